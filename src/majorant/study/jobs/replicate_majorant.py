"""One row of the printed tables."""

from dataclasses import asdict

from majorant.results.store.results import read_solution
from majorant.study.job import Job, Outcome, plain_record
from majorant.study.replica.example import Example
from majorant.study.replica.iteration import printed_row


def replicate_majorant(job: Job) -> Outcome:
    """Return as facts the row that the paper's computation gives for the input `v`."""
    problem, v = read_solution(job.inputs["v"])
    row = printed_row(Example(problem), v, job.settings["flux_order"])
    return Outcome(plain_record("replica"), asdict(row))
