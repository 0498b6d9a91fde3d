"""Cells that cover the same place without being neighbours.

In a mesh with no folds, the number of cells over a point is the winding number of the boundary
round it. So the boundary is enough: it must not cut itself, and must wind once round the points
just inside it.
"""

from typing import NoReturn

import numpy as np

from majorant.core.mesh import Mesh, local_simplices
from majorant.inputs.meshes.places import barycentric, name_cell
from majorant.inputs.meshes.surface import TOUCHING, Surface
from majorant.support.arrays import Floats, Indices, Mask, fold
from majorant.support.errors import InputError

# Irregular weights, so that no probe lies on a line of a regular grid.
_PROBE_WEIGHTS = np.array([0.3183098861837907, 0.2718281828459045])
_PROBE_DEPTH = 0.0031622776601683794
_SUSPECTS_TRIED = 8


def check_crossings(surface: Surface, first: Indices, second: Indices) -> None:
    """Refuse if a `second` facet passes through the cell of its `first` facet.

    The cell is shrunk a little, to where the facet's corners have `depths` that are all positive.
    """
    mesh = surface.mesh
    depths = barycentric(mesh, surface.cells[first], surface.corners[second]) - TOUCHING
    close = np.flatnonzero(fold(np.minimum, fold(np.maximum, depths)) > 0)
    with np.errstate(divide="ignore", invalid="ignore"):
        crossing = _edge_enters_cell(depths[close])
        if mesh.dimension == 3:
            crossing |= _cell_pierces_triangle(depths[close])
    for pair in close[crossing][:1]:
        _refuse(mesh, surface.cells[first[pair]], surface.cells[second[pair]])


def _edge_enters_cell(depths: Floats) -> Mask:
    """Tell for each facet whether one of its edges has a point with all depths positive."""
    tails, heads = local_simplices(depths.shape[1] - 1, 2).T
    start, end = depths[:, tails], depths[:, heads]
    zero = start / (start - end)
    enters = np.where(start > 0, 0, np.where(end > 0, zero, 1)).max(axis=2)
    leaves = np.where(end > 0, 1, np.where(start > 0, zero, 0)).min(axis=2)
    return fold(np.logical_or, enters < leaves)


def _cell_pierces_triangle(depths: Floats) -> Mask:
    """Tell for each triangle whether it meets an edge of the cell, where two depths vanish."""
    one, other = local_simplices(3, 2).T
    weights = np.cross(depths[:, :, one], depths[:, :, other], axis=1).transpose(0, 2, 1)
    weights = weights / weights.sum(axis=2, keepdims=True)
    inside = (weights.min(axis=2) >= 0) & ((weights @ depths).min(axis=2) > -TOUCHING / 2)
    return fold(np.logical_or, inside)


def check_winding(surface: Surface) -> None:
    """Refuse if a point just inside a boundary facet lies in a second cell."""
    mesh, origins = surface.mesh, surface.corners[:, 0]
    apexes = mesh.points[mesh.cells[surface.cells, surface.opposite]]
    shifts = _PROBE_WEIGHTS[: mesh.dimension - 1] @ (surface.corners[:, 1:] - origins[:, None])
    shifts += _PROBE_DEPTH * (apexes - origins - shifts)
    suspects = np.flatnonzero(_winding_numbers(surface, origins, shifts) != 1)
    # A ray that grazes an edge can miscount, so only a second cell actually found is refused.
    everywhere = np.arange(len(mesh.cells))
    for facet in suspects[:: len(suspects) // _SUSPECTS_TRIED + 1]:
        inside = barycentric(mesh, everywhere, origins[facet], shifts[facet])[:, 0]
        covering = np.flatnonzero(fold(np.minimum, inside) >= 0)
        for other in covering[covering != surface.cells[facet]][:1]:
            _refuse(mesh, surface.cells[facet], other)


def _winding_numbers(surface: Surface, origins: Floats, shifts: Floats) -> Floats:
    """Return how many more times a ray along +x from each origin + shift leaves than enters."""
    starts = origins + shifts
    ends = np.column_stack([np.full(len(starts), np.inf), starts[:, 1:]])
    numbers = np.zeros(len(starts))
    for rays, facets in surface.tree.meeting(starts, ends):
        corners = surface.corners[facets] - origins[rays, None] - shifts[rays, None]
        if corners.shape[2] == 2:
            weights = corners[:, ::-1, 1] * np.array([1, -1])
        else:
            one, other = corners[:, [1, 2, 0]], corners[:, [2, 0, 1]]
            weights = one[..., 1] * other[..., 2] - one[..., 2] * other[..., 1]
        pierced = (fold(np.minimum, weights) > 0) | (fold(np.maximum, weights) < 0)
        ahead = (np.abs(weights) * corners[..., 0]).sum(axis=1) > 0
        hits = pierced & ahead
        np.add.at(numbers, rays[hits], -np.sign(surface.inward[facets[hits], 0]))
    return numbers


def _refuse(mesh: Mesh, cell: int | np.integer, other: int | np.integer) -> NoReturn:
    raise InputError(
        f"{name_cell(mesh, cell)} overlaps {name_cell(mesh, other)}; if two shapes were meshed "
        "separately, fuse or fragment them first"
    )
