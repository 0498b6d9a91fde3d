"""Refuse Dirichlet data that jump from one facet to the next: their solution has infinite energy.

That they are continuous on each closed facet is proved where they are lifted, in bounds/lifting.py.
"""

from dataclasses import dataclass
from functools import partial
from typing import NoReturn

import numpy as np

from majorant.core.elements.quadrature import quadrature
from majorant.core.expressions.evaluate import evaluate
from majorant.core.expressions.tree import Expression
from majorant.core.intervals.enclose import Evaluation, sample
from majorant.core.intervals.series import TINY
from majorant.core.intervals.subdivision import SMALLEST, Pieces, point_text, subdivide
from majorant.core.mesh import local_simplices
from majorant.core.problem import Piecewise, PosedProblem
from majorant.support.arrays import EPSILON, Floats, Indices, Mask, unique_rows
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


def vertex_limits(data: Piecewise[Expression], corners: Floats, ulps: float = 0) -> Limits:
    """Enclose the data on a tiny piece at each vertex, whose coordinates may be off by `ulps`."""
    shape, eye = corners.shape[:2], np.eye(corners.shape[1])
    limits = Limits(np.empty(shape), np.empty(shape), np.empty(shape, dtype=bool))
    for g, members in data.groups():
        inside = np.tile(eye[:, None] + SMALLEST * eye, (len(members), 1, 1))
        owner = members.repeat(shape[1])
        tips = Pieces(owner, np.zeros(len(owner)), corners[owner], inside)
        blur = ulps * EPSILON * np.abs(corners[members]).max(axis=2).ravel()
        (series,) = Evaluation(tips, 1, blur).enclose([g])
        with np.errstate(invalid="ignore"):
            found = series.middle, series.radius, np.isfinite(series.padded()[0])
        for whole, part in zip(vars(limits).values(), found, strict=True):
            whole[members] = part.reshape(-1, shape[1])
    return limits


def check_continuity(problem: PosedProblem) -> None:
    mesh, data = problem.mesh, problem.boundary_data.take(problem.is_dirichlet)
    vertices = mesh.side_vertices(problem.dirichlet_sides)
    corners = mesh.points[vertices]
    limits = vertex_limits(data, corners)
    if not np.isfinite(limits.radius).all():
        place = point_text(corners[~np.isfinite(limits.radius)][0])
        raise InputError(f"the Dirichlet data are undefined or infinite at {place}")
    allowed, precision = _tolerances(problem, data, limits.middle)

    def gaps(found: Limits) -> tuple[Floats, Floats]:
        """The least and the greatest that the limits at each vertex may differ."""
        low, high = found.middle - found.radius, found.middle + found.radius
        least = _greatest(vertices, low) + _greatest(vertices, -high)
        return least, _greatest(vertices, high) + _greatest(vertices, -low)

    # One formula with a bounded slope takes its own value on every facet at the vertex.
    numbers = np.where(limits.is_lipschitz, data.index[:, None], np.nan)
    is_open = _greatest(vertices, numbers) + _greatest(vertices, -numbers) > 0
    least, most = gaps(limits)
    is_open &= ~((least <= allowed) & (most <= precision))
    if is_open.any():
        blurred_least, most = gaps(vertex_limits(data, corners, 4))
        is_open &= ~((blurred_least <= allowed) & (most <= precision))
    if is_open.any():
        worst = np.where(is_open, least, -np.inf).argmax()
        _refuse(mesh.points[vertices.flat[worst]], bool(least.flat[worst] > allowed))
    if mesh.dimension == 3:
        _check_edges(data, vertices, mesh.points, allowed, precision)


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

    def spread(simplices: Floats) -> float:
        centres = simplices.mean(axis=1).T
        found = [evaluate(g, centres[:, members]) for g, members in data.groups()]
        values = np.concatenate([at_vertices.ravel(), *found])
        return float(np.ptp(values[np.isfinite(values)]))

    # The tail of a Gaussian underflows, and is then known only to be tiny.
    size = np.abs(at_vertices).max() + 1e100 * TINY
    allowed = JUMP_TOLERANCE * spread(mesh.points[mesh.side_vertices(sides)]) + 8 * EPSILON * size
    inside = spread(mesh.corners(sides // (mesh.dimension + 1)))
    return allowed, allowed + LEAST_PRECISION * inside + 64 * EPSILON * size


def _check_edges(
    data: Piecewise[Expression], vertices: Indices, points: Floats, allowed: float, precision: float
) -> None:
    """Where two formulas meet along an edge, their difference must be proved negligible."""
    edges, numbers = unique_rows(vertices[:, local_simplices(2, 2)].reshape(-1, 2))
    pieces = data.index.repeat(3)
    other = np.empty(len(edges), dtype=np.int64)
    other[numbers] = pieces
    meets = other[numbers] != pieces
    if not meets.any():
        return
    pairs, index = unique_rows(np.column_stack([pieces, other[numbers]])[meets])
    gaps = tuple(data.pieces[a] - data.pieces[b] for a, b in pairs)
    corners = points[edges[numbers[meets]]]
    for gap, members in Piecewise(gaps, index).groups():
        whole = Pieces.whole(members, corners[members])
        parts, (sizes, seen) = subdivide(whole, partial(_measure_gap, gap, allowed, precision), 100)
        squares = np.bincount(parts.owner, parts.fraction * sizes**2)
        if not squares.max() <= 1:
            _refuse(corners[squares.argmax()].mean(axis=0), seen.max() > 1)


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


def _refuse(point: Floats, is_certain: bool) -> NoReturn:
    if is_certain:
        raise InputError(
            f"the Dirichlet data jump at {point_text(point)}, so the solution has infinite energy "
            "and no bound exists; make the values agree there, or put a Neumann part between them"
        )
    raise InputError(
        f"the Dirichlet data cannot be proved continuous at {point_text(point)}: rounding or a "
        "singular point leaves their value there too uncertain; write them without cancellation"
    )
