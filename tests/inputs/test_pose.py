from dataclasses import replace

import numpy as np
import pytest

from majorant import InputError, Problem
from majorant.core.expressions.evaluate import evaluate
from majorant.core.expressions.tree import ONE, ZERO
from majorant.core.mesh import Group, Mesh
from majorant.inputs.formulas.cancellation import is_divergence_free
from majorant.inputs.formulas.parse import parse
from majorant.inputs.meshes import shapes
from majorant.inputs.posing.pose import pose

GROUNDED = {"left": {"dirichlet": 0}, "default": {"neumann": 0}}
LSHAPE = {"shape": "lshape", "n": 2}


def plate():
    """The unit square, with overlapping regions and awkward parts."""
    mesh = shapes.square(n=4)
    x = mesh.corners().mean(axis=1)[:, 0]
    regions = (
        Group("west", 1, np.flatnonzero(x < 0.5)),
        Group("e.*t", 2, np.flatnonzero(x > 0.5)),
        Group("2", 3, np.flatnonzero(x > 0.75)),
    )
    inner = mesh.side_vertices(np.flatnonzero(mesh.twins >= 0)[:1])
    left = next(part.members for part in mesh.parts if part.name == "left")
    parts = (Group("seam", 8, inner), Group("both", 9, np.concatenate([left, inner])))
    return replace(mesh, regions=regions, parts=mesh.parts + parts)


def on_plate(**keys):
    return pose(Problem(**keys), plate())


def values(data, points):
    return np.array([evaluate(data.pieces[k], p) for k, p in zip(data.index, points, strict=True)])


def centres(posed):
    return posed.mesh.corners().mean(axis=1)


def midpoints(posed):
    return posed.mesh.points[posed.mesh.side_vertices(posed.mesh.boundary)].mean(axis=1)


def test_regions_by_name_tag_and_default():
    posed = on_plate(coefficient={"default": "2 + y", 1: [[1, 3], [-3, 1]]}, source={"e.*t": "y"})
    for (x, y), piece in zip(centres(posed), posed.coefficient.index, strict=True):
        matrix = [[evaluate(a, (x, y)) for a in row] for row in posed.coefficient.pieces[piece]]
        assert matrix == ([[1, 3], [-3, 1]] if x < 0.5 else [[2 + y, 0], [0, 2 + y]])
    x, y = centres(posed).T
    assert (values(posed.source, centres(posed)) == y * (x > 0.5)).all()
    assert "no entry for 16 cells (in 'west' (tag 1))" in posed.notes[0]


def test_a_number_that_is_both_name_and_tag_can_be_made_plain():
    for key, cells in (("tag 2", 16), ("name 2", 8), ("all", 32)):
        assert on_plate(quantity={"mean": key}).quantities[0].members.sum() == cells


def test_boundary_parts():
    drain = {"where": "x == 1 and y > 0.5", "dirichlet": "y"}
    boundary = {"default": {"neumann": 7}, "both": {"dirichlet": 0}, "drain": drain}
    posed = on_plate(boundary=boundary | {"left": {"dirichlet": 0}}, quantity={"current": "drain"})
    x, y = midpoints(posed).T
    on_drain = (x == 1) & (y > 0.5)
    assert (posed.is_dirichlet == (on_drain | (x == 0))).all()
    assert (posed.quantities[0].members == on_drain).all()
    assert (
        values(posed.boundary_data, midpoints(posed)) == np.where(on_drain, y, 7 * (x > 0))
    ).all()
    assert "1 interior facets" in posed.notes[0]


