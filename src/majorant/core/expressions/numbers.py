"""The constant parts of formulas: exact fractions, with a radius once π or a function enters.

Equal nodes cancel, so two constants that differ must not have both the same double and the same
radius, which is all that a file keeps. The last bits of a radius are therefore a fingerprint.
"""

from __future__ import annotations

import math
import struct
from dataclasses import dataclass
from fractions import Fraction
from zlib import crc32

from majorant.support.errors import InputError

# A longer fraction is rounded, at the price of a radius.
MAX_BITS = 4400
# Fingerprints are residues of this prime, so they do not depend on the order of sums and products.
_PRIME = 3141592653589793239


def _rounded_up(size: Fraction) -> float:
    nearest = float(size)
    return nearest if nearest >= size else math.nextafter(nearest, math.inf)


def _residue(exact: Fraction | float) -> int:
    numerator, denominator = exact.as_integer_ratio()
    return numerator * pow(denominator % _PRIME or 1, -1, _PRIME) % _PRIME


def _bits(radius: float) -> int:
    return int.from_bytes(struct.pack("<d", radius), "little")


def _marked(radius: float, mark: int) -> float:
    """The next radius that ends in the last 32 bits of the mark: at most a millionth larger."""
    bits = _bits(radius)
    bits = min(bits + (mark - bits) % 2**32, _bits(math.inf))
    return struct.unpack("<d", bits.to_bytes(8, "little"))[0]


@dataclass(frozen=True)
class Number:
    """A real number within `doubt` of `centre`, and so within `radius` of the double `value`.

    If there is doubt, `origin` stands for the true number in arithmetic modulo a prime.
    """

    centre: Fraction
    doubt: Fraction
    value: float
    radius: float
    origin: int = 0

    @classmethod
    def of(
        cls, centre: Fraction | float, doubt: Fraction | float = 0, origin: int | None = None
    ) -> Number:
        """Without an `origin`, a double and its radius are kept, and identify the number."""
        try:
            centre, doubt = Fraction(centre), Fraction(doubt)
            value = float(centre) + 0.0
            radius = _rounded_up(doubt + abs(centre - Fraction(value)))
            if radius > 0:
                # Relative to the double, so that a sign or a power of two changes no mark.
                unit = _residue(value) or 1
                if origin is None:
                    origin = unit * (_bits(radius) % 2**52 + 2**52) if doubt else _residue(centre)
                radius = _marked(radius, origin * pow(unit, -1, _PRIME) % _PRIME)
        except (OverflowError, ValueError):
            raise InputError(
                "a constant part of the expression is undefined or too large, not a finite number"
            ) from None
        if centre.denominator.bit_length() > MAX_BITS:
            return cls.of(value, radius)
        origin = origin % _PRIME if origin and doubt else 0
        return cls(centre, Fraction(_rounded_up(doubt)), value, radius, origin)

    @classmethod
    def computed(cls, value: float, error: float, name: str, *arguments: Number) -> Number:
        """The result of the function of this name, with an `error` marked as its own."""
        mark = crc32(repr((name, [number.fingerprint for number in arguments])).encode())
        return cls.of(float(value), _marked(error, mark) if 0 < error < math.inf else error)

    @property
    def fingerprint(self) -> int:
        return self.origin if self.doubt else _residue(self.centre)

    @property
    def suits_a_power(self) -> bool:
        """Whether this is known closely, and is either exactly whole or certainly not whole."""
        return self.radius == 0 or self.radius < min(abs(self.value - round(self.value)), 1e-12)

    def __add__(self, other: Number) -> Number:
        doubt = self.doubt + other.doubt
        origin = self.fingerprint + other.fingerprint if doubt else None
        return Number.of(self.centre + other.centre, doubt, origin)

    def __mul__(self, other: Number) -> Number:
        doubt = self.doubt * (abs(other.centre) + other.doubt) + other.doubt * abs(self.centre)
        origin = self.fingerprint * other.fingerprint if doubt else None
        return Number.of(self.centre * other.centre, doubt, origin)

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
        origin = pow(self.origin or 1, whole, _PRIME) if self.doubt else None
        return Number.of(self.centre**whole, farthest**whole - size**whole, origin)
