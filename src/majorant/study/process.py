"""The process of one cached job. Most jobs are short, so its start and its end count."""

import faulthandler
import gc
import os
import signal
from collections.abc import Callable
from importlib import import_module
from typing import Any, NoReturn

from majorant.study.tries import QUEUED_TRIES, Try

# The exit status of a job that has said why it failed. Libraries that give up leave with 1.
EXPLAINED = 3


def work_of(rule: str) -> Callable[..., Any]:
    """Return the function of a cached rule, which has the rule's name, as its module has."""
    return getattr(import_module(f"majorant.study.jobs.{rule}"), rule)


def _run(snakemake: Any, this_try: Try, crash: str | None = None) -> NoReturn:
    # Importing makes many objects and no garbage, so the imports come after this.
    gc.set_threshold(50_000)
    # A crash then leaves its place in the log.
    faulthandler.enable()
    from majorant.study.job import record_crash, run_job

    try:
        if crash is None:
            run_job(work_of(snakemake.params.recipe["rule"]), snakemake, this_try)
        else:
            record_crash(crash, snakemake)
    except SystemExit:
        os._exit(EXPLAINED)
    # The result is on the disk and the log is flushed. Unloading the libraries only takes time.
    os._exit(0)


def _run_watched(snakemake: Any, this_try: Try) -> NoReturn:
    """Run the job in a child process, and store a failure as its result if the child crashes."""
    if (child := os.fork()) == 0:
        _run(snakemake, this_try)
    signal.signal(signal.SIGTERM, lambda number, _: os.kill(child, number))
    status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    if status in (0, EXPLAINED, -signal.SIGINT, -signal.SIGTERM):
        os._exit(abs(status))
    cause = signal.strsignal(-status) if status < 0 else f"exit status {status}"
    hint = ", perhaps for want of memory" if status == -signal.SIGKILL else ""
    _run(snakemake, this_try, f"the job crashed ({cause}){hint}; see {snakemake.log[0]}")


def run_and_exit(snakemake: Any) -> NoReturn:
    """Run the job that Snakemake describes to its script, and end the process.

    A job that may fail leaves a result even if it crashes, so that the other problems still get
    their table and their report.
    """
    this_try = Try(snakemake.resources.attempt, snakemake.params.is_queued)
    if snakemake.params.recipe["may_fail"]:
        if this_try.only_records:
            crash = f"the job was lost on each of {QUEUED_TRIES} tries; see the queue's logs, "
            _run(snakemake, this_try, crash + "and raise `memory_factor` or `time_factor`")
        if this_try.is_last and hasattr(os, "fork"):
            _run_watched(snakemake, this_try)
    _run(snakemake, this_try)