def test_where_forgives_round_off_in_the_mesh():
    mesh = shapes.square(n=2)
    mesh = replace(mesh, points=mesh.points * (0.1 + 0.2))
    boundary = {"end": {"where": "x == 0.3", "dirichlet": 0}, "default": {"neumann": 0}}
    assert pose(Problem(boundary=boundary), mesh).is_dirichlet.sum() == 2


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        (
            {"coefficient": {"wets": 1}},
            "coefficient.wets: .*did you mean 'west'.*'e.\\*t' \\(tag 2",
        ),
        ({"coefficient": {"w.*": 1}}, "no region"),
        ({"coefficient": {"west": 1}}, "no value for 16 cells"),
        ({"coefficient": {"west": 1, "e.*t": 1, 3: 2}}, "overlaps 'e.\\*t'"),
        ({"coefficient": {2: 1, "default": 1}}, "both the name"),
        ({"coefficient": np.eye(3)}, "3×3, but a mesh in 2D"),
        ({"source": "z"}, "source: .*two-dimensional"),
        ({"boundary": {"lft": {"dirichlet": 0}}}, "boundary.lft: .*'right'.*'top'"),
        ({"boundary": {"left": {"dirichlet": 0}}}, "12 facets have no condition.*'top'"),
        ({"boundary": GROUNDED | {"seam": {"dirichlet": 1}}}, "only interior"),
        ({"boundary": GROUNDED | {"both": {"neumann": 0}}}, "overlaps 'left'"),
        ({"boundary": GROUNDED | {"a": {"where": "x>2", "neumann": 1}}}, "no boundary facet"),
        ({"boundary": GROUNDED | {"a": {"where": "x", "neumann": 1}}}, "expected a condition"),
        ({"boundary": GROUNDED | {"a": {"where": "log(x-1)>0", "neumann": 1}}}, "undefined"),
        ({"quantity": {"current": "drain"}}, "quantity.current: .*no boundary part"),
    ],
)
def test_refusals(keys, cause):
    with pytest.raises(InputError, match=cause):
        on_plate(**keys)


def test_a_shared_vertex_does_not_anchor_a_piece():
    points = np.array([[-1.0, 0], [-1, 1], [0, 0], [1, 0], [1, 1]])
    bow_tie = Mesh(points, np.array([[0, 1, 2], [2, 3, 4]]))
    boundary = {"a": {"where": "x < 0", "dirichlet": 0}, "default": {"neumann": 0}}
    with pytest.raises(InputError, match=r"2 connected pieces.*cell 1"):
        pose(Problem(boundary=boundary), bow_tie)


def test_source_and_neumann_data_from_exact():
    # u = x²y, so that A∇u = (2xy + x³y, x² − 2x²y²).
    boundary = {"edge1": {"dirichlet": "exact"}, "default": {"neumann": "exact"}}
    triangle = {"shape": "polygon", "vertices": [[1, 1], [5, 1], [1, 4]], "maxh": 1}
    matrix = [[1, "x*y"], ["-x*y", 1]]
    posed = pose(Problem(mesh=triangle, coefficient=matrix, exact="x^2*y", boundary=boundary))
    x, y = centres(posed).T
    np.testing.assert_allclose(values(posed.source, centres(posed)), x**2 * y - 2 * y, atol=1e-12)
    x, y = midpoints(posed).T
    first, second = 2 * x * y + x**3 * y, x**2 - 2 * x**2 * y**2
    expected = np.select([y == 1, x == 1], [x**2, -first], 0.6 * first + 0.8 * second)
    np.testing.assert_allclose(values(posed.boundary_data, midpoints(posed)), expected, rtol=1e-11)
    assert posed.notes == ()


@pytest.mark.parametrize(
    "angle",
    [
        "mod(atan2(y, x), 2*pi)",
        "atan2(y, x) + if(y < 0, 2*pi, 0)",
        "pi + atan2(-y, -x)",
        "acos(x/r) if y >= 0 else 2*pi - acos(x/r)",
    ],
)
def test_corner_singularity_has_no_source(angle):
    parameters = {"t": angle, "r": "sqrt(x^2 + y^2)"}
    posed = pose(Problem(mesh=LSHAPE, parameters=parameters, exact="r^(2/3) * sin(2*t/3)"))
    assert (posed.source.pieces, posed.notes) == ((ZERO,), ())


