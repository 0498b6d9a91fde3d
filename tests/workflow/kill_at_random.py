"""Kill the small study at random moments, resume it, and compare its tables with a clean run's.

    python tests/workflow/kill_at_random.py [KILLS [SEED]]

Each kill is a SIGKILL to Snakemake and all its jobs, as in a power cut. Every resumed run is
itself the next to be killed; when one gets to its end, its tables are compared and the study
starts afresh. After each kill, every table that exists must already be right.
"""

import os
import random
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from project import Project, assert_same_table, assert_same_tables


def killed_after(project, seconds):
    """False if the run ended first."""
    with (project / "run.log").open("w") as log:
        process = subprocess.Popen(
            project.command("tables"),
            cwd=project.folder,
            env=project.environment,
            stdout=log,
            stderr=log,
            start_new_session=True,
        )
    try:
        assert process.wait(seconds) == 0, (project / "run.log").read_text(encoding="utf-8")
        return False
    except subprocess.TimeoutExpired:
        return True
    finally:
        if process.poll() is None:
            os.killpg(process.pid, signal.SIGKILL)
            process.wait()


def main(kills=20, seed=0):
    moments = random.Random(seed)
    with tempfile.TemporaryDirectory() as name:
        clean = Project.create(Path(name, "clean"))
        project = clean.copy_to(Path(name, "killed"))
        started = time.monotonic()
        clean.snakemake("tables")
        duration, done, finished = time.monotonic() - started, 0, 0
        while True:
            seconds = moments.uniform(0, duration / 2) if done < kills else None
            if killed_after(project, seconds):
                done += 1
                tables = list(project.folder.glob("results/tables/*.csv"))
                for path in tables:
                    assert_same_table(path, clean / "results/tables" / path.name, rtol=0)
                results = len(list(project.folder.glob("results/**/*.h5")))
                print(f"kill {done} after {seconds:.1f} s: {results} results, {len(tables)} tables")
                project.snakemake("--unlock")
                continue
            assert_same_tables(project / "results", clean / "results", rtol=0)
            finished += 1
            print("resumed to the same tables", flush=True)
            if done == kills:
                break
            for folder in ("results", ".snakemake"):
                shutil.rmtree(project / folder)
    print(f"{kills} kills in {finished} studies; each ended with the tables of the clean run")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
