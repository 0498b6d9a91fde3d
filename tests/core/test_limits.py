"""Ranges of formulas with singular parts, against mpmath; and the problems that they admit."""

from math import pi, sqrt

import mpmath
import numpy as np
import pytest
from by_hand import bounds, ends, proved

import majorant
from majorant import InputError
from majorant.core.data_proofs.material import Material
from majorant.core.data_proofs.projection import project
from majorant.core.expressions.evaluate import NUMPY, by_axis, evaluate, evaluate_all, interpret
from majorant.core.expressions.expansion import reduced
from majorant.core.intervals.limits import true_ranges
from majorant.core.intervals.subdivision import Pieces
from majorant.core.problem import Piecewise
from majorant.inputs.formulas.parse import parse

NAMES = ("exp", "log", "sqrt", "sin", "cos", "tan", "atan", "sinh", "tanh", "hypot", "pi")
MPMATH = {name: getattr(mpmath, name) for name in NAMES}
ORIGIN, UNIT = (0, 0), (1, 0.5)
# A formula, a singular point, and whether the triangles stay to the right (1) or left (−1) of it.
BOUNDED = [
    *(
        (formula, ORIGIN, 0)
        for formula in (
            "sin(x)/x",
            "sin(pi*x)/(pi*x)",
            "(exp(x) - 1)/x",
            "x/(exp(x) - 1)",
            "tan(3*x)/sinh(x)*cos(y)",
            "log(1 + x)/x",
            "((1 + x)**0.3 - 1)/x",
            "(x - sin(x))/x**3",
            "(exp(x) - 1 - x)/x**2",
            "sin(x*y)/(x*y)",
            "sin(x*y)/x",
            "sin(x)/x + sin(y)/y",
            "sin(x)*sin(y)/(x*y)",
            "sin(x - y)/(x - y)",
            "(sin(x) - sin(y))/(x - y)",
            "sin(abs(x))/abs(x)",
            "x/abs(x)",
            "(1 - cos(hypot(x, y)))/hypot(x, y)**2",
            "(1 - cos(sqrt(x*x + y*y)))/(x**2 + y**2)",
            "sin(9*hypot(x, y))/hypot(x, y)",
            "x*y/(x**2 + 3*y**2)",
            "hypot(x, y)*log(hypot(x, y))",
            "x*log(abs(x))",
            "sin(x)/x if x != 0 else 1",
            "sin(x)/x if abs(x) > 0 else 1",
            "x*log(x) if x > 0 else 0",
            "0 if x <= 0 else x**0.01",
            "sin(x)/x if abs(x)**0.3 > 0 else 1",
            "sin(abs(x)**0.3)/abs(x)**0.2",
            "(1 - cos(hypot(x, y)))/hypot(x, y)**2 if hypot(x, y) > 0 else 0.5",
            "exp(-1/x)/x**4 if x > 0 else 0",
        )
    ),
    ("x*log(x)", ORIGIN, 1),
    ("x**x", ORIGIN, 1),
    ("sqrt(x)*log(x)**2", ORIGIN, 1),
    ("sqrt(x - x**2)", UNIT, -1),
    ("sqrt(0.3*x - x**3/0.3)", (0.3, 0), -1),
    ("(1 - x)*log(1 - x)", UNIT, -1),
    ("log(x)/(x - 1)", UNIT, 0),
    ("(x**2 - 1)/(x - 1)", UNIT, 0),
    ("sqrt(x - x**2) if 0 < x < 1 else 0", UNIT, 0),
    ("sqrt(1/9 - x**2) if x < 1/3 else 0", (1 / 3, 0), 0),
    ("sqrt(0.25 - x**2) if abs(x) < 0.5 else 0", (-0.5, 0), 0),
    ("sqrt(0.5 - x**2 - y**2) if x**2 + y**2 < 0.5 else 0", (0.5, 0.5), 0),
    ("sqrt(1 - x**2 - y**2) if hypot(x, y) <= 1 else 0", (0.6, 0.8), 0),
    ("sqrt(0.7**2 - hypot(x, y)**2) if hypot(x, y) < 0.7 else 0", (0.42, 0.56), 0),
    ("sqrt(1 - (x**2 + y**2)/0.25) if x**2 + y**2 < 0.25 else 0", (0.3, 0.4), 0),
    ("exp(-1/(1 - x**2 - y**2)) if x**2 + y**2 < 1 else 0", (0.6, 0.8), 0),
]


