"""The approximation v, and the error that the paper's efficiency index divides by."""

import ngsolve
import numpy as np

from majorant.core.elements import lagrange
from majorant.core.elements.function import Function
from majorant.core.expressions.derivative import gradient
from majorant.study.replica.example import Example, constant_matrix
from majorant.support.arrays import Floats
from majorant.support.errors import InputError
from majorant.witness.solvers.bridge import from_ngsolve, ngsolve_threads

RESIDUAL_TOLERANCE = 1e-9


def solve_interpolated(example: Example, order: int) -> Function:
    """Return the Galerkin solution of this degree, with f interpolated to the same degree."""
    source = example.interpolated_source(order)
    with ngsolve_threads():
        space = ngsolve.H1(example.mesh, order=order, dirichlet="dirichlet")
        trial, test = space.TnT()
        energy = (constant_matrix(example.symmetric) * ngsolve.grad(trial)) * ngsolve.grad(test)
        matrix = ngsolve.BilinearForm(energy * ngsolve.dx, symmetric=True).Assemble().mat
        load = ngsolve.LinearForm(source * test * example.cells(2 * order)).Assemble().vec
        inverse = matrix.Inverse(space.FreeDofs(), inverse="sparsecholesky")
        v, residual = ngsolve.GridFunction(space), load.CreateVector()
        free = ngsolve.Projector(space.FreeDofs(), True)
        # The factorisation does not pivot, which costs digits if S is indefinite.
        for _ in range(3):
            v.vec.data += inverse * (load - matrix * v.vec)
        residual.data = free * (load - matrix * v.vec)
        if not residual.Norm() <= RESIDUAL_TOLERANCE * load.Norm():
            raise InputError("the Galerkin system is singular")
        values = from_ngsolve(v, example.mesh, order)
    return Function.from_cells(example.problem.mesh, values)


def _integral(example: Example, left: Floats, right: Floats) -> float:
    mesh = example.problem.mesh
    return float(mesh.volumes @ lagrange.mean_product(mesh.dimension, left, right))


def seminorm_squared(example: Example, v: Function) -> float:
    """Return |v|₁², which unlike the energy is a norm for every A."""
    return _integral(example, v.gradient(), v.gradient())


def interpolated_error(example: Example, v: Function) -> float | None:
    """Return ‖I∇u − ∇v‖_S, where I interpolates with the degree of v; None if u is unknown."""
    if example.problem.exact is None:
        return None
    (exact,), dimension = example.problem.exact.pieces, v.mesh.dimension
    slopes = example.at_nodes(gradient(exact, dimension), v.degree)
    gap = lagrange.combine(dimension, slopes, -v.gradient())
    return float(np.sqrt(_integral(example, example.symmetric @ gap, gap)))
