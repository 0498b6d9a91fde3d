"""Each term of each bound, in a case where it alone keeps the bound true.

The true values are known in closed form. With v = 0 the error is ‖∇u‖_S.
"""

from fractions import Fraction
from math import pi, sqrt, tanh

import numpy as np
import pytest
from by_hand import blind, bounds, ends, ends_of, fed, flux, function, proved, reference

from majorant.core.bounds.lifting import lifting_norms
from majorant.core.bounds.norms import cell_norms
from majorant.core.elements.fields import Field, Flux
from majorant.core.intervals import subdivision

every_inequality = pytest.mark.parametrize("method", ["sharp", "paper", "enclosure"])
# Its mean on either triangle of the square is 0, and ‖∇u‖² = 1/210.
LEGENDRE = "6*x^2 - 6*x + 1"
# ‖∇u‖ for the current cos πy, where u = sinh πx cos πy/(π cosh π).
COSINE_FED = sqrt(tanh(pi) / (2 * pi))
SPIKE, SPIKE_AREA = "exp(-((y - 0.37)/1e-4)^2)", 1e-4 * sqrt(pi)


@pytest.fixture
def no_subdivision(monkeypatch):
    monkeypatch.setattr(subdivision, "BUDGET", 0)


@every_inequality
def test_flux(method):
    data = proved(source=2, boundary=ends())
    upper = bounds(data, method, y=flux(data, "1 - 2*x")).upper
    assert sqrt(1 / 3) <= upper <= sqrt(1 / 3) * (1 + 1e-6)


@every_inequality
def test_oscillation(method):
    assert bounds(proved(source=LEGENDRE, boundary=ends()), method).upper >= sqrt(1 / 210)


@every_inequality
def test_divergence(method):
    data = proved(source=LEGENDRE, boundary=ends())
    assert bounds(data, method, y=flux(data, degree=3)).upper >= sqrt(1 / 210)


@every_inequality
def test_imbalance_of_the_source(method):
    assert bounds(proved(4, source=1, boundary=ends()), method).upper >= sqrt(1 / 12)


@every_inequality
def test_imbalance_of_the_neumann_data(method):
    assert bounds(proved(8, boundary=fed(1)), method).upper >= 1


@every_inequality
def test_source_quadrature(method):
    data = blind(proved(source=LEGENDRE, boundary=ends()), "source", sqrt(1 / 5), 0)
    assert bounds(data, method).upper >= sqrt(1 / 210)


@every_inequality
def test_unseen_mean_of_the_source(method):
    data = blind(proved(8, source=1, boundary=ends()), "source", 1, 1)
    assert bounds(data, method).upper >= sqrt(1 / 12)


@every_inequality
def test_neumann_oscillation(method):
    assert bounds(proved(boundary=fed("cos(pi*y)")), method).upper >= COSINE_FED


@every_inequality
def test_neumann_quadrature(method):
    data = blind(proved(boundary=fed("cos(pi*y)")), "neumann", sqrt(1 / 2), 0)
    assert bounds(data, method).upper >= COSINE_FED


@every_inequality
def test_unseen_mean_of_the_neumann_data(method):
    data = blind(proved(32, boundary=fed(1)), "neumann", 1, 1)
    assert bounds(data, method).upper >= 1


@every_inequality
def test_neumann_defect(method):
    data = proved(boundary=fed("cos(pi*y)"))
    assert bounds(data, method, y=flux(data, degree=6)).upper >= COSINE_FED


@every_inequality
def test_normal_jumps(method):
    """u = 0, and v is a roof whose own gradient is offered as the flux."""
    data = proved(2, boundary=ends())
    v = function(data, "1 - 2*max(x - 0.5, 0.5 - x)")
    assert bounds(data, method, v, v.gradient().repeat(3, axis=2)).upper >= 2


@every_inequality
def test_least_coefficient_in_a_cell(method):
    data = proved(coefficient="1/(1 + 1e6*(x - 0.5)^8)", source=1, boundary=ends())
    assert bounds(data, method).upper >= sqrt(1 / 12 + 2e6 * 0.5**11 / 11)


