"""The files that a result depends on."""

from os import PathLike
from pathlib import Path

from majorant.inputs.problem_file import Problem, load_problem


def data_files(problem: Problem) -> list[Path]:
    """The mesh and solution files that a problem names, with the files that those refer to."""
    named = [part.file for part in (problem.mesh, problem.solution) if part and part.file]
    named += [problem.mesh.facets] if problem.mesh and problem.mesh.facets else []
    if not named:
        return []
    from majorant.inputs.meshes.read import mesh_files

    return list(dict.fromkeys(file for path in named for file in mesh_files(path)))


def input_files(path: str | PathLike[str]) -> list[Path]:
    """The problem file, then its `data_files`."""
    return [Path(path), *data_files(load_problem(path))]
