"""Assembly in NumPy, for what NGSolve's mesh cannot hold: exact maps, fields and tiny cells."""

from collections.abc import Iterator

import numpy as np
from scipy.sparse import coo_array, csr_array

from majorant.core.data_proofs.material import Material, materials_of, symmetric
from majorant.core.elements import lagrange
from majorant.core.elements.quadrature import quadrature
from majorant.core.expressions.tree import ZERO, Expression
from majorant.core.intervals.enclose import sample
from majorant.core.intervals.shapes import with_density
from majorant.core.intervals.subdivision import Pieces
from majorant.core.mesh import Mesh, local_facets
from majorant.core.problem import Piecewise, PosedProblem
from majorant.support.arrays import Floats, Indices, sums
from majorant.support.threads import join_blocks
from majorant.witness.solvers.basis import Basis
from majorant.witness.solvers.loads import pulled_back

# The quadrature order that varying data add, and that a map adds.
EXTRA_ORDER = 4


def assemble_matrix(problem: PosedProblem, basis: Basis, is_symmetric: bool) -> csr_array:
    """Of B, or of its symmetric part, on NGSolve's basis."""
    mesh, count = problem.mesh, len(basis.shapes)
    degree = lagrange.degree_of(mesh.dimension, basis.shapes)
    local = np.empty((len(mesh.cells), count * count))
    materials = materials_of(mesh, problem.coefficient)
    for is_mapped in (False, True):
        alike = np.flatnonzero(mesh.is_mapped == is_mapped)
        for material, members in materials.take(alike).groups():
            order = 2 * degree - 2 + EXTRA_ORDER * ((material.degree > 0) + is_mapped)
            own = alike[members]
            local[own] = _stiffness(mesh, material, own, basis, order, is_symmetric)
    for cells, weighted, shapes in _weighted(problem, basis, problem.reaction, problem.transfer):
        np.add.at(
            local, cells, weighted @ (shapes[:, :, None] * shapes[:, None]).reshape(len(shapes), -1)
        )
    places = basis.dofs.repeat(count, axis=1).ravel(), np.tile(basis.dofs, count).ravel()
    return csr_array(coo_array((local.ravel(), places), shape=(basis.count,) * 2))


def _stiffness(
    mesh: Mesh, material: Material, cells: Indices, basis: Basis, order: int, is_symmetric: bool
) -> Floats:
    degree = lagrange.degree_of(mesh.dimension, basis.shapes)
    points, weights = quadrature(mesh.dimension, order)
    slopes = lagrange.basis(degree - 1, points) @ lagrange.derivatives(mesh.dimension, degree)
    slopes = (slopes @ basis.shapes).swapaxes(0, 1)

    def work(block: slice) -> Floats:
        own = cells[block]
        a = pulled_back(mesh, material, own, points).transpose(2, 3, 0, 1)
        gradients = mesh.gradients[own, None, :, 1:] * np.sqrt(mesh.volumes[own, None, None, None])
        metric = gradients.swapaxes(2, 3) @ (symmetric(a) if is_symmetric else a) @ gradients
        fluxes = (metric * weights[:, None, None] @ slopes).reshape(len(own), -1, slopes.shape[2])
        return (slopes.reshape(-1, slopes.shape[2]).T @ fluxes).reshape(len(own), -1)

    return join_blocks(work, len(cells), slopes.size)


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
        points, weights = quadrature(
            len(vertices) - 1, 2 * degree + EXTRA_ORDER * (1 + bool(mesh.maps))
        )
        shapes = lagrange.basis(degree, points @ np.eye(width)[vertices]) @ basis.shapes
        whole = Pieces.of_vertices(mesh, cells, np.tile(vertices, (len(cells), 1)))
        for g, members in with_density(data, whole).groups():
            if g is not ZERO:
                values = sample([g], whole[members], points)[0] * weights * measures[members, None]
                yield cells[members], values, shapes
