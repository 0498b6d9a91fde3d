"""The global equilibrated flux: the y closest to A∇v with div y = −Πf and y·n = Πg.

It takes any v. Continuity is imposed by multipliers on the facets, and everything else is
eliminated cell by cell, which leaves a symmetric positive definite system.
"""

import numpy as np
from scipy.sparse import csr_array

from majorant.core.data_proofs.proved import ProvedData
from majorant.core.elements import lagrange
from majorant.core.elements.function import Function
from majorant.support.arrays import Array, apply, products
from majorant.support.threads import each_block, join_blocks
from majorant.witness.fluxes import raviart_thomas
from majorant.witness.solvers.linear import Solver

# The jumps left by an iterative solver, relative to those of A∇v. They widen the bound.
TOLERANCE = 1e-6


def equilibrate(data: ProvedData, v: Function, order: int) -> Array:
    """In the Raviart–Thomas space of this order (from 0), which must be at least v's degree − 1."""
    cells = _Cells(data, v, order)
    facets = _Facets(data, order)
    if len(facets.first):
        matrix = facets.assemble(cells.couplings())
        solver = Solver(matrix, True, data.mesh.dimension, facets.embedding)
        cells.correct(facets.spread(solver.solve(facets.jumps(cells.outflow()), TOLERANCE)))
        if solver.inverse is not None:
            # Cheap with a factorisation, and it regains the digits lost to stretched cells.
            for _ in range(2):
                cells.correct(facets.spread(solver.solve(facets.jumps(cells.outflow()), TOLERANCE)))
    return cells.flux()


