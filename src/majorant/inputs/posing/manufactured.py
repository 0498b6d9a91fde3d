"""The source that belongs to a given exact solution."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np

from majorant.core.expressions.derivative import derivative, gradient
from majorant.core.expressions.tree import (
    ZERO,
    Expression,
    add,
    fields_in,
    in_order,
    multiply,
    polynomial_degree,
    select,
)
from majorant.core.expressions.zeros import is_pole, is_root
from majorant.core.intervals.enclose import enclose
from majorant.core.intervals.subdivision import Pieces
from majorant.core.mesh import Mesh
from majorant.core.problem import Matrix, Piecewise
from majorant.inputs.posing.regions import combined
from majorant.inputs.posing.roots import opened
from majorant.inputs.posing.spots import Spots
from majorant.support.arrays import Floats, Indices
from majorant.support.errors import InputError

MAX_SAMPLED = 4000
# How many times an exact solution is taken apart, in search of parts without a source.
MAX_DEPTH = 5
# A difference below this share of the terms that make it up is put down to round-off.
NEGLIGIBLE = 1e-8
ROUNDED_SOURCE = (
    "The source derived from `exact`, or from its singular part, is taken as 0, which it is if "
    "each constant is the simple fraction that it equals up to round-off."
)


def has_nodal_field(expressions: Iterable[Expression]) -> bool:
    """Tell whether `derivative` would be wrong for these, since it takes a field as constant."""
    return any(leaf.operation == "nodal_field" for leaf in fields_in(expressions))


def flux_of(matrix: Matrix, u: Expression) -> list[Expression]:
    slopes = gradient(u, len(matrix))
    return [sum((a * slope for a, slope in zip(row, slopes, strict=True)), ZERO) for row in matrix]


def source_of(matrix: Matrix, u: Expression) -> Expression:
    return -sum((derivative(y, axis) for axis, y in enumerate(flux_of(matrix, u))), ZERO)


def sample(items: Indices) -> Indices:
    """All the items, or the same random choice of them every time."""
    if len(items) <= MAX_SAMPLED:
        return items
    return np.sort(np.random.default_rng(0).choice(items, MAX_SAMPLED, replace=False))


def generic_points(vertices: int) -> Floats:
    """One barycentric point towards each vertex of a simplex, off all its lines of symmetry."""
    weights = np.sqrt([29.0, 2, 3, 1])[:vertices]
    return np.array([np.roll(weights, shift) for shift in range(vertices)]) / weights.sum()


def mismatch(
    mesh: Mesh, cells: Indices, matrix: Matrix, u: Expression, c: Expression, f: Expression
) -> Floats | None:
    """Return a point of these cells where f + div A∇u − cu is more than round-off, if one shows."""
    dimension = mesh.dimension
    spots = Spots.in_cells(mesh, sample(cells), generic_points(dimension + 1))
    slopes, extent = gradient(u, dimension), float(np.ptp(mesh.points, axis=0).max())
    terms = [
        term
        for i, row in enumerate(matrix)
        for a, slope in zip(row, slopes, strict=True)
        for term in (a * derivative(slope, i), derivative(a, i) * slope, a * slope / extent)
    ]
    given, derived, *sizes = spots.values([f, source_of(matrix, u) + c * u, c * u, *terms])
    with np.errstate(all="ignore"):
        scale = sum(np.abs(size) for size in sizes)
        wrong = ~(np.abs(given - derived) <= NEGLIGIBLE * scale + 1e-290)
    return spots.positions[:, wrong.argmax()] if wrong.any() else None


def pairs(
    coefficient: Piecewise[Matrix], exact: Piecewise[Expression]
) -> Piecewise[tuple[Matrix, Expression]]:
    return combined(lambda matrix, u: (matrix, u), coefficient, exact)


def derived_source(
    mesh: Mesh,
    coefficient: Piecewise[Matrix],
    reaction: Piecewise[Expression],
    exact: Piecewise[Expression],
    notes: list[str],
) -> Piecewise[Expression]:
    """Return −div A∇u + cu, without the terms that are proved to cancel.

    Interval arithmetic cannot see singular terms cancel, and would find such a source unbounded.
    """
    data = pairs(coefficient, exact)
    if any(has_nodal_field(sum(matrix, ())) for (matrix, _), _ in data.groups()):
        raise InputError(
            "a source cannot be derived where the coefficient has a nodal field; give `source`"
        )
    sources = [_Sources(mesh, cells, matrix, notes).of(u) for (matrix, u), cells in data.groups()]
    diffusion = Piecewise(tuple(sources), data.index)
    return combined(lambda f, c, u: f + c * u, diffusion, reaction, exact)


@dataclass(frozen=True, eq=False)
class _Sources:
    """−div A∇u on some cells, without the terms of those parts of u for which it vanishes."""

    mesh: Mesh
    cells: Indices
    matrix: Matrix
    notes: list[str]

    def of(self, u: Expression, depth: int = MAX_DEPTH) -> Expression:
        f = source_of(self.matrix, u)
        if polynomial_degree(f) is not None:
            return f
        if self._vanishes(u, f):
            return ZERO
        if not (depth and _is_rough(u) and self._is_singular(f)):
            return f
        parts = self._parts(u)
        sources = [self.of(part, depth - 1) for part in parts]
        if all(g is source_of(self.matrix, part) for part, g in zip(parts, sources, strict=True)):
            return f
        if u.operation == "select":
            return select(u.arguments[0], *sources)
        if u.operation == "add":
            return sum(sources, ZERO)
        (a, b), cross = parts, ZERO
        for one, other in ((a, b), (b, a)):
            pairs = zip(gradient(one, len(self.matrix)), flux_of(self.matrix, other), strict=True)
            cross = sum((slope * flux for slope, flux in pairs), cross)
        return a * sources[1] + b * sources[0] - cross

    def _parts(self, u: Expression) -> Sequence[Expression]:
        """The branches of u, or its terms or two factors, with the rough ones together if any."""
        if u.operation not in ("add", "multiply"):
            return u.arguments[1:] if u.operation == "select" else ()
        members = opened(u, u.operation)
        rough, smooth = ([g for g in members if _is_rough(g) == side] for side in (True, False))
        if not smooth:
            return u.arguments
        return [reduce(add if u.operation == "add" else multiply, g) for g in (rough, smooth)]

    def _vanishes(self, u: Expression, f: Expression) -> bool:
        if mismatch(self.mesh, self.cells, self.matrix, u, ZERO, ZERO) is not None:
            return False
        from majorant.inputs.formulas.cancellation import is_divergence_free

        if is_divergence_free(self.matrix, u):
            return True
        if self._is_singular(f) and is_divergence_free(self.matrix, u, rounded=True):
            self.notes.append(ROUNDED_SOURCE)
            return True
        return False

    def _is_singular(self, f: Expression) -> bool:
        (series,) = enclose([f], Pieces.of_cells(self.mesh, self.cells), 1)
        return not np.isfinite(series.radius).all()


def _is_rough(u: Expression) -> bool:
    return any(is_root(p) or is_pole(p) or p.operation == "atan2" for p in in_order([u]))
