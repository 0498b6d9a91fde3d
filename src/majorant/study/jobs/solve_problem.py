"""The approximation v: the Galerkin solution, a perturbed one, or the user's own."""

from functools import partial
from time import perf_counter

import numpy as np

from majorant.data.proved import ProvedData
from majorant.elements.function import Function, numbering, side_nodes
from majorant.elements.lagrange import nodes
from majorant.elements.quadrature import locate
from majorant.expression.evaluate import evaluate
from majorant.expression.parse import parse
from majorant.limits import check_size
from majorant.posed.inputs import data_files
from majorant.posed.pose import pose
from majorant.problem.messages import located
from majorant.problem.model import Problem
from majorant.solve.galerkin import solve
from majorant.store.results import read_mesh, write_solution
from majorant.study.job import Job, Outcome


def perturbed(v: Function, formula: str) -> Function:
    """v plus the interpolant of the formula, at all nodes inside the domain."""
    mesh, change = v.mesh, np.empty_like(v.values)
    places = locate(mesh.corners(), nodes(mesh.dimension, v.degree))
    with located("perturbation"):
        expression = parse(formula, {}, mesh.dimension)
    change[numbering(mesh, v.degree)] = evaluate(expression, places)
    change[side_nodes(mesh, v.degree, mesh.boundary)] = 0
    return Function(mesh, v.degree, v.values + change)


def solve_problem(job: Job) -> Outcome:
    problem = Problem(**job.settings["problem"])
    mesh = read_mesh(job.inputs["mesh"]) if "mesh" in job.inputs else None
    if problem.solution is not None:
        from majorant.solutions.read import read_solution

        with located("solution"):
            v = read_solution(problem.solution.file, problem.solution.field, mesh)
        posed, seconds = pose(problem, v.mesh), 0.0
    else:
        posed = pose(problem, mesh)
        check_size(len(posed.mesh.cells), posed.mesh.dimension, problem.order, "fast")
        # Data with no bound are refused by name here, before they make the solver fail.
        ProvedData(posed)
        started = perf_counter()
        v = solve(posed, problem.order)
        seconds = perf_counter() - started
    if job.settings["perturbation"] is not None:
        v = perturbed(v, job.settings["perturbation"])
    facts = {"dofs": len(v.values), "solve_seconds": seconds}
    facts |= {"cells": len(v.mesh.cells), "dimension": v.mesh.dimension}
    return Outcome(partial(write_solution, problem=posed, v=v), facts, tuple(data_files(problem)))