@every_inequality
def test_dirichlet_data_at_vertices(method):
    assert 1 <= bounds(proved(boundary=ends(0, 1)), method).upper <= 1 + 1e-6


@every_inequality
def test_dirichlet_data_between_vertices(method):
    data = proved(boundary={"left": {"dirichlet": "sin(pi*y)"}, "default": {"dirichlet": 0}})
    assert bounds(data, method).upper >= sqrt(pi / tanh(pi) / 2)


def test_dirichlet_data_between_quadrature_points(no_subdivision):
    """Over a half plane a Gaussian has the energy 1, whatever its width."""
    data = proved(boundary={"left": {"dirichlet": SPIKE}, "default": {"dirichlet": 0}})
    assert bounds(data).upper >= 1


def test_dirichlet_energy_closer_to_a_vertex_than_any_piece():
    """For g = y^α the cone has ν₀ = (1 − α)y^α and ν₁ = ν₀ + αy^(α − 1) − 1; 1 ≤ |∇λ| ≤ √2."""
    data = proved(boundary={"left": {"dirichlet": "y^0.5001"}, "default": {"neumann": 0}})
    least = (0.5001 * sqrt(1 / 0.0002) - 1.5 - 0.5 * sqrt(2)) * sqrt(1 / 2)
    assert lifting_norms(data, function(data, "y")).max() >= least


def test_dirichlet_data_on_an_edge_reach_every_cell_round_it():
    """On the edge from a to b, g = t(1 − t) has the cone λ_a λ_b/(λ_a + λ_b)."""
    boundary = {"left": {"dirichlet": "y*(1 - y)"}, "default": {"neumann": 0}}
    data = proved(shape="cube", boundary=boundary)
    found = lifting_norms(data, function(data, 0))
    points, weights = reference.rule(3, 12)
    checked = 0
    for cell, corners in enumerate(data.mesh.corners()):
        edge = np.flatnonzero(corners[:, 0] == 0)
        if len(edge) == 2 and np.ptp(corners[edge, 1]) == 1:
            slopes = np.linalg.inv(np.column_stack([corners, np.ones(4)]))[:3, edge]
            shares = points[:, edge[::-1]] / points[:, edge].sum(axis=1, keepdims=True)
            energy = ((shares**2 @ slopes.T) ** 2).sum(axis=1) @ weights / 6
            assert found[cell] == pytest.approx(sqrt(energy), rel=1e-3)
            checked += 1
    assert checked


def test_greatest_coefficient_in_the_lifting():
    data = proved(coefficient="1 + 100*(y - 0.5)^2", boundary=ends(0, 1))
    assert bounds(data).upper >= sqrt(1 + 100 / 12)


def test_hall_term_in_the_lifting():
    """The Hall plate has ‖∇u‖² = √(1 + h²), more than that of x with the same boundary values."""
    assert bounds(proved(coefficient=[[1, 3], [-3, 1]], boundary=ends(0, 1))).upper >= 10**0.25


def test_hall_term_couples_the_two_errors():
    """For one sign, −2(∇u, ∇v) = 2(N∇u, ∇v) ≥ 2h(|∫∂v/∂y| − ‖∇(u − x)‖‖∇v‖)."""
    h, square = 0.1, 16 * (1 / 36 + 1 / 30)
    plate = sqrt(1 + h**2)
    data = proved(coefficient=[[1, h], [-h, 1]], boundary=ends(0, 1))
    signs = (function(data, f"{size}*x*(1 - x)*(y - 0.5)", 3) for size in (4, -4))
    upper = max(bounds(data, v=v).upper for v in signs)
    assert upper**2 >= plate + square + 2 * h * (4 / 6 - sqrt((plate - 1) * square))


