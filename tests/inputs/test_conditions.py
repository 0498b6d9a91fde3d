"""Reaction, Robin, floating and periodic conditions, from the user's keys to the posed problem."""

from dataclasses import replace

import numpy as np
import pytest

from majorant import InputError, Problem, certify
from majorant.core.expressions.evaluate import evaluate
from majorant.core.mesh import Mesh
from majorant.inputs.meshes import shapes
from majorant.inputs.posing.listing import list_boundary
from majorant.inputs.posing.pose import pose

INSULATED = {"default": {"neumann": 0}}
GROUNDED = {"left": {"dirichlet": 0}} | INSULATED
ACROSS = {"left": {"periodic": "right", "rise": 1}}
CELL = ACROSS | {"bottom": {"periodic": "top"}}


def posed(mesh=None, **keys):
    return pose(Problem(**keys), mesh or shapes.square(n=4))


def corners(problem):
    return problem.mesh.points[problem.mesh.side_vertices(problem.mesh.boundary)]


def values(data, points):
    return np.array([evaluate(data.pieces[k], p) for k, p in zip(data.index, points, strict=True)])


def test_robin_data():
    air = {"robin": {"transfer": "2 + y", "ambient": 20}, "neumann": "y"}
    problem = posed(boundary=GROUNDED | {"right": air, "top": {"robin": {"transfer": 5}}})
    middles = corners(problem).mean(axis=1)
    x, y = middles.T
    assert (values(problem.transfer, middles) == (x == 1) * (2 + y) + (y == 1) * 5).all()
    assert (values(problem.boundary_data, middles) == (x == 1) * (40 + 21 * y)).all()
    assert (problem.is_dirichlet == (x == 0)).all()


@pytest.mark.parametrize(
    "air",
    [
        {"robin": {"transfer": 7, "ambient": "exact"}},
        {"robin": {"transfer": 7, "ambient": 3}, "neumann": "exact"},
    ],
)
def test_exact_gives_the_source_and_the_robin_data(air):
    problem = posed(exact="x^2*y", reaction="1 + x", boundary={"default": air})
    centres, middles = problem.mesh.corners().mean(axis=1), corners(problem).mean(axis=1)
    x, y = centres.T
    assert values(problem.source, centres) == pytest.approx(-2 * y + (1 + x) * x**2 * y)
    x, y = middles.T
    flux = np.select([x == 1, y == 1, y == 0], [2 * y, x**2, -(x**2)], 0)
    assert values(problem.boundary_data, middles) == pytest.approx(flux + 7 * x**2 * y)
    assert problem.notes == ()


@pytest.mark.parametrize(
    ("keys", "is_free"),
    [
        ({"boundary": INSULATED}, True),
        ({"boundary": CELL, "reaction": 0}, True),
        ({"boundary": INSULATED | {"left": {"floating": 1}, "right": {"floating": -1}}}, True),
        ({"boundary": INSULATED, "reaction": 1e-8}, False),
        ({"boundary": {"default": {"robin": {"transfer": 1}}}}, False),
    ],
)
def test_the_level_of_u_may_be_free(keys, is_free):
    assert posed(**keys).is_free == is_free


@pytest.mark.parametrize(
    "section",
    [
        {"shape": "square", "n": 3},
        {"shape": "square", "maxh": 0.13},
        {"shape": "cube", "n": 3},
        {"shape": "cube", "maxh": 0.4},
    ],
)
def test_built_in_sides_match_exactly(section):
    depth = {"back": {"periodic": "front"}} if section["shape"] == "cube" else {}
    problem = pose(Problem(mesh=section, boundary=CELL | depth))
    points, own = problem.mesh.points, corners(problem)
    for pair, shift in zip(problem.pairs, np.eye(problem.mesh.dimension), strict=True):
        assert (points[pair.images] == own[pair.facets] + shift).all()
        assert own[pair.partners].sum(axis=1) == pytest.approx(points[pair.images].sum(axis=1))
    assert [pair.rise.value for pair in problem.pairs[:2]] == [1, 0]
    assert problem.notes == ()
    plain = shapes.square(n=1) if section["shape"] == "square" else shapes.cube(n=1)
    for own, usual in zip(
        problem.mesh.regions + problem.mesh.parts, plain.regions + plain.parts, strict=True
    ):
        assert (own.name, own.tag) == (usual.name, usual.tag)


