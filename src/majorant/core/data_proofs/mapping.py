"""What the maps of curved cells do to the constants of ellipticity (Proposition 7)."""

from dataclasses import replace

import numpy as np

from majorant.core.data_proofs.ellipticity import Ellipticity
from majorant.core.data_proofs.material import congruent, row_norm, whitening
from majorant.core.elements import lagrange, maps
from majorant.core.expressions.tree import VOLUME
from majorant.core.intervals.enclose import enclose, sample
from majorant.core.intervals.subdivision import Pieces, point_text, subdivide
from majorant.core.mesh import Mesh, local_facets
from majorant.support.arrays import EPSILON, Floats, apply
from majorant.support.errors import InputError

# The maps of two cells may disagree on their facet by this share of its coordinates.
LARGEST_GAP = 1e-11


def pulled_back(mesh: Mesh, proof: Ellipticity) -> Ellipticity:
    """The constants of Ã = J DΦ⁻¹ A DΦ⁻ᵀ from those of A. Refuses a map that may fold."""
    if mesh.maps is None:
        return proof
    cells, dimension = mesh.maps.cells, mesh.dimension
    least = _least_jacobians(mesh)
    middle = maps.derivatives(mesh, cells, lagrange.nodes(dimension, 0))[..., 0].transpose(2, 0, 1)
    inverse, determinant = np.linalg.inv(middle), np.linalg.det(middle)
    # In whitened coordinates, Ã is adj(E) A adj(E)ᵀ/det E for E = DΦ DΦ₀⁻¹.
    nodal, transform = maps.jacobians(mesh, cells), proof.transform[cells]
    nodal = lagrange.elevate(
        dimension, nodal, (dimension - 1) * lagrange.degree_of(dimension, nodal)
    )
    changes = (
        transform[:, None]
        @ nodal.transpose(0, 3, 1, 2)
        @ (inverse @ np.linalg.inv(transform))[:, None]
    )
    changes = changes.transpose(2, 3, 0, 1)
    stretch = _largest_square(changes) / _least_weights(mesh) ** 4
    shrink = stretch if dimension == 2 else _largest_square(maps.adjugates(changes)[0])
    found = Ellipticity(*(np.array(values) for values in vars(proof).values()))
    found.centre[cells] = determinant[:, None, None] * congruent(inverse, proof.centre[cells])
    found.transform[cells] = whitening(found.centre[cells])
    found.floor[cells] *= least / determinant / stretch
    found.ceiling[cells] *= shrink * determinant / least
    # A gap between two maps acts like a change of A, of its size over the cell's.
    steepness = np.einsum("cij,cij->c", mesh.gradients, found.centre @ mesh.gradients)
    shift = _gaps(mesh) * row_norm(found.transform) * np.sqrt(steepness) / EPSILON
    return replace(found, sensitivity=found.sensitivity + shift)


def _largest_square(nodal: Floats) -> Floats:
    """A bound of the squared 2-norm of polynomial matrices (d, d, cells, nodes) on each cell.

    A norm is convex, so the largest of those of the Bernstein coefficients will do.
    """
    dimension = len(nodal)
    controls = apply(lagrange.to_bernstein(dimension, lagrange.degree_of(dimension, nodal)), nodal)
    gram = np.einsum("kicn,kjcn->cnij", controls, controls)
    # The fourth root of a norm of the fourth power is close to the largest eigenvalue.
    square = gram @ gram
    return row_norm(square @ square).max(axis=1) ** 0.25 * (1 + 1e-9)


def _least_weights(mesh: Mesh) -> Floats:
    assert mesh.maps is not None
    if mesh.maps.weights is None:
        return np.ones(len(mesh.maps.cells))
    least = apply(lagrange.to_bernstein(2, mesh.maps.degree), mesh.maps.weights).min(axis=1)
    if not (least > 1e-3 * mesh.maps.weights.max(axis=1)).all():
        raise InputError("a rational cell has a weight that is not positive; use shorter arcs")
    return least * (1 - 1e-9)


def _least_jacobians(mesh: Mesh) -> Floats:
    assert mesh.maps is not None
    _least_weights(mesh)

    def measure(pieces: Pieces) -> tuple[Floats, ...]:
        (jacobian,) = enclose([VOLUME], pieces, 1)
        seen = sample([VOLUME], pieces, np.eye(mesh.dimension + 1))[0].min(axis=1)
        if not (seen > 0).all():
            _refuse(pieces, int(seen.argmin()), "is folded or flat")
        is_loose = (jacobian.low < seen / 2) & (pieces.fraction > 0.01)
        return np.where(jacobian.low > 0, is_loose, np.inf), 0 * seen, jacobian.low

    pieces, (lows,) = subdivide(Pieces.of_cells(mesh, mesh.maps.cells), measure, 100)
    if not (lows > 0).all():
        _refuse(pieces, int(lows.argmin()), "cannot be proved unfolded")
    least = np.full(len(mesh.maps.cells), np.inf)
    np.minimum.at(least, pieces.owner, lows)
    return least


def _refuse(pieces: Pieces, piece: int, verdict: str) -> None:
    raise InputError(
        f"a curved or distorted cell {verdict} near {pieces.place(piece)}: its Jacobian must be "
        "positive throughout; use a finer or a better shaped mesh there"
    )


def _gaps(mesh: Mesh) -> Floats:
    """On each cell, how far its map is from its own vertices and from its neighbours' maps."""
    assert mesh.maps is not None
    cells, width, gaps = mesh.maps.cells, mesh.dimension + 1, np.zeros(len(mesh.cells))
    misses = maps.positions(mesh, cells, np.eye(width)) - mesh.corners(cells)
    gaps[cells] = np.abs(misses).max(axis=(1, 2))
    degree = mesh.maps.degree * (1 if mesh.maps.weights is None else 2)
    on_facets = lagrange.nodes(width - 2, degree) @ np.eye(width)[local_facets(mesh.dimension)]
    for own, other in np.ndindex(width, width):
        twins = mesh.twins[cells * width + own]
        chosen = (twins >= 0) & (twins % width == other)
        here, there = cells[chosen], twins[chosen] // width
        steps = maps.positions(mesh, here, on_facets[own])
        steps -= maps.positions(mesh, there, on_facets[other])
        gaps[here] = np.maximum(gaps[here], np.abs(steps).max(axis=(1, 2), initial=0))
    if (wide := ~(gaps <= LARGEST_GAP * np.abs(mesh.points).max())).any():
        place = point_text(mesh.corners(np.flatnonzero(wide)[:1])[0].mean(axis=0))
        raise InputError(f"the curved cell at {place} does not fit its neighbours or its vertices")
    return gaps
