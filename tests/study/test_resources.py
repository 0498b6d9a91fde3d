"""What a job asks of a scheduler follows its size."""

from types import SimpleNamespace

import pytest

from majorant.study.directives import Directives
from majorant.study.job import run_job
from majorant.study.plan import Plan
from majorant.study.process import work_of
from majorant.study.task import FOLDERS
from majorant.support.limits import estimate_memory

TABLE = {"problem": "config/paper/example1.yaml", "meshes": [10, 300, 3000], "flux_orders": [3]}


def request(plan, rule, name, attempt=1, inputs=None):
    functions, wildcards = Directives(plan), SimpleNamespace(folder=FOLDERS[rule], name=name)
    inputs = inputs or functions.inputs(wildcards)
    return SimpleNamespace(
        mb=functions.mem_mb(wildcards, inputs, attempt),
        minutes=functions.runtime(wildcards, inputs, attempt),
        threads=functions.threads(wildcards, inputs),
        group=functions.group(wildcards),
    )


def test_requests_grow_with_the_mesh_and_double_on_retry():
    plan = Plan({"tables": {1: TABLE}})
    names = [f"table1/n{n}-flux3" for n in TABLE["meshes"]]
    small, medium, large = (request(plan, "minimise_majorant", name) for name in names)
    assert small.mb < 1000 < medium.mb < large.mb / 50
    assert small.minutes < medium.minutes < large.minutes
    assert (small.threads, large.threads) == (1, 8)
    assert small.group is not None and medium.group is None
    again = request(plan, "minimise_majorant", names[2], attempt=2)
    assert (again.mb, again.minutes) == pytest.approx((2 * large.mb, 2 * large.minutes), abs=1)


@pytest.mark.parametrize("method", ["paper", "fast", "sharp", "enclosure"])
def test_a_job_asks_for_enough_to_pass_the_librarys_own_check(method):
    plan = Plan({"tables": {1: TABLE}, "bounds": [method]})
    asked = request(plan, "certify_solution", f"table1/n3000-{method}").mb
    assert asked * 1e6 >= estimate_memory(2 * 3000**2, 2, 1, method)


def test_a_problem_that_may_fail_shares_no_group():
    plan = Plan({"problems": ["config/paper/example1.yaml"]})
    assert [request(plan, task.rule, task.name).group for task in plan.tasks] == [None] * 3


def test_a_mesh_file_counts_with_its_real_size_once_it_is_read(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    entry = {"problem": "config/problems/kellogg.yaml", "refine": {"max_dofs": 20000}}
    plan = Plan({"problems": [entry]})
    before, mesh = request(plan, "refine_mesh", "problems/kellogg-adaptive"), plan.tasks[0]
    job = {"input": {}, "output": [mesh.path], "log": ["log"], "threads": 1}
    snakemake = SimpleNamespace(params=SimpleNamespace(recipe=mesh.recipe), **job)
    run_job(work_of(mesh.rule), snakemake)
    assert request(plan, "refine_mesh", "problems/kellogg-adaptive").mb < before.mb / 3
