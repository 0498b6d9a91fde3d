"""Drawn geometries, against measures known in closed form or counted on a grid."""

import math
import os
import re

import numpy as np
import pytest

import majorant
from majorant.inputs.meshes.describe import describe
from majorant.inputs.meshes.drawn import occ
from majorant.inputs.meshes.drawn.meshing import mesh_drawing, widest_angle
from majorant.inputs.posing.geometry import drawing_of
from majorant.inputs.posing.meshing import planned_size
from majorant.inputs.problem_file import Problem
from majorant.support.errors import InputError

SEEDS = range(int(os.environ.get("MAJORANT_TEST_DRAWINGS", 4)))


def box(low, high, name=None, hole=False):
    return {"name": name, "box": [list(low), list(high)], "hole": hole}


def disc(centre, radius, name=None, hole=False, **keys):
    return {"name": name, "disc": {"centre": list(centre), "radius": radius, **keys}, "hole": hole}


SQUARE, CUBE = box((0, 0), (1, 1), "a"), box((0, 0, 0), (1, 1, 1), "a")


def meshed(*shapes, maxh=None, periodic=False, **parameters):
    problem = Problem(mesh={"geometry": list(shapes)}, parameters=parameters)
    return mesh_drawing(drawing_of(problem), maxh, periodic)


def measures(mesh, kind="regions"):
    return {group["name"]: group["measure"] for group in describe(mesh)[kind]}


def close(expected, rel=1e-12):
    return pytest.approx(expected, rel=rel, abs=0)


def facets_of(mesh, name, shift=0):
    (part,) = (part for part in mesh.parts if part.name == name)
    return {frozenset(map(tuple, ends)) for ends in (mesh.points[part.members] + shift).tolist()}


def test_later_shapes_cover_earlier_ones_and_names_repeat():
    mesh = meshed(
        box((0, 0), ("2*w", 1), "wall"),
        {"name": "stud", "polygon": [[0, 0], [0, 2], [1, 0], [0, 0]]},
        box((4, 1), (3, 0.5), "stud"),
        w="1 + 1",
    )
    assert measures(mesh) == close({"wall": 4 - 0.75 - 0.5, "stud": 1.5})
    assert not mesh.notes


def test_holes_name_the_facets_against_them():
    mesh = meshed(
        box((-1e9, -1e9), (1e9, 0.25), "ground", hole=True),
        box((0, 0), (1, 1)),
        box((1, 0.5), (2, 0.8), "contact", hole=True),
        box((0.2, 0.2), (0.6, 0.6), "duct", hole=True),
        box((0.3, 0.2), (0.4, 0.3), "fin"),
        box((0.7, 0.9), (0.8, 1), hole=True),
    )
    assert measures(mesh) == close({"domain": 0.83, "fin": 0.01})
    lengths = {"ground": 1.5, "contact": 0.3, "duct": 1.8, "left": 0.75, "right": 0.45, "top": 0.9}
    assert measures(mesh, "parts") == close(lengths)


def test_a_hole_that_only_touches_a_face_in_3d():
    mesh = meshed(CUBE, box((0.2, 0.3, 1), (0.5, 0.7, 2), "pad", hole=True))
    areas = measures(mesh, "parts")
    assert (areas["pad"], areas["front"], mesh.measure) == close((0.12, 0.88, 1))


def test_discs_with_sides_are_polygons_and_say_so():
    mesh = meshed(
        SQUARE, disc((0.5, 0.5), 0.25, "b", sides=12), disc((0, 0), 0.2, "c", True, sides=64)
    )
    quarter = 8 * 0.2**2 * math.sin(math.pi / 32)
    assert measures(mesh) == close({"a": 1 - 3 / 16 - quarter, "b": 3 / 16})
    assert measures(mesh, "parts")["c"] == close(32 * 0.2 * math.sin(math.pi / 64))
    assert re.match(r"Warning: .*'b'.* 12 sides.* 0\.00885 \(4\.5%\)", mesh.notes[0])
    assert "64 sides" in mesh.notes[1]


