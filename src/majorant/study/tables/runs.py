"""Problems that were certified or refined: one table of runs, and one of their steps."""

from math import inf, ulp
from typing import Any

import numpy as np
import pandas as pd

from majorant.study.tables.results import ResultRow
from majorant.study.tables.truth import meets, ratio

STEP = [
    *("dofs", "cells", "lower", "upper", "error", "efficiency", "energy", "known_energy"),
    *("quantity_lower", "quantity_upper", "half_width", "known_quantity", "holds", "seconds"),
]
RUN = [
    *("name", "family", "variant", "refinement", "status", "message", "method", "order"),
    *("dimension", "steps", "converged", *STEP, "slope", "optimal_slope"),
    *("title", "description", "problem", "file"),
]
COUNTS = ("dofs", "cells", "order", "dimension", "steps")
# Slopes are fitted over the last steps, down to this fraction of the final unknowns.
FITTED_FRACTION = 0.1


def _holds(step: dict[str, Any], known: dict[str, float]) -> bool | None:
    """Return whether all that is known lies within the step's bounds; None if nothing is."""
    checks = []
    if step["error"] is not None:
        checks.append(meets(step["lower"], step["upper"], step["error"], step["error"]))
    if "energy" in known:
        # Format 1 has only a lower bound of the norm of v.
        size = step.get("energy_bounds", {"lower": step["energy"], "upper": inf})
        reach = step["upper"] + ulp(known["energy"])
        checks.append(size["lower"] - reach <= known["energy"] <= size["upper"] + reach)
    if "quantity" in known:
        value, interval = known["quantity"], step["quantity"]
        checks.append(interval["lower"] - ulp(value) <= value <= interval["upper"] + ulp(value))
    return all(checks) if checks else None


def step_columns(step: dict[str, Any], known: dict[str, float]) -> dict[str, Any]:
    """Return the columns of one step of a run, beside the known values."""
    columns = {name: step[name] for name in ("dofs", "cells", "lower", "upper", "error", "energy")}
    if quantity := step.get("quantity"):
        columns |= {f"quantity_{end}": value for end, value in quantity.items()}
        columns["half_width"] = (quantity["upper"] - quantity["lower"]) / 2
    return columns | {
        **{f"known_{name}": value for name, value in known.items()},
        "efficiency": ratio(step["upper"], step["error"]),
        "holds": _holds(step, known),
        "seconds": sum(step["seconds"].values()),
    }


def fitted_slope(dofs: list[int], values: list[float]) -> float | None:
    """Return the slope of log(value) against log(dofs) over the last steps; None for one step."""
    first = min(int(np.searchsorted(dofs, FITTED_FRACTION * dofs[-1])), len(dofs) - 2)
    if first < 0 or dofs[first] == dofs[-1] or min(values[first:]) <= 0:
        return None
    return float(np.polyfit(np.log(dofs[first:]), np.log(values[first:]), 1)[0])


def _run(row: ResultRow) -> tuple[dict[str, Any], list[dict[str, Any]]]:
    if not row.results:
        return row.labels | {"status": "failed"}, []
    bound, known = row["bound"], row.labels["known"]
    if bound.failure is not None:
        return row.labels | {"status": "failed", "message": bound.failure}, []
    steps = [step_columns(step, known) for step in bound["history"] or [bound.facts]]
    # A quantity's interval is a product of two errors, so it shrinks twice as fast.
    goal, power = ("half_width", 2) if "quantity" in bound.facts else ("upper", 1)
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
        "file": bound.path,
    }
    return run, [row.labels | {"step": number} | step for number, step in enumerate(steps)]


def run_tables(study: str, rows: list[ResultRow]) -> dict[str, pd.DataFrame]:
    """Return the study's table of runs and its table of their steps."""
    runs, steps = zip(*map(_run, rows), strict=True)
    flat = [step for some in steps for step in some]
    return {
        study: pd.DataFrame(list(runs), columns=RUN).astype(dict.fromkeys(COUNTS, "Int64")),
        f"{study}_steps": pd.DataFrame(flat, columns=["name", "refinement", "step", *STEP]),
    }
