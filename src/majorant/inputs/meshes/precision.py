"""How far a file's coordinates may be from the true ones, judged by the digits that they have."""

import numpy as np

from majorant.support.arrays import Array

_SAMPLE = 3000


def rounding(values: Array) -> float:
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


def resolution(points: Array) -> float:
    """The distance within which two of these points cannot be told apart."""
    # Meshers place mid-edge nodes by iterating on their geometry, to about 1e-9 of its size.
    return 2 * rounding(points) * np.abs(points).max() + 1e-9 * np.ptp(points, axis=0).max()
