"""The new conditions and quantities from the problem's keys to the bounds, against closed forms."""

from math import cos, cosh, exp, pi, sin, sinh, sqrt, tanh

import pytest

from majorant import InputError, certify, verify

INSULATED = {"default": {"neumann": 0}}
SIZES = [1e-8, 1e-4, 1, 1e4, 1e8]


def run(n=4, shape="square", **keys):
    return certify({"mesh": {"shape": shape, "n": n}} | keys)


def assert_encloses(found, width, **values):
    for name, value in values.items():
        interval = found.quantities[name]
        assert interval.lower <= value <= interval.upper, name
        assert interval.half_width <= width * max(abs(value), 0.1), name


def assert_sharp(found):
    assert found.lower <= found.error <= found.upper <= 1.25 * found.error
    assert found.method != "enclosure" or found.lower >= 0.8 * found.error


@pytest.mark.parametrize("method", ["sharp", "enclosure"])
@pytest.mark.parametrize("size", SIZES)
@pytest.mark.parametrize("shape", ["1", "(1 + x*y)"])
def test_bounds_stay_sharp_for_any_reaction(shape, size, method):
    keys = {"exact": "sin(2*x)*exp(y)", "boundary": {"default": {"neumann": "exact"}}}
    assert_sharp(run(reaction=f"{size}*{shape}", method=method, **keys))


@pytest.mark.parametrize("method", ["sharp", "enclosure"])
@pytest.mark.parametrize("size", SIZES)
@pytest.mark.parametrize("shape", ["1", "(1 + x*y)"])
def test_bounds_stay_sharp_for_any_transfer(shape, size, method):
    robin = {"transfer": f"{size}*{shape}", "ambient": "exact"}
    boundary = {"default": {"robin": robin, "neumann": "exact"}}
    assert_sharp(run(exact="20 + sin(2*x)*exp(y)", boundary=boundary, method=method))


@pytest.mark.parametrize("alpha", SIZES)
def test_the_current_through_a_robin_part_keeps_its_digits(alpha):
    robin = {"robin": {"transfer": alpha, "ambient": 21}}
    found = run(
        boundary={"left": {"dirichlet": 20}, "right": robin} | INSULATED,
        quantities={"out": {"current": "right"}},
    )
    interval, current = found.quantities["out"], alpha / (1 + alpha)
    assert interval.lower <= current <= interval.upper <= interval.lower + 1e-5 * current


@pytest.mark.parametrize("method", ["enclosure", "sharp", "fast"])
def test_a_fin_answers_every_kind_of_question(method, tmp_path):
    """u = cosh 2(1 − x)/cosh 2."""
    asked = {
        "base": {"current": "left"},
        "average": {"mean": "all"},
        "along": {"mean": "top"},
        "power": {"energy": "all"},
        "tip": {"point": [1, 0.3]},
        "corner": {"point": [1, 1]},
        "inside": {"point": [0.4, 0.55]},
        "held": {"point": [0, 0.3]},
        "ratio": {"formula": "tip/base"},
    }
    problem = {"mesh": {"shape": "square", "n": 6}, "reaction": 4, "order": 3, "quantities": asked}
    problem["boundary"] = {"left": {"dirichlet": 1}} | INSULATED
    found = certify(problem, method=method, out=tmp_path if method == "sharp" else None)
    base, tip, average = 2 * tanh(2), 1 / cosh(2), tanh(2) / 2
    assert_encloses(found, 1e-5, base=base, average=average, along=average, power=base, held=1)
    assert_encloses(found, 1e-4, tip=tip, corner=tip, inside=cosh(1.2) * tip, ratio=tip / base)
    assert method != "sharp" or verify(tmp_path / "result.h5")


def test_the_papers_method_names_one_that_works():
    with pytest.raises(InputError, match=r"`paper`.*`enclosure`"):
        run(reaction=1, source=1, method="paper")


@pytest.mark.parametrize("shape", ["square", "cube"])
def test_a_laminate_with_a_hall_effect_in_a_periodic_cell(shape):
    """Across the layers the current is the harmonic mean, and along them −h times the field."""
    k = "if(x < 0.5, 1, 3)"
    matrix = [[k, 2, 0], [-2, k, 0], [0, 0, k]] if shape == "cube" else [[k, 2], [-2, k]]
    found = run(
        2,
        shape,
        coefficient=matrix,
        boundary={"left": {"periodic": "right", "rise": 1}, "bottom": {"periodic": "top"}}
        | INSULATED,
        quantities={
            "through": {"current": "right"},
            "back": {"current": "left"},
            "across": {"current": "top"},
            "side": {"mean": "right"},
        },
    )
    assert_encloses(found, 1e-9, through=1.5, back=-1.5, across=-2, side=0.375)


