"""The corrected rows in legacy FEniCS (Debian's python3-dolfin), sharing no code with majorant.

/usr/bin/python3 tests/study/fenics_corrected.py writes the CSV file of the same name.
"""

from math import inf, pi, sqrt
from pathlib import Path

import dolfin as df
import numpy as np

EXAMPLE_1 = np.array([[2.0, 1], [0, 3]])
REPAIRED_EXAMPLE_2 = np.array([[1000.0, 20, -500], [-3, 30, 16], [500, 0, 3]])
# The table, the degree of v, the wave numbers of the exact solution, and the meshes.
TABLES = [
    (1, 1, (1, 1), [20, 40, 80, 120, 200]),
    (2, 2, (2, 3), [20, 40, 80, 120]),
    (3, 1, None, [4, 6, 8, 10]),
]


def least_majorant(mesh, matrix, flux_of_v, source, flux_order, dx):
    symmetric = (matrix + matrix.T) / 2
    constant = 1 / (pi * sqrt(len(matrix) * np.linalg.eigvalsh(symmetric)[0]))
    weight = df.Constant(np.linalg.inv(symmetric))
    space = df.FunctionSpace(mesh, "RT", flux_order)
    trial, test, flux = df.TrialFunction(space), df.TestFunction(space), df.Function(space)
    divergences = constant**2 * df.assemble(df.div(trial) * df.div(test) * df.dx)
    masses = df.assemble(df.dot(weight * trial, test) * df.dx)
    balance = -(constant**2) * df.assemble(source * df.div(test) * dx)
    target = df.assemble(df.dot(weight * flux_of_v, test) * df.dx)
    beta, best, gap = 1.0, inf, flux - flux_of_v
    while True:
        system = divergences.copy()
        system.axpy(beta, masses, True)
        df.solve(system, flux.vector(), balance + beta * target, "mumps")
        dual = sqrt(df.assemble(df.dot(weight * gap, gap) * df.dx))
        defect = constant * sqrt(df.assemble((source + df.div(flux)) ** 2 * dx))
        if dual + defect > (1 - 1e-6) * best:
            return min(best, dual + defect)
        beta, best = defect / dual, dual + defect


def rows(table, order, waves, n):
    mesh = df.UnitSquareMesh(n, n, "right") if waves else df.UnitCubeMesh(n, n, n)
    matrix = EXAMPLE_1 if waves else REPAIRED_EXAMPLE_2
    a, x = df.Constant(matrix), df.SpatialCoordinate(mesh)
    dx = df.dx(mesh, metadata={"quadrature_degree": 10 if waves else 6})
    if waves:
        k = df.Constant(waves)
        exact = df.sin(k[0] * pi * x[0]) * df.sin(k[1] * pi * x[1])
        source = -df.div(a * df.grad(exact))
    else:
        source = x[0] * x[1] * x[2]
    space = df.FunctionSpace(mesh, "P", order)
    trial, test, v = df.TrialFunction(space), df.TestFunction(space), df.Function(space)
    stiffness = df.dot(a * df.grad(trial), df.grad(test)) * df.dx
    df.solve(stiffness == source * test * dx, v, df.DirichletBC(space, 0, "on_boundary"))
    error = ""
    if waves:
        gap = df.grad(exact - v)
        error = f"{sqrt(df.assemble(df.dot(a * gap, gap) * dx)):.8e}"
    for flux_order in (1, 2) if (table, n) == (3, 10) else (1, 2, 3):
        majorant = least_majorant(mesh, matrix, a * df.grad(v), source, flux_order, dx)
        yield f"{table},{n},{order},{flux_order},{majorant:.8e},{error}"


if __name__ == "__main__":
    df.set_log_level(df.LogLevel.ERROR)
    lines = [
        f"# Written by fenics_corrected.py, with DOLFIN {df.__version__} of the FEniCS project."
    ]
    lines += ["table,n,p1,p2,majorant,error"]
    for table, order, waves, meshes in TABLES:
        for n in meshes:
            lines += rows(table, order, waves, n)
    Path(__file__).with_suffix(".csv").write_text("\n".join(lines) + "\n")
