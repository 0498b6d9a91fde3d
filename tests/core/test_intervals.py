"""Interval enclosures, against dense samples and against Taylor coefficients from mpmath."""

import re
from math import sqrt

import mpmath
import numpy as np
import pytest
from by_hand import reference

from majorant.core.data_proofs.projection import project
from majorant.core.intervals.enclose import enclose, sample
from majorant.core.intervals.singular import vertex_law
from majorant.core.intervals.subdivision import Pieces
from majorant.core.problem import Piecewise
from majorant.inputs.formulas.parse import parse

NAMES = ("exp", "log", "sqrt", "sin", "cos", "tan", "atan", "asin", "acos", "sinh", "cosh", "tanh")
NUMPY = {name: getattr(np, name) for name in (*NAMES, "atan2", "floor", "ceil", "sign", "hypot")}
NUMPY |= {"max": np.maximum, "min": np.minimum, "where": np.where, "mod": np.mod, "abs": np.abs}
MPMATH = {name: getattr(mpmath, name) for name in (*NAMES, "atan2", "hypot")}
SMOOTH = [
    *(f"{name}({inner})" for name in NAMES for inner in ("x", "x*y - 0.3*x**2 + 0.2")),
    *(f"(x - 2*y)**{p}" for p in (2, 3, 7, -1, -2, -3, 0.5, 2.5, -0.5, 1 / 3)),
    "atan2(y, x)",
    "atan2(x*y - 0.1, sin(3*x))",
    "hypot(x, y)",
    "(x**2 + 0.1)**y",
    "1/(1 + (20*(hypot(x, y) - 0.7))**2)",
    "(0.01 + sin(3*x)**2 + 4*(x*y)**2)**-1.5",
    "hypot(exp(x) - 1, y*y - x)**0.7",
    "sin(40*x)*exp(-y)/(2 + cos(x*y))",
    "tanh(30*(x - y))",
]
ROUGH = [
    "abs(x - y)",
    "abs(x*y)**1.5",
    "max(x**2, sin(5*y))",
    "min(x, min(y, 0.2))*exp(x)",
    "where(x > y**2, exp(x), -1)",
    "where(x*y <= 0.1, 1/(2 + x), y)",
    "sign(x)*y",
    "floor(3*x) + ceil(x*y)",
    "mod(x + y, 0.3)",
    "atan(1/x)",
    "exp(-1/x**2)",
    "sin(1/y)",
    "atan2(abs(y), -x)",
]


def sampled(formula, points):
    with np.errstate(all="ignore"):
        return eval(formula, NUMPY | {"x": points[..., 0], "y": points[..., 1]})


def whole(corners):
    return Pieces.whole(np.arange(len(corners)), np.array(corners, dtype=float))


def triangles(rng, count):
    sizes = 10 ** rng.uniform(-2.5, 0, (count, 1, 1))
    return rng.uniform(-1, 1, (count, 1, 2)) + sizes * rng.normal(size=(count, 3, 2))


@pytest.mark.parametrize("formula", SMOOTH + ROUGH)
def test_ranges_and_remainders_hold_at_dense_samples(formula):
    """The least-squares misfit is at most the distance to the best polynomial."""
    rng = np.random.default_rng(0)
    corners, local = triangles(rng, 200), rng.dirichlet([0.4] * 3, 400)
    (series,) = enclose([parse(formula)], whole(corners), 5)
    is_bounded = np.isfinite(series.radius)
    assert is_bounded.sum() > 40
    values = sampled(formula, local @ corners)[is_bounded]
    noise = 1e-11 * np.abs(values).max(axis=1)
    assert (series.low[is_bounded] - noise <= values.min(axis=1)).all()
    assert (series.high[is_bounded] + noise >= values.max(axis=1)).all()
    for degree in range(5):
        powers = [(i, j) for i in range(degree + 1) for j in range(degree + 1 - i)]
        basis = np.linalg.qr(np.prod(local[:, None, :2] ** np.array(powers), axis=2))[0]
        misfit = np.sqrt(((values - values @ basis @ basis.T) ** 2).mean(axis=1))
        assert (misfit <= series.defect(degree)[is_bounded] + noise).all()


