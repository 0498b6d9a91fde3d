"""Carry mass along a tree to where it can leave (Proposition 4 of docs/bounds.md).

The tree's nodes are the cells, then the floating contacts, and last the root.
"""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order, connected_components, dijkstra

from majorant.core.data_proofs.proved import ProvedData
from majorant.support.arrays import Floats, Indices, norm, sums
from majorant.support.errors import InputError
from majorant.support.threads import each


class Tree:
    """Each node's next node on a way to the root. A cell may leave for it at its price in `exits`.

    `unit` bounds the S⁻¹ norm of (x − vertex)/(d|K|), the field with unit flux through one facet.
    """

    def __init__(self, graph: csr_array, unit: Floats, exits: Floats) -> None:
        self.count, self.unit, outlets = len(unit), unit, np.flatnonzero(exits < np.inf)
        steps = np.append(unit[graph.indices], np.hypot(unit, exits - unit)[outlets])
        costs = np.maximum((steps / unit.max()) ** 2, 1e-300)
        neighbours = np.append(graph.indices, outlets).astype(np.int32)
        starts = np.append(graph.indptr, len(neighbours)).astype(np.int32)
        rooted = csr_array((costs, neighbours, starts), shape=(self.count + 1,) * 2)
        if costs.min() > 0.01 and costs.max() < 100:
            parents = breadth_first_order(rooted, self.count)[1]
        else:
            parents = dijkstra(rooted, indices=self.count, return_predecessors=True)[1]
        parents[self.count] = self.count
        if parents.min() < 0:
            raise InputError(
                f"cell {parents.argmin()} is not connected to any Dirichlet boundary, nor to a "
                "Robin part or a reaction that is proved positive, so nothing fixes u there"
            )
        self.parents = parents.astype(np.int64)
        self.price = np.where(self.parents[:-1] == self.count, exits, unit)
        # Ancestors 1, 2, 4, … steps up, with which sums along the tree take a few array operations.
        self.leaps = [self.parents]
        while (self.leaps[-1] < self.count).any():
            self.leaps.append(self.leaps[-1][self.leaps[-1]])

    def upstream(self, values: Floats) -> Floats:
        """For each node, the sum over it and all nodes that drain through it."""
        for ancestors in self.leaps[:-1]:
            values = values + sums(ancestors[:-1], values, self.count + 1)[:-1]
        return values

    def downstream(self, values: Floats) -> Floats:
        """For each node, the sum over its way to the root."""
        values = np.append(values, 0)
        for ancestors in self.leaps[:-1]:
            values = values + values[ancestors]
        return values[:-1]

    def cost(self, masses: Floats) -> Floats:
        """Numbers η with Σ masses × mean φ ≤ Σ η_K |||φ|||_K."""
        outflow = np.abs(self.upstream(masses))
        inflow = sums(self.parents[:-1], outflow, self.count + 1)[:-1]
        return self.price * outflow + self.unit * inflow


def trees(data: ProvedData) -> list[Tree]:
    """With every exit; and where c or α give some, with few, so that masses meet and cancel."""
    if "trees" not in data.shared:
        mesh, problem, graph = data.mesh, data.problem, _neighbours(data)
        unit, exits = np.zeros(graph.shape[0]), np.full(graph.shape[0], np.inf)
        unit[: len(mesh.cells)] = data.diameters / (mesh.dimension * np.sqrt(mesh.volumes))
        outlets = problem.dirichlet_sides // (mesh.dimension + 1)
        exits[outlets] = unit[outlets]
        if problem.is_free:
            # The masses add up to zero, so nothing leaves.
            exits[0] = 0
        choices = [exits]
        if problem.absorbs:
            every = np.minimum(exits, _absorption(data, len(exits)))
            labels = connected_components(graph, directed=False)[1]
            order = np.argsort(every, kind="stable")
            cheapest = order[np.unique(labels[order], return_index=True)[1]]
            cheapest = cheapest[~np.isin(labels[cheapest], labels[outlets])]
            exits[cheapest] = every[cheapest]
            choices.append(every)
        data.shared["trees"] = [Tree(graph, unit, choice) for choice in choices]
    return data.shared["trees"]


def _neighbours(data: ProvedData) -> csr_array:
    """Through inner facets, periodic pairs and floating contacts."""
    mesh, sides, count = data.mesh, data.mesh.dimension + 1, len(data.mesh.cells)
    beyond: Indices = np.where(mesh.twins < 0, np.arange(len(mesh.twins)), mesh.twins) // sides
    for pair in data.problem.pairs:
        own, other = mesh.boundary[pair.facets], mesh.boundary[pair.partners]
        beyond[own], beyond[other] = other // sides, own // sides
    rows = [mesh.boundary[contact.members] for contact in data.problem.contacts]
    for number, own in enumerate(rows):
        beyond[own] = count + number
    columns = np.concatenate([beyond, *(own // sides for own in rows)])
    starts = np.append(np.arange(count) * sides, np.cumsum([len(beyond), *map(len, rows)]))
    return csr_array((np.ones(len(columns)), columns, starts), shape=(count + len(rows),) * 2)


def _absorption(data: ProvedData, count: int) -> Floats:
    """The least price with |mean_K φ| ≤ price × |||φ|||_K that c or α give; else infinite."""
    prices, c, alpha = np.full(count, np.inf), data.reaction, data.transfer
    direct, deviation = c.absorption()
    prices[c.cells] = direct + deviation * data.poincare[c.cells] / np.sqrt(c.measures)
    direct, deviation = alpha.absorption()
    np.minimum.at(prices, alpha.cells, direct + (1 + deviation) * data.trace[alpha.cells])
    return prices


def transport_norms(data: ProvedData, masses: Floats, doubts: Floats) -> Floats:
    """η_K with Σ m × mean φ ≤ Σ η_K |||φ|||_K, for any m within `doubts` of `masses`.

    In a free problem the true masses must add up to zero.
    """
    count = len(data.mesh.cells)
    choices = trees(data)

    def cheapest(values: Floats) -> Floats:
        return min((tree.cost(values)[:count] for tree in choices), key=norm)

    return np.add(*each(cheapest, [masses, doubts]))
