"""A condition's value on boundary facets whose coordinates are known only to round-off.

A *switch* is a place where a formula changes branch: a comparison, a step of `floor`, the cut of
`atan2`. A facet lies on a switch if all its vertices do, within their round-off. The formula then
takes its value on the switch, all over that facet.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np

from majorant.core.expressions.derivative import gradient
from majorant.core.expressions.evaluate import evaluate_all
from majorant.core.expressions.tree import FUNCTIONS, Expression, in_order
from majorant.support.arrays import EPSILON, Floats, Mask

# A facet with its vertices on a curve stands for it, if their normals differ by less than this.
CHORD_ANGLE = 40
# Beyond this the facet plainly runs across the curve, as the lid of a cylinder does.
ACROSS_ANGLE = 70
# An offset below this share of a comparison's range is the user's own allowance for round-off.
MARGIN_SHARE = 2e-3


@dataclass(frozen=True, eq=False)
class Samples:
    """Points on each facet, (d, samples, facets): the midpoint, the d vertices, then any others.

    `normals` holds the facets' unit normals, (d, facets).
    """

    points: Floats
    normals: Floats

    @cached_property
    def vertices(self) -> slice:
        return slice(1, len(self.points) + 1)


@dataclass(frozen=True, eq=False)
class _Value:
    """Values at the samples, and how far round-off may have moved each."""

    centre: Floats
    radius: Floats

    @property
    def is_zero(self) -> Mask:
        return np.abs(self.centre) <= self.radius


class Reading:
    """Evaluates `condition` at samples whose coordinates may each be off by `radii`.

    `values` is 1, 0 or NaN at each sample. `chords` marks the facets taken to lie on a curve that
    only their vertices are on, and `doubtful` those too steep to be taken so. `has_idle_equation`
    tells that some equation holds on no facet. With `margins`, `x > 1 - 1e-9` holds on x = 1
    however coarse the coordinates are.
    """

    def __init__(
        self, condition: Expression, samples: Samples, radii: Floats, margins: bool = True
    ) -> None:
        self.samples, self.radii, self.margins = samples, radii, margins
        self.shape = samples.points.shape[1:]
        self.chords = np.zeros(self.shape[1], dtype=bool)
        self.doubtful = np.zeros(self.shape[1], dtype=bool)
        self.has_idle_equation = False
        self.known: dict[Expression, _Value] = {}
        self.offsets: dict[Expression, float] = {}
        self.equations: set[Expression] = set()
        parts = in_order([condition])
        with np.errstate(all="ignore"):
            self._find_equations(parts)
            last_reader = {argument: part for part in parts for argument in part.arguments}
            for part in parts:
                self.offsets[part] = self._constant_term(part)
                self.known[part] = self._evaluate(part)
                for argument in part.arguments:
                    if last_reader[argument] is part:
                        self.known.pop(argument, None)
        self.values = np.broadcast_to(self.known[condition].centre, self.shape)
        self.picked: Mask = self.values[0] > 0

    def _find_equations(self, parts: list[Expression]) -> None:
        """Find each `a == b`: two selects in a row, with opposite tests and the same result."""
        for part in parts:
            if part.operation == "select" and (inner := part.arguments[2]).operation == "select":
                if part.arguments[1] is not inner.arguments[1]:
                    continue
                tests = [part.arguments[0], inner.arguments[0]]
                one, other = evaluate_all(tests, self.samples.points[:, 0])
                if np.allclose(one, -other, rtol=1e-9, atol=0, equal_nan=True):
                    self.equations |= {part, inner}

    def _constant_term(self, part: Expression) -> float:
        if part.operation == "add":
            a, b = (self.offsets[argument] for argument in part.arguments)
            # What is left of two constants that cancel is round-off, and no one's allowance.
            return a + b if abs(a + b) > 4 * EPSILON * abs(a) else 0.0
        if part.operation == "multiply" and any(a.is_constant for a in part.arguments):
            return self.offsets[part.arguments[0]] * self.offsets[part.arguments[1]]
        return part.value if part.is_constant else 0.0

    def _evaluate(self, part: Expression) -> _Value:
        inner = [self.known[argument] for argument in part.arguments]
        match part.operation:
            case "constant":
                return _rounded(np.full((1, 1), part.value), np.zeros((1, 1)))
            case "coordinate":
                return _Value(self.samples.points[int(part.value)], self.radii[int(part.value)])
            case "add":
                a, b = inner
                return _rounded(a.centre + b.centre, a.radius + b.radius)
            case "multiply":
                a, b = inner
                spread = a.radius * (np.abs(b.centre) + b.radius) + np.abs(a.centre) * b.radius
                return _rounded(a.centre * b.centre, spread)
            case "select":
                test, (yes, no) = self._test(part, inner[0]), inner[1:]
                centre = np.where(test > 0, yes.centre, np.where(test <= 0, no.centre, np.nan))
                return _Value(centre, np.where(test > 0, yes.radius, no.radius))
            case "floor":
                return self._floor(part.arguments[0], inner[0])
            case "atan2":
                return self._angle(part.arguments[0], *inner)
            case "power" if not part.value.is_integer():
                # Round-off must not make a root undefined, as that of 1 − x² at x = 1.
                (base,) = inner
                vanishes = base.is_zero | self._lies_on(part.arguments[0], base)
                inner = [_Value(np.where(vanishes, np.abs(base.centre), base.centre), base.radius)]
        return _through(part, inner)

    def _test(self, select: Expression, value: _Value) -> Floats:
        """Return numbers with the sign that the select's test is taken to have at each sample."""
        test, is_equation = select.arguments[0], select in self.equations
        value = self._spread(value)
        lies_on = self._lies_on(test, value)
        result = np.where(lies_on | value.is_zero, 0, value.centre)
        touches = value.is_zero
        if is_equation:
            self.has_idle_equation |= not (result[0] == 0).any()
        elif self.margins:
            for margin in _margins(self.offsets[test], value.centre[0]):
                shifted = _Value(value.centre - margin, value.radius)
                is_exact = (np.abs(value.centre) < 1e-3 * abs(margin)).all(axis=0)
                result = np.where(self._lies_on(test, shifted) & ~is_exact, margin, result)
                touches = touches | shifted.is_zero
        # A facet that only touches a switch is on its midpoint's side all over.
        return np.where(touches, result[0], result)

    def _floor(self, argument: Expression, value: _Value) -> _Value:
        nearest = np.round(value.centre[0])
        on_step = self._lies_on(argument, _Value(value.centre - nearest, value.radius))
        touches = np.abs(value.centre - np.round(value.centre)) <= value.radius
        middle = np.where(on_step | touches[0], nearest, np.floor(value.centre[0]))
        return _Value(np.where(on_step | touches, middle, np.floor(value.centre)), np.zeros((1, 1)))

    def _angle(self, argument: Expression, y: _Value, x: _Value) -> _Value:
        y = self._spread(y)
        side = np.where(self._lies_on(argument, y) | y.is_zero[0], 1, y.centre[0])
        height = np.where(y.is_zero, np.copysign(y.centre, side), y.centre)
        radius = (x.radius + y.radius) / np.hypot(x.centre, y.centre)
        return _rounded(np.arctan2(height, x.centre), radius)

    def _spread(self, value: _Value) -> _Value:
        """Return the same value with an entry for every sample, which a constant lacks."""
        return _Value(*(np.broadcast_to(v, self.shape) for v in (value.centre, value.radius)))

    def _lies_on(self, formula: Expression, value: _Value) -> Mask:
        """Return the facets on which `value`, which is `formula` less a constant, is zero."""
        vertices, value = self.samples.vertices, self._spread(value)
        # A vertex where the formula is singular, as y/x is at the origin, has no say.
        is_silent = ~np.isfinite(value.centre[vertices] + value.radius[vertices])
        is_zero = value.is_zero[vertices]
        at_vertices = (is_zero | is_silent).all(axis=0) & ~is_silent.all(axis=0)
        allowed = np.where(is_silent, np.inf, value.radius[vertices]).min(axis=0)
        lies_on = at_vertices & (np.abs(value.centre[0]) <= value.radius[0] + 2 * allowed)
        spanning = np.flatnonzero(at_vertices & ~lies_on)
        if len(spanning):
            # Just off the vertices, since on the curve the slope may be zero or infinite.
            points = self.samples.points[:, :, spanning]
            # A curved facet does not stand for a curve that its chord is much closer to.
            ends = np.stack([points[:, 0], points[:, vertices].mean(axis=1)], axis=1)
            ((true, flat),) = evaluate_all([formula], ends)
            miss = value.centre[0, spanning]
            is_farther = np.abs(miss) > 2 * np.abs(miss + flat - true)
            spanning, points = spanning[~is_farther], points[:, :, ~is_farther]
            points = points[:, vertices] + 0.01 * (points[:, :1] - points[:, vertices])
            slopes = np.array(evaluate_all(gradient(formula, len(points)), points))
            along = (slopes * self.samples.normals[:, None, spanning]).sum(axis=0)
            cosines = (np.abs(along) / np.linalg.norm(slopes, axis=0)).min(axis=0)
            is_chord = cosines > np.cos(np.radians(CHORD_ANGLE))
            lies_on[spanning[is_chord]] = self.chords[spanning[is_chord]] = True
            self.doubtful[spanning[~is_chord & (cosines > np.cos(np.radians(ACROSS_ANGLE)))]] = True
        return lies_on


