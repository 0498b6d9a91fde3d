"""The Slurm profile on a real one-node Slurm, which needs root on Debian."""

import io
import os
import sys
from pathlib import Path

import pandas as pd
import psutil
import pytest
from one_node_slurm import ACCOUNT, JOB_LIST, PARTITION
from project import Project, assert_same_tables

pytestmark = pytest.mark.skipif(
    not os.environ.get("MAJORANT_TEST_SLURM"), reason="set MAJORANT_TEST_SLURM=1"
)
QUICK_POLLING = ["--slurm-init-seconds-before-status-checks=1", "--seconds-between-status-checks=1"]


def on_slurm(project, target):
    """Snakemake's log, and the jobs as Slurm lists them."""
    slurm = [sys.executable, Path(__file__).with_name("one_node_slurm.py")]
    command = [project.python, "-m", "majorant", "reproduce", "--cores", "2", "--target", target]
    command += ["--profile", "slurm", "--account", ACCOUNT, "--partition", PARTITION]
    log, jobs = project.call([*slurm, *command, "--snakemake", *QUICK_POLLING]).split(JOB_LIST)
    print(jobs)
    assert not [path for path in project.folder.rglob("core") if path.is_file()], "a core dump"
    left = [p for p in psutil.process_iter(["cwd"]) if str(project.folder) in (p.info["cwd"] or "")]
    assert not left
    return log, pd.read_csv(io.StringIO(jobs), sep="|")


def test_slurm_gives_the_tables_of_a_local_run(finished, tmp_path):
    project = Project.create(tmp_path)
    _, jobs = on_slurm(project, "tables")
    assert_same_tables(project / "results", finished / "results")
    assert set(zip(jobs.ACCOUNT, jobs.PARTITION, jobs.STATE, strict=True)) == {
        (ACCOUNT, PARTITION, "COMPLETED")
    }
    cached = project.table("jobs")
    is_alone = cached.name.str.startswith(("gallery/", "problems/"))
    assert len(jobs) == is_alone.sum() + cached.rule[~is_alone].nunique(), "tiny jobs are grouped"


def test_a_job_killed_for_memory_succeeds_on_retry(project, finished):
    (project / "results/references/table3.h5").unlink()
    project.configure(lambda config: config.update(resources={"memory_factor": 0.2}))
    _, jobs = on_slurm(project, "tables")
    assert_same_tables(project / "results", finished / "results")
    assert jobs.STATE.iloc[0] != "COMPLETED" and jobs.STATE.iloc[-1] == "COMPLETED"
    logs = (project / ".snakemake/slurm_logs").rglob(f"{jobs.JOBID[0]}.log")
    assert "exceeded memory limit" in next(logs).read_text(encoding="utf-8")
    megabytes = jobs.MIN_MEMORY.str.removesuffix("M").astype(int)
    assert megabytes[1] == pytest.approx(2 * megabytes[0], abs=1)
