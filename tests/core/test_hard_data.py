"""Data that sampling would misjudge are enclosed or refused, never given a false bound."""

from dataclasses import replace
from math import pi, sqrt

import numpy as np
import pytest
from by_hand import bounds, ends, flux, function, proved, reference

import majorant
from majorant import InputError

SQUARE, CUBE = {"shape": "square", "n": 3}, {"shape": "cube", "n": 2}
LSHAPE = {"shape": "lshape", "n": 2}
METHODS = ["enclosure", "sharp", "fast", "paper"]
CORNER = {"r": "(x^2 + y^2)^0.5", "t": "atan2(-x - y, y - x) + 3*pi/4"}


def certify(method="enclosure", **problem):
    return majorant.certify({"mesh": SQUARE} | problem, method=method, threads=1)


def assert_holds_energy(certificate, energy):
    """v is not quite Galerkin, so only the triangle inequality ties its error to ‖∇u‖_S."""
    assert certificate.upper >= abs(energy - certificate.energy)
    assert certificate.lower <= energy + certificate.energy


@pytest.mark.parametrize("method", METHODS)
def test_a_peak_that_no_quadrature_point_sees(method):
    """u is a Gaussian, whose energy is π whatever its width."""
    q = "((x - 0.4137)^2 + (y - 0.5719)^2)/1e-8"
    certificate = certify(method, source=f"4e8*(1 - {q})*exp(-{q})")
    assert certificate.energy < 0.01
    assert_holds_energy(certificate, sqrt(pi))


def test_a_peak_in_the_neumann_data():
    """A current I spreads to the far side, which takes at least the energy I²."""
    peak = {"neumann": "exp(-((y - 0.4137)/1e-6)^2)/1e-6"}
    certificate = certify(boundary=ends() | {"right": peak}, quantity={"current": "left"})
    assert certificate.quantity.lower <= -sqrt(pi) <= certificate.quantity.upper
    assert certificate.upper + certificate.energy >= sqrt(pi)


def test_oscillation_too_fast_for_any_subdivision():
    """u = x(1 − x)/4 + (1 − cos 2kx)/(8k²), of whose mean 1/24 is all but 1e-12."""
    source = "cos(1e5*pi*x + pi/2)^2"
    certificate = certify("fast", source=source, boundary=ends(), quantity={"mean": "all"})
    assert certificate.quantity.lower <= 1 / 24 <= certificate.quantity.upper
    assert_holds_energy(certificate, sqrt(1 / 48))


def test_a_thin_insulating_layer_inside_cells():
    """Resistances in series: the layer halves the current."""
    coefficient = "if(0.41 < x < 0.411, 1e-3, 1)"
    data = proved(3, coefficient=coefficient, boundary=ends(0, 1))
    current = 1 / (0.999 + 1)
    found = bounds(data, "enclosure", function(data, "x"), flux(data, current))
    error = sqrt(0.999 + 1e-6 - current)
    assert found.lower <= error <= found.upper <= 2 * error


def test_a_source_that_jumps_inside_cells():
    certificate = certify(source="if(x < 0.4, 1, 0)", boundary=ends(), quantity={"current": "left"})
    assert certificate.quantity.lower <= -0.32 <= certificate.quantity.upper
    assert certificate.quantity.half_width < 0.005


@pytest.mark.parametrize(
    "problem",
    [
        pytest.param({"exact": "r^1.5"}, id="source like r^-1/2"),
        pytest.param({"mesh": LSHAPE, "exact": "r^(2/3)*cos(2*t/3)"}, id="slope like r^-1/3"),
        pytest.param(
            {
                "mesh": LSHAPE,
                "exact": "r^(2/3)*sin(2*t/3)",
                "boundary": {"left": {"dirichlet": "exact"}, "default": {"neumann": "exact"}},
            },
            id="Neumann data like r^-1/3",
        ),
        pytest.param(
            {
                "coefficient": [
                    ["exp(x)*1000", "exp(x)*(999 + 50*x*y)"],
                    ["exp(x)*(999 - 50*x*y)", "exp(x)*1000"],
                ],
                "exact": "x*(1 - x)*y*(1 - y)",
                "order": 3,
            },
            id="a varying Hall term inside a product",
        ),
    ],
)
def test_admissible_data_are_not_refused(problem):
    problem = problem | {"parameters": CORNER}
    certificate = certify(**problem)
    low, high = reference.Truth(problem, certificate.problem.mesh).error(certificate.witness.v)
    assert certificate.lower <= low <= high <= certificate.upper <= 3 * low


@pytest.mark.parametrize(
    ("coefficient", "cause"),
    [
        ("1 - 1.001*exp(-((x - 0.4137)^2 + (y - 0.5719)^2)/1e-10)", "elliptic"),
        (
            [[1, "1.001*exp(-((x - 0.4137)/1e-3)^2)"], ["exp(-((x - 0.4137)/1e-3)^2)", 1]],
            "elliptic",
        ),
        ("if(0.41 < x < 0.411, -1, 1)", "elliptic"),
        ("(x - 0.4137)^2 + (y - 0.5719)^2", "elliptic"),
        ("1/hypot(x - 0.4137, y - 0.5719)", "bounded"),
        ([[1, 1], [1, 1 + 1e-14]], "too close to singular"),
    ],
)
def test_coefficients_that_are_not_elliptic_between_samples(coefficient, cause):
    with pytest.raises(InputError, match=cause):
        certify(coefficient=coefficient, source=1)


