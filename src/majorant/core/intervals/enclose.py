"""Interval evaluation of an expression on simplices. No sample decides a range."""

from collections.abc import Sequence

import numpy as np

from majorant.core.expressions.evaluate import evaluate
from majorant.core.expressions.tree import Expression, in_order
from majorant.core.intervals import elementary
from majorant.core.intervals.series import Series, flat, rough
from majorant.support.arrays import Array


def enclose(expressions: Sequence[Expression], corners: Array, order: int) -> list[Series]:
    """The `Series` of each expression on the simplices (count, vertices, d); order ≥ 2."""
    evaluation = _Evaluation(np.ascontiguousarray(corners.transpose(2, 1, 0)), order)
    with np.errstate(all="ignore"):
        for part in in_order(expressions):
            evaluation.known[part] = evaluation.step(part)
    return [evaluation.known[expression] for expression in expressions]


class _Evaluation:
    def __init__(self, axes: Array, order: int) -> None:
        self.axes, self.order = axes, order
        self.known: dict[Expression, Series] = {}

    def step(self, part: Expression) -> Series:
        arguments = part.arguments
        inner = [self.known[argument] for argument in arguments]
        match part.operation:
            case "constant":
                return flat(np.full(self.axes.shape[2], part.value), self.order)
            case "coordinate":
                return Series.affine(self.axes[int(part.value)], self.order)
            case "add" if arguments[0].is_constant:
                return inner[1].shifted(arguments[0].value)
            case "add" if arguments[1].is_constant:
                return inner[0].shifted(arguments[1].value)
            case "add":
                return inner[0] + inner[1]
            case "multiply" if arguments[0].is_constant and arguments[0].value != 0:
                return inner[1].scaled(arguments[0].value)
            case "multiply":
                return inner[0] * inner[1]
            case "power":
                return elementary.power(inner[0], part.value)
            case "max":
                return self.maximum(*arguments)
            case "select":
                return self.select(*arguments)
            case "floor":
                return self.floor(*arguments)
            case "atan2":
                return self.angle(*arguments)
        return elementary.SMOOTH[part.operation](inner[0])

    def rarely_equals(self, part: Expression, level: Array | float) -> Array:
        """Where part ≠ level almost everywhere: it is analytic, and differs at the centroid."""
        analytic = np.isfinite(self.known[part].terms).all(axis=0)
        return analytic & (evaluate(part, self.axes.mean(axis=1)) != level)

    def lies_on(self, part: Expression, level: Array | float) -> Array:
        """Where part = level throughout, but rounding may put a sample on either side of it.

        That is a facet along a switch, unless only coordinates that are constant on it take part.
        """
        g = self.known[part]
        on_level = (g.low == level) & (g.high == level)
        if not on_level.any():
            return on_level
        shares = np.sqrt([0.0, 0.13, 0.07, 0.03])[: self.axes.shape[1], None]
        inside = self.axes[:, 0] + (shares * (self.axes - self.axes[:, :1])).sum(axis=1)
        is_noisy = evaluate(part, inside) != level
        for inner in in_order([part]):
            if inner.operation == "add":
                cancels = self.known[inner].radius == 0
                is_noisy = is_noisy | (cancels & (self.known[inner.arguments[0]].radius > 0))
        return on_level & is_noisy

    def maximum(self, first: Expression, second: Expression) -> Series:
        a, b = self.known[first], self.known[second]
        gap = a + b.scaled(-1)
        # −first is compared as a node: an absolute value is never negative.
        least = 0 if second is -first else -np.inf
        low = np.maximum(np.maximum(a.low, b.low), least)
        slope = np.maximum(a.padded()[0], b.padded()[0])
        kink = rough(low, np.maximum(a.high, b.high), self.order, slope)
        return a.where(gap.low >= 0, b.where(gap.high <= 0, kink))

    def select(self, test: Expression, positive: Expression, otherwise: Expression) -> Series:
        t, a, b = (self.known[part] for part in (test, positive, otherwise))
        low = np.where(np.isnan(t.largest), np.nan, np.minimum(a.low, b.low))
        jump = rough(low, np.maximum(a.high, b.high), self.order)
        holds = (t.low > 0) | ((t.low == 0) & (t.high > 0) & self.rarely_equals(test, 0))
        fails = (t.high <= 0) & (t.low <= 0) & ~self.lies_on(test, 0)
        return a.where(holds, b.where(fails, jump))

    def floor(self, part: Expression) -> Series:
        g = self.known[part]
        low, high = np.floor(g.low), np.floor(g.high)
        high -= (high == g.high) & (high > low) & self.rarely_equals(part, high)
        low -= self.lies_on(part, low)
        return flat(low, self.order).where(low == high, rough(low, high, self.order))

    def angle(self, rise: Expression, run: Expression) -> Series:
        """atan2(y, x) = Im log(x + iy), away from the origin and the negative real axis."""
        y, x = self.known[rise], self.known[run]
        below = (y.low < 0) & (y.high == 0) & self.rarely_equals(rise, 0)
        heights = (y.low + 0.0, np.where(below, -0.0, y.high + 0.0))
        ends = np.array([np.arctan2(b, a) for b in heights for a in (x.low, x.high)])
        distance = np.hypot(x.smallest, y.smallest)
        point = Series(distance, distance, np.hypot(x.padded(), y.padded()), self.order)
        outer = elementary.logarithmic(point, distance)
        smooth = point.composed(ends.min(axis=0), ends.max(axis=0), outer)
        half_turn = np.where(np.isnan(distance), np.nan, np.pi)
        on_cut = (x.low < 0) & (y.low < 0) & (y.high >= 0) & ~below
        along_cut = (x.low < 0) & self.lies_on(rise, 0)
        on_cut |= along_cut
        general = smooth.where((distance > 0) & ~on_cut, rough(-half_turn, half_turn, self.order))

        # On a half axis the angle is constant, right up to the origin.
        def one_sign(part: Expression, g: Series) -> Array:
            touches = (g.low == 0) | (g.high == 0)
            return (g.smallest > 0) | (touches & self.rarely_equals(part, 0))

        on_axis = ((y.largest == 0) & one_sign(run, x)) | ((x.largest == 0) & one_sign(rise, y))
        on_axis &= ~along_cut
        if not on_axis.any():
            return general
        centre = self.axes.mean(axis=1)
        sides = (np.copysign(self.known[p].largest, evaluate(p, centre)) for p in (rise, run))
        return flat(np.arctan2(*sides), self.order).where(on_axis, general)
