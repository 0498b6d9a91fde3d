"""What the rules of the report need to know. It is light to import, as Snakemake starts with it."""

from pathlib import Path
from typing import Any

from majorant.pages.files import CAPTIONS, STYLE, TEMPLATES, caption_file
from majorant.study.case import load_source
from majorant.study.fingerprint import digest, file_digest, source_digest
from majorant.study.plan import Plan, inert_json
from majorant.study.recipe import Page, Plotting
from majorant.support.locations import PRINTED_VALUES

# For each study with figures: its module in majorant.study.report.figures, and its category.
PLOTS = {
    "corrected": ("corrected", "The corrected tables"),
    "example2": ("example2", "Example 2 as printed"),
    "bounds": ("bounds", "Sharper bounds"),
    "hall": ("hall", "Sharper bounds"),
    "gallery": ("problems", "Gallery"),
    "problems": ("problems", "Your problems"),
    "jobs": ("jobs", "Provenance"),
}
FIGURES = {
    "corrected": ["convergence", "efficiency", "iterations", "indicators"],
    "example2": ["example2"],
    "bounds": ["bounds", "cost"],
    "hall": ["hall"],
    "jobs": ["workflow"],
}
# The labels by which a figure asks for a result.
LABELS = ("table", "n", "p2", "name", "refinement")
AGGREGATE, PLOT = "aggregate_*", "plot_*"


def description(study: str, path: str) -> dict[str, Any]:
    """Return the caption, category and labels that Snakemake's report gives a figure's file."""
    file = Path(path)
    labels = {"figure": file.stem, "format": file.suffix[1:].upper()}
    return {"caption": str(caption_file(file.stem)), "category": PLOTS[study][1], "labels": labels}


def _sources(*modules: str) -> list[str]:
    return [source_digest(f"majorant.study.report.{module}") for module in modules]


class ReportPlan:
    """This plan has as `figures` the names of the figures of each study that has any."""

    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        self.figures = {study: self._names(study) for study in plan.studies() if study in PLOTS}

    def _names(self, study: str) -> list[str]:
        rows = self.plan.rows[study]
        if study not in FIGURES:
            return list(dict.fromkeys(f"{study}-{row.labels['family']}" for row in rows))
        has_exact = any("reference" not in row.tasks for row in rows)
        return [name for name in FIGURES[study] if name != "indicators" or has_exact]

    def files(self, *studies: str) -> list[str]:
        """Return the PNG and PDF files of the figures of these studies, or of all."""
        names = [name for study in studies or self.figures for name in self.figures[study]]
        return [f"results/figures/{name}.{suffix}" for name in names for suffix in ("png", "pdf")]

    def results(self, study: str) -> dict[str, str]:
        """Return the cached files that a study's figures may read, with their keys."""
        return self.plan.keys(study) if study in ("corrected", "gallery", "problems") else {}

    def rule_graph(self) -> dict[str, list[str]]:
        """Return the rules that each rule waits for directly."""
        needs: dict[str, set[str]] = {task.rule: set() for task in self.plan.tasks}
        for task in self.plan.tasks:
            needs[task.rule] |= {need.rule for need in task.needs.values()}
        needs[AGGREGATE] = set(needs) - {rule for some in needs.values() for rule in some}
        needs |= {PLOT: {AGGREGATE}, "build_report": {PLOT}, "check_all": {"build_report"}}
        return {rule: sorted(some) for rule, some in needs.items()}

    def plotting(self, study: str) -> Plotting:
        """Return the parameter of the rule that draws a study's figures."""
        module, keys = f"figures.{PLOTS[study][0]}", self.results(study)
        rows = [
            (
                {name: row.labels[name] for name in LABELS if name in row.labels},
                {role: task.key for role, task in row.tasks.items()},
            )
            for row in self.plan.rows[study]
        ]
        return {
            "study": study,
            "module": f"majorant.study.report.{module}",
            "rows": rows if keys else [],
            "keys": list(keys.values()),
            "rules": self.rule_graph() if study == "jobs" else {},
            "code": digest([*_sources("plot_study", module), file_digest(STYLE)]),
        }

    def _setting(self) -> dict[str, Any]:
        """Return what the tables do not say about the problems behind them."""
        config, setting = self.plan.config, {}
        sources = {f"table{number}": table for number, table in config.tables.items()}
        others = {"example2": config.printed_example2, "hall": config.hall_sweep}
        for name, source in (sources | others).items():
            if source is not None:
                problem = load_source(source)
                keys = {"title", "parameters", "coefficient"}
                setting[name] = problem.model_dump(mode="json", include=keys)
        return setting

    def page(self) -> Page:
        """Return the parameter of the rule that builds the page."""
        sources = [*sorted(TEMPLATES.iterdir()), *sorted(CAPTIONS.iterdir()), PRINTED_VALUES]
        return {
            "figures": self.figures,
            "setting": inert_json(self._setting()),
            "code": digest([*_sources("build_report"), *map(file_digest, sources)]),
        }
