"""The PBS and Grid Engine profiles, with stand-ins for qsub and qstat."""

import re

import pytest
from queues import FORGETFUL_QSTAT, QSUB, install

from majorant.study.resources import RECORDING_MB
from majorant.study.tries import QUEUED_TRIES

RESULT = "results/meshes/square-20.h5"
REQUESTS = {
    "pbs": r"-A 2024 -q short -l select=1:ncpus=1:mem=\d{3}mb -l walltime=\d+0 ",
    "sge": r"-A 2024 -q short -pe smp 1 -l h_rss=\d{3}M -l h_rt=\d+0 ",
}
QSTAT = {"pbs": FORGETFUL_QSTAT, "sge": "#!/bin/sh\necho 'Following jobs do not exist: 17' >&2\n"}

# Kills the job that is about to write the second result.
SECOND_JOB_CRASHES = """\
import glob, os, sys

def crash(event, arguments):
    if event == "os.rename" and os.fspath(arguments[1]).endswith(".h5"):
        if glob.glob("results/meshes/square-*.h5"):
            os._exit(1)

sys.addaudithook(crash)
"""


@pytest.fixture
def submit(project, monkeypatch, tmp_path):
    def submit(*arguments, profile="pbs", succeeds=True):
        install(tmp_path / "bin", monkeypatch, qsub=QSUB, qstat=QSTAT[profile])
        flags = ["--profile", profile, "--account", "2024", "--partition", "short", "--snakemake"]
        flags += [*arguments, "--seconds-between-status-checks", "1", "--latency-wait", "0"]
        command = [project.python, "-m", "majorant", "reproduce", "--target", "tables", *flags]
        project.call(command, succeeds)
        return (project / "qsub.txt").read_text(encoding="utf-8")

    return submit


def test_a_job_is_submitted_to_grid_engine_with_its_resources(project, submit):
    (project / RESULT).unlink()
    assert re.search(REQUESTS["sge"], submit("--until", "build_mesh", profile="sge"))
    assert (project / RESULT).is_file()


def test_a_failed_job_leaves_the_finished_results_of_its_group(project, submit):
    for path in (project / "results/meshes").glob("square-*.h5"):
        path.unlink()
    (project / "src/sitecustomize.py").write_text(SECOND_JOB_CRASHES)
    (request,) = submit("--until", "build_mesh", "--retries", "0", succeeds=False).splitlines()
    assert re.search(REQUESTS["pbs"], request)
    assert len(list((project / "results/meshes").glob("square-*.h5"))) == 1


def test_a_problem_that_is_killed_on_every_try_costs_the_others_nothing(project, finished, submit):
    (project / "results/refinements/gallery/lshape-uniform.h5").unlink()
    (project / "doomed").write_text("lshape-uniform")
    (project / "spared").write_text(f"mem={RECORDING_MB}mb")
    *tries, last = map(int, re.findall(r"mem=(\d+)mb", submit(succeeds=False)))
    assert tries == pytest.approx([tries[0] * 2**n for n in range(QUEUED_TRIES)], rel=0.01)
    assert last == RECORDING_MB
    table = project.table("gallery").set_index("refinement")
    assert table.status["uniform"] == "failed" and "each of 4 tries" in table.message["uniform"]
    assert table.upper["adaptive"] == finished.table("gallery").upper[0]
