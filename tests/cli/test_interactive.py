"""A certificate in Python: its solution, picture, files and HTML, and the example notebook."""

import ast
import hashlib
import html
import json
import re
from math import pi
from pathlib import Path

import ngsolve
import numpy as np
import pytest
from ngsolve import BND, CF, Integrate, grad, x, y, z

import majorant
from majorant.core.elements.function import Function
from majorant.core.mesh import Mesh
from majorant.inputs.posing.listing import entry_groups
from majorant.pages.statement import sides
from majorant.witness.solvers.export import to_gridfunction

ROOT = Path(__file__).parents[2]
# The `where` cuts through a facet, so on a finer mesh it would pick another length than 1/2.
PLATE = """\
title: <i>plate
description: <i>text
mesh:
  geometry: [{name: <i>a, box: [[0, 0], [1, 1]]}, {name: b, box: [[0.5, 0], [1, 1]]}]
parameters: {k: 3}
coefficient: {<i>a: [[k, 1], [-1, k]], default: 7}
source: {b: x}
boundary:
  <i>hot: {where: "y == 0 and x < 0.4", dirichlet: 1}
  top: {robin: {transfer: 2, ambient: 5}}
  default: {neumann: 0}
quantities: {<i>q: {current: top}}
"""


def volume_by_normals(mesh):
    position = CF((x, y, z)[: mesh.dim])
    return Integrate(position * ngsolve.specialcf.normal(mesh.dim), mesh, BND, order=16) / mesh.dim


@pytest.fixture(scope="module")
def plate(tmp_path_factory):
    path = tmp_path_factory.mktemp("plate") / "<i>plate.yaml"
    path.write_text(PLATE)
    certificate = majorant.certify(path, tol=1e-9, max_dofs=60, threads=1)
    path.write_text("edited afterwards")
    return certificate, certificate.save(path.parent / "out")


@pytest.mark.parametrize(("shape", "order"), [("square", 3), ("cube", 2)])
def test_the_solution_is_the_polynomial_that_the_space_holds(shape, order):
    problem = {"mesh": {"shape": shape, "n": 2}, "exact": f"x^{order} + x*y", "order": order}
    v = majorant.certify(problem, method="fast", threads=1).solution()
    mesh = v.space.mesh
    assert Integrate((v - x**order - x * y) ** 2, mesh, order=8) < 1e-20
    assert Integrate(v, mesh, definedon=mesh.Boundaries("right")) == pytest.approx(1.5)
    assert volume_by_normals(mesh) == pytest.approx(1)


def test_the_solution_has_the_true_shape():
    disc = {"geometry": [{"disc": {"centre": [0, 0], "radius": 1}}]}
    certificate = majorant.certify({"mesh": disc, "source": 4, "order": 2}, threads=1)
    with pytest.warns(UserWarning, match="deformed"):
        v = certificate.solution()
    mesh, slope = v.space.mesh, grad(v) + CF((2 * x, 2 * y))
    assert (Integrate(1, mesh, order=16), volume_by_normals(mesh)) == pytest.approx((pi, pi), 1e-8)
    assert certificate.lower <= Integrate(slope * slope, mesh, order=16) ** 0.5 <= certificate.upper


def test_narrowing_leaves_the_solution_as_it_is():
    problem = {"mesh": {"shape": "lshape", "n": 2}, "source": 1}
    plain, narrow = (majorant.certify(problem, within=r, threads=1) for r in (None, 0.003))
    one, other = plain.solution(), narrow.solution()
    assert other.space.mesh.ne > one.space.mesh.ne == narrow.cells
    assert Integrate((one - other) ** 2, other.space.mesh) < 1e-25


def test_cells_below_round_off_are_left_out_with_a_warning():
    points = np.array([[1.0, 1], [2, 1], [1, 2], [1, 1]])
    remainders = np.array([[0, 0], [0, 0], [0, 0], [1e-20, -1e-20]])
    mesh = Mesh(points, np.array([[0, 1, 2], [0, 1, 3]]), remainders=remainders)
    with pytest.warns(UserWarning, match="1 cells are too small"):
        v = to_gridfunction(Function(mesh, 1, points[:, 0]))
    assert Integrate(grad(v)[0], v.space.mesh) == pytest.approx(0.5)