def _rounded(centre: Floats, radius: Floats) -> _Value:
    return _Value(centre, radius + 2 * EPSILON * np.abs(centre))


def _through(part: Expression, inner: list[_Value]) -> _Value:
    """Return a continuous function's value, and how far its arguments' radii can move it."""
    function = (lambda a: a**part.value) if part.operation == "power" else FUNCTIONS[part.operation]
    centres = [value.centre for value in inner]
    centre = function(*centres)
    radius = np.zeros_like(centre)
    for signs in product((-1, 1), repeat=len(inner)):
        ends = [c + sign * v.radius for c, sign, v in zip(centres, signs, inner, strict=True)]
        radius = np.fmax(radius, np.abs(function(*ends) - centre))
    return _rounded(centre, radius)


def _margins(constant: float, values: Floats) -> list[float]:
    """Return any allowance in a test's constant: the 1e-9 of `x < 1e-9` or `x > 0.3 - 1e-9`."""
    finite = values[np.isfinite(values)]
    limit = MARGIN_SHARE * float(np.ptp(finite)) if len(finite) else 0.0
    if abs(constant) <= limit:
        return [constant] if constant else []
    noise = 2 * EPSILON * abs(constant)
    for digits in range(10):
        margin = constant - float(f"{constant:.{digits}e}")
        # It has one digit, and a run of 0s or 9s stands between it and the number meant.
        if noise < abs(margin) <= min(limit, 1.1e-2 * 10.0**-digits * abs(constant)):
            return [margin] if abs(margin - float(f"{margin:.0e}")) <= noise else []
    return []
