"""Power laws near a mesh vertex, for data that are unbounded there but square integrable.

On a simplex with that vertex as its apex, s is 0 at the apex and 1 on the opposite facet. A law
says g ∈ s^exponent × an interval. Sums, products and powers of laws are laws.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from majorant.core.expressions.tree import Expression, in_order
from majorant.core.intervals import elementary
from majorant.core.intervals.enclose import Evaluation
from majorant.core.intervals.series import Series, affine, rough
from majorant.core.intervals.subdivision import Pieces
from majorant.support.arrays import EPSILON, Floats, Mask

# |log s| ≤ s^−LOG_LOSS/(e·LOG_LOSS).
LOG_LOSS = 0.02
# Halvings of the opposite facet, by its dimension: on all of it, x² + y² would seem to reach 0.
_HALVINGS = {0: 0, 1: 4, 2: 3}


class Law(NamedTuple):
    exponent: Floats
    factor: Series

    def weakened(self, exponent: Floats | float) -> Series:
        """The factor that goes with another exponent, since 0 < s ≤ 1."""
        low, high = self.factor.low, self.factor.high
        weaker, stronger = exponent < self.exponent, exponent > self.exponent
        return rough(
            np.where(stronger & (low < 0), -np.inf, np.where(weaker, np.minimum(low, 0), low)),
            np.where(stronger & (high > 0), np.inf, np.where(weaker, np.maximum(high, 0), high)),
            1,
        )


def vertex_law(g: Expression, pieces: Pieces, continuous: bool = False) -> tuple[Floats, Floats]:
    """|g| ≤ size·s^exponent with exponent ≤ 0, on each small piece at a vertex of its owner.

    The size is infinite on other pieces, if g is not proved square integrable, or if it should be
    `continuous` away from the vertex and is not proved so.
    """
    size, exponent = np.full(len(pieces), np.inf), np.zeros(len(pieces))
    at_vertex = np.count_nonzero(pieces.inside, axis=2) == 1
    chosen = np.flatnonzero(pieces.are_graded)
    if not len(chosen):
        return size, exponent
    order = np.argsort(~at_vertex[chosen], axis=1, kind="stable")
    inside = pieces.inside[chosen[:, None], order]
    bases = Pieces.whole(chosen, inside[:, 1:])
    for _ in range(_HALVINGS[bases.dimension]):
        bases = bases.split()
    apexes = inside[:, :1].repeat(len(bases) // len(chosen), axis=0)
    inside = np.concatenate([apexes, bases.corners], axis=1)
    cones = replace(pieces[bases.owner], inside=inside)

    # A singular point within round-off of the vertex counts as lying on it.
    apex = np.abs(apexes @ cones.frames).max(axis=(1, 2))
    evaluation, blurred = Evaluation(cones, 1), Evaluation(cones, 1, 4 * EPSILON * apex)
    evaluation.enclose([g]), blurred.enclose([g])
    laws: dict[Expression, Law] = {}
    with np.errstate(all="ignore"):
        for part in in_order([g], evaluation.affine):
            if part in evaluation.affine:
                values, errors = blurred.vertices(part)
                vanishes = np.abs(values[0]) <= errors[0]
                laws[part] = _affine_law(*evaluation.vertices(part), vanishes)
            else:
                inner = [laws[argument] for argument in part.arguments]
                laws[part] = next_law(part, evaluation.known[part], inner, continuous)
    exponent[chosen] = np.minimum(laws[g].exponent.reshape(len(chosen), -1).min(axis=1), 0)
    size[chosen] = laws[g].factor.largest.reshape(len(chosen), -1).max(axis=1)
    is_integrable = np.isfinite(size) & (pieces.dimension + 2 * exponent > 1e-6)
    return np.where(is_integrable, size, np.inf), np.where(is_integrable, exponent, 0)


def root_mean_square(size: Floats, exponent: Floats, dimension: int) -> Floats:
    """Of size·s^exponent over a simplex."""
    # The margin is for the rounding of exponents, and for a vertex missed by round-off.
    return 1.001 * size * np.sqrt(dimension / (dimension + 2 * exponent))


def _affine_law(values: Floats, errors: Floats, vanishes: Mask) -> Law:
    """A function that `vanishes` at the apex is s times its value on the base."""
    base = affine(values[1:], errors[1:] + np.abs(values[0]), 1)
    found = base.where(vanishes, affine(values, errors, 1))
    return Law(1.0 * vanishes, rough(found.low, found.high, 1))


def next_law(part: Expression, series: Series, inner: list[Law], continuous: bool) -> Law:
    """The law of a part, from its plain range and the laws of its arguments."""
    zero = np.zeros(len(series.low))
    if not part.arguments:
        return Law(zero, rough(series.low, series.high, 1))
    first, last = inner[0], inner[-1]
    # Where a switch is not decided on a closed cone, there may be a jump.
    jump = np.nan if continuous else 0.0
    match part.operation:
        case "multiply":
            return Law(first.exponent + last.exponent, first.factor * last.factor)
        case "power":
            factor = elementary.power(first.factor, part.value, part.number.radius)
            return Law(first.exponent * part.value, factor)
        case "add":
            exponent, a, b = _common(first, last)
            return Law(exponent, a + b)
        case "max":
            exponent, a, b = _common(first, last)
            return Law(exponent, rough(np.maximum(a.low, b.low), np.maximum(a.high, b.high), 1))
        case "select":
            exponent, a, b = _common(inner[1], last)
            gap = np.where(np.isnan(first.factor.largest), np.nan, jump)
            either = rough(np.minimum(a.low, b.low) + gap, np.maximum(a.high, b.high) + gap, 1)
            holds, fails = first.factor.low > 0, first.factor.high <= 0
            exponent = np.where(holds, inner[1].exponent, np.where(fails, last.exponent, exponent))
            return Law(exponent, inner[1].factor.where(holds, last.factor.where(fails, either)))
        case "atan2":
            y, x = first.factor, last.factor
            is_smooth = (x.low > 0) | (y.smallest > 0) | ((y.low >= 0) & (x.high < 0))
            gap = np.where(is_smooth & ~np.isnan(y.largest + x.largest), 0, jump)
            return Law(zero, rough(series.low + gap, series.high + gap, 1))
        case "floor":
            g = first.weakened(0)
            low, high = np.floor(g.low), np.floor(g.high)
            gap = np.where(low == high, 0, jump)
            return Law(zero, rough(low + gap, high + gap, 1))
        case "log":
            exponent = np.where(first.exponent == 0, 0, -LOG_LOSS)
            # Less than e, as a margin for rounding.
            reach = -first.exponent / (2.718 * LOG_LOSS)
            rest = Law(zero, elementary.log(first.factor)).weakened(exponent)
            return Law(exponent, rest + rough(np.minimum(reach, 0), np.maximum(reach, 0), 1))
    return Law(zero, elementary.BY_NAME[part.operation](first.weakened(0)))


def _common(a: Law, b: Law) -> tuple[Floats, Series, Series]:
    """Both laws with the lesser exponent; that of a vanishing function does not count."""
    least = np.minimum(a.exponent, b.exponent)
    exponent = np.where(a.factor.largest == 0, b.exponent, least)
    exponent = np.where(b.factor.largest == 0, a.exponent, exponent)
    return exponent, a.weakened(exponent), b.weakened(exponent)
