"""The process of one cached job. Most jobs are short, so its start and its end count."""

import gc
import os
from collections.abc import Callable
from importlib import import_module
from typing import Any, NoReturn


def work_of(rule: str) -> Callable[..., Any]:
    """Each cached rule has a module in majorant.study.jobs, with a function of the same name."""
    return getattr(import_module(f"majorant.study.jobs.{rule}"), rule)


def run_and_exit(snakemake: Any) -> NoReturn:
    # Importing makes many objects and no garbage, so the imports come after this.
    gc.set_threshold(50_000)
    from majorant.study.job import run_job

    run_job(work_of(snakemake.params.recipe["rule"]), snakemake)
    # The result is on the disk and the log is flushed. Unloading the libraries only takes time.
    os._exit(0)