def test_periodic_sides_between_dirichlet_parts_in_3d():
    sides = {"left": {"periodic": "right", "rise": 1}, "front": {"periodic": "back"}}
    found = run(
        3, "cube", exact="x + y*sin(2*pi*z)", boundary=sides | {"default": {"dirichlet": "exact"}}
    )
    assert found.lower <= found.error <= found.upper
    with pytest.raises(InputError, match="rise"):
        run(2, "cube", boundary=sides | {"default": {"dirichlet": "x + 1e-5*x*sin(2*pi*z)^2"}})


@pytest.mark.parametrize(
    ("keys", "point", "value"),
    [
        (
            {"coefficient": [[2, 3], [-2, 1]], "exact": "sin(x)*exp(y)"},
            [0.3, 0.6],
            sin(0.3) * exp(0.6),
        ),
        ({"coefficient": "1 + x*y", "exact": "sin(x + y)"}, [0.5, 0.5], sin(1)),
        (
            {"coefficient": [["1 + x", "y"], ["-y", "2 + sin(y)"]], "exact": "cos(x*y)"},
            [0.4, 0.7],
            cos(0.28),
        ),
        (
            {"coefficient": "if(x < 0.5, 1, 4)", "exact": "if(x < 0.5, 4, 1)*(x - 0.5)*y + sin(y)"},
            [0.5, 0.4],
            sin(0.4),
        ),
        (
            {
                "coefficient": [["2 + x", 0.5], [0.5, 1]],
                "exact": "sinh(x + y)",
                "boundary": {
                    "default": {"robin": {"transfer": 3, "ambient": "exact"}, "neumann": "exact"}
                },
            },
            [1, 1],
            sinh(2),
        ),
        (
            {"exact": "cos(pi*x)*cos(pi*y)", "boundary": INSULATED},
            [0.1, 0],
            cos(pi / 10),
        ),
    ],
)
def test_point_values(keys, point, value):
    found = run(6, order=3, quantities={"u": {"point": point}}, **keys)
    assert_encloses(found, 1e-3, u=value)


def test_a_point_inside_a_solid():
    keys = {"exact": "x*y + z^2*x", "reaction": 1, "quantities": {"u": {"point": [0.5, 0.4, 0.5]}}}
    assert_encloses(run(3, "cube", order=2, **keys), 0.1, u=0.325)


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        (
            {"coefficient": [[1, 1], [-1, 1]], "quantities": {"u": {"point": [0.5, 1]}}},
            "skew.*mean",
        ),
        (
            {
                "coefficient": [["if(x < 0.5, 1, 2)", 0], [0, 1]],
                "quantities": {"u": {"point": [0.5, 0.5]}},
            },
            "anisotropy.*mean",
        ),
        (
            {"coefficient": "1 + (x > 0.4)", "quantities": {"u": {"point": [0.4, 0.4]}}},
            "jumps.*mean",
        ),
        ({"reaction": "x - 0.01"}, "reaction is -.*0 or more"),
        ({"reaction": "1 - 2*exp(-((x - 0.3137)/1e-4)^2)"}, "reaction"),
        ({"reaction": "1/x"}, "reaction cannot be proved bounded"),
        ({"boundary": {"default": {"robin": {"transfer": -1, "ambient": 0}}}}, "transfer"),
        ({"coefficient": "x"}, "vanishes on an axis"),
    ],
)
def test_what_cannot_be_proved_is_refused_by_name(keys, cause):
    with pytest.raises(InputError, match=cause):
        run(2, **{"boundary": {"left": {"dirichlet": 1}} | INSULATED} | keys)


def test_a_formula_whose_divisor_may_vanish_waits_for_a_finer_mesh(tmp_path):
    """u = sin πx sin πy has the mean 4/π²."""
    asked = {"m": {"mean": "all"}, "inverse": {"formula": "1/(m - 0.4)"}}
    problem = {
        "mesh": {"shape": "square", "n": 1},
        "exact": "sin(pi*x)*sin(pi*y)",
        "quantities": asked,
    }
    coarse = certify(problem, method="fast", out=tmp_path)
    assert coarse.summary()["quantities"]["inverse"] == {"lower": None, "upper": None}
    assert verify(tmp_path / "result.h5")
    assert_encloses(certify(problem | {"order": 2}, rtol=1e-2), 1e-2, inverse=1 / (4 / pi**2 - 0.4))


def test_the_energy_of_one_region():
    """Two layers in series: u rises by 3/4 in the first and by 1/4 in the second."""
    layers = [{"name": "a", "box": [[0, 0], [1, 1]]}, {"name": "b", "box": [[1, 0], [2, 1]]}]
    found = run(
        mesh={"geometry": layers},
        coefficient={"a": 1, "b": 3},
        boundary={"left": {"dirichlet": 0}, "right": {"dirichlet": 1}} | INSULATED,
        quantities={"first": {"energy": "a"}, "root": {"formula": "sqrt(first)"}},
    )
    assert_encloses(found, 1e-9, first=9 / 16, root=sqrt(9 / 16))
