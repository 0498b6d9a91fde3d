"""The units of a plan: a cached job, and a row of a table that reads such jobs."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import cast

from majorant.study.fingerprint import digest, imported_libraries, source_digest
from majorant.study.libraries import conda_version, installed_version
from majorant.study.recipe import Labels, Recipe, Settings
from majorant.study.size import Size

# The folder of each cached rule, under results/, logs/ and results/benchmarks/.
FOLDERS = {
    "build_mesh": "meshes",
    "solve_problem": "solutions",
    "measure_error": "errors",
    "minimise_majorant": "majorants",
    "solve_reference": "references",
    "certify_solution": "certificates",
    "refine_mesh": "refinements",
    "replicate_solution": "replica/solutions",
    "replicate_majorant": "replica/majorants",
    "prove_ellipticity": "ellipticity",
}


@dataclass(frozen=True, eq=False)
class Task:
    """A task is one job with one HDF5 output.

    `settings` and the results in `needs` are all that the job may read, but for the user's
    `files`, given by their digests. If it `may_fail`, a refusal or a crash is its result.
    """

    rule: str
    name: str
    settings: Settings
    size: Size
    needs: dict[str, Task] = field(default_factory=dict)
    files: tuple[str, ...] = ()
    may_fail: bool = False
    uses_conda: bool = False

    @property
    def path(self) -> str:
        return f"results/{FOLDERS[self.rule]}/{self.name}.h5"

    @cached_property
    def recipe(self) -> Recipe:
        """The recipe is a parameter of the rule, and is stored in the output."""
        module = f"majorant.study.jobs.{self.rule}"
        version = conda_version if self.uses_conda else installed_version
        libraries = {name: version(name) for name in imported_libraries(module)}
        recipe = {
            "rule": self.rule,
            "settings": self.settings,
            "files": list(self.files),
            "needs": {role: task.key for role, task in self.needs.items()},
            "code": {"source": source_digest(module)} | libraries,
            "may_fail": self.may_fail,
        }
        return cast(Recipe, recipe | {"key": f"{self.rule}:{digest(recipe)}"})

    @property
    def key(self) -> str:
        return self.recipe["key"]

    def in_conda(self) -> Task:
        """Return this task as it is when all jobs run in the rules' conda environment."""
        needs = {role: task.in_conda() for role, task in self.needs.items()}
        return replace(self, needs=needs, uses_conda=True)

    def with_ancestors(self) -> list[Task]:
        """Return all the tasks that must run before this one, and then itself."""
        return [task for need in self.needs.values() for task in need.with_ancestors()] + [self]


@dataclass(frozen=True)
class Row:
    """A row of a table has `labels` that say what it is about, and `tasks` for its numbers."""

    labels: Labels
    tasks: dict[str, Task] = field(default_factory=dict)
