"""One row of the printed tables."""

from dataclasses import asdict

from majorant.replica.example import Example
from majorant.replica.iteration import printed_row
from majorant.store.results import read_solution
from majorant.study.job import Job, Outcome, plain_record


def replicate_majorant(job: Job) -> Outcome:
    problem, v = read_solution(job.inputs["v"])
    row = printed_row(Example(problem), v, job.settings["flux_order"])
    return Outcome(plain_record("replica"), asdict(row))
