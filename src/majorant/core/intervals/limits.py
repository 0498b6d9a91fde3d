"""Ranges of formulas that are bounded although their parts are not, as sin(x)/x or a guarded root.

A piece is divided by the sign of a gauge t. On each side t is a constant times s, with 0 < s ≤ 1,
and every part of the formula gets a power law in s. The ranges hold almost everywhere, and for
the true values only: a sample may be anything. The proof is in docs/bounds.md.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from functools import reduce

import numpy as np

from majorant.core.expressions.expansion import separated
from majorant.core.expressions.tree import ZERO, Expression, in_order, split_factor
from majorant.core.expressions.zeros import (
    JUMPS,
    VARIABLE,
    Gauge,
    expansion,
    gauges_of,
    is_pole,
    is_root,
    squares_of,
)
from majorant.core.intervals import elementary
from majorant.core.intervals.enclose import Evaluation
from majorant.core.intervals.series import Series, flat, rough
from majorant.core.intervals.singular import Law, next_law
from majorant.core.intervals.subdivision import Pieces
from majorant.support.arrays import EPSILON, Floats, Indices, Mask

# A piece is beside a zero if that lies within this many widths of its range.
NEAR = 6
# These vanish to an order that the laws of their arguments do not show.
_EXPANDED = ("add", "sin", "sinh", "tanh", "atan", "log")
# exp(−t) ≤ (m/(e·t))^m for this m.
_DECAY = 8.0


def true_ranges(expressions: Sequence[Expression], pieces: Pieces) -> list[Series]:
    """Ranges on each piece that hold almost everywhere, or NaN where none is proved."""
    expressions = [separated(g) for g in expressions]
    parts = in_order(expressions)
    ends = {part: np.full((2, len(pieces)), np.nan) for part in parts}
    evaluation = Evaluation(pieces, 1)
    with np.errstate(all="ignore"):
        for gauge in dict.fromkeys(gauge for g in expressions for gauge in gauges_of(g)):
            (level,) = evaluation.enclose([gauge.level])
            is_open = _is_near_zero(level) & np.isnan([ends[g][0] for g in expressions]).any(axis=0)
            if is_open.any():
                chosen = np.flatnonzero(is_open & is_nowhere_level(gauge.level, evaluation))
                if len(chosen):
                    _Sides(gauge, evaluation, chosen).narrow(parts, ends)
    return [rough(ends[g][0], ends[g][1], 1) for g in expressions]


def enclose_with_limits(
    expressions: Sequence[Expression], pieces: Pieces, order: int
) -> list[tuple[Series, Mask]]:
    """Each `Series`, and the pieces where it is a true range, to which samples must be cut."""
    plain = Evaluation(pieces, order).enclose(expressions)
    found = [(g, ~np.isfinite(g.radius)) for g in plain]
    chosen = np.flatnonzero(np.any([is_open for _, is_open in found], axis=0))
    for place, limit in enumerate(true_ranges(expressions, pieces[chosen]) if len(chosen) else []):
        low, high = np.full((2, len(pieces)), np.nan)
        low[chosen], high[chosen] = limit.low, limit.high
        is_limit = found[place][1] & np.isfinite(low)
        found[place] = rough(low, high, order).where(is_limit, plain[place]), is_limit
    return found


def are_beside_poles(g: Expression, evaluation: Evaluation) -> Mask:
    """The pieces near the zeros of a denominator that may vanish on one of them."""
    found = np.zeros(len(evaluation.pieces), dtype=bool)
    for part in filter(is_pole, in_order([g])):
        base = part.arguments[0]
        while base.operation == "power" and base.value > 0:
            base = base.arguments[0]
        (series,) = evaluation.enclose([base])
        if part.operation == "power" and not series.smallest.all():
            found |= _is_near_zero(series)
    return found


def is_nowhere_level(g: Expression, evaluation: Evaluation) -> Mask:
    """The pieces on which g is proved to take each value only on a set of measure zero."""
    varying = [argument for argument in g.arguments if not argument.is_constant]
    is_shifted = g.operation in ("add", "multiply") and len(varying) == 1
    if is_shifted or g.operation in ("power", "max"):
        inner = varying if is_shifted else g.arguments
        found = reduce(np.logical_and, (is_nowhere_level(part, evaluation) for part in inner))
        # A rounded factor, such as exp(1) − e, may be 0.
        factor = split_factor(g)[0].number
        return found & (abs(factor.value) > factor.radius)
    # An analytic function is, unless it is constant.
    parts, vertices = in_order([g]), evaluation.pieces.dimension + 1
    weights = np.sqrt([29.0, 2, 3, 1])[:vertices]
    points = np.array([np.roll(weights, shift) for shift in range(vertices)]) / weights.sum()
    (values,), ranges = evaluation.sample([g], points), evaluation.enclose(parts)
    with np.errstate(all="ignore"):
        found = np.ptp(values, axis=1) > 2.01 * ranges[-1].noise
    for part, series in zip(parts, ranges, strict=True):
        found &= np.isfinite(series.radius) & (part.operation not in (*JUMPS, "max"))
        if is_root(part):
            found &= evaluation.known[part.arguments[0]].low > 0
    return found


def _is_near_zero(g: Series) -> Mask:
    return np.isfinite(g.radius) & (g.smallest <= NEAR * 2 * g.radius)


def _is_finite(g: Series) -> Mask:
    return np.isfinite(g.low) & np.isfinite(g.high)


def _is_short(exponent: Floats | float) -> Mask:
    """Sums and products of two such exponents are not rounded."""
    return (np.abs(exponent) < 1024) & (1024 * exponent % 1 == 0)


def _meet(a: Series, b: Series) -> Series:
    """The range that both allow; NaN says nothing."""
    return rough(np.fmax(a.low, b.low), np.fmin(a.high, b.high), 1)


def _only(g: Series, chosen: Mask) -> Series:
    """The range where it is chosen and finite, and NaN elsewhere."""
    gap = np.where(chosen & _is_finite(g), 0, np.nan)
    return rough(g.low + gap, g.high + gap, 1)


def _either(chosen: Mask, one: Law, other: Law) -> Law:
    exponent = np.where(chosen, one.exponent, other.exponent)
    return Law(exponent, one.factor.where(chosen, other.factor))


class _Box(Evaluation):
    """Plain interval arithmetic from the ranges of some parts, which vary independently."""

    def __init__(self, pieces: Pieces, known: dict[Expression, Series]) -> None:
        super().__init__(pieces, 1)
        self.known = known

    def _find_affine(self, expressions: Sequence[Expression]) -> None:
        """No part counts as affine."""


class _Sides:
    """The laws on copies of the `chosen` pieces, one copy for each side of the gauge.

    If the gauge is a sum of squares, the sides say which square is the largest, and its sign.
    """

    def __init__(self, gauge: Gauge, evaluation: Evaluation, chosen: Indices) -> None:
        self.gauge, self.evaluation, self.chosen = gauge, evaluation, chosen
        squares = squares_of(gauge.level)
        self.count = 2 * max(len(squares), 1)
        self.rows, sides = np.tile(chosen, self.count), np.arange(self.count).repeat(len(chosen))
        self.pieces, self.zero = evaluation.pieces[self.rows], np.zeros(len(self.rows))
        level, is_up = self.plain(gauge.level), sides % 2 == 0
        end = level.high if squares else np.where(is_up, level.high, level.low)
        self.exists = (end > 0) if squares else np.where(is_up, end > 0, end < 0)
        self.seeds = {gauge.level: Law(self.zero + 1, rough(end, end, 1))}
        for place, (u, weight) in enumerate(squares.items()):
            size = elementary.power(flat(end, 1) * self.plain(weight**-1), 0.5)
            least, is_largest = len(squares) ** -0.5 * (1 - 4 * EPSILON), sides // 2 == place
            low = np.where(is_largest, np.where(is_up, least, -1), -0.7072)
            high = np.where(is_largest, np.where(is_up, 1, -least), 0.7072)
            own = self.plain(u)
            self.exists &= ~is_largest | np.where(is_up, own.high > 0, own.low < 0)
            self.seeds[u] = Law(self.zero + 0.5, size * rough(low, high, 1))
        self.laws: dict[Expression, Law] = {}
        self.ranges: dict[Expression, Series] = {}
        # How far the exponent of each part's law may be from the true one.
        self.doubts: dict[Expression, Floats] = defaultdict(lambda: self.zero)

    def plain(self, part: Expression) -> Series:
        (g,) = self.evaluation.enclose([part])
        return rough(g.low[self.rows], g.high[self.rows], 1)

    def narrow(self, parts: list[Expression], ends: dict[Expression, Floats]) -> None:
        """Enter what this gauge proves into the `ends` (2, pieces) of each part's range."""
        self.evaluation.enclose(parts)
        exists = self.exists.reshape(self.count, -1)
        for part in parts:
            self._add(part, rough(ends[part][0, self.rows], ends[part][1, self.rows], 1))
            g = _only(self.ranges[part], self.exists)
            low = np.where(exists, g.low.reshape(exists.shape), np.inf).min(axis=0)
            high = np.where(exists, g.high.reshape(exists.shape), -np.inf).max(axis=0)
            ends[part][:, self.chosen] = np.where(low <= high, [low, high], np.nan)

    def _add(self, part: Expression, proved: Series) -> None:
        """A law with a finite factor also says that the part is defined. Other factors are NaN."""
        inner, plain = [self.laws[argument] for argument in part.arguments], self.plain(part)
        is_defined = reduce(np.logical_and, (_is_finite(g.factor) for g in inner), self.exists)
        law = self.seeds[part] if part in self.seeds else self._derived(part, plain, inner)
        law = Law(law.exponent, _only(law.factor, self.exists))
        bounds = _meet(proved, _only(plain, is_defined))
        if is_root(part) and part.value > 0:
            bounds = _meet(bounds, self._root(part))
        if part.operation in _EXPANDED and part not in self.seeds:
            law, bounds = self._expanded(part, law, bounds)
        self.ranges[part] = found = _meet(bounds, law.weakened(0))
        is_plain = (law.exponent == 0) | ~_is_finite(law.factor)
        self.laws[part] = _either(is_plain, Law(self.zero, _only(found, is_plain)), law)
        self.doubts[part] = np.where(is_plain, 0, self.doubts[part])

    def _derived(self, part: Expression, plain: Series, inner: list[Law]) -> Law:
        """The law from those of the arguments, unless it hangs on how exponents were rounded."""
        doubt = sum((self.doubts[argument] for argument in part.arguments[-2:]), self.zero)
        if part.operation in ("add", "max", "select") and doubt.any():
            # If it is open which term is the larger, each counts as a little larger and maybe 0.
            margin = 4 * doubt * (np.abs(inner[-2].exponent - inner[-1].exponent) <= 2 * doubt)
            lowered = [
                Law(g.exponent - margin, g.weakened(g.exponent - margin)) for g in inner[-2:]
            ]
            inner = inner[:-2] + lowered
        law = self._next(part, plain, inner)
        is_rounded = ~_is_short(law.exponent)
        if part.operation == "power":
            is_rounded |= not _is_short(part.value)
            doubt = doubt * (abs(part.value) + part.number.radius)
            doubt += np.abs(inner[0].exponent) * part.number.radius
        elif part.operation == "exp":
            doubt = doubt * _DECAY
        doubt = doubt + EPSILON * np.abs(law.exponent) * (is_rounded | (doubt > 0))
        self.doubts[part] = doubt
        if part.operation not in ("multiply", "power"):
            return law
        return Law(law.exponent, _only(law.factor, np.abs(law.exponent) >= 1e6 * doubt))

    def _next(self, part: Expression, plain: Series, inner: list[Law]) -> Law:
        law = next_law(part, plain, inner, False)
        if part.operation == "exp":
            (g,) = inner
            most = elementary.power(g.factor * flat(self.zero - 2.718 / _DECAY, 1), -_DECAY).high
            decays = (g.exponent < 0) & (g.factor.high < 0) & np.isfinite(most)
            return _either(decays, Law(-_DECAY * g.exponent, rough(self.zero, most, 1)), law)
        if part.operation in ("atan2", "floor"):
            is_defined = _is_finite(inner[0].factor) & _is_finite(inner[-1].factor)
            return Law(law.exponent, _only(law.factor, is_defined))
        return law

    def _root(self, part: Expression) -> Series:
        """As everywhere, the root of a number that is negative only by round-off is 0."""
        base, own = self.ranges[part.arguments[0]], self.evaluation.known[part.arguments[0]]
        noise = own.rounding[self.rows]
        base = _only(base, base.low >= -8 * noise)
        base = replace(base, low=np.maximum(base.low, 0), high=np.maximum(base.high, 0))
        return _only(elementary.power(base, part.value, part.number.radius), self.exists)

    def _expanded(self, part: Expression, law: Law, bounds: Series) -> tuple[Law, Series]:
        """The law and the range, improved by Taylor's formula about each part that vanishes."""
        gauge, under = self.gauge, in_order(part.arguments)
        has_pole = any((self.laws[u].exponent < 0).any() for u in under)
        if has_pole or not (self.exists & ~(law.factor.smallest > 0)).any():
            return law, bounds
        level = self.seeds[gauge.level]
        step = Law(level.exponent, level.factor * self.plain(gauge.slope))
        anchors = {(u, ZERO): self.laws[u] for u in under if (self.laws[u].exponent > 0).any()}
        if gauge.pivot in under:
            anchors[gauge.pivot, gauge.centre] = step
        for (pivot, centre), offset in anchors.items():
            found = expansion(part, pivot, centre)
            if found is None or (found.head is not ZERO and (pivot, centre) != gauge[1:3]):
                continue
            start, stop = self.plain(centre), self.ranges[pivot]
            between = rough(np.minimum(start.low, stop.low), np.maximum(start.high, stop.high), 1)
            box = _Box(self.pieces, self.ranges | {VARIABLE: between})
            steps = box.enclose(in_order(found.steps, self.ranges))
            holds = reduce(np.logical_and, map(_is_finite, steps), _is_finite(between))
            rise = offset.factor
            if found.order > 1:
                rise = elementary.power(rise, float(found.order))
            rest = Law(
                found.order * offset.exponent, _only(rise * box.known[found.steps[-1]], holds)
            )
            bounds = _meet(bounds, _only(self.plain(found.head) + rest.weakened(0), holds))
            if found.head is ZERO:
                doubt = 2 * found.order * self.doubts[pivot] * (offset is not step)
                is_same = (rest.exponent == law.exponent) & (doubt + self.doubts[part] == 0)
                is_better = (rest.exponent > law.exponent) | ~_is_finite(law.factor)
                is_better &= _is_finite(rest.factor)
                both = Law(law.exponent, _meet(law.factor, rest.factor))
                law = _either(is_better, rest, _either(is_same, both, law))
                self.doubts[part] = np.where(is_better, doubt, self.doubts[part])
        return law, bounds
