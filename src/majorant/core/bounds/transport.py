"""Carry mass to the Dirichlet boundary along a tree (Proposition 4 of docs/bounds.md)."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order, dijkstra

from majorant.core.data_proofs.proved import ProvedData
from majorant.support.arrays import Array
from majorant.support.errors import InputError
from majorant.support.threads import each


class Tree:
    """Each cell's next cell on a way to the Dirichlet boundary, which has the last number.

    `unit` bounds the S⁻¹ norm of (x − vertex)/(d|K|), the field with unit flux through one facet.
    """

    def __init__(self, data: ProvedData) -> None:
        mesh, self.count, sides = data.mesh, len(data.mesh.cells), data.mesh.dimension + 1
        self.unit = data.diameters / (mesh.dimension * np.sqrt(mesh.volumes))
        outlets = np.unique(data.problem.dirichlet_sides // sides)
        neighbours = np.concatenate(
            [np.where(mesh.twins < 0, self.count, mesh.twins // sides), outlets]
        )
        starts = np.append(np.arange(self.count + 1) * sides, len(neighbours))
        costs = np.append((self.unit / self.unit.max()) ** 2, 1)[neighbours]
        arrays = costs, neighbours.astype(np.int32), starts.astype(np.int32)
        graph = csr_array(arrays, shape=(self.count + 1,) * 2)
        if costs.min() > 0.01:
            parents = breadth_first_order(graph, self.count)[1]
        else:
            parents = dijkstra(graph, indices=self.count, return_predecessors=True)[1]
        parents[self.count] = self.count
        if parents.min() < 0:
            raise InputError(f"cell {parents.argmin()} is not connected to any Dirichlet boundary")
        self.parents = parents.astype(np.int64)
        # Ancestors 1, 2, 4, … steps up, with which sums along the tree take a few array operations.
        self.leaps = [self.parents]
        while (self.leaps[-1] < self.count).any():
            self.leaps.append(self.leaps[-1][self.leaps[-1]])

    def upstream(self, values: Array) -> Array:
        """For each cell, the sum over it and all cells that drain through it."""
        for ancestors in self.leaps[:-1]:
            values = values + np.bincount(ancestors[:-1], values, self.count + 1)[:-1]
        return values

    def downstream(self, values: Array) -> Array:
        """For each cell, the sum over its way to the boundary."""
        values = np.append(values, 0)
        for ancestors in self.leaps[:-1]:
            values = values + values[ancestors]
        return values[:-1]


def transport_norms(data: ProvedData, masses: Array, doubts: Array) -> Array:
    """‖σ‖_{S⁻¹,K} for a lowest-order flux σ with ∫_K div σ = m_K, and σ·n = 0 on Neumann facets.

    Then Σ m_K mean_K(φ) = −(σ, ∇φ) for φ that vanishes on the Dirichlet boundary, with no global
    constant. Each m_K is only known to be within `doubts` of `masses`.
    """
    tree = Tree(data)
    outflow = sum(map(np.abs, each(tree.upstream, [masses, doubts])))
    return tree.unit * (outflow + np.bincount(tree.parents[:-1], outflow, tree.count + 1)[:-1])
