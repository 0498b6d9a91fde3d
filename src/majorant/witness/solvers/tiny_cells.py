"""Assembly in NumPy, for meshes with cells so small that NGSolve's coordinates cannot hold them."""

from collections.abc import Iterator

import numpy as np
from scipy.sparse import coo_array, csr_array

from majorant.core.data_proofs.material import materials_of, symmetric
from majorant.core.elements import lagrange
from majorant.core.elements.quadrature import quadrature
from majorant.core.expressions.tree import ZERO, Expression
from majorant.core.intervals.enclose import sample
from majorant.core.intervals.subdivision import Pieces
from majorant.core.mesh import local_facets
from majorant.core.problem import Piecewise, PosedProblem
from majorant.support.arrays import Floats, Indices, sums
from majorant.witness.solvers.basis import Basis

# The quadrature order that data add, if they vary.
EXTRA_ORDER = 4


def assemble_matrix(problem: PosedProblem, basis: Basis, is_symmetric: bool) -> csr_array:
    """Of B, or of its symmetric part, on NGSolve's basis."""
    mesh, count = problem.mesh, len(basis.shapes)
    degree = lagrange.degree_of(mesh.dimension, basis.shapes)
    local = np.empty((len(mesh.cells), count * count))
    for material, cells in materials_of(mesh, problem.coefficient).groups():
        order = 2 * degree - 2 + EXTRA_ORDER * (material.degree > 0)
        points, weights = quadrature(mesh.dimension, order)
        slopes = lagrange.basis(degree - 1, points) @ lagrange.derivatives(mesh.dimension, degree)
        slopes = slopes @ basis.shapes
        a = material.at(Pieces.of_cells(mesh, cells), points).transpose(2, 3, 0, 1)
        gradients = mesh.gradients[cells, None, :, 1:] * np.sqrt(
            mesh.volumes[cells, None, None, None]
        )
        metric = gradients.swapaxes(2, 3) @ (symmetric(a) if is_symmetric else a) @ gradients
        table = np.einsum("q,aqi,bqj->qabij", weights, slopes, slopes).reshape(-1, count * count)
        local[cells] = metric.reshape(len(cells), -1) @ table
    for cells, weighted, shapes in _weighted(problem, basis, problem.reaction, problem.transfer):
        np.add.at(
            local, cells, weighted @ (shapes[:, :, None] * shapes[:, None]).reshape(len(shapes), -1)
        )
    places = basis.dofs.repeat(count, axis=1).ravel(), np.tile(basis.dofs, count).ravel()
    return csr_array(coo_array((local.ravel(), places), shape=(basis.count,) * 2))


def assemble_load(
    problem: PosedProblem,
    basis: Basis,
    inside: Piecewise[Expression],
    outside: Piecewise[Expression],
) -> Floats:
    """Of these data on the cells and on the facets that are not Dirichlet ones."""
    load = np.zeros(basis.count)
    for cells, weighted, shapes in _weighted(problem, basis, inside, outside):
        load += sums(basis.dofs[cells].ravel(), (weighted @ shapes).ravel(), basis.count)
    return load


def _weighted(
    problem: PosedProblem,
    basis: Basis,
    inside: Piecewise[Expression],
    outside: Piecewise[Expression],
) -> Iterator[tuple[Indices, Floats, Floats]]:
    """Some cells, the data times the quadrature weights there, and the shapes at the points."""
    mesh, width = problem.mesh, problem.mesh.dimension + 1
    degree = lagrange.degree_of(mesh.dimension, basis.shapes)
    simplices = [(inside, np.arange(len(mesh.cells)), np.arange(width), mesh.volumes)]
    for opposite, vertices in enumerate(local_facets(mesh.dimension)):
        chosen = (mesh.boundary % width == opposite) & ~problem.is_dirichlet
        cells, areas = mesh.boundary[chosen] // width, mesh.boundary_areas[chosen]
        simplices.append((outside.take(chosen), cells, vertices, areas))
    for data, cells, vertices, measures in simplices:
        points, weights = quadrature(len(vertices) - 1, 2 * degree + EXTRA_ORDER)
        shapes = lagrange.basis(degree, points @ np.eye(width)[vertices]) @ basis.shapes
        for g, members in data.groups():
            if g is not ZERO:
                whole = Pieces.of_vertices(
                    mesh, cells[members], np.tile(vertices, (len(members), 1))
                )
                values = sample([g], whole, points)[0] * weights * measures[members, None]
                yield cells[members], values, shapes
