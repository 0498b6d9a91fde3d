from math import factorial

import numpy as np
import pytest

from majorant.inputs.meshes import shapes
from majorant.inputs.meshes.checks import check_mesh
from majorant.inputs.meshes.describe import describe
from majorant.support.errors import InputError

OUTER = ["left", "right", "bottom", "top", "back", "front"]
NAMES = {
    "square": OUTER[:4],
    "cube": OUTER,
    "lshape": [*OUTER[:4], "notch_x", "notch_y"],
    "fichera": [*OUTER, "notch_x", "notch_y", "notch_z"],
}
SQUARE = [[0, 0], [4, 0], [4, 4], [0, 4]]


@pytest.mark.parametrize("size", [{"n": 3}, {"maxh": 0.4}])
@pytest.mark.parametrize(
    ("shape", "measure", "start", "sides"),
    [
        ("square", 1, 0, [1] * 4),
        ("cube", 1, 0, [1] * 6),
        ("lshape", 3, -1, [2, 1, 1, 2, 1, 1]),
        ("fichera", 7, -1, [4, 3, 4, 3, 4, 3, 1, 1, 1]),
    ],
)
def test_measures_and_sides(shape, measure, start, sides, size, capfd):
    mesh = getattr(shapes, shape)(**size)
    check_mesh(mesh)
    found = describe(mesh)
    assert found["measure"] == pytest.approx(measure, rel=1e-14)
    assert [(part.tag, part.name) for part in mesh.parts] == list(enumerate(NAMES[shape], 1))
    assert [part["measure"] for part in found["parts"]] == pytest.approx(sides)
    assert sum(part["boundary"] for part in found["parts"]) == found["boundary_facets"]
    assert found["untagged_boundary_facets"] == 0
    planes = [(axis, at) for axis in range(mesh.dimension) for at in (start, 1)]
    planes += [(axis, 0) for axis in range(mesh.dimension)]
    for part, (axis, at) in zip(mesh.parts, planes, strict=False):
        assert (mesh.points[part.members, axis] == at).all()
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("make", [shapes.square, shapes.cube])
def test_every_structured_cell_has_the_main_diagonal(make):
    mesh = make(n=7)
    assert len(mesh.cells) == factorial(mesh.dimension) * 7**mesh.dimension
    assert set(mesh.points.ravel()) == {i / 7 for i in range(8)}
    assert np.allclose(mesh.corners()[:, -1] - mesh.corners()[:, 0], 1 / 7)


@pytest.mark.parametrize(("shape", "maxh"), [("lshape", 0.05), ("fichera", 0.3)])
def test_netgen_repeats_itself_and_the_estimate_is_near(shape, maxh):
    make = getattr(shapes, shape)
    one, other = make(maxh=maxh), make(maxh=maxh)
    assert np.array_equal(one.points, other.points) and np.array_equal(one.cells, other.cells)
    assert 0.5 < shapes.estimated_cells(shape, maxh=maxh) / len(one.cells) < 2
    assert shapes.estimated_cells(shape, n=2) == len(make(n=2).cells)
    assert shapes.estimated_cells(shape, n=10**400) > 1e99
    assert shapes.estimated_cells(shape, maxh=1e-320) > 1e99


@pytest.mark.parametrize(("scale", "shift"), [(1, 0), (1e-9, 0), (1e9, 0), (0.1, 1e5)])
@pytest.mark.parametrize("direction", [1, -1])
def test_polygon_with_a_hole(scale, shift, direction):
    outline = np.array([[0, 0], [4, 0], [0, 3], [0, 0]]) * scale + shift
    hole = np.array([[1, 1], [1.5, 1], [1.5, 1.5], [1, 1.5]]) * scale + shift
    mesh = shapes.polygon(outline[::direction], [hole], maxh=0.3 * scale)
    assert mesh.measure / scale**2 == pytest.approx(5.75)
    parts = describe(mesh)["parts"]
    assert [part["name"] for part in parts] == ["edge1", "edge2", "edge3", "hole1"]
    assert [part["measure"] / scale for part in parts] == pytest.approx(
        [*[4, 5, 3][::direction], 2]
    )
    assert {*map(tuple, outline), *map(tuple, hole)} <= set(map(tuple, mesh.points))
    estimate = shapes.estimated_cells("polygon", maxh=0.3 * scale, vertices=outline)
    assert 0.5 < estimate / len(mesh.cells) < 2


def test_a_wall_thinner_than_netgen_manages_unaided():
    mesh = shapes.polygon(SQUARE, [[[0.8, 0.0012], [2.8, 0.0012], [2, 2]]], maxh=0.4)
    assert mesh.measure == pytest.approx(16 - 1.9988)


@pytest.mark.parametrize(
    ("vertices", "holes", "cause"),
    [
        ([[0, 0], [1, 1], [1, 0], [0, 1]], [], "intersects itself"),
        ([[0, 0], [1, 0], [2, 0]], [], "touches itself"),
        ([[0, 0], [2, 0], [2, 2], [1, 0], [0, 2]], [], "touches itself"),
        ([[0, 0], [1, 0], [1, 0], [0, 1]], [], "shorter than"),
        ([[0, 0], [1, 0]], [], "three or more"),
        ([[0, 0], [1, 0], [0, np.nan]], [], "finite"),
        ([[0, 0], [1, 0], [0]], [], "three or more"),
        (SQUARE, [[[5, 5], [6, 5], [5, 6]]], "hole 1 .* outside"),
        (SQUARE, [[[3, 3], [6, 3], [3, 6]]], "crosses"),
        (SQUARE, [[[0, 2], [1, 1], [1, 3]]], "touches"),
        (SQUARE, [[[1, 1], [3, 1], [2, 3]], [[2, 2], [2.1, 2], [2, 2.1]]], "inside hole 1"),
    ],
)
def test_bad_polygons(vertices, holes, cause):
    with pytest.raises(InputError, match=cause):
        shapes.polygon(vertices, holes, maxh=1)


@pytest.mark.parametrize(
    "size", [{}, {"n": 2, "maxh": 1}, {"n": 0}, {"n": 2.5}, {"maxh": 0}, {"maxh": np.nan}]
)
def test_bad_sizes(size):
    with pytest.raises(InputError, match=r"n must|maxh"):
        shapes.square(**size)
