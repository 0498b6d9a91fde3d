"""Adaptive or uniform refinement to a tolerance."""

import shutil
from functools import partial

from majorant.inputs.posing.pose import pose
from majorant.inputs.problem_file.model import Problem
from majorant.results.quick_proof import quick_proof
from majorant.results.refinement import refine_to_tolerance
from majorant.results.store.results import read_mesh, write_result
from majorant.study.job import Job, Outcome
from majorant.study.logs import note
from majorant.study.recipe import Facts


def refine_mesh(job: Job) -> Outcome:
    """Return the best step of refining the input `mesh`, going on from any steps stored before."""
    problem = Problem(**job.settings["problem"])
    # The scratch folder is named after the recipe, so its siblings hold steps of older ones.
    for folder in set(job.scratch.parent.glob("*")) - {job.scratch}:
        shutil.rmtree(folder, ignore_errors=True)
    certificate = refine_to_tolerance(
        pose(problem, read_mesh(job.inputs["mesh"])),
        method=job.settings["method"],
        order=None if problem.order == "auto" else problem.order,
        uniform=job.settings["uniform"],
        steps=job.scratch,
        progress=note,
        settles_for_memory=job.is_last_try,
        **job.settings["limits"],
    )
    facts: Facts = {"dimension": certificate.problem.mesh.dimension}
    if not job.settings["uniform"]:
        facts["proof"] = quick_proof(certificate)._asdict()
    return Outcome(partial(write_result, certificate=certificate), facts)