@pytest.mark.parametrize(("contrast", "notes"), [(161.4476387975881, 0), (161.4, 1)])
def test_kellogg_has_no_source(contrast, notes):
    mesh = shapes.square(n=4)
    mu = (
        "cos((pi/2-s)*g)*cos((t-pi/2+p)*g) if t < pi/2 else cos(p*g)*cos((t-pi+s)*g) if t < pi "
        "else cos(s*g)*cos((t-pi-p)*g) if t < 3*pi/2 else cos((pi/2-p)*g)*cos((t-3*pi/2-s)*g)"
    )
    problem = Problem(
        parameters={"g": 0.1, "p": "pi/4", "s": -14.92256510455152, "t": "mod(atan2(y,x), 2*pi)"},
        coefficient=f"if(x*y > 0, {contrast}, 1)",
        exact=f"(x^2 + y^2)^(g/2) * ({mu})",
    )
    posed = pose(problem, replace(mesh, points=2 * mesh.points - 1))
    assert (posed.source.pieces, len(posed.notes)) == ((ZERO,), notes)


@pytest.mark.parametrize(
    ("u", "harmonic"),
    [
        ("hypot(x, y)^(3/5) * sin(3*atan2(y, x)/5)", True),
        ("sqrt((hypot(x, y) - x)/2)", True),
        ("log(x^2 + y^2) + atan(y/x) + exp(2*x)*cos(2*y)", True),
        ("sinh(pi*x)*sin(pi*y)", True),
        ("hypot(x, y)^(2/3) * sin(0.666666667*atan2(y, x))", False),
        ("exp(x)*sin(y) + 1e-30*x^2", False),
        ("exp(x)*sin(y) + if(abs(x - 0.3) < 1e-9, y^2, 0)", False),
        ("exp(x)*sin(y) + exp(-1e12*(x^2 + y^2))", False),
        ("exp(x)*sin(y) + max(x, 5)^2", False),
        ("exp(exp(1e-20)*x)*sin(exp(1e-20)*y)", True),
        ("exp(exp(2e-20)*x)*sin(exp(1e-20)*y)", False),
        ("pi*x^2 - pi*y^2", True),
        ("(sin(x) + cos(y) + exp(x*y) + tanh(x + y))^20 / (1 + x^2 + sin(y))^9", False),
    ],
)
def test_only_true_cancellation_is_proved(u, harmonic):
    assert is_divergence_free(((ONE, ZERO), (ZERO, ONE)), parse(u)) is harmonic


def test_a_source_that_samples_miss_is_kept():
    posed = on_plate(exact="exp(x)*sin(y) + exp(-1e12*((x - 0.3)^2 + (y - 0.3)^2))")
    assert evaluate(posed.source.pieces[0], np.array([0.3, 0.3])) == pytest.approx(4e12)


@pytest.mark.parametrize(
    ("keys", "finding"),
    [
        ({"exact": "x^2", "source": 2}, "`source` and `exact` disagree"),
        ({"exact": "x^2", "boundary": {"default": {"dirichlet": 0}}}, "misses the Dirichlet"),
        ({"exact": "x^2", "boundary": GROUNDED}, "misses the Neumann"),
        ({"exact": {"west": "x", "default": "x + 1"}}, "`exact` jumps at (0.5,"),
        ({"exact": "x", "coefficient": {"west": 1, "default": 2}}, "of `exact` jumps at (0.5,"),
        ({"exact": "abs(x - 0.5)"}, "of `exact` jumps at (0.5,"),
        ({"exact": "abs(x - 0.33)"}, "of `exact` jumps at (0.33,"),
        ({"exact": "atan2(y - 0.4, x - 2)"}, "`exact` jumps"),
    ],
)
def test_an_exact_solution_that_is_none_is_noted(keys, finding):
    (note,) = on_plate(**keys).notes
    assert finding in note


@pytest.mark.parametrize(
    "keys",
    [
        {"exact": "sin(pi*x)*sin(pi*y)", "source": "2*pi^2*sin(pi*x)*sin(pi*y)"},
        {"exact": "1e-20*sin(pi*x/2)", "boundary": GROUNDED},
        {"exact": "1e9 + x*y"},
        {"exact": 0},
        {"exact": "max(x - 0.33, 0)^2"},
        {"exact": "(1 + x)^2", "coefficient": "1/(1 + x)", "source": 0},
        {"exact": {"west": "2*x", "default": "x + 0.5"}, "coefficient": "if(x < 0.5, 1, 2)"},
        {"exact": "atan(200*(hypot(x + 0.05, y + 0.05) - 0.7))"},
    ],
)
def test_a_true_exact_solution_gets_no_note(keys):
    assert on_plate(**keys).notes == ()
