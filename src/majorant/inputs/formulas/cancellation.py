"""An algebraic proof that div A∇u vanishes on every branch of its conditionals.

Each irrational part (a root, a sine, an angle) becomes a new variable whose derivatives are
rational in the variables so far. Then div A∇u is a rational function, and SymPy's exact polynomial
arithmetic decides whether it is zero. The work is bounded by counts, not by a clock, so the answer
is the same on every machine. False only means "not proved".

An irrational constant is a variable too. With `rounded`, each constant is instead taken to be the
simple fraction that it is within round-off of, which is a guess that the user must be told of.
"""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from sympy.polys.domains import QQ
from sympy.polys.fields import field
from sympy.polys.polyerrors import BasePolynomialError

from majorant.core.expressions.numbers import Number
from majorant.core.expressions.tree import Expression, in_order

MAX_BRANCHES = 64
MAX_VARIABLES = 24
MAX_DEGREE = 24
MAX_TERMS = 200
MAX_WORK = 20_000

Rational = Any


class _TooHardError(Exception):
    pass


class _UndecidedError(Exception):
    """Carries the test of a conditional that the branch does not settle yet."""


def _simplest(number: Number) -> Fraction:
    """The simple fraction that 0.6666666666666666 or π/(1.5π) stands for, or else the double."""
    value = Fraction(number.value)
    simple = value.limit_denominator(10_000)
    return simple if abs(simple - value) <= 1e-15 * abs(value) else value


