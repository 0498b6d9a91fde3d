"""Continuous piecewise polynomials: members of H¹ by construction."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from majorant.core.elements import lagrange
from majorant.core.mesh import Mesh, local_simplices
from majorant.support.arrays import Floats, Indices, apply, products
from majorant.support.errors import InputError


def numbering(mesh: Mesh, degree: int) -> Indices:
    """(cells, nodes): the global number of each node. The vertices keep their own numbers."""
    if degree == 1:
        return mesh.cells
    if ("numbering", degree) not in mesh.cache:
        support = lagrange.lattice(mesh.dimension, degree) > 0
        numbers = np.empty((len(mesh.cells), len(support)), dtype=np.int64)
        start = 0
        for size in range(1, min(degree, mesh.dimension + 1) + 1):
            rows, owners = mesh.simplices(size)
            for local, vertices in enumerate(local_simplices(mesh.dimension, size)):
                inside = support[:, vertices].all(axis=1) & (support.sum(axis=1) == size)
                count = int(inside.sum())
                numbers[:, inside] = start + count * owners[:, local, None] + np.arange(count)
            start += count * len(rows)
        mesh.cache["numbering", degree] = numbers
    return mesh.cache["numbering", degree]


def side_nodes(mesh: Mesh, degree: int, sides: Indices) -> Indices:
    """(sides, facet nodes): the global numbers of the nodes on these sides."""
    cells, opposite = np.divmod(sides, mesh.dimension + 1)
    local = lagrange.facet_nodes(mesh.dimension, degree)[opposite]
    return numbering(mesh, degree)[cells[:, None], local]


@dataclass(frozen=True, eq=False)
class Function:
    """One value for each global node of `numbering(mesh, degree)`."""

    mesh: Mesh
    degree: int
    values: Floats

    @classmethod
    def from_cells(cls, mesh: Mesh, values: Floats, tolerance: float = 1e-9) -> Function:
        """From (cells, nodes) values that agree where cells meet, relative to the largest."""
        degree = lagrange.degree_of(mesh.dimension, values)
        if not np.isfinite(values).all():
            raise InputError("the solution has a value that is NaN or infinite")
        numbers = numbering(mesh, degree)
        merged = np.empty(numbers.max() + 1)
        merged[numbers] = values
        jumps = np.abs(merged[numbers] - values).max(axis=1)
        if jumps.max() > tolerance * np.abs(merged).max():
            raise InputError(
                f"the solution jumps by {jumps.max():.3g} at the border of cell {jumps.argmax()}; "
                "only a continuous function has a finite energy error"
            )
        return cls(mesh, degree, merged)

    def on_cells(self, cells: Indices | slice = slice(None)) -> Floats:
        """(cells, nodes): the values in the order of `lagrange.nodes`."""
        return self.values[numbering(self.mesh, self.degree)[cells]]

    def gradient(self, cells: Indices | slice = slice(None)) -> Floats:
        """(cells, d, nodes of degree − 1)."""
        values = self.on_cells(cells)
        slopes = lagrange.derivatives(self.mesh.dimension, self.degree)
        # Removing an offset first keeps the digits of a small gradient on a large value.
        local = apply(slopes.reshape(-1, values.shape[1]), values - values[:, :1])
        return products(
            self.mesh.gradients[cells, :, 1:], local.reshape(len(values), *slopes.shape[:2])
        )
