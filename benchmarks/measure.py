"""Time one method on one mesh, in a process of its own. Prints one JSON object."""

import argparse
import json
import resource
from dataclasses import replace
from time import perf_counter

import ngsolve

from majorant import Problem
from majorant.core.problem import PosedProblem
from majorant.inputs.posing.pose import pose
from majorant.results.one_mesh import certify_posed
from majorant.results.true_error import cell_errors
from majorant.support.arrays import norm
from majorant.support.threads import use_threads
from majorant.witness.solvers.bridge import ngsolve_threads
from majorant.witness.solvers.galerkin import solve
from majorant.witness.solvers.native import native

# Example 1 of the paper, and its like in the cube.
PROBLEMS = {
    2: {
        "coefficient": [[2, 1], [0, 3]],
        "source": "pi^2 * (5*sin(pi*x)*sin(pi*y) - cos(pi*x)*cos(pi*y))",
        "exact": "sin(pi*x) * sin(pi*y)",
    },
    3: {
        "coefficient": [[2, 1, 0], [0, 3, 0], [0, 0, 1]],
        "source": "pi^2 * sin(pi*z) * (6*sin(pi*x)*sin(pi*y) - cos(pi*x)*cos(pi*y))",
        "exact": "sin(pi*x) * sin(pi*y) * sin(pi*z)",
    },
}


def posed_example(dimension: int, n: int) -> PosedProblem:
    mesh = {"shape": "square" if dimension == 2 else "cube", "n": n}
    return pose(Problem(mesh=mesh, boundary={"default": {"dirichlet": 0}}, **PROBLEMS[dimension]))


def plain_solve(problem: PosedProblem, order: int) -> None:
    """Plain NGSolve, with the symmetric factorisation that this problem allows."""
    given = native(problem)
    with ngsolve_threads():
        space = ngsolve.H1(given.mesh, order=order, dirichlet="dirichlet")
        trial, test = space.TnT()
        integrand = (ngsolve.Sym(given.coefficient) * ngsolve.grad(trial)) * ngsolve.grad(test)
        form = ngsolve.BilinearForm(integrand * ngsolve.dx, symmetric=True).Assemble()
        load = ngsolve.LinearForm(given.on_cells(problem.source) * test * ngsolve.dx).Assemble()
        inverse = form.mat.Inverse(space.FreeDofs(), inverse="sparsecholesky")
        ngsolve.GridFunction(space).vec.data = inverse * load.vec


def measure(dimension: int, n: int, method: str, order: int, repeats: int) -> dict[str, float]:
    """The least times of the repeats. Each starts from a new mesh, so that no cache helps it."""
    runs = []
    for _ in range(repeats):
        started = perf_counter()
        known = posed_example(dimension, n)
        problem = replace(known, exact=None)
        native(problem)
        meshed = perf_counter()
        v = solve(problem, order)
        solved = perf_counter()
        found = certify_posed(problem, method=method, solution=v)
        runs.append(
            {
                "solve": solved - meshed,
                "bound": found.seconds["bound"],
                "whole": perf_counter() - started,
                "peak_mb": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024,
            }
        )
    result = {key: min(run[key] for run in runs) for key in runs[0]}
    error = norm(cell_errors(known, v))
    return result | {
        "efficiency": found.upper / error,
        "lower": found.lower / error,
        "cells": found.cells,
    }


def time_plain_solve(dimension: int, n: int, order: int, repeats: int) -> dict[str, float]:
    problem, seconds = posed_example(dimension, n), []
    native(problem)
    for _ in range(repeats):
        started = perf_counter()
        plain_solve(problem, order)
        seconds.append(perf_counter() - started)
    return {"solve": min(seconds)}


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("method", help="a method of majorant, or `plain` for NGSolve's solve alone")
    for name in ("dimension", "n"):
        parser.add_argument(name, type=int)
    for name in ("--order", "--threads", "--repeats"):
        parser.add_argument(name, type=int, default=1)
    given = parser.parse_args()
    with use_threads(given.threads):
        if given.method == "plain":
            found = time_plain_solve(given.dimension, given.n, given.order, given.repeats)
        else:
            # Large enough to load every library that the real run needs.
            measure(given.dimension, {2: 60, 3: 8}[given.dimension], given.method, 1, 1)
            found = measure(given.dimension, given.n, given.method, given.order, given.repeats)
    print(json.dumps(found))
