"""One problem on mapped cells: certify it, spoil the witness, and compare with the truth."""

from dataclasses import replace
from unittest.mock import patch

import numpy as np
from cases import pick
from condition_trial import spoiled
from mapped_cases import Case
from mapped_geometry import Samples
from outcome import Outcome
from trial import noisy

from majorant import InputError, Problem
from majorant.core.bounds.evaluate import evaluate_with, prove_data
from majorant.core.elements.function import Function, numbering, side_nodes
from majorant.core.elements.lagrange import nodes
from majorant.core.intervals import subdivision
from majorant.inputs.posing.pose import pose
from majorant.witness import methods
from majorant.witness.marking import refined
from majorant.witness.solvers.galerkin import solve

# The truth is in double precision, and the rounded nodes lie on the level sets only so well.
NOISE = 1e-11


def approximation(case, posed, kind):
    """Only noise `inside` keeps to the contacts and the pairs."""
    mesh, degree = posed.mesh, case.degree
    if kind in ("interpolant", "zero"):
        values = np.zeros(numbering(mesh, degree).max() + 1)
        if kind == "interpolant":
            samples = Samples(mesh, np.arange(len(mesh.cells)), nodes(mesh.dimension, degree))
            values[numbering(mesh, degree)] = case.u(mesh, samples)
        return Function(mesh, degree, values)
    v = solve(posed, degree)
    if kind == "galerkin":
        return v
    values = noisy(case.rng, v.values, np.ptp(v.values) or 1)
    if kind == "inside":
        outer = side_nodes(mesh, degree, mesh.boundary)
        values[outer] = v.values[outer]
    return replace(v, values=values)


def violations(bounds, error, doubt, case):
    checks = [("error", error, doubt, bounds)]
    for name, (answer, size) in case.answers.items():
        label = f"{name} {case.problem['quantities'][name]}"
        checks.append((label, answer, NOISE * size, bounds.quantities[name]))
    return [
        f"{label}: {truth:.15g} outside [{found.lower:.15g}, {found.upper:.15g}]"
        for label, truth, slack, found in checks
        if not found.lower - slack <= truth <= found.upper + slack
    ]


def run(seed, exact=False):
    """The budget for subdivision is small, which saves time and may cost sharpness only.

    `exact` changes nothing, since the exact checker does not cover mapped cells.
    """
    with patch.object(subdivision, "BUDGET", subdivision.BUDGET // 20):
        case = Case(seed)
        return _run(case, Outcome(seed, case.method, case.traits))


def _run(case, outcome):
    rng, tables = case.rng, case.tables
    kind = pick(rng, galerkin=5, inside=1, everywhere=3, interpolant=1, zero=0.3)
    outcome.traits |= {"v": kind, "refined": bool(rng.random() < 0.15)}
    energy, energy_doubt = case.norm(case.mesh, tables)
    try:
        problem = Problem(**case.problem)
        posed = pose(problem, case.mesh, case.native)
        outcome.violations += [f"doubted: {note}" for note in posed.notes if "`exact`" in note]
        if outcome.traits["refined"]:
            posed = refined(posed, (rng.random(len(case.mesh.cells)) < 0.4).astype(int))
            tables = dict(zip(problem.fields_used(), posed.mesh.fields, strict=True))
            after, doubt = case.norm(posed.mesh, tables)
            if not abs(after - energy) <= doubt + energy_doubt + NOISE * energy:
                outcome.violations.append(f"refining takes |||u||| from {energy} to {after}")
        v, polish = approximation(case, posed, kind), bool(rng.random() < 0.1)
        data = prove_data(posed, case.method)
        witness, found = methods.BY_NAME[case.method](data, v, polish)
        error, doubt = case.norm(posed.mesh, tables, witness.v.on_cells())
        slack = doubt + NOISE * energy
        outcome.violations += violations(found, error, slack, case)
        if rng.random() < 0.5:
            poor = evaluate_with(data, spoiled(rng, witness), case.method)
            outcome.violations += [f"spoiled: {x}" for x in violations(poor, error, slack, case)]
    except InputError as refusal:
        outcome.refusal = str(refusal)
        return outcome
    outcome.lower, outcome.error, outcome.upper = found.lower, error, found.upper
    outcome.energy, outcome.doubt, outcome.parts = energy, doubt, found.parts
    for name, (_, size) in case.answers.items():
        outcome.widths[name] = (found.quantities[name].upper - found.quantities[name].lower) / size
    return outcome