class _Branch:
    """The rational functions of one branch, and how to differentiate them."""

    def __init__(
        self, dimension: int, decisions: dict[Expression, bool], size: int, rounded: bool
    ) -> None:
        self.rounded = rounded
        self.field, *self.variables = field(f"t:{size}", QQ)
        self.axes = range(dimension)
        self.decisions = decisions
        self.slopes = [[self.field(int(i == axis)) for axis in self.axes] for i in self.axes]
        self.squares: dict[int, Rational] = {}
        self.atoms: dict[tuple, Rational] = {}
        self.values: dict[Expression, Rational] = {}
        self.work = 0

    def small(self, value: Rational) -> Rational:
        terms = len(value.numer) + len(value.denom)
        self.work += terms
        degree = max(*value.numer.degrees(), *value.denom.degrees())
        if terms > MAX_TERMS or degree > MAX_DEGREE or self.work > MAX_WORK:
            raise _TooHardError
        return value

    def number(self, value: Fraction) -> Rational:
        return self.field(QQ(value.numerator, value.denominator))

    def fraction(self, number: Number) -> Fraction:
        if number.doubt and not self.rounded:
            raise _TooHardError
        return _simplest(number) if self.rounded else number.centre

    def constant(self, number: Number) -> Rational:
        if self.rounded or not number.doubt:
            return self.number(self.fraction(number))
        # The radius holds the constant's fingerprint, which its sign does not change.
        if (key := ("constant", abs(number.centre), number.radius)) not in self.atoms:
            self.adjoin(key)
        return self.atoms[key] * (-1 if number.centre < 0 else 1)

    def derivative(self, value: Rational, axis: int) -> Rational:
        total = self.field.zero
        for index, slopes in enumerate(self.slopes):
            if slopes[axis] and max(value.numer.degree(index), value.denom.degree(index)) > 0:
                partial = self.small(value.diff(self.variables[index]))
                total = self.small(total + self.small(partial * slopes[axis]))
        return total

    def upcoming(self, ahead: int = 0) -> Rational:
        if len(self.slopes) + ahead >= len(self.variables):
            raise _TooHardError
        return self.variables[len(self.slopes) + ahead]

    def adjoin(self, key: tuple, *chain: tuple[Rational, Rational]) -> None:
        """Add the variable whose differential is Σ factor·d(argument) over the chain."""
        self.atoms[key] = self.upcoming()
        terms = [[self.small(f * self.derivative(a, axis)) for f, a in chain] for axis in self.axes]
        self.slopes.append([self.small(sum(row, self.field.zero)) for row in terms])

    def power(self, base: Rational, exponent: Fraction) -> Rational:
        whole, rest = divmod(exponent, 1)
        if abs(whole) > MAX_DEGREE or len(base.numer * base.denom) ** min(abs(whole), 4) > MAX_WORK:
            raise _TooHardError
        value = self.field.one
        for _ in range(abs(whole)):
            value = self.small(value * base if whole > 0 else value / base)
        if rest and (rest, base) not in self.atoms:
            if rest == Fraction(1, 2):
                self.squares[len(self.slopes)] = base
            self.adjoin((rest, base), (self.number(rest) * self.upcoming() / base, base))
        return value * self.atoms[rest, base] if rest else value

    def function(self, name: str, *inner: Rational) -> Rational:
        key, a, b = (name, *inner), inner[0], inner[-1]
        if key in self.atoms:
            return self.atoms[key]
        match name:
            case "sin" | "cos" | "sinh" | "cosh":
                sine, cosine = self.upcoming(), self.upcoming(1)
                suffix, sign = ("h", 1) if name.endswith("h") else ("", -1)
                self.adjoin(("sin" + suffix, a), (cosine, a))
                self.squares[len(self.slopes)] = 1 + sign * sine**2
                self.adjoin(("cos" + suffix, a), (sign * sine, a))
            case "tanh":
                return self.function("sinh", a) / self.function("cosh", a)
            case "exp":
                self.adjoin(key, (self.upcoming(), a))
            case "log":
                self.adjoin(key, (1 / a, a))
            case "atan":
                self.adjoin(key, (1 / (1 + a**2), a))
            case "atan2":
                self.adjoin(key, (b / (a**2 + b**2), a), (-a / (a**2 + b**2), b))
            case "floor":
                self.adjoin(key)
            case _:
                raise _TooHardError
        return self.atoms[key]

    def value(self, part: Expression) -> Rational:
        if part not in self.values:
            self.values[part] = self.small(self.translate(part))
        return self.values[part]

    def translate(self, part: Expression) -> Rational:
        if part.operation in ("select", "max"):
            *tests, first, second = part.arguments
            test = tests[0] if tests else first - second
            if test not in self.decisions:
                raise _UndecidedError(test)
            return self.value(first if self.decisions[test] else second)
        inner = [self.value(argument) for argument in part.arguments]
        match part.operation:
            case "constant":
                return self.constant(part.number)
            case "coordinate":
                return self.variables[int(part.value)]
            case "cell_field":
                if (key := (part.operation, part.value)) not in self.atoms:
                    self.adjoin(key)
                return self.atoms[key]
            case "add":
                return inner[0] + inner[1]
            case "multiply":
                return inner[0] * inner[1]
            case "power":
                return self.power(inner[0], self.fraction(part.number))
        return self.function(part.operation, *inner)

    def reduced(self, polynomial: Any) -> Any:
        """A nonzero multiple of the polynomial, with each known square replaced by its value."""
        for index, square in reversed(self.squares.items()):
            if not polynomial:
                break
            top, variable = polynomial.degree(index), polynomial.ring.gens[index]
            if top > 1 and len(square.numer * square.denom) ** (top // 2) > MAX_WORK:
                raise _TooHardError
            total = polynomial.ring.zero
            for k in range(top + 1):
                factor = square.numer ** (k // 2) * square.denom ** (top // 2 - k // 2)
                total += polynomial.coeff_wrt(index, k) * variable ** (k % 2) * factor
            polynomial = self.small(self.field(total)).numer
        return polynomial

    def vanishes(self, matrix: Sequence[Sequence[Expression]], u: Expression) -> bool:
        rows, potential = [[self.value(a) for a in row] for row in matrix], self.value(u)
        slopes = [self.derivative(potential, axis) for axis in self.axes]
        total = self.field.zero
        for axis, row in enumerate(rows):
            for a, slope in zip(row, slopes, strict=True):
                total = self.small(total + self.derivative(self.small(a * slope), axis))
        return not self.reduced(total.numer)


def is_divergence_free(
    matrix: Sequence[Sequence[Expression]], u: Expression, rounded: bool = False
) -> bool:
    """Whether div A∇u = 0 is proved."""
    parts = in_order([u, *(a for row in matrix for a in row)])
    rational = ("constant", "coordinate", "add", "multiply", "select", "max")
    irrational = sum(2 * (p.operation not in rational) + (p.number.doubt > 0) for p in parts)
    size = min(len(matrix) + irrational, MAX_VARIABLES)
    pending: list[dict[Expression, bool]] = [{}]
    work = 0
    for _ in range(2 * MAX_BRANCHES):
        branch = _Branch(len(matrix), pending.pop(), size, rounded)
        branch.work = work
        try:
            if not branch.vanishes(matrix, u):
                return False
        except _UndecidedError as undecided:
            pending += [branch.decisions | {undecided.args[0]: side} for side in (True, False)]
        except (_TooHardError, ZeroDivisionError, RecursionError, BasePolynomialError):
            return False
        if not pending:
            return True
        work = branch.work
    return False
