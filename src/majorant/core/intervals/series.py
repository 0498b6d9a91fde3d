"""Ranges, derivative bounds and rounding errors of a function on many simplices at once."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from majorant.support.arrays import EPSILON, Floats, Mask

# Nothing that may be nonzero is bounded by less, so that underflow cannot hide it.
TINY = 1e-300
HUGE = 1e308
# Taylor terms are sums of products of positive numbers; this covers the rounding of them all.
TERM_MARGIN = 1 + 1e-7


@dataclass(frozen=True, eq=False)
class Series:
    """On each closed simplex T: low ≤ g ≤ high and |Dᵏg[δ₁…δₖ]|/k! ≤ terms[k − 1].

    Each δ is a convex combination of ±(vertex − centroid). Rows missing from `terms` are zero, up
    to `order`. A row is infinite if g is not known to be that smooth, and the range is NaN if g
    may be undefined. The range also holds the values that `sample` computes in floating point,
    and these are within `noise` of the true ones.
    """

    low: Floats
    high: Floats
    terms: Floats
    order: int
    noise: Floats

    def padded(self) -> Floats:
        missing = np.zeros((self.order - len(self.terms), len(self.low)))
        return np.concatenate([self.terms * TERM_MARGIN, missing])

    @cached_property
    def largest(self) -> Floats:
        return np.maximum(-self.low, self.high)

    @property
    def smallest(self) -> Floats:
        return np.maximum(np.maximum(self.low, -self.high), 0)

    @cached_property
    def middle(self) -> Floats:
        with np.errstate(invalid="ignore"):
            return (self.low + self.high) / 2

    @cached_property
    def radius(self) -> Floats:
        """The range lies within this of `middle`."""
        with np.errstate(invalid="ignore"):
            return np.fmin(np.maximum(self.high - self.middle, self.middle - self.low), np.inf)

    @property
    def error(self) -> float:
        """The largest `noise`; infinite if g may be undefined."""
        return float(np.where(np.isfinite(self.radius), self.noise, np.inf).max())

    @property
    def rounding(self) -> Floats:
        """The noise, where it does not stem from a jump or a pole. Splitting cannot reduce it."""
        is_smooth = np.isfinite(self.radius + self.terms[:1].sum(axis=0))
        return np.where(is_smooth, self.noise, 0)

    def defect(self, degree: int) -> Floats:
        """Taylor's theorem: some polynomial of this degree is this close to g and its samples."""
        best = np.minimum(self.radius, self.padded()[: degree + 1].min(axis=0) + self.noise)
        return np.where(np.isfinite(self.radius), best, np.inf)

    def __add__(self, other: Series) -> Series:
        short, long = sorted((self.terms, other.terms), key=len)
        terms = long.copy()
        terms[: len(short)] += short
        low, high = self.low + other.low, self.high + other.high
        return _outward(low, high, terms, self.order, self.noise + other.noise, EPSILON)

    def __neg__(self) -> Series:
        return Series(-self.high, -self.low, self.terms, self.order, self.noise)

    def __mul__(self, other: Series) -> Series:
        """Leibniz's rule."""
        ends = np.array([a * b for a in (self.low, self.high) for b in (other.low, other.high)])
        if np.isnan(ends).any():
            undefined = np.isnan(self.largest + other.largest)
            ends = np.where(np.isnan(ends) & ~undefined, 0, ends)
        left, right = (np.concatenate([s.largest[None], s.terms]) for s in (self, other))
        if len(left) == 1:
            terms = times(left, other.terms)
        else:
            terms = _convolve(left, right, self.order + 1)[1:]
        noise = times(self.noise, other.largest) + times(other.noise, self.largest)
        product = _outward(ends.min(axis=0), ends.max(axis=0), terms, self.order, noise, EPSILON)
        if not (np.abs(ends) < TINY).any():
            return product
        up, down, other_up, other_down = self.high > 0, self.low < 0, other.high > 0, other.low < 0
        return product.clear_of_underflow(
            (up & other_down) | (down & other_up), (up & other_up) | (down & other_down)
        )

    def composed(self, low: Floats, high: Floats, outer: Floats, error: Floats | float) -> Series:
        """φ(g) by Faà di Bruno's formula, from φ's range and outer[k − 1] ≥ |φ⁽ᵏ⁾|/k! there.

        φ is computed with the relative `error`, at the ends of the range and in the samples.
        """
        noise = times(np.fmin(outer[0], np.inf) * TERM_MARGIN, self.noise)
        return _outward(low, high, self.chained(outer), self.order, noise, 2 * error + EPSILON)

    def chained(self, outer: Floats) -> Floats:
        """The terms of φ(g): those of Σ outer[k − 1]·Gᵏ, for the power series G of g's terms."""
        terms = np.zeros((min(self.order, len(outer) * len(self.terms)), len(self.low)))
        powers, least = self._powers, TINY * self.terms.any(axis=0)
        for start, factor in enumerate(np.fmin(outer[: len(terms)], np.inf)):
            if start == len(powers):
                powers.append(_convolve(self.terms, powers[-1], self.order - start))
                np.maximum(powers[-1], least, out=powers[-1])
            terms[start : start + len(powers[start])] += times(factor, powers[start])
        return terms

    @cached_property
    def _powers(self) -> list[Floats]:
        """Those of G so far. A derivative holds many functions of the same g."""
        return [self.terms]

    def clear_of_underflow(self, may_be_negative: Mask | bool, may_be_positive: Mask) -> Series:
        """The same series, with ends that may have underflowed moved outward."""
        low = np.where(self.low < TINY, np.minimum(self.low, -TINY * may_be_negative), self.low)
        high = np.where(self.high > -TINY, np.maximum(self.high, TINY * may_be_positive), self.high)
        noise = np.where(self.largest < 1e20 * TINY, high - low, self.noise)
        return Series(low, high, self.terms, self.order, noise)

    def where(self, chosen: Mask, other: Series) -> Series:
        """This series on the chosen simplices, the other on the rest."""
        if chosen.all() or not chosen.any():
            return self if chosen.all() else other
        return Series(
            np.where(chosen, self.low, other.low),
            np.where(chosen, self.high, other.high),
            np.where(chosen, self.padded(), other.padded()),
            self.order,
            np.where(chosen, self.noise, other.noise),
        )


