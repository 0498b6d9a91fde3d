"""Bounds as text. They are rounded outward, so the digits shown hold too."""

import math
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal

DIGITS = 5


def _rounded(value: float | Decimal, digits: int, rounding: str) -> str:
    exact = Context(prec=digits, rounding=rounding).plus(Decimal(value))
    return format(exact, "f" if -5 < exact.adjusted() < digits else "e")


def round_down(value: float | Decimal, digits: int = DIGITS) -> str:
    """Return the largest number of so many digits that is at most the value, as text."""
    return _rounded(value, digits, ROUND_FLOOR)


def round_up(value: float | Decimal, digits: int = DIGITS) -> str:
    """Return the smallest number of so many digits that is at least the value, as text."""
    return _rounded(value, digits, ROUND_CEILING)


def interval_digits(lower: float, upper: float) -> int:
    """Return how many significant digits the ends need to show the interval's width."""
    size, width = max(abs(lower), abs(upper)), upper - lower
    shared = math.log10(size / width) if width > 0 else 17
    return min(max(DIGITS, math.ceil(shared) + 3), 17)