class _Cells:
    """ŷ = particular·(−|K|f) + solenoidal·coefficients on each cell."""

    def __init__(self, data: ProvedData, v: Function, order: int) -> None:
        self.data, self.dimension, self.count = data, data.mesh.dimension, len(data.mesh.cells)
        self.element = element = raviart_thomas.element(self.dimension, order)
        self.source = -data.mesh.volumes[:, None] * data.source(order).values
        self.trace = element.trace @ element.solenoidal
        size, mass = self.trace.shape[1], lagrange.mass(self.dimension, order + 1, order + 1)
        basis = element.solenoidal.reshape(self.dimension, len(mass), size)
        by_metric = np.einsum("ami,mn,bnj->ijab", basis, mass, basis, optimize=True).reshape(
            size**2, -1
        )
        moments = np.kron(np.eye(self.dimension), mass) @ element.solenoidal
        self.inverses, self.coefficients = (
            np.empty((self.count, size, size)),
            np.empty((self.count, size)),
        )

        def minimise(block: slice) -> None:
            metric = raviart_thomas.metric(data, block)
            count = len(metric)
            matrices = apply(by_metric, metric.reshape(count, -1)).reshape(count, size, size)
            self.inverses[block] = _inverses(matrices)
            particular = apply(element.particular, self.source[block]).reshape(
                count, self.dimension, -1
            )
            gap = lagrange.combine(
                self.dimension, raviart_thomas.target(data, v, block, order + 1), -particular
            )
            load = products(metric, gap).reshape(count, -1) @ moments
            self.coefficients[block] = np.einsum("cij,cj->ci", self.inverses[block], load)

        each_block(minimise, self.count, size**2)

    def couplings(self) -> Array:
        """(cells, trace, trace): how multipliers change the outflow."""
        result = np.empty((self.count, len(self.trace), len(self.trace)))

        def work(block: slice) -> None:
            result[block] = apply(
                self.trace, apply(self.trace, self.inverses[block]).swapaxes(1, 2)
            )

        each_block(work, self.count, result[0].size)
        return result

    def outflow(self) -> Array:
        own = self.element.trace @ self.element.particular

        def work(block: slice) -> Array:
            return apply(own, self.source[block]) + apply(self.trace, self.coefficients[block])

        return join_blocks(work, self.count, len(own))

    def correct(self, multipliers: Array) -> None:
        def work(block: slice) -> None:
            load = multipliers[block] @ self.trace
            self.coefficients[block] -= np.einsum("cij,cj->ci", self.inverses[block], load)

        each_block(work, self.count, self.inverses[0].size)

    def flux(self) -> Array:
        result = np.empty(
            (self.count, self.dimension, len(self.element.particular) // self.dimension)
        )

        def work(block: slice) -> None:
            reference = apply(self.element.particular, self.source[block])
            reference += apply(self.element.solenoidal, self.coefficients[block])
            result[block] = raviart_thomas.to_cells(self.data, block, reference)

        each_block(work, self.count, result[0].size)
        return result


def _inverses(matrices: Array) -> Array:
    """Symmetric inverses; the small shift keeps a numerically singular matrix positive."""
    size = matrices.shape[1]
    matrices[:, range(size), range(size)] *= 1 + 1e-14
    inverses = np.linalg.inv(matrices)
    return (inverses + inverses.swapaxes(1, 2)) / 2


class _Facets:
    """The facets that carry multipliers: all but the Dirichlet ones, each by its `first` side."""

    def __init__(self, data: ProvedData, order: int) -> None:
        self.data, self.order, mesh = data, order, data.mesh
        self.size, self.sides = lagrange.node_count(mesh.dimension - 1, order), mesh.dimension + 1
        is_first = mesh.twins > np.arange(len(mesh.twins))
        is_first[data.problem.neumann_sides] = True
        self.first = np.flatnonzero(is_first)
        self.second = mesh.twins[self.first]
        self.is_inner = self.second >= 0
        self.numbers = np.full(len(mesh.twins), -1, dtype=np.int32)
        self.numbers[self.first] = np.arange(len(self.first))
        self.numbers[self.second[self.is_inner]] = np.flatnonzero(self.is_inner)

    def jumps(self, outflow: Array) -> Array:
        outflow = outflow.reshape(-1, self.size)
        beyond = outflow.take(self.second, axis=0)
        beyond[~self.is_inner] = -raviart_thomas.neumann_moments(self.data, self.order)
        return (outflow.take(self.first, axis=0) + beyond).ravel()

    def spread(self, multipliers: Array) -> Array:
        padded = np.append(multipliers, np.zeros(self.size)).reshape(-1, self.size)
        return padded.take(self.numbers, axis=0).reshape(-1, self.sides * self.size)

    def assemble(self, couplings: Array) -> csr_array:
        """A row joins the rows of its two sides, so nothing is sorted; columns may repeat."""
        size, width, count = self.size, self.sides * self.size, len(self.first)
        rows = couplings.reshape(-1, size, width)
        known = (self.numbers >= 0).repeat(size).reshape(-1, width)
        columns = (self.numbers.clip(0)[:, None] * size + np.arange(size, dtype=np.int32)).reshape(
            -1, width
        )
        values = np.empty((count, size, 2, width))
        indices = np.empty(values.shape, dtype=np.int32)

        def work(block: slice) -> None:
            for half, sides in enumerate((self.first[block], self.second[block])):
                cells = np.where(sides < 0, self.first[block], sides) // self.sides
                present = known.take(cells, axis=0) & (sides >= 0)[:, None]
                values[block, :, half] = rows.take(sides, axis=0) * present[:, None]
                indices[block, :, half] = columns.take(cells, axis=0)[:, None]

        each_block(work, count, 2 * size * width)
        starts = np.arange(
            0, values.size + 1, 2 * width, dtype=np.int32 if values.size < 2**31 else int
        )
        matrix = csr_array((values.ravel(), indices.ravel(), starts), shape=(count * size,) * 2)
        matrix.eliminate_zeros()
        return matrix

    def embedding(self) -> csr_array:
        """The traces of the P1 functions that vanish on the Dirichlet boundary."""
        mesh, dimension = self.data.mesh, self.data.mesh.dimension
        hats = raviart_thomas.element(dimension, self.order).to_facet @ lagrange.nodes(
            dimension - 1, self.order
        )
        is_free = np.ones(len(mesh.points), dtype=bool)
        is_free[mesh.side_vertices(self.data.problem.dirichlet_sides)] = False
        columns = mesh.side_vertices(self.first).astype(np.int32).repeat(self.size, axis=0).ravel()
        values = np.tile(hats.ravel(), len(self.first))
        starts = np.arange(0, len(values) + 1, dimension, dtype=np.int32)
        shape = (len(starts) - 1, len(mesh.points))
        return csr_array((values, columns, starts), shape=shape)[:, np.flatnonzero(is_free)]
