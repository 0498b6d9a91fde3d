"""A problem of the config, and the tasks that can be asked of it."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any, Unpack, cast

from majorant.inputs.posing.files import data_files
from majorant.inputs.posing.geometry import with_numeric_geometry
from majorant.inputs.posing.meshing import periodic_entries
from majorant.inputs.problem_file.load import load_problem
from majorant.inputs.problem_file.messages import located
from majorant.inputs.problem_file.model import NEEDS_TOLERANCE, Problem
from majorant.study.config import Source
from majorant.study.fingerprint import digest, file_digest
from majorant.study.recipe import Limits, Settings
from majorant.study.size import Size, mesh_size
from majorant.study.task import Task
from majorant.support.errors import InputError
from majorant.support.locations import locate

# These keys change no solution, so editing them must rerun none.
NOT_SOLVED = {"title", "description", "known", "refine", "method"}
# How far each method's polynomial degree lies above that of v.
EXTRA_DEGREE = {"paper": 2, "fast": 0, "sharp": 1, "enclosure": 2}
# A scheduler must be told a size, so a refinement with no limit of its own gets this one.
DEFAULT_MAX_DOFS = 100_000


def changed(
    problem: Problem, parameters: Mapping[str, str | float] | None = None, **keys: Any
) -> Problem:
    """Return the problem with new values for some parameters and keys; None keeps the old one."""
    for name in parameters or {}:
        if name not in problem.parameters:
            known = ", ".join(problem.parameters) or "none"
            raise InputError(f"the problem has no parameter {name!r}; it has {known}")
    keys = {key: value for key, value in keys.items() if value is not None}
    keys["parameters"] = {**problem.parameters, **(parameters or {})}
    return Problem(**(problem.model_dump(exclude_none=True) | keys))


def load_source(source: Source) -> Problem:
    """Read the problem file that an entry of the config names, and apply the entry's changes."""
    path = locate(source.problem)
    with located(path):
        return changed(load_problem(path), source.parameters, order=source.order)


def on_mesh(problem: Problem, n: int) -> Problem:
    """Return the problem on a grid of its built-in shape, with n divisions of each side."""
    if problem.mesh is None or problem.mesh.shape is None:
        raise InputError("a table needs a problem whose mesh is a built-in shape")
    return changed(problem, mesh={"shape": problem.mesh.shape, "n": n})


def _as_settings(problem: Problem, **selection: Any) -> Settings:
    """Return the selected keys with relative paths, so that moving the folder reruns nothing."""
    keys = problem.model_dump(mode="json", exclude_none=True, **selection)
    for section in keys.keys() & {"mesh", "solution"}:
        for key, value in getattr(problem, section):
            if isinstance(value, Path):
                keys[section][key] = os.path.relpath(value)
    return {"problem": keys}


