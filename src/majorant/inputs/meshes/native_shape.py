"""The shape that NGSolve gives the cells of a curved or deformed mesh."""

from dataclasses import replace
from typing import Any

import numpy as np

from majorant.core.elements import lagrange
from majorant.core.mesh import Mesh
from majorant.inputs.meshes.cell_maps import HIGHEST_DEGREE, maps_from_bulges
from majorant.inputs.meshes.places import barycentric, name_cell
from majorant.inputs.meshes.precision import resolution
from majorant.support.arrays import Floats, Indices, find_rows, unique_rows
from majorant.support.errors import InputError

# Points of no lattice, at which whatever the nodes miss (a bubble, a curved side) shows.
_SPOT_WEIGHTS = np.sqrt([[2, 3, 29, 11], [53, 5, 7, 19], [13, 71, 3, 6], [7, 17, 10, 97]])


def spots(dimension: int) -> Floats:
    """Return a few barycentric points that are nodes of no degree."""
    weights = _SPOT_WEIGHTS[: dimension + 1, : dimension + 1]
    return weights / weights.sum(axis=1, keepdims=True)


def sampled(function: Any, ngmesh: Any, points: Floats) -> Floats:
    """Return the values at these barycentric points of each cell, (cells, points, components)."""
    import ngsolve

    rule = ngsolve.IntegrationRule([tuple(point[:-1]) for point in points], [0.0] * len(points))
    return function(ngmesh.MapToAllElements(rule, ngsolve.VOL)).reshape(ngmesh.ne, len(points), -1)


def native_positions(ngmesh: Any, points: Floats) -> Floats:
    """Return where NGSolve has these barycentric points of each cell, (cells, points, d)."""
    import ngsolve

    return sampled(ngsolve.CF((ngsolve.x, ngsolve.y, ngsolve.z)[: ngmesh.dim]), ngmesh, points)


def _tolerance(points: Floats) -> float:
    return float(1e-12 * np.ptp(points, axis=0).max() + 1e-13 * np.abs(points).max())


def _rows_of_cells(mesh: Mesh, corners: Floats) -> Indices:
    """Return for each cell of the mesh the row of `corners` that it has."""
    from scipy.spatial import KDTree

    misses, rows = KDTree(corners.mean(axis=1)).query(mesh.corners().mean(axis=1))
    if misses.max() > resolution(mesh.points):
        raise InputError(f"the mesh's {name_cell(mesh, misses.argmax())} is none of NGSolve's")
    return rows


def with_native_shape(mesh: Mesh, ngmesh: Any) -> Mesh:
    """Return `mesh`, which has the straight cells of `ngmesh`, with their true shape."""
    dimension, tolerance = mesh.dimension, _tolerance(mesh.points)
    at_spots = native_positions(ngmesh, spots(dimension))
    corners = native_positions(ngmesh, np.eye(dimension + 1))
    for degree in range(1, HIGHEST_DEGREE + 1):
        nodes = lagrange.nodes(dimension, degree)
        found = native_positions(ngmesh, nodes)
        if np.abs(lagrange.basis(degree, spots(dimension)) @ found - at_spots).max() <= tolerance:
            break
    else:
        raise InputError(
            f"the mesh's curved cells are no polynomials of degree {HIGHEST_DEGREE} or less; lower "
            "the order of Curve() or of the deformation"
        )
    if degree == 1:
        return mesh if mesh.maps is None else replace(mesh, maps=None)
    rows = _rows_of_cells(mesh, corners)
    found, corners = found[rows], corners[rows]
    # Each cell lists its corners in another order here, and so its nodes.
    orders, kinds = unique_rows(barycentric(mesh, np.arange(len(corners)), corners).argmax(axis=2))
    lattice = lagrange.lattice(dimension, degree)
    columns = np.array([find_rows(lattice, lattice[:, order]) for order in orders])[kinds]
    bulges = np.take_along_axis((found - nodes @ corners).swapaxes(1, 2), columns[:, None], axis=2)
    return replace(mesh, maps=maps_from_bulges(mesh, bulges, tolerance))
