"""How far a file's coordinates may be from the true ones, judged by the digits that they have."""

import numpy as np

from majorant.support.arrays import Floats

_SAMPLE = 3000


def rounding(values: Floats) -> float:
    """The relative rounding of numbers stored in single precision or printed with few digits."""
    sample = np.abs(values[np.isfinite(values) & (np.abs(values) > 1e-300)], dtype=float)
    sample = sample[:: len(sample) // _SAMPLE + 1]
    mantissas = sample / 10 ** np.floor(np.log10(sample))
    with np.errstate(over="ignore"):
        single = 2.0**-23 * np.allclose(sample.astype(np.float32), sample, rtol=1e-11, atol=0)
    for decimals in range(5, 13):
        if np.allclose(mantissas.round(decimals), mantissas, rtol=2e-15, atol=0):
            return max(10.0**-decimals, single)
    return max(1e-14, single)


def resolution(points: Floats) -> float:
    """The distance within which two of these points cannot be told apart."""
    # Meshers place mid-edge nodes by iterating on their geometry, to about 1e-9 of its size.
    return 2 * rounding(points) * np.abs(points).max() + 1e-9 * np.ptp(points, axis=0).max()


def coordinate_errors(points: Floats) -> Floats:
    """Return how far the coordinates along each axis may be from those that the mesher meant.

    Unlike `rounding`, this wants evidence: numbers such as 0.25 or 4000000.5 are taken as exact.
    """
    size, largest = np.ptp(points, axis=0).max(), np.abs(points).max(axis=0)
    # Meshers place nodes by iterating on their geometry.
    errors = np.full(len(largest), 1e-11 * size)
    values = np.abs(points[np.abs(points) > 1e-12 * size])
    values = values[:: len(values) // (10 * _SAMPLE) + 1]
    if not (np.frexp(values)[0] * 2**16 % 1).any():
        return errors
    mantissas = values / 10 ** np.floor(np.log10(values))
    fits = (n for n in range(13) if np.allclose(mantissas.round(n), mantissas, rtol=2e-15, atol=0))
    decimals = next(fits, 14)
    if decimals < 3 or (decimals == 3 and not _are_scattered(points)):
        return errors
    with np.errstate(over="ignore", divide="ignore"):
        is_single = decimals <= 8 or np.allclose(values.astype(np.float32), values, 1e-11, 0)
        stored = 10.0 ** (np.floor(np.log10(largest)) - decimals) + is_single * 2.0**-22 * largest
    # No usable mesh is that coarse: these are round numbers far from the origin.
    return errors + np.where(stored > 2e-3 * size, 0, stored)


def _are_scattered(points: Floats) -> bool:
    """Whether the coordinates along some axis are too many and too uneven to be round numbers."""
    gaps = [np.diff(np.unique(column)) for column in points.T]
    return any(len(gap) > 20 and gap.max() > 2.5 * gap.min() for gap in gaps)