@pytest.mark.parametrize("dimension", [2, 3])
@pytest.mark.parametrize(("scale", "offset"), [(1e-9, 0), (1e-3, 0.1), (1e7, 0), (7, 5432109.87)])
def test_the_mesh_has_the_very_coordinates_at_any_scale(dimension, scale, offset):
    ticks = [offset + scale * t for t in (0, 0.1, 0.7, 1.3)]
    low, first, second, high = ([tick] * dimension for tick in ticks)
    mesh = meshed(box(low, high, "a"), box(first, second, "b"), maxh=0.4 * scale, periodic=True)
    for region, ends in zip(mesh.regions, (ticks[::3], ticks[1:3]), strict=True):
        facets = mesh.cells[region.members]
        points = mesh.points[np.unique(facets)]
        assert (points.min(axis=0) == ends[0]).all() and (points.max(axis=0) == ends[1]).all()
    misses = np.abs(mesh.points[..., None] - ticks)
    assert not ((misses > 0) & (misses < 1e-7 * scale)).any()
    assert measures(mesh)["b"] == close((ticks[2] - ticks[1]) ** dimension)
    assert not mesh.notes


@pytest.mark.parametrize("dimension", [2, 3])
@pytest.mark.parametrize("seed", SEEDS)
def test_random_boxes_against_counted_voxels(dimension, seed, monkeypatch):
    # Without this, a failure of Netgen would be hidden by the grid.
    monkeypatch.setattr("majorant.inputs.meshes.drawn.meshing.grid_size", lambda *_: math.inf)
    random = np.random.default_rng(seed)
    shapes, voxels = [box([0] * dimension, [0.7] * dimension, "a")], np.full([7] * dimension, "a")
    for name in [*random.choice(["a", "b", "c"], 4), "h"]:
        choices = np.arange(1, 7) if name == "h" else np.arange(8)
        low, high = np.sort([random.choice(choices, 2, replace=False) for _ in voxels.shape]).T
        voxels[tuple(map(slice, low, high))] = name
        shapes.append(box(low / 10, high / 10, str(name), hole=bool(name == "h")))
    mesh = meshed(*shapes, periodic=True)
    counted = {name: (voxels == name).sum() / 10**dimension for name in set(voxels.flat) - {"h"}}
    assert measures(mesh) == close(counted)
    walls = sum(np.diff(voxels == "h", axis=axis).sum() for axis in range(dimension))
    assert measures(mesh, "parts")["h"] == close(walls / 10 ** (dimension - 1))
    pairs = [("left", "right"), ("bottom", "top"), ("back", "front")]
    for shift, (first, second) in zip(0.7 * np.eye(dimension), pairs, strict=False):
        assert facets_of(mesh, first, shift) == facets_of(mesh, second)


@pytest.mark.parametrize("seed", SEEDS)
def test_random_triangles_against_sampled_points(seed):
    random = np.random.default_rng(seed)
    triangles = random.integers(0, 11, (4, 3, 2)) / 10
    triangles = triangles[np.abs(np.linalg.det(triangles[:, 1:] - triangles[:, :1])) > 1e-3]
    shapes = [{"name": f"t{i}", "polygon": corners.tolist()} for i, corners in enumerate(triangles)]
    mesh = meshed(SQUARE, *shapes, periodic=True)
    samples, names = random.random((400_000, 2)), np.full(400_000, "a", dtype="U2")
    for i, corners in enumerate(triangles):
        weights = (samples - corners[0]) @ np.linalg.inv(corners[1:] - corners[0])
        names[(weights > 0).all(axis=1) & (weights.sum(axis=1) < 1)] = f"t{i}"
    for name, area in measures(mesh).items():
        assert area == pytest.approx((names == name).mean(), abs=4e-3)
    assert area == close(abs(np.linalg.det(corners[1:] - corners[0])) / 2)
    assert facets_of(mesh, "left", [1, 0]) == facets_of(mesh, "right")
    assert facets_of(mesh, "bottom", [0, 1]) == facets_of(mesh, "top")


