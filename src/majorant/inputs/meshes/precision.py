"""How many digits the numbers in a file have, judged from the numbers themselves."""

import numpy as np

from majorant.support.arrays import Floats
from majorant.support.errors import WARNING

# Meshers place mid-edge nodes by iterating on their geometry, to about this share of its size.
MESHERS_NOISE = 1e-9
_SAMPLE = 3000
# A mesh stored in single precision may since have been converted to another unit of length.
_UNITS = (1e-3, 1e-2, 1e2, 1e3, 1e6, 1e9)
# A mesh is far from the origin if a coordinate is this many times its size.
_FAR = 10
# Shares of a mesh's size: a shift beyond the first can show in a bound, and beyond the second in
# the digits that people usually read.
_VISIBLE, _GROSS = 1e-12, 1e-4


def rounding(values: Floats) -> float:
    """Return the relative rounding that the numbers may have from single precision or from text."""
    sample = np.abs(values[np.isfinite(values) & (np.abs(values) > 1e-300)], dtype=float)
    sample = sample[:: len(sample) // _SAMPLE + 1]
    with np.errstate(over="ignore"):
        single = 2.0**-23 if (sample.astype(np.float32) == sample).all() else 0.0
    mantissas = sample / 10 ** np.floor(np.log10(sample))
    for decimals in range(5, 14):
        # Six digits stay six digits when they are stored in single precision.
        slack = single / 2 if decimals == 5 else 0.0
        if np.allclose(mantissas.round(decimals), mantissas, rtol=2e-15 + slack, atol=0):
            return max(10.0**-decimals, single)
    return max(1e-14, single)


def resolution(points: Floats) -> float:
    """Return the distance within which two of these points cannot be told apart."""
    return (
        2 * rounding(points) * np.abs(points).max() + MESHERS_NOISE * np.ptp(points, axis=0).max()
    )


def coordinate_errors(points: Floats) -> Floats:
    """Return how far the coordinates along each axis may be from those that the mesher meant."""
    size, largest = np.ptp(points, axis=0).max(), np.abs(points).max(axis=0)
    # Meshers place nodes by iterating on their geometry, and many codes print 15 digits.
    return 1e-11 * size + 1e-14 * largest + 2 * _storage_errors(points)


def distance_notes(points: Floats, facets: Floats) -> list[str]:
    """Return a note if a mesh is so far from the origin that rounding moves its slanted sides.

    `facets` holds the corners of the boundary facets, (facets, d, d).
    """
    size, distance = np.ptp(points, axis=0).max(), np.abs(points).max()
    if distance < _FAR * size:
        return []
    slanted = np.abs(facets[(facets != facets[:, :1]).any(axis=1).all(axis=1)])
    if not len(slanted):
        return []
    # Doubles that end in many zero bits, such as 4000000.25, were not rounded.
    are_exact = not (np.frexp(slanted)[0] * 2.0**40 % 1).any()
    shift = _storage_errors(points).max() if _are_scattered(points) else 0.0
    shift += 0.0 if are_exact else np.spacing(distance) / 2
    if shift <= _VISIBLE * size:
        return []
    return [
        f"{WARNING * int(shift > _GROSS * size)}The mesh is {distance / size:,.0f} times its own "
        f"size from the origin, where rounding may move a vertex off a slanted side by about "
        f"{shift:.0e}. The bounds are for the vertices as stored; to avoid this, make the mesh "
        "near the origin."
    ]


def _storage_errors(points: Floats) -> Floats:
    """Return the largest rounding along each axis from single precision or from printing.

    Unlike `rounding`, this wants evidence: numbers such as 0.25 or 4000000.5 are taken as exact.
    """
    size, largest = np.ptp(points, axis=0).max(), np.abs(points).max(axis=0)
    values = np.abs(points[np.abs(points) > 1e-12 * size])
    values = values[:: len(values) // (10 * _SAMPLE) + 1]
    if not (np.frexp(values)[0] * 2**16 % 1).any():
        return np.zeros_like(largest)
    powers = 10 ** np.floor(np.log10(values))
    mantissas = values / powers
    fits = (n for n in range(13) if np.allclose(mantissas.round(n), mantissas, rtol=2e-15, atol=0))
    decimals = next(fits, np.inf)
    half_unit = 0.5 * 10.0**-decimals
    with np.errstate(over="ignore", divide="ignore"):
        is_single = _fit_singles(values, half_unit * powers) or (
            any(_fit_singles(values * unit, 0.0) for unit in _UNITS)
        )
        errors = half_unit * 10 ** np.floor(np.log10(largest)) + is_single * 2.0**-23 * largest
    if decimals < 3 or (decimals == 3 and not _are_scattered(points)):
        return np.zeros_like(largest)
    # Coarse but few or evenly spaced coordinates are round numbers far from the origin.
    is_coarse = errors > 1e-3 * size
    return (
        np.where(is_coarse, 0, errors) if is_coarse.any() and not _are_scattered(points) else errors
    )


def _fit_singles(values: Floats, allowed: Floats | float) -> bool:
    """Tell whether each positive value is within `allowed` of a number in single precision."""
    return bool((np.abs(values.astype(np.float32) - values) <= allowed + 1e-14 * values).all())


def _are_scattered(points: Floats) -> bool:
    """Tell whether the coordinates along some axis are too many and uneven to be round numbers."""
    gaps = [np.diff(np.unique(column)) for column in points.T]
    return any(len(gap) > 20 and gap.max() > 2.5 * gap.min() for gap in gaps)
