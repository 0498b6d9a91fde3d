"""Where an inequality is an equality, only the margin for rounding keeps the bound true."""

from fractions import Fraction

import numpy as np
import pytest
from by_hand import bounds, ends, ends_of, fed, flux, function, proved

SIZES = np.random.default_rng(5).uniform(0.1, 10, 25).tolist()


def assert_holds(found, error):
    assert found.lower <= error <= found.upper <= error * (1 + 1e-6)


@pytest.mark.parametrize("shape", ["square", "cube"])
@pytest.mark.parametrize("method", ["paper", "sharp", "enclosure"])
def test_the_error_is_all_missed_boundary_data(method, shape):
    for slope in SIZES:
        assert_holds(bounds(proved(1, shape, boundary=ends(0, slope)), method), slope)


@pytest.mark.parametrize("method", ["paper", "sharp", "enclosure"])
def test_the_flux_is_exact(method):
    for current in SIZES:
        data = proved(3, boundary=fed(current))
        assert_holds(bounds(data, method, y=flux(data, current)), current)


def test_the_better_function_is_exact():
    for slope in SIZES:
        data = proved(3, boundary=ends(0, slope))
        u = function(data, f"{slope}*x")
        found = bounds(data, "enclosure", y=flux(data, slope), better=u)
        assert_holds(found, slope)
        assert found.lower > slope * (1 - 1e-6)


@pytest.mark.parametrize("n", [1, 3])
def test_a_mean_that_the_witness_misses_whole(n):
    for level in SIZES:
        data = proved(n, boundary=ends(level, level), quantity={"mean": "all"})
        lower, upper = ends_of(bounds(data, adjoint=function(data, 0), adjoint_flux=flux(data)))
        assert lower <= level <= upper <= level * (1 + 1e-6)


def test_a_mean_at_the_rim_of_the_ball():
    """r = r* up to a factor, so Cauchy–Schwarz is an equality."""
    for source in SIZES:
        data = proved(3, source=source, boundary=ends(), quantity={"mean": "all"})
        y, adjoint_flux = flux(data, f"{source}*(0.5 - x)"), flux(data, "0.5 - x")
        found = bounds(data, y=y, adjoint=function(data, 0), adjoint_flux=adjoint_flux)
        assert Fraction(source) / 12 <= ends_of(found)[1] <= source / 12 * (1 + 1e-6)