@pytest.mark.parametrize(
    ("coefficient", "field", "square"),
    [
        (f"1 + 3*{SPIKE}", "gradient", 1 + 3 * SPIKE_AREA),
        (f"1 - 0.5*{SPIKE}", "gradient", 1 - 0.5 * SPIKE_AREA),
        ([[1, SPIKE], [f"-{SPIKE}", 1]], "gradient", 1 + SPIKE_AREA / sqrt(2)),
        ([[1, f"1 - {SPIKE}"], [f"{SPIKE} - 1", 1]], "gradient", 2 - SPIKE_AREA * (2 - sqrt(0.5))),
        (f"1/(1 + 3*{SPIKE})", "flux", 1 + 3 * SPIKE_AREA),
        (f"1/(1 - 0.5*{SPIKE})", "flux", 1 - 0.5 * SPIKE_AREA),
    ],
)
def test_coefficient_quadrature(no_subdivision, coefficient, field, square):
    data = proved(coefficient=coefficient)
    fields = {
        "gradient": Field.gradient(function(data, "x"), 1),
        "flux": Field.flux(Flux(flux(data, 1))),
    }
    found = cell_norms(data, fields[field])
    assert (found.low**2).sum() <= square <= (found.high**2).sum()


def test_coefficient_quadrature_where_the_sampled_residual_vanishes(no_subdivision):
    data = proved(coefficient=f"1 + 0.1*{SPIKE}")
    found = cell_norms(
        data, Field.flux(Flux(flux(data, 1))) - Field.gradient(function(data, "x"), 1)
    )
    assert (found.high**2).sum() >= 0.01 * SPIKE_AREA / sqrt(2) / 1.1


def test_hall_term_in_the_norm_across_a_high_contrast(no_subdivision):
    a = f"1 + 3*{SPIKE}"
    data = proved(coefficient=[[a, 10], [-10, a]])
    assert (cell_norms(data, Field.gradient(function(data, "x"), 1)).high ** 2).sum() >= 100


@every_inequality
def test_rounding(method):
    """u = x/a, and v misses it only by the rounding of 1/a."""
    for a in (3, 5, 7, 49, 3e-12, 7e11):
        data = proved(coefficient=a, boundary=fed(1))
        found = bounds(data, method, function(data, f"x/{a}"), flux(data, 1))
        error = sqrt(a) * abs(Fraction(1 / a) - 1 / Fraction(a))
        assert found.lower <= error <= found.upper <= 1e-12 / sqrt(a)


def test_rounding_in_the_centre_of_the_enclosure():
    """w is exact, so nothing else keeps the bounds apart round the error √12."""
    data = proved(2, coefficient=3, boundary=ends())
    v = function(data, "1 - 2*max(x - 0.5, 0.5 - x)")
    found = bounds(data, "enclosure", v, better=function(data, 0))
    assert Fraction(found.lower) ** 2 <= 12 <= Fraction(found.upper) ** 2 <= 12 + 1e-10


def test_radius_of_the_enclosure_on_the_lower_side():
    """u = 0 and v = x(1 − x), but w = −v and y claim twice that error."""
    data = proved(boundary=ends())
    v, w = (function(data, f"{sign}*x*(1 - x)", 2) for sign in (1, -1))
    found = bounds(data, "enclosure", v, flux(data, "2*x - 1"), better=w)
    assert found.lower <= sqrt(1 / 3) <= found.upper


def test_lower_bound_tests_only_with_functions_that_vanish_where_u_is_given():
    data = proved(2, boundary=ends())
    v = function(data, "1e-3*x*(1 - x)", 2)
    found = bounds(data, "enclosure", v, flux(data, 1), better=function(data, "x"))
    assert found.lower <= 1e-3 * sqrt(1 / 3) <= found.upper


@pytest.mark.parametrize("sign", "+-")
def test_hall_term_in_the_lower_bound(sign):
    data = proved(coefficient=[[1, 10], [-10, 1]], boundary=ends())
    v, w = function(data, "x*(1 - x)", 2), f"x*(1 - x)*(1 {sign} (1 - 2*x)*(y - 0.5))"
    found = bounds(data, "enclosure", v, better=function(data, w, 4))
    assert found.lower <= sqrt(1 / 3) <= found.upper


