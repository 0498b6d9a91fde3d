"""A built-in shape by Netgen, or the user's mesh file."""

from functools import partial

from majorant.inputs.posing import meshing
from majorant.inputs.posing.files import data_files
from majorant.inputs.problem_file.model import Problem
from majorant.results.store.results import write_mesh
from majorant.study.job import Job, Outcome
from majorant.support.limits import check_size


def build_mesh(job: Job) -> Outcome:
    """Return the mesh of the job's problem, unless it would be too large for any later job."""
    problem = Problem(**job.settings["problem"])
    if size := meshing.planned_size(problem):
        check_size(*size, order=1, method="fast")
    mesh = meshing.build_mesh(problem)
    facts = {"cells": len(mesh.cells), "dimension": mesh.dimension}
    return Outcome(partial(write_mesh, mesh=mesh), facts, tuple(data_files(problem)))
