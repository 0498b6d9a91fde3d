"""`where` picks the side that was meant, at any precision of the mesh, or says that it may not."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from majorant import InputError, certify
from majorant.cli.summary import format_summary
from majorant.core.mesh import Mesh
from majorant.inputs.formulas.parse import parse
from majorant.inputs.meshes import shapes
from majorant.inputs.meshes.build import build_mesh
from majorant.inputs.posing.facets import midpoints
from majorant.inputs.posing.where import facets_where
from majorant.results.store import read_result

STORED = {
    "double": lambda points: points,
    "single": lambda points: points.astype(np.float32).astype(float),
    "single millimetres": lambda points: (1000 * points).astype(np.float32).astype(float) / 1000,
    "six digits": np.vectorize(lambda value: float(f"{value:.6g}")),
    "six decimals": lambda points: points.round(6),
}


def pick(mesh, text):
    notes = []
    mask = facets_where(mesh, parse(text, dimension=mesh.dimension), "a", notes)
    return mask, " ".join(note for note in notes if note.startswith("Warning"))


def moved(mesh, change):
    return replace(mesh, points=change(mesh.points))


@cache
def triangle():
    return shapes.polygon([[0, 0], [0.7, 0], [0, 0.7]], (), maxh=0.08)


def fan(angles):
    """A polygon with its vertices on the unit circle."""
    ring = np.arange(len(angles))
    points = np.column_stack([np.cos(angles), np.sin(angles)])
    cells = np.column_stack([ring, np.roll(ring, 1), 0 * ring + len(ring)])
    return Mesh(np.vstack([points, points.mean(axis=0)]), np.sort(cells))


@pytest.mark.parametrize("stored", STORED)
@pytest.mark.parametrize(
    "text",
    [
        "x + y == 0.7",
        "y == 0.7 - x",
        "1000*x + 1000*y == 700",
        "1e-20*(x + y) >= 7e-21",
        "not x + y < 0.7",
        "not (x + y != 0.7)",
        "abs(x) + abs(y) == 0.7 and x > 0",
        "floor((x + y)/0.7) == 1",
        "mod(x + y, 0.7) == 0",
        "sign(x + y - 0.7) == 0",
        "sqrt(0.7 - x - y) == 0",
        "(x + y - 0.7)^2 == 0",
        "y/(0.7 - x) == 1",
        "exp(x)*exp(y) == exp(0.7)",
        "abs(x + y - 0.7) < 1e-12",
        "x + y > 0.7 - 1e-9",
        "x + y + 1e-14 > 0.7",
        "x + y > 0.699",
        "x > 1e-10 and y > 1e-10",
        "x*y != 0",
    ],
)
def test_spellings_of_a_slanted_side(text, stored):
    mask, warnings = pick(moved(triangle(), STORED[stored]), text)
    assert (mask == (midpoints(triangle()).min(axis=1) > 1e-3)).all()
    assert not warnings


@pytest.mark.parametrize("stored", STORED)
def test_a_slanted_plane(stored):
    cube = shapes.cube(n=3)
    turn = np.array([[1, 2, 2], [2, 1, -2], [2, -2, 1]]) / 3
    mask, warnings = pick(moved(cube, lambda p: STORED[stored](p @ turn)), "x + 2*y + 2*z == 3")
    assert (mask == (midpoints(cube)[:, 0] > 0.99)).all()
    assert not warnings


@pytest.mark.parametrize(("style", "shift"), [(".4g", 0), (".15g", 1e7), (".10g", 1e3)])
def test_other_numbers_of_digits(style, shift):
    printed = np.vectorize(lambda value: float(format(value + shift, style)))
    mask, warnings = pick(moved(triangle(), printed), f"x + y == 0.7 + 2*{shift}")
    assert (mask == (midpoints(triangle()).min(axis=1) > 1e-3)).all()
    assert not warnings


def test_map_coordinates():
    mesh = moved(triangle(), lambda points: points + np.array([5e5, 4e6]))
    mask, warnings = pick(mesh, "x + y == 4500000.7")
    assert (mask == (midpoints(triangle()).min(axis=1) > 1e-3)).all()
    assert not warnings
    round_numbers = moved(shapes.square(n=2), lambda points: points + np.array([5e5, 4e6]))
    mask, warnings = pick(round_numbers, "y == 4000000 or y == 4000001.001")
    assert mask.sum() == 2
    assert "only just fails" in warnings
    assert "4000001)" in warnings


@pytest.mark.parametrize("stored", STORED)
@pytest.mark.parametrize(
    "text",
    ["hypot(x, y) == 1", "x^2 + y^2 >= 1", "abs(hypot(x,y)-1) < 1e-5", "(x^2 + y^2 - 1)^2 == 0"],
)
def test_an_arc_takes_its_chords_but_not_the_diameter(text, stored):
    half = fan(np.linspace(0, np.pi, 8))
    mask, warnings = pick(moved(half, STORED[stored]), text)
    assert (mask == (midpoints(half)[:, 1] > 0.1)).all()
    assert not warnings


def test_a_vertex_where_the_slope_is_infinite():
    quarter = fan(np.linspace(0, np.pi / 2, 8))
    mask, warnings = pick(quarter, "y == sqrt(1 - x^2)")
    assert (mask.sum(), "only just" in warnings) == (7, False)


@pytest.mark.parametrize(
    ("shape", "text", "count"),
    [
        (shapes.square(n=1), "x*(1 - x) == 0", 2),
        (shapes.square(n=1), "abs(x - 0.5) == 0.5", 2),
        (shapes.square(n=4), "mod(x, 0.25) == 0", 8),
        (shapes.square(n=4), "atan2(y, x) == 0", 4),
        (shapes.square(n=20), "x > 0.999", 20),
        (shapes.square(n=10), "y == 0 and 0.3 <= x <= 0.7", 4),
        (shapes.cube(n=2), "x*y*z == 0", 24),
    ],
)
def test_touching_a_switch_is_not_lying_on_it(shape, text, count):
    mask, warnings = pick(shape, text)
    assert (mask.sum(), warnings) == (count, "")


@pytest.mark.parametrize("stored", ["double", "single", "six digits"])
def test_tiny_facets_beside_a_side_stay_out(stored):
    square = shapes.square(n=6)
    mask, warnings = pick(moved(square, lambda points: STORED[stored](points**20)), "x == 0")
    assert (mask == (midpoints(square)[:, 0] == 0)).all()
    assert not warnings


@pytest.mark.parametrize(
    ("text", "count", "warning"),
    [
        ("x == 0 or x == 1.000001", 4, "only just fails on 4 facets, one at (1, "),
        ("x == 0 or x >= 1.0001", 4, "only just fails"),
        ("x == 0 or x == 0.9", 4, "holds on no boundary facet"),
        ("x != 0.99999", 16, "only just holds on 4 facets"),
        ("y == 0 and x < 0.4", 2, "cuts through the facet at (0.375, 0)"),
        ("y == 0 and x < 0.502", 2, "cuts through the facet at (0.625, 0)"),
        ("x == 0 or (y == 0 and 0.3 < x < 0.33)", 4, "cuts through"),
        ("x == 0.125", 2, "cuts through 2 facets"),
    ],
)
def test_doubtful_picks_are_reported(text, count, warning):
    mask, warnings = pick(shapes.square(n=4), text)
    assert mask.sum() == count
    assert warning in warnings


def test_a_refusal_names_the_near_miss():
    with pytest.raises(InputError, match=r"no boundary facet.*only just fails on 4 facets"):
        pick(shapes.square(n=4), "x == 0.9999")


def test_the_summary_lists_the_parts_and_warns_beside_the_bound(tmp_path):
    boundary = {
        "<a>": {"where": "y == 0 and x < 0.4", "dirichlet": "2*x"},
        "default": {"neumann": 0},
    }
    problem = {"mesh": {"shape": "square", "n": 4}, "boundary": boundary}
    certificate = certify(problem, out=tmp_path, tol=1e-3, max_dofs=100)
    assert certificate.cells > 32
    lines = format_summary(certificate).splitlines()
    assert lines[1].startswith("Warning     `where` of the part '<a>' cuts")
    assert "Boundary    <a>: dirichlet 2*x where y == 0 and x < 0.4; length 0.5, 2 facets" in lines
    assert "Boundary    default: neumann 0; length 3.5, 14 facets" in lines
    assert certificate.summary()["boundary"][1]["measure"] == pytest.approx(3.5)
    assert certificate.summary()["warnings"] == [lines[1][12:]]
    assert repr(certificate).splitlines()[2] == f"  Warning: {certificate.warnings[0]}"
    assert read_result(tmp_path / "result.h5").boundary == certificate.boundary
    page = (tmp_path / "certificate.html").read_text(encoding="utf-8")
    assert "&lt;a&gt;</th>" in page and "u = 2*x" in page
    assert page.count("cuts through") == 1


@pytest.mark.parametrize(
    ("scale", "shift", "stored", "start", "size"),
    [
        (1, 4e6, "double", "The mesh is 5,714,287 times", "2e-10"),
        (1, 100, "single", "The mesh is 144 times", "1e-05"),
        (1000, 4e6, "single", "Warning: The mesh is", "5e-01"),
    ],
)
def test_a_distant_slanted_side_gets_a_note(scale, shift, stored, start, size):
    points = STORED[stored](scale * triangle().points + shift)
    mesh = build_mesh(points, triangle().cells)
    (note,) = mesh.notes
    assert note.startswith(start)
    assert f"by about {size}" in note
    mask, _ = pick(mesh, f"x + y == {0.7 * scale + 2 * shift}")
    assert (mask == (midpoints(triangle()).min(axis=1) > 1e-3)).all()


def test_sides_that_rounding_cannot_bend_get_none():
    square = shapes.square(n=3)
    assert not build_mesh(square.points + 4e6, square.cells).notes
    assert not build_mesh(np.array([[0, 0], [1.25, 0], [0, 1]]) + 4e6, [[0, 1, 2]]).notes
    assert not build_mesh(triangle().points + 100, triangle().cells).notes


@pytest.mark.parametrize("width", [0.18, 0.09, 0.47, 0.7])
@pytest.mark.parametrize(
    "text", ["(x + {0})/{0} >= 1", "1 <= (x + {0})/{0}", "(x + {0})*3 >= 3*{0}", "x/{0} + 1 >= 1"]
)
def test_constants_that_cancel_leave_no_allowance(width, text):
    mesh = shapes.polygon([[-width, -0.09], [0, -0.09], [0, 0.09], [-width, 0.09]], (), maxh=1)
    mask, warnings = pick(mesh, text.format(width))
    assert (mask == (midpoints(mesh)[:, 0] == 0)).all()
    assert not warnings