def test_parts_keep_their_facets_through_refinement_and_a_file(plate):
    certificate, page = plate
    stored = majorant.load_certificate(page.with_name("result.h5"))
    assert repr(stored) == repr(certificate) and stored._repr_html_() == certificate._repr_html_()
    assert stored.origin == certificate.origin and len(stored.history) > 1
    mesh = stored.solution().space.mesh
    assert set(mesh.GetMaterials()) == {"<i>a", "b"}
    assert Integrate(x, mesh, definedon=mesh.Materials("b")) == pytest.approx(0.375)
    assert Integrate(1, mesh, definedon=mesh.Boundaries("<i>hot")) == pytest.approx(0.5)
    listed, groups = sides(stored)
    assert [(side.name, side.number) for side in listed[:2]] == [("<i>hot", 1), ("top", 2)]
    assert groups[0] is entry_groups(stored.problem.mesh)["<i>hot"]


def test_the_page_states_the_problem_and_all_text_stays_text(plate):
    certificate, path = plate
    page, cell = path.read_text("utf-8"), certificate._repr_html_()
    assert "<i>" not in page + cell and "<style" not in cell
    text = " ".join(html.unescape(re.sub(r"<[^>]*>", " ", page)).split())
    for expected in (
        "A <i>a [[k, 1], [-1, k]] A elsewhere 7 f b x f elsewhere 0 k parameter 3",
        "1 <i>hot u = 1 (length 0.5; where y == 0 and x < 0.4)",
        "2 top A∇u·n = α (ambient − u), with α = 2, ambient = 5 (length 1)",
        "3 default A∇u·n = 0 (length 2.5)",
        f"<i>plate.yaml SHA-256 {hashlib.sha256(PLATE.encode()).hexdigest()}",
        "computed; degree 1",
    ):
        assert expected in text
    for shown in (repr(certificate), html.unescape(cell)):
        assert certificate.warnings[0] in shown and "tolerance was not reached" in shown
    assert len(repr(certificate).splitlines()) <= 6


def test_a_result_of_format_1_is_saved_as_it_is(tmp_path):
    source = ROOT / "tests/results/result_format_1.h5"
    old = majorant.load_certificate(source)
    assert "x*exp(y)" in old.save(tmp_path).read_text("utf-8")
    assert (tmp_path / "result.h5").read_bytes() == source.read_bytes()
    assert old.solution().space.ndof == old.dofs


def test_saving_never_replaces_an_input(plate, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("solution.vtu").write_bytes(content := plate[1].with_name("solution.vtu").read_bytes())
    problem = {"solution": {"file": "solution.vtu", "field": "v"}, "method": "fast"}
    certificate = majorant.certify(problem, threads=1)
    monkeypatch.chdir(tmp_path.parent)
    with pytest.raises(majorant.InputError, match="would be overwritten"):
        certificate.save(tmp_path)
    assert certificate.origin.is_given and (tmp_path / "solution.vtu").read_bytes() == content


def test_the_notebook_runs_and_shows_its_results(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    cells = json.loads((ROOT / "docs/thermal_bridge.ipynb").read_bytes())["cells"]
    names, shown = {}, []
    for cell in (cell for cell in cells if cell["cell_type"] == "code"):
        *statements, last = ast.parse("".join(cell["source"])).body
        exec(compile(ast.Module(statements, []), cell["id"], "exec"), names)
        shown.append(eval(compile(ast.Expression(last.value), cell["id"], "eval"), names))
    certificate, figure, (_, heat, interval), check, (page, is_verified, stored) = shown
    assert certificate.converged and "heat" in certificate._repr_html_()
    assert figure._repr_png_().startswith(b"\x89PNG")
    assert heat == pytest.approx(interval.middle, rel=0.01)
    assert "is off by" in check._repr_html_()
    assert page.is_file() and is_verified and stored == interval
