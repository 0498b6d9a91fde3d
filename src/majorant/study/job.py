"""What all cached jobs share: a log, threads, checked inputs, and the recipe in the output."""

import shutil
import traceback
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from time import perf_counter, process_time
from typing import Any

from majorant.results.store.record import write_record
from majorant.study.cache import FAILURE, CacheError, failure_of, read_cached
from majorant.study.libraries import installed_version
from majorant.study.logs import logged, note
from majorant.study.recipe import Facts, Recipe, Settings
from majorant.study.tries import ONLY_TRY, Try
from majorant.support.arrays import Floats
from majorant.support.errors import InputError
from majorant.support.limits import is_out_of_memory, peak_memory
from majorant.support.threads import use_threads


@dataclass(frozen=True)
class Job:
    """This is all that the function of a cached rule is given."""

    settings: Settings
    # The path of each result that it reads, by its role.
    inputs: dict[str, str]
    # A folder for work in progress. It is kept if the job is killed, and removed when it succeeds.
    scratch: Path
    # If not, the job should fail for want of memory, since the next try will have more.
    is_last_try: bool


@dataclass(frozen=True)
class Outcome:
    """This is what the function of a cached rule returns."""

    # Stores the result when called as `write(path, inputs=…, parameters=…)`.
    write: Callable[..., None]
    # Numbers that are stored with the result, for the tables to show.
    facts: Facts = field(default_factory=dict)
    # The user's files that the job read. Their digests are stored too.
    files: tuple[Path, ...] = ()


def _write_arrays(
    kind: str, arrays: Mapping[str, Floats], path: str, *, inputs: list, parameters: dict
) -> None:
    write_record(path, kind, arrays, {"parameters": parameters}, inputs=inputs)


def plain_record(kind: str, **arrays: Floats) -> Callable[..., None]:
    """Return the `write` of an outcome that holds these arrays, and no mesh or solution."""
    return partial(_write_arrays, kind, arrays)


def _outcome(work: Callable[[Job], Outcome], job: Job, recipe: Recipe) -> Outcome | str:
    """Return the outcome of the work, or the cause of a failure that the recipe allows."""
    for role, key in recipe["needs"].items():
        if (failure := failure_of(read_cached(job.inputs[role], key))) is not None:
            return failure
    try:
        return work(job)
    except Exception as error:
        deserves_retry = is_out_of_memory(error) and not job.is_last_try
        if not recipe["may_fail"] or deserves_retry or isinstance(error, CacheError):
            raise
        traceback.print_exc()
        return str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"


def _as_run(recipe: Recipe) -> Recipe:
    """Return the recipe with this process's library versions, should they differ from the plan."""
    code = dict(recipe["code"])
    for name in sorted(code.keys() - {"source"}):
        if (found := installed_version(name)) != code[name]:
            note(f"warning: the plan expects {name} {code[name]}, but this job has {found}")
            code[name] = found
    return {**recipe, "code": code}


def _inputs(snakemake: Any) -> dict[str, str]:
    return {role: str(snakemake.input[role]) for role in snakemake.params.recipe["needs"]}


def _store(outcome: Outcome | str, snakemake: Any, seconds: float) -> None:
    parameters: dict[str, object] = {"recipe": _as_run(snakemake.params.recipe)}
    if isinstance(outcome, str):
        parameters["failure"], outcome = outcome, Outcome(plain_record(FAILURE))
    cost = {"job_seconds": seconds, "peak_mb": peak_memory() / 2**20}
    parameters["facts"] = outcome.facts | cost | {"cpu_seconds": process_time()}
    inputs = [*_inputs(snakemake).values(), *outcome.files]
    outcome.write(snakemake.output[0], inputs=inputs, parameters=parameters)


def run_job(work: Callable[[Job], Outcome], snakemake: Any, this_try: Try = ONLY_TRY) -> None:
    """Do the work that Snakemake describes to its script, and store the result with its recipe."""
    recipe: Recipe = snakemake.params.recipe
    steps = Path(snakemake.output[0]).with_suffix(".steps")
    scratch = steps / recipe["key"].partition(":")[2]
    job = Job(recipe["settings"], _inputs(snakemake), scratch, this_try.is_last)
    with logged(snakemake.log[0]), use_threads(snakemake.threads):
        started = perf_counter()
        outcome = _outcome(work, job, recipe)
        _store(outcome, snakemake, perf_counter() - started)
        if isinstance(outcome, Outcome):
            shutil.rmtree(steps, ignore_errors=True)


def record_crash(cause: str, snakemake: Any) -> None:
    """Store a failure with this cause as the result of a job whose own process has died."""
    with logged(snakemake.log[0]):
        note(cause)
        _store(cause, snakemake, 0.0)
