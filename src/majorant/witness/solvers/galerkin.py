"""The Galerkin solution in NGSolve's H1 space."""

from functools import partial
from typing import Any

import ngsolve
import numpy as np
from scipy.sparse import csr_array, eye_array

from majorant.core.elements import lagrange
from majorant.core.elements.function import Function, numbering, side_nodes
from majorant.core.expressions.tree import ZERO, Expression, polynomial_degree
from majorant.core.intervals.enclose import sample
from majorant.core.intervals.subdivision import Pieces
from majorant.core.problem import PosedProblem
from majorant.support.arrays import Array
from majorant.support.errors import InputError
from majorant.witness.solvers.bridge import (
    from_ngsolve,
    is_large,
    native,
    ngsolve_threads,
    to_broken,
)
from majorant.witness.solvers.linear import Solver


def solve(
    problem: PosedProblem, degree: int, source: Array | None = None, tolerance: float = 1e-11
) -> Function:
    """With the Dirichlet data interpolated at the nodes. `source` replaces f by nodal values."""
    mesh = problem.mesh
    nodes, given = _dirichlet_values(problem, degree)
    # A constant solves the homogeneous problem; leaving it out keeps the digits of the rest.
    offset = np.median(given)
    is_symmetric = _is_symmetric(problem)
    space, matrix, load = _assemble(problem, degree, source, is_symmetric)
    function = ngsolve.GridFunction(space)
    vector = function.vec.FV().NumPy()
    if degree == 1:
        vector[nodes] = given - offset
    elif (given != offset).any():
        _set_boundary(problem, function, degree, nodes, given - offset)

    is_free = np.array(space.FreeDofs(), dtype=bool)
    vector[is_free] = 0
    free, vertices = np.flatnonzero(is_free), int(is_free[: len(mesh.points)].sum())
    # The basis is hierarchical: the first unknowns span P1.
    coarse = partial(eye_array, len(free), vertices, format="csr") if degree > 1 else None
    solver = Solver(matrix[free][:, free], is_symmetric, mesh.dimension, coarse)
    vector[free] = solver.solve((load - matrix @ vector)[free], tolerance)
    if not np.isfinite(vector).all():
        raise InputError("the solve gave NaN: the data are undefined somewhere, or overflow")

    values = np.empty(space.ndof)
    if degree == 1:
        values[:] = vector
    else:
        with ngsolve_threads(is_large(mesh, degree)):
            values[numbering(mesh, degree)] = from_ngsolve(function, space.mesh, degree)
    values += offset
    values[nodes] = given
    return Function(mesh, degree, values)


def extra_order(expressions: list[Expression], otherwise: int) -> int:
    """The quadrature order that these factors add, which NGSolve's forms do not count."""
    degrees = map(polynomial_degree, expressions)
    return max(otherwise if degree is None else min(degree, 12) for degree in degrees)


def coefficient_entries(problem: PosedProblem) -> list[Expression]:
    return [entry for matrix, _ in problem.coefficient.groups() for row in matrix for entry in row]


def rule_of_order(dimension: int, order: int) -> dict:
    shape = (ngsolve.SEGM, ngsolve.TRIG, ngsolve.TET)[dimension - 1]
    return {shape: ngsolve.IntegrationRule(shape, order)}


def _is_symmetric(problem: PosedProblem) -> bool:
    """Also if the skew part is one constant and u is given all round: it then drops out."""
    pairs = [(i, j) for i in range(problem.mesh.dimension) for j in range(i)]
    skews = {
        tuple(ZERO if a[i][j] is a[j][i] else a[i][j] - a[j][i] for i, j in pairs)
        for a, _ in problem.coefficient.groups()
    }
    first = next(iter(skews))
    drops_out = problem.is_dirichlet.all() and all(entry.is_constant for entry in first)
    return len(skews) == 1 and bool(drops_out or all(entry is ZERO for entry in first))


def _assemble(
    problem: PosedProblem, degree: int, source: Array | None, is_symmetric: bool
) -> tuple[Any, csr_array, Array]:
    given, dimension = native(problem), problem.mesh.dimension
    with ngsolve_threads(is_large(problem.mesh, degree)):
        space = ngsolve.H1(given.mesh, order=degree, dirichlet="dirichlet")
        trial, test = space.TnT()
        coefficient = ngsolve.Sym(given.coefficient) if is_symmetric else given.coefficient
        order = 2 * degree - 2 + extra_order(coefficient_entries(problem), 4)
        cells = ngsolve.dx(intrules=rule_of_order(dimension, order))
        form = ngsolve.BilinearForm(space, check_unused=False)
        form += ((coefficient * ngsolve.grad(trial)) * ngsolve.grad(test)).Compile() * cells
        form.Assemble()

        load = ngsolve.LinearForm(space)
        if any(piece is not ZERO for piece, _ in problem.source.groups()):
            f, order = given.source, extra_order(list(problem.source.pieces), degree + 3)
            if source is not None:
                f, order = to_broken(given.mesh, source), lagrange.degree_of(dimension, source)
            load += f * test * ngsolve.dx(intrules=rule_of_order(dimension, degree + order))
        neumann = [g for g, _ in problem.boundary_data.take(~problem.is_dirichlet).groups()]
        if any(g is not ZERO for g in neumann):
            rule = rule_of_order(dimension - 1, degree + extra_order(neumann, degree + 6))
            load += given.neumann * test * ngsolve.ds("neumann", intrules=rule)
        load.Assemble()
    values, columns, starts = form.mat.CSR()
    arrays = (np.array(values), np.array(columns, dtype=np.int32), np.array(starts, dtype=np.int32))
    return space, csr_array(arrays, shape=(space.ndof,) * 2), load.vec.FV().NumPy().copy()


def _dirichlet_values(problem: PosedProblem, degree: int) -> tuple[Array, Array]:
    mesh, sides = problem.mesh, problem.dirichlet_sides
    corners, nodes = (
        mesh.points[mesh.side_vertices(sides)],
        lagrange.nodes(mesh.dimension - 1, degree),
    )
    values = np.empty((len(sides), len(nodes)))
    for expression, members in problem.boundary_data.take(problem.is_dirichlet).groups():
        (values[members],) = sample([expression], Pieces.whole(members, corners[members]), nodes)
    numbers, first = np.unique(side_nodes(mesh, degree, sides), return_index=True)
    return numbers, values.ravel()[first]


def _set_boundary(
    problem: PosedProblem, function: Any, degree: int, nodes: Array, given: Array
) -> None:
    """Through a volume function, so that the data are evaluated only by the project's own code."""
    mesh, values = problem.mesh, np.zeros(function.space.ndof)
    values[nodes] = given
    layer = np.zeros(len(mesh.cells), dtype=bool)
    layer[problem.dirichlet_sides // (mesh.dimension + 1)] = True
    with ngsolve_threads(is_large(mesh, degree)):
        lifted = to_broken(function.space.mesh, values[numbering(mesh, degree)])
        function.Set(lifted, definedonelements=ngsolve.BitArray(layer.tolist()))
