"""Example 1 by Algorithm 1 in legacy FEniCS, tuned as far as it goes. Prints one JSON object.

It runs in the Python that has dolfin, and imports nothing of majorant.
"""

import json
import math
import resource
import sys
from time import perf_counter

import dolfin as df
import numpy as np

MATRIX = np.array([[2.0, 1.0], [0.0, 3.0]])
SYMMETRIC = (MATRIX + MATRIX.T) / 2
CONSTANT = 1 / (math.pi * math.sqrt(2 * np.linalg.eigvalsh(SYMMETRIC)[0]))
FLUX_ORDER = 3
# On fine meshes later steps no longer lower the bound.
MAX_STEPS = 3


def certify(n: int) -> dict[str, float]:
    mesh = df.UnitSquareMesh(n, n, "right")
    x, y = df.SpatialCoordinate(mesh)
    dx = df.dx(mesh, metadata={"quadrature_degree": 2 * FLUX_ORDER + 2})
    matrix, weight = df.Constant(MATRIX), df.Constant(np.linalg.inv(SYMMETRIC))
    exact = df.sin(df.pi * x) * df.sin(df.pi * y)
    source = df.pi**2 * (5 * exact - df.cos(df.pi * x) * df.cos(df.pi * y))

    started = perf_counter()
    space = df.FunctionSpace(mesh, "P", 1)
    trial, test, v = df.TrialFunction(space), df.TestFunction(space), df.Function(space)
    stiffness = df.dot(matrix * df.grad(trial), df.grad(test)) * df.dx
    df.solve(stiffness == source * test * dx, v, df.DirichletBC(space, 0, "on_boundary"))
    solved = perf_counter()

    space = df.FunctionSpace(mesh, "RT", FLUX_ORDER)
    trial, test, flux = df.TrialFunction(space), df.TestFunction(space), df.Function(space)
    divergences = df.assemble(CONSTANT**2 * df.div(trial) * df.div(test) * df.dx)
    masses = df.assemble(df.dot(weight * trial, test) * df.dx)
    balance = df.assemble(-(CONSTANT**2) * source * df.div(test) * dx)
    target = df.assemble(df.dot(weight * matrix * df.grad(v), test) * df.dx)
    system = divergences.copy()
    solver = symmetric_mumps(system)
    beta, best, steps = 1.0, math.inf, 0
    while steps < MAX_STEPS:
        steps += 1
        system.zero()
        system.axpy(1, divergences, True)
        system.axpy(beta, masses, True)
        solver.solve(flux.vector(), balance + beta * target)
        gap = flux - matrix * df.grad(v)
        dual = math.sqrt(df.assemble(df.dot(weight * gap, gap) * df.dx))
        defect = CONSTANT * math.sqrt(df.assemble((source + df.div(flux)) ** 2 * dx))
        previous, best, beta = best, min(best, dual + defect), defect / dual
        if best > (1 - 1e-6) * previous:
            break
    bounded = perf_counter()

    gap = df.grad(exact - v)
    error = math.sqrt(df.assemble(df.dot(matrix * gap, gap) * dx))
    return {
        "solve": solved - started,
        "bound": bounded - solved,
        "efficiency": best / error,
        "steps": steps,
        "cells": mesh.num_cells(),
        "peak_mb": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024,
    }


def symmetric_mumps(system: df.Matrix) -> df.PETScKrylovSolver:
    """One solver for all β, so that the ordering is found once."""
    solver = df.PETScKrylovSolver()
    solver.set_operator(system)
    ksp = solver.ksp()
    ksp.setType("preonly")
    ksp.getPC().setType("cholesky")
    ksp.getPC().setFactorSolverType("mumps")
    return solver


if __name__ == "__main__":
    df.set_log_level(df.LogLevel.ERROR)
    df.parameters["form_compiler"]["cpp_optimize_flags"] = "-O3 -march=native"
    certify(4)  # Compiles the forms.
    print(json.dumps(certify(int(sys.argv[1]))))
