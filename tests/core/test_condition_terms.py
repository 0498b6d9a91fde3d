"""Each term that reaction, Robin, floating and periodic conditions add, where it alone holds.

The true values are known in closed form. With v = 0 the error is |||u|||.
"""

from math import sqrt, tanh

import pytest
from by_hand import blind, bounds, ends_of, flux, function, proved, with_levels

from majorant import InputError

INSULATED = {"default": {"neumann": 0}}
SIZES = [1e-8, 1e-2, 1, 1e3, 1e8]
both_inequalities = pytest.mark.parametrize("method", ["sharp", "enclosure"])


def cooled(transfer, ambient):
    return {"right": {"robin": {"transfer": transfer, "ambient": ambient}}} | INSULATED


def assert_holds(found, error, ratio):
    assert found.lower <= error <= found.upper <= ratio * error


@both_inequalities
@pytest.mark.parametrize("c", SIZES)
def test_the_residual_of_a_reaction(c, method):
    """u = 1 and p = 1 leave only the second part of the residual."""
    data = proved(2, reaction=c, source=c, boundary=INSULATED)
    found = bounds(data, method, y=with_levels(data, flux(data), inside=1))
    assert_holds(found, sqrt(c), 1.001)


@both_inequalities
@pytest.mark.parametrize("alpha", SIZES)
def test_the_residual_of_a_robin_part(alpha, method):
    data = proved(2, boundary=cooled(alpha, 1))
    found = bounds(data, method, y=with_levels(data, flux(data), outside=1))
    assert_holds(found, sqrt(alpha), 1.001)


@pytest.mark.parametrize("c", SIZES)
def test_mass_that_a_reaction_takes_up(c):
    data = proved(2, reaction=c, source=c, boundary=INSULATED)
    assert_holds(bounds(data, y=with_levels(data, flux(data))), sqrt(c), 1.001)


@pytest.mark.parametrize("alpha", SIZES)
def test_mass_that_leaves_through_a_robin_part(alpha):
    data = proved(2, boundary=cooled(alpha, 1))
    assert_holds(bounds(data, y=with_levels(data, flux(data))), sqrt(alpha), 2)


@pytest.mark.parametrize(("c", "total"), [("x^2", 1 / 3), ("1e6*max(x - 0.9, 0)", 5e3)])
@pytest.mark.parametrize("level", [0, 1])
def test_a_reaction_that_vanishes_in_places(c, total, level):
    data = proved(1, reaction=c, source=c, boundary=INSULATED)
    assert bounds(data, y=with_levels(data, flux(data), inside=level)).upper >= sqrt(total)


def test_a_large_reaction_pays_for_oscillation():
    """u is all but f/c, and the Legendre polynomial has the mean square 1/5."""
    data = proved(reaction=1e8, source="1e8*(6*x^2 - 6*x + 1)", boundary=INSULATED)
    assert_holds(bounds(data, y=with_levels(data, flux(data))), 0.9999 * sqrt(1e8 / 5), 1.001)


@pytest.mark.parametrize("shape", ["square", "cube"])
@pytest.mark.parametrize("c", [1, 1e4])
def test_missed_dirichlet_data_cost_their_reaction(c, shape):
    """u = cosh √c(1 − x)/cosh √c."""
    data = proved(1, shape, reaction=c, boundary={"left": {"dirichlet": 1}} | INSULATED)
    found = bounds(data, y=with_levels(data, flux(data)))
    assert found.upper >= sqrt(sqrt(c) * tanh(sqrt(c)))


def test_missed_dirichlet_data_between_vertices_cost_their_reaction():
    """In a layer of width 1/√c, |||u|||² is at least √c ∫g²."""
    data = proved(reaction=1e8, boundary={"left": {"dirichlet": "y*(1 - y)"}} | INSULATED)
    assert bounds(data, y=with_levels(data, flux(data))).upper >= sqrt(1e4 / 30)


def test_missed_dirichlet_data_cost_their_transfer():
    """u = 1 − αx/(1 + α); the lifting cannot know that u falls to 0."""
    data = proved(boundary=cooled(100, 0) | {"left": {"dirichlet": 1}})
    assert bounds(data, y=with_levels(data, flux(data))).upper >= sqrt(100 / 101)


@both_inequalities
def test_the_current_of_a_floating_contact(method):
    data = proved(2, boundary={"left": {"dirichlet": 0}, "right": {"floating": 3}} | INSULATED)
    assert bounds(data, method).upper >= 3
    assert_holds(bounds(data, method, y=flux(data, 3)), 3, 1.001)


@both_inequalities
def test_a_solution_that_is_not_constant_on_its_contact(method):
    """u = 0. With y = ∇v only the contact shows the error."""
    data = proved(2, boundary={"left": {"floating": 0}, "default": {"neumann": 0}})
    assert bounds(data, method, v=function(data, "y")).upper >= 1


PERIODIC = {"left": {"periodic": "right", "rise": 2}} | INSULATED


@both_inequalities
@pytest.mark.parametrize("shape", ["square", "cube"])
def test_a_solution_that_misses_the_rise(shape, method):
    assert_holds(bounds(proved(1, shape, boundary=PERIODIC), method), 2, 3)


def test_a_flux_that_differs_between_periodic_sides():
    """u = (x − x²)/2 would be insulated; v = x(x − 1) is periodic but its flux is not."""
    data = proved(2, boundary={"left": {"periodic": "right"}} | INSULATED, source="cos(2*pi*x)")
    data = blind(data, "source", 0, 0)
    found = bounds(data, v=function(data, "x*(x - 1)", 2), y=flux(data, "2*x - 1"))
    assert found.upper >= sqrt(1 / 3)


def test_data_that_must_balance():
    """u = x²/2 − 1/6."""
    data = proved(2, source=-1, boundary={"right": {"neumann": 1}} | INSULATED)
    assert bounds(data).upper >= sqrt(1 / 3)
    with pytest.raises(InputError, match=r"cannot balance.*1e-09"):
        proved(2, source=-1, boundary={"right": {"neumann": 1 + 1e-9}} | INSULATED)


@pytest.mark.parametrize(
    ("quantity", "value"),
    [
        ({"current": "right"}, 0.75),
        ({"current": "left"}, -0.75),
        ({"mean": "right"}, 0.75),
        ({"energy": "all"}, 0.75**2 * 4),
        ({"point": [0.5, 0.5]}, 0.375),
        ({"point": [1, 1]}, 0.75),
    ],
)
def test_every_quantity_with_a_witness_that_knows_nothing(quantity, value):
    """u = 3x/4."""
    data = proved(2, boundary=cooled(3, 1) | {"left": {"dirichlet": 0}}, quantities={"q": quantity})
    y = with_levels(data, flux(data))
    lower, upper = ends_of(bounds(data, y=y, adjoint=function(data, 0), adjoint_flux=y))
    assert lower <= value <= upper