CANCELLING = [
    "1 + 1e16*(1 - cos(1e-8*x))",
    "exp(1e-4*x) - 1",
    "(x + 1e9)**2 - 2e9*x - 1e18",
    "sqrt(x*x + 1e12) - 1e6",
    "sin(1e8*(x + y))",
    "log(1 + 1e-13*x*y)",
]


@pytest.mark.parametrize("origin", [0, 4e6])
@pytest.mark.parametrize("formula", SMOOTH + CANCELLING)
def test_samples_are_within_their_noise_of_the_true_values(formula, origin):
    rng = np.random.default_rng(3)
    corners, points = triangles(rng, 12) + origin, rng.dirichlet([1] * 3, 3)
    formula = re.sub(r"\b([xy])\b", rf"(\1 - {origin})", formula)
    (series,) = enclose([parse(formula)], whole(corners), 2)
    (values,) = sample([parse(formula)], whole(corners), points)
    assert np.isfinite(series.radius).any()
    with mpmath.workdps(60):
        for cell in np.flatnonzero(np.isfinite(series.radius)):
            first, *others = (mpmath.matrix(corner) for corner in corners[cell])
            for point, value in zip(points.tolist(), values[cell].tolist(), strict=True):
                x, y = first + (others[0] - first) * point[1] + (others[1] - first) * point[2]
                true = eval(formula, MPMATH | {"x": x, "y": y})
                assert abs(true - value) <= series.noise[cell]
                assert series.low[cell] <= min(true, value) <= max(true, value) <= series.high[cell]


def taylor_terms(formula, start, step, order):
    def along(t):
        x, y = (mpmath.mpf(a) + t * mpmath.mpf(b) for a, b in zip(start, step, strict=True))
        return eval(formula, MPMATH | {"x": x, "y": y})

    with mpmath.workdps(40):
        return np.array([float(abs(term)) for term in mpmath.taylor(along, 0, order, chop=False)])


@pytest.mark.parametrize("formula", SMOOTH)
def test_taylor_terms_hold_at_the_vertices(formula):
    corners = triangles(np.random.default_rng(1), 40)
    (series,) = enclose([parse(formula)], whole(corners), 6)
    chosen = np.flatnonzero(np.isfinite(series.radius + series.padded().sum(axis=0)))[:4]
    assert len(chosen) == 4
    for cell in chosen:
        steps = corners[cell] - corners[cell].mean(axis=0)
        for start, step in zip(corners[cell], steps, strict=True):
            true = taylor_terms(formula, start, step, 6)[1:]
            assert (true <= series.padded()[:, cell] * (1 + 1e-9) + 1e-30).all()


@pytest.mark.parametrize("scale", [1e-40, 1e-12, 1e12, 1e40])
@pytest.mark.parametrize("formula", ["hypot(x, y)", "log(x*y)", "atan2(y, x)", "1/(x*x + y*y)"])
def test_no_taylor_term_vanishes_by_underflow(formula, scale):
    corners = scale * np.array([[1.0, 1.0], [2.0, 1.0], [1.0, 2.0]])
    (series,) = enclose([parse(formula)], whole([corners]), 16)
    true = taylor_terms(formula, corners[0], corners[1] - corners.mean(axis=0), 16)[1:]
    assert (true <= series.padded()[:, 0]).all()


