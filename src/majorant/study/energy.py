"""The error of v from a reference solution on any mesh, nested or not.

With a constant A and u = 0 all round, (S∇u, ∇w) = (f, w) for all admissible w. So the functional
J(w) = 2(f, w) − ‖∇w‖²_S obeys ‖∇(u − w)‖²_S = J(u) − J(w), Galerkin solution or not, and

    ‖∇(u − v)‖²_S = J(u_ref) − J(v) + ‖∇(u − u_ref)‖²_S.
"""

from majorant.core.elements import lagrange
from majorant.core.elements.function import Function
from majorant.core.elements.quadrature import locate
from majorant.core.expressions.evaluate import evaluate
from majorant.core.expressions.tree import polynomial_degree
from majorant.core.problem import PosedProblem
from majorant.study.replica.plain import plain_data
from majorant.support.errors import InputError


def energy_functional(problem: PosedProblem, w: Function) -> float:
    """Return J(w), integrated exactly. The problem must be plain, with a polynomial source."""
    (matrix, source), mesh = plain_data(problem), problem.mesh
    if (degree := polynomial_degree(source)) is None:
        raise InputError("a `reference` needs a polynomial source, which is integrated exactly")
    f = evaluate(source, locate(mesh.corners(), lagrange.nodes(mesh.dimension, degree)))
    work = lagrange.mean_product(mesh.dimension, f, w.on_cells())
    energy = lagrange.mean_product(mesh.dimension, matrix @ w.gradient(), w.gradient())
    return float(mesh.volumes @ (2 * work - energy))
