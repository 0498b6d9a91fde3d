"""Exact discs: areas against closed forms, and edges that lie on their circles."""

from math import acos, pi, sqrt

import numpy as np
import pytest

from majorant.core.elements import lagrange
from majorant.core.elements.maps import adjugates, derivatives, positions, true_volumes
from majorant.inputs.meshes.describe import describe
from majorant.inputs.posing.meshing import build_mesh
from majorant.inputs.problem_file.model import Problem
from majorant.support.errors import InputError


def disc(x, y, radius, name=None, hole=False):
    return {"name": name, "disc": {"centre": [x, y], "radius": radius}, "hole": hole}


def box(low, high, name=None, hole=False):
    return {"name": name, "box": [low, high], "hole": hole}


def meshed(*shapes, maxh=None, **keys):
    section = {"geometry": list(shapes), "maxh": maxh}
    return build_mesh(Problem.model_validate({"mesh": section, "source": 1, **keys}))


def areas(mesh):
    return {region.name: true_volumes(mesh)[region.members].sum() for region in mesh.regions}


def cap(radius, distance):
    return radius**2 * acos(distance / radius) - distance * sqrt(radius**2 - distance**2)


SQUARE = box([0, 0], [1, 1], "a")
DRAWINGS = {
    "disc": ([disc(0, 0, 1, "a")], {"a": pi}),
    "far and small": ([disc(3, -7, 1e-3, "a")], {"a": pi * 1e-6}),
    "ring": ([disc(0, 0, 2, "a"), disc(0, 0, 1, "h", True)], {"a": 3 * pi}),
    "thin ring": ([disc(0, 0, 1, "a"), disc(0, 0, 0.995, "h", True)], {"a": pi * (1 - 0.995**2)}),
    "wire": ([disc(0, 0, 1, "a"), disc(0, 0, 1e-4, "h", True)], {"a": pi * (1 - 1e-8)}),
    "inclusion": ([SQUARE, disc(0.5, 0.5, 0.25, "b")], {"a": 1 - pi / 16, "b": pi / 16}),
    "twice": ([disc(0, 0, 1, "b"), disc(0, 0, 1, "a")], {"a": pi}),
    "near a wall": ([SQUARE, disc(0.5, 0.3001, 0.3, "h", True)], {"a": 1 - 0.09 * pi}),
    "cut": ([disc(0, 0, 1, "a"), box([0.3, -2], [2, 2], "h", True)], {"a": pi - cap(1, 0.3)}),
    "shallow cap": ([disc(0, 0, 1, "a"), box([-2, -2], [0.99, 2], "h", True)], {"a": cap(1, 0.99)}),
    "lens": (
        [disc(0, 0, 1, "a"), disc(0.6, 0.8, 1, "b")],
        {"a": pi - 2 * cap(1, 0.5), "b": pi},
    ),
    "crescent": ([disc(0, 0, 1, "a"), disc(0.1, 0, 1, "h", True)], {"a": pi - 2 * cap(1, 0.05)}),
    "stadium": (
        [box([0, 0.1], [1, 0.7], "a"), disc(0, 0.4, 0.3, "a"), disc(1, 0.4, 0.3, "a")],
        {"a": 0.6 + 0.09 * pi},
    ),
    "rounded corner": (
        [SQUARE, box([0.8, 0.8], [2, 2], hole=True), disc(0.8, 0.8, 0.2, "a")],
        {"a": 0.96 + 0.01 * pi},
    ),
    "through corners": (
        [disc(0.5, 0.5, sqrt(0.5), "b"), SQUARE],
        {"a": 1, "b": pi / 2 - 1},
    ),
}


@pytest.mark.parametrize("name", DRAWINGS)
def test_regions_have_their_true_areas(name):
    shapes, expected = DRAWINGS[name]
    mesh = meshed(*shapes)
    assert areas(mesh) == pytest.approx(expected, rel=1e-11)
    jacobians = adjugates(derivatives(mesh, mesh.maps.cells, lagrange.nodes(2, 11)))[1]
    assert jacobians.min() > 0.25
    assert not mesh.notes or name in ("twice", "near a wall")


@pytest.mark.parametrize("maxh", [None, 0.17])
def test_the_boundary_lies_on_the_circle(maxh):
    mesh = meshed(disc(0.3, -0.1, 0.7), maxh=maxh)
    cells, opposite = np.divmod(mesh.boundary, 3)
    along = np.array([np.insert(lagrange.nodes(1, 7), i, 0, axis=1) for i in range(3)])
    points = positions(mesh, cells, along[opposite])
    assert np.abs(np.linalg.norm(points - [0.3, -0.1], axis=2) - 0.7).max() < 1e-15
    assert len(cells) == 12 or maxh
    assert not mesh.parts


def test_an_arc_against_two_holes_is_cut_between_them():
    mesh = meshed(box([0.3, -2], [2, 2], "contact", True), disc(0, 0, 1))
    (contact,) = describe(mesh)["parts"]
    assert contact["measure"] == pytest.approx(2 * acos(0.3), rel=1e-13)


def test_cells_may_be_centred_on_a_hidden_edge():
    boxes = [box([0.2, 0.2], [0.4, 1], "a"), box([0.1, 0.4], [0.2, 1.1], "a")]
    mesh = meshed(*boxes, disc(0.9, 0.8, 0.1, "c"), box([0.3, 0.2], [0.6, 0.7], "b"))
    assert areas(mesh) == pytest.approx({"a": 0.18, "b": 0.15, "c": pi / 100})


def test_a_periodic_cell_with_cut_inclusions_has_matching_sides():
    corners = [disc(x, y, 0.3, "b") for x in (0, 1) for y in (0, 1)]
    outside = [
        box([-1, -1], [0, 2]),
        box([1, -1], [2, 2]),
        box([0, -1], [1, 0]),
        box([0, 1], [1, 2]),
    ]
    pairs = {"left": {"periodic": "right"}, "bottom": {"periodic": "top"}}
    holes = [shape | {"hole": True} for shape in outside]
    mesh = meshed(SQUARE, *corners, disc(0.4, 0.55, 0.2, "b"), *holes, boundary=pairs)
    assert areas(mesh) == pytest.approx({"a": 1 - 0.13 * pi, "b": 0.13 * pi}, rel=1e-12)
    sides = {part.name: mesh.points[np.unique(part.members)] for part in mesh.parts}
    assert sorted(sides["left"][:, 1]) == sorted(sides["right"][:, 1])
    assert sorted(sides["bottom"][:, 0]) == sorted(sides["top"][:, 0])


@pytest.mark.parametrize(
    ("shapes", "cause"),
    [
        ([SQUARE, disc(0.5, 0.25, 0.25, "b")], r"tangent to another outline at \(0.5, 0\)"),
        ([disc(0, 0, 1), disc(0.3, 0.4, 0.5, hole=True)], r"tangent .* at \(0.6, 0.8\)"),
        ([disc(0, 0, 1), disc(1.2, 1.6, 1)], "tangent"),
        ([disc(0, 0, 1), disc(0.3, 0.4, 0.5 - 1e-8, hole=True)], "nearly coincide"),
        ([disc(0, 0, 1), disc(0, 0, 1 - 1e-8, "b")], "nearly coincide"),
    ],
)
def test_cusps_and_near_misses_are_refused(shapes, cause):
    with pytest.raises(InputError, match=cause):
        meshed(*shapes)
