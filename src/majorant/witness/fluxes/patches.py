"""A cheap equilibrated flux for a P1 Galerkin solution, with no global solve.

The moments of the normal flux against each vertex's hat function are balanced on that vertex's
patch, by a graph Laplacian with one unknown a cell. They fix a flux of Raviart–Thomas order 1.
"""

from functools import partial

import numpy as np

from majorant.core.data_proofs.proved import ProvedData
from majorant.core.elements import lagrange
from majorant.core.elements.fields import Field
from majorant.core.elements.function import Function
from majorant.core.mesh import Mesh, local_facets
from majorant.support.arrays import Array, apply, fold
from majorant.support.threads import each_block, join_block_tuples, join_blocks
from majorant.witness.fluxes import raviart_thomas
from majorant.witness.fluxes.curls import CurlCorrection


def patch_flux(data: ProvedData, v: Function) -> Array:
    """If v is not the Galerkin solution, the patches do not balance and the bound says so."""
    mesh, dimension, count = data.mesh, data.mesh.dimension, len(data.mesh.cells)
    element = raviart_thomas.element(dimension, 1)
    metric, target = join_block_tuples(
        lambda block: (
            raviart_thomas.metric(data, block),
            raviart_thomas.target(data, Field.gradient(v, 1), block, 1),
        ),
        count,
        30,
    )
    source = mesh.volumes[:, None] * data.source(1).values
    moments = _balanced_moments(data, metric, target, source)

    # The field with these moments and this source; a surplus in either goes to the divergence.
    to_moments = np.kron(np.eye(dimension + 1), element.to_facet.T) @ element.trace
    adjustable = np.column_stack([element.solenoidal, element.particular.sum(axis=1)])
    from_moments = adjustable @ np.linalg.inv(to_moments @ adjustable)
    from_source = from_moments @ to_moments @ element.particular - element.particular

    def reference(block: slice) -> Array:
        return apply(from_moments, moments[block]) + apply(from_source, source[block])

    correction = CurlCorrection(data, metric, target, reference)
    flux = np.empty((count, dimension, lagrange.node_count(dimension, 2)))

    def finish(block: slice) -> None:
        flux[block] = raviart_thomas.to_cells(
            data, block, reference(block) + correction.field(block)
        )

    each_block(finish, count, flux[0].size)
    return flux


def _balanced_moments(data: ProvedData, metric: Array, target: Array, source: Array) -> Array:
    """∫_F y·n λ as (cells, sides × vertices). Round a vertex they sum to (A∇v, ∇λ) − (f, λ)."""
    mesh, dimension, count = data.mesh, data.mesh.dimension, len(metric)
    facets, width = local_facets(dimension), (dimension + 1) * dimension
    slopes = np.vstack([-np.ones(dimension), np.eye(dimension)])
    spokes = np.eye(dimension + 1)[:, 1:] - 1 / (dimension + 1)
    weights = np.einsum("ia,ib->iab", spokes, spokes).reshape(dimension + 1, -1)

    def sides_of(block: slice) -> slice:
        return slice(block.start * (dimension + 1), block.stop * (dimension + 1))

    def one_sided(block: slice) -> tuple[Array, ...]:
        outflow = -apply(slopes, lagrange.mean(dimension, target[block]))
        resistance = apply(weights, metric[block].reshape(len(outflow), -1))
        # A corner is a vertex of one cell; it is numbered like the side opposite it.
        corners = np.arange(block.start, block.stop)[:, None, None] * (dimension + 1) + facets
        return outflow.ravel(), resistance.ravel(), corners.reshape(-1, dimension)

    own, resistance, here = join_block_tuples(one_sided, count, width)

    def averaged(block: slice) -> tuple[Array, ...]:
        """Averages lean to the side that resists a change of its flux more."""
        sides = sides_of(block)
        twins = mesh.twins[sides]
        beyond = np.where(twins < 0, 0, resistance[twins])
        conductance = 1 / (resistance[sides] + beyond)
        mean = (resistance[sides] * own[sides] - beyond * own[twins]) * conductance
        return conductance, mean[:, None].repeat(dimension, axis=1), here.take(twins, axis=0)

    conductance, moments, there = join_block_tuples(averaged, count, width)
    neumann, to_facet = data.problem.neumann_sides, raviart_thomas.element(dimension, 1).to_facet
    given = raviart_thomas.boundary_moments(mesh, data.neumann(1).values)
    moments[neumann] = given[~data.problem.is_dirichlet] @ to_facet
    conductance[neumann], there[mesh.boundary] = 0, -1
    by_cell, incidence = moments.reshape(count, -1), np.eye(dimension + 1)[facets.ravel()]

    def defects(block: slice) -> Array:
        supplied = apply(lagrange.mass(dimension, 1, 1), source[block]) + by_cell[block] @ incidence
        return -own[sides_of(block)] - supplied.ravel()

    potentials = _patch_potentials(mesh, conductance, there, join_blocks(defects, count, width))

    def correct(block: slice) -> None:
        drop = potentials[here[block]] - potentials[there[block]]
        moments[block] += conductance[block, None] * drop

    each_block(correct, len(moments), dimension)
    return by_cell


def _patch_potentials(mesh: Mesh, conductance: Array, there: Array, defects: Array) -> Array:
    """Solve each patch's Laplacian; one more zero at the end stands for the boundary.

    `there` gives the neighbour's corner at each vertex of a side.
    """
    dimension, vertices = mesh.dimension, mesh.cells.ravel()
    facets, sizes = local_facets(dimension), np.bincount(vertices)
    order, starts = np.argsort(vertices, kind="stable"), np.cumsum(sizes) - sizes
    place = np.zeros(len(order) + 1, dtype=np.int32)
    place[order] = np.arange(len(order)) - starts.repeat(sizes)
    # The sides through corner a are those opposite the other vertices; a comes at this position.
    position = np.arange(dimension + 1)[:, None] - (np.arange(dimension + 1)[:, None] > facets)
    potentials = np.zeros(len(order) + 1)

    def solve(starts: Array, size: int, block: slice) -> None:
        first = starts[block]
        corners = order[first[:, None] + np.arange(size)].ravel()
        local = corners % (dimension + 1)
        sides = (corners - local)[:, None] + facets.take(local, axis=0)
        neighbours = there.ravel()[sides * dimension + position.take(local, axis=0)]
        weights = conductance[sides]
        inner = weights * (neighbours >= 0)
        matrices = np.zeros((len(first), size, size))
        rows, by_row = np.arange(len(corners)), matrices.reshape(-1, size)
        for column in range(dimension):
            by_row[rows, place[neighbours[:, column]]] -= inner[:, column]
        diagonal = fold(np.add, weights).reshape(-1, size)
        # With no Dirichlet facet the constants are a null space: ground the best conducting cell.
        floating = np.flatnonzero(~(weights != inner).reshape(len(first), -1).any(axis=1))
        diagonal[floating, diagonal[floating].argmax(axis=1)] *= 2
        matrices[:, range(size), range(size)] = np.where(diagonal > 0, diagonal * (1 + 1e-14), 1)
        potentials[corners] = np.linalg.solve(
            matrices, defects[corners].reshape(-1, size, 1)
        ).ravel()

    for size in np.flatnonzero(np.bincount(sizes)).tolist():
        first = starts[sizes == size]
        each_block(partial(solve, first, size), len(first), size**2)
    return potentials