def mean_interval(data, v=0, y=(), z=0, adjoint_flux=0):
    found = bounds(
        data,
        v=function(data, v, 2),
        y=flux(data, *y),
        adjoint=function(data, z, 2),
        adjoint_flux=flux(data, adjoint_flux),
    )
    return ends_of(found)


MEAN = {"quantity": {"mean": "all"}}
EXACT_ADJOINT = {"z": "x*(1 - x)/2", "adjoint_flux": "0.5 - x"}


@pytest.mark.parametrize(
    ("keys", "witness", "mean"),
    [
        pytest.param(
            {"source": 1, "boundary": ends()},
            {"y": ["0.5 - x"], "adjoint_flux": "0.5 - x"},
            1 / 12,
            id="product of the residuals",
        ),
        pytest.param(
            {"source": 1, "boundary": ends()}, {"y": ["0.5 - x"]}, 1 / 12, id="adjoint's balance"
        ),
        pytest.param({"boundary": ends(0, 1)}, {"adjoint_flux": "1.5 - x"}, 0.5, id="lifting"),
        pytest.param({"boundary": ends(1, 1)}, {}, 1, id="mass that leaves through the boundary"),
    ],
)
def test_radius_of_a_quantity(keys, witness, mean):
    lower, upper = mean_interval(proved(**keys, **MEAN), **witness)
    assert lower <= mean <= upper


def test_an_exact_adjoint_gives_the_exact_mean_for_any_v_and_y():
    data = proved(2, source="6*x", boundary=ends(1, 2), **MEAN)
    lower, upper = mean_interval(data, "x*y - y^2", ["y", "x - 3"], **EXACT_ADJOINT)
    assert 1.75 - 1e-9 <= lower <= 1.75 <= upper <= 1.75 + 1e-9


@pytest.mark.parametrize(
    ("name", "keys", "adjoint", "mean"),
    [
        ("source", {"source": 1, "boundary": ends()}, EXACT_ADJOINT, 1 / 12),
        ("neumann", {"boundary": fed(1)}, {"z": "x - x^2/2", "adjoint_flux": "1 - x"}, 0.5),
        ("dirichlet", {"boundary": ends(1, 1)}, EXACT_ADJOINT, 1),
        ("dirichlet", {"boundary": ends(1, 1)}, {}, 1),
    ],
)
def test_quadrature_in_a_quantity(name, keys, adjoint, mean):
    lower, upper = mean_interval(blind(proved(4, **keys, **MEAN), name, 1, 1), **adjoint)
    assert lower <= mean <= upper


def test_unseen_source_of_mean_zero_in_a_quantity():
    data = blind(proved(source=LEGENDRE, boundary=ends(), **MEAN), "source", sqrt(1 / 5), 0)
    lower, upper = mean_interval(data, **EXACT_ADJOINT)
    assert lower <= -1 / 60 <= upper


def test_the_adjoint_of_a_current_is_given_its_boundary_values():
    data = proved(2, boundary=ends(0, 1), quantity={"current": "right"})
    witness = {"adjoint": function(data, 0), "adjoint_flux": flux(data)}
    lower, upper = ends_of(bounds(data, v=function(data, "x"), y=flux(data, 1), **witness))
    assert lower <= 1 <= upper


@pytest.mark.parametrize("a", [3, 0.7, 1.1e-12, 1.3e12])
def test_rounding_in_a_quantity(a):
    data = proved(coefficient=a, boundary=ends(0, 0.1), quantity={"current": "right"})
    witness = {"adjoint": function(data, "x"), "adjoint_flux": flux(data, a)}
    v, y = function(data, "0.1*x"), flux(data, a * 0.1)
    lower, upper = ends_of(bounds(data, v=v, y=y, **witness))
    assert lower <= Fraction(a) * Fraction(0.1) <= upper <= lower * (1 + 1e-10)
