"""Problems whose spelling rounds badly, each against a closed form in exact arithmetic."""

from fractions import Fraction
from math import log, sqrt

import mpmath
import pytest
from by_hand import bounds, flux, function, proved, with_levels

from majorant import InputError, certify
from majorant.core.expressions.numbers import Number
from majorant.inputs.formulas.parse import parse

INSULATED = {"default": {"neumann": 0}}
ENDS = {"left": {"dirichlet": 0}, "right": {"dirichlet": 1}} | INSULATED
GROUNDED = {"left": {"dirichlet": 0}} | INSULATED


def run(n=4, **keys):
    return certify({"mesh": {"shape": "square", "n": n}} | keys)


def assert_holds(interval, truth, relative_width=None):
    assert Fraction(interval.lower) <= truth <= Fraction(interval.upper)
    if relative_width:
        assert interval.upper - interval.lower <= relative_width * abs(truth)


@pytest.mark.parametrize(
    "coefficient",
    [
        "k1*(1 - H) + k2*H",
        "if(x > 0.5, k2, k1)",
        "k1 + (k2 - k1)*H",
        "k1*(1 - floor(2*x)) + k2*floor(2*x)",
        "k1*(1 - sign(x - 0.5))/2 + k2*(1 + sign(x - 0.5))/2",
        "1/((1 - H)/k1 + H/k2)",
    ],
)
def test_a_bar_of_copper_and_insulator_in_any_spelling(coefficient):
    parameters = {"k1": 5.96e7, "k2": 1e-8, "H": "x > 0.5"}
    found = run(
        parameters=parameters, coefficient=coefficient, boundary=ENDS, quantity={"current": "right"}
    )
    assert_holds(found.quantity, 2 / (1 / Fraction(5.96e7) + 1 / Fraction(1e-8)), 1e-9)


@pytest.mark.parametrize(
    ("source", "integral"),
    [
        ("1 + 1e16*(1 - cos(1e-8*x))", lambda: 1 + 1e16 * (1 - mpmath.sinc(1e-8))),
        ("1 - cos(0.01*x)", lambda: 1 - mpmath.sinc(0.01)),
        ("exp(1e-4*x) - 1", lambda: mpmath.expm1(1e-4) / 1e-4 - 1),
        ("(x + 1e7)^2 - 1e14 - 2e7*x", lambda: mpmath.mpf(1) / 3),
        ("(0.1 + 0.2 - 0.3)*1e17", lambda: (mpmath.mpf(0.1) + 0.2 - 0.3) * 1e17),
        ("sin(pi)*1e16 + 1", lambda: mpmath.mpf(1)),
    ],
)
def test_a_cancelling_source_leaves_through_the_contact(source, integral):
    found = run(3, source=source, boundary=GROUNDED, order=2, quantity={"current": "left"})
    with mpmath.workdps(60):
        assert found.quantity.lower <= -integral() <= found.quantity.upper


def test_map_coordinates_keep_their_digits():
    corners = [[5e5 + x, 4e6 + y] for x, y in [(0, 0), (1, 0), (1, 1), (0, 1)]]
    found = certify(
        {
            "mesh": {"shape": "polygon", "maxh": 0.4, "vertices": corners},
            "source": "(y - 4000000)^2*(x - 500000)",
            "boundary": {"left": {"where": "x == 500000", "dirichlet": 0}} | INSULATED,
            "order": 4,
            "quantity": {"current": "left"},
        }
    )
    assert_holds(found.quantity, Fraction(-1, 6), 1e-8)


def test_temperatures_in_kelvin_keep_their_digits():
    ends = {"left": {"dirichlet": 293.15}, "right": {"dirichlet": "293.15 + 0.001"}} | INSULATED
    assert_holds(run(boundary=ends, quantity={"current": "right"}).quantity, Fraction(0.001), 1e-7)


@pytest.mark.parametrize(
    ("data", "value"),
    [
        ("floor(x)", 1),
        ("ceil(x)", 1),
        ("1 + mod(x, 1)", 1),
        ("1 + mod(x, 0.1)", 1),
        ("floor(0.3*x/0.1)", 3),
        ("2 + sign(x - 1)", 2),
        ("1 + (x >= 1)", 2),
        ("1 + (x > 1)", 1),
        ("1 + (sin(pi*x) == 0)", 2),
    ],
)
@pytest.mark.parametrize("condition", ["dirichlet", "neumann"])
def test_a_facet_on_a_switch_takes_the_value_on_the_switch(data, value, condition):
    boundary = GROUNDED | {"right": {condition: data}}
    assert_holds(run(boundary=boundary, quantity={"current": "left"}).quantity, -value, 1e-9)


@pytest.mark.parametrize(
    "boundary",
    [
        {"default": {"dirichlet": "x > 0.3137"}},
        {"default": {"dirichlet": "1e9*x + (y > 0.5)"}},
        {"default": {"dirichlet": "abs(x - 0.3137) < 1e-7"}},
        {"left": {"dirichlet": "1e9*y + 1"}, "bottom": {"dirichlet": 0}} | INSULATED,
        {"left": {"dirichlet": 300.000001}, "bottom": {"dirichlet": 300}} | INSULATED,
    ],
)
def test_a_jump_is_found_however_narrow_and_whatever_the_slope(boundary):
    with pytest.raises(InputError, match="Dirichlet data"):
        run(boundary=boundary)


