"""The solution of a layered bar, its quantities and the error of any v, to 35 digits or more.

u depends on one affine coordinate t, so everything is a power series in t, and each integral over
a cell has a closed form. Doubles enter with their exact values. Call within `localcontext(DIGITS)`.
"""

from dataclasses import dataclass
from decimal import Context, Decimal
from functools import cache, cached_property
from itertools import product
from math import factorial, prod

import numpy as np

from majorant.core.elements.lagrange import nodes

DIGITS = Context(prec=100)
# The slowest series, that of 1/k, falls like 4^-n. Polynomials are not cut at all.
TERMS = 64

exactly = np.vectorize(Decimal, otypes=[object])


def series(*coefficients):
    return np.array([Decimal(c) for c in coefficients], dtype=object)


def plus(a, b):
    a, b = (a, b) if len(a) >= len(b) else (b, a)
    return np.concatenate([a[: len(b)] + b, a[len(b) :]])


def times(a, b):
    return np.convolve(a, b)[:TERMS]


def reciprocal(a):
    result = [1 / a[0]]
    while len(result) < TERMS and len(a) > 1:
        result.append(-sum(p * q for p, q in zip(a[1:], result[::-1], strict=False)) / a[0])
    return series(*result)


def value_at(a, t):
    value = Decimal(0)
    for coefficient in a[::-1]:
        value = value * t + coefficient
    return value


def primitive(a, start, value):
    """The integral of a that has this value at t = start."""
    result = series(0, *(c / (n + 1) for n, c in enumerate(a)))
    result[0] = value - value_at(result, start)
    return result


def inverted(matrix):
    """The inverse and the absolute determinant, by Gauss and Jordan."""
    size, determinant = len(matrix), 1
    rows = np.concatenate([matrix, exactly(np.eye(size))], axis=1)
    for k in range(size):
        pivot = k + np.abs(rows[k:, k]).argmax()
        rows[[k, pivot]] = rows[[pivot, k]]
        determinant, row = determinant * abs(rows[k, k]), rows[k] / rows[k, k]
        rows = rows - np.outer(rows[:, k], row)
        rows[k] = row
    return rows[:, size:], determinant


@cache
def _slopes_of_basis(dimension, degree):
    """Exponents of λ₁ … λ_d, and the map (exponent, axis, node) to the derivatives by those."""
    places = np.rint(nodes(dimension, degree)[:, 1:] * degree).astype(int).tolist()
    powers = [p for p in product(range(degree + 1), repeat=dimension) if sum(p) <= degree]
    matrix = [[Decimal(prod(map(pow, at, p))) / degree ** sum(p) for p in powers] for at in places]
    rows = dict(zip(powers, inverted(np.array(matrix))[0], strict=True))
    lower, steps = [p for p in powers if sum(p) < degree], np.eye(dimension, dtype=int)
    table = [[(p[i] + 1) * rows[tuple(p + steps[i])] for i in range(dimension)] for p in lower]
    return lower, np.array(table)


class _Cell:
    def __init__(self, corners, heights):
        self.heights = heights
        self.to_local, self.determinant = inverted(corners[1:] - corners[0])

    def integral(self, a, power=()):
        """∫ a(t) λ^power. That of t^m holds the complete symmetric polynomial of degree m in t at
        the vertices, where a vertex counts once more for each power of its λ.
        """
        complete = [1] + [0] * (len(a) - 1)
        for t in (*self.heights, *np.repeat(self.heights[1:][: len(power)], power or 0)):
            for m in range(1, len(a)):
                complete[m] += t * complete[m - 1]
        weights = _weights(sum(power) + len(self.heights) - 1)
        total = sum(c * h * w for c, h, w in zip(a, complete, weights, strict=False))
        return total * self.determinant * prod(map(factorial, power))


@cache
def _weights(shift):
    return [Decimal(factorial(m)) / factorial(m + shift) for m in range(2 * TERMS)]


@dataclass
class Bar:
    """−(k u′)′ = f in t = slope·(x − origin), with k and f a series in each layer.

    Layer i lies between `ticks` i and i + 1. u is `first` at the first tick; at the last, u is
    `last`, or k u′ is if `is_fed`. The sides are insulated, or carry u itself.
    """

    points: np.ndarray
    cells: np.ndarray
    layer_of: np.ndarray
    origin: np.ndarray
    slope: np.ndarray
    ticks: list
    conductivities: list
    sources: list
    first: Decimal
    last: Decimal
    is_fed: bool

    @cached_property
    def _cells(self):
        points = exactly(self.points)
        heights = (points - self.origin) @ self.slope
        return [_Cell(points[cell], heights[cell]) for cell in self.cells]

    @cached_property
    def _resistivities(self):
        return [reciprocal(k) for k in self.conductivities]

    def _shot(self, flux):
        """k u′ and u in each layer for this k u′ at the start, and what they give at the end."""
        layers, value = [], self.first
        for i, source in enumerate(self.sources):
            q = primitive(-source, self.ticks[i], flux)
            u = primitive(times(q, self._resistivities[i]), self.ticks[i], value)
            flux, value = value_at(q, self.ticks[i + 1]), value_at(u, self.ticks[i + 1])
            layers.append((q, u))
        return layers, flux if self.is_fed else value

    @cached_property
    def _layers(self):
        at_zero, at_one = self._shot(0)[1], self._shot(1)[1]
        return self._shot((self.last - at_zero) / (at_one - at_zero))[0]

    def _integral(self, by_layer, layers):
        pairs = zip(self._cells, self.layer_of, strict=True)
        return sum(cell.integral(by_layer[i]) for cell, i in pairs if i in layers)

    def volume(self, layers):
        return self._integral([series(1)] * len(self.sources), layers)

    def mean(self, layers):
        return self._integral([u for _, u in self._layers], layers) / self.volume(layers)

    def current(self, end):
        """Through the first end (0) or the last (−1)."""
        section = self.volume([0]) / (self.ticks[1] - self.ticks[0])
        flux = value_at(self._layers[end][0], self.ticks[end])
        return (1 if end else -1) * flux * section * (self.slope @ self.slope)

    @cached_property
    def energy(self):
        """‖∇u‖²_S."""
        pairs = zip(self._layers, self._resistivities, strict=True)
        squares = [times(times(q, q), r) for (q, _), r in pairs]
        return self._integral(squares, range(len(squares))) * (self.slope @ self.slope)

    def error(self, v):
        """‖∇(u − v)‖_S. The square is opened: there are digits to spare."""
        powers, table = _slopes_of_basis(self.points.shape[1], v.degree)
        square = self.energy
        for cell, i, values in zip(self._cells, self.layer_of, exactly(v.on_cells()), strict=True):
            slopes = table @ values @ cell.to_local.T
            products = {}
            for p, slope in zip(powers, slopes, strict=True):
                square -= 2 * (slope @ self.slope) * cell.integral(self._layers[i][0], p)
                for q, other in zip(powers, slopes, strict=True):
                    both = tuple(a + b for a, b in zip(p, q, strict=True))
                    products[both] = products.get(both, 0) + slope @ other
            square += sum(c * cell.integral(self.conductivities[i], p) for p, c in products.items())
        return max(square, Decimal(0)).sqrt()
