"""Whatever goes wrong, no table is wrong: the run recovers, or names the file."""

import shlex
import shutil
import subprocess

import h5py
import pytest
from project import assert_same_tables, outputs

RESULT = "results/certificates/problems/Größe_1-fast.h5"
NAMESPACE = ["unshare", "--map-root-user", "--mount"]

# Loses the second half of the user's result, and kills Snakemake with its jobs.
POWER_CUT = """\
import os, signal, sys

def cut(event, arguments):
    if event == "os.rename" and os.fspath(arguments[1]).endswith("-fast.h5"):
        os.truncate(arguments[0], os.path.getsize(arguments[0]) // 2)
        os.killpg(0, signal.SIGKILL)

sys.addaudithook(cut)
"""


# The job that solves crash.yaml dies as a faulty library would make it.
SEGMENTATION_FAULT = """\
import os, resource, signal, sys

def crash(event, arguments):
    if event == "import" and arguments[0] == "ngsolve":
        if sys.modules["__main__"].snakemake.wildcards.name.endswith("crash"):
            resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
            os.kill(os.getpid(), signal.SIGSEGV)

sys.addaudithook(crash)
"""


def test_a_run_killed_while_writing_resumes(project, finished):
    (project / RESULT).unlink()
    (project / "src/sitecustomize.py").write_text(POWER_CUT)
    project.snakemake(RESULT, succeeds=False)
    assert not (project / RESULT).exists()
    assert len(list((project / RESULT).parent.glob(".*.partial"))) == 1

    (project / "src/sitecustomize.py").unlink()
    log = project.call([project.python, "-m", "majorant", "reproduce", "--target", "tables"])
    assert "its lock is cleared" in log
    assert_same_tables(project / "results", finished / "results")
    assert not list((project / "results").rglob("*.partial"))


def test_a_full_disk_names_the_file_and_costs_nothing_else(project, finished):
    if not shutil.which("unshare") or subprocess.run([*NAMESPACE, "true"]).returncode:
        pytest.skip("a small disk needs a mount namespace")
    (project / RESULT).unlink()
    disk = shlex.quote(str((project / RESULT).parent))
    mount = f'mount -t tmpfs -o size=4k tmpfs {disk} && "$@"; status=$?; ls -A {disk} >left'
    command = [*NAMESPACE, "sh", "-c", f"{mount}; exit $status", "-", *project.command("tables")]
    log = project.call(command, succeeds=False)
    assert f"{RESULT}: cannot write the file: No space left on device" in log
    assert (project / "left").read_text() == ""

    redone = outputs(project.snakemake("tables"))
    assert {name for name in redone if not name.startswith("tables/")} == {RESULT[8:-3]}
    assert_same_tables(project / "results", finished / "results")


def test_damaged_foreign_and_misplaced_files_are_named_and_then_recomputed(project, finished):
    truncated, foreign, misplaced = (
        project / "results/majorants/table1/n20-flux1.h5",
        project / "results/solutions/problems/Größe_1.h5",
        project / "results/replica/majorants/table1/n20-flux1.h5",
    )
    truncated.write_bytes(truncated.read_bytes()[:-1000])
    with h5py.File(foreign, "w") as file:
        file["v"] = [1.0, 2.0]
    shutil.copyfile(misplaced.with_name("n20-flux2.h5"), misplaced)

    log = project.snakemake("tables", succeeds=False)
    assert "majorants/table1/n20-flux1.h5: it is not an HDF5 file, or it is truncated" in log
    assert "Größe_1.h5: this HDF5 file was not written by majorant" in log
    assert "replica/majorants/table1/n20-flux1.h5: it was made from other settings" in log
    assert not (project / "results/tables/printed.csv").exists()

    project.snakemake("tables")
    assert_same_tables(project / "results", finished / "results")


def test_a_change_is_noticed_without_snakemakes_own_records(project):
    shutil.rmtree(project / ".snakemake")
    project.configure(lambda config: config["problems"].clear())
    project.configure(lambda config: config["printed_example2"].update(parameters={"a31": 3}))
    log = project.snakemake("paper", succeeds=False)
    assert "ellipticity/example2.h5: it was made from other settings" in log
    assert "ellipticity/example2" in project.pending("paper")


def test_failing_problems_cost_the_others_nothing(project, finished):
    square = "mesh: {shape: square, n: 2}\n"
    files = {
        "typo.yaml": f"{square}sorce: 1",
        "indefinite.yaml": f"{square}coefficient: [[1, 3], [3, 1]]",
        "lost.yaml": "mesh: {file: nowhere.msh}",
        "crash.yaml": f"{square}source: 1",
    }
    for name, text in files.items():
        (project / name).write_text(text)
    project.configure(lambda config: config["problems"].extend(files))
    (project / "src/sitecustomize.py").write_text(SEGMENTATION_FAULT)

    log = project.snakemake("tables", succeeds=False)
    table = project.table("problems").set_index("name")
    causes = {"typo": "sorce", "indefinite": "eigenvalue", "lost": "nowhere.msh"}
    causes["crash"] = "crashed (Segmentation fault)"
    for name, cause in causes.items():
        assert table.status[name] == "failed" and cause in table.message[name]
        assert f"{name}.yaml failed" in log
    assert table.upper["Größe_1"] == finished.table("problems").upper[0]
    assert table.upper[list(causes)].isna().all()
