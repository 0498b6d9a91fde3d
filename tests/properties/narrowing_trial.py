"""One random problem with `within`: the narrowed enclosure must hold the error of the same v."""

from dataclasses import replace

from cases import draw, pick
from exact_judge import judge
from outcome import Outcome
from reference import Truth
from trial import NOISE, approximation

from majorant import InputError, Problem
from majorant.inputs.posing.pose import pose
from majorant.results.narrowing import narrow
from majorant.results.one_mesh import certify_posed
from majorant.support.threads import use_threads

WITHIN, SECONDS = 0.05, 10


def run(seed, exact=False):
    case = draw(seed)
    kind = pick(case.rng, galerkin=5, inside=2, everywhere=2, interpolant=1, zero=0.3)
    outcome = Outcome(seed, "enclosure", case.traits | {"v": kind, "quantity": "none"})
    truth = Truth(case.problem, case.mesh)
    try:
        with use_threads(1):
            keys = {key: value for key, value in case.problem.items() if key != "quantity"}
            posed = pose(Problem(**keys), case.mesh)
            v = approximation(case, posed, truth, kind)
            start = certify_posed(replace(posed, exact=None), solution=v, polish=False)
            found = narrow(start, WITHIN, max_seconds=SECONDS - start.seconds["bound"])
    except InputError as refusal:
        outcome.refusal = str(refusal)
        return outcome
    (low, high), energy = truth.error(v), truth.energy()
    if not (found.lower <= high + NOISE * energy and low - NOISE * energy <= found.upper):
        outcome.violations = [f"error {low:.12g} outside {found.lower, found.upper}"]
    if exact:
        judge(outcome, found.problem, found.witness, found)
    outcome.lower, outcome.error, outcome.upper = found.lower, (low + high) / 2, found.upper
    outcome.energy, outcome.doubt, outcome.parts = energy, high - low, found.parts
    return outcome
