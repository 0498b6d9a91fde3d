"""The v behind the printed tables."""

from functools import partial

from majorant.inputs.posing.pose import pose
from majorant.inputs.problem_file.model import Problem
from majorant.results.store.results import read_mesh, write_solution
from majorant.study.job import Job, Outcome
from majorant.study.replica.example import Example
from majorant.study.replica.solution import interpolated_error, seminorm_squared, solve_interpolated


def replicate_solution(job: Job) -> Outcome:
    """Return the v that the paper's computation gives on the input `mesh`, with its norms."""
    problem = Problem(**job.settings["problem"])
    example = Example(pose(problem, read_mesh(job.inputs["mesh"])))
    v = solve_interpolated(example, problem.degree)
    facts = {
        "dofs": len(v.values),
        "interpolated_error": interpolated_error(example, v),
        "seminorm_squared": seminorm_squared(example, v),
    }
    return Outcome(partial(write_solution, problem=example.problem, v=v), facts)
