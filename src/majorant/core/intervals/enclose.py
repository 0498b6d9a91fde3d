"""Interval evaluation of expressions on simplices, and the samples whose rounding it bounds.

The largest affine parts of a formula are evaluated at the owner's vertices and then interpolated.
So y − 4000000 keeps its digits, however far from the origin the simplex is and however small. On
mapped cells the same is done at the nodes of the map, so that coordinates are the true ones.
"""

from collections.abc import Sequence
from dataclasses import replace
from math import frexp

import numpy as np

from majorant.core.expressions.evaluate import NUMPY, interpret
from majorant.core.expressions.tree import ONE, ZERO, Expression, in_order
from majorant.core.expressions.zeros import squares_of
from majorant.core.intervals import elementary
from majorant.core.intervals.series import TINY, Series, affine, flat, rough
from majorant.core.intervals.shapes import Quotient, Shapes
from majorant.core.intervals.subdivision import Pieces
from majorant.support.arrays import EPSILON, Floats

_MINUS_ONE = -ONE
_SAMPLING = NUMPY | {
    "power": elementary.raised,
    "atan2": lambda y, x: np.arctan2(y + 0.0, x + 0.0),
}


def enclose(expressions: Sequence[Expression], pieces: Pieces, order: int) -> list[Series]:
    """The `Series` of each expression on the pieces."""
    return Evaluation(pieces, order).enclose(expressions)


def sample(expressions: Sequence[Expression], pieces: Pieces, points: Floats) -> list[Floats]:
    """The values (pieces, points) of each expression at barycentric points inside the pieces."""
    return Evaluation(pieces, 1).sample(expressions, points)


