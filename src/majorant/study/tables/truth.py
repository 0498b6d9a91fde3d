"""The true error of a row's v, and whether a bound agrees with it."""

from math import sqrt
from typing import Any

from majorant.study.tables.results import ResultRow

# The relative accuracy of the quadrature behind an error; the bounds themselves get no slack.
QUADRATURE_SLACK = 1e-6


def error_columns(row: ResultRow) -> dict[str, float]:
    """Return the true `error` of the row's v, with the least and the most that it can be.

    With a reference, `error` is the least value that the reference alone shows; see
    study/energy.py.
    """
    if "reference" not in row.results:
        measured = row.results.get("error", row["bound"])["error"]
        return dict.fromkeys(("error", "error_lower", "error_upper"), measured)
    reference = row["reference"]
    gap = reference["functional"] - row["error"]["functional"]
    shares = {"error": 0, "error_lower": reference["lower"], "error_upper": reference["upper"]}
    return {name: sqrt(max(gap + share**2, 0)) for name, share in shares.items()}


def meets(lower: float, upper: float, least: float, most: float) -> bool:
    """Return whether the bounds leave room for an error that is known to lie in [least, most]."""
    return lower <= most * (1 + QUADRATURE_SLACK) and least * (1 - QUADRATURE_SLACK) <= upper


def ratio(value: float | None, error: float | None) -> float | None:
    """Return the value over the error, or None if either is missing or the error is 0."""
    return value / error if value is not None and error else None


def bound_columns(row: ResultRow, truth: dict[str, float]) -> dict[str, Any]:
    """Return the columns of the row's `bound`, beside the `error_columns` given as truth."""
    bound = row["bound"]
    return {
        "N1": bound["dofs"],
        "lower": bound["lower"],
        "upper": bound["upper"],
        **truth,
        "lower_efficiency": ratio(bound["lower"], truth["error"]),
        "efficiency": ratio(bound["upper"], truth["error"]),
        "holds": meets(bound["lower"], bound["upper"], truth["error_lower"], truth["error_upper"]),
        "solve_seconds": row["v"]["solve_seconds"],
        "bound_seconds": bound["seconds"]["bound"],
        "threads": bound.threads,
        "file": bound.path,
    }
