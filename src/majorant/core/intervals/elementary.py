"""The range and the Taylor coefficients of each smooth function on an interval."""

from collections.abc import Callable
from functools import cache
from math import factorial, prod

import numpy as np
from numpy.polynomial import Polynomial

from majorant.core.intervals.series import TIE, TINY, Series
from majorant.support.arrays import Array


def _orders(g: Series) -> Array:
    return np.arange(1, g.order + 1)[:, None]


def _factorials(g: Series) -> Array:
    return np.cumprod(_orders(g), axis=0, dtype=float)


def logarithmic(g: Series, distance: Array) -> Array:
    """Bounds of the coefficients of log z, real or complex, where |z| ≥ distance."""
    return 1 / (_orders(g) * distance ** _orders(g)) + TINY


def exp(g: Series) -> Series:
    high = np.exp(g.high)
    return g.composed(np.exp(g.low), high, high / _factorials(g))


def log(g: Series) -> Series:
    return g.composed(np.log(g.low), np.log(g.high), logarithmic(g, np.abs(g.low)))


def _wave(g: Series, function: Callable[[Array], Array], crest: float) -> Series:
    ends = np.array([function(g.low), function(g.high)])
    # sin(π) is zero, although π is rounded: a singular factor must not magnify the rounding.
    ends[(np.abs(ends) < TIE * np.minimum(g.largest, 1e3)) & (g.low == g.high)] = 0
    first, last = ((end - crest) / (2 * np.pi) for end in (g.low, g.high))
    unresolved = g.largest > 1e9
    high = np.where((np.floor(last) >= first) | unresolved, 1, ends.max(axis=0))
    low = np.where((np.floor(last - 0.5) >= first - 0.5) | unresolved, -1, ends.min(axis=0))
    return g.composed(low, high, 1 / _factorials(g))


def sin(g: Series) -> Series:
    return _wave(g, np.sin, np.pi / 2)


def cos(g: Series) -> Series:
    return _wave(g, np.cos, 0)


def atan(g: Series) -> Series:
    """atan t = Im log(1 + it), so its k-th coefficient is at most |1 + it|⁻ᵏ/k."""
    outer = logarithmic(g, np.hypot(1, g.smallest))
    return g.composed(np.arctan(g.low), np.arctan(g.high), outer)


def sinh(g: Series) -> Series:
    return g.composed(np.sinh(g.low), np.sinh(g.high), np.cosh(g.largest) / _factorials(g))


def cosh(g: Series) -> Series:
    high = np.cosh(g.largest)
    return g.composed(np.cosh(g.smallest), high, high / _factorials(g))


@cache
def _tanh_sizes(order: int) -> Array:
    """The k-th derivative is sech² times a polynomial in tanh, and |tanh| ≤ 1."""
    factor, sizes = Polynomial([1]), []
    for _ in range(order):
        sizes.append([np.abs(factor.coef).sum()])
        factor = (Polynomial([1, 0, -1]) * factor).deriv()
    return np.array(sizes)


def tanh(g: Series) -> Series:
    outer = _tanh_sizes(g.order) / _factorials(g) / np.cosh(g.smallest) ** 2
    return g.composed(np.tanh(g.low), np.tanh(g.high), outer)


def power(g: Series, exponent: float) -> Series:
    if exponent.is_integer() and exponent % 2 == 0:
        ends = np.array([g.smallest, g.largest]) ** exponent
    else:
        ends = (np.array([g.low, g.high]) + 0.0) ** exponent
        if exponent < 0 and exponent.is_integer():
            pole = (g.low < 0) & (g.high >= 0)
            ends = np.where(pole, np.array([[-np.inf], [np.inf]]), ends)
        elif not exponent.is_integer():
            ends = np.where(g.low < 0, np.nan, ends)
    count = min(g.order, int(exponent)) if exponent.is_integer() and exponent > 0 else g.order
    smallest, largest = g.smallest, g.largest
    outer = [
        abs(prod(exponent - j for j in range(k)) / factorial(k))
        * ((largest if exponent >= k else smallest) ** (exponent - k) + TINY * (largest > 0))
        for k in range(1, count + 1)
    ]
    if not exponent.is_integer():
        # However smooth, a root of zero is not analytic, and finite terms would say that it is.
        outer[-1] = np.where(smallest > 0, outer[-1], np.inf)
    return g.composed(ends.min(axis=0), ends.max(axis=0), np.array(outer))


SMOOTH = {f.__name__: f for f in (exp, log, sin, cos, atan, sinh, cosh, tanh)}
