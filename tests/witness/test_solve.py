"""The Galerkin solver, against scikit-fem and closed forms."""

import numpy as np
import pytest
import skfem
from skfem.helpers import grad

from majorant import Problem, certify
from majorant.inputs.posing.pose import pose
from majorant.witness.solvers import linear
from majorant.witness.solvers.galerkin import solve

HALL = {
    "coefficient": [["1 + x", "5*x*y"], ["-5*x*y", 2]],
    "source": "x - y",
    "boundary": {"left": {"dirichlet": "y"}, "top": {"neumann": "x"}, "default": {"neumann": 0}},
}


def scikit_fem_solution(mesh, order):
    grid = skfem.MeshTri(mesh.points.T.copy(), mesh.cells.T.copy())
    element = skfem.ElementTriP1() if order == 1 else skfem.ElementTriP2()
    basis = skfem.Basis(grid, element, intorder=6)
    top = basis.boundary(grid.facets_satisfying(lambda x: x[1] == 1))

    @skfem.BilinearForm
    def form(u, v, w):
        (x, y), (ux, uy), (vx, vy) = w.x, grad(u), grad(v)
        return ((1 + x) * ux + 5 * x * y * uy) * vx + (2 * uy - 5 * x * y * ux) * vy

    load = skfem.LinearForm(lambda v, w: (w.x[0] - w.x[1]) * v).assemble(basis)
    load += skfem.LinearForm(lambda v, w: w.x[0] * v).assemble(top)
    given = basis.get_dofs(lambda x: x[0] == 0)
    system = skfem.condense(form.assemble(basis), load, x=basis.doflocs[1].copy(), D=given)
    return skfem.solve(*system)[: len(mesh.points)]


@pytest.mark.parametrize("order", [1, 2])
@pytest.mark.parametrize("path", ["direct", "gmres", "stalled"])
def test_a_nonsymmetric_mixed_problem_agrees_with_scikit_fem(monkeypatch, order, path):
    if path != "direct":
        monkeypatch.setattr(linear, "DIRECT_IS_FASTER", {2: 20, 3: 20})
    if path == "gmres":
        monkeypatch.setattr(linear, "DIRECT_FITS", {2: 0})
    if path == "stalled":
        monkeypatch.setattr(linear.Solver, "_gmres", lambda self, load, *_: (0 * load, False))
    problem = pose(Problem(mesh={"shape": "square", "maxh": 0.06}, **HALL))
    expected = scikit_fem_solution(problem.mesh, order)
    assert solve(problem, order).values[: len(expected)] == pytest.approx(expected, abs=1e-8)


@pytest.mark.parametrize(
    ("shape", "order", "meshes"),
    [*(("square", p, (4, 8)) for p in range(1, 6)), ("cube", 1, (3, 6)), ("cube", 3, (2, 3))],
)
def test_error_and_bound_fall_at_the_optimal_rate(shape, order, meshes):
    exact = "exp(x) * sin(2*y)" + (" * cos(z)" if shape == "cube" else "")
    problems = ({"mesh": {"shape": shape, "n": n}, "exact": exact, "order": order} for n in meshes)
    results = np.array([(c.error, c.upper) for c in (certify(p, method="sharp") for p in problems)])
    rates = np.log(results[0] / results[1]) / np.log(meshes[1] / meshes[0])
    assert rates[0] == pytest.approx(order, rel=0.12)
    # The bound may fall faster, as its data terms fade.
    assert rates[1] > 0.88 * order
    assert (results[:, 0] <= results[:, 1]).all()


def test_an_unconverged_solver_only_widens_the_bounds(monkeypatch):
    problem = {"mesh": {"shape": "square", "n": 12}, "exact": "sin(3*x) * exp(y)"}
    converged = certify(problem)
    monkeypatch.setattr(linear, "DIRECT_IS_FASTER", {2: 20, 3: 20})
    monkeypatch.setattr(linear, "DIRECT_FITS", {2: 0})
    monkeypatch.setattr(linear, "MAX_STEPS", 0)
    stopped = certify(problem)
    assert stopped.lower <= stopped.error <= stopped.upper
    assert stopped.upper > 2 * converged.upper
