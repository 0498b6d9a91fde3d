"""Which points of a file are copies of one another."""

import numpy as np

from majorant.inputs.meshes.formats.contents import FACETS, Block
from majorant.inputs.meshes.precision import rounding
from majorant.support.arrays import Floats, Indices, fold, row_keys

# However few digits the points have, copies are within this share of the shortest edge.
_FARTHEST = 0.01


def tolerance_of(points: Floats, cells: list[Block]) -> float:
    """Return the distance along each axis within which two corners of the cells are one."""
    shortest, largest = np.inf, 0.0
    for block in cells:
        corners = points[block.corners]
        lengths = np.linalg.norm(corners - np.roll(corners, 1, axis=1), axis=2)
        shortest = min(shortest, lengths[lengths > 0].min(initial=np.inf))
        largest = max(largest, np.abs(corners).max())
    return min(rounding(points) * largest, _FARTHEST * shortest)


def merged(points: Floats, chosen: Indices, tolerance: float) -> Indices:
    """Return for each point the first of the `chosen` in its place, or itself if not chosen."""
    from scipy.spatial import KDTree

    ranks = np.column_stack([np.unique(axis, return_inverse=True)[1] for axis in points[chosen].T])
    _, first, numbers = np.unique(row_keys(ranks), return_index=True, return_inverse=True)
    distinct = points[chosen[first]]
    # A few neighbours link up all the roundings of a point, and bound the work.
    distances, near = KDTree(distinct, balanced_tree=False).query(
        distinct, k=[2, 3, 4], p=np.inf, distance_upper_bound=tolerance
    )
    own, rank = np.nonzero(np.isfinite(distances))
    places = _lowest_linked(len(distinct), own, near[own, rank])
    copies = np.arange(len(points))
    copies[chosen] = chosen[first[places[numbers]]]
    return copies


def glued(points: Floats, cells: list[Block], pieces: Indices, tolerance: float) -> Indices:
    """Return for each point the first copy, where facets of different `pieces` lie in one place.

    Points that a piece itself keeps apart, as on the faces of a slit, stay apart.
    """
    corners = np.unique(np.concatenate([block.corners.ravel() for block in cells]))
    places = merged(points, corners, tolerance)
    is_shared = np.bincount(places, minlength=len(points))[places] > 1
    tables = []
    for block in cells:
        local = FACETS[block.shape]
        near = block.corners[fold(np.logical_or, is_shared[block.corners])]
        tables.append(near[:, local].reshape(-1, local.shape[1]))
    facets = np.concatenate(tables)
    facets = facets[fold(np.logical_and, is_shared[facets])]
    facets = np.take_along_axis(facets, np.argsort(places[facets], axis=1), axis=1)
    keys, owners = row_keys(places[facets]), pieces[facets[:, 0]]
    order = np.lexsort((owners, keys))
    meet = np.flatnonzero((np.diff(keys[order]) == 0) & (np.diff(owners[order]) != 0))
    return _lowest_linked(len(points), facets[order[meet]].ravel(), facets[order[meet + 1]].ravel())


def _lowest_linked(count: int, one: Indices, other: Indices) -> Indices:
    """Return for each of `count` items the lowest that a chain of these links leads to."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    graph = coo_array((np.ones(len(one), dtype=bool), (one, other)), shape=(count, count))
    groups = connected_components(graph, directed=False)[1]
    return np.unique(groups, return_index=True)[1][groups]
