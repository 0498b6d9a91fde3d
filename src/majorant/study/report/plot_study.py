"""The job that draws a study's figures."""

from importlib import import_module
from pathlib import Path
from typing import Any

from majorant.pages.drawing.sheet import styled
from majorant.study.logs import logged
from majorant.study.recipe import Plotting
from majorant.study.report.results import Results
from majorant.study.report.tables import read_tables
from majorant.support.threads import use_threads


def plot_study(snakemake: Any) -> None:
    """Write the figures that Snakemake asks of its script."""
    plan: Plotting = snakemake.params.plotting
    with logged(snakemake.log[0]), use_threads(snakemake.threads), styled():
        paths = dict(zip(plan["keys"], map(str, snakemake.input.results), strict=True))
        tables = read_tables(snakemake.input.tables)
        results = Results(plan["study"], tables, plan["rows"], paths, plan["rules"])
        for name, sheet in import_module(plan["module"]).figures(results):
            for output in map(Path, snakemake.output):
                if output.stem == name:
                    sheet.save(output)
