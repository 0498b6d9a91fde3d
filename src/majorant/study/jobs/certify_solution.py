"""The bounds of one method for a stored v."""

from functools import partial

from majorant.results.one_mesh import certify_posed
from majorant.results.quick_proof import quick_proof
from majorant.results.store.results import read_solution, write_result
from majorant.study.job import Job, Outcome
from majorant.study.logs import note
from majorant.study.recipe import Facts
from majorant.support.limits import check_size


def certify_solution(job: Job) -> Outcome:
    """Return the certificate that the job's method gives for the input `v`."""
    (problem, v), method = read_solution(job.inputs["v"]), job.settings["method"]
    check_size(len(v.mesh.cells), v.mesh.dimension, v.degree, method)
    certificate = certify_posed(problem, method=method, solution=v, progress=note)
    note(f"{certificate.lower:.6g} ≤ error ≤ {certificate.upper:.6g}")
    facts: Facts = {"dimension": v.mesh.dimension}
    if job.settings.get("prove"):
        facts["proof"] = quick_proof(certificate)._asdict()
    return Outcome(partial(write_result, certificate=certificate), facts)
