"""The paper's tables with true constants and accurate quadrature: guaranteed bounds."""

from typing import Any

import pandas as pd

from majorant.study.tables.results import ResultRow
from majorant.study.tables.truth import error_columns, ratio

REFERENCE = ("dofs", "order", "lower", "upper")


def _corrected(row: ResultRow) -> dict[str, Any]:
    bound, error = row["bound"], error_columns(row)["error"]
    return row.labels | {
        "N1": bound["dofs"],
        "N2": bound["unknowns"],
        "k": len(bound["iterations"]),
        "majorant": bound["upper"],
        "dual_squared": bound["dual"] ** 2 / 4,
        "equi_squared": bound["equilibrium"] ** 2,
        "efficiency": ratio(bound["upper"], error),
        "error": error,
    }


def _error(row: ResultRow) -> dict[str, Any]:
    reference = row["reference"].facts if "reference" in row.results else {}
    return {
        **{name: row.labels[name] for name in ("table", "n", "p1")},
        "N1": row["bound"]["dofs"],
        **error_columns(row),
        **{f"reference_{name}": reference.get(name) for name in REFERENCE},
        "file": row["error"].path,
    }


def tables(rows: list[ResultRow]) -> dict[str, pd.DataFrame]:
    """Return the tables `corrected`, `errors` and `iterations`."""
    errors = pd.DataFrame(map(_error, rows)).drop_duplicates(["table", "n"])
    iterations = [
        row.labels | {"step": number} | step | {"constant": row["bound"]["constant"]}
        for row in rows
        for number, step in enumerate(row["bound"]["iterations"], 1)
    ]
    return {
        "corrected": pd.DataFrame(map(_corrected, rows)),
        "errors": errors.astype({"reference_dofs": "Int64", "reference_order": "Int64"}),
        "iterations": pd.DataFrame(iterations),
    }
