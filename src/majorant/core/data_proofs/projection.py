"""The L² projection of data onto polynomials, with proved bounds of what it leaves out."""

from dataclasses import dataclass
from functools import cache, partial

import numpy as np

from majorant.core.elements import lagrange
from majorant.core.elements.quadrature import locate, quadrature
from majorant.core.expressions.evaluate import evaluate
from majorant.core.expressions.tree import ZERO, Expression, in_order, polynomial_degree
from majorant.core.intervals.enclose import Evaluation
from majorant.core.intervals.limits import are_beside_poles, true_ranges
from majorant.core.intervals.radial import Tail
from majorant.core.intervals.singular import root_mean_square, vertex_law
from majorant.core.intervals.subdivision import Pieces, lowest_sufficient, subdivide
from majorant.core.problem import Piecewise
from majorant.support.arrays import EPSILON, Floats, Mask, apply, fold, sums
from majorant.support.errors import InputError
from majorant.support.threads import join_blocks

MEAN, MAX_POLYNOMIAL_DEGREE = -1, 12
_EXTRA_DEGREES = {1: 8, 2: 8, 3: 4}
_ROUGH = ("select", "floor", "max", "atan2")


@dataclass(frozen=True, eq=False)
class Projection:
    """g = g_h + o + δ on each simplex, where g_h has the nodal `values`.

    o is orthogonal to the polynomials of that degree, and δ is what quadrature may have missed.
    Root mean squares: of o at most `oscillation`, of δ at most `unseen`. |mean δ| ≤ `mean_error`.
    δ includes the rounding of g's formula, and `rounding` says how much of those two bounds it is.
    """

    values: Floats
    oscillation: Floats
    unseen: Floats
    mean_error: Floats
    rounding: Floats

    def __add__(self, other: "Projection") -> "Projection":
        return Projection(*map(np.add, vars(self).values(), vars(other).values()))

    def scaled(self, factor: float, radius: float, dimension: int) -> "Projection":
        """For g times a number within `radius` of `factor`."""
        size = (
            np.sqrt(lagrange.mean_square(dimension, self.values)) + self.oscillation + self.unseen
        )
        unseen, mean_error = (
            abs(factor) * x + radius * size for x in (self.unseen, self.mean_error)
        )
        oscillation, rounding = abs(factor) * self.oscillation, abs(factor) * self.rounding
        return Projection(factor * self.values, oscillation, unseen, mean_error, rounding)

    def integral(self, measures: Floats, dimension: int) -> tuple[float, float]:
        """∫ g over simplices of these measures, and a bound of its error."""
        means = lagrange.mean(dimension, self.values)
        doubts = self.mean_error + 8 * EPSILON * np.abs(self.values).max(axis=1)
        return float((measures * means).sum()), float(measures @ doubts)


@cache
def projector(dimension: int, degree: int, exactness: int) -> Floats:
    """From values at the points of a quadrature rule to the nodal values of their best fit."""
    points, weights = quadrature(dimension, exactness)
    moments = lagrange.basis(degree, points).T * weights
    return np.linalg.solve(lagrange.mass(dimension, degree, degree), moments)


def project(
    data: Piecewise[Expression],
    whole: Pieces,
    degree: int,
    tolerance: float,
    name: str,
    factor: Tail | None = None,
) -> Projection:
    """Project on each simplex, aiming at unseen ≤ tolerance × oscillation. `name` is for errors.

    With a `factor`, it is the product that is projected. For the degree `MEAN` only the integral
    counts, and the aim is a mean error of tolerance × ∫|g|.
    """
    count, dimension = len(whole), whole.dimension
    result = Projection(
        np.zeros((count, lagrange.node_count(dimension, max(degree, 0)))), *np.zeros((4, count))
    )
    for expression, members in data.groups():
        if expression is ZERO:
            continue
        if expression.is_constant and factor is None:
            result.values[members] = expression.value
            for bound in (result.unseen, result.mean_error, result.rounding):
                bound[members] = expression.number.radius
            continue
        part = _Projector(expression, whole.taken(members), degree, tolerance, name, factor).run()
        for field, values in vars(part).items():
            getattr(result, field)[members] = values
    return result


