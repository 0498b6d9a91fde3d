"""Rational numbers, and balls for what is irrational.

A `Ball` holds the true number. Comparing two is true only if it is true for all that they hold.
"""

from collections.abc import Iterable, Sequence
from math import inf, nextafter
from typing import Any, TypeAlias

from flint import arb, fmpq

# Flint's own annotations do not know that its types mix.
Rational: TypeAlias = Any
Ball: TypeAlias = Any
Matrix = Sequence[Sequence[Any]]


def exact(number: float) -> Rational:
    return fmpq(*number.as_integer_ratio())


def root(square: Ball) -> Ball:
    """Return the square root of a number that is known not to be negative."""
    ball = arb(square)
    return ball.sqrt() if ball > 0 else arb(0).union(ball.abs_upper().sqrt())


def least(*bounds: Ball) -> Ball:
    """Return the best of several upper bounds."""
    return min(map(arb, bounds), key=arb.upper)


def below(ball: Ball) -> float:
    """Return a double that is at most every number in the ball."""
    number = float(ball.lower()) if ball.is_finite() else -inf
    while number > -inf and not arb(number) <= ball:
        number = nextafter(number, -inf)
    return number


def above(ball: Ball) -> float:
    return 0.0 - below(-ball)


def dot(left: Iterable[Any], right: Iterable[Any]) -> Any:
    return sum(a * b for a, b in zip(left, right, strict=True))


def times(matrix: Matrix, vector: Sequence[Any]) -> list[Any]:
    return [dot(row, vector) for row in matrix]


def difference(left: Iterable[Any], right: Iterable[Any]) -> list[Any]:
    return [a - b for a, b in zip(left, right, strict=True)]
