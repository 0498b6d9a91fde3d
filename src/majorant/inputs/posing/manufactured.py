"""The source that belongs to a given exact solution."""

from collections.abc import Iterable

import numpy as np

from majorant.core.expressions.derivative import derivative, gradient
from majorant.core.expressions.tree import ZERO, Expression, fields_in, polynomial_degree
from majorant.core.intervals.enclose import enclose
from majorant.core.intervals.subdivision import Pieces
from majorant.core.mesh import Mesh
from majorant.core.problem import Matrix, Piecewise
from majorant.inputs.posing.regions import combined
from majorant.inputs.posing.spots import Spots
from majorant.support.arrays import Floats, Indices
from majorant.support.errors import InputError

MAX_SAMPLED = 4000
# A difference below this share of the terms that make it up is put down to round-off.
NEGLIGIBLE = 1e-8
ROUNDED_SOURCE = (
    "The source derived from `exact` is taken as 0, which it is if each constant is the simple "
    "fraction that it equals up to round-off."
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
    """Return −div A∇u + cu, with the first term replaced by 0 where it is proved to cancel.

    Interval arithmetic cannot see singular terms cancel, and would find such a source unbounded.
    """
    data = pairs(coefficient, exact)
    sources = []
    for (matrix, u), cells in data.groups():
        if has_nodal_field(sum(matrix, ())):
            raise InputError(
                "a source cannot be derived where the coefficient has a nodal field; give `source`"
            )
        f = source_of(matrix, u)
        if polynomial_degree(f) is None and mismatch(mesh, cells, matrix, u, ZERO, ZERO) is None:
            from majorant.inputs.formulas.cancellation import is_divergence_free

            if is_divergence_free(matrix, u):
                f = ZERO
            elif _is_singular(mesh, cells, f) and is_divergence_free(matrix, u, rounded=True):
                f = ZERO
                notes.append(ROUNDED_SOURCE)
        sources.append(f)
    diffusion = Piecewise(tuple(sources), data.index)
    return combined(lambda f, c, u: f + c * u, diffusion, reaction, exact)


def _is_singular(mesh: Mesh, cells: Indices, f: Expression) -> bool:
    (series,) = enclose([f], Pieces.of_cells(mesh, cells), 1)
    return not np.isfinite(series.radius).all()
