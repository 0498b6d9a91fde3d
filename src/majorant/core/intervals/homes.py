"""Simplices as parts of a mesh's cells, which gives them their true shape and their fields."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from majorant.core.elements import lagrange, maps
from majorant.core.mesh import Mesh
from majorant.support.arrays import EPSILON, Floats, Indices
from majorant.support.errors import InputError

# Nodal values (simplices, nodes) of polynomials, and a bound of their errors on each simplex.
Nodal = tuple[Floats, Floats]


@dataclass(frozen=True, eq=False)
class Homes:
    """Simplex i lies in `cells[i]`, with its vertices at the barycentric points `local[i]`."""

    mesh: Mesh
    cells: Indices
    local: Floats

    def __getitem__(self, chosen: Indices) -> Homes:
        return Homes(self.mesh, self.cells[chosen], self.local[chosen])

    @property
    def is_rational(self) -> bool:
        return self.mesh.maps is not None and self.mesh.maps.weights is not None

    def _basis(self, values: Floats, degree: int | None = None) -> Floats:
        """The basis of these polynomials on the cells, at the simplices' nodes of this degree."""
        own = lagrange.degree_of(self.mesh.dimension, values)
        nodes = lagrange.nodes(self.local.shape[1] - 1, own if degree is None else degree)
        is_alike = (self.local == self.local[:1]).all()
        return lagrange.basis(own, nodes @ (self.local[:1] if is_alike else self.local))

    def restricted(self, values: Floats) -> Nodal:
        """From polynomials (simplices, nodes) on the cells."""
        basis = self._basis(values)
        errors = 16 * EPSILON * (np.abs(basis) @ np.abs(values)[:, :, None]).max(axis=(1, 2))
        return (basis @ values[:, :, None])[..., 0], errors * (values.shape[1] > 1)

    def field(self, place: int) -> Nodal:
        return self.restricted(self.mesh.fields[place][self.cells])

    def weights(self) -> Nodal:
        """W."""
        return self.restricted(maps.homogeneous(self.mesh, self.cells)[1])

    def offsets(self, axis: int) -> Nodal:
        """One component of P."""
        return self.restricted(maps.homogeneous(self.mesh, self.cells)[0][:, axis])

    def coordinates(self, axis: int) -> Nodal:
        """The true coordinate at the nodes. On a rational cell it is no polynomial."""
        steps, errors = self.offsets(axis)
        if self.is_rational:
            weights, doubt = self.weights()
            steps = steps / weights
            errors = 2 * (errors + doubt * np.abs(steps).max(axis=1)) / weights.min(axis=1)
        values = self.mesh.points[self.mesh.cells[self.cells, :1], axis] + steps
        return values, errors + EPSILON * np.abs(values).max(axis=1) * steps.any(axis=1)

    def measure(self, axis: int | None) -> Nodal:
        """det N; or on facets, one component of adj(N)ᵀn for the straight outward normal n."""
        dimension, nodal = self.mesh.dimension, maps.jacobians(self.mesh, self.cells)
        degree = lagrange.degree_of(dimension, nodal)
        basis = self._basis(nodal, degree * (dimension - (axis is not None)))
        matrices = nodal.reshape(len(nodal), dimension**2, -1) @ basis.swapaxes(1, 2)
        adjugates, values = maps.adjugates(
            matrices.swapaxes(0, 1).reshape(*nodal.shape[1:3], len(nodal), -1)
        )
        gradients = self.mesh.gradients[self.cells]
        if axis is not None:
            is_opposite = ~self.local.any(axis=1)
            if (is_opposite.sum(axis=1) != 1).any():
                raise InputError("only Neumann data can depend on the normal")
            inward = gradients[np.arange(len(nodal)), :, is_opposite.argmax(axis=1)]
            normals = -inward / np.linalg.norm(inward, axis=1, keepdims=True)
            values = np.einsum("ipn,pi->pn", adjugates[:, axis], normals)
        extent = np.ptp(self.mesh.corners(self.cells), axis=1).max(axis=1)
        aspect = extent * np.abs(gradients).max(axis=(1, 2))
        size = np.abs(nodal).max(axis=(1, 2, 3)) ** dimension
        return values, 8 * EPSILON * (degree + 1) ** 2 * aspect * size
