"""The range and the Taylor coefficients of each smooth function on an interval."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache
from math import factorial, prod

import numpy as np
from numpy.polynomial import Polynomial

from majorant.core.intervals.series import TINY, Series, rough
from majorant.support.arrays import EPSILON, Floats, Indices

# The relative error assumed of NumPy's functions: its vectorised ones promise 4 units.
LIBRARY_ERROR = 4 * EPSILON


def _orders(g: Series) -> Indices:
    return np.arange(1, g.order + 1)[:, None]


def _factorials(g: Series) -> Floats:
    return np.cumprod(_orders(g), axis=0, dtype=float)


def _logarithmic(g: Series, distance: Floats) -> Floats:
    """Bounds of the coefficients of log z, real or complex, where |z| ≥ distance."""
    return 1 / (_orders(g) * distance ** _orders(g)) + TINY


def exp(g: Series) -> Series:
    high = np.exp(g.high)
    found = g.composed(np.exp(g.low), high, high / _factorials(g) + TINY, LIBRARY_ERROR)
    return found.clear_of_underflow(False, high >= 0)


def log(g: Series) -> Series:
    return g.composed(np.log(g.low), np.log(g.high), _logarithmic(g, np.abs(g.low)), LIBRARY_ERROR)


def _wave(g: Series, function: Callable[[Floats], Floats], crest: float) -> Series:
    ends = np.array([function(g.low), function(g.high)])
    doubt = EPSILON * (g.largest + 2)
    first, last = (g.low - crest) / (2 * np.pi) - doubt, (g.high - crest) / (2 * np.pi) + doubt
    high = np.where(np.floor(last) >= first, 1, ends.max(axis=0))
    low = np.where(np.floor(last - 0.5) >= first - 0.5, -1, ends.min(axis=0))
    return g.composed(low, high, 1 / _factorials(g), LIBRARY_ERROR)


def sin(g: Series) -> Series:
    return _wave(g, np.sin, np.pi / 2)


def cos(g: Series) -> Series:
    return _wave(g, np.cos, 0)


def atan(g: Series) -> Series:
    """atan t = Im log(1 + it), so its k-th coefficient is at most |1 + it|⁻ᵏ/k."""
    outer = _logarithmic(g, np.hypot(1, g.smallest))
    return g.composed(np.arctan(g.low), np.arctan(g.high), outer, LIBRARY_ERROR)


def atan2(y: Series, x: Series) -> Series:
    """atan2(y, x) = Im log(x + iy), away from the origin and the negative real axis."""
    ends = np.array(
        [np.arctan2(b + 0.0, a + 0.0) for b in (y.low, y.high) for a in (x.low, x.high)]
    )
    distance, terms = np.hypot(x.smallest, y.smallest), np.hypot(x.padded(), y.padded())
    point = Series(distance, distance, terms, x.order, np.hypot(x.noise, y.noise))
    outer = _logarithmic(point, distance)
    smooth = point.composed(ends.min(axis=0), ends.max(axis=0), outer, LIBRARY_ERROR)
    half_turn = np.where(np.isnan(distance), np.nan, np.pi * (1 + 2 * LIBRARY_ERROR))
    crosses_cut = (x.low < 0) & (y.low < 0) & (y.high >= 0)
    return rough(-half_turn, half_turn, x.order).where(crosses_cut | np.isnan(distance), smooth)


def sinh(g: Series) -> Series:
    outer = np.cosh(g.largest) / _factorials(g)
    return g.composed(np.sinh(g.low), np.sinh(g.high), outer, LIBRARY_ERROR)


def cosh(g: Series) -> Series:
    high = np.cosh(g.largest)
    return g.composed(np.cosh(g.smallest), high, high / _factorials(g), LIBRARY_ERROR)


@cache
def _tanh_sizes(order: int) -> Floats:
    """The k-th derivative is sech² times a polynomial in tanh, and |tanh| ≤ 1."""
    factor, sizes = Polynomial([1]), []
    for _ in range(order):
        sizes.append([np.abs(factor.coef).sum()])
        factor = (Polynomial([1, 0, -1]) * factor).deriv()
    return np.array(sizes)


def tanh(g: Series) -> Series:
    outer = _tanh_sizes(g.order) / _factorials(g) / np.cosh(g.smallest) ** 2 + TINY
    return g.composed(np.tanh(g.low), np.tanh(g.high), outer, LIBRARY_ERROR)


def raised(base: Floats, exponent: float) -> Floats:
    """A power as `power` reads it: a root of a negative number counts as that of zero."""
    # The powers in derivatives of roots and quotients take a few fast, correctly rounded steps.
    if exponent in (-0.5, -1.5):
        base = np.maximum(base, 0) + 0.0
        return 1 / np.sqrt(base) if exponent == -0.5 else 1 / np.sqrt(base) / base
    if exponent == -2:
        return 1 / base / base
    if not exponent.is_integer():
        return np.maximum(base, 0) ** exponent
    return (base + 0.0 if exponent < 0 else base) ** exponent


def power(g: Series, exponent: float, radius: float = 0.0) -> Series:
    """g to a power within `radius` of `exponent`; no whole number may be that close, unless equal.

    A root is undefined where g may be negative by more than its noise, and 0 where by less.
    """
    is_whole, noise = exponent.is_integer(), g.noise
    is_odd = is_whole and exponent % 2 == 1
    if is_whole and not is_odd:
        ends = np.array([g.smallest, g.largest]) ** exponent
    else:
        ends = raised(np.array([g.low, g.high]), exponent)
    if is_odd and exponent < 0:
        ends = np.where((g.low < 0) & (g.high >= 0), np.array([[-np.inf], [np.inf]]), ends)
    smallest, largest = g.smallest, g.largest
    if not is_whole:
        ends = np.where(g.low < -8 * g.rounding, np.nan, ends)
        smallest = np.maximum(g.low, 0)
    count = min(g.order, int(exponent)) if is_whole and exponent > 0 else g.order
    outer = [
        prod(abs(exponent - j) + radius for j in range(k))
        / factorial(k)
        * ((largest if exponent >= k else smallest) ** (exponent - k) + TINY * (largest > 0))
        for k in range(1, count + 1)
    ]
    # |log| of a double is below 750, and the square, the root and the reciprocal round once.
    error = 750 * radius + (EPSILON / 2 if exponent in (2, 0.5, -1) else LIBRARY_ERROR)
    found = g.composed(ends.min(axis=0), ends.max(axis=0), np.array(outer), error)
    if 0 < exponent < 1:
        # Near zero a root is not Lipschitz, but it is Hölder continuous.
        by_root = 1.01 * noise**exponent + 2 * error * found.largest
        found = replace(found, noise=np.fmin(found.noise, by_root))
    if not (np.abs(ends) < TINY).any():
        return found
    return found.clear_of_underflow(is_odd & (g.low < 0), g.high > 0 if is_odd else largest > 0)


def length(square: Series, parts: list[tuple[Series, float]]) -> Series:
    """The least length of a vector u, and the lengths of its terms.

    Its `square` is a constant of at least 0, plus each part squared times at most its weight.
    """
    terms = np.zeros((max(len(u.terms) for u, _ in parts), len(square.low)))
    for u, weight in parts:
        terms[: len(u.terms)] += (u.terms**2 + TINY) * weight
    least = np.sqrt(np.maximum(square.low, 0))
    return Series(least, least, np.sqrt(terms + TINY), square.order, square.noise)


def as_radial(g: Series, exponent: float, u: Series) -> Series:
    """Better terms for g = |u|^2p, where |p| ≤ exponent, from the `length` of u.

    Along a line in u, g is a multiple of |1 − zt|^2p with |z| = 1/|u|, whose Taylor terms are at
    most those of (1 − t/|u|)^−2|p|. In a Euclidean norm, mixed derivatives are no larger (Banach).
    """
    orders = _orders(g)
    outer = np.cumprod((2 * exponent + orders - 1) / orders / u.low, axis=0)
    terms = u.chained(outer + TINY)[: len(g.terms)]
    return replace(g, terms=np.fmin(g.terms, g.largest * (terms + TINY) + TINY))


def positive_power(g: Series, exponent: int) -> Series:
    """max(g, 0) to a whole power, whose derivatives up to that order are bounded across g = 0."""
    found = power(replace(g, low=np.maximum(g.low, 0), high=np.maximum(g.high, 0)), float(exponent))
    terms = found.padded()
    terms[exponent:, g.low < 0] = np.inf
    terms[:, g.high <= 0] = 0
    return replace(found, terms=terms)


BY_NAME: dict[str, Callable[..., Series]] = {
    function.__name__: function for function in (exp, log, sin, cos, atan, atan2, sinh, cosh, tanh)
}
