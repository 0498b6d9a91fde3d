"""One random case: certify it, spoil the witness, and compare each bound with the truth."""

from dataclasses import replace
from functools import partial
from unittest.mock import patch

import numpy as np
from cases import draw, pick
from exact_judge import judge
from outcome import Outcome
from reference import Truth, gradient_of

from majorant import InputError, Problem
from majorant.core.bounds.evaluate import evaluate_with, prove_data
from majorant.core.bounds.witness import Adjoint, Witness
from majorant.core.elements.fields import Flux
from majorant.core.elements.function import Function, numbering, side_nodes
from majorant.core.elements.lagrange import nodes
from majorant.core.intervals import subdivision
from majorant.inputs.posing.pose import pose
from majorant.witness import methods
from majorant.witness.solvers.galerkin import solve

# The truth is itself computed in double precision, from formulas whose constants are rounded.
NOISE = 1e-14


def approximation(case, posed, truth, kind):
    """The Galerkin solution, the same with noise inside or everywhere, the interpolant, or 0."""
    mesh, degree, rng = case.mesh, case.degree, case.rng
    if kind in ("interpolant", "zero"):
        places = nodes(mesh.dimension, degree) @ mesh.corners()
        values = np.zeros(numbering(mesh, degree).max() + 1)
        if kind == "interpolant":
            with np.errstate(invalid="ignore"):
                values[numbering(mesh, degree)] = truth.values(np.arange(len(places)), places)
        return Function(mesh, degree, np.nan_to_num(values))
    v = solve(posed, degree)
    if kind == "galerkin":
        return v
    values = noisy(rng, v.values, np.ptp(v.values))
    if kind == "inside":
        given = side_nodes(mesh, degree, posed.dirichlet_sides)
        values[given] = v.values[given]
    return Function(mesh, degree, values)


def noisy(rng, values, scale):
    """Noise everywhere, on a few values only, or the same on all."""
    noise = rng.normal(size=values.shape)
    noise = (noise, noise * (rng.random(values.shape) < 0.05), noise.flat[0])[rng.integers(3)]
    return values + scale * 10 ** rng.uniform(-6, 0) * noise


def spoiled_flux(rng, truth, flux, function, is_adjoint):
    """A∇v itself hides the whole residual in the balance; the true flux of u hides none there."""
    kind = pick(rng, same=1, noise=3, zero=1, scaled=1, own=3, true=2 * (not is_adjoint))
    if kind in ("own", "true"):
        mesh = function.mesh
        degree = function.degree + int(rng.integers(2))
        # Just inside the cell, where data by region and singular gradients have one value.
        local = nodes(mesh.dimension, degree) * (1 - 1e-7) + 1e-7 / (mesh.dimension + 1)
        cells, places = np.arange(len(mesh.cells)), local @ mesh.corners()
        if kind == "true":
            slopes = truth.slopes(cells, places)
        else:
            slopes = gradient_of(function)(cells, np.tile(local, (len(cells), 1, 1)))
        pattern = "cpji,cpj->cip" if is_adjoint else "cpij,cpj->cip"
        return np.einsum(pattern, truth.coefficient(cells, places), slopes)
    if kind == "noise":
        return noisy(rng, flux, np.abs(flux).max())
    return flux * {"same": 1, "zero": 0, "scaled": 1 + rng.normal() / 10}[kind]


def spoiled(rng, truth, witness):
    def function(given):
        if given is None or rng.random() >= 0.6:
            return given
        return replace(given, values=noisy(rng, given.values, np.ptp(given.values)))

    better = function(witness.better)
    functions = {name: function(adjoint.function) for name, adjoint in witness.adjoints.items()}
    if better is not None and rng.random() < 0.1:
        better = witness.v
    best = witness.v if better is None else better
    flux = Flux(spoiled_flux(rng, truth, witness.flux.vectors, best, False))
    adjoints = {
        name: Adjoint(
            z, Flux(spoiled_flux(rng, truth, witness.adjoints[name].flux.vectors, z, True))
        )
        for name, z in functions.items()
    }
    return Witness(witness.v, flux, better, adjoints)


def true_quantity(case, truth):
    asked = case.problem.get("quantity", {})
    if "current" in asked:
        return truth.current(case.mesh.parts[0].members)
    if "mean" in asked:
        everything = np.arange(len(case.mesh.cells))
        return truth.mean(everything if asked["mean"] == "all" else case.mesh.regions[0].members)
    return None


def violations(bounds, error, quantity, noise):
    found = []
    if not bounds.upper >= error[0] - noise:
        found.append(f"upper {bounds.upper:.12g} < error {error[0]:.12g}")
    if not 0 <= bounds.lower <= min(error[1] + noise, bounds.upper):
        found.append(f"lower {bounds.lower:.12g} > error {error[1]:.12g}")
    if quantity is not None:
        lower, upper = bounds.quantities["quantity"].lower, bounds.quantities["quantity"].upper
        if not (lower <= quantity[1] and quantity[0] <= upper):
            found.append(f"quantity {quantity.mean():.12g} outside {lower, upper}")
    return found


def run(seed, exact=False):
    """The dearest kinds get a small budget for subdivision, which may cost sharpness only."""
    case = draw(seed)
    material, contrast = case.traits["material"], case.traits["contrast"]
    is_steep = material == "cut" or (material == "varying" and contrast > 10)
    is_dear = is_steep or case.mesh.dimension == 3
    with patch.object(subdivision, "BUDGET", subdivision.BUDGET // (20 if is_dear else 1)):
        return _run(seed, case, exact)


def _run(seed, case, exact):
    kind = pick(case.rng, galerkin=5, inside=2, everywhere=2, interpolant=1, zero=0.3)
    outcome = Outcome(seed, case.method, case.traits | {"v": kind})
    truth = Truth(case.problem, case.mesh)
    try:
        posed = pose(Problem(**case.problem), case.mesh)
        data = prove_data(posed, case.method)
        v = approximation(case, posed, truth, kind)
        polish = bool(case.rng.random() < 0.25)
        witness, bounds = methods.BY_NAME[case.method](data, v, polish)
        bad = spoiled(case.rng, truth, witness)
        poor = evaluate_with(data, bad, case.method)
    except InputError as refusal:
        outcome.refusal = str(refusal)
        return outcome
    error, quantity, energy = truth.error(v), true_quantity(case, truth), truth.energy()
    outcome.violations = violations(bounds, error, quantity, NOISE * energy)
    outcome.violations += [
        f"spoiled: {x}" for x in violations(poor, error, quantity, NOISE * energy)
    ]
    if exact:
        against = partial(violations, error=error, quantity=quantity, noise=NOISE * energy)
        judge(outcome, posed, witness, bounds, against)
        judge(outcome, posed, bad, poor, against, is_spoiled=True)
    outcome.lower, outcome.error, outcome.upper = bounds.lower, sum(error) / 2, bounds.upper
    outcome.energy, outcome.doubt, outcome.parts = energy, error[1] - error[0], bounds.parts
    return outcome
