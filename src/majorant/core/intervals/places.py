"""Where a point lies in a mesh. A point within round-off of a facet lies on it."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from majorant.core.elements import lagrange, maps
from majorant.core.elements.function import Function
from majorant.core.intervals.subdivision import Pieces
from majorant.core.mesh import Mesh
from majorant.support.arrays import EPSILON, Floats, Indices, Mask
from majorant.support.errors import InputError

# Round-off is this many units in the last place of the coordinates; more after inverting a map.
ULPS, MAPPED_ULPS = 8, 64


@dataclass(frozen=True, eq=False)
class Place:
    """The `cells` that hold a point, with its barycentric coordinates `shares` in each.

    A share is exactly 0 if the point is on that side. `is_radial` says for every side of the mesh
    whether it is flat, and in a plane through the point.
    """

    point: Floats
    cells: Indices
    shares: Floats
    is_radial: Mask
    round_off: float

    @classmethod
    def of(cls, mesh: Mesh, point: Floats) -> "Place":
        corners = mesh.corners()
        # Each barycentric coordinate is measured from a vertex at which it vanishes.
        shares = np.einsum("cij,cji->cj", mesh.gradients, point - np.roll(corners, 1, axis=1))
        ulps = np.where(mesh.is_mapped, MAPPED_ULPS, ULPS)
        round_off = ulps * EPSILON * np.abs(corners).max(axis=(1, 2))
        slack = round_off[:, None] * np.linalg.norm(mesh.gradients, axis=1)
        is_radial = np.abs(shares) <= slack * np.abs(shares).sum(axis=1, keepdims=True)
        if mesh.maps is not None:
            mapped = mesh.maps.cells
            is_radial[mapped] &= _bulges(mesh, mapped) <= slack[mapped]
            near = mapped[(np.abs(shares[mapped]) < 4).all(axis=1)]
            shares[near] = _inverted(mesh, near, point, shares[near], round_off[near])
        cells = np.flatnonzero((shares >= -slack).all(axis=1))
        if not len(cells):
            raise InputError("the point lies outside the domain")
        inside = np.where(shares <= slack, 0, shares)[cells]
        inside /= inside.sum(axis=1, keepdims=True)
        return cls(point, cells, inside, is_radial.ravel(), round_off[cells].max())

    def facets(self, mesh: Mesh) -> Mask:
        """The boundary facets that hold the point."""
        rows, opposite = np.nonzero(self.shares == 0)
        return np.isin(mesh.boundary, self.cells[rows] * (mesh.dimension + 1) + opposite)

    def segments(self, mesh: Mesh, rows: Indices, ends: Floats) -> Pieces:
        """In these of the `cells`, from the point to the barycentric `ends`."""
        local = np.stack(np.broadcast_arrays(self.shares[rows], ends), axis=1)
        found = Pieces.in_cells(mesh, self.cells[rows], local)
        starts = np.broadcast_to(self.point, found.frames[:, 0].shape)
        return replace(found, frames=np.stack([starts, found.frames[:, 1]], axis=1))

    def value_of(self, v: Function) -> float:
        values = v.on_cells(self.cells[:1])[0]
        return float(values[0] + lagrange.basis(v.degree, self.shares[0]) @ (values - values[0]))

    def check_one_sided(self, mesh: Mesh) -> None:
        twins = mesh.twins.reshape(len(mesh.cells), -1)[self.cells] // (mesh.dimension + 1)
        rows, sides = np.nonzero(np.isin(twins, self.cells))
        links = rows, np.searchsorted(self.cells, twins[rows, sides])
        graph = coo_array((np.ones(len(rows)), links), shape=(len(self.cells),) * 2)
        if connected_components(graph, directed=False)[0] > 1:
            raise InputError("the point lies on a slit, where u has a value on each side")


def _bulges(mesh: Mesh, cells: Indices) -> Floats:
    """For each side, the largest straight barycentric coordinate across it of its true nodes."""
    offsets, weights = maps.homogeneous(mesh, cells)
    shares = mesh.gradients[cells].swapaxes(1, 2) @ (offsets / weights[:, None])
    shares[:, 0] += 1
    nodes = lagrange.facet_nodes(mesh.dimension, lagrange.degree_of(mesh.dimension, weights))
    return np.abs(shares[:, np.arange(mesh.dimension + 1)[:, None], nodes]).max(axis=2)


def _inverted(mesh: Mesh, cells: Indices, point: Floats, shares: Floats, enough: Floats) -> Floats:
    """Barycentric coordinates that Φ takes to the point, by Newton's method; else NaN."""
    shares = np.maximum(shares, 0) / np.maximum(shares, 0).sum(axis=1, keepdims=True)
    with np.errstate(all="ignore"):
        for _ in range(12 if len(cells) else 0):
            misses = point - maps.positions(mesh, cells, shares[:, None])[:, 0]
            adjugates, determinants = maps.adjugates(maps.derivatives(mesh, cells, shares[:, None]))
            steps = np.einsum("ijc,cj->ci", (adjugates / determinants)[..., 0], misses)
            shares = shares + np.einsum("ci,cij->cj", steps, mesh.gradients[cells])
            is_found = np.abs(misses).max(axis=1) <= enough
    return np.where(is_found[:, None], shares, np.nan) if len(cells) else shares
