"""The Galerkin solution in NGSolve's H1 space."""

from functools import cached_property, partial
from typing import Any

import ngsolve
import numpy as np
from scipy.sparse import csr_array, eye_array

from majorant.core.data_proofs.proved import ProvedData
from majorant.core.elements import lagrange
from majorant.core.elements.function import Function, side_nodes
from majorant.core.elements.ties import ties_of
from majorant.core.expressions.tree import ONE, ZERO, Expression, polynomial_degree
from majorant.core.intervals.enclose import sample
from majorant.core.intervals.subdivision import Pieces
from majorant.core.problem import Piecewise, PosedProblem
from majorant.support.arrays import Floats, Indices
from majorant.support.errors import InputError
from majorant.witness.solvers import assembly
from majorant.witness.solvers.basis import Basis
from majorant.witness.solvers.bridge import is_large, ngsolve_threads
from majorant.witness.solvers.linear import Solver
from majorant.witness.solvers.loads import nodal_load
from majorant.witness.solvers.native import native


def solve(
    problem: PosedProblem, degree: int, data: ProvedData | None = None, order: int | None = None
) -> Function:
    """The Galerkin solution, for the proved projections of `data` to `order`, or else to `degree`.

    Without `data` NGSolve integrates by a fixed rule where it can, which may miss a steep source.
    """
    system = Galerkin(problem, degree)
    if data is None and problem.mesh.is_simple:
        return system.solve(problem, system.assembled(problem.source, problem.boundary_data))
    return system.solve_proved(data or ProvedData(problem, 1e-2), order or degree, 1e-11)


class Galerkin:
    """The matrix of one operator and degree, with one factorisation for it and one for adjoints."""

    def __init__(self, problem: PosedProblem, degree: int) -> None:
        self.problem, self.degree, self.is_symmetric = problem, degree, _is_symmetric(problem)
        self.space = ngsolve.H1(native(problem).mesh, order=degree, dirichlet="dirichlet")
        self.basis = Basis(problem.mesh, self.space, degree)
        if problem.mesh.is_simple:
            self.matrix = _assemble(problem, self.space, degree, self.is_symmetric)
        else:
            self.matrix = assembly.assemble_matrix(problem, self.basis, self.is_symmetric)
        self.embedding, self._coarse = self._unknowns()
        self._solvers: dict[bool, Solver] = {}

    def _unknowns(self) -> tuple[csr_array, Any]:
        """From the unknowns to coefficients, and a maker of the P1 functions among the unknowns."""
        count, vertices = self.basis.count, len(self.problem.mesh.points)
        if not self.problem.has_ties:
            free = np.flatnonzero(np.array(self.space.FreeDofs(), dtype=bool))
            # The basis is hierarchical: the first unknowns span P1.
            coarse = partial(eye_array, len(free), int((free < vertices).sum()), format="csr")
            return eye_array(count, format="csr")[:, free], coarse
        leaders = ties_of(self.problem, self.degree).leaders
        given = side_nodes(self.problem.mesh, self.degree, self.problem.dirichlet_sides)
        free = np.setdiff1d(leaders, given)
        tying = csr_array((np.ones(count), (np.arange(count), leaders)), (count, count))[:, free]

        def hats() -> csr_array:
            mesh, nodes = self.problem.mesh, self.basis.nodes
            cells, local = np.divmod(np.unique(nodes, return_index=True)[1][free], nodes.shape[1])
            values = lagrange.nodes(mesh.dimension, self.degree)[local]
            places = np.arange(len(free)).repeat(values.shape[1]), mesh.cells[cells].ravel()
            found = csr_array((values.ravel(), places), (len(free), count))
            return found @ tying[:, free < vertices]

        return self.basis.matrix() @ tying, hats

    def _solver(self, is_transposed: bool) -> Solver:
        if is_transposed not in self._solvers:
            self._solvers.clear()
            matrix = csr_array(self.matrix.T) if is_transposed else self.matrix
            if self.problem.has_ties:
                matrix = csr_array(self.embedding.T) @ (matrix @ self.embedding)
            else:
                free = self.embedding.nonzero()[0]
                matrix = matrix[free][:, free]
            self._solvers[is_transposed] = Solver(
                matrix,
                self.is_symmetric,
                self.problem.mesh.dimension,
                self._coarse if self.degree > 1 else None,
                is_singular=self.problem.is_free,
            )
        return self._solvers[is_transposed]

    def assembled(self, inside: Piecewise[Expression], outside: Piecewise[Expression]) -> Floats:
        """The load of the source and the Neumann data, or of the reaction and the transfer."""
        problem, degree = self.problem, self.degree
        if not problem.mesh.is_simple:
            return assembly.assemble_load(problem, self.basis, inside, outside)
        given, dimension = native(problem), problem.mesh.dimension
        on_cells = [g for g, _ in inside.groups()]
        on_facets = [g for g, _ in outside.take(~problem.is_dirichlet).groups()]
        with ngsolve_threads(is_large(problem.mesh, degree)):
            load, test = ngsolve.LinearForm(self.space), self.space.TestFunction()
            if any(g is not ZERO for g in on_cells):
                rule = rule_of_order(dimension, degree + extra_order(on_cells, degree + 3))
                load += given.on_cells(inside) * test * ngsolve.dx(intrules=rule)
            if any(g is not ZERO for g in on_facets):
                rule = rule_of_order(dimension - 1, degree + extra_order(on_facets, degree + 6))
                load += given.on_facets(outside) * test * ngsolve.ds("neumann", intrules=rule)
            return load.Assemble().vec.FV().NumPy().copy()

    def solve_proved(self, data: ProvedData, order: int, tolerance: float = 1e-9) -> Function:
        """For a problem with this operator or its adjoint, with the data projected to `order`."""
        load = self.basis.load(nodal_load(data, self.degree, order))
        return self.solve(
            data.problem, load, tolerance, data.skew_sign < 0 and not self.is_symmetric
        )

    def solve(
        self,
        problem: PosedProblem,
        load: Floats,
        tolerance: float = 1e-11,
        is_transposed: bool = False,
    ) -> Function:
        """With this problem's currents, rises and Dirichlet data, interpolated at the nodes."""
        mesh, vertices = problem.mesh, slice(len(problem.mesh.points))
        nodes, given = _dirichlet_values(problem, self.degree)
        load, ties = load.copy(), ties_of(problem, self.degree)
        for contact in problem.contacts:
            load[mesh.side_vertices(mesh.boundary[contact.members])[0, 0]] += contact.current.value
        # Leaving out the level of u keeps the digits of the rest.
        level = np.median(given) if len(given) else 0.0
        if problem.absorbs:
            absorbed = self._absorbed
            if not len(given) and absorbed[vertices].sum() > 0:
                level = load[vertices].sum() / absorbed[vertices].sum()
            load -= level * absorbed
        if problem.is_free:
            load -= load[vertices].sum() * self._uniform

        known = np.zeros(self.basis.count)
        known[nodes] = given - level
        start = self.basis.coefficients(ties.imposed(known))
        load -= start @ self.matrix if is_transposed else self.matrix @ start
        found = self._solver(is_transposed).solve(load @ self.embedding, tolerance)
        if not np.isfinite(found).all():
            raise InputError(
                "the solve gave NaN: the data are undefined somewhere, or overflow, or a contrast "
                "beyond 1e14 leaves the level of a conducting island to rounding"
            )
        found = start + self.embedding @ found
        values = self.basis.values(found) + (-self._uniform @ found if problem.is_free else level)
        values[nodes] = given
        return Function(mesh, self.degree, ties.imposed(values))

    @cached_property
    def _absorbed(self) -> Floats:
        """B(1, φ)."""
        return self.assembled(self.problem.reaction, self.problem.transfer)

    @cached_property
    def _uniform(self) -> Floats:
        """The mean of φ."""
        mesh = self.problem.mesh
        ones, none = (
            Piecewise.uniform(ONE, len(mesh.cells)),
            Piecewise.uniform(ZERO, len(mesh.boundary)),
        )
        totals = self.assembled(ones, none)
        return totals / totals[: len(mesh.points)].sum()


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


