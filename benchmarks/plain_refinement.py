"""NGSolve's usual adaptive loop, with no guarantee: flux averaging and bulk marking."""

from time import perf_counter

import ngsolve
import numpy as np

from majorant.core.mesh import Mesh
from majorant.witness.solvers.bridge import CF, ngsolve_threads, to_ngsolve

BULK = 0.5


def exact_solution(name: str) -> tuple[CF, CF, CF | None]:
    """u, ∇u and −Δu (None if 0) for a NIST problem in problems/, written by NGSolve's own means."""
    x, y = ngsolve.x, ngsolve.y
    # The cut runs through the missing quadrant.
    angle = ngsolve.atan2(-x - y, y - x) + 0.75 * np.pi
    u = {
        "corner": (x * x + y * y) ** (1 / 3) * ngsolve.sin(2 / 3 * angle),
        "peak": ngsolve.exp(-1000 * ((x - 0.5) ** 2 + (y - 0.5) ** 2)),
        "mild_front": ngsolve.atan(20 * (ngsolve.sqrt((x + 0.05) ** 2 + (y + 0.05) ** 2) - 0.7)),
    }[name]
    if name == "corner":
        size = 2 / 3 * (x * x + y * y) ** (-1 / 6)
        return u, size * CF((-ngsolve.sin(angle / 3), ngsolve.cos(angle / 3))), None
    slope = CF((u.Diff(x), u.Diff(y)))
    return u, slope.Compile(), (-u.Diff(x).Diff(x) - u.Diff(y).Diff(y)).Compile()


def plain_refinement(name: str, first: Mesh, order: int, rtol: float) -> dict[str, float]:
    """Refine the `first` mesh until the true relative error is at most `rtol`.

    The loop is told the true error for free: computing it is left out of the seconds.
    """
    u, slope, f = exact_solution(name)
    mesh, seconds = to_ngsolve(first), 0.0
    with ngsolve_threads(False):
        while True:
            started = perf_counter()
            space = ngsolve.H1(mesh, order=order, dirichlet="dirichlet")
            trial, test = space.TnT()
            stiffness = ngsolve.grad(trial) * ngsolve.grad(test) * ngsolve.dx
            form = ngsolve.BilinearForm(stiffness, symmetric=True).Assemble()
            load = ngsolve.LinearForm(space)
            if f is not None:
                load += f * test * ngsolve.dx(bonus_intorder=order)
            load.Assemble()
            v = ngsolve.GridFunction(space)
            v.Set(u, ngsolve.BND)
            inverse = form.mat.Inverse(space.FreeDofs(), inverse="sparsecholesky")
            v.vec.data += inverse * (load.vec - form.mat * v.vec)
            flux = ngsolve.GridFunction(ngsolve.HDiv(mesh, order=order - 1))
            flux.Set(ngsolve.grad(v))
            gap = ngsolve.grad(v) - flux
            squares = ngsolve.Integrate(gap * gap, mesh, order=2 * order, element_wise=True).NumPy()
            seconds += perf_counter() - started

            error, size = (
                ngsolve.Integrate(x * x, mesh, order=2 * order + 8) ** 0.5
                for x in (slope - ngsolve.grad(v), slope)
            )
            if error <= rtol * size:
                return {"plain": seconds, "plain_dofs": space.ndof}

            started = perf_counter()
            ordered = np.sort(squares)[::-1]
            least = ordered[np.searchsorted(np.cumsum(ordered), BULK * ordered.sum())]
            mesh.ngmesh.Elements2D().NumPy()["refine"] = squares >= least
            mesh.Refine()
            seconds += perf_counter() - started
