"""One problem with conditions: certify it, spoil the witness, and compare with the exact truth."""

from dataclasses import replace
from decimal import Decimal, localcontext
from functools import partial
from unittest.mock import patch

import energy_norm
import numpy as np
from cases import pick
from conditions import draw
from exact_judge import judge
from layers import DIGITS
from outcome import Outcome
from spelling_trial import missed
from trial import noisy

from majorant import InputError, Problem
from majorant.core.bounds.evaluate import evaluate
from majorant.core.elements.fields import Flux
from majorant.core.elements.function import Function, numbering, side_nodes
from majorant.core.intervals import subdivision
from majorant.inputs.posing.pose import pose
from majorant.results.one_mesh import certify_posed
from majorant.witness.marking import refined
from majorant.witness.solvers.galerkin import solve

# The truth has 100 digits, of which a square root near zero keeps half.
DOUBT = Decimal("1e-40")


def approximation(case, posed, kind):
    """None for the Galerkin solution. Only noise `inside` keeps to the contacts and the pairs."""
    mesh, degree, rng = posed.mesh, case.degree, case.rng
    if kind == "galerkin":
        return None
    if kind in ("interpolant", "zero"):
        values = np.zeros(numbering(mesh, degree).max() + 1)
        if kind == "interpolant":
            values[numbering(mesh, degree)] = energy_norm.interpolant(case, mesh, degree)
        return Function(mesh, degree, values)
    v = solve(posed, degree)
    values = noisy(rng, v.values, np.ptp(v.values) or 1)
    if kind == "inside":
        outer = side_nodes(mesh, degree, mesh.boundary)
        values[outer] = v.values[outer]
    return replace(v, values=values)


def spoiled(rng, witness):
    """Noise on a few of the witness's members, so that the others leave no slack to hide in."""

    def function(given):
        if given is None or rng.random() < 0.5:
            return given
        return replace(given, values=noisy(rng, given.values, np.abs(given.values).max()))

    def values(given):
        kind = pick(rng, same=5, noise=2, zero=0.5, scaled=1, shifted=1)
        if given is None or kind == "same":
            return given
        if kind == "noise":
            return noisy(rng, given, np.abs(given).max())
        if kind == "shifted":
            # A constant vector leaves the divergence, and shows on the boundary alone.
            shift = rng.normal(size=(*given.shape[1:-1], 1)) * 10 ** rng.uniform(-3, 0)
            return given + shift * np.abs(given).max()
        return given * (kind == "scaled") * (1 + rng.normal() / 10)

    def flux(given):
        return Flux(*map(values, (given.vectors, given.inside, given.outside)))

    adjoints = {
        name: replace(adjoint, function=function(adjoint.function), flux=flux(adjoint.flux))
        for name, adjoint in witness.adjoints.items()
    }
    better = function(witness.better)
    return replace(witness, better=better, flux=flux(witness.flux), adjoints=adjoints)


def violations(bounds, error, case):
    found = missed("error", error, bounds.lower, bounds.upper, DOUBT * case.energy)
    for name, answer in case.answers.items():
        interval, doubt = bounds.quantities[name], DOUBT**2 * max(abs(answer), 1)
        label = f"{name} {case.problem['quantities'][name]}"
        found += missed(label, answer, interval.lower, interval.upper, doubt)
    return found


def run(seed, exact=False):
    """The budget for subdivision is small, which saves time and may cost sharpness only."""
    with localcontext(DIGITS), patch.object(subdivision, "BUDGET", subdivision.BUDGET // 20):
        case = draw(seed)
        return _run(case, Outcome(seed, case.method, case.traits), exact)


def _run(case, outcome, exact):
    rng = case.rng
    kind = pick(rng, galerkin=5, inside=1, everywhere=3, interpolant=1, zero=0.3)
    outcome.traits |= {"v": kind, "refined": bool(rng.random() < 0.08)}
    try:
        posed = pose(Problem(**case.problem), case.mesh)
        if outcome.traits["refined"]:
            posed = refined(posed, (rng.random(len(case.mesh.cells)) < 0.3).astype(int))
        v, polish = approximation(case, posed, kind), bool(rng.random() < 0.1)
        found = certify_posed(
            posed, method=case.method, order=case.degree, solution=v, polish=polish
        )
        error = energy_norm.error(case, found.witness.v)
        outcome.violations += violations(found, error, case)
        against = partial(violations, error=error, case=case)
        if exact:
            judge(outcome, posed, found.witness, found, against)
        if rng.random() < 0.5:
            bad = spoiled(rng, found.witness)
            poor = evaluate(posed, bad, case.method)
            if exact:
                judge(outcome, posed, bad, poor, against, is_spoiled=True)
            outcome.violations += [f"spoiled: {x}" for x in violations(poor, error, case)]
    except InputError as refusal:
        outcome.refusal = str(refusal)
        return outcome
    outcome.lower, outcome.error, outcome.upper = found.lower, float(error), found.upper
    outcome.energy, outcome.doubt, outcome.parts = float(case.energy), 0.0, found.parts
    for name, answer in case.answers.items():
        if answer:
            interval = found.quantities[name]
            outcome.widths[name] = (interval.upper - interval.lower) / abs(float(answer))
    return outcome
