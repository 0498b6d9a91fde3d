"""The L² projection of data onto polynomials, with proved bounds of what it leaves out."""

from dataclasses import dataclass
from functools import cache, partial

import numpy as np

from majorant.core.elements import lagrange
from majorant.core.elements.quadrature import locate, quadrature
from majorant.core.expressions.evaluate import evaluate
from majorant.core.expressions.tree import Expression, polynomial_degree
from majorant.core.intervals.enclose import enclose
from majorant.core.intervals.singular import root_mean_square, vertex_law
from majorant.core.intervals.subdivision import Pieces, lowest_sufficient, subdivide
from majorant.core.problem import Piecewise
from majorant.support.arrays import Array, apply, fold
from majorant.support.errors import InputError
from majorant.support.threads import join_blocks

MAX_POLYNOMIAL_DEGREE = 12
_EXTRA_DEGREES = {1: 8, 2: 8, 3: 4}


@dataclass(frozen=True, eq=False)
class Projection:
    """g = g_h + o + δ on each simplex, where g_h has the nodal `values`.

    o is orthogonal to the polynomials of that degree, and δ is what quadrature may have missed.
    Root mean squares: of o at most `oscillation`, of δ at most `unseen`. |mean δ| ≤ `mean_error`.
    """

    values: Array
    oscillation: Array
    unseen: Array
    mean_error: Array


@cache
def projector(dimension: int, degree: int, exactness: int) -> Array:
    """From values at the points of a quadrature rule to the nodal values of their best fit."""
    points, weights = quadrature(dimension, exactness)
    moments = lagrange.basis(degree, points).T * weights
    return np.linalg.solve(lagrange.mass(dimension, degree, degree), moments)


def project(
    data: Piecewise[Expression], corners: Array, degree: int, tolerance: float, name: str
) -> Projection:
    """Project on each simplex, aiming at unseen ≤ tolerance × oscillation. `name` is for errors."""
    count, dimension = len(corners), corners.shape[1] - 1
    result = Projection(
        np.zeros((count, lagrange.node_count(dimension, degree))), *np.zeros((3, count))
    )
    for expression, members in data.groups():
        if expression.is_constant:
            result.values[members] = expression.value
            continue
        own = corners if len(members) == count else corners[members]
        part = _Projector(expression, own, degree, tolerance, name).run()
        for field, values in vars(part).items():
            getattr(result, field)[members] = values
    return result


class _Projector:
    """Proposition 1 of docs/bounds.md, for one expression."""

    def __init__(
        self, expression: Expression, corners: Array, degree: int, tolerance: float, name: str
    ) -> None:
        self.expression, self.degree, self.tolerance, self.name = (
            expression,
            degree,
            tolerance,
            name,
        )
        self.whole = Pieces.whole(np.arange(len(corners)), corners)
        self.dimension = self.whole.dimension
        self.extent = float(max(np.ptp(corners[:, 0, axis]) for axis in range(corners.shape[2])))
        exact = polynomial_degree(expression)
        self.polynomial = exact if exact is not None and exact <= MAX_POLYNOMIAL_DEGREE else None

    def run(self) -> Projection:
        if self.polynomial is not None:
            fit = max(self.polynomial, self.degree)
        else:
            fits = range(self.degree + 1, self.degree + _EXTRA_DEGREES[self.dimension] + 1)
            fit = lowest_sufficient(fits, self.whole, lambda m: partial(self.measure, m))
        width = (fit + 1) ** self.dimension
        pieces, results = subdivide(self.whole, partial(self.measure, fit), width)
        if not np.isfinite(results[2]).all():
            raise InputError(
                f"{self.name} cannot be proved square integrable near "
                f"{pieces.place(int(results[2].argmax()))}; put a mesh vertex on a singular point, "
                "or cut the singularity off with min or max"
            )
        return Projection(*results) if pieces.are_whole else self.gather(pieces, *results)

    def measure(self, fit: int, pieces: Pieces) -> tuple[Array, ...]:
        """With a rule exact to degree 2·fit + 1, which sees a polynomial of degree `fit` whole."""
        points, weights = quadrature(self.dimension, 2 * fit)
        samples = evaluate(self.expression, locate(pieces.corners, points))
        if not np.isfinite(samples).all():
            place = pieces.place(int(np.isfinite(samples).all(axis=1).argmin()))
            raise InputError(f"{self.name} is undefined or infinite near {place}")
        values = apply(projector(self.dimension, self.degree, 2 * fit), samples)
        misfit = (samples - apply(lagrange.basis(self.degree, points), values)) ** 2 @ weights
        unseen = mean_error = np.zeros(len(pieces))
        if self.polynomial is None:
            order = min(2 * fit + 2, fit + 5)
            (series,) = enclose([self.expression], pieces.corners, order)
            unseen, mean_error = 2 * series.defect(fit), 2 * series.defect(order - 1)
            unbounded = np.flatnonzero(np.isinf(unseen))
            if len(unbounded):
                # Such a piece is left out whole, at the price of its norm.
                law = vertex_law(self.expression, pieces[unbounded])
                unseen[unbounded] = mean_error[unbounded] = root_mean_square(*law, self.dimension)
                values[unbounded], misfit[unbounded] = 0, 0

        # The rest only steers the subdivision, by weights like those of the bound.
        owners = self.whole.corners[pieces.owner]
        size = fold(np.maximum, np.abs(owners[:, 1:] - owners[:, :1]).reshape(len(pieces), -1))
        share = pieces.fraction * size**self.dimension
        slack = (size * unseen) ** 2 + pieces.fraction * (self.extent * mean_error) ** 2
        square = samples**2 @ weights
        # A piece cannot know its owner's oscillation, which exceeds its own by at most this much.
        growth = pieces.fraction ** (-2 * (self.degree + 1) / self.dimension)
        allowance = self.tolerance**2 * np.fmin(misfit * growth, square) + 1e-22 * square
        return (
            share * slack,
            share * size**2 * allowance,
            values,
            np.sqrt(misfit),
            unseen,
            mean_error,
        )

    def gather(
        self, pieces: Pieces, values: Array, oscillation: Array, unseen: Array, mean_error: Array
    ) -> Projection:
        """From the projections on the pieces to those on their owners."""
        mass = lagrange.mass(self.dimension, self.degree, self.degree)

        def total(density: Array) -> Array:
            return np.bincount(pieces.owner, pieces.fraction * density, len(self.whole))

        def moments(block: slice) -> Array:
            return (apply(mass, values[block])[:, None] @ pieces[block].owner_basis(self.degree))[
                :, 0
            ]

        def distances(block: slice) -> Array:
            restricted = pieces[block].restrict(owners[pieces.owner[block], None])[:, 0]
            return lagrange.mean_square(self.dimension, values[block] - restricted)

        columns = join_blocks(moments, len(pieces), mass.size).T
        owners = np.linalg.solve(mass, np.array([total(column) for column in columns])).T
        misfit = total(oscillation**2 + join_blocks(distances, len(pieces), mass.size))
        return Projection(owners, np.sqrt(misfit), np.sqrt(total(unseen**2)), total(mean_error))
