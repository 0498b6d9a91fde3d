"""A cheap equilibrated flux for a P1 Galerkin solution, with no global solve.

The moments of the normal flux against each vertex's hat function are balanced on that vertex's
patch, by a graph Laplacian with one unknown a cell. They fix a flux of Raviart–Thomas order 1.
"""

import numpy as np

from majorant.arrays import Array, apply, fold
from majorant.data.proved import ProvedData
from majorant.elements import lagrange
from majorant.elements.function import Function
from majorant.flux import raviart_thomas
from majorant.flux.curls import CurlCorrection
from majorant.mesh.simplicial import Mesh, local_facets
from majorant.threads import each_block, join_block_tuples


def patch_flux(data: ProvedData, v: Function) -> Array:
    """If v is not the Galerkin solution, the patches do not balance and the bound says so."""
    mesh, dimension, count = data.mesh, data.mesh.dimension, len(data.mesh.cells)
    element = raviart_thomas.element(dimension, 1)
    metric, target = join_block_tuples(
        lambda block: (
            raviart_thomas.metric(data, block),
            raviart_thomas.target(data, v, block, 1),
        ),
        count,
        30,
    )
    source = mesh.volumes[:, None] * data.source(1).values
    moments = _balanced_moments(data, metric, lagrange.mean(dimension, target), source)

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


def _balanced_moments(data: ProvedData, metric: Array, mean_flux: Array, source: Array) -> Array:
    """(cells, sides × side's vertices): ∫_F y·n λ, whose sums round a vertex are (A∇v, ∇λ) − (f, λ)."""
    mesh, problem, dimension = data.mesh, data.problem, data.mesh.dimension
    facets, twins = local_facets(dimension), mesh.twins
    wanted = apply(np.vstack([-np.ones(dimension), np.eye(dimension)]), mean_flux)
    own = -wanted.ravel()
    wanted = wanted - apply(lagrange.mass(dimension, 1, 1), source)

    # Averages lean to the side that resists a change of its flux more.
    spokes = np.eye(dimension + 1)[:, 1:] - 1 / (dimension + 1)
    weights = np.einsum("ia,ib->iab", spokes, spokes).reshape(dimension + 1, -1)
    resistance = apply(weights, metric.reshape(len(metric), -1)).ravel()
    beyond = np.where(twins < 0, 0, resistance[twins])
    conductance = 1 / (resistance + beyond)
    moments = ((resistance * own - beyond * own[twins]) * conductance)[:, None].repeat(
        dimension, axis=1
    )
    to_facet = raviart_thomas.element(dimension, 1).to_facet
    moments[problem.neumann_sides] = raviart_thomas.neumann_moments(data, 1) @ to_facet
    conductance[problem.neumann_sides] = 0

    # A corner is a vertex of one cell; it is numbered like the side opposite it.
    incidence = np.eye(dimension + 1)[facets.ravel()]
    defects = (wanted - moments.reshape(len(wanted), -1) @ incidence).ravel()
    here = (np.arange(len(wanted))[:, None, None] * (dimension + 1) + facets).reshape(-1, dimension)
    there = here.take(twins, axis=0)
    there[mesh.boundary] = -1
    potentials = np.append(_patch_potentials(mesh, conductance, there, defects), 0)
    moments += conductance[:, None] * (potentials[here] - potentials[there])
    return moments.reshape(len(wanted), -1)


def _patch_potentials(mesh: Mesh, conductance: Array, there: Array, defects: Array) -> Array:
    """Solve each patch's Laplacian. `there` gives the neighbour's corner at each vertex of a side."""
    dimension, vertices = mesh.dimension, mesh.cells.ravel()
    facets, sizes = local_facets(dimension), np.bincount(vertices)
    order, starts = np.argsort(vertices, kind="stable"), np.cumsum(sizes) - sizes
    place = np.zeros(len(order) + 1, dtype=np.int32)
    place[order] = np.arange(len(order)) - starts.repeat(sizes)
    # The sides through corner a are those opposite the other vertices; a comes at this position.
    position = np.arange(dimension + 1)[:, None] - (np.arange(dimension + 1)[:, None] > facets)
    potentials = np.empty(len(order))

    def solve(first: Array, size: int) -> None:
        corners = order[first[:, None] + np.arange(size)].ravel()
        local = corners % (dimension + 1)
        sides = (corners - local)[:, None] + facets.take(local, axis=0)
        neighbours = there.ravel()[sides * dimension + position.take(local, axis=0)]
        weights = conductance[sides]
        inner = weights * (neighbours >= 0)
        matrices = np.zeros((len(corners), size))
        rows = np.arange(len(corners))
        for column in range(dimension):
            matrices[rows, place[neighbours[:, column]]] -= inner[:, column]
        diagonal = fold(np.add, weights).reshape(-1, size)
        # With no Dirichlet facet the constants are a null space: ground the best conducting cell.
        floating = np.flatnonzero(~(weights != inner).reshape(len(first), -1).any(axis=1))
        diagonal[floating, diagonal[floating].argmax(axis=1)] *= 2
        matrices = matrices.reshape(-1, size, size)
        matrices[:, range(size), range(size)] = np.where(diagonal > 0, diagonal * (1 + 1e-14), 1)
        potentials[corners] = np.linalg.solve(
            matrices, defects[corners].reshape(-1, size, 1)
        ).ravel()

    for size in np.flatnonzero(np.bincount(sizes)):
        first = starts[sizes == size]
        each_block(lambda block, a=first, n=size: solve(a[block], n), len(first), size**2)  # type: ignore[misc]
    return potentials
