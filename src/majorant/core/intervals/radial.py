"""The weights of a point value: a fundamental solution, cut off smoothly at the edge of a ball.

The ball is |ξ| < 1 for ξ = M(x − x₀), and s = |ξ|². Each weight is a tail: G(s) less its Taylor
polynomial at s = 1 inside the ball, and 0 outside. G is s^−ν, or −log s for ν = 0.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from math import comb, factorial, gamma, pi, prod

import numpy as np

from majorant.core.expressions.tree import ZERO, Expression, coordinate
from majorant.core.intervals.enclose import Evaluation
from majorant.core.intervals.series import TINY, Series, times
from majorant.core.intervals.shapes import density
from majorant.core.intervals.subdivision import Pieces
from majorant.support.arrays import EPSILON, Floats


@dataclass(frozen=True, eq=False)
class Ball:
    """`centre` is x₀ and `matrix` is M."""

    centre: Floats
    matrix: Floats

    @cached_property
    def coordinates(self) -> list[Expression]:
        steps = [coordinate(axis) - x for axis, x in enumerate(self.centre)]
        return [sum((x * m for x, m in zip(steps, row, strict=True)), ZERO) for row in self.matrix]

    @cached_property
    def square(self) -> Expression:
        return sum((xi**2 for xi in self.coordinates), ZERO)

    def power_size(self, pieces: Pieces, power: float) -> Floats:
        """A bound of the root mean square of |ξ|^−power on each piece.

        Among sets of one measure, a ball round x₀ has the greatest.
        """
        n, edges = pieces.dimension, (pieces.frames[:, 1:] - pieces.frames[:, :1]) @ self.matrix.T
        heights = np.diagonal(np.linalg.qr(edges.swapaxes(1, 2), mode="r"), axis1=1, axis2=2)
        measures = 0.99 * pieces.fraction * np.abs(heights.prod(axis=1)) / factorial(n)
        if pieces.are_curved:
            measures *= np.maximum(Evaluation(pieces, 1).enclose([density(pieces)])[0].low, 0)
        radii = (measures * gamma(n / 2 + 1) / pi ** (n / 2)) ** (1 / n)
        return radii**-power * (np.sqrt(n / (n - 2 * power)) if n > 2 * power else np.inf)


@dataclass(frozen=True, eq=False)
class Tail:
    """Σ aⱼ(1 − s)ʲ over j > `degree`, as a factor of data that are projected. It falls with s."""

    ball: Ball
    nu: float
    degree: int

    def coefficient(self, j: int) -> float:
        """aⱼ; also |G⁽ʲ⁾(s)|/j! = aⱼ s^(−j − ν) for j > 0."""
        if self.nu == 0:
            return 1 / j if j else 0.0
        return prod(self.nu + i for i in range(j)) / factorial(j)

    def values(self, s: Floats) -> Floats:
        """Within `_error` of the truth."""
        inside = np.clip(s, 0, 1)
        taylor = np.polyval([self.coefficient(j) for j in range(self.degree, -1, -1)], 1 - inside)
        return np.where(s >= 1, 0, (inside**-self.nu if self.nu else -np.log(inside)) - taylor)

    def _error(self, value: Floats) -> Floats:
        taylor = sum(map(self.coefficient, range(self.degree + 1)))
        return 4 * (self.degree + 2) * EPSILON * (np.abs(value) + 2 * taylor)

    def series(self, s: Series) -> Series:
        """By Lagrange's remainder for the derivatives that vanish at s = 1; the others jump."""
        least, top, is_inside = np.maximum(s.low, 0), self.degree + 1, s.low < 1
        outer = []
        for k in range(1, s.order + 1):
            size = self.coefficient(k) * least ** (-k - self.nu)
            if k <= top:
                remainder = self.coefficient(top) * comb(top, k) * least ** (-top - self.nu)
                size = np.fmin(size, remainder * (1 - least) ** (top - k))
            outer.append(np.where(is_inside, np.where((k > top) & (s.high > 1), np.inf, size), 0))
        high = self.values(s.low)
        error = np.where(is_inside, self._error(high), 0)
        low = self.values(s.high) - 2 * np.where(s.high < 1, self._error(self.values(s.high)), 0)
        low = np.where(is_inside, np.minimum(low, high) - 2 * self._error(0 * low), 0)
        found = s.composed(low, high + 2 * error, np.array(outer), 0)
        return replace(found, noise=found.noise + error)

    def multiplied(
        self, samples: Floats, series: Series, evaluation: Evaluation, points: Floats
    ) -> tuple[Floats, Series]:
        """The samples and the series of the data times this factor."""
        (s,) = evaluation.sample([self.ball.square], points)
        product = series * self.series(*evaluation.enclose([self.ball.square]))
        return np.where(np.isinf(product.radius)[:, None], 0, samples * self.values(s)), product

    def root_mean_square(self, data: Expression, pieces: Pieces) -> Floats:
        """Of the product, on pieces that may hold x₀. In 2D, −log s ≤ 3|ξ|^−¼."""
        (g,) = Evaluation(pieces, 1).enclose([data])
        factor, power = (1, 2 * self.nu) if self.nu else (3, 0.25)
        return factor * np.fmin(g.largest, np.inf) * self.ball.power_size(pieces, power)


@dataclass(frozen=True, eq=False)
class Slope(Tail):
    """A tail times ∂s/∂x along `axis`, as a factor of Lipschitz data that vanish at x₀."""

    axis: int

    def multiplied(
        self, samples: Floats, series: Series, evaluation: Evaluation, points: Floats
    ) -> tuple[Floats, Series]:
        pairs = zip(self.ball.coordinates, self.ball.matrix[:, self.axis], strict=True)
        slope = [sum((xi * (2 * m) for xi, m in pairs), ZERO)]
        (values,), (found,) = evaluation.sample(slope, points), evaluation.enclose(slope)
        return super().multiplied(samples * values, series * found, evaluation, points)

    def root_mean_square(self, data: Expression, pieces: Pieces) -> Floats:
        """The data and the slope of s each gain one power of |ξ|.

        The data's slope is bounded on every segment from x₀ in a box that holds the piece.
        """
        centre, matrix = self.ball.centre, self.ball.matrix
        reach = np.abs(pieces.corners - centre).max(axis=(1, 2))
        reach += 4 * EPSILON * np.abs(pieces.frames).max(axis=(1, 2)) + TINY
        segments = Pieces.whole(pieces.owner, np.tile(centre, (len(pieces), 2, 1)))
        (g,) = Evaluation(segments, 1, reach).enclose([data])
        lipschitz = np.where(np.isfinite(g.radius), 2 * g.padded()[0] / reach, np.inf)
        extent = np.linalg.norm(np.linalg.inv(matrix), axis=1).max()
        size = 2 * np.linalg.norm(matrix[:, self.axis]) * extent * lipschitz
        return times(size, self.ball.power_size(pieces, 2 * self.nu - 2))
