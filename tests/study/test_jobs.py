"""What a cached job stores, and when it fails instead so as to get more memory."""

from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from netgen.meshing import NgException

from majorant.results import refinement
from majorant.results.store import read_mesh
from majorant.study import libraries
from majorant.study.cache import facts_of, failure_of, read_cached
from majorant.study.job import run_job
from majorant.study.plan import Plan
from majorant.study.process import work_of
from majorant.study.tries import QUEUED_TRIES, Try
from majorant.support import limits

LOCAL, FIRST, LAST = Try(), Try(1, is_queued=True), Try(QUEUED_TRIES, is_queued=True)
CONFIG = {"problems": [{"problem": "config/problems/lshape.yaml", "refine": {"max_dofs": 60}}]}


@pytest.fixture(autouse=True)
def in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def run(task, this_try=LOCAL, work=None):
    snakemake = SimpleNamespace(
        params=SimpleNamespace(recipe=task.recipe),
        input={role: need.path for role, need in task.needs.items()},
        output=[task.path],
        log=["log"],
        threads=1,
    )
    run_job(work or work_of(task.rule), snakemake, this_try)
    return read_cached(task.path, task.key)


def no_heap(job):
    raise NgException("Could not allocate localheap, heapsize = 100000000")


@pytest.mark.parametrize(("work", "cause"), [(None, "GB of memory"), (no_heap, "localheap")])
def test_want_of_memory_is_stored_only_if_no_try_will_have_more(monkeypatch, work, cause):
    monkeypatch.setattr(limits, "available_memory", lambda: 10**8)
    mesh = Plan(CONFIG).tasks[0]
    with pytest.raises(SystemExit):
        run(mesh, FIRST, work)
    assert not Path(mesh.path).exists()
    assert cause in failure_of(run(mesh, LAST, work))
    assert cause in failure_of(run(mesh, LOCAL, work))


def test_any_other_refusal_is_stored_at_once():
    def refuse(job):
        limits.check_size(10**9, 2, 1, "fast")

    assert "size limit" in failure_of(run(Plan(CONFIG).tasks[0], FIRST, refuse))


def test_a_refinement_short_of_memory_resumes_with_more_and_then_drops_its_steps(monkeypatch):
    mesh, refine = Plan(CONFIG).tasks
    cells = facts_of(run(mesh))["cells"]

    def only_the_first_mesh(count, *_):
        if count > cells:
            raise MemoryError

    with monkeypatch.context() as patch:
        patch.setattr(refinement, "check_size", only_the_first_mesh)
        assert len(facts_of(run(refine, LAST))["history"]) == 1
        with pytest.raises(SystemExit):
            run(refine, FIRST)
    (step,) = Path("results").rglob("step_*.h5")
    assert len(facts_of(run(refine, Try(2, is_queued=True)))["history"]) > 1
    assert list(step.parents[2].iterdir()) == [Path(refine.path)]


def test_the_stored_recipe_has_the_versions_that_the_job_ran_with():
    mesh = Plan(CONFIG).tasks[0]
    mesh.recipe["code"]["numpy"] = "1.0"
    stored = run(mesh).attributes["parameters"]["recipe"]["code"]
    assert stored["numpy"] == np.__version__


def test_under_conda_the_plan_has_the_pinned_versions_whatever_the_host_has(monkeypatch):
    pins = libraries.workflow_root() / "envs/majorant.yaml"
    before = [task.key for task in Plan(CONFIG, uses_conda=True).tasks]
    monkeypatch.setattr("majorant.study.task.installed_version", lambda name: "0.1")
    host, conda = (Plan(CONFIG, uses_conda).tasks for uses_conda in (False, True))
    assert host[-1].recipe["code"]["ngsolve"] == "0.1"
    assert [task.key for task in conda] == before
    for name in libraries.LIBRARIES.values():
        assert f"- {name}=={libraries.conda_version(name)}" in pins.read_text()
    assert f"- ngsolve=={conda[-1].recipe['code']['ngsolve']}" in pins.read_text()


def test_a_sweep_gives_each_geometry_its_own_mesh_and_shares_it_otherwise():
    Path("wall.yaml").write_text(
        "parameters: {half: 1, w: 2*half, k: 1}\ncoefficient: k\nsource: 1\n"
        "mesh: {geometry: [{name: wall, box: [[0, 0], [w, 1]]}], maxh: 1}\n"
    )
    plan = Plan({"problems": [{"problem": "wall.yaml", "sweep": {"half": [1, 2], "k": [1, 5]}}]})
    meshes = [row.tasks["bound"].needs["v"].needs["mesh"] for row in plan.rows["problems"]]
    assert meshes[0].path == meshes[1].path != meshes[2].path == meshes[3].path
    for task, area in ((meshes[0], 2), (meshes[2], 4)):
        run(task)
        assert read_mesh(task.path).volumes.sum() == pytest.approx(area)