def triangles(point, side, count=12):
    """Small triangles that hold the point: half of them as a vertex, or all if on one side."""
    rng = np.random.default_rng(0)
    steps = rng.normal(size=(count, 3, 2)) * 10 ** rng.uniform(-7, -1.7, (count, 1, 1))
    steps[:, 0] = 0
    if side:
        steps[:, :, 0] = side * np.abs(steps[:, :, 0])
    else:
        steps[::2] -= steps[::2].mean(axis=1, keepdims=True)
    return Pieces.whole(np.arange(count), steps + point)


@pytest.mark.parametrize(("formula", "point", "side"), BOUNDED)
def test_true_ranges_are_finite_and_hold(formula, point, side):
    pieces, rng = triangles(point, side), np.random.default_rng(1)
    (found,) = true_ranges([parse(formula)], pieces)
    assert np.isfinite(found.radius).all()
    code = compile(formula, "formula", "eval")
    with mpmath.workdps(80):
        for corners, low, high in zip(pieces.frames, found.low, found.high, strict=True):
            for weights in 10 ** rng.uniform(-6, 0, (15, 3)):
                total = mpmath.fsum(weights)
                x, y = (mpmath.fdot(weights, column) / total for column in corners.T)
                assert low <= eval(code, MPMATH | {"x": x, "y": y}) <= high


@pytest.mark.parametrize(
    "formula",
    [
        "sin(x)/x^2",
        "(sin(x) + 1e-30)/x",
        "(exp(x) - 1.0000000000000002)/x",
        "sin(x + 1e-20)/x",
        "sin(y)/x",
        "(1 - cos(x))/x^3",
        "sin(x)/abs(x)^1.001",
        "abs(x)^0.3*abs(x)^0.7/x",
        "x/(x^2 + y^2)",
        "x*log(x)",
        "log(abs(x))",
        "if(x > -1e-13, sqrt(x), 0)",
        "if(x < 0, sqrt(x), 0)",
        "if(x > 0, sqrt(x - 1e-13), 0)",
        "if(x > 0, 1/x, 0)",
        "if(sqrt(x) > 0, 1, sin(x)/x)",
        "max(x, 0)/max(x, 0)",
        "sin(x + abs(x))/(x + abs(x))",
        "(sqrt(x^2) + x)/(sqrt(x^2) + x)",
        "sin(floor(x))/floor(x)",
        "(sign(x) + 1)/x",
        "atan(1/x)/x",
        "(x - x)/(x - x)",
        "exp(1/x)*x^4",
        "atan2(sqrt(x), 1)*sin(x)/x",
        "sin(x - exp(1e-20) + 1)/(x - exp(2e-20) + 1)",
        "sin(abs((exp(1) - e)*x))/abs((exp(1) - e)*x)",
        "if(abs(x)^(1/3) > 0.5*abs(x)^0.3333333333333333, 1, 1/x)",
        "abs(x)/(abs(x)^(1/3) - 0.5*abs(x)^0.3333333333333333)",
        "abs(x)^0.3*abs(x)^-0.29999999*abs(x)^-0.00000001",
    ],
)
def test_what_is_unbounded_or_undefined_gets_no_range(formula):
    """Each triangle has the origin at its centre. The exponents 0.3 and 0.7 add up to below 1."""
    (found,) = true_ranges([parse(formula)], triangles(ORIGIN, 0)[::2])
    assert np.isnan(found.radius + found.low).all()


def test_a_range_holds_where_rounded_exponents_seem_equal():
    formula = "1e15*(abs(x)^0.3*abs(x)^0.7 - abs(x))*abs(x)^-0.999"
    (found,) = true_ranges([parse(formula)], triangles(ORIGIN, 0)[::2])
    with mpmath.workdps(50):
        x = mpmath.exp(-1000)
        assert (found.high >= 1e15 * (x**0.3 * x**0.7 - x) * x**-0.999).all()


@pytest.mark.parametrize(
    "formula", ["cos(if(x - x > 0, 1, y + 1) - y)", "(x^2 + y^2)*((x^2 + y^2)^0.1)^-10"]
)
def test_reduction_keeps_the_value(formula):
    """The product of the doubles 0.1 and −10 is not −1."""
    with mpmath.workdps(50):
        point = by_axis([mpmath.mpf("1e-100000")] * 2)
        functions = NUMPY | {"constant": mpmath.mpf, "cos": mpmath.cos, "sin": mpmath.sin}
        given, found = interpret([parse(formula), reduced(parse(formula))], point, functions)
        assert abs(found / given - 1) < 1e-14


