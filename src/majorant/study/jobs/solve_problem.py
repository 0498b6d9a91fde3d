"""The approximation v: the Galerkin solution, a perturbed one, or the user's own."""

from dataclasses import replace
from functools import partial
from time import perf_counter

import numpy as np

from majorant.core.data_proofs.proved import ProvedData
from majorant.core.elements.function import Function, numbering, side_nodes
from majorant.core.elements.lagrange import nodes
from majorant.core.elements.quadrature import locate
from majorant.core.expressions.evaluate import evaluate
from majorant.inputs.formulas.parse import parse
from majorant.inputs.posing.files import data_files
from majorant.inputs.posing.pose import pose
from majorant.inputs.problem_file.messages import located
from majorant.inputs.problem_file.model import Problem
from majorant.results.store.results import read_mesh, write_solution
from majorant.study.job import Job, Outcome
from majorant.support.limits import check_size
from majorant.witness.solvers.galerkin import solve


def perturbed(v: Function, formula: str) -> Function:
    """Return v plus the interpolant of the formula, leaving its boundary values as they are."""
    mesh, change = v.mesh, np.empty_like(v.values)
    places = locate(mesh.corners(), nodes(mesh.dimension, v.degree))
    with located("perturbation"):
        expression = parse(formula, {}, mesh.dimension)
    change[numbering(mesh, v.degree)] = evaluate(expression, places)
    change[side_nodes(mesh, v.degree, mesh.boundary)] = 0
    return Function(mesh, v.degree, v.values + change)


def solve_problem(job: Job) -> Outcome:
    """Return the posed problem with its v, which is read from the user's file or solved for."""
    problem = Problem(**job.settings["problem"])
    mesh = read_mesh(job.inputs["mesh"]) if "mesh" in job.inputs else None
    if problem.solution is not None:
        from majorant.inputs.given_solutions.given import given_solution, mismatch_warnings

        notes: list[str] = []
        v = given_solution(problem, mesh, notes)
        posed, seconds = pose(problem, v.mesh), 0.0
        v = replace(v, mesh=posed.mesh)
        notes = [*posed.notes, *notes, *mismatch_warnings(posed, v)]
        posed = replace(posed, notes=tuple(dict.fromkeys(notes)))
    else:
        posed = pose(problem, mesh)
        check_size(len(posed.mesh.cells), posed.mesh.dimension, problem.degree, "fast")
        # Data with no bound are refused by name here, before they make the solver fail.
        ProvedData(posed)
        started = perf_counter()
        v = solve(posed, problem.degree)
        seconds = perf_counter() - started
    if job.settings["perturbation"] is not None:
        v = perturbed(v, job.settings["perturbation"])
    facts = {"dofs": len(v.values), "solve_seconds": seconds}
    facts |= {"cells": len(v.mesh.cells), "dimension": v.mesh.dimension}
    return Outcome(partial(write_solution, problem=posed, v=v), facts, tuple(data_files(problem)))
