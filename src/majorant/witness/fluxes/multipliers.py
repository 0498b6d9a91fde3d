"""The multipliers on the facets that make a flux continuous and meet the boundary conditions."""

from collections.abc import Sequence

import numpy as np
from scipy.sparse import csr_array, diags_array

from majorant.core.data_proofs.proved import ProvedData
from majorant.core.elements import lagrange
from majorant.core.elements.ties import partner_nodes, ties_of
from majorant.support.arrays import Floats
from majorant.support.threads import each_block
from majorant.witness.fluxes import raviart_thomas
from majorant.witness.solvers.linear import Solver


class Multipliers:
    """All facets but the Dirichlet ones carry a polynomial, each named by its `first` side.

    It stands for the trace of a test function, so periodic pairs and contacts tie it in the same
    way. `couplings` say how a cell's multipliers change its outflow, and `transfer` is ∫α.
    """

    def __init__(self, data: ProvedData, order: int, couplings: Floats, transfer: Floats) -> None:
        self.problem, self.order, mesh = data.problem, order, data.mesh
        self.size, self.sides = lagrange.node_count(mesh.dimension - 1, order), mesh.dimension + 1
        self.to_facet = raviart_thomas.element(mesh.dimension, order).to_facet
        is_first = mesh.twins > np.arange(len(mesh.twins))
        is_first[data.problem.neumann_sides] = True
        self.first, self.transfer = np.flatnonzero(is_first), transfer
        self.second = mesh.twins[self.first]
        self.is_inner = self.second >= 0
        self.numbers = np.full(len(mesh.twins), -1, dtype=np.int32)
        self.numbers[self.first] = np.arange(len(self.first))
        self.numbers[self.second[self.is_inner]] = np.flatnonzero(self.is_inner)
        self.tying = self._tying() if self.problem.has_ties else None
        matrix = self._assemble(couplings)
        if self.tying is not None:
            matrix = csr_array(self.tying.T) @ (matrix @ self.tying)
        self.solver = Solver(matrix, True, mesh.dimension, self._embedding, self.problem.is_free)

    @property
    def is_factorised(self) -> bool:
        return self.solver.inverse is not None

    def step(
        self,
        outflow: Floats,
        given: Floats,
        currents: Sequence[float],
        so_far: Floats,
        tolerance: float,
    ) -> Floats:
        """The change (cells, sides × size) that removes the jumps of this outflow.

        The boundary facets are to let `given` through, and ∫α times their multipliers `so_far`.
        """
        outflow = outflow.reshape(-1, self.size)
        beyond = outflow.take(self.second, axis=0)
        wanted = given + self.transfer[:, None] * so_far
        beyond[~self.is_inner] = -wanted[~self.problem.is_dirichlet]
        jumps = (outflow.take(self.first, axis=0) + beyond).ravel()
        if self.tying is None:
            found = self.solver.solve(jumps, tolerance)
        else:
            jumps = jumps @ self.tying
            jumps[len(jumps) - len(currents) :] -= currents
            found = self.tying @ self.solver.solve(jumps, tolerance)
        padded = np.append(found, np.zeros(self.size)).reshape(-1, self.size)
        return padded.take(self.numbers, axis=0).reshape(-1, self.sides * self.size)

    def _tying(self) -> csr_array:
        """From the unknowns, of which the contacts' come last, to the multipliers."""
        size, count = self.size, len(self.first) * self.size
        unknowns = self.numbers[self.problem.mesh.boundary, None] * size + np.arange(size)
        is_own, entries = np.ones(count + len(self.problem.contacts), dtype=bool), []
        for pair in self.problem.pairs:
            turns = self.to_facet.T[partner_nodes(pair, self.order)].swapaxes(1, 2)
            rows, columns = unknowns[pair.partners, :, None], unknowns[pair.facets, None]
            entries.append(np.broadcast_arrays(turns @ np.linalg.inv(self.to_facet), rows, columns))
        for number, contact in enumerate(self.problem.contacts):
            ones = self.to_facet.sum(axis=1)
            entries.append(np.broadcast_arrays(ones, unknowns[contact.members], count + number))
        for _, rows, _ in entries:
            is_own[rows] = False
        own = np.flatnonzero(is_own[:count])
        entries.append(np.broadcast_arrays(1.0, own, own))
        values, rows, columns = (np.concatenate([x[i].ravel() for x in entries]) for i in range(3))
        return csr_array((values, (rows, columns)), (count, len(is_own)))[:, np.flatnonzero(is_own)]

    def _assemble(self, couplings: Floats) -> csr_array:
        """A row joins the rows of its two sides, so nothing is sorted; columns may repeat."""
        size, width, count = self.size, self.sides * self.size, len(self.first)
        rows, boundary = couplings.reshape(-1, size, width), self.problem.mesh.boundary[:, None]
        diagonal = boundary % self.sides * size + np.arange(size)
        rows[boundary, np.arange(size), diagonal] += self.transfer[:, None]
        known = (self.numbers >= 0).repeat(size).reshape(-1, width)
        columns = self.numbers.clip(0)[:, None] * size + np.arange(size, dtype=np.int32)
        columns = columns.reshape(-1, width)
        values = np.empty((count, size, 2, width))
        indices = np.empty(values.shape, dtype=np.int32)

        def work(block: slice) -> None:
            for half, sides in enumerate((self.first[block], self.second[block])):
                cells = np.where(sides < 0, self.first[block], sides) // self.sides
                present = known.take(cells, axis=0) & (sides >= 0)[:, None]
                values[block, :, half] = rows.take(sides, axis=0) * present[:, None]
                indices[block, :, half] = columns.take(cells, axis=0)[:, None]

        each_block(work, count, 2 * size * width)
        kind = np.int32 if values.size < 2**31 else np.int64
        starts = np.arange(0, values.size + 1, 2 * width, dtype=kind)
        matrix = csr_array((values.ravel(), indices.ravel(), starts), shape=(count * size,) * 2)
        matrix.eliminate_zeros()
        return matrix

    def _embedding(self) -> csr_array:
        """The traces of the P1 test functions."""
        mesh, dimension = self.problem.mesh, self.problem.mesh.dimension
        hats = self.to_facet @ lagrange.nodes(dimension - 1, self.order)
        leaders = ties_of(self.problem, 1).leaders
        free = np.setdiff1d(leaders, mesh.side_vertices(self.problem.dirichlet_sides))
        columns = leaders[mesh.side_vertices(self.first)].astype(np.int32).repeat(self.size, axis=0)
        values = np.tile(hats.ravel(), len(self.first))
        starts = np.arange(0, len(values) + 1, dimension, dtype=np.int32)
        shape = (len(starts) - 1, len(mesh.points))
        traces = csr_array((values, columns.ravel(), starts), shape=shape)[:, free]
        if self.tying is None:
            return traces
        copies = diags_array(1 / (self.tying**2).sum(axis=0))
        return csr_array(copies @ (self.tying.T @ traces))
