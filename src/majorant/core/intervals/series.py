"""Ranges and derivative bounds of a function on many simplices at once, and their arithmetic."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from majorant.support.arrays import EPSILON, Array

# Two numbers this close, relative to their size, count as equal: x − 0.3 vanishes at x = 0.1·3.
TIE = 4 * EPSILON
# One factor of a Taylor term may underflow while the other is huge, so neither may become zero.
TINY = 1e-300


@dataclass(frozen=True, eq=False)
class Series:
    """On each simplex T, almost everywhere: low ≤ g ≤ high and |Dᵏg[δ₁…δₖ]|/k! ≤ terms[k − 1].

    Each δ is a convex combination of ±(vertex − centroid). Rows missing from `terms` are zero, up
    to `order`. A row is infinite if g is not known to be that smooth, and the range is NaN if g
    may be undefined. An affine g also keeps its values at the vertices, which give its exact range.
    """

    low: Array
    high: Array
    terms: Array
    order: int
    vertices: Array | None = None

    @classmethod
    def affine(cls, vertices: Array, order: int) -> Series:
        reach = np.abs(vertices - vertices[0] - (vertices - vertices[0]).mean(axis=0)).max(axis=0)
        return cls(vertices.min(axis=0), vertices.max(axis=0), reach[None], order, vertices)

    def padded(self) -> Array:
        missing = np.zeros((self.order - len(self.terms), len(self.low)))
        return np.concatenate([self.terms, missing])

    @property
    def largest(self) -> Array:
        return np.maximum(np.abs(self.low), np.abs(self.high))

    @property
    def smallest(self) -> Array:
        return np.maximum(np.maximum(self.low, -self.high), 0)

    @property
    def radius(self) -> Array:
        return np.fmin((self.high - self.low) / 2, np.inf)

    def defect(self, degree: int) -> Array:
        """Taylor's theorem: some polynomial of this degree is within this of g on all of T."""
        best = np.minimum(self.radius, self.padded()[: degree + 1].min(axis=0))
        return np.where(np.isfinite(self.radius), best, np.inf)

    def shifted(self, constant: float) -> Series:
        if self.vertices is not None:
            return Series.affine(_sum(self.vertices, constant), self.order)
        return Series(_sum(self.low, constant), _sum(self.high, constant), self.terms, self.order)

    def scaled(self, factor: float) -> Series:
        low, high = (self.low, self.high) if factor > 0 else (self.high, self.low)
        vertices = None if self.vertices is None else factor * self.vertices
        return Series(factor * low, factor * high, abs(factor) * self.terms, self.order, vertices)

    def __add__(self, other: Series) -> Series:
        if self.vertices is not None and other.vertices is not None:
            return Series.affine(_sum(self.vertices, other.vertices), self.order)
        short, long = sorted((self.terms, other.terms), key=len)
        terms = long.copy()
        terms[: len(short)] += short
        return Series(_sum(self.low, other.low), _sum(self.high, other.high), terms, self.order)

    def __mul__(self, other: Series) -> Series:
        """Leibniz's rule."""
        ends = np.array([a * b for a in (self.low, self.high) for b in (other.low, other.high)])
        if np.isnan(ends).any():
            undefined = np.isnan(self.largest + other.largest)
            ends = np.where(np.isnan(ends) & ~undefined, 0, ends)
        left, right = (np.concatenate([s.largest[None], s.terms]) for s in (self, other))
        terms = _convolve(left, right, self.order + 1)[1:]
        return Series(ends.min(axis=0), ends.max(axis=0), terms, self.order)

    def composed(self, low: Array, high: Array, outer: Array) -> Series:
        """φ(g) by Faà di Bruno's formula, from φ's range and outer[k − 1] ≥ |φ⁽ᵏ⁾|/k! there."""
        outer = np.fmin(outer, np.inf)
        terms = np.zeros((min(self.order, len(outer) * len(self.terms)), len(low)))
        power, least = self.terms, TINY * self.terms.any(axis=0)
        for start, factor in enumerate(outer[: len(terms)]):
            terms[start : start + len(power)] += times(factor, power)
            power = _convolve(self.terms, power, self.order - start - 1)
            np.maximum(power, least, out=power)
        return Series(low, high, terms, self.order)

    def where(self, chosen: Array, other: Series) -> Series:
        """This series on the chosen simplices, the other on the rest."""
        if chosen.all() or not chosen.any():
            return self if chosen.all() else other
        return Series(
            np.where(chosen, self.low, other.low),
            np.where(chosen, self.high, other.high),
            np.where(chosen, self.padded(), other.padded()),
            self.order,
        )


def flat(values: Array, order: int) -> Series:
    """A function that is constant on each simplex."""
    return Series(values, values, np.zeros((0, len(values))), order)


def rough(low: Array, high: Array, order: int, slope: Array | float = np.inf) -> Series:
    """A function of which only the range, and perhaps a Lipschitz bound, is known."""
    terms = np.full((order, len(low)), np.inf)
    terms[0] = slope
    return Series(low, high, terms, order)


def times(left: Array, right: Array) -> Array:
    """The product of two bounds; a factor that vanishes identically outweighs an unbounded one."""
    return np.fmax(left * right, 0)


def _convolve(left: Array, right: Array, rows: int) -> Array:
    result = np.zeros((max(min(rows, len(left) + len(right) - 1), 0), left.shape[1]))
    for start, factor in enumerate(left[: len(result)]):
        part = right[: len(result) - start]
        result[start : start + len(part)] += times(factor, part)
    return result


def _sum(left: Array, right: Array | float) -> Array:
    total = left + right
    return np.where(np.abs(total) < TIE * np.abs(left), 0.0, total)
