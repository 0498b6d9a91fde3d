"""Everything that the Snakefile needs to know, worked out from the config."""

import json
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import Any

from majorant.study import resources
from majorant.study.config import Resources, read_config
from majorant.study.fingerprint import digest, file_digest, source_digest
from majorant.study.recipe import Aggregation, Labels
from majorant.study.rows import study_rows
from majorant.study.task import Row, Task
from majorant.support.errors import InputError
from majorant.support.locations import PRINTED_VALUES

# The tables that majorant.study.tables.<study> makes. Those marked True are also set in LaTeX.
TABLES = {
    "printed": {"printed": True, "printed_comparison": True},
    "corrected": {"corrected": True, "errors": True, "iterations": False},
    "example2": {"example2_spectrum": True, "example2_rows": True, "example2_reference": True},
    "bounds": {"bounds": True},
    "hall": {"hall": True},
    "gallery": {
        "gallery": True,
        "gallery_steps": False,
        "gallery_quantities": True,
        "gallery_benchmarks": True,
    },
    "problems": {"problems": True, "problems_steps": False, "problems_quantities": True},
    "jobs": {"jobs": False},
}
PAPER = ("printed", "corrected", "example2")


def _tasks_of(rows: Iterable[Row]) -> list[Task]:
    """Return the tasks that the rows read and those that these need, each once."""
    found: dict[str, Task] = {}
    for task in (t for row in rows for last in row.tasks.values() for t in last.with_ancestors()):
        if found.setdefault(task.path, task).key != task.key:
            raise InputError(f"config: two different results would be written to {task.path}")
    return list(found.values())


def _in_conda(row: Row) -> Row:
    return replace(row, tasks={role: task.in_conda() for role, task in row.tasks.items()})


class Plan:
    """A plan has the `rows` of each configured study, and as `tasks` all their cached jobs.

    With `uses_conda` the jobs will run in the rules' conda environment, not in this one.
    """

    def __init__(self, config: Mapping[str, Any], uses_conda: bool = False) -> None:
        self.config = read_config(config)
        self.rows = study_rows(self.config)
        if not self.rows:
            raise InputError("config: it asks for no study; see config/README.md")
        if uses_conda:
            self.rows = {study: list(map(_in_conda, rows)) for study, rows in self.rows.items()}
        self.tasks = _tasks_of(row for rows in self.rows.values() for row in rows)
        self.rows["jobs"] = [Row(self._job_labels(task), {"job": task}) for task in self.tasks]

    def _job_labels(self, task: Task) -> Labels:
        estimates = {
            "dimension": task.size.dimension,
            "nodes": round(task.size.nodes),
            "estimated_seconds": resources.estimated_seconds(task),
            "estimated_mb": resources.memory_mb(task, Resources()),
        }
        # The size of a mesh file is known only once it is read.
        known = dict.fromkeys(estimates) if task.size.is_guess else estimates
        return {"rule": task.rule, "name": task.name, **known}

    def studies(self, target: str = "all") -> list[str]:
        """Return the configured studies that a target makes."""
        return [study for study in self.rows if target != "paper" or study in PAPER]

    def tables(self, *studies: str) -> list[str]:
        """Return the CSV and LaTeX files of these studies."""
        return [
            f"results/tables/{name}.{suffix}"
            for study in studies
            for name, has_latex in TABLES[study].items()
            for suffix in (("csv", "tex") if has_latex else ("csv",))
        ]

    def keys(self, *studies: str) -> dict[str, str]:
        """Return the result files that these studies read, and the key that each must carry."""
        rows = (row for study in studies for row in self.rows[study])
        return {task.path: task.key for row in rows for task in row.tasks.values()}

    def aggregation(self, study: str) -> Aggregation:
        """Return the parameter of the rule that makes a study's tables."""
        module = f"majorant.study.tables.{study}"
        rows = [
            [row.labels, {role: task.path for role, task in row.tasks.items()}]
            for row in self.rows[study]
        ]
        return {
            "module": module,
            "rows": inert_json(rows),
            "keys": self.keys(study),
            "printed_values": file_digest(PRINTED_VALUES),
            "code": [source_digest("majorant.study.aggregate"), source_digest(module)],
        }

    def stamp(self, target: str) -> str:
        """Return the file that says that a target was checked.

        Its name changes with anything behind it, so the check runs even where Snakemake has lost
        its own record of parameters.
        """
        recipes = [self.aggregation(study) for study in self.studies(target)]
        return f"results/checked/{target}/{digest(recipes)}"

    def target(self, name: str) -> list[str]:
        """Return a target's files, with its results, so that a deleted one is made again."""
        studies = self.studies(name)
        return [*self.keys(*studies), *self.tables(*studies), self.stamp(name)]


def inert_json(value: Any) -> str:
    """Return the value as JSON with no `<`, since Snakemake's report pastes it into a script."""
    return json.dumps(value).replace("<", r"\u003c")


def constant(value: Any) -> Callable[[Any], Any]:
    """Return a function that gives the value, so that Snakemake expands no braces in it."""
    return lambda wildcards: value
