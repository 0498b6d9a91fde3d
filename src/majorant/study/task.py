"""The units of a plan: a cached job, and a row of a table that reads such jobs."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from majorant.study.fingerprint import code_fingerprint, digest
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
    """One job with one HDF5 output.

    `settings` and the results in `needs` are all that the job may read, but for the user's
    `files`, given by their digests. If it `may_fail`, a refusal is recorded as its result.
    """

    rule: str
    name: str
    settings: dict[str, Any]
    size: Size
    needs: dict[str, Task] = field(default_factory=dict)
    files: tuple[str, ...] = ()
    may_fail: bool = False

    @property
    def path(self) -> str:
        return f"results/{FOLDERS[self.rule]}/{self.name}.h5"

    @cached_property
    def recipe(self) -> dict[str, Any]:
        """All that decides the result. It is a parameter of the rule, and stored in the output."""
        recipe = {
            "rule": self.rule,
            "settings": self.settings,
            "files": list(self.files),
            "needs": {role: task.key for role, task in self.needs.items()},
            "code": code_fingerprint(f"majorant.study.jobs.{self.rule}"),
            "may_fail": self.may_fail,
        }
        return recipe | {"key": f"{self.rule}:{digest(recipe)}"}

    @property
    def key(self) -> str:
        return self.recipe["key"]

    def with_ancestors(self) -> list[Task]:
        return [task for need in self.needs.values() for task in need.with_ancestors()] + [self]


@dataclass(frozen=True)
class Row:
    """`labels` say what the row is about, and `tasks` where its numbers come from."""

    labels: dict[str, Any]
    tasks: dict[str, Task] = field(default_factory=dict)
