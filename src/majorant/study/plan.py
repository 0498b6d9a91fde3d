"""Everything that the Snakefile needs to know, worked out from the config."""

import json
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

from majorant.study import resources
from majorant.study.config import Resources, read_config
from majorant.study.fingerprint import code_fingerprint, digest, file_digest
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
    "gallery": {"gallery": True, "gallery_steps": False, "gallery_quantities": True},
    "problems": {"problems": True, "problems_steps": False, "problems_quantities": True},
    "jobs": {"jobs": False},
}
PAPER = ("printed", "corrected", "example2")


def _sized(task: Task, inputs: Any) -> Task:
    """Snakemake asks again just before a job starts, when its input knows the mesh's real size."""
    if not (task.size.is_guess and task.needs):
        return task
    from majorant.results.store.record import read_record
    from majorant.study.cache import KINDS, facts_of

    ((role, need),) = task.needs.items()
    with suppress(InputError, KeyError):
        facts = facts_of(read_record(inputs[role], KINDS[need.rule]))
        size = replace(task.size, cells=facts["cells"], dimension=facts["dimension"])
        return replace(task, size=size)
    return task


@dataclass(frozen=True)
class RuleFunctions:
    """The functions of the wildcards that one cached rule is written with."""

    tasks: dict[str, Task]
    limits: Resources

    def _task(self, wildcards: Any) -> Task:
        if wildcards.name not in self.tasks:
            raise InputError(f"the config asks for no result named {wildcards.name!r} here")
        return self.tasks[wildcards.name]

    def inputs(self, wildcards: Any) -> dict[str, str]:
        return {role: need.path for role, need in self._task(wildcards).needs.items()}

    def recipe(self, wildcards: Any) -> dict[str, Any]:
        return self._task(wildcards).recipe

    def threads(self, wildcards: Any, input: Any) -> int:
        return resources.threads(_sized(self._task(wildcards), input), self.limits)

    def mem_mb(self, wildcards: Any, input: Any, attempt: int) -> int:
        return resources.memory_mb(_sized(self._task(wildcards), input), self.limits, attempt)

    def runtime(self, wildcards: Any, input: Any, attempt: int) -> int:
        return resources.runtime_minutes(_sized(self._task(wildcards), input), self.limits, attempt)

    def group(self, wildcards: Any) -> str | None:
        return resources.group(self._task(wildcards))


def _tasks_of(rows: Iterable[Row]) -> list[Task]:
    """Those that the rows read and those behind them, each once."""
    found: dict[str, Task] = {}
    for task in (t for row in rows for last in row.tasks.values() for t in last.with_ancestors()):
        if found.setdefault(task.path, task).key != task.key:
            raise InputError(f"config: two different results would be written to {task.path}")
    return list(found.values())


class Plan:
    """`rows` maps each configured study to its rows; `tasks` are all their cached jobs."""

    def __init__(self, config: Mapping[str, Any]) -> None:
        self.config = read_config(config)
        self.rows = study_rows(self.config)
        if not self.rows:
            raise InputError("config: it asks for no study; see config/README.md")
        self.tasks = _tasks_of(row for rows in self.rows.values() for row in rows)
        self.rows["jobs"] = [Row(self._job_labels(task), {"job": task}) for task in self.tasks]

    def _job_labels(self, task: Task) -> dict[str, Any]:
        estimates = {
            "dimension": task.size.dimension,
            "nodes": round(task.size.nodes),
            "estimated_seconds": resources.estimated_seconds(task),
            "estimated_mb": resources.memory_mb(task, Resources()),
        }
        # The size of a mesh file is known only once it is read.
        known = dict.fromkeys(estimates) if task.size.is_guess else estimates
        return {"rule": task.rule, "name": task.name, **known}

    def rule(self, name: str) -> RuleFunctions:
        tasks = {task.name: task for task in self.tasks if task.rule == name}
        return RuleFunctions(tasks, self.config.resources)

    def studies(self, target: str = "all") -> list[str]:
        """Those that are configured; for the target `paper`, only the paper's."""
        return [study for study in self.rows if target != "paper" or study in PAPER]

    def tables(self, *studies: str) -> list[str]:
        """The CSV and LaTeX files of these studies."""
        return [
            f"results/tables/{name}.{suffix}"
            for study in studies
            for name, has_latex in TABLES[study].items()
            for suffix in (("csv", "tex") if has_latex else ("csv",))
        ]

    def keys(self, *studies: str) -> dict[str, str]:
        """The result files that these studies read, and the key that each must carry."""
        rows = (row for study in studies for row in self.rows[study])
        return {task.path: task.key for row in rows for task in row.tasks.values()}

    def aggregation(self, study: str) -> dict[str, Any]:
        """The parameter of the rule that makes a study's tables."""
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
            "code": [
                code_fingerprint(name)["source"] for name in ("majorant.study.aggregate", module)
            ],
        }

    def stamp(self, target: str) -> str:
        """The file that says a target was checked. Its name changes with anything behind it, so
        the check runs even where Snakemake has lost its own record of parameters."""
        recipes = [self.aggregation(study) for study in self.studies(target)]
        return f"results/checked/{target}/{digest(recipes)}"

    def target(self, name: str) -> list[str]:
        """The results are named too, so that one that was deleted is made again."""
        studies = self.studies(name)
        return [*self.keys(*studies), *self.tables(*studies), self.stamp(name)]


def inert_json(value: Any) -> str:
    """Snakemake's report pastes parameters into a script, which a user's `</script>` would end."""
    return json.dumps(value).replace("<", r"\u003c")


def constant(value: Any) -> Callable[[Any], Any]:
    """Snakemake would expand the braces in a parameter that is not given as a function."""
    return lambda wildcards: value