@dataclass(frozen=True)
class Case:
    """A case is one problem with its parameters fixed. Its members give the tasks for it.

    The cases of one `family` share their mesh, unless it depends on a parameter. A plain grid is
    shared by all cases but those that `may_fail`.
    """

    name: str
    problem: Problem
    family: str
    may_fail: bool = False
    perturbation: str | None = None

    def _files(self, key: str) -> list[Path]:
        """Return the files of `mesh` or of `solution`, with those that they refer to."""
        other = "solution" if key == "mesh" else "mesh"
        return data_files(self.problem.model_copy(update={other: None}))

    @cached_property
    def _size(self) -> Size:
        files = self._files("mesh" if self.problem.mesh else "solution")
        return mesh_size(self.problem, sum(file.stat().st_size for file in files if file.is_file()))

    def _task(self, rule: str, suffix: str, degree: int, settings: Settings, **needs: Task) -> Task:
        size = replace(self._size, degree=degree, order=self.problem.degree)
        return Task(rule, self.name + suffix, settings, size, needs, may_fail=self.may_fail)

    def _from_mesh(self, rule: str, suffix: str, degree: int, **settings: Unpack[Settings]) -> Task:
        settings |= _as_settings(self.problem, exclude=NOT_SOLVED)
        brings_its_mesh = self.problem.solution is not None and self.problem.mesh is None
        needs = {} if brings_its_mesh else {"mesh": self.mesh}
        task = self._task(rule, suffix, degree, settings, **needs)
        # The mesh's task answers for its own file, but a field may be in that of the solution.
        files = self._files("solution") if self.problem.fields else []
        return replace(task, files=tuple(map(file_digest, files)))

    @cached_property
    def mesh(self) -> Task:
        settings = _as_settings(with_numeric_geometry(self.problem), include={"mesh"})
        if pairs := periodic_entries(self.problem):
            settings["problem"]["boundary"] = pairs
        task = self._task("build_mesh", "", 1, settings)
        grid = self.problem.mesh
        name = f"{grid.shape}-{grid.n}" if grid and grid.n and not self.may_fail else self.family
        if grid and grid.geometry:
            # A sweep may move the shapes, and then each geometry needs a file of its own.
            name += f"-{digest(settings)[:10]}"
        return replace(task, name=name, files=tuple(map(file_digest, self._files("mesh"))))

    @cached_property
    def solution(self) -> Task:
        if self.problem.order == "auto":
            raise InputError(NEEDS_TOLERANCE)
        order = self.problem.order
        task = self._from_mesh("solve_problem", "", order, perturbation=self.perturbation)
        return replace(task, files=tuple(map(file_digest, self._files("solution"))))

    def error(self, against: str) -> Task:
        settings = Settings(against=against)
        return self._task("measure_error", "", self.problem.degree, settings, v=self.solution)

    def majorant(self, flux_order: int) -> Task:
        suffix, settings = f"-flux{flux_order}", Settings(flux_order=flux_order)
        return self._task("minimise_majorant", suffix, flux_order, settings, v=self.solution)

    def certificate(self, method: str, prove: bool = False) -> Task:
        degree, settings = self.problem.degree + EXTRA_DEGREE[method], Settings(method=method)
        if prove:
            settings["prove"] = True
        return self._task("certify_solution", f"-{method}", degree, settings, v=self.solution)

    def reference(self, method: str) -> Task:
        degree = self.problem.degree + EXTRA_DEGREE[method]
        return self._from_mesh("solve_reference", "", degree, method=method)

    def refinement(self, uniform: bool = False, max_dofs: int | None = None) -> Task:
        problem = self.problem
        limits = cast(
            Limits, problem.refine.model_dump(exclude_none=True) if problem.refine else {}
        )
        if not limits.keys() & {"tol", "rtol"}:
            raise InputError("refinement needs `refine: {tol: …}` or `refine: {rtol: …}`")
        if problem.solution is not None:
            raise InputError("the workflow does not refine a given `solution`; remove `refine`")
        limits["max_dofs"] = max_dofs or limits.get("max_dofs", DEFAULT_MAX_DOFS)
        suffix = "-uniform" if uniform else "-adaptive"
        degree = (3 if problem.order == "auto" else problem.order) + EXTRA_DEGREE[problem.method]
        task = self._from_mesh(
            "refine_mesh", suffix, degree, method=problem.method, limits=limits, uniform=uniform
        )
        return replace(task, size=replace(task.size, dofs=limits["max_dofs"]))

    @cached_property
    def replica_solution(self) -> Task:
        return self._from_mesh("replicate_solution", "", self.problem.degree)

    def replica_majorant(self, flux_order: int) -> Task:
        suffix, settings = f"-flux{flux_order}", Settings(flux_order=flux_order)
        v = self.replica_solution
        return self._task("replicate_majorant", suffix, flux_order, settings, v=v)

    def ellipticity(self) -> Task:
        return self._from_mesh("prove_ellipticity", "", 1)