def test_a_quotient_gets_no_range_on_a_facet_where_it_is_0_over_0():
    facet = Pieces.whole(np.arange(1), np.array([[[0.0, 0], [0, 1]]]))
    assert np.isnan(true_ranges([parse("sin(x)/x")], facet)[0].low)


@pytest.mark.parametrize(
    ("formula", "mean"),
    [
        ("sin(x)/x", 0.946083070367183),
        ("sin(x - 0.5)/(x - 0.5)", 2 * 0.4931074180430667),
        ("x*log(x)", -1 / 4),
        ("sqrt(x - x^2)", pi / 8),
        ("(1 - cos(x))/x^2", 0.4863853762353227),
        ("if(x^2 < 0.5, sqrt(0.5 - x^2), 0)", pi / 8),
    ],
)
def test_projections_enclose_the_mean_closely(formula, mean):
    segment = Pieces.whole(np.arange(1), np.array([[[0.0, 0], [1, 0]]]))
    found = project(Piecewise.uniform(parse(formula), 1), segment, 0, 1e-5, "the data")
    assert abs(found.values[0, 0] - mean) <= found.mean_error[0] + 1e-15 < 1e-5


@pytest.mark.parametrize(
    ("source", "helps"),
    [
        ("hypot(x - 0.4137, y - 0.5719)^-0.5", True),
        ("1/hypot(x - 0.4137, y - 0.5719)", False),
        ("1/hypot(x, y)", False),
        ("x^-0.25", False),
    ],
)
def test_a_mesh_vertex_is_advised_only_where_it_helps(source, helps):
    with pytest.raises(InputError, match="square integrable") as refusal:
        bounds(proved(2, source=source))
    assert ("mesh vertex" in str(refusal.value)) == helps


CORNER = "hypot(x, y)^(2/3)*sin(2*(atan2(y, x) + if(y < 0, 2*pi, 0))/3)"


@pytest.mark.parametrize(
    ("exact", "source"),
    [
        (f"{CORNER} + x^2", "-2"),
        (f"sin(x) - 3*({CORNER} + y^3)", "sin(x) + 18*y"),
        (f"x*{CORNER}", "4/3*hypot(x, y)^(-1/3)*sin((atan2(y, x) + if(y < 0, 2*pi, 0))/3)"),
    ],
)
def test_the_singular_part_of_an_exact_solution_leaves_no_source(exact, source):
    data = proved(2, "lshape", exact=exact)
    assert np.isfinite(data.source(1).unseen).all()
    centres = data.mesh.corners().mean(axis=1).T
    for f, cells in data.problem.source.groups():
        given, true = evaluate_all([f, parse(source)], centres[:, cells])
        assert given == pytest.approx(true, abs=1e-12)


@pytest.mark.parametrize(
    "coefficient",
    [
        "1*(x < 0.3) + 10*(x >= 0.3)",
        "(x < 0.3) + 10*(x > 0.3)",
        "(x <= 0.3) + 4*(x > 0.3)*(x < 0.4) + 10*(x >= 0.4)",
        "(x < 0.3)*(y < 0.6) + 2*(x < 0.3)*(y >= 0.6) + 10*(0.3 <= x)",
        "(hypot(x, y) < 0.3) + 10*(hypot(x, y) > 0.3)",
        "2 - sin(x)/x",
    ],
)
def test_coefficients_between_1_and_10_are_proved_elliptic(coefficient):
    data = proved(2, coefficient=coefficient)
    assert 0.3 < data.ellipticity.least_eigenvalue <= 1
    centres = data.mesh.corners().mean(axis=1).T
    for matrix, cells in data.problem.coefficient.groups():
        given, true = evaluate_all([matrix[0][0], parse(coefficient)], centres[:, cells])
        assert given == pytest.approx(true)


@pytest.mark.parametrize(
    "coefficient", ["(x < 0.3) + 10*(x > 0.3001)", "(max(x, 0.3) < 0.3) + (max(x, 0.3) > 0.3)"]
)
def test_conditions_that_leave_a_gap_are_refused(coefficient):
    with pytest.raises(InputError, match="elliptic"):
        proved(1, coefficient=coefficient)


def turning(c, s, least=0.001):
    """The eigenvalues are `least` along (c, s) and 1 across it."""
    off = f"({least} - 1)*{c}*{s}"
    return [[f"{least}*{c}^2 + {s}^2", off], [off, f"{c}^2 + {least}*{s}^2"]]