@dataclass(eq=False)
class _Projector:
    """Proposition 1 of docs/bounds.md, for one expression."""

    expression: Expression
    whole: Pieces
    degree: int
    tolerance: float
    name: str
    factor: Tail | None

    def __post_init__(self) -> None:
        self.dimension = self.whole.dimension
        self.is_mean, self.degree = self.degree == MEAN, max(self.degree, 0)
        self.extent = float(max(map(np.ptp, self.whole.frames[:, 0].T)))
        exact = None if self.factor else polynomial_degree(self.expression)
        limit = 0 if self.whole.are_curved else MAX_POLYNOMIAL_DEGREE
        self.polynomial = exact if exact is not None and exact <= limit else None

    def run(self) -> Projection:
        if self.polynomial is not None:
            fit = max(self.polynomial, self.degree)
        else:
            fits = range(self.degree + 1, self.degree + _EXTRA_DEGREES[self.dimension] + 1)
            fit = lowest_sufficient(fits, self.whole, lambda m: partial(self.measure, m))
        width = (fit + 1) ** self.dimension
        is_smooth = not any(part.operation in _ROUGH for part in in_order([self.expression]))
        pieces, results = subdivide(self.whole, partial(self.measure, fit), width, is_smooth)
        if not np.isfinite(results[2]).all():
            raise InputError(
                f"{self.name} cannot be proved square integrable near "
                f"{pieces.place(int(results[2].argmax()))}; put a mesh vertex on a singular point, "
                "or cut the singularity off with min or max"
            )
        found = Projection(*results)
        return found if pieces.are_whole else self.gather(pieces, found)

    def measure(self, fit: int, pieces: Pieces) -> tuple[Floats, ...]:
        """With a rule exact to degree 2·fit + 1, which sees a polynomial of degree `fit` whole."""
        points, weights = quadrature(self.dimension, 2 * fit)
        evaluation = Evaluation(pieces, min(2 * fit + 2, fit + 5) if self.polynomial is None else 1)
        (samples,) = evaluation.sample([self.expression], points)
        (series,) = evaluation.enclose([self.expression])
        level, gap = self.limits(evaluation)
        is_limit = np.isfinite(gap) & ~np.isfinite(samples).all(axis=1)
        if is_limit.any():
            samples = np.where(is_limit[:, None], level[:, None], samples)
        self.check_defined(pieces, np.isfinite(samples))
        if self.factor:
            samples, series = self.factor.multiplied(samples, series, evaluation, points)
        values = apply(projector(self.dimension, self.degree, 2 * fit), samples)
        misfit = (samples - apply(lagrange.basis(self.degree, points), values)) ** 2 @ weights
        unseen = mean_error = rounding = np.fmin(series.noise, np.inf)
        if self.polynomial is None:
            unseen, mean_error = 2 * series.defect(fit), 2 * series.defect(series.order - 1)
            rounding = np.minimum(2 * series.rounding, mean_error)
            is_limit |= gap < unseen
            if is_limit.any():
                # There the fit is the middle of the range, and no sample is used.
                unseen[is_limit] = mean_error[is_limit] = gap[is_limit]
                values[is_limit], misfit[is_limit] = level[is_limit, None], 0
                rounding[is_limit] = 0
            unbounded = np.flatnonzero(np.isinf(unseen))
            if len(unbounded):
                # Such a piece is left out whole, at the price of its norm.
                unseen[unbounded] = mean_error[unbounded] = self.size(pieces[unbounded], points)
                values[unbounded], misfit[unbounded] = 0, 0

        # The rest only steers the subdivision, by weights like those of the bound.
        owners = pieces.frames
        size = fold(np.maximum, np.abs(owners[:, 1:] - owners[:, :1]).reshape(len(pieces), -1))
        share = pieces.fraction * size**self.dimension
        reach = pieces.fraction * self.extent**2
        slack = (size * unseen) ** 2 + reach * mean_error**2
        square = samples**2 @ weights
        # A piece cannot know its owner's oscillation, which exceeds its own by at most this much.
        growth = pieces.fraction ** (-2 * (self.degree + 1) / self.dimension)
        allowance = self.tolerance**2 * np.fmin(misfit * growth, square) + 1e-22 * square
        allowance = size**2 * allowance + 4 * (size**2 + reach) * rounding**2
        if self.is_mean:
            slack, allowance = mean_error, self.tolerance * np.abs(values[:, 0]) + 2 * rounding
        results = values, np.sqrt(misfit), unseen, mean_error, rounding
        return share * slack, share * allowance, *results

    def limits(self, evaluation: Evaluation) -> tuple[Floats, Floats]:
        """The middle and the radius of the true range near singular parts; elsewhere NaN."""
        pieces = evaluation.pieces
        level, gap = np.full((2, len(pieces)), np.nan)
        if self.polynomial is None and self.factor is None:
            (series,) = evaluation.enclose([self.expression])
            chosen = ~np.isfinite(series.radius) | are_beside_poles(self.expression, evaluation)
            if chosen.any():
                (found,) = true_ranges([self.expression], pieces[chosen])
                level[chosen], gap[chosen] = found.middle, found.radius * (1 + EPSILON)
        return level, gap

    def size(self, pieces: Pieces, points: Floats) -> Floats:
        """A bound of the root mean square on pieces that may hold a singular point."""
        if pieces.homes is None:
            plain = evaluate(self.expression, locate(pieces.corners, points))
            self.check_defined(pieces, ~np.isnan(plain))
        if self.factor:
            return self.factor.root_mean_square(self.expression, pieces)
        return root_mean_square(*vertex_law(self.expression, pieces), self.dimension)

    def check_defined(self, pieces: Pieces, is_defined: Mask) -> None:
        if not is_defined.all():
            place = pieces.place(int(is_defined.all(axis=1).argmin()))
            raise InputError(f"{self.name} is undefined or infinite near {place}")

    def gather(self, pieces: Pieces, found: Projection) -> Projection:
        """From the projections on the pieces to those on their owners."""
        values = found.values
        mass = lagrange.mass(self.dimension, self.degree, self.degree)

        def total(density: Floats) -> Floats:
            return sums(pieces.owner, pieces.fraction * density, len(self.whole))

        def moments(block: slice) -> Floats:
            return (apply(mass, values[block])[:, None] @ pieces[block].owner_basis(self.degree))[
                :, 0
            ]

        def distances(block: slice) -> Floats:
            restricted = pieces[block].restrict(owners[pieces.owner[block], None])[:, 0]
            return lagrange.mean_square(self.dimension, values[block] - restricted)

        columns = join_blocks(moments, len(pieces), mass.size).T
        owners = np.linalg.solve(mass, np.array([total(column) for column in columns])).T
        misfit = total(found.oscillation**2 + join_blocks(distances, len(pieces), mass.size))
        unseen, mean_error = np.sqrt(total(found.unseen**2)), total(found.mean_error)
        return Projection(owners, np.sqrt(misfit), unseen, mean_error, total(found.rounding))
