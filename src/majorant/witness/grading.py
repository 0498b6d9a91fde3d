"""Refine many levels at once at those vertices of the first mesh where u is singular."""

import numpy as np

from majorant.core.mesh import Mesh
from majorant.core.problem import PosedProblem
from majorant.support.arrays import Floats, Indices, sums
from majorant.witness.bisection import ALL_EDGES
from majorant.witness.marking import is_divisible

# A vertex counts as singular if its cells hold this share of the squared error, although they
# were halved this many times already.
LEAST_SHARE, LEAST_DEPTH = 0.02, 3
# Each such vertex may keep this share of the squared error that the tolerance allows.
ALLOWED_SHARE = 0.03


def levels_needed(
    first: Mesh, mesh: Mesh, indicators: Floats, error: float, excess: float
) -> Indices:
    """How often to halve the cells at each vertex of the `first` mesh, of which `mesh` descends.

    `error` is the relative energy error, which is `excess` times too large. At a singular vertex
    it falls by the same factor with each level, and the levels so far show that factor.
    """
    count = len(first.points)
    depths = np.log2(patch_sums(first, first.volumes) / patch_sums(mesh, mesh.volumes)[:count])
    depths /= mesh.dimension
    squares = (indicators / (indicators.max() or 1)) ** 2
    shares = np.maximum(patch_sums(mesh, squares)[:count] / (squares.sum() or 1), 1e-300)
    rates = np.maximum(-np.log2(shares * max(error, 1e-30) ** 2), 1) / np.maximum(depths, 1)
    levels = np.minimum(np.log2(shares * excess**2 / ALLOWED_SHARE) / rates, depths)
    is_singular = (shares > LEAST_SHARE) & (depths >= LEAST_DEPTH)
    return np.where(is_singular, np.maximum(levels, 0), 0).astype(int)


def patch_sums(mesh: Mesh, values: Floats) -> Floats:
    """The sum over the cells at each vertex."""
    return sums(mesh.cells.ravel(), values.repeat(mesh.dimension + 1), len(mesh.points))


def graded_marks(problem: PosedProblem, levels: Indices, done: int) -> Indices:
    """The marks for one more level at the vertices that need more than are `done`."""
    is_wanted = np.isin(problem.mesh.cells, np.flatnonzero(levels > done)).any(axis=1)
    return (is_wanted & is_divisible(problem.mesh)) * ALL_EDGES
