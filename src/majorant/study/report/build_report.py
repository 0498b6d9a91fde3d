"""The job that builds reports/index.html, and its first screen as a small page."""

import json
import platform
from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path
from typing import Any

import pandas as pd

from majorant.pages.files import caption_file
from majorant.pages.html import write_page
from majorant.study.check import table_faults
from majorant.study.logs import logged
from majorant.study.recipe import Page
from majorant.study.report import errata, sharpness
from majorant.study.report.tables import Tables, read_tables
from majorant.study.report.verdict import findings
from majorant.study.tables.paper_values import beside_print, units_off

LIBRARIES = ("majorant", "ngsolve", "numpy", "scipy", "pyamg", "snakemake", "matplotlib")


def _rows(frame: pd.DataFrame) -> list[dict[str, Any]]:
    return frame.to_dict("records")


def _derived(tables: Tables) -> dict[str, Any]:
    """Return what the templates show beyond the tables themselves."""
    derived: dict[str, Any] = {}
    if "corrected" in tables:
        ours = tables["corrected"]
        printed = beside_print(ours, ["majorant", "efficiency"]).filter(like="paper_").fillna("")
        errors = tables["errors"].drop(columns=["p1", "N1", "error"])
        derived["corrected"] = _rows(ours.join(printed).merge(errors, on=["table", "n"]))
    if "bounds" in tables:
        derived["methods"] = sharpness.by_method(tables["bounds"])
    return derived


def write_report(
    page: Path, verdict: Path, files: list[Path], figures: dict[str, list[str]], setting: dict
) -> None:
    """Write both pages from the tables and figures in `files`.

    `figures` and `setting` are those of `ReportPlan.page`.
    """
    tables = read_tables(files)
    checked = [path for path in files if path.suffix == ".csv" and "_steps" not in path.stem]
    names = [name for some in figures.values() for name in some]
    context = {
        "findings": findings(tables),
        "faults": list(dict.fromkeys(fault for path in checked for fault in table_faults(path))),
        "t": {name: _rows(frame) for name, frame in tables.items()} | _derived(tables),
        "files": {path.name: path for path in files},
        "captions": {name: caption_file(name).read_text(encoding="utf-8") for name in names},
        "rules": {name: f"plot_{study}" for study, some in figures.items() for name in some},
        "setting": setting,
        "errata": errata.evidence(),
        "units_off": units_off,
        "versions": {"Python": platform.python_version()} | {n: version(n) for n in LIBRARIES},
        "built": f"{datetime.now(UTC):%Y-%m-%d %H:%M} UTC",
    }
    write_page(page, "report.html", **context)
    write_page(verdict, "verdict_page.html", **context)


def build_report(snakemake: Any) -> None:
    """Write the pages that Snakemake asks of its script."""
    plan: Page = snakemake.params.page
    output = snakemake.output
    with logged(snakemake.log[0]):
        files = list(map(Path, snakemake.input))
        setting = json.loads(plan["setting"])
        write_report(Path(output.page), Path(output.verdict), files, plan["figures"], setting)