def test_the_rises_round_a_corner_of_a_hexagon_must_add_up():
    hexagon = [[2, 0], [1, 2], [-1, 2], [-2, 0], [-1, -2], [1, -2]]
    lines = ["y == -2", "y == 2", "2*x + y == -4", "2*x + y == 4", "2*x - y == -4", "2*x - y == 4"]

    def cell(*rises):
        sides = {f"side{i}": {"where": line} for i, line in enumerate(lines)}
        for i, rise in enumerate(rises):
            sides[f"side{2 * i}"] |= {"periodic": f"side{2 * i + 1}", "rise": rise}
        return certify({"mesh": {"geometry": [{"polygon": hexagon}]}, "boundary": sides})

    # Those of u = x + y.
    assert cell(4, 5, 1).energy == pytest.approx((2 * 12) ** 0.5)
    with pytest.raises(InputError, match=r"rises .* contradict"):
        cell(4, 5, 0)


def test_a_partner_may_be_picked_by_where_and_match_in_single_precision():
    mesh = shapes.square(n=7)
    sheared = (mesh.points @ [[1, 0.3], [0, 1]]).astype(np.float32).astype(float)
    sides = {"b": {"where": "x == 1"}, "a": {"where": "x == 0", "periodic": "b"}}
    problem = posed(replace(mesh, points=sheared), boundary=sides | INSULATED)
    (pair,) = problem.pairs
    assert np.abs(sheared[pair.images] - corners(problem)[pair.facets] - [1, 0.3]).max() < 2e-7
    assert "shifted copies only to" in problem.notes[0]


def test_a_side_with_a_moved_vertex_is_refused():
    mesh = shapes.square(n=4)
    points = mesh.points + (mesh.points == [1, 0.5]).all(axis=1)[:, None] * [0, 1e-3]
    with pytest.raises(InputError, match=r"left.periodic: .*do not match.*by 0.001.*Gmsh"):
        posed(replace(mesh, points=points), boundary=ACROSS | INSULATED)


def test_a_contact_joins_pieces():
    points = np.array([[-2.0, 0], [-2, 1], [-1, 0], [1, 0], [2, 0], [2, 1]])
    apart = Mesh(points, np.array([[0, 1, 2], [3, 4, 5]]))
    wire = {"wire": {"where": "y == 0", "floating": 0}}
    assert posed(apart, boundary=wire | INSULATED).is_free
    with pytest.raises(InputError, match=r"2 connected pieces.*cell 1"):
        posed(apart, boundary=INSULATED | {"a": {"where": "x == -2", "robin": {"transfer": 1}}})


