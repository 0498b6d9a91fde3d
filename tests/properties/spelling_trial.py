"""One spelling: certify it, and compare with the truth exactly, with no allowance for noise.

Spellings of one bar in one frame have the same truth, so intervals that hold it also overlap.
"""

from decimal import Decimal, localcontext

import numpy as np
from exact_judge import judge
from layers import DIGITS
from outcome import Outcome
from spellings import draw

from majorant import InputError, Problem
from majorant.inputs.posing.pose import pose
from majorant.results.one_mesh import certify_posed


def missed(name, truth, lower, upper, doubt=0):
    if Decimal(lower) - truth <= doubt and truth - Decimal(upper) <= doubt:
        return []
    return [f"{name} {truth:.20g} outside [{lower:.17g}, {upper:.17g}]"]


def run(seed, exact=False):
    with localcontext(DIGITS):
        case = draw(seed)
    outcome = Outcome(seed, case.method, case.traits)
    try:
        posed = pose(Problem(**case.problem), case.mesh)
        found = certify_posed(posed, method=case.method, order=case.degree, polish=False)
    except InputError as refusal:
        outcome.refusal = str(refusal)
        return outcome
    with localcontext(DIGITS):
        error, energy = case.bar.error(found.witness.v), case.bar.energy.sqrt()
    outcome.violations = missed("error", error, found.lower, found.upper)
    if case.quantity is not None:
        lower, upper = found.quantity.lower, found.quantity.upper
        outcome.violations += missed("quantity", case.quantity, lower, upper)
        is_mean = "mean" in case.problem["quantity"]
        size = float(np.abs(found.witness.v.values).max() if is_mean else abs(case.quantity))
        if size > 1e-50:
            outcome.widths["quantity"] = (upper - lower) / size
    if exact:
        judge(outcome, posed, found.witness, found)
    outcome.lower, outcome.error, outcome.upper = found.lower, float(error), found.upper
    outcome.energy, outcome.doubt, outcome.parts = float(energy), 0.0, found.parts
    return outcome
