"""One figure for each problem of the gallery or of the user, with all the runs of its sweep."""

from collections.abc import Iterator

import pandas as pd

from majorant.pages.drawing.pictures import draw_cells, draw_mesh, draw_solution
from majorant.pages.drawing.progress import draw_parts, draw_refinement
from majorant.pages.drawing.sheet import GREY, Sheet
from majorant.study.report.results import Results


def _refused() -> Sheet:
    """Draw a stand-in for a problem that failed, since the rule must write every figure."""
    sheet = Sheet(1)
    axes = sheet.panel("No bound")
    axes.text(0.4, 0.5, "The report says why.", ha="center", color=GREY)
    axes.set_axis_off()
    return sheet


def _problem(results: Results, runs: pd.DataFrame) -> Sheet:
    is_uniform, sheet = runs["refinement"] == "uniform", Sheet(3)
    own, uniform = (
        {
            run.variant: results.certificate(name=run.name, refinement=run.refinement)
            for run in some.itertuples()
        }
        for some in (runs[~is_uniform], runs[is_uniform])
    )
    if not own:
        return _refused()
    variant, last = list(own.items())[-1]
    suffix = f", {variant}" if 0 < len(variant) <= 16 else ""
    if len(last.history) > 1:
        draw_mesh(sheet, f"Adapted mesh{suffix}", last.problem)
    else:
        draw_cells(sheet, f"Indicators{suffix}", last.problem, last.indicators, "cell indicator")
    draw_solution(sheet, last)
    if uniform or any(len(run.history) > 1 for run in own.values()):
        draw_refinement(sheet, own, uniform)
    else:
        draw_parts(sheet, last)
    return sheet


def figures(results: Results) -> Iterator[tuple[str, Sheet]]:
    """Yield each problem's figure with its name."""
    for family, runs in results.tables[results.study].groupby("family", sort=False):
        yield f"{results.study}-{family}", _problem(results, runs[runs["status"] == "done"])
