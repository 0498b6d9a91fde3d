"""Problems that were certified or refined: tables of the runs, their steps and quantities."""

from collections.abc import Iterator, Mapping
from math import inf
from typing import Any

import numpy as np
import pandas as pd

from majorant.inputs.problem_file.quantities import UNNAMED
from majorant.results.known import distance_outside
from majorant.results.quick_proof import NOT_TRIED, OUT_OF_SCOPE, PARTLY, PROVED
from majorant.results.steps import intervals_of, largest_half_width
from majorant.study.tables.results import ResultRow
from majorant.study.tables.truth import meets, ratio

STEP = [
    *("dofs", "cells", "lower", "upper", "error", "efficiency", "energy", "known_energy"),
    *("quantity_lower", "quantity_upper", "half_width", "known_quantity", "holds", "seconds"),
]
RUN = [
    *("name", "family", "variant", "refinement", "status", "message", "method", "order"),
    *("dimension", "steps", "converged", *STEP, "slope", "optimal_slope", "exact_proof"),
    *("title", "description", "problem", "file"),
]
QUANTITY = [
    *("name", "family", "variant", "refinement", "quantity", "quantity_lower", "quantity_upper"),
    *("half_width", "value", "known_quantity", "known_margin", "holds", "exact_proof"),
]
COUNTS = ("dofs", "cells", "order", "dimension", "steps")
# Slopes are fitted over the last steps, down to this fraction of the final unknowns.
FITTED_FRACTION = 0.1

# A certificate's summary, or a step of its history.
Summary = Mapping[str, Any]
# Each published value with its margin, by name.
Known = Mapping[str, tuple[float, float]]
Columns = dict[str, Any]


def _holds(step: Summary, known: Known) -> bool | None:
    """Whether all that is known lies within the step's bounds; None if nothing is known."""
    # Format 1 has only a lower bound of the norm of v.
    size, upper = step.get("energy_bounds", {"lower": step["energy"], "upper": inf}), step["upper"]
    intervals = intervals_of(step) | {"energy": (size["lower"] - upper, size["upper"] + upper)}
    checks = [not distance_outside(known[name], intervals[name]) for name in known]
    if step["error"] is not None:
        checks.append(meets(step["lower"], upper, step["error"], step["error"]))
    return all(checks) if checks else None


def step_columns(step: Summary, known: Known) -> Columns:
    """Return the columns `STEP` of one step, leaving out those that do not apply."""
    columns = {name: step[name] for name in ("dofs", "cells", "lower", "upper", "error", "energy")}
    if ends := intervals_of(step).get(UNNAMED):
        columns["quantity_lower"], columns["quantity_upper"] = ends
    return columns | {
        **{f"known_{name}": known[name][0] for name in ("energy", UNNAMED) if name in known},
        "half_width": largest_half_width(step),
        "efficiency": ratio(step["upper"], step["error"]),
        "holds": _holds(step, known),
        "seconds": sum(step["seconds"].values()),
    }


def _exact_proof(result: Summary, quantity: str | None = None) -> str:
    """Return what the exact checker made of a result, or of one of its quantities."""
    proof = result.get("proof", {"status": NOT_TRIED, "names": ()})
    if quantity in proof["names"]:
        return PROVED
    return OUT_OF_SCOPE if quantity and proof["status"] == PARTLY else proof["status"]


def _quantities(row: ResultRow) -> Iterator[Columns]:
    """Yield each quantity of a run at its end, with a verdict that covers all the steps."""
    if not row.results or row["bound"].failure is not None:
        return
    bound, known = row["bound"], row.labels["known"]
    steps = [intervals_of(step) for step in [*bound["history"], bound.facts]]
    for name, (lower, upper) in steps[-1].items():
        columns: Columns = {"quantity": name, "quantity_lower": lower, "quantity_upper": upper}
        columns["half_width"] = (upper - lower) / 2
        columns["value"] = bound.facts.get("quantities", {}).get(name, {}).get("value")
        columns["exact_proof"] = _exact_proof(bound.facts, name)
        if name in known:
            columns["known_quantity"], columns["known_margin"] = known[name]
            columns["holds"] = not any(distance_outside(known[name], s[name]) for s in steps)
        yield row.labels | columns


def fitted_slope(dofs: list[int], values: list[float]) -> float | None:
    """Return the slope of log(value) against log(dofs) over the last steps; None for one step."""
    first = min(int(np.searchsorted(dofs, FITTED_FRACTION * dofs[-1])), len(dofs) - 2)
    if first < 0 or dofs[first] == dofs[-1] or min(values[first:]) <= 0:
        return None
    return float(np.polyfit(np.log(dofs[first:]), np.log(values[first:]), 1)[0])


def _run(row: ResultRow) -> tuple[Columns, list[Columns]]:
    if not row.results:
        return row.labels | {"status": "failed"}, []
    bound, known = row["bound"], row.labels["known"]
    if bound.failure is not None:
        return row.labels | {"status": "failed", "message": bound.failure}, []
    steps = [step_columns(step, known) for step in bound["history"] or [bound.facts]]
    # A quantity's interval is a product of two errors, so it shrinks twice as fast.
    goal, power = ("half_width", 2) if intervals_of(bound.facts) else ("upper", 1)
    verdicts = [step["holds"] for step in steps if step["holds"] is not None]
    run = {
        **row.labels,
        **step_columns(bound.facts, known),
        **{name: bound[name] for name in ("method", "order", "dimension", "converged")},
        "status": "done",
        "message": " ".join(bound["notes"]),
        "steps": len(steps),
        "holds": all(verdicts) if verdicts else None,
        "seconds": sum(step["seconds"] for step in steps),
        "slope": fitted_slope([step["dofs"] for step in steps], [step[goal] for step in steps]),
        "optimal_slope": -power * bound["order"] / bound["dimension"],
        "exact_proof": _exact_proof(bound.facts),
        "file": bound.path,
    }
    return run, [row.labels | {"step": number} | step for number, step in enumerate(steps)]


def run_tables(study: str, rows: list[ResultRow]) -> dict[str, pd.DataFrame]:
    """Return the three tables of the gallery or of the user's problems, by their names."""
    runs, steps = zip(*map(_run, rows), strict=True)
    flat = [step for some in steps for step in some]
    quantities = [columns for row in rows for columns in _quantities(row)]
    return {
        study: pd.DataFrame(list(runs), columns=RUN).astype(dict.fromkeys(COUNTS, "Int64")),
        f"{study}_steps": pd.DataFrame(flat, columns=["name", "refinement", "step", *STEP]),
        f"{study}_quantities": pd.DataFrame(quantities, columns=QUANTITY),
    }
