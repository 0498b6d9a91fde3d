"""What each job of a cached rule asks of Snakemake, as functions of its wildcards."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

from majorant.study import resources
from majorant.study.plan import Plan
from majorant.study.recipe import Recipe
from majorant.study.task import FOLDERS, Task
from majorant.support.errors import InputError


def _sized(task: Task, inputs: Any) -> Task:
    """Return the task with its mesh's real size, once its input exists and can tell.

    Snakemake asks for the resources again just before a job starts.
    """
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


class Directives:
    """Each method answers one directive of a rule, for the result that the wildcards name."""

    def __init__(self, plan: Plan) -> None:
        self._tasks = {(FOLDERS[task.rule], task.name): task for task in plan.tasks}
        self._limits = plan.config.resources

    def _task(self, wildcards: Any) -> Task:
        if (task := self._tasks.get((wildcards.folder, wildcards.name))) is None:
            raise InputError(f"the config asks for no result named {wildcards.name!r} here")
        return task

    def inputs(self, wildcards: Any) -> dict[str, str]:
        return {role: need.path for role, need in self._task(wildcards).needs.items()}

    def recipe(self, wildcards: Any) -> Recipe:
        return self._task(wildcards).recipe

    def threads(self, wildcards: Any, input: Any) -> int:
        return resources.threads(_sized(self._task(wildcards), input), self._limits)

    def mem_mb(self, wildcards: Any, input: Any, attempt: int) -> int:
        return resources.memory_mb(_sized(self._task(wildcards), input), self._limits, attempt)

    def runtime(self, wildcards: Any, input: Any, attempt: int) -> int:
        task = _sized(self._task(wildcards), input)
        return resources.runtime_minutes(task, self._limits, attempt)

    def attempt(self, wildcards: Any, attempt: int) -> int:
        """Return the number of this try, which reaches a script only as a resource."""
        return attempt

    def group(self, wildcards: Any) -> str | None:
        return resources.group(self._task(wildcards))
