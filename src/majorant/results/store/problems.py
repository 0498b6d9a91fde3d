"""Meshes and posed problems, to and from arrays and attributes."""

from typing import Any

import numpy as np

from majorant.core.elements.lagrange import node_count
from majorant.core.expressions.tree import ZERO, Expression
from majorant.core.mesh import Group, Maps, Mesh
from majorant.core.problem import Piecewise, PosedProblem
from majorant.results.store.conditions import (
    check_conditions,
    pack_conditions,
    unpack_contacts,
    unpack_pairs,
)
from majorant.results.store.expressions import pack_expressions, unpack_expressions
from majorant.results.store.layout import indices, mask, optional, reals, texts, typed
from majorant.results.store.quantities import (
    check_coordinates,
    pack_quantities,
    unpack_first_format_quantity,
    unpack_quantities,
)
from majorant.results.store.record import Record
from majorant.support.arrays import EPSILON, Array, Floats
from majorant.support.errors import InputError

# Of the maps and the fields.
MAX_DEGREE = 6
Packed = tuple[dict[str, Array], dict[str, Any]]


def pack_mesh(mesh: Mesh) -> Packed:
    arrays = {"mesh/points": mesh.points.astype(float, copy=False), "mesh/cells": mesh.cells}
    described: dict[str, Any] = {"notes": mesh.notes}
    for key, groups in (("regions", mesh.regions), ("parts", mesh.parts)):
        described[key] = [{"name": group.name, "tag": group.tag} for group in groups]
        arrays |= {f"mesh/{key}/{i}": group.members for i, group in enumerate(groups)}
    arrays |= {f"mesh/fields/{i}": values for i, values in enumerate(mesh.fields)}
    if mesh.remainders is not None:
        arrays["mesh/remainders"] = mesh.remainders
    if mesh.maps is not None:
        arrays |= {f"mesh/maps/{key}": x for key, x in vars(mesh.maps).items() if x is not None}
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
    fields: list[Floats] = []
    while (name := f"mesh/fields/{len(fields)}") in record.arrays:
        fields.append(_polynomials(record, name, dimension, 0, len(cells)))
    maps = _maps(record, dimension, len(cells)) if "mesh/maps/cells" in record.arrays else None
    remainders = None
    if "mesh/remainders" in record.arrays:
        remainders = reals(record, "mesh/remainders", *points.shape)
        if maps is not None or (np.abs(remainders) > EPSILON * np.abs(points)).any():
            raise InputError("its remainders are above round-off, or belong to mapped cells")
    notes = texts(described["notes"])
    return Mesh(points, cells, regions, parts, notes, maps, tuple(fields), remainders)


def _polynomials(record: Record, name: str, dimension: int, least: int, *shape: int) -> Floats:
    values = reals(record, name, *shape, None)
    if values.shape[-1] not in [node_count(dimension, k) for k in range(least, MAX_DEGREE + 1)]:
        raise InputError(
            f"the array {name} has {values.shape[-1]} nodes a cell, which is no degree"
        )
    return values


def _maps(record: Record, dimension: int, count: int) -> Maps:
    cells = indices(record, "mesh/maps/cells", count, None)
    offsets = _polynomials(record, "mesh/maps/offsets", dimension, 1, len(cells), dimension)
    is_rational = "mesh/maps/weights" in record.arrays
    if not len(cells) or (np.diff(cells) <= 0).any() or (is_rational and dimension == 3):
        raise InputError("its mapped cells do not ascend, or are rational tetrahedra")
    weights = (
        reals(record, "mesh/maps/weights", len(cells), offsets.shape[2]) if is_rational else None
    )
    return Maps(cells, offsets, weights)


def pack_problem(problem: PosedProblem) -> Packed:
    """Return the arrays and the attributes that hold the whole problem, with its mesh."""
    arrays, attributes = pack_mesh(problem.mesh)
    scalars = {
        "reaction": problem.reaction,
        "source": problem.source,
        "transfer": problem.transfer,
        "boundary": problem.boundary_data,
    }
    if problem.exact is not None:
        scalars["exact"] = problem.exact
    matrices = problem.coefficient.pieces
    table, rows = pack_expressions(
        [a for matrix in matrices for row in matrix for a in row]
        + [piece for data in scalars.values() for piece in data.pieces]
        + [contact.current for contact in problem.contacts]
        + [pair.rise for pair in problem.pairs]
        + [each.formula for each in problem.quantities if each.formula is not None]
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
    arrays |= pack_conditions(problem, rows) | pack_quantities(problem.quantities, rows)
    attributes["problem"] = {
        "notes": problem.notes,
        "contacts": len(problem.contacts),
        "pairs": len(problem.pairs),
        "quantities": [
            {"kind": each.kind, "name": each.name, "subject": each.subject}
            for each in problem.quantities
        ],
    }
    return arrays, attributes


def unpack_problem(record: Record) -> PosedProblem:
    """Rebuild the problem of a file in either format version, or refuse what makes no sense."""
    mesh = unpack_mesh(record)
    dimension, cells, facets = mesh.dimension, len(mesh.cells), len(mesh.boundary)
    described = typed(record.attributes["problem"], dict)
    is_first_format = "quantities" not in described
    # The coordinates of a formula are quantities, so each use is checked for its own count.
    nodes = unpack_expressions(record, mesh)

    def scalars(key: str, count: int) -> Piecewise[Expression]:
        if is_first_format and key in ("reaction", "transfer"):
            return Piecewise.uniform(ZERO, count)
        pieces = tuple(nodes[row] for row in indices(record, f"{key}/pieces", len(nodes), None))
        check_coordinates(f"{key}/pieces", pieces, dimension)
        return Piecewise(pieces, indices(record, f"{key}/index", len(pieces), count))

    entries = indices(record, "coefficient/pieces", len(nodes), None, dimension, dimension)
    check_coordinates("coefficient/pieces", [nodes[row] for row in entries.ravel()], dimension)
    matrices = tuple(tuple(tuple(nodes[a] for a in row) for row in m) for m in entries)
    problem = PosedProblem(
        mesh=mesh,
        coefficient=Piecewise(matrices, indices(record, "coefficient/index", len(matrices), cells)),
        reaction=scalars("reaction", cells),
        source=scalars("source", cells),
        transfer=scalars("transfer", facets),
        boundary_data=scalars("boundary", facets),
        is_dirichlet=mask(record, "boundary/is_dirichlet", facets),
        contacts=() if is_first_format else unpack_contacts(record, mesh, nodes),
        pairs=() if is_first_format else unpack_pairs(record, mesh, nodes),
        exact=scalars("exact", cells) if "exact/index" in record.arrays else None,
        quantities=unpack_first_format_quantity(record, mesh)
        if is_first_format
        else unpack_quantities(record, mesh, nodes),
        notes=texts(described["notes"]),
    )
    check_conditions(problem)
    return problem