def _assemble(problem: PosedProblem, space: Any, degree: int, is_symmetric: bool) -> csr_array:
    given, dimension = native(problem), problem.mesh.dimension
    with ngsolve_threads(is_large(problem.mesh, degree)):
        trial, test = space.TnT()
        coefficient = ngsolve.Sym(given.coefficient) if is_symmetric else given.coefficient
        order = 2 * degree - 2 + extra_order(coefficient_entries(problem), 4)
        cells = ngsolve.dx(intrules=rule_of_order(dimension, order))
        form = ngsolve.BilinearForm(space, check_unused=False)
        form += ((coefficient * ngsolve.grad(trial)) * ngsolve.grad(test)).Compile() * cells
        c, alpha = (
            [g for g, _ in weight.groups()] for weight in (problem.reaction, problem.transfer)
        )
        if any(g is not ZERO for g in c):
            rule = rule_of_order(dimension, 2 * degree + extra_order(c, degree + 3))
            form += given.on_cells(problem.reaction) * trial * test * ngsolve.dx(intrules=rule)
        if any(g is not ZERO for g in alpha):
            rule = rule_of_order(dimension - 1, 2 * degree + extra_order(alpha, degree + 6))
            facets = ngsolve.ds("neumann", intrules=rule)
            form += given.on_facets(problem.transfer) * trial * test * facets
        form.Assemble()
    values, columns, starts = form.mat.CSR()
    arrays = (np.array(values), np.array(columns, dtype=np.int32), np.array(starts, dtype=np.int32))
    return csr_array(arrays, shape=(space.ndof,) * 2)


def _dirichlet_values(problem: PosedProblem, degree: int) -> tuple[Indices, Floats]:
    mesh, sides = problem.mesh, problem.dirichlet_sides
    whole, nodes = Pieces.of_sides(mesh, sides), lagrange.nodes(mesh.dimension - 1, degree)
    values = np.empty((len(sides), len(nodes)))
    for expression, members in problem.boundary_data.take(problem.is_dirichlet).groups():
        (values[members],) = sample([expression], whole[members], nodes)
    numbers, first = np.unique(side_nodes(mesh, degree, sides), return_index=True)
    return numbers, values.ravel()[first]
