"""A wall with surface resistances, from its file to the summary, the JSON and the page."""

import html
import json
import re
from fractions import Fraction
from pathlib import Path

import pytest

import majorant
from majorant.cli import main
from majorant.cli.summary import format_summary

GALLERY = Path(__file__).parents[2] / "config" / "problems"
# −u'' = 2 with u(0) = 0 and u'(1) = 2 − 2u(1) gives u = 2x − x².
WALL = """
mesh: {shape: square, n: 3}
source: 2
boundary:
  left: {dirichlet: 0}
  right: {robin: {transfer: 2, ambient: 1}}
  default: {neumann: 0}
quantities:
  drop: {formula: surface - middle}
  middle: {point: [0.5, 0.5]}
  surface: {mean: right}
  "<b>heat": {current: [left, right]}
  power: {energy: all}
known: {middle: 0.75, surface: 2 ± 0.5}
"""
TRUTH = {"middle": 0.75, "surface": 1, "drop": 0.25, "<b>heat": -2, "power": Fraction(10, 3)}


@pytest.fixture
def wall(tmp_path):
    (tmp_path / "wall.yaml").write_text(WALL, "utf-8")
    return str(tmp_path / "wall.yaml")


def test_summary_json_and_page_enclose_the_truth(wall, tmp_path, capsys):
    assert main(["certify", wall, "--json", "--out", str(tmp_path)]) == 0
    found = json.loads(capsys.readouterr().out)["quantities"]
    assert main(["certify", wall]) == 0
    text = capsys.readouterr().out
    page = (tmp_path / "certificate.html").read_text("utf-8")
    assert list(found) == list(TRUTH) and "<b>heat" not in page
    page = re.sub(r"<[^>]*>", " ", page).replace("−", "-")
    for name, truth in TRUTH.items():
        assert found[name].keys() == {"lower", "upper"}
        assert found[name]["lower"] <= truth <= found[name]["upper"]
        on_page = re.search(rf"(\S+) ≤ +{html.escape(name)} +≤ (\S+)", page)
        for shown in (re.search(rf"(\S+) <= {name} <= (\S+)", text), on_page):
            assert Fraction(shown[1]) <= found[name]["lower"]
            assert found[name]["upper"] <= Fraction(shown[2])
    assert "right: robin transfer 2, ambient 1; length 1" in text
    assert "The known middle 0.75 agrees" in text and "surface 2 ± 0.5 lies 0.5 outside" in text
    assert majorant.verify(tmp_path / "result.h5")


def test_a_given_solution_is_told_how_far_off_it_is(wall):
    import ngsolve
    from ngsolve.meshes import MakeStructured2DMesh

    v = ngsolve.GridFunction(ngsolve.H1(MakeStructured2DMesh(quads=False, nx=3, ny=3), order=1))
    v.Set(1.1 * ngsolve.x)
    certificate = majorant.certify(wall, solution=v)
    assert certificate.summary()["quantities"]["middle"]["value"] == pytest.approx(0.55)
    found = re.search(r"your 0.55 is off by (\S+) to (\S+)", format_summary(certificate))
    assert 0.15 < float(found[1]) <= 0.2 <= float(found[2]) < 0.25


@pytest.mark.parametrize("name", ["nafems_t4", "greek_cross", "hall_checkerboard"])
def test_published_values_lie_within_the_bounds(name):
    problem = majorant.load_problem(GALLERY / f"{name}.yaml")
    certificate = majorant.certify(problem, rtol=1e-2)
    assert certificate.converged
    for key, (value, margin) in problem.known_with_margins().items():
        interval = certificate.quantities[key]
        assert interval.lower - margin <= value <= interval.upper + margin
