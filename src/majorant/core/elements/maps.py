"""The true shape of mapped cells: Φ and its derivatives, as polynomials on the straight cell."""

import numpy as np

from majorant.core.elements import lagrange
from majorant.core.elements.quadrature import quadrature
from majorant.core.mesh import Maps, Mesh
from majorant.support.arrays import EPSILON, Floats, Indices, apply


def through_nodes(mesh: Mesh, nodes: Floats, tolerance: float = 8 * EPSILON) -> Maps | None:
    """The polynomial maps through these positions (cells, d, nodes) of each cell's Lagrange nodes.

    A cell stays straight if its nodes are within `tolerance` × its coordinates of their places.
    """
    corners, degree = mesh.corners(), lagrange.degree_of(mesh.dimension, nodes)
    offsets = nodes - corners[:, 0, :, None]
    misses = np.abs(offsets - _straight(corners, degree)).max(axis=(1, 2))
    cells = np.flatnonzero(misses > tolerance * np.abs(corners).max(axis=(1, 2)))
    return Maps(cells, offsets[cells]) if len(cells) else None


def _straight(corners: Floats, degree: int) -> Floats:
    edges = (corners - corners[:, :1]).swapaxes(1, 2)
    return apply(lagrange.nodes(corners.shape[2], degree), edges)


def homogeneous(mesh: Mesh, cells: Indices) -> tuple[Floats, Floats]:
    """`Maps.offsets` and `Maps.weights` for any cells of the mesh, straight ones too."""
    maps = mesh.maps
    offsets = _straight(mesh.corners(cells), maps.degree if maps else 1)
    weights = np.ones((len(cells), offsets.shape[2]))
    if maps is not None:
        is_mapped = mesh.is_mapped[cells]
        rows = np.searchsorted(maps.cells, cells[is_mapped])
        offsets[is_mapped] = maps.offsets[rows]
        if maps.weights is not None:
            weights[is_mapped] = maps.weights[rows]
    return offsets, weights


def positions(mesh: Mesh, cells: Indices, points: Floats) -> Floats:
    """Φ (cells, points, d) at barycentric points (points, d + 1), or at one set for each cell."""
    offsets, weights = homogeneous(mesh, cells)
    basis = lagrange.basis(lagrange.degree_of(mesh.dimension, weights), points)
    steps = (basis @ offsets.swapaxes(1, 2)) / (basis @ weights[:, :, None])
    return mesh.points[mesh.cells[cells, :1]] + steps


def tangents(offsets: Floats, weights: Floats | None, dimension: int) -> Floats:
    """W² times the derivatives of Φ along a simplex's edges from its first vertex.

    The result is (simplices, d, edges, nodes), from nodal values on simplices of that dimension.
    """
    degree = lagrange.degree_of(dimension, offsets)
    table = lagrange.derivatives(dimension, degree)
    slopes = np.tensordot(offsets, table, (2, 2))
    if weights is None:
        return slopes
    # The leading terms of W·P′ − P·W′ cancel only along a line.
    up, flat = 2 * degree - 1, np.tensordot(weights[:, None], table, (2, 2))
    p, w, dp, dw = (lagrange.elevate(dimension, x, up) for x in (offsets, weights, slopes, flat))
    return w[:, None, None] * dp - p[:, :, None] * dw


def jacobians(mesh: Mesh, cells: Indices) -> Floats:
    """N = W²·DΦ with respect to the straight cell's coordinates, (cells, d, d, nodes)."""
    offsets, weights = homogeneous(mesh, cells)
    is_rational = mesh.maps is not None and mesh.maps.weights is not None
    along = tangents(offsets, weights if is_rational else None, mesh.dimension)
    return np.einsum("cien,cje->cijn", along, mesh.gradients[cells, :, 1:])


def adjugates(matrices: Floats) -> tuple[Floats, Floats]:
    """adj N and det N, for matrices whose components come first: (d, d, ...)."""
    if len(matrices) == 2:
        (a, b), (c, d) = matrices
        return np.array([[d, -b], [-c, a]]), a * d - b * c
    m, rows = matrices, np.empty_like(matrices)
    for i, j in np.ndindex(3, 3):
        rows[i, j] = m[j - 2, i - 2] * m[j - 1, i - 1] - m[j - 1, i - 2] * m[j - 2, i - 1]
    return rows, np.einsum("i...,i...->...", rows[0], m[:, 0])


def derivatives(mesh: Mesh, cells: Indices, points: Floats) -> Floats:
    """DΦ with respect to the straight cell's coordinates, (d, d, cells, points)."""
    nodal, weights = jacobians(mesh, cells), homogeneous(mesh, cells)[1]
    bases = (
        lagrange.basis(lagrange.degree_of(mesh.dimension, x), points) for x in (nodal, weights)
    )
    found = np.moveaxis(nodal, 0, 2)[..., None, :] @ np.swapaxes(next(bases), -1, -2)
    return found[..., 0, :] / (next(bases) @ weights[:, :, None])[..., 0] ** 2


def true_volumes(mesh: Mesh) -> Floats:
    """By quadrature: for display, and not for a bound."""
    volumes = mesh.volumes.copy()
    if mesh.maps is not None:
        exactness = mesh.dimension * (mesh.maps.degree - 1) + 20 * (mesh.maps.weights is not None)
        points, weights = quadrature(mesh.dimension, exactness)
        volumes[mesh.maps.cells] *= (
            adjugates(derivatives(mesh, mesh.maps.cells, points))[1] @ weights
        )
    return volumes