def test_example_2_as_printed_is_refused():
    with pytest.raises(InputError, match=r"not elliptic.*-56\.82"):
        certify(mesh=CUBE, coefficient=[[1000, 20, -500], [-3, 30, 16], [2, 0, 3]], source=1)


@pytest.mark.parametrize(
    "keys",
    [
        {"source": "1/hypot(x, y)"},
        {"source": "(hypot(x, y)^(1/3))^-3"},
        {"source": "1 + 1e-30/hypot(x - 0.4137, y - 0.5719)"},
        {"source": "x^-0.5"},
        {"boundary": ends() | {"right": {"neumann": "y^-0.5"}}},
    ],
)
def test_data_outside_l2_are_refused(keys):
    with pytest.raises(InputError, match="square integrable"):
        bounds(proved(3, **keys))


@pytest.mark.parametrize(
    ("shape", "n", "g"),
    [
        pytest.param("square", 3, "if(y > 0.41, 1, 0)", id="inside a facet"),
        pytest.param("square", 3, "if(y > 0.5, 1, 0)", id="at a facet's midpoint"),
        pytest.param("square", 1, "floor(2*y + 0.5)", id="floor at its quarters"),
        pytest.param("square", 1, "atan2(y - 0.5, x - 2)", id="the cut of an angle"),
        pytest.param("square", 2, "if(y > 0.5, 1, 0)", id="at a vertex"),
        pytest.param("square", 2, "y^0.7 + if(y > 1e-9, 1, 0)", id="next to a singular vertex"),
        pytest.param("square", 2, "sqrt(y)", id="a slope outside L2"),
        pytest.param("square", 2, "(x^2 + y^2)^0.2", id="a slope that underflow once hid"),
        pytest.param("cube", 2, "if(z > 0.5, sin(12*pi*y), 0)", id="periodic along an edge"),
        pytest.param("cube", 2, "if(z > 0.5, exp(-1e8*(y - 0.3)^2), 0)", id="narrow on an edge"),
        pytest.param("cube", 1, "if(y + 2*z > 1, 1, 0)", id="across a face"),
    ],
)
def test_dirichlet_data_without_a_proved_energy_are_refused(shape, n, g):
    boundary = {"left": {"dirichlet": g}, "default": {"neumann": 0}}
    with pytest.raises(InputError, match=r"jump|finite energy"):
        bounds(proved(n, shape, boundary=boundary))


@pytest.mark.parametrize("g", [1, "exp((x - 1)/1e-5)"])
def test_contacts_at_different_potentials_must_not_touch(g):
    with pytest.raises(InputError, match="jump at"):
        certify(boundary={"right": {"dirichlet": g}, "default": {"dirichlet": 0}})


def test_branches_that_agree_along_an_edge_are_accepted():
    """On the face g is y, so u = y, and v = 0 has the error 1."""
    g = "if(z > 0.5, y, y*(sin(z)^2 + cos(z)^2))"
    data = proved(2, "cube", boundary={"default": {"dirichlet": g}})
    assert 1 <= bounds(data).upper <= 3


@pytest.mark.parametrize("method", METHODS)
def test_bounds_scale_with_the_units(method):
    def ratio(a, f):
        found = certify(method, coefficient=[[a, a], [0, a]], source=f"{f}*sin(9*x)")
        return np.array([found.lower, found.upper]) * sqrt(a) / f

    for a, f in [(1e-12, 1e12), (1e12, 1e-12), (1e-60, 1e-90)]:
        assert ratio(a, f) == pytest.approx(ratio(1, 1), rel=1e-6)


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize(
    ("a", "f", "cause"),
    [(1, 1e-170, "underflows"), (1e-200, 1e-200, "underflows"), (1, 1e160, "overflows")],
)
def test_scales_beyond_double_precision_are_refused(a, f, cause):
    with pytest.raises(InputError, match=cause):
        bounds(proved(2, coefficient=a, source=f"{f}*x^2"))


def test_a_constant_solution_has_the_error_zero():
    data = proved(2, boundary=ends(5, 5))
    assert bounds(data, "enclosure", function(data, 5)).upper == 0


def test_a_witness_must_belong_to_the_mesh():
    data = proved(2, source=1)
    v = function(data, 0)
    for wrong, cause in [
        ({"v": function(proved(2), 0)}, "mesh"),
        ({"v": replace(v, values=v.values + np.nan)}, "NaN"),
        ({"y": flux(data)[1:]}, "flux"),
        ({"y": flux(data, degree=0)}, "flux"),
    ]:
        with pytest.raises(InputError, match=cause):
            bounds(data, **wrong)
