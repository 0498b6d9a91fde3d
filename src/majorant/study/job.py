"""What all cached jobs share: a log, threads, checked inputs, and the recipe in the output."""

import resource
import sys
import traceback
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from time import perf_counter, process_time
from typing import Any

from majorant.results.store.record import write_record
from majorant.study.cache import FAILURE, CacheError, failure_of, read_cached
from majorant.study.logs import logged
from majorant.support.arrays import Array
from majorant.support.errors import InputError
from majorant.support.threads import use_threads


@dataclass(frozen=True)
class Job:
    """`inputs` holds the path of each result that it needs. `scratch` outlives a killed job."""

    settings: dict[str, Any]
    inputs: dict[str, str]
    scratch: Path


@dataclass(frozen=True)
class Outcome:
    """`write(path, inputs=, parameters=)` stores the result. `facts` are numbers for the tables,
    and `files` those of the user that were read."""

    write: Callable[..., None]
    facts: dict[str, Any] = field(default_factory=dict)
    files: tuple[Path, ...] = ()


def _write_arrays(
    kind: str, arrays: Mapping[str, Array], path: str, *, inputs: list, parameters: dict
) -> None:
    write_record(path, kind, arrays, {"parameters": parameters}, inputs=inputs)


def plain_record(kind: str, **arrays: Array) -> Callable[..., None]:
    """The `write` of an outcome that is no mesh, solution or certificate."""
    return partial(_write_arrays, kind, arrays)


def _peak_mb() -> float:
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak / (2**20 if sys.platform == "darwin" else 2**10)


def _attempt(work: Callable[[Job], Outcome], job: Job, recipe: dict[str, Any]) -> Outcome | str:
    """The outcome; or, for a problem that may fail, why it did."""
    for role, key in recipe["needs"].items():
        if (failure := failure_of(read_cached(job.inputs[role], key))) is not None:
            return failure
    try:
        return work(job)
    except Exception as error:
        # Want of memory is left to fail the job, so that a cluster retries it with more.
        if not recipe["may_fail"] or isinstance(error, CacheError | MemoryError):
            raise
        traceback.print_exc()
        return str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"


def run_job(work: Callable[[Job], Outcome], snakemake: Any) -> None:
    """`snakemake` is the object that Snakemake hands to a script."""
    recipe, (output,) = snakemake.params.recipe, snakemake.output
    inputs = {role: str(snakemake.input[role]) for role in recipe["needs"]}
    scratch = Path(output).with_suffix(".steps") / recipe["key"].partition(":")[2]
    with logged(snakemake.log[0]), use_threads(snakemake.threads):
        started = perf_counter()
        outcome = _attempt(work, Job(recipe["settings"], inputs, scratch), recipe)
        parameters = {"recipe": recipe}
        if isinstance(outcome, str):
            parameters["failure"], outcome = outcome, Outcome(plain_record(FAILURE))
        cost = {"job_seconds": perf_counter() - started, "peak_mb": _peak_mb()}
        parameters["facts"] = outcome.facts | cost | {"cpu_seconds": process_time()}
        outcome.write(output, inputs=[*inputs.values(), *outcome.files], parameters=parameters)