def test_a_hexagon_is_periodic_in_three_directions():
    corners = np.array([[2, 0], [1, 2], [-1, 2], [-2, 0], [-1, -2], [1, -2]])
    inclusion = {"name": "b", "polygon": [[0, 0], [1.75, 0.5], [1.4, 1.2]]}
    mesh = meshed({"polygon": corners.tolist()}, inclusion, maxh=0.6, periodic=True)
    middles = mesh.points[mesh.side_vertices(mesh.boundary)].mean(axis=1)
    shifts = corners + np.roll(corners, 1, axis=0)
    misses = np.linalg.norm(middles[:, None, None] + shifts[:, None] - middles, axis=-1)
    assert misses.min(axis=(1, 2)).max() < 1e-13


@pytest.mark.parametrize(
    ("shapes", "thickness", "most_cells", "angle"),
    [
        ([SQUARE, box((0, 0.4), (1, "0.4 + t"), "b")], 3e-3, 1200, 150),
        ([SQUARE, box((0, 0.4), (1, "0.4 + t"), "b")], 1e-5, 100, 90.001),
        ([CUBE, box((0, 0, 0.4), (1, 1, "0.4 + t"), "b")], 3e-3, 1000, 90.001),
    ],
)
def test_thin_layers_take_few_cells_with_no_flat_angle(shapes, thickness, most_cells, angle):
    mesh = meshed(*shapes, t=thickness)
    assert measures(mesh)["b"] == close(thickness, 1e-10)
    assert len(mesh.cells) < most_cells and widest_angle(mesh) < angle


def test_meshing_is_repeatable_and_follows_maxh():
    shapes = CUBE, box((0.2, 0.2, 0), (0.5, 0.6, 0.7), "b")
    first, second = (meshed(*shapes, maxh=0.2) for _ in range(2))
    assert np.array_equal(first.points, second.points)
    assert np.array_equal(first.cells, second.cells)
    planned, dimension = planned_size(Problem(mesh={"geometry": list(shapes), "maxh": 0.2}))
    assert dimension == 3 and planned / 2 < len(first.cells) < 2 * planned


def test_coordinates_that_differ_by_rounding_are_merged():
    mesh = meshed(box((0, 0), (0.3, 1), "a"), box(("0.1 + 0.2", 0), (1, 1), "b"))
    assert mesh.points[mesh.cells[mesh.regions[1].members], 0].min() == 0.3
    assert sum(measures(mesh, "parts").values()) == close(4)
    assert "x = 0.30000000000000004 as 0.3" in mesh.notes[0]


@pytest.mark.parametrize(
    ("shapes", "words"),
    [
        ([box((0.2, 0.2), (0.4, 0.4), "b"), SQUARE], r"geometry\[0\] \('b'\) is wholly covered"),
        ([box((0, 0, 0), (1, 1, 0.5)), CUBE], r"geometry\[0\] is wholly covered"),
        ([SQUARE, box((1.1, 0), (2, 1), "air", True)], "'air'.* against no facet"),
        ([box((0, 0), (0.3333, 1)), box(("1/3", 0), (1, 1))], "only 3.33e-05 apart"),
    ],
)
def test_warnings(shapes, words):
    (note,) = meshed(*shapes).notes
    assert re.match(f"Warning: .*{words}", note)