class Evaluation:
    """Expressions on one set of pieces. Each coordinate of an owner is uncertain by `blur`."""

    def __init__(self, pieces: Pieces, order: int, blur: Floats | float = 0.0) -> None:
        self.pieces, self.order, self.blur = pieces, order, blur
        self.known: dict[Expression, Series] = {}
        self.affine: set[Expression] = set()
        self._at_owners: dict[Expression, tuple[Floats, Floats] | None] = {}
        self._at_pieces: dict[Expression, tuple[Floats, Floats]] = {}
        self._lengths: dict[Expression, Series] = {}
        self.shapes, self._quotients = Shapes(pieces), dict[Expression, Quotient]()

    def enclose(self, expressions: Sequence[Expression]) -> list[Series]:
        with np.errstate(all="ignore"):
            self._find_affine(expressions)
            for part in in_order(expressions, self.affine.union(self.known)):
                if part not in self.known:
                    self.known[part] = self._step(part)
        return [self.known[expression] for expression in expressions]

    def sample(self, expressions: Sequence[Expression], points: Floats) -> list[Floats]:
        weights, leaves = np.ascontiguousarray(points[:, 1:].T), {}
        with np.errstate(all="ignore"):
            self._find_affine(expressions)
            for part in in_order(expressions, self.affine):
                if self._is_shaped(part):
                    leaves[part] = self._quotient(part).samples(points)
                elif part in self.affine:
                    values = self.vertices(part)[0]
                    leaves[part] = (values[1:] - values[0]).T @ weights + values[0, :, None]
            found = interpret(expressions, leaves, _SAMPLING)
        return [np.broadcast_to(values, (len(self.pieces), len(points))) for values in found]

    def _is_shaped(self, part: Expression) -> bool:
        if part in self.affine:
            return self.pieces.are_curved
        return not (part.arguments or part.is_constant)

    def _quotient(self, part: Expression) -> Quotient:
        if part not in self._quotients:
            found = self._at_owners[part]
            self._quotients[part] = self.shapes.affine(*found) if found else self.shapes.leaf(part)
        return self._quotients[part]

    def vertices(self, part: Expression) -> tuple[Floats, Floats]:
        """An affine part's values (vertices, pieces), and bounds of their errors."""
        if self.pieces.are_curved:
            return self._quotient(part).cone()
        if part not in self._at_pieces:
            found = self._at_owners[part]
            assert found is not None
            if not self.pieces.are_whole:
                values, errors = found
                pair = np.array([values, errors + 4 * EPSILON * np.abs(values)])
                inside = np.einsum("pij,ajp->aip", self.pieces.inside, pair)
                found = inside[0], inside[1]
            self._at_pieces[part] = found
        return self._at_pieces[part]

    def _find_affine(self, expressions: Sequence[Expression]) -> None:
        for part in in_order(expressions, self._at_owners):
            if part not in self._at_owners:
                self._at_owners[part] = self._at_owner(part)
                if not part.is_constant and self._at_owners[part] is not None:
                    self.affine.add(part)

    def _at_owner(self, part: Expression) -> tuple[Floats, Floats] | None:
        if part.is_constant:
            return np.array(part.value), np.array(part.number.radius)
        if part.operation == "coordinate" and self.pieces.are_curved:
            values, error = self.shapes.homes.coordinates(int(part.value))
            return values.T, np.zeros(values.T.shape) + error + self.blur
        if part.operation == "coordinate":
            values = np.ascontiguousarray(self.pieces.frames[:, :, int(part.value)].T)
            return values, np.zeros(values.shape) + self.blur + self.pieces.frame_errors
        if not part.arguments:
            return None
        first, last = part.arguments[0], part.arguments[-1]
        left, right = self._at_owners[first], self._at_owners[last]
        if left is None or right is None or (first.is_constant and last.is_constant):
            return None
        (a, a_error), (b, b_error) = left, right
        if part.operation == "add":
            return a + b, a_error + b_error + EPSILON / 2 * np.abs(a + b)
        if part.operation != "multiply" or not first.is_constant:
            return None
        # A power of two changes no digit.
        relative = a_error + EPSILON / 2 * abs(a) * (abs(frexp(a)[0]) != 0.5)
        errors = (abs(a) + a_error) * b_error + relative * np.abs(b)
        return a * b, np.where((np.abs(a * b) < TINY) & (b != 0), errors + TINY, errors)

    def _step(self, part: Expression) -> Series:
        if part.is_constant:
            return flat(np.full(len(self.pieces), part.value), self.order, part.number.radius)
        if self._is_shaped(part):
            return self._quotient(part).series(self.order)
        if part in self.affine:
            return affine(*self.vertices(part), self.order)
        inner = [self.known[argument] for argument in part.arguments]
        match part.operation:
            case "add":
                return inner[0] + inner[1]
            case "multiply":
                return -inner[1] if part.arguments[0] is _MINUS_ONE else inner[0] * inner[1]
            case "power" if (kinked := _positive_part(part)) is not None:
                return elementary.positive_power(self.known[kinked], int(part.value))
            case "power":
                return self._power(part, inner[0])
            case "max" | "select" | "floor" | "atan2":
                return self.switch(part, *inner)
        return elementary.BY_NAME[part.operation](*inner)

    def _power(self, part: Expression, base: Series) -> Series:
        found = elementary.power(base, part.value, part.number.radius)
        square = part.arguments[0]
        squares = squares_of(square, True) if self.order > 2 else {}
        if not squares:
            return found
        if square not in self._lengths:
            weights = (a.value + a.number.radius for a in squares.values())
            parts = list(zip(self.enclose(list(squares)), weights, strict=True))
            self._lengths[square] = elementary.length(base, parts)
        exponent = abs(part.value) + part.number.radius
        return elementary.as_radial(found, exponent, self._lengths[square])

    def switch(self, part: Expression, *inner: Series) -> Series:
        """An operation with a jump or a kink. If in doubt of the side, both are enclosed."""
        first, last = inner[0], inner[-1]
        if part.operation == "atan2":
            return elementary.atan2(first, last)
        if part.operation == "floor":
            low, high = np.floor(first.low), np.floor(first.high)
            return flat(low, self.order).where(low == high, rough(low, high, self.order))
        if part.operation == "max":
            return self._maximum(*part.arguments)
        low = np.where(np.isnan(first.largest), np.nan, np.minimum(inner[1].low, last.low))
        jump = rough(low, np.maximum(inner[1].high, last.high), self.order)
        fails = (first.high <= 0) & (first.low <= 0)
        return inner[1].where(first.low > 0, last.where(fails, jump))

    def _maximum(self, first: Expression, second: Expression) -> Series:
        a, b, gap = self.enclose([first, second, first - second])
        # −first is compared as a node: an absolute value is never negative.
        least = 0 if second is -first else -np.inf
        kink = rough(
            np.maximum(np.maximum(a.low, b.low), least), np.maximum(a.high, b.high), a.order
        )
        kink.terms[0] = np.maximum(a.padded()[0], b.padded()[0])
        terms = a.where(gap.low >= 0, b.where(gap.high <= 0, kink)).terms
        either = replace(kink, terms=terms, noise=np.maximum(a.noise, b.noise))
        return a.where(a.low >= b.high, b.where(b.low >= a.high, either))


def _positive_part(power: Expression) -> Expression | None:
    """g, if this is a whole power of max(g, 0)."""
    (base,) = power.arguments
    if base.operation != "max" or ZERO not in base.arguments:
        return None
    is_whole = power.value > 1 and power.value.is_integer()
    return base.arguments[base.arguments[0] is ZERO] if is_whole else None