def _outward(
    low: Floats, high: Floats, terms: Floats, order: int, noise: Floats, margin: Floats | float
) -> Series:
    """The series of an operation's result, whose ends and samples err by half this share."""
    low, high = np.minimum(low, HUGE), np.maximum(high, -HUGE)
    low, high = low - margin * np.abs(low), high + margin * np.abs(high)
    noise = np.fmin(noise + margin / 2 * np.maximum(-low, high), high - low)
    return Series(low, high, terms, order, noise)


def flat(values: Floats, order: int, radius: Floats | float = 0.0) -> Series:
    """A function that is constant on each simplex, and within `radius` of these values."""
    reach = radius + EPSILON * (np.abs(values) + radius) * (radius > 0)
    terms = np.zeros((0, len(values)))
    return Series(values - reach, values + reach, terms, order, radius + np.zeros(len(values)))


def affine(vertices: Floats, errors: Floats, order: int) -> Series:
    """An affine function, from its values (vertices, simplices) and bounds of their errors."""
    rises, error = vertices - vertices[0], errors.max(axis=0)
    reach = np.abs(rises - rises.mean(axis=0)).max(axis=0) + 2 * error
    ends = errors + EPSILON * (np.abs(vertices) + errors) * (errors > 0)
    low, high = (vertices - ends).min(axis=0), (vertices + ends).max(axis=0)
    # A sample is the first value plus a sum of rises, weighted by a point that is itself rounded.
    noise = error + EPSILON * np.maximum(-low, high) * (reach > 0) / 2 + 8 * EPSILON * reach
    return Series(low, high, reach[None], order, noise)


def rough(low: Floats, high: Floats, order: int) -> Series:
    """A function of which only the range is known."""
    return Series(low, high, np.full((order, len(low)), np.inf), order, high - low)


def times(left: Floats | float, right: Floats | float) -> Floats:
    """The product of two bounds; a factor that vanishes identically outweighs an unbounded one."""
    return np.fmax(np.multiply(left, right), 0)


def _convolve(left: Floats, right: Floats, rows: int) -> Floats:
    result = np.zeros((max(min(rows, len(left) + len(right) - 1), 0), left.shape[1]))
    if min(len(left), len(right), len(result)) > 2:
        # All products in one call; only 0 × ∞ needs the loop below.
        count = min(len(left), len(result))
        padded = np.zeros((count - 1 + max(len(result), len(right)), left.shape[1]))
        padded[count - 1 : count - 1 + len(right)] = right
        shape, (down, along) = (len(result), count, left.shape[1]), padded.strides
        windows = np.ndarray(shape, buffer=padded, strides=(down, down, along))
        found = np.einsum("kjp,jp->kp", windows, left[count - 1 :: -1])
        if not np.isnan(found.sum()):
            return found
    for start, factor in enumerate(left[: len(result)]):
        part = right[: len(result) - start]
        result[start : start + len(part)] += times(factor, part)
    return result
