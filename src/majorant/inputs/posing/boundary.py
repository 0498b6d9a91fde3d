"""A condition for every boundary facet."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from majorant.core.expressions.tree import ZERO, Expression, constant
from majorant.core.mesh import Mesh
from majorant.core.problem import Matrix, Piecewise
from majorant.inputs.posing.facets import (
    facets_named,
    midpoints,
    outward_normals,
    point_text,
)
from majorant.inputs.posing.manufactured import flux_of
from majorant.inputs.posing.names import MAX_LISTED, label
from majorant.inputs.posing.regions import assign, combined, compact, overlaid
from majorant.inputs.posing.where import facets_where
from majorant.inputs.problem_file.messages import located
from majorant.inputs.problem_file.model import DEFAULT, EXACT, Condition, Problem
from majorant.support.arrays import EPSILON, Array, Mask, find_rows
from majorant.support.errors import InputError

MAX_NORMALS = 256


@dataclass(frozen=True, eq=False)
class Boundary:
    """`parts` holds the mask of each entry of the problem's `boundary`."""

    data: Piecewise[Expression]
    is_dirichlet: Array
    parts: dict[str, Array]


def conditions_of(problem: Problem) -> dict[str, Condition]:
    """Return the problem's `boundary`, or the condition that holds when it gives none."""
    data = 0 if problem.exact is None else EXACT
    return problem.boundary or {DEFAULT: Condition(dirichlet=data)}


def select_parts(
    mesh: Mesh,
    conditions: dict[str, Condition],
    read: Callable[[str | float], Expression],
    notes: list[str],
) -> dict[str, Mask]:
    """Return the facets of each entry of `conditions`. `default` comes last and takes the rest."""
    parts: dict[str, Mask] = {}
    rest = np.ones(len(mesh.boundary), dtype=bool)
    for name in sorted(conditions, key=lambda name: name == DEFAULT):
        if (where := conditions[name].where) is not None:
            with located(f"boundary.{name}.where"):
                parts[name] = facets_where(mesh, read(where), name, notes)
        else:
            with located(f"boundary.{name}"):
                parts[name] = rest if name == DEFAULT else facets_named(mesh, name, notes)
        rest = rest & ~parts[name]
    return parts


def pose_boundary(
    mesh: Mesh,
    conditions: dict[str, Condition],
    read: Callable[[str | float], Expression],
    coefficient: Piecewise[Matrix],
    exact: Piecewise[Expression] | None,
    notes: list[str],
) -> Boundary:
    parts = select_parts(mesh, conditions, read, notes)
    names = list(parts)
    index = np.full(len(mesh.boundary), -1, dtype=np.int64)
    pieces: list[tuple[str, Expression | None]] = []
    for number, name in enumerate(names):
        condition = conditions[name]
        with located(f"boundary.{name}.{condition.kind}"):
            pieces.append((condition.kind, None if condition.uses_exact else read(condition.data)))
        with located(f"boundary.{name}"):
            assign(index, parts[name], number, names, pieces)
    _check_covered(mesh, index < 0)
    is_dirichlet = np.array([kind == "dirichlet" for kind, _ in pieces])[index]
    _check_anchored(mesh, is_dirichlet)
    data = Piecewise(tuple(value or ZERO for _, value in pieces), index)
    if exact is not None:
        derived = np.array([value is None for _, value in pieces])[index]
        cells = mesh.boundary // (mesh.dimension + 1)
        data = _replaced(data, derived & is_dirichlet, exact.take(cells[derived & is_dirichlet]))
        if (natural := derived & ~is_dirichlet).any():
            fluxes = _normal_flux(mesh, mesh.boundary[natural], coefficient, exact)
            data = _replaced(data, natural, fluxes)
    return Boundary(compact(data), is_dirichlet, parts)


def _replaced(
    data: Piecewise[Expression], mask: Array, new: Piecewise[Expression]
) -> Piecewise[Expression]:
    index = np.full(len(mask), -1, dtype=np.int64)
    index[mask] = new.index
    return overlaid(Piecewise(new.pieces, index), data)


def _normal_flux(
    mesh: Mesh, sides: Array, coefficient: Piecewise[Matrix], exact: Piecewise[Expression]
) -> Piecewise[Expression]:
    """A∇u·n, with one expression for each direction that the normal takes."""
    normals = outward_normals(mesh, sides)
    _, first, index = np.unique(
        np.round(normals, 12) + 0.0, axis=0, return_index=True, return_inverse=True
    )
    if len(first) > MAX_NORMALS:
        raise InputError(
            f"boundary: `neumann: exact` allows {MAX_NORMALS} directions of the normal, but these "
            f"facets have {len(first)}; use `dirichlet: exact`, or write the data out"
        )

    # One normal stands for all that agree with it to 12 digits, so it gets their spread as radius.
    index, radii = index.ravel(), np.zeros((len(first), mesh.dimension))
    is_slanted = np.count_nonzero(normals, axis=1)[:, None] > 1
    np.maximum.at(radii, index, np.abs(normals - normals[first][index]) + 16 * EPSILON * is_slanted)

    def build(matrix: Matrix, u: Expression, number: int) -> Expression:
        normal = map(constant, normals[first[number]], radii[number])
        return sum((y * n for y, n in zip(flux_of(matrix, u), normal, strict=True)), ZERO)

    cells = sides // (mesh.dimension + 1)
    directions = Piecewise(tuple(range(len(first))), index)
    return combined(build, coefficient.take(cells), exact.take(cells), directions)


def _check_covered(mesh: Mesh, uncovered: Array) -> None:
    if not uncovered.any():
        return
    rows = mesh.side_vertices(mesh.boundary[uncovered])
    labels = [label(part) for part in mesh.parts if (find_rows(rows, part.members) >= 0).any()]
    raise InputError(
        f"boundary: {len(rows)} facets have no condition, one at "
        + point_text(midpoints(mesh)[uncovered.argmax()])
        + (f", among them those of {', '.join(labels[:MAX_LISTED])}" if labels else "")
        + "; name their part, or add `default: {neumann: 0}` to insulate all the rest"
    )


def _check_anchored(mesh: Mesh, is_dirichlet: Array) -> None:
    """Cells joined only at a vertex or an edge are separate pieces: H¹ does not tie them."""
    if is_dirichlet.all():
        return
    if not is_dirichlet.any():
        raise InputError(
            "boundary: no part has a Dirichlet condition, so u is not unique; "
            "give `dirichlet` on at least one"
        )
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    sides = np.flatnonzero(mesh.twins > np.arange(len(mesh.twins)))
    width, count = mesh.dimension + 1, len(mesh.cells)
    links = (np.ones(len(sides), dtype=np.int8), (sides // width, mesh.twins[sides] // width))
    pieces, piece_of = connected_components(coo_array(links, shape=(count, count)), directed=False)
    floating = ~np.isin(piece_of, piece_of[mesh.boundary[is_dirichlet] // width])
    if floating.any():
        cell = int(floating.argmax())
        raise InputError(
            f"boundary: the mesh has {pieces} connected pieces, and the one with cell {cell} at "
            f"{point_text(mesh.points[mesh.cells[cell]].mean(axis=0))} has no Dirichlet part, "
            "so u is not unique there; give it one, or join the pieces"
        )
