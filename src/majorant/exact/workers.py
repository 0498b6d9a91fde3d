"""A loop over the cells that uses the cores and shows progress. It does no mathematics."""

import copyreg
import multiprocessing
import sys
import time
from collections.abc import Callable, Iterable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, field
from typing import Any

from flint import arb

CHUNK, QUIET_SECONDS = 100, 2
# Forked processes inherit the task, which could not be sent to them.
_task: Callable[[int], Any]
# A ball travels as its exact midpoint and radius.
copyreg.pickle(arb, lambda ball: (arb, (ball.mid().man_exp(), ball.rad().man_exp())))


def _adopt(task: Callable[[int], Any]) -> None:
    global _task
    _task = task


def _run(k: int) -> Any:
    return _task(k)


@dataclass
class Workers:
    cells: int
    jobs: int
    progress: Callable[[str], None] | None
    last_report: float = field(default_factory=time.monotonic)

    def each_cell(self, label: str, task: Callable[[int], Any]) -> list[Any]:
        """Return task(k) for each cell k, in order."""
        jobs = min(self.jobs, self.cells // (2 * CHUNK))
        if jobs < 2 or sys.platform != "linux" or multiprocessing.current_process().daemon:
            return self._collect(label, map(task, range(self.cells)))
        pool = ProcessPoolExecutor(jobs, multiprocessing.get_context("fork"), _adopt, (task,))
        try:
            return self._collect(label, pool.map(_run, range(self.cells), chunksize=CHUNK))
        finally:
            pool.shutdown(cancel_futures=True)

    def _collect(self, label: str, results: Iterable[Any]) -> list[Any]:
        found = []
        for result in results:
            found.append(result)
            if self.progress and time.monotonic() > self.last_report + QUIET_SECONDS:
                self.last_report = time.monotonic()
                self.progress(f"{label}: {len(found)} of {self.cells} cells")
        return found
