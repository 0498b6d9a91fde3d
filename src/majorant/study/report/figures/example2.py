"""The evidence on Example 2 with the printed matrix."""

from collections.abc import Iterator

import pandas as pd

from majorant.pages.drawing.graphs import UNKNOWNS, finish, look
from majorant.pages.drawing.sheet import GREY, INK, Sheet
from majorant.study.report.results import Results


def _spectrum(sheet: Sheet, values: pd.Series) -> None:
    axes = sheet.panel("Eigenvalues of S")
    colours = [look(int(value <= 0))["color"] for value in values]
    bars = axes.bar([str(number + 1) for number in range(len(values))], values, 0.55, color=colours)
    axes.bar_label(bars, [f"{value:.2f}".replace("-", "−") for value in values], padding=2)
    axes.axhline(0, color=INK, linewidth=0.6)
    axes.grid(False, axis="x")
    axes.use_sticky_edges = False
    axes.margins(y=0.12)
    finish(axes, "number", "eigenvalue", log="")


def _dual(sheet: Sheet, rows: pd.DataFrame) -> None:
    """Draw our Dual² over the printed one: 1 is agreement, and below 0 a square is negative."""
    axes = sheet.panel("Dual² against Table 3")
    rows = rows.assign(ratio=rows["dual_squared"] / pd.to_numeric(rows["paper_dual_squared"]))
    axes.axhline(1, color=GREY, linewidth=0.8, linestyle="--", label="agreement")
    axes.axhline(0, color=INK, linewidth=0.6)
    for p2, some in rows.sort_values("N1").groupby("p2"):
        axes.plot(some["N1"], some["ratio"], label=f"p₂ = {p2}", **look(p2 - 1))
    axes.locator_params("x", nbins=5)
    finish(axes, UNKNOWNS, "recomputed / printed", log="")


def _reference(sheet: Sheet, rows: pd.DataFrame) -> None:
    axes, rows = sheet.panel("The reference solution"), rows.sort_values("dofs")
    axes.plot(rows["dofs"], rows["seminorm_squared"], **look(0))
    finish(axes, f"unknowns, degree {rows['order'].iloc[0]}", "‖∇u‖² of the reference")


def figures(results: Results) -> Iterator[tuple[str, Sheet]]:
    """Yield the one figure, with a panel for each kind of evidence that was computed."""
    rows, reference = results.tables["example2_rows"], results.tables["example2_reference"]
    rows = rows[rows["paper_N1"] != ""]
    sheet = Sheet(1 + (len(rows) > 0) + (len(reference) > 0))
    _spectrum(sheet, results.tables["example2_spectrum"]["eigenvalue"])
    if len(rows):
        _dual(sheet, rows)
    if len(reference):
        _reference(sheet, reference)
    yield "example2", sheet
