"""The constant parts of formulas: exact fractions, with a radius once π or a function enters."""

from __future__ import annotations

import math
from dataclasses import dataclass
from fractions import Fraction

from majorant.support.errors import InputError

# A longer fraction is rounded, at the price of a radius.
MAX_BITS = 4400


def _rounded_up(size: Fraction) -> float:
    nearest = float(size)
    return nearest if nearest >= size else math.nextafter(nearest, math.inf)


@dataclass(frozen=True)
class Number:
    """A real number within `doubt` of `centre`, and so within `radius` of the double `value`."""

    centre: Fraction
    doubt: Fraction
    value: float
    radius: float

    @classmethod
    def of(cls, centre: Fraction | float, doubt: Fraction | float = 0) -> Number:
        try:
            centre, doubt = Fraction(centre), Fraction(doubt)
            value = float(centre) + 0.0
            radius = _rounded_up(doubt + abs(centre - Fraction(value)))
        except (OverflowError, ValueError):
            raise InputError(
                "a constant part of the expression is undefined or too large, not a finite number"
            ) from None
        if centre.denominator.bit_length() > MAX_BITS:
            return cls.of(value, radius)
        return cls(centre, Fraction(_rounded_up(doubt)), value, radius)

    @property
    def suits_a_power(self) -> bool:
        """Whether this is known closely, and is either exactly whole or certainly not whole."""
        return self.radius == 0 or self.radius < min(abs(self.value - round(self.value)), 1e-12)

    def __add__(self, other: Number) -> Number:
        return Number.of(self.centre + other.centre, self.doubt + other.doubt)

    def __mul__(self, other: Number) -> Number:
        doubt = self.doubt * (abs(other.centre) + other.doubt) + other.doubt * abs(self.centre)
        return Number.of(self.centre * other.centre, doubt)

    def raised(self, exponent: Number) -> Number | None:
        """The power, if fractions can hold it: for a small whole exponent, or an exact root."""
        size = abs(self.centre)
        if exponent.radius == 0 and exponent.value == 0.5 and self.value >= 0:
            root = Number.of(math.sqrt(self.value))
            return root if root * root == self else None
        bits = max(size.numerator, size.denominator).bit_length()
        whole = int(exponent.value)
        if exponent != Number.of(whole) or abs(whole) * bits > MAX_BITS:
            return None
        if whole < 0 and size <= self.doubt:
            return None
        farthest = size + self.doubt if whole >= 0 else size - self.doubt
        return Number.of(self.centre**whole, farthest**whole - size**whole)
