"""The stream function ψ of a plane flux: between two of its level lines flows a fixed current."""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve

from majorant.core.elements import lagrange
from majorant.core.elements.quadrature import quadrature
from majorant.core.mesh import Mesh, local_simplices
from majorant.pages.drawing.raster import Raster
from majorant.support.arrays import Floats

# Beyond this, a factorisation takes longer than a picture is worth.
MAX_POINTS = 100_000
# The share of the whole current that sources may add before ψ misleads.
LEAK = 0.02


def _across(steps: Floats, flux: Floats) -> Floats:
    return steps[..., 0] * flux[..., 1] - steps[..., 1] * flux[..., 0]


def _at_vertices(mesh: Mesh, flux: Floats) -> Floats | None:
    """Return the ψ whose differences along edges are the currents across them, if there is one."""
    degree, ends = lagrange.degree_of(2, flux), local_simplices(2, 2)
    points, weights = quadrature(1, degree)
    means = weights @ lagrange.basis(degree, points @ np.eye(3)[ends])
    edges, numbers = mesh.simplices(2)
    on_edges = np.empty((len(edges), 2))
    on_edges[numbers] = np.einsum("cdn,en->ced", flux, means)
    currents = _across(mesh.points[edges[:, 1]] - mesh.points[edges[:, 0]], on_edges)
    signs, rows = np.tile([-1.0, 1.0], len(edges)), np.arange(edges.size) // 2
    difference = sparse.csr_array((signs, (rows, edges.ravel())))
    # The shift fixes the constant on each piece of the domain.
    laplacian = difference.T @ difference + 1e-11 * sparse.eye_array(len(mesh.points))
    psi = spsolve(laplacian.tocsc(), difference.T @ currents)
    return psi if np.abs(difference @ psi - currents).sum() < LEAK * np.ptp(psi) else None


def stream_function(mesh: Mesh, flux: Floats, raster: Raster) -> Floats | None:
    """Return ψ at the pixels, or None if sources or a contact in a hole leave no such function."""
    if mesh.dimension != 2 or len(mesh.points) > MAX_POINTS:
        return None
    if (psi := _at_vertices(mesh, flux)) is None:
        return None
    first, corners = np.eye(3)[0], mesh.corners(raster.cells)
    points, weights = quadrature(1, lagrange.degree_of(2, flux))
    mean = sum(
        weight * raster.polynomials(flux, near * first + far * raster.places)
        for (near, far), weight in zip(points, weights, strict=True)
    )
    steps = np.einsum("pv,pvd->pd", raster.places - first, corners)
    return psi[mesh.cells[raster.cells, 0]] + _across(steps, np.asarray(mean))
