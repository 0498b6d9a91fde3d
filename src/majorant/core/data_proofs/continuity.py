"""Refuse Dirichlet data that jump from one facet to the next: their solution has infinite energy.

Jumps inside a facet are caught where the data are lifted, in bounds/lifting.py.
"""

from functools import partial
from typing import NoReturn

import numpy as np

from majorant.core.elements import lagrange
from majorant.core.elements.quadrature import locate, quadrature
from majorant.core.expressions.derivative import gradient
from majorant.core.expressions.evaluate import evaluate, evaluate_all
from majorant.core.expressions.tree import ZERO, Expression, constant, in_order, node
from majorant.core.intervals.enclose import enclose
from majorant.core.intervals.subdivision import Pieces, subdivide
from majorant.core.mesh import local_simplices
from majorant.core.problem import Piecewise, PosedProblem
from majorant.support.arrays import EPSILON, Array, unique_rows
from majorant.support.errors import InputError

# A jump below this, relative to the largest boundary value, is taken for rounding.
JUMP_TOLERANCE = 1e-12
_GAP_DEGREE = 12


def slope_along(expression: Expression, points: Array, directions: Array) -> Array:
    """Dg[direction] at points, both with the axis first; a normal derivative need not exist."""
    slopes = np.array(evaluate_all(gradient(expression, len(points)), points))
    with np.errstate(invalid="ignore"):
        return np.where(directions == 0, 0, slopes * directions).sum(axis=0)


def corner_values(data: Piecewise[Expression], corners: Array) -> Array:
    """The data at the vertices of each simplex."""
    values = np.empty(corners.shape[:2])
    for expression, members in data.groups():
        values[members] = evaluate(expression, corners[members].transpose(2, 0, 1))
    return values


def check_continuity(problem: PosedProblem) -> None:
    mesh, data = problem.mesh, problem.boundary_data.take(problem.is_dirichlet)
    vertices = mesh.side_vertices(problem.dirichlet_sides)
    corners = mesh.points[vertices]
    values = corner_values(data, corners)
    if not np.isfinite(values).all():
        place = corners[~np.isfinite(values)][0]
        raise InputError(f"the Dirichlet data are undefined or infinite at {_format(place)}")
    varying = [(g, corners[members]) for g, members in data.groups() if not g.is_constant]
    tolerance = JUMP_TOLERANCE * max([np.abs(values).max(), *(_size(*item) for item in varying)])

    merged = np.empty(len(mesh.points))
    merged[vertices] = values
    jumps = np.abs(merged[vertices] - values)
    if jumps.max() > tolerance:
        _refuse(corners[jumps == jumps.max()][0])
    for expression, own in varying:
        _check_limits(expression, own, tolerance)
    if mesh.dimension == 3:
        _check_edges(_branches(data, corners), vertices, mesh.points, tolerance)


def _size(expression: Expression, corners: Array) -> float:
    """The size of the values, or of |x||∇g|/100: at x = 1, sin πx is nothing but rounding."""
    centroids = corners.mean(axis=1).T
    results = evaluate_all([expression, *gradient(expression, len(centroids))], centroids)
    values, *slopes = np.nan_to_num(np.abs(results), posinf=0)
    return max(values.max(), np.median(sum(slopes) * np.abs(corners).max(axis=(1, 2))) / 100)


def _check_limits(expression: Expression, corners: Array, tolerance: float) -> None:
    """The value on a facet's border must be the limit from inside; else it switches there."""
    # Unevenly spaced, so that no periodic jump vanishes at them all.
    nodes = np.sqrt(lagrange.nodes(corners.shape[1] - 1, 7))
    nodes = nodes[(nodes == 0).any(axis=1)]
    border = locate(corners, nodes / nodes.sum(axis=1, keepdims=True))
    inward = locate(corners, lagrange.nodes(corners.shape[1] - 1, 0)) - border
    resolution = 64 * EPSILON * np.abs(border).max(axis=0) / np.abs(inward).max(axis=0)
    step = np.clip(resolution, 1e-11, 0.5) * inward
    change = np.abs(evaluate(expression, border + step) - evaluate(expression, border))
    slopes = sum(
        np.abs(slope_along(expression, border + step, step * axis[:, None, None]))
        for axis in np.eye(len(step))
    )
    continuous = change <= 16 * slopes + tolerance
    if not continuous.all():
        _refuse(border[:, ~continuous][:, 0])


def _branches(data: Piecewise[Expression], corners: Array) -> Piecewise[Expression]:
    """The formula in force inside each facet, with its conditions and floors decided."""
    formulas: dict[Expression, int] = {}
    index = np.empty(len(corners), dtype=np.int64)
    for expression, members in data.groups():
        parts = in_order([expression])
        switches = [part for part in parts if part.operation in ("select", "floor")]
        tests = [part if part.operation == "floor" else part.arguments[0] for part in switches]
        values = evaluate_all([ZERO, *tests], corners[members].mean(axis=1).T)
        is_floor = np.array([True, *(part.operation == "floor" for part in switches)])
        table = np.nan_to_num(np.transpose(values))
        rows, choice = np.unique(np.where(is_floor, table, table > 0), axis=0, return_inverse=True)
        numbers = []
        for row in rows:
            decided = _decided(parts, dict(zip(switches, row[1:], strict=True)))
            numbers.append(formulas.setdefault(decided, len(formulas)))
        index[members] = np.array(numbers)[choice.ravel()]
    return Piecewise(tuple(formulas), index)


def _decided(parts: list[Expression], decisions: dict[Expression, float]) -> Expression:
    new: dict[Expression, Expression] = {}
    for part in parts:
        inner = tuple(new[argument] for argument in part.arguments)
        if part.operation == "select":
            new[part] = inner[1] if decisions[part] else inner[2]
        elif part.operation == "floor":
            new[part] = constant(decisions[part])
        else:
            new[part] = node(part.operation, inner, part.value)
    return new[parts[-1]]


def _check_edges(
    data: Piecewise[Expression], vertices: Array, points: Array, tolerance: float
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
        parts, (sizes,) = subdivide(whole, partial(_measure_gap, gap, tolerance), 100)
        squares = np.bincount(parts.owner, parts.fraction * sizes**2)
        if not np.sqrt(squares.max()) <= tolerance:
            _refuse(corners[squares.argmax()].mean(axis=0))


def _measure_gap(gap: Expression, tolerance: float, pieces: Pieces) -> tuple[Array, ...]:
    """A bound of its root mean square, as in Proposition 1 of docs/bounds.md."""
    points, weights = quadrature(1, 2 * _GAP_DEGREE)
    seen = np.sqrt(evaluate(gap, locate(pieces.corners, points)) ** 2 @ weights)
    unseen = 2 * enclose([gap], pieces.corners, _GAP_DEGREE + 1)[0].defect(_GAP_DEGREE)
    is_open = (seen <= tolerance) & (unseen * np.sqrt(pieces.fraction) > tolerance / 100)
    return 1.0 * is_open, np.zeros(len(pieces)), seen + unseen


def _format(point: Array) -> str:
    return "(" + ", ".join(f"{x:.6g}" for x in point) + ")"


def _refuse(point: Array) -> NoReturn:
    raise InputError(
        f"the Dirichlet data jump at {_format(point)}, so the solution has infinite energy and no "
        "bound exists; make the values agree there, or put a Neumann part between them"
    )
