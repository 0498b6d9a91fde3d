"""Algorithm 1 for one flux order, as a result that `majorant verify` can check."""

from functools import partial
from time import perf_counter

from majorant.core.bounds.evaluate import prove_data
from majorant.core.bounds.paper import paper_bound
from majorant.core.bounds.residual import energy_norm
from majorant.core.bounds.witness import Witness
from majorant.core.elements.fields import Flux
from majorant.results.assumptions import assumptions
from majorant.results.certificate import Certificate, Interval
from majorant.results.store.results import read_solution, write_result
from majorant.study.job import Job, Outcome
from majorant.study.recipe import Facts
from majorant.support.threads import thread_count
from majorant.witness.fluxes import algorithm1


def minimise_majorant(job: Job) -> Outcome:
    """Return the paper's bound for the input `v`, with the history of the iteration as facts."""
    problem, v = read_solution(job.inputs["v"])
    started = perf_counter()
    data = prove_data(problem, "paper")
    found = algorithm1.minimise_majorant(data, v, job.settings["flux_order"])
    bound = paper_bound(data, v, found.flux)
    seconds = perf_counter() - started
    least, energy, most = energy_norm(data, v)
    certificate = Certificate(
        method="paper",
        lower=0.0,
        upper=bound.upper,
        error=None,
        seconds={"solve": 0.0, "bound": seconds},
        energy=energy,
        energy_bounds=Interval(least, most),
        quantity=None,
        parts=bound.parts,
        assumptions=assumptions(data),
        notes=problem.notes,
        threads=thread_count(),
        indicators=bound.indicators,
        problem=problem,
        witness=Witness(v, Flux(found.flux)),
    )
    facts: Facts = {"dual": bound.dual, "equilibrium": bound.equilibrium}
    facts |= {"constant": bound.constant, "unknowns": found.unknowns}
    facts["iterations"] = [step._asdict() for step in found.history]
    return Outcome(partial(write_result, certificate=certificate), facts)
