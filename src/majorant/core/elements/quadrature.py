"""Quadrature on a simplex, with positive weights and interior points, as the proofs require."""

from functools import cache

import numpy as np

from majorant.support.arrays import Floats


def _gauss_jacobi(count: int, power: int) -> tuple[Floats, Floats]:
    """For the weight (1 − x)^power on (−1, 1), by Golub and Welsch.

    SciPy has this rule, but takes longer to load than most jobs take to run.
    """
    k = np.arange(1.0, count)
    s = 2 * k + power
    diagonal = -power * np.append(1 / (power + 2), power / (s * (s + 2)))
    beside = 2 * k * (k + power) / (s * np.sqrt(s**2 - 1))
    roots, vectors = np.linalg.eigh(np.diag(diagonal) + np.diag(beside, -1))
    return roots, vectors[0] ** 2


@cache
def quadrature(dimension: int, degree: int) -> tuple[Floats, Floats]:
    """Barycentric points, and weights that sum to 1, exact to `degree`: Stroud's conical rule."""
    points, weights = np.ones((1, 1)), np.ones(1)
    for level in range(dimension):
        roots, factors = _gauss_jacobi(degree // 2 + 1, level)
        heights = np.repeat((roots + 1) / 2, len(points))[:, None]
        points = np.hstack([np.tile(points, (len(roots), 1)) * (1 - heights), heights])
        weights = np.outer(factors / factors.sum(), weights).ravel()
    return points, weights


def locate(corners: Floats, points: Floats) -> Floats:
    """Coordinates (d, simplices, points) of barycentric points in each simplex.

    Measured from the first corner, so that a coordinate which all corners share is kept exactly.
    """
    axes = corners.transpose(2, 0, 1)
    return axes[:, :, :1] + (axes[:, :, 1:] - axes[:, :, :1]) @ np.ascontiguousarray(
        points[:, 1:].T
    )
