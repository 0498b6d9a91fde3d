"""The paper's majorant with true constants: convergence, efficiency, iterations, indicators."""

from collections.abc import Iterator

import pandas as pd
from matplotlib.ticker import MaxNLocator

from majorant.pages.drawing.graphs import TRUTH, UNKNOWNS, Style, finish, look, reference_slope
from majorant.pages.drawing.pictures import cell_scale, draw_cells
from majorant.pages.drawing.sheet import GREY, Sheet
from majorant.study.report.results import Results


def _title(rows: pd.DataFrame) -> str:
    return f"Table {rows['table'].iloc[0]}, p₁ = {rows['p1'].iloc[0]}"


def convergence(results: Results) -> Sheet:
    """Draw the majorant and the error against the unknowns, with a panel for each table."""
    tables = results.tables["corrected"].sort_values("N1").groupby("table")
    sheet = Sheet(len(tables))
    for number, rows in tables:
        axes = sheet.panel(_title(rows))
        for p2, some in rows.groupby("p2"):
            axes.plot(some["N1"], some["majorant"], label=f"M, p₂ = {p2}", **look(p2 - 1))
        errors = rows.drop_duplicates("n")
        axes.plot(errors["N1"], errors["error"], label="error", **TRUTH)
        mesh = results.certificate(table=number, n=rows["n"].min()).problem.mesh
        slope = -rows["p1"].iloc[0] / mesh.dimension
        reference_slope(axes, errors["N1"], errors["error"], slope)
        finish(axes, UNKNOWNS, "energy norm")
    return sheet


def efficiency(corrected: pd.DataFrame) -> Sheet:
    """Draw by how much the majorant exceeds the error, with a panel for each table."""
    tables = corrected.sort_values("N1").groupby("table")
    sheet = Sheet(len(tables))
    for _, rows in tables:
        axes = sheet.panel(_title(rows))
        for p2, some in rows.groupby("p2"):
            axes.plot(some["N1"], some["efficiency"] - 1, label=f"p₂ = {p2}", **look(p2 - 1))
        finish(axes, UNKNOWNS, "overestimate, M / error − 1")
    return sheet


def iterations(steps: pd.DataFrame, corrected: pd.DataFrame) -> Sheet:
    """Draw how the majorant falls in Algorithm 1, on each table's coarsest mesh."""
    tables = steps.merge(corrected[["table", "n", "p2", "error"]]).groupby("table")
    sheet = Sheet(len(tables))
    for _, rows in tables:
        rows = rows[rows["n"] == rows["n"].min()]
        axes = sheet.panel(f"{_title(rows)}, n = {rows['n'].min()}")
        for p2, some in rows.groupby("p2"):
            excess = some["majorant"] / some["error"] - 1
            axes.plot(some["step"], excess, label=f"p₂ = {p2}", **look(p2 - 1))
        axes.xaxis.set_major_locator(MaxNLocator(6, integer=True, min_n_ticks=1))
        finish(axes, "step of Algorithm 1", "overestimate, M / error − 1", log="y")
    return sheet


def indicators(results: Results, rows: pd.DataFrame) -> Sheet:
    """Draw the indicators beside the true cell errors, for the rows of one mesh."""
    where, sheet = {"table": rows["table"].iloc[0], "n": rows["n"].iloc[0]}, Sheet(3)
    errors = results.record("error", **where).arrays["cell_errors"]
    bounds = {p2: results.certificate(p2=p2, **where) for p2 in sorted(rows["p2"])}
    best = bounds[max(bounds)]
    colours, label = cell_scale(errors, best.indicators), "energy norm on each cell"
    title = f"True error: Table {where['table']}, n = {where['n']}"
    draw_cells(sheet, title, best.problem, errors, label, colours)
    title = f"Indicator, p₂ = {max(bounds)}"
    draw_cells(sheet, title, best.problem, best.indicators, label, colours)
    axes = sheet.panel("Cell by cell")
    for p2, bound in bounds.items():
        dots: Style = {"linestyle": "", "markersize": 2, "markeredgewidth": 0, "rasterized": True}
        axes.plot(errors, bound.indicators, **look(p2 - 1), **dots)
        axes.plot([], [], label=f"p₂ = {p2}", linestyle="", **look(p2 - 1))
    ends = [errors[errors > 0].min(initial=errors.max()), errors.max()]
    axes.plot(ends, ends, color=GREY, marker="", linewidth=0.7, zorder=1, label="equal")
    finish(axes, "true error on a cell", "indicator")
    return sheet


def figures(results: Results) -> Iterator[tuple[str, Sheet]]:
    """Yield each figure with its name; `indicators` only if some table has an exact solution."""
    corrected, errors = results.tables["corrected"], results.tables["errors"]
    yield "convergence", convergence(results)
    yield "efficiency", efficiency(corrected)
    yield "iterations", iterations(results.tables["iterations"], corrected)
    exact = errors[errors["reference_dofs"].isna()]
    if len(exact):
        coarsest = exact.nsmallest(1, "N1")[["table", "n"]]
        yield "indicators", indicators(results, corrected.merge(coarsest))
