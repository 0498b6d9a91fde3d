"""How sharp each method is, on problems whose error is known."""

from pathlib import Path

import pytest

from majorant import certify, load_problem
from majorant.support import threads
from majorant.witness.solvers import linear

PAPER = Path(__file__).parents[2] / "config" / "paper"
# Example 1 with n = 20, from FEniCS.
ERROR, BEST_MAJORANT = 0.2661738, 0.2663475
CUBE = {
    "mesh": {"shape": "cube", "n": 6},
    "coefficient": [[2, 1, 0], [0, 3, 0], [0, 0, 1]],
    "exact": "sin(pi*x) * sin(pi*y) * sin(pi*z)",
}


@pytest.mark.parametrize(("method", "most"), [("fast", 1.05), ("sharp", 1.002), ("paper", 1.001)])
def test_upper_bounds_of_example_1(method, most):
    found = certify(PAPER / "example1.yaml", method=method)
    assert found.error == pytest.approx(ERROR, rel=1e-6)
    assert found.lower == 0
    assert ERROR < found.upper < most * ERROR
    if method == "paper":
        assert found.upper == pytest.approx(BEST_MAJORANT, rel=1e-5)


def test_the_enclosure_of_example_1():
    found = certify(PAPER / "example1.yaml")
    assert 0.99 * ERROR < found.lower < ERROR < found.upper < 1.01 * ERROR


def test_the_enclosure_stays_sharp_where_the_skew_part_varies():
    problem = load_problem(PAPER / "varying_hall.yaml")
    enclosure, one_sided = (certify(problem, method=m) for m in ("enclosure", "sharp"))
    assert 0.99 * enclosure.error < enclosure.lower <= enclosure.error
    assert enclosure.error <= enclosure.upper < 1.01 * enclosure.error
    assert one_sided.upper > 1.05 * enclosure.error


@pytest.mark.parametrize(("method", "most"), [("fast", 1.15), ("sharp", 1.02), ("enclosure", 1.1)])
def test_bounds_in_the_cube(method, most):
    found = certify(CUBE, method=method)
    assert found.lower <= found.error <= found.upper < most * found.error


@pytest.mark.parametrize("problem", [PAPER / "example1.yaml", CUBE], ids=["square", "cube"])
def test_iterating_for_the_flux_loses_nothing(monkeypatch, problem):
    monkeypatch.setattr(linear, "DIRECT_IS_FASTER", {2: 10**6, 3: 10**6})
    direct = certify(problem, method="sharp")
    monkeypatch.setattr(linear, "DIRECT_IS_FASTER", {2: 20, 3: 20})
    monkeypatch.setattr(linear, "DIRECT_FITS", {2: 0, 3: 0})
    iterated = certify(problem, method="sharp")
    assert iterated.parts["jumps"] > 100 * direct.parts["jumps"]
    assert iterated.upper == pytest.approx(direct.upper, rel=1e-4)


@pytest.mark.parametrize("method", ["fast", "sharp", "enclosure"])
def test_threads_do_not_change_the_bounds(monkeypatch, method):
    monkeypatch.setattr(threads, "available_threads", lambda: 3)
    monkeypatch.setattr(threads, "BLOCK_NUMBERS", 10_000)
    problem = {"mesh": {"shape": "square", "n": 70}, "source": "exp(x*y)"}
    one, three = (certify(problem, method=method, threads=count) for count in (1, 3))
    assert (one.threads, three.threads) == (1, 3)
    assert (three.lower, three.upper) == pytest.approx((one.lower, one.upper), rel=1e-9)
