"""The bounds of one method for a stored v."""

from functools import partial

from majorant.results.one_mesh import certify_posed
from majorant.results.store.results import read_solution, write_result
from majorant.study.job import Job, Outcome
from majorant.study.logs import note
from majorant.support.limits import check_size


def certify_solution(job: Job) -> Outcome:
    """Return the certificate that the job's method gives for the input `v`."""
    (problem, v), method = read_solution(job.inputs["v"]), job.settings["method"]
    check_size(len(v.mesh.cells), v.mesh.dimension, v.degree, method)
    certificate = certify_posed(problem, method=method, solution=v, progress=note)
    note(f"{certificate.lower:.6g} ≤ error ≤ {certificate.upper:.6g}")
    return Outcome(partial(write_result, certificate=certificate), {"dimension": v.mesh.dimension})