@pytest.mark.parametrize(
    ("shapes", "words"),
    [
        ([], "at least 1"),
        ([{"name": "a"}], "exactly one of `box`"),
        ([{"box": [0, 0, 1, 1]}], "a point is a list"),
        ([{"box": [[0, 0], [0, 5, 1]]}], "two opposite corners.*decimals"),
        ([{"polygon": [[0, 0, 0], [1, 0, 0], [0, 1, 0]]}], "are 2D"),
        ([SQUARE | {"hole": "maybe"}], "true or false"),
        ([SQUARE | {"name": "default"}], "all the rest"),
        ([{"disc": {"center": [0, 0], "radius": 1}}], "did you mean 'centre'"),
        ([disc((0, 0), -1)], r"geometry\[0\].disc: the radius must be positive"),
        ([disc((0, 0), 1, sides=2)], "from 3 to"),
        ([SQUARE, disc((0.5, 0.5), 1e-7)], "larger radius"),
        ([box((0, 0), ("w", 1))], r"geometry\[0\].box: .*unknown name 'w'"),
        ([box((0, 0), ("x", 1))], "depends on x"),
        ([box((0, 0), (1, 0))], "no thickness: both corners have y = 0"),
        ([box((0, 0), (1e200, 1e200))], "another unit"),
        ([box((0, 0), (1e-200, 1e-200))], "another unit"),
        ([SQUARE, CUBE], "is in 3D, but"),
        ([SQUARE | {"hole": True}], "every shape is a hole"),
        ([SQUARE, SQUARE | {"hole": True}], "holes cover every"),
        ([CUBE, CUBE | {"hole": True}], "holes cover every"),
        ([{"polygon": [[0, 0], [1, 1], [1, 0], [0, 1]]}], "intersects itself"),
        ([{"polygon": [[0, 0], [1, 1], [2, 2]]}], "touches itself"),
        ([SQUARE, box((1 + 1e-9, 0), (2, 1))], "nearly coincide: they are 1e-09 apart"),
        ([SQUARE, box((1 + 1e-11, 0), (2, 1), "air", True)], "nearly coincide"),
        ([SQUARE, box((1 - 1e-9, 0), (2, 1), "b", True), box((0.5, 1), (1, 2))], "nearly coincide"),
        ([CUBE, box((0, 0, 1 + 1e-9), (1, 1, 2))], "nearly coincide"),
        ([CUBE, box((0, 0, 1 + 1e-9), (1, 1, 2), "air", True)], "nearly coincide"),
        ([SQUARE, box((1, 1), (2, 2))], r"only at a point, at \(1, 1\)"),
        ([SQUARE, disc((0.5, 0.25), 0.25, hole=True, sides=8)], r"at a point, at \(0.5, 0\)"),
        ([CUBE, box((1, 1, 1), (2, 2, 2))], r"only at a point, at \(1, 1, 1\)"),
        ([CUBE, box((1, 1, 0), (2, 2, 1))], "only along a line"),
    ],
)
def test_refusals(shapes, words):
    with pytest.raises(InputError, match=words):
        meshed(*shapes)


@pytest.mark.parametrize("fault", ["drops a cell", "ignores a region", "moves a side"])
def test_a_wrong_mesh_from_netgen_is_refused(fault, monkeypatch):
    triangle = {"polygon": [[0, 0], [1, 0], [0, 1]]}
    shapes = triangle, box((0, 0), (0.25, 0.25), "b")
    mesh = meshed(*shapes, maxh=0.1)
    points, cells = mesh.points.copy(), mesh.cells
    if fault == "drops a cell":
        cells = cells[1:]
    elif fault == "ignores a region":
        points[(points[:, 0] == 0.25) & (points[:, 1] > 0) & (points[:, 1] < 0.25), 0] += 0.01
    else:
        points[(np.abs(points.sum(axis=1) - 1) < 1e-9) & (points.min(axis=1) > 0)] *= 1 - 1e-7
    monkeypatch.setattr(occ, "netgen_cells", lambda *_, **__: (points, cells))
    with pytest.raises(InputError, match="no valid mesh"):
        meshed(*shapes, maxh=0.1)


def test_the_current_through_two_layers_in_series():
    result = majorant.certify(
        {
            "parameters": {"d": 0.25},
            "mesh": {"geometry": [SQUARE, box((0, 0), ("d", 1), "b")]},
            "coefficient": {"a": 3, "b": 1},
            "boundary": {
                "left": {"dirichlet": 0},
                "right": {"dirichlet": 1},
                "default": {"neumann": 0},
            },
            "quantity": {"current": "right"},
        }
    )
    assert 2 - 1e-9 < result.quantity.lower <= 2 <= result.quantity.upper < 2 + 1e-9
