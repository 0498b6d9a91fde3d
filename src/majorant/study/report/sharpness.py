"""How far the bounds lie from the error."""

from typing import Any

import pandas as pd


def worst_efficiency(rows: pd.DataFrame) -> float:
    """Return the largest ratio of an upper bound to the least value that its error can have."""
    least = rows["error_lower"] if "error_lower" in rows else rows["error"]
    return float((rows["upper"] / least).max())


def worst_width(rows: pd.DataFrame) -> float:
    """Return the largest ratio of an interval's half-width to its middle."""
    return float(((rows["upper"] - rows["lower"]) / (rows["upper"] + rows["lower"])).max())


def by_method(bounds: pd.DataFrame) -> list[dict[str, Any]]:
    """Return for each method and flux order its worst efficiency in each table."""
    groups = bounds.fillna({"p2": 0}).groupby(["method", "p2"], sort=False)
    return [
        {
            "method": method,
            "p2": int(p2),
            "worst": {table: worst_efficiency(some) for table, some in rows.groupby("table")},
        }
        for (method, p2), rows in groups
    ]
