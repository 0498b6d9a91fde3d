"""Refuse Dirichlet data that jump from one facet to the next: their solution has infinite energy.

That they are continuous on each closed facet is proved where they are lifted, in bounds/lifting.py.
"""

from dataclasses import dataclass, replace
from functools import partial
from typing import NoReturn

import numpy as np

from majorant.core.elements.function import Function
from majorant.core.elements.lagrange import nodes
from majorant.core.elements.quadrature import quadrature
from majorant.core.elements.ties import ties_of
from majorant.core.expressions.tree import (
    Expression,
    fields_in,
    polynomial_degree,
    remade,
    replaced,
)
from majorant.core.intervals.enclose import Evaluation, sample
from majorant.core.intervals.series import TINY
from majorant.core.intervals.subdivision import SMALLEST, Pieces, point_text, subdivide
from majorant.core.mesh import Mesh, local_facets, local_simplices
from majorant.core.problem import Piecewise, PosedProblem
from majorant.support.arrays import EPSILON, Floats, Indices, Mask, find_rows, unique_rows
from majorant.support.errors import InputError

# A proved gap below this share of the data's range is taken for the rounding of their constants.
JUMP_TOLERANCE = 1e-12
# Values that may be equal must also be known to this share, or a jump could hide between them.
LEAST_PRECISION = 1e-7
_GAP_DEGREE = 12


@dataclass(frozen=True, eq=False)
class Limits:
    """Towards each vertex of each simplex, the data tend to within `radius` of `middle`."""

    middle: Floats
    radius: Floats
    is_lipschitz: Mask


def vertex_limits(data: Piecewise[Expression], whole: Pieces, ulps: float = 0) -> Limits:
    """Enclose the data on a tiny piece at each vertex, whose coordinates may be off by `ulps`."""
    corners = whole.frames
    shape, eye = corners.shape[:2], np.eye(corners.shape[1])
    limits = Limits(np.empty(shape), np.empty(shape), np.empty(shape, dtype=bool))
    for g, members in data.groups():
        inside = np.tile(eye[:, None] + SMALLEST * eye, (len(members), 1, 1))
        owner = members.repeat(shape[1])
        tips = replace(whole[owner], fraction=np.zeros(len(owner)), inside=inside)
        blur = ulps * EPSILON * np.abs(corners[members]).max(axis=2).ravel()
        (series,) = Evaluation(tips, 1, blur).enclose([g])
        with np.errstate(invalid="ignore"):
            found = series.middle, series.radius, np.isfinite(series.padded()[0])
        for stored, part in zip(vars(limits).values(), found, strict=True):
            stored[members] = part.reshape(-1, shape[1])
    return limits


def check_continuity(problem: PosedProblem) -> None:
    """Tied vertices count as one, once the rises between them are taken off."""
    ties = ties_of(problem, 1)
    if not problem.is_dirichlet.any():
        return
    mesh, data = problem.mesh, problem.boundary_data.take(problem.is_dirichlet)
    vertices = mesh.side_vertices(problem.dirichlet_sides)
    whole = Pieces.of_sides(mesh, problem.dirichlet_sides)
    corners, limits = whole.frames, vertex_limits(data, whole)
    if not np.isfinite(limits.radius).all():
        place = point_text(corners[~np.isfinite(limits.radius)][0])
        raise InputError(f"the Dirichlet data are undefined or infinite at {place}")
    allowed, precision = _tolerances(problem, data, limits.middle)
    leaders = ties.leaders[vertices]

    def gaps(found: Limits) -> tuple[Floats, Floats]:
        """The least and the greatest that the limits at each vertex may differ."""
        middle = found.middle - ties.offsets[vertices]
        radius = found.radius + problem.rise_doubt * (leaders != vertices)
        low, high = middle - radius, middle + radius
        least = _greatest(leaders, low) + _greatest(leaders, -high)
        return least, _greatest(leaders, high) + _greatest(leaders, -low)

    # One formula with a bounded slope takes its own value on every facet at the vertex.
    is_formula = np.array([not fields_in([g]) for g in data.pieces])[data.index, None]
    numbers = np.where(
        limits.is_lipschitz & is_formula & (leaders == vertices), data.index[:, None], np.nan
    )
    is_open = _greatest(leaders, numbers) + _greatest(leaders, -numbers) > 0
    least, most = gaps(limits)
    is_open &= ~((least <= allowed) & (most <= precision))
    if is_open.any():
        blurred_least, most = gaps(vertex_limits(data, whole, 4))
        is_open &= ~((blurred_least <= allowed) & (most <= precision))
    if is_open.any():
        worst = np.where(is_open, least, -np.inf).argmax()
        is_tied = np.ptp(vertices[leaders == leaders.flat[worst]]) > 0
        _refuse(mesh.points[vertices.flat[worst]], bool(least.flat[worst] > allowed), is_tied)
    if mesh.dimension == 3:
        _check_edges(problem, data, vertices, allowed, precision)


