"""The new bounds beside the paper's: how sharp they are, and what they cost."""

from collections.abc import Iterator

import pandas as pd

from majorant.pages.drawing.graphs import (
    TRUTH,
    UNKNOWNS,
    Style,
    finish,
    look,
    method_look,
    reference_slope,
)
from majorant.pages.drawing.sheet import Sheet
from majorant.study.report.results import Results

_DASHES = (":", "--", "-.")


def _methods(rows: pd.DataFrame) -> Iterator[tuple[pd.DataFrame, Style]]:
    """Yield the rows and the style of each line. The paper's lines share a colour."""
    for p2, some in rows.dropna(subset="p2").groupby("p2"):
        order = int(p2)
        line = {"linestyle": _DASHES[(order - 1) % 3], "marker": look(order - 1)["marker"]}
        line |= {"markerfacecolor": "white", "linewidth": 1, "label": f"paper, p₂={order}"}
        yield some, method_look("paper") | line
    for method, some in rows[rows["p2"].isna()].groupby("method", sort=False):
        yield some, method_look(method) | {"label": method}


def figures(results: Results) -> Iterator[tuple[str, Sheet]]:
    """Yield the figures `bounds` and `cost`, each with a panel for each table."""
    tables = results.tables["bounds"].sort_values("N1", kind="stable").groupby("table")
    sharpness, cost = Sheet(len(tables)), Sheet(len(tables))
    for number, rows in tables:
        title = f"Table {number}, p₁ = {rows['p1'].iloc[0]}"
        excess, seconds = sharpness.panel(title), cost.panel(title)
        for some, line in _methods(rows):
            excess.plot(some["N1"], some["upper"] / some["error_lower"] - 1, **line)
            seconds.plot(some["N1"], some["bound_seconds"], **line)
        solves = rows.drop_duplicates("n")
        seconds.plot(solves["N1"], solves["solve_seconds"], label="solving for v", **TRUTH)
        reference_slope(seconds, solves["N1"], solves["solve_seconds"], 1)
        finish(excess, UNKNOWNS, "overestimate, upper / error − 1")
        finish(seconds, UNKNOWNS, "seconds")
    yield "bounds", sharpness
    yield "cost", cost
