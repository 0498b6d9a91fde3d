import math

import numpy as np
import pytest

from majorant import InputError
from majorant.core.expressions.evaluate import evaluate
from majorant.core.expressions.tree import coordinate, select
from majorant.inputs.formulas.parameters import parse_parameters
from majorant.inputs.formulas.parse import parse

POINTS = np.random.default_rng(1).uniform(-0.95, 0.95, (3, 60))

MEANINGS = {
    "-x^2": lambda x, y, z: -(x**2),
    "2*x^2 + y**3/4": lambda x, y, z: 2 * x**2 + y**3 / 4,
    "2^3^2 + 2^-x": lambda x, y, z: 512 + 2**-x,
    "x - y - z + x/y/z": lambda x, y, z: x - y - z + x / y / z,
    "1e-3 + .5 + 5. + 010 + 2E+1": lambda x, y, z: 35.501,
    "e^x * pi − 2×y – z": lambda x, y, z: math.exp(x) * math.pi - 2 * y - z,
    "tan(x) + asin(y) * acos(z)": lambda x, y, z: math.tan(x) + math.asin(y) * math.acos(z),
    "atan2(y, x) + atan(z)": lambda x, y, z: math.atan2(y, x) + math.atan(z),
    "sinh(x) + cosh(y) / tanh(z)": lambda x, y, z: math.sinh(x) + math.cosh(y) / math.tanh(z),
    "ln(x+1) + 2*log(y+1)": lambda x, y, z: math.log(x + 1) + 2 * math.log(y + 1),
    "log10(z+1) + sqrt(abs(x))": lambda x, y, z: math.log10(z + 1) + math.sqrt(abs(x)),
    "sign(x) + sign(0) + pow(y, 2)": lambda x, y, z: math.copysign(1, x) + y * y,
    "min(x, y, z) + 2*max(0,1-x)": lambda x, y, z: min(x, y, z) + 2 * max(0, 1 - x),
    "hypot(x, y, z)": lambda x, y, z: math.hypot(x, y, z),
    "floor(3*x) + 9*ceil(3*y)": lambda x, y, z: math.floor(3 * x) + 9 * math.ceil(3 * y),
    "mod(5*x, 2) + mod(5*y, -2)": lambda x, y, z: (5 * x) % 2 + (5 * y) % -2,
    "if(x<0.5,1,2)": lambda x, y, z: 1 if x < 0.5 else 2,
    "where(-0.5 < x <= y, x, z)": lambda x, y, z: x if -0.5 < x <= y else z,
    "1 if x>0 else 2 if y>0 else 3": lambda x, y, z: 1 if x > 0 else 2 if y > 0 else 3,
    "x>0 or not y>0 and z>0": lambda x, y, z: x > 0 or (not y > 0 and z > 0),
    "3*((x>0) & (y>0)) + (z>=0)": lambda x, y, z: 3 * (x > 0 and y > 0) + (z >= 0),
    "(floor(x) == 0) + 2*(floor(y) != 0)": lambda x, y, z: (x >= 0) + 2 * (y < 0),
    "(x <= x) + 2*(x < x)": lambda x, y, z: 1,
}


@pytest.mark.parametrize("text", MEANINGS)
def test_means_what_python_means(text):
    expected = [MEANINGS[text](*point) for point in POINTS.T.tolist()]
    np.testing.assert_allclose(evaluate(parse(text), POINTS), expected, rtol=1e-12, atol=1e-14)


def test_a_conditional_is_one_select():
    x, y, z = map(coordinate, range(3))
    assert parse("if(x<y, z, x)") is select(y - x, z, x)


def test_constant_quotients_are_correctly_rounded():
    assert [parse(text).value for text in ("49/49", "3/10", "log10(1000)")] == [1, 0.3, 3]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("0,5", "decimals with a point"),
        ("(0,5)*x", "decimals with a point"),
        ("sin(0,5)", "decimal comma"),
        ("max(x,0,5)", "decimal comma"),
        ("max(x, 0,5)", "decimal comma"),
        ("hypot(0,5*x,y)", "decimal comma"),
        ("if(x<0,5, 1)", "decimal comma"),
        ("1:30", "unexpected ':'"),
        ("1 000", "operator"),
        ("2x", "operator"),
        ("0x10", "operator"),
        ("1_000", "operator"),
        ("x²", "unknown name"),
        (".nan", "NaN"),
        (math.inf, "finite"),
        (10**400, "too large"),
        ("1e999", "finite"),
        ("9^9^9^9", "finite"),
        ("sqrt(-1)", "finite"),
        ("x/0", "division by zero"),
        ("sinn(x)", "did you mean 'sin'"),
        ("atan2(x)", "takes 2"),
        ("if(x, 1, 2)", "expected a condition"),
        ("x = 1", "=="),
        ("(x", "expected '\\)'"),
        ("", "at the end"),
        (True, "not bool"),
        ("__import__('os')", "unknown name"),
        ("x.real", "unexpected"),
        pytest.param("(" * 999 + "x" + ")" * 999, "deep", id="brackets"),
        pytest.param("x^" * 999 + "x", "deep", id="powers"),
        pytest.param("x+" * 6000 + "x", "limit", id="long"),
    ],
)
def test_refusals(text, cause):
    with pytest.raises(InputError, match=cause):
        parse(text)


def test_long_flat_and_deepest_expressions_need_no_deep_recursion():
    assert evaluate(parse("+".join(["x"] * 4000)), [np.ones(1)] * 3) == 4000
    assert evaluate(parse("-" * 5001 + "x"), [np.ones(1)] * 3) == -1
    assert evaluate(parse("abs(" * 49 + "x" + ")" * 49), [-np.ones(1)] * 3) == 1
    condition = " or ".join(f"x>{k}" for k in range(900, -1, -1))
    assert evaluate(parse(f"if({condition}, 7, 8)"), [np.ones(1)] * 3) == 7


def test_there_is_no_z_in_the_plane():
    with pytest.raises(InputError, match="two-dimensional"):
        parse("z", dimension=2)


def test_parameters_in_any_order():
    assert parse_parameters({"a": "2*θ", "θ": "c + 1", "c": 2})["a"].value == 6


@pytest.mark.parametrize(
    ("texts", "cause"),
    [({"a": "b", "b": "a"}, "circle"), ({"e": 1.6e-19}, "built in"), ({"a-b": 1}, "not a name")],
)
def test_bad_parameters(texts, cause):
    with pytest.raises(InputError, match=cause):
        parse_parameters(texts)
