"""A reference solution, with guaranteed bounds on its own error."""

from functools import partial

from majorant.inputs.posing.pose import pose
from majorant.inputs.problem_file.model import Problem
from majorant.results.one_mesh import certify_posed
from majorant.results.store.results import read_mesh, write_result
from majorant.study.energy import energy_functional
from majorant.study.job import Job, Outcome
from majorant.study.logs import note


def solve_reference(job: Job) -> Outcome:
    """Return the certificate of the solution on the input `mesh`, with its energy functional."""
    problem = Problem(**job.settings["problem"])
    posed = pose(problem, read_mesh(job.inputs["mesh"]))
    method = job.settings["method"]
    certificate = certify_posed(posed, method=method, order=problem.degree, progress=note)
    facts = {"functional": energy_functional(posed, certificate.witness.v)}
    return Outcome(partial(write_result, certificate=certificate), facts)
