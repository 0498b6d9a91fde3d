"""What the exact checker stands on: its algebra, its rounding and its test of the mesh."""

import math
import pickle
from fractions import Fraction

import numpy as np
import pytest
import sympy
from flint import arb, ctx, fmpq

from majorant.exact import workers  # noqa: F401  (it teaches balls to be pickled)
from majorant.exact.arithmetic import above, below, root
from majorant.exact.errors import Invalid
from majorant.exact.expressions import ADD, CONSTANT, COORDINATE, POWER, formula
from majorant.exact.mesh import Mesh
from majorant.exact.polynomials import VARIABLES, extremes, mean, restricted

X, Y, Z = VARIABLES


def test_means_agree_with_symbolic_integration():
    def poly(x, y, z):
        return (1 + 2 * x - y) ** 3 * z + x * y**2

    x, y, z = sympy.symbols("x y z")
    whole = 6 * sympy.integrate(poly(x, y, z), (z, 0, 1 - x - y), (y, 0, 1 - x), (x, 0, 1))
    assert str(mean(poly(X, Y, Z), (4, 5, 6, 7))) == str(whole)
    face = 2 * sympy.integrate(poly(1 - y - z, y, z), (z, 0, 1 - y), (y, 0, 1))
    assert str(mean(restricted(poly(X, Y, Z), (4, 5, 6, 7), (5, 6, 7)), (5, 6, 7))) == str(face)


def test_bernstein_coefficients_enclose_the_values():
    assert extremes(4 * X * (1 - X)) == (0, 2)
    assert extremes(3 + X - 2 * Z) == (1, 4)
    assert extremes(27 * X * Y * (1 - X - Y)) == (0, fmpq(9, 2))


def test_ends_are_rounded_outward():
    with ctx.workprec(256):
        two, third = root(2), arb(fmpq(1, 3))
        assert Fraction(below(two)) ** 2 < 2 < Fraction(above(two)) ** 2
        assert above(two) == math.nextafter(below(two), 2)
        assert below(-third) < Fraction(-1, 3) < above(-third)
        assert (below(arb(10) ** 400), above(arb(10) ** 400))[1] == math.inf
        assert above(arb(10) ** -400) > 0
        assert (below(third / 0), above(third / 0)) == (-math.inf, math.inf)
        assert root(third - third).contains(0)
    copy = pickle.loads(pickle.dumps(third))
    assert copy.contains(third) and copy.rad() < 1e-70


@pytest.mark.parametrize(
    ("power", "expected"), [(2, (0, 4)), (3, (-1, 8)), (-1, (-math.inf, math.inf))]
)
def test_a_power_of_an_interval_that_holds_zero(power, expected):
    table = [(COORDINATE, fmpq(0), []), (CONSTANT, fmpq(-2), []), (ADD, fmpq(0), [0, 1])]
    assert formula([*table, (POWER, fmpq(power), [2])], 3, [(1.0, 4.0)]) == expected


def mesh(points, cells):
    return Mesh(np.array(points, float), np.array(cells))


def test_a_fan_may_close_up_to_a_slit_but_not_wind_on():
    rim = [[1, 0], [0, 1], [-1, 0], [0, -1]]
    cells = [[0, i, i + 1] for i in range(1, 5)]
    assert len(mesh([[0, 0], *rim, [1, 0]], cells).boundary) == 6
    with pytest.raises(Invalid, match="overlap"):
        mesh([[0, 0], *rim, [1, 1e-300]], cells)


def test_three_cells_at_a_facet_are_no_mesh():
    with pytest.raises(Invalid, match="more than two"):
        mesh([[0, 0], [1, 0], [0, 1], [0, -1], [1, 1]], [[0, 1, 2], [0, 1, 3], [0, 1, 4]])


def test_tetrahedra_that_only_a_plane_along_two_edges_parts():
    def crossed(gap):
        lower = [[-1, 0, 0], [1, 0, 0], [0, -1, -1], [0, 1, -1]]
        upper = [[0, -1, gap], [0, 1, gap], [-1, 0, 1], [1, 0, 1]]
        turn = np.array([[1, 0, 0], [0, 1, 0], [1, 1, 1]])
        return mesh(np.array(lower + upper) @ turn.T, [[0, 1, 2, 3], [4, 5, 6, 7]])

    assert len(crossed(0).boundary) == 8
    with pytest.raises(Invalid, match="overlap"):
        crossed(-(2.0**-40))
