"""A sweep of a parameter that moves the shapes of a geometry."""

import pytest

from majorant.inputs.posing.meshing import build_mesh
from majorant.inputs.problem_file import Problem
from majorant.study.plan import Plan

WALL = """
parameters: {d: 0.5, k: 1}
mesh:
  geometry:
    - {name: a, box: [[0, 0], [1, 1]]}
    - {name: b, box: [[0, 0], [d, 1]]}
coefficient: {a: k, b: 1}
"""


def test_each_geometry_has_one_mesh_and_a_bad_one_fails_alone(tmp_path):
    (tmp_path / "wall.yaml").write_text(WALL)
    entry = {"problem": str(tmp_path / "wall.yaml"), "sweep": {"d": [0.2, 0.7, 0], "k": [1, 3]}}
    plan = Plan({"problems": [entry]})
    assert sum(task.rule == "build_mesh" for task in plan.tasks) == 2
    rows = plan.rows["problems"]
    for row, width in zip(rows[:4], (0.2, 0.2, 0.7, 0.7), strict=True):
        task = row.tasks["bound"].needs["v"].needs["mesh"]
        mesh = build_mesh(Problem(**task.settings["problem"]))
        assert mesh.volumes[mesh.regions[1].members].sum() == pytest.approx(width)
    assert ["no thickness" in row.labels["message"] for row in rows[4:]] == [True, True]


def test_the_mesh_of_a_periodic_cell_matches(tmp_path):
    cell = (
        WALL.replace("[d, 1]", "[d, 0.3]")
        + "boundary: {left: {periodic: right}, default: {neumann: 0}}"
    )
    (tmp_path / "cell.yaml").write_text(cell)
    (task,) = (
        t for t in Plan({"problems": [str(tmp_path / "cell.yaml")]}).tasks if t.rule == "build_mesh"
    )
    x, y = build_mesh(Problem(**task.settings["problem"])).points.T
    assert sorted(y[x == 0]) == sorted(y[x == 1])
