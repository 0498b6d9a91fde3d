"""Named quantities, from the user's keys to the posed problem."""

from dataclasses import replace

import numpy as np
import pytest

from majorant import InputError, Problem
from majorant.core.expressions.evaluate import evaluate
from majorant.core.mesh import Mesh
from majorant.inputs.meshes import shapes
from majorant.inputs.posing.pose import pose

SQUARE = shapes.square(n=4)
POINT = {"point": [0, 0]}


def asked(mesh=SQUARE, **keys):
    return {each.name: each for each in pose(Problem(**keys), mesh).quantities}


def test_places():
    found = asked(
        quantity={"mean": 1},
        quantities={
            "both": {"current": ["left", "top"]},
            "edge": {"mean": "part 2"},
            "rim": {"mean": "default"},
            "power": {"energy": "all"},
        },
    )
    x, y = SQUARE.points[SQUARE.side_vertices(SQUARE.boundary)].mean(axis=1).T
    kinds = ["mean", "current", "boundary_mean", "boundary_mean", "energy"]
    assert [each.kind for each in found.values()] == kinds
    assert (found["both"].members == (x == 0) | (y == 1)).all()
    assert (found["edge"].members == (x == 1)).all()
    assert [found[name].members.sum() for name in ("quantity", "rim", "power")] == [32, 16, 32]


def test_formulas_come_after_what_they_use():
    quantities = {"c": {"formula": "k*b - a"}, "a": POINT, "b": {"formula": "a^2"}, "d": POINT}
    found = asked(parameters={"k": 10}, quantities=quantities)
    assert list(found) == ["a", "b", "c", "d"]
    assert evaluate(found["c"].formula, np.array([3.0, 9.0])) == 87


@pytest.mark.parametrize(
    ("scale", "point", "placed", "is_noted"),
    [
        (1.0, [0.3, "1/7"], [0.3, 1 / 7], False),
        (0.1 + 0.2, [0.3, 0.3], [0.1 + 0.2] * 2, False),
        (0.1 + 0.2, [0.3, 0.1], [0.1 + 0.2, 0.1], False),
        (np.float32(0.7), [0.7, 0.1], [float(np.float32(0.7)), 0.1], True),
    ],
)
def test_a_point_is_put_on_the_boundary_that_it_means(scale, point, placed, is_noted):
    mesh = replace(SQUARE, points=(SQUARE.points.astype(type(scale)) * scale).astype(float))
    problem = pose(Problem(quantity={"point": point}), mesh)
    assert problem.quantities[0].point.tolist() == placed
    assert len(problem.notes) == is_noted


def test_a_point_in_space():
    found = asked(shapes.fichera(n=1), quantity={"point": [-0.3, 0.2, 0.9]})
    assert found["quantity"].point.tolist() == [-0.3, 0.2, 0.9]
    with pytest.raises(InputError, match="outside the domain"):
        asked(shapes.fichera(n=1), quantity={"point": [0.3, 0.2, 0.9]})


def test_a_point_where_pieces_touch_is_refused():
    points = np.array([[-1.0, 0], [-1, 1], [0, 0], [1, 0], [1, 1]])
    with pytest.raises(InputError, match="several values"):
        asked(Mesh(points, np.array([[0, 1, 2], [2, 3, 4]])), quantity=POINT)


@pytest.mark.parametrize(
    ("quantities", "cause"),
    [
        ({"a": {"point": [1.000001, 0.5]}}, r"quantities.a.point: .*outside.*\(1.0, 0.5\)"),
        ({"a": {"point": [1e308, -1e308]}}, "outside"),
        ({"a": {"point": [0, 0, 0]}}, r"3 coordinates.*\[x, y\]"),
        ({"a": {"point": [0, "x"]}}, "one number"),
        ({"a": {"mean": 1}}, "both a region and a boundary part; write `region 1`"),
        ({"a": {"mean": "lfet"}}, "no region 'lfet'.*did you mean 'left'"),
        ({"a": {"mean": ["domain", "left"]}}, "two means"),
        ({"a": {"current": []}}, "at least 1"),
        ({"a": {"current": "domain"}}, "no boundary part"),
        ({"a": {"energy": "domain"}}, "expected 'all'"),
        ({"a": POINT | {"mean": "all"}}, "exactly one"),
        ({"a": {"formula": "b"}, "b": {"formula": "2*a"}}, "circle: a → b → a"),
        ({"loss": POINT, "a": {"formula": "los"}}, "a.formula: .*did you mean 'loss'"),
        ({"a": {"formula": "x"}}, "'x' varies"),
        ({"a": POINT, "b": {"formula": "a*r"}}, "'r' varies"),
        ({"k": POINT, "a": {"formula": "k"}}, "also a parameter"),
        ({"e": POINT, "a": {"formula": "e"}}, "also built in"),
        ({"a\nb": POINT}, "visible characters"),
    ],
)
def test_refusals(quantities, cause):
    with pytest.raises(InputError, match=cause):
        asked(parameters={"k": 2, "r": "2*x"}, quantities=quantities)


def test_known_values():
    keys = {"parameters": {"k": 2}, "quantities": {"a": POINT, "b": POINT}}
    problem = Problem(**keys, known={"a": "7.1 ± 0.1", "b": "1/k", "energy": 3})
    assert problem.known_with_margins() == {"energy": (3, 0), "a": (7.1, 0.1), "b": (0.5, 0)}
    assert Problem(**problem.model_dump(mode="json", exclude_none=True)) == problem
    with pytest.raises(InputError, match=r"known.c: .*it asks for a, b"):
        Problem(**keys, known={"c": 1})
    with pytest.raises(InputError, match="rename the quantity"):
        Problem(quantities={"energy": {"energy": "all"}}, known={"energy": 1})
    with pytest.raises(InputError, match="has that name"):
        Problem(quantity=POINT, quantities={"quantity": POINT})
