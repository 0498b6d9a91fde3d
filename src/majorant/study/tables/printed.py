"""Tables 1 and 2 by the recipe that gives the printed digits: replicas, not bounds."""

from typing import Any

import pandas as pd

from majorant.study.tables.paper_values import beside_print, units_off
from majorant.study.tables.results import ResultRow
from majorant.study.tables.truth import ratio

COUNTS = ["N1", "N2"]
VALUES = ["majorant", "dual_squared", "equi_squared", "efficiency"]


def replica_columns(row: ResultRow) -> dict[str, Any]:
    """Return the row's labels and its replica, under the names of the paper's columns."""
    v, found = row["v"], row["majorant"]
    return row.labels | {
        "N1": v["dofs"],
        "N2": found["unknowns"],
        "k": found["steps"],
        "majorant": found["majorant"],
        "dual_squared": found["dual_squared"],
        "equi_squared": found["equi_squared"],
        "efficiency": ratio(found["majorant"], v["interpolated_error"]),
    }


def _agreement(row: dict[str, Any]) -> dict[str, Any]:
    if pd.isna(row["paper_N1"]) or pd.isna(row["majorant"]):
        return {"units_off": None, "agrees": None}
    off = max(units_off(row[name], row[f"paper_{name}"]) for name in VALUES)
    same_counts = all(row[name] == int(row[f"paper_{name}"]) for name in COUNTS)
    return {"units_off": off, "agrees": same_counts and off <= 1}


def tables(rows: list[ResultRow]) -> dict[str, pd.DataFrame]:
    """Return the replicas alone as `printed`, and beside the print as `printed_comparison`."""
    printed = pd.DataFrame(map(replica_columns, rows))
    paired = beside_print(printed, [*COUNTS, "k", *VALUES]).to_dict("records")
    comparison = pd.DataFrame([row | _agreement(row) for row in paired])
    return {"printed": printed, "printed_comparison": comparison.astype({"units_off": "Int64"})}