@pytest.mark.parametrize(
    ("boundary", "cause"),
    [
        ({"right": {"neumann": "-750*u"}}, "right.neumann: .*unknown u.*`robin: {transfer"),
        ({"right": {"neumann": "5*(20 - T)"}}, "`robin: {transfer"),
        ({"right": {"convection": 5}}, "`robin: {transfer"),
        ({"right": {"robin": 5}}, "right.robin: .*transfer, ambient"),
        ({"right": {"robin": {"ambient": 5}}}, "robin.transfer: this key is required"),
        ({"right": {"robin": {"transfer": 5}, "dirichlet": 0}}, "exactly one"),
        ({"right": {"robin": {"transfer": "z"}}}, "robin.transfer: .*two-dimensional"),
        ({"right": {"floating": "y"}}, "floating: it is one number"),
        ({"right": {"floating": "exact"}}, "cannot derive"),
        ({"right": {"neumann": 0, "rise": 1}}, "beside `periodic`"),
        ({"right": {}}, "exactly one"),
        ({"a": {"where": "x == 1"}}, "boundary.a: it has no condition"),
        ({"left": {"dirichlet": 0}, "top": {"floating": 0}}, r"touches a Dirichlet .*\(0, 1\)"),
        ({"top": {"floating": 0}, "right": {"floating": 0}}, r"contact 'top' at \(1, 1\)"),
        ({"top": {"floating": 0}, "a": {"where": "y == 1", "floating": 0}}, "overlaps 'top'"),
        ({"left": {"periodic": "top"}}, "do not match.*no shift"),
        ({"left": {"periodic": "rihgt"}}, "left.periodic: .*did you mean 'right'"),
        ({"left": {"periodic": "left"}}, "opposite side"),
        (ACROSS | {"right": {"periodic": "left"}}, "covers 'right' too"),
        (ACROSS | {"a": {"where": "x == 1", "neumann": 0}}, "overlaps 'right'"),
        (ACROSS | {"top": {"floating": 0}}, "rises .* contradict"),
        (ACROSS | {"top": {"dirichlet": 0}}, "do not differ by the rise"),
        (
            ACROSS
            | {"a": {"where": "y == 1 and x < 0.25", "dirichlet": 0}}
            | {"b": {"where": "y == 1 and x > 0.75", "floating": 0}},
            "touches .* across periodic",
        ),
        (
            {"a": {"where": "y == 0 and x < 0.5", "periodic": "b"}}
            | {"b": {"where": "y == 0 and x > 0.5"}},
            "face the same way",
        ),
    ],
)
def test_refused_boundaries(boundary, cause):
    with pytest.raises(InputError, match=cause):
        certify({"mesh": {"shape": "square", "n": 4}, "boundary": boundary | INSULATED})


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"source": "1 - 3*u"}, "source: .*`reaction: c`"),
        ({"reaction": "3*u"}, "only the factor"),
        ({"coefficient": [["1 + u", 0], [0, 1]]}, "nonlinear"),
        ({"parameters": {"q": "-750*u"}}, "parameters.q: .*`reaction.*`robin"),
        ({"source": "1 - 2*u_x"}, "convection is not supported"),
        ({"source": "grad(u)"}, "convection is not supported"),
        ({"velocity": [1, 0]}, "convection is not supported"),
    ],
)
def test_other_equations_are_refused_by_name(keys, cause):
    with pytest.raises(InputError, match=cause):
        Problem(**keys)


def test_a_parameter_may_be_called_u():
    assert posed(parameters={"u": 2, "ux": 3}, source="u*ux").source.pieces[0].value == 6


@pytest.mark.parametrize(
    ("exact", "keys", "finding"),
    [
        ("exp(x)", {"reaction": 1, "source": 0}, None),
        ("exp(x)", {"reaction": 2, "source": 0}, "f is not −div A∇u + cu"),
        ("x", {"right": {"robin": {"transfer": 1e8, "ambient": "1 + 1e-8"}}}, None),
        ("x", {"right": {"robin": {"transfer": 2, "ambient": 1}}}, "misses the Robin"),
        ("x^2", {"right": {"floating": 2}}, None),
        ("x^2", {"right": {"floating": -2}}, "misses the current"),
        ("x*y", {"right": {"floating": 0.5}}, "not constant"),
        ("x + y*sin(2*pi*x)", ACROSS | {"top": {"dirichlet": "exact"}}, None),
        ("2*x", ACROSS, "misses the periodic"),
        ("x^2", ACROSS, "misses the periodic"),
    ],
)
def test_exact_is_compared_with_each_condition(exact, keys, finding):
    if "reaction" not in keys:
        keys = {"boundary": keys | {"default": {"neumann": "exact"}}}
    notes = posed(exact=exact, **keys).notes
    assert [finding in note for note in notes] == [True] if finding else notes == ()


def test_the_listing_names_every_condition():
    air = {"robin": {"transfer": "1/0.13"}, "neumann": 2}
    problem = Problem(
        boundary={"left": {"periodic": "right"}, "top": {"floating": 1}, "bottom": air}
    )
    parts, _ = list_boundary(problem, shapes.square(n=2))
    assert {part.name: part.describe(2).split(";")[0] for part in parts} == {
        "left": "periodic with right, rise 0",
        "right": "partner of left",
        "top": "floating with the current 1",
        "bottom": "robin transfer 1/0.13, ambient 0, neumann 2",
    }