def test_continuous_data_with_a_root_on_a_slit_are_accepted():
    half = {"shape": "polygon", "maxh": 0.5, "vertices": [[-1, 0], [0, 0], [1, 0], [1, 1], [-1, 1]]}
    ahead = {"where": "y == 0 and x < 0", "neumann": 0}
    found, polar = (
        run(mesh=half, exact=u, boundary={"ahead": ahead, "default": {"dirichlet": "exact"}})
        for u in ("sqrt((hypot(x, y) - x)/2)", "hypot(x, y)^0.5*sin(atan2(y, x)/2)")
    )
    assert found.lower <= polar.error <= found.upper < 2 * polar.error


def test_the_energy_of_a_rational_coefficient_is_enclosed_and_judged_so():
    """v = x, and its energy is the integral of A."""
    found = run(1, coefficient="1/(0.001 + x)", boundary={"default": {"dirichlet": "x"}})
    true = sqrt(log(1001))
    assert found.energy_bounds.lower <= true <= found.energy_bounds.upper
    assert found.energy == pytest.approx(true, rel=1e-7)
    layered = {"coefficient": "1/(0.001 + y)", "boundary": ENDS, "known": {"energy": true}}
    assert any("agrees" in note for note in run(1, **layered).notes)


@pytest.mark.parametrize(
    "keys",
    [
        {"boundary": ENDS, "quantity": {"current": "right"}, "refine": {"rtol": 1e-14}},
        {"source": 1, "quantity": {"mean": "all"}, "refine": {"tol": 1e-19}},
        {"source": 1, "refine": {"rtol": 1e-16}},
        {"source": "1 + 1e16*(1 - cos(1e-8*x))", "refine": {"rtol": 1e-3}},
    ],
)
def test_a_tolerance_below_rounding_ends_at_once(keys):
    found = run(2, **keys)
    assert not found.converged
    assert len(found.history) == 1
    assert any("double precision" in note for note in found.notes)


def test_a_rise_that_cancels_its_digits():
    """u = rise·(x − ½), whose current is the rise."""
    boundary = {"left": {"periodic": "right", "rise": "(1 - cos(1e-4))*2e8"}} | INSULATED
    asked = {"flow": {"current": "right"}, "side": {"mean": "right"}, "power": {"energy": "all"}}
    found = run(2, source=0, boundary=boundary, quantities=asked)
    rise = Fraction(1e-4) ** 2 * 10**8 * (1 - Fraction(1e-4) ** 2 / 12)
    for name, truth in {"flow": rise, "side": rise / 2, "power": rise**2}.items():
        assert_holds(found.quantities[name], truth, 1e-4)
    assert found.upper >= abs(rise - Fraction(found.problem.pairs[0].rise.value)) > 1e-9


def test_a_point_that_cancels_its_digits_is_refused():
    with pytest.raises(InputError, match="coordinate uncertain"):
        run(1, boundary=ENDS, quantity={"point": ["(1 - cos(1e-4))*1e8", 0]})
    found = run(1, boundary=ENDS, source=0, quantity={"point": ["cos(pi/3)", "sin(pi/6)"]})
    assert_holds(found.quantity, Fraction(1, 2))


@pytest.mark.parametrize(("given", "level"), [(1e-200, 0), (0, 1e-200), (1e-200, 1e-200)])
def test_a_tiny_constant_is_no_solution_beside_a_reaction(given, level):
    """Its error is about 1e-200, whose square underflows."""
    data = proved(source=0, reaction=1, boundary={"default": {"dirichlet": given}})
    with pytest.raises(InputError, match="underflows"):
        bounds(data, v=function(data, level), y=with_levels(data, flux(data)))


def test_the_root_of_a_negative_quantity_has_no_interval():
    asked = {"there": {"point": [0.3, 0.5]}, "root": {"formula": "sqrt(there - 20)"}}
    found = run(1, source="100*sin(9*x*y)", boundary=ENDS, quantities=asked).quantities
    assert 20 - 6 * found["there"].half_width < found["there"].upper < 20
    assert found["root"].half_width == float("inf")


TWINS = [
    ("exp(1e-20)", "exp(2e-20)"),
    ("exp(1e-20)", "exp(-1e-20)"),
    ("tanh(30)", "tanh(40)"),
    ("1/3 + 1e-60", "1/3 + 2e-60"),
    ("(2 + 1e-40)^0.3", "(2 + 2e-40)^0.3"),
    ("1e30*pi + sin(1e-30)", "1e30*pi + tanh(1e-30)"),
]


@pytest.mark.parametrize(("one", "other"), TWINS)
def test_constants_that_agree_in_every_digit_stay_apart_in_a_file(one, other):
    a, b = parse(one).number, parse(other).number
    assert a.value == b.value
    assert a.radius != b.radius
    assert Number.of(a.value, a.radius).radius == a.radius


@pytest.mark.parametrize(
    ("one", "other"), [("2*(3*pi)", "(pi*2)*3"), ("-(-sin(1))", "sin(1)"), ("2/6", "1/3")]
)
def test_equal_constants_are_one_node(one, other):
    assert parse(one) is parse(other)


def test_terms_that_differ_only_in_such_constants_do_not_cancel():
    """The coefficient is about 1 + x·eˣ. Taken for 1, it would make v = x seem exact."""
    with pytest.raises(InputError, match="cancels all its digits"):
        run(1, coefficient="1 + 1e20*(exp(exp(2e-20)*x) - exp(exp(1e-20)*x))", boundary=ENDS)