@pytest.mark.parametrize(
    ("formula", "ends"),
    [
        ("where(x > 0.3, y, 0)", [[0.1 * 3, 0], [0.1 * 3, 1]]),
        ("sign(sin(3.141592653589793*x)*y)", [[1, 0], [1, 1]]),
        ("where(x + 3*y < 1, 1, 0)", [[1, 0], [-2, 1]]),
        ("floor(x + 3*y)", [[1, 0], [-2, 1]]),
        ("atan2(x + 3*y - 1, x - 2)", [[1, 0], [-2, 1]]),
    ],
)
def test_on_a_facet_along_a_switch_the_range_holds_whatever_rounding_decides(formula, ends):
    start, end = np.array(ends, dtype=float)
    values = sampled(formula, start + np.random.default_rng(0).random((500, 1)) * (end - start))
    (series,) = enclose([parse(formula)], whole([[start, end]]), 2)
    assert series.low <= values.min() <= values.max() <= series.high


def test_a_condition_that_fails_on_half_a_cell_is_not_taken_to_hold():
    condition = parse("(((x^2)^2.5 + x^5)^2 > 0)")
    (series,) = enclose([condition], whole([[[-1.0, 0], [2, 0], [0, 1]]]), 2)
    assert (series.low, series.high) == (0, 1)


@pytest.mark.parametrize(
    "formula",
    [
        "hypot(x, y)**-0.5",
        "x*y/hypot(x, y)**2.7 - 3",
        "log(x**2 + y**2)",
        "log(1/hypot(x, y))*hypot(x, y)**-0.3",
        "exp(x/hypot(x, y))*cos(atan2(y, x))/hypot(x, y)**0.9",
        "where(x > y, hypot(x, y)**-0.5, -2) + floor(x)",
        "min(abs(x)/hypot(x, y)**1.5, 1 + y/hypot(x, y)**1.8)",
    ],
)
def test_power_laws_hold_at_dense_samples(formula):
    rng = np.random.default_rng(2)
    corners = rng.normal(size=(50, 3, 2)) * 10 ** rng.uniform(-9, 0, (50, 1, 1))
    corners[:, 1] = 0
    inside = np.tile([[1e-3, 1 - 1e-3, 0], [0, 1, 0], [0, 1 - 1e-3, 1e-3]], (50, 1, 1))
    size, exponent = vertex_law(
        parse(formula), Pieces(np.arange(50), np.full(50, 1e-6), corners, inside, np.arange(50))
    )
    assert np.isfinite(size).sum() > 40
    s, t = 10 ** rng.uniform(-40, 0, (2000, 1)), rng.random((2000, 1))
    values = sampled(formula, s * (t * corners[:, None, 0] + (1 - t) * corners[:, None, 2]))
    assert (np.abs(values) <= size[:, None] * s.T ** exponent[:, None] * (1 + 1e-12)).all()


@pytest.mark.parametrize(
    ("formula", "mean", "mean_square"),
    [
        ("exp(-((x - 0.3137)/1e-7)^2)", 1e-7 * sqrt(np.pi), 1e-7 * sqrt(np.pi / 2)),
        ("sin(2*pi*1e7*x)^2", 1 / 2, 3 / 8),
        ("if(x > 0.3137, 1, 0)", 0.6863, 0.6863),
        ("x^-0.4", 1 / 0.6, 1 / 0.2),
        ("log(1 - x)", -1, 2),
        ("x^20", 1 / 21, 1 / 41),
    ],
)
@pytest.mark.parametrize("tolerance", [0.3, 1e-5])
def test_a_projection_accounts_for_all_of_the_data(formula, mean, mean_square, tolerance):
    segment = np.array([[[0.0, 0], [1, 0]]])
    found = project(Piecewise.uniform(parse(formula), 1), whole(segment), 0, tolerance, "the data")
    assert abs(found.values[0, 0] - mean) <= found.mean_error[0] + 1e-13 * abs(mean)
    spread = sqrt(mean_square - mean**2)
    assert spread <= found.oscillation[0] + found.unseen[0] + 1e-13 <= 5 * spread


def test_the_reference_rule_is_exact_for_polynomials():
    points, weights = reference.rule(3, 5)
    assert points[:, 0] ** 3 * points[:, 3] ** 2 @ weights == pytest.approx(6 * 6 * 2 / 40320)
