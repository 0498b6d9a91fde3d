"""Meshes and posed problems, to and from arrays and attributes."""

from typing import Any

import numpy as np

from majorant.core.expressions.tree import Expression
from majorant.core.mesh import Group, Mesh
from majorant.core.problem import Piecewise, PosedProblem, Quantity
from majorant.results.store.expressions import pack_expressions, unpack_expressions
from majorant.results.store.layout import indices, mask, optional, reals, texts, typed
from majorant.results.store.record import Record
from majorant.support.arrays import Array
from majorant.support.errors import InputError

Packed = tuple[dict[str, Array], dict[str, Any]]


def pack_mesh(mesh: Mesh) -> Packed:
    arrays = {"mesh/points": mesh.points.astype(float, copy=False), "mesh/cells": mesh.cells}
    described: dict[str, Any] = {"notes": mesh.notes}
    for key, groups in (("regions", mesh.regions), ("parts", mesh.parts)):
        described[key] = [{"name": group.name, "tag": group.tag} for group in groups]
        arrays |= {f"mesh/{key}/{i}": group.members for i, group in enumerate(groups)}
    return arrays, {"mesh": described}


def unpack_mesh(record: Record) -> Mesh:
    points = reals(record, "mesh/points", None, None)
    dimension = points.shape[1]
    if dimension not in (2, 3):
        raise InputError(f"its points have {dimension} coordinates")
    cells = indices(record, "mesh/cells", len(points), None, dimension + 1)
    if not len(cells) or (cells[:, 1:] <= cells[:, :-1]).any():
        raise InputError("it has no cells, or the vertex numbers of a cell do not ascend")
    if not np.bincount(cells.ravel(), minlength=len(points)).all():
        raise InputError("it has a point that belongs to no cell")
    described = record.attributes["mesh"]

    def groups(key: str, count: int, *shape: int | None) -> tuple[Group, ...]:
        return tuple(
            Group(
                optional(entry["name"], str),
                optional(entry["tag"], int),
                indices(record, f"mesh/{key}/{i}", count, *shape),
            )
            for i, entry in enumerate(described[key])
        )

    regions, parts = (
        groups("regions", len(cells), None),
        groups("parts", len(points), None, dimension),
    )
    return Mesh(points, cells, regions, parts, texts(described["notes"]))


def pack_problem(problem: PosedProblem) -> Packed:
    arrays, attributes = pack_mesh(problem.mesh)
    scalars = {"source": problem.source, "boundary": problem.boundary_data}
    if problem.exact is not None:
        scalars["exact"] = problem.exact
    matrices = problem.coefficient.pieces
    table, rows = pack_expressions(
        [a for matrix in matrices for row in matrix for a in row]
        + [piece for data in scalars.values() for piece in data.pieces]
    )
    arrays |= table
    arrays["coefficient/pieces"] = np.array(
        [[[rows[a] for a in row] for row in m] for m in matrices]
    )
    arrays["coefficient/index"] = problem.coefficient.index
    for key, data in scalars.items():
        arrays[f"{key}/pieces"] = np.array([rows[piece] for piece in data.pieces])
        arrays[f"{key}/index"] = data.index
    arrays["boundary/is_dirichlet"] = problem.is_dirichlet
    attributes["problem"] = {"notes": problem.notes, "quantity": None}
    if (quantity := problem.quantity) is not None:
        arrays["quantity/members"] = quantity.members
        attributes["problem"]["quantity"] = {"kind": quantity.kind, "name": quantity.name}
    return arrays, attributes


def unpack_problem(record: Record) -> PosedProblem:
    mesh = unpack_mesh(record)
    dimension, cells, facets = mesh.dimension, len(mesh.cells), len(mesh.boundary)
    nodes = unpack_expressions(record, dimension)

    def scalars(key: str, count: int) -> Piecewise[Expression]:
        pieces = tuple(nodes[row] for row in indices(record, f"{key}/pieces", len(nodes), None))
        return Piecewise(pieces, indices(record, f"{key}/index", len(pieces), count))

    entries = indices(record, "coefficient/pieces", len(nodes), None, dimension, dimension)
    matrices = tuple(tuple(tuple(nodes[a] for a in row) for row in m) for m in entries)
    described, quantity = record.attributes["problem"], None
    is_dirichlet = mask(record, "boundary/is_dirichlet", facets)
    if (asked := described["quantity"]) is not None:
        members = mask(
            record, "quantity/members", {"current": facets, "mean": cells}[asked["kind"]]
        )
        if not members.any() or (asked["kind"] == "current" and not is_dirichlet[members].all()):
            raise InputError("its quantity has no members, or is a current through Neumann facets")
        quantity = Quantity(asked["kind"], typed(asked["name"], str), members)
    return PosedProblem(
        mesh=mesh,
        coefficient=Piecewise(matrices, indices(record, "coefficient/index", len(matrices), cells)),
        source=scalars("source", cells),
        boundary_data=scalars("boundary", facets),
        is_dirichlet=is_dirichlet,
        exact=scalars("exact", cells) if "exact/index" in record.arrays else None,
        quantity=quantity,
        notes=texts(described["notes"]),
    )
