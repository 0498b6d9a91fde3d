"""What a job asks of the scheduler: memory, time and threads that follow its size."""

from dataclasses import dataclass
from math import ceil

from majorant.study.config import Resources
from majorant.study.task import Task
from majorant.study.tries import QUEUED_TRIES
from majorant.support.limits import estimate_memory

# The interpreter with NGSolve loaded, and the two Snakemake processes that start it on a cluster.
BASE_MB = 650
BASE_MINUTES = 1
# For the try that only records a failure: ample for that, yet little enough for any queue.
RECORDING_MB, RECORDING_MINUTES = 2000, 5
# For nodes that are slower or busier than the one that the rates were measured on.
TIME_MARGIN = 4
# Shorter jobs than this are not worth a place of their own in a queue.
TINY_SECONDS = 3
MAX_MB, MAX_MINUTES = 2_000_000, 7 * 24 * 60


@dataclass(frozen=True)
class Rate:
    """A rule takes these megabytes and seconds for 100,000 nodes, in 2D and in 3D.

    Both are in proportion to the nodes, unless the job `factorises` a sparse matrix.
    """

    megabytes: tuple[float, float]
    seconds: tuple[float, float]
    factorises: bool = False


# Envelopes of results/tables/jobs.csv, which lists each estimate beside the measurement.
RATES = {
    "build_mesh": Rate((30, 30), (0.3, 0.5)),
    "solve_problem": Rate((80, 250), (0.5, 2), factorises=True),
    "measure_error": Rate((40, 40), (0.3, 0.5)),
    "minimise_majorant": Rate((130, 500), (1.5, 5), factorises=True),
    "solve_reference": Rate((100, 250), (0.8, 4)),
    "certify_solution": Rate((100, 250), (0.8, 4)),
    "refine_mesh": Rate((100, 250), (20, 6)),
    "replicate_solution": Rate((80, 250), (0.5, 2), factorises=True),
    "replicate_majorant": Rate((130, 500), (1.5, 5), factorises=True),
    "prove_ellipticity": Rate((30, 30), (0.3, 0.5)),
}
# Sparse factorisations grow faster than the mesh, and more so in 3D.
MEMORY_EXPONENT = (1.05, 1.3)
TIME_EXPONENT = (1.2, 1.6)


def _estimate(task: Task, rates: tuple[float, float], exponents: tuple[float, float]) -> float:
    units, axis = task.size.nodes / 100_000, task.size.dimension - 2
    growth = exponents[axis] if RATES[task.rule].factorises else 1
    return rates[axis] * max(units, units**growth)


def estimated_seconds(task: Task) -> float:
    """Return the task's run time on one thread, without the start of the interpreter."""
    return _estimate(task, RATES[task.rule].seconds, TIME_EXPONENT)


def _admitted_mb(task: Task) -> float:
    """Return the least memory with which the library's own size check lets the task start."""
    size, method = task.size, task.settings.get("method", "fast")
    return estimate_memory(ceil(size.final_cells), size.dimension, size.order, method) / 1e6


def memory_mb(task: Task, limits: Resources, attempt: int = 1) -> int:
    """Return the memory to ask for, which doubles with each retry."""
    if task.may_fail and attempt > QUEUED_TRIES:
        return RECORDING_MB
    estimate = BASE_MB + _estimate(task, RATES[task.rule].megabytes, MEMORY_EXPONENT)
    estimate = max(estimate, _admitted_mb(task))
    return ceil(min(estimate * limits.memory_factor * 2 ** (attempt - 1), MAX_MB))


def runtime_minutes(task: Task, limits: Resources, attempt: int = 1) -> int:
    """Return the run time to ask for, which doubles with each retry."""
    if task.may_fail and attempt > QUEUED_TRIES:
        return RECORDING_MINUTES
    estimate = BASE_MINUTES + TIME_MARGIN * estimated_seconds(task) / 60
    return ceil(min(estimate * limits.time_factor * 2 ** (attempt - 1), MAX_MINUTES))


def threads(task: Task, limits: Resources) -> int:
    """Return the threads to ask for. Short jobs get one, and so run side by side."""
    return min(max(int(estimated_seconds(task) / limits.seconds_per_thread), 1), limits.max_threads)


def group(task: Task) -> str | None:
    """Return the group in which a tiny task shares a place in the queue, or None.

    Each rule has its own, so that no group waits for a job that waits for the group. A group fails
    as a whole, so a task that may fail is in none.
    """
    is_shared = estimated_seconds(task) < TINY_SECONDS and not task.may_fail
    return f"tiny_{task.rule}" if is_shared else None
