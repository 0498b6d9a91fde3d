"""The true error of v in each cell; or, with no exact solution, what a reference needs of v."""

from majorant.results.store.results import read_solution
from majorant.results.true_error import cell_errors
from majorant.study.energy import energy_functional
from majorant.study.job import Job, Outcome, plain_record
from majorant.support.arrays import norm


def measure_error(job: Job) -> Outcome:
    """Return the cell errors of the input `v`, or its energy functional for a reference."""
    problem, v = read_solution(job.inputs["v"])
    if job.settings["against"] == "reference":
        return Outcome(plain_record("error"), {"functional": energy_functional(problem, v)})
    errors = cell_errors(problem, v)
    return Outcome(plain_record("error", cell_errors=errors), {"error": norm(errors)})