def _greatest(vertices: Indices, values: Floats) -> Floats:
    """For each entry, the greatest of the values at the same vertex; NaN counts as infinite."""
    greatest = np.full(vertices.max() + 1, -np.inf)
    np.fmax.at(greatest, vertices, np.fmin(values, np.inf))
    return greatest[vertices]


def _tolerances(
    problem: PosedProblem, data: Piecewise[Expression], at_vertices: Floats
) -> tuple[float, float]:
    """The gap that counts as rounding, and how well values must be known to count as equal.

    The second also looks into the cells: on the line x = 1, sin πx is nothing but rounding.
    """
    mesh, sides = problem.mesh, problem.dirichlet_sides

    def spread(whole: Pieces) -> float:
        centre = nodes(whole.dimension, 0)
        found = [sample([g], whole[members], centre)[0][:, 0] for g, members in data.groups()]
        values = np.concatenate([at_vertices.ravel(), *found])
        return float(np.ptp(values[np.isfinite(values)]))

    # The tail of a Gaussian underflows, and is then known only to be tiny.
    size = np.abs(at_vertices).max() + 1e100 * TINY
    allowed = JUMP_TOLERANCE * spread(Pieces.of_sides(mesh, sides)) + 8 * EPSILON * size
    inside = spread(Pieces.of_cells(mesh, sides // (mesh.dimension + 1)))
    return allowed, allowed + LEAST_PRECISION * inside + 64 * EPSILON * size


def _check_edges(
    problem: PosedProblem,
    data: Piecewise[Expression],
    vertices: Indices,
    allowed: float,
    precision: float,
) -> None:
    """Where two formulas meet along an edge, their difference must be proved negligible."""
    mesh, local = problem.mesh, local_simplices(2, 2)
    edges, numbers = unique_rows(vertices[:, local].reshape(-1, 2))
    _check_fields(problem, data)
    pieces, whole = data.index.repeat(3), facet_edges(mesh, problem.dirichlet_sides)
    on_edges = whole.taken(np.unique(numbers, return_index=True)[1])
    other = np.empty(len(edges), dtype=np.int64)
    other[numbers] = pieces
    meets = other[numbers] != pieces
    pairs, index = unique_rows(np.column_stack([pieces, other[numbers]])[meets])
    gaps = Piecewise(tuple(data.pieces[a] - data.pieces[b] for a, b in pairs), index)
    _check_gaps(gaps, on_edges.taken(numbers[meets]), allowed, precision, False)
    for pair in problem.pairs:
        starts = mesh.side_vertices(mesh.boundary[pair.facets])
        own, image = (
            find_rows(edges, np.sort(rows[:, local].reshape(-1, 2)))
            for rows in (starts, pair.images)
        )
        if ((own < 0) != (image < 0)).any():
            raise InputError(
                "a Dirichlet part meets a periodic side along an edge, but does not meet the "
                "other side along its image; let it meet both alike"
            )
        shift = mesh.points[pair.images[0, 0]] - mesh.points[starts[0, 0]]
        pairs, index = unique_rows(np.column_stack([other[own], other[image]])[own >= 0])
        moved = [_moved(data.pieces[b], shift) - data.pieces[a] - pair.rise for a, b in pairs]
        shared = on_edges.taken(own[own >= 0])
        _check_gaps(Piecewise(tuple(moved), index), shared, allowed, precision, True)


def facet_edges(mesh: Mesh, sides: Indices) -> Pieces:
    """The three edges of each side of a 3D mesh, in the order of `local_simplices`."""
    cells, opposite = np.divmod(sides, 4)
    ends = local_facets(3)[opposite][:, local_simplices(2, 2)].reshape(-1, 2)
    return Pieces.of_vertices(mesh, cells.repeat(3), ends)


def _check_fields(problem: PosedProblem, data: Piecewise[Expression]) -> None:
    """An edge is looked at from one cell, which must then show what the others have there."""
    formulas = [g for g, _ in data.groups()]
    is_level = all(polynomial_degree(g) == 0 for g in formulas)
    for leaf in fields_in(formulas):
        if problem.pairs or (leaf.operation == "cell_field" and not is_level):
            raise InputError(
                "in 3D, Dirichlet data with a field cannot be proved continuous if there are "
                "periodic sides, or if they mix a cell field with data that vary; use a nodal field"
            )
        if leaf.operation == "nodal_field":
            Function.from_cells(problem.mesh, problem.mesh.fields[int(leaf.value)], 1e-13)


def _moved(g: Expression, shift: Floats) -> Expression:
    def change(part: Expression, inner: tuple[Expression, ...]) -> Expression:
        is_leaf = part.operation == "coordinate"
        return part + shift[int(part.value)] if is_leaf else remade(part, inner)

    return replaced([g], change)[0]


def _check_gaps(
    gaps: Piecewise[Expression], edges: Pieces, allowed: float, precision: float, is_tied: bool
) -> None:
    for gap, members in gaps.groups():
        whole = edges[members]
        parts, (sizes, seen) = subdivide(whole, partial(_measure_gap, gap, allowed, precision), 100)
        squares = np.bincount(parts.owner, parts.fraction * np.minimum(sizes, 1e150) ** 2)
        if not squares.max() <= 1:
            _refuse(edges.frames[squares.argmax()].mean(axis=0), seen.max() > 1, is_tied)


def _measure_gap(
    gap: Expression, allowed: float, precision: float, pieces: Pieces
) -> tuple[Floats, ...]:
    """Its root mean square over what counts as rounding, as in Proposition 1 of docs/bounds.md."""
    points, weights = quadrature(1, 2 * _GAP_DEGREE)
    blur = 4 * EPSILON * np.abs(pieces.frames).max(axis=(1, 2))
    (series,) = Evaluation(pieces, _GAP_DEGREE + 1, blur).enclose([gap])
    unit = np.minimum(allowed + 8 * series.rounding, precision) + TINY
    seen = np.sqrt((sample([gap], pieces, points)[0] / unit[:, None]) ** 2 @ weights)
    unseen = 2 * series.defect(_GAP_DEGREE) / unit
    is_open = (seen <= 1) & (unseen > 0.5) & (unseen * np.sqrt(pieces.fraction) > 0.01)
    return 1.0 * is_open, np.zeros(len(pieces)), seen + unseen, seen


def _refuse(point: Floats, is_certain: bool, is_tied: bool) -> NoReturn:
    if is_certain and is_tied:
        raise InputError(
            f"the Dirichlet data at {point_text(point)} and at its periodic image do not differ by "
            "the rise, so u would jump and have infinite energy; mend the data or the rise"
        )
    if is_certain:
        raise InputError(
            f"the Dirichlet data jump at {point_text(point)}, so the solution has infinite energy "
            "and no bound exists; make the values agree there, or put a Neumann part between them"
        )
    raise InputError(
        f"the Dirichlet data cannot be proved continuous at {point_text(point)}: a condition "
        "switches there and they may jump, or rounding leaves their value too uncertain"
    )