TURNING = [
    turning("(x/hypot(x, y))", "(y/hypot(x, y))"),
    turning("cos(atan2(y, x))", "sin(atan2(y, x))"),
    turning("cos(3*x*y)", "sin(3*x*y)"),
    turning("if(x < 0.3, 0.6, 1)", "if(x < 0.3, 0.8, 0)"),
    [
        ["(0.001*x^2 + y^2)/(x^2 + y^2)", "(0.001 - 1)*x*y/(x^2 + y^2)"],
        ["(0.001 - 1)*x*y/(x^2 + y^2)", "(x^2 + 0.001*y^2)/(x^2 + y^2)"],
    ],
]


@pytest.mark.parametrize("matrix", TURNING)
def test_anisotropy_that_turns_is_proved_elliptic(matrix):
    proof = proved(2, coefficient=matrix).ellipticity
    assert 1e-4 < proof.least_eigenvalue <= 0.001


def test_a_turning_matrix_with_a_negative_eigenvalue_in_a_spot_is_refused():
    least = "(0.001 - 0.002*exp(-((x - 0.4137)^2 + (y - 0.5719)^2)/1e-4))"
    with pytest.raises(InputError, match="elliptic"):
        proved(1, coefficient=turning("cos(x)", "sin(x)", least))


@pytest.mark.parametrize("matrix", TURNING)
def test_local_bounds_of_a_turning_matrix_hold_at_dense_samples(matrix):
    rng, entries = np.random.default_rng(4), tuple(tuple(map(parse, row)) for row in matrix)
    corners = rng.uniform(0.1, 1, (40, 1, 2)) + rng.uniform(0, 0.05, (40, 3, 2))
    corners[:5] -= corners[:5].min(axis=1, keepdims=True)
    corners[:5, 0], local = 0, rng.dirichlet([0.5] * 3, 200)
    with np.errstate(all="ignore"):
        found = Material(entries).bounds(Pieces.whole(np.arange(40), corners), 3)
    points = (local @ corners).transpose(2, 0, 1)
    true = np.array([[evaluate(a, points) for a in row] for row in entries]).transpose(2, 3, 0, 1)
    assert (found.spread < 1).sum() > 30
    basis = np.linalg.qr(np.einsum("qi,qj->qij", local, local)[:, *np.triu_indices(3)])[0]
    for piece in np.flatnonzero(found.spread < 1):
        whitened = found.transform[piece] @ true[piece] @ found.transform[piece].T
        assert np.abs(np.linalg.eigvalsh(whitened) - 1).max() <= found.spread[piece] + 1e-12
        inverse = np.linalg.inv(whitened).reshape(-1, 4)
        misfit = np.sqrt(((inverse - basis @ basis.T @ inverse) ** 2).mean(axis=0)).max()
        assert misfit <= np.broadcast_to(found.inverse_defect, 40)[piece] + 1e-9


def test_the_error_is_enclosed_under_anisotropy_that_turns():
    """u = (x + 1)² + y² is radial, so A∇u = 0.002(x + 1, y) and its squared energy is 0.032/3."""
    matrix = turning("((x + 1)/hypot(x + 1, y))", "(y/hypot(x + 1, y))", 0.001)
    problem = {"mesh": {"shape": "square", "n": 2}, "coefficient": matrix, "order": 1}
    problem |= {"source": -0.004, "exact": "(x + 1)^2 + y^2"}
    certificate = majorant.certify(problem, threads=1)
    assert abs(certificate.energy - sqrt(0.032 / 3)) <= certificate.upper
    assert certificate.lower <= certificate.error <= certificate.upper <= 2 * certificate.error


@pytest.mark.parametrize(
    "g", ["if(y > 0.3, (y - 0.3)^2.01, 0)", "if(y >= 0.3, 1 + 2*(y - 0.3)^1.5, 1)"]
)
def test_a_guarded_power_inside_a_dirichlet_facet_is_accepted(g):
    data = proved(2, boundary=ends() | {"left": {"dirichlet": g}})
    assert 0 < bounds(data).upper < 20
    for formula, facets in data.problem.boundary_data.groups():
        corners = data.mesh.points[data.mesh.side_vertices(data.mesh.boundary[facets])]
        points = corners[(corners[:, :, 0] == 0).all(axis=1)]
        given, true = evaluate_all([formula, parse(g)], points.reshape(-1, 2).T)
        assert given == pytest.approx(true)
