"""The exact checker as the judge of the core, and the truth as the judge of the checker."""

from pathlib import Path
from tempfile import TemporaryDirectory
from types import SimpleNamespace

import numpy as np

from majorant.core.bounds.evaluate import prove_data
from majorant.results.certificate import Certificate, Interval
from majorant.results.one_mesh import forests
from majorant.results.store import write_result
from majorant.results.verification import verify_exactly


def stored(path, method, posed, witness, bounds):
    """Write a result file that states these bounds for this witness."""
    quantities = {name: Interval(q.lower, q.upper) for name, q in bounds.quantities.items()}
    blank = {"error": None, "energy": 0.0, "quantity": None, "parts": {}, "seconds": {}}
    blank |= {"assumptions": (), "notes": (), "threads": 1}
    blank["indicators"] = np.zeros(len(posed.mesh.cells))
    evidence = {"problem": posed, "witness": witness, "quantities": quantities}
    if isinstance(bounds, Certificate):
        evidence |= {"energy_bounds": bounds.energy_bounds, "forests": bounds.forests}
    else:
        evidence["forests"] = forests(prove_data(posed, method))
    write_result(path, Certificate(method, bounds.lower, bounds.upper, **blank, **evidence))


def halfway(proved, stated):
    return [(a + b) / 2 for a, b in zip(proved, stated, strict=True)]


def judge(outcome, posed, witness, bounds, against=None, is_spoiled=False):
    """Record a violation for each claim in scope that is not proved.

    `against` lists what is false in some bounds, and is given the checker's own.
    """
    with TemporaryDirectory() as folder:
        stored(Path(folder) / "result.h5", outcome.method, posed, witness, bounds)
        found = verify_exactly(Path(folder) / "result.h5", jobs=1)
    label = "spoiled, " * is_spoiled
    outcome.violations += [f"{label}exact: {text}" for text in found.failures]
    if not found.claims:
        outcome.proofs += [f"{label}file out of scope: {text}" for text in found.out_of_scope]
        return
    outcome.proofs += [
        label + ("proved" if x.holds else f"out of scope: {x.reason}" if x.reason else "NOT proved")
        for x in found.claims
    ]
    if against:
        # The truth has the constants that the formulas mean, and the proof their doubles.
        # The stored bounds hold for both.
        own = {x.name: x.proved or x.stated for x in found.claims}
        if found.notes:
            own = {x.name: halfway(own[x.name], x.stated) for x in found.claims}
        lower, upper = own.pop(found.claims[0].name)
        if found.notes and not bounds.lower:
            # A stored end that was cut off at 0 no longer shows how far the two can differ.
            lower = 0
        quantities = {name: Interval(*ends) for name, ends in own.items()}
        false = against(SimpleNamespace(lower=lower, upper=upper, quantities=quantities))
        outcome.violations += [f"{label}the checker's own {text}" for text in false]
