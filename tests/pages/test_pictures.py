"""Pictures show the right values, and cope with any problem that has a certificate."""

from functools import partial

import matplotlib
import numpy as np
import pytest
from PIL import Image

import majorant
from majorant.pages.drawing import pictures
from majorant.pages.drawing.progress import draw_refinement
from majorant.pages.drawing.raster import rasterise
from majorant.pages.drawing.sheet import Sheet, styled
from majorant.pages.drawing.stream import stream_function
from majorant.study.report.overview import write_overview
from majorant.support.locations import locate

certify = partial(majorant.certify, method="sharp", threads=1)
SQUARE = {"mesh": {"shape": "square", "n": 2}}


def polygon(width, height, offset=0, **keys):
    corners = offset + np.array([[0, 0], [width, 0], [width, height], [0, height]])
    return {"mesh": {"shape": "polygon", "vertices": corners.tolist(), "maxh": width / 3} | keys}


@pytest.mark.parametrize("shape", ["lshape", "fichera"])
def test_the_pixels_lie_in_the_domain_and_carry_v(shape):
    problem = {"mesh": {"shape": shape, "n": 1}, "exact": "x^2 + 3*y", "order": 2}
    certificate = certify(problem)
    raster = rasterise(certificate.problem.mesh)
    x, y = np.meshgrid(raster.x, raster.y)
    values = raster.polynomials(certificate.witness.v.on_cells())
    assert values == pytest.approx((x**2 + 3 * y)[raster.inside], abs=1e-8)
    notch = (x > 0) & (y < 0) if raster.cut is None else (x > 0) & (y > 0) & (raster.cut[1] > 0)
    assert np.array_equal(raster.inside, ~notch)


def test_the_stream_function_is_the_harmonic_conjugate():
    certificate = certify(SQUARE | {"exact": "x^2 - y^2", "order": 2})
    mesh = certificate.problem.mesh
    raster = rasterise(mesh)
    psi = stream_function(mesh, certificate.witness.flux.vectors, raster)
    x, y = np.meshgrid(raster.x, raster.y)
    assert np.ptp(psi + 2 * (x * y).ravel()) < 1e-6


def test_there_is_no_stream_function_with_a_source_or_a_contact_in_a_hole():
    ring = polygon(3, 3, holes=[[[1, 1], [2, 1], [2, 2], [1, 2]]])
    inner = {"where": "max(abs(x - 1.5), abs(y - 1.5)) < 1", "dirichlet": 1}
    ring["boundary"] = {"inner": inner, "default": {"dirichlet": 0}}
    for problem in (SQUARE | {"source": 1}, ring):
        certificate = certify(problem)
        mesh = certificate.problem.mesh
        assert stream_function(mesh, certificate.witness.flux.vectors, rasterise(mesh)) is None


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "problem",
    [
        SQUARE,
        SQUARE | {"exact": 7},
        polygon(1e-7, 1e-7) | {"source": 1e-30},
        polygon(1, 1, offset=1e6) | {"source": 1},
        polygon(100, 1) | {"source": 1},
        {"mesh": {"shape": "cube", "n": 1}, "source": 1},
    ],
    ids=["zero", "constant", "tiny", "far", "thin", "no_inner_node"],
)
def test_awkward_problems_get_a_picture_and_a_page(problem, tmp_path):
    certify(problem, out=tmp_path)
    with Image.open(tmp_path / "picture.png") as picture:
        panels = np.split(np.asarray(picture.convert("L")), 3, axis=1)
    assert all((panel < 128).mean() > 0.005 for panel in panels)
    assert "≤ error ≤" in (tmp_path / "certificate.html").read_text(encoding="utf-8")


def test_a_mesh_too_fine_to_outline_is_drawn_as_an_image(monkeypatch):
    monkeypatch.setattr(pictures, "OUTLINED_CELLS", 4)
    certificate = certify(SQUARE | {"source": 1})
    with styled():
        sheet = Sheet(2)
        pictures.draw_mesh(sheet, "mesh", certificate.problem)
        pictures.draw_cells(sheet, "cells", certificate.problem, certificate.indicators, "")
    assert sum(len(axes.images) for axes in sheet.figure.axes) == 2


def test_a_dollar_sign_starts_no_formula_whatever_the_callers_settings(tmp_path):
    certificate, name = certify(SQUARE | {"source": 1}), r"$\frac{$"
    with matplotlib.rc_context({"text.usetex": True}):
        with styled():
            sheet = Sheet(1)
            draw_refinement(sheet, {name: certificate}, {})
            sheet.save(tmp_path / "figure.png")
        assert matplotlib.rcParams["text.usetex"]
    assert [text.get_text() for text in sheet.figure.axes[0].get_legend().texts] == [name]


@pytest.mark.parametrize("name", ["picture.png", "certificate.html"])
def test_an_input_is_not_overwritten(tmp_path, name):
    (tmp_path / name).write_text("mesh: {shape: square, n: 2}")
    with pytest.raises(majorant.InputError, match="would be overwritten"):
        certify(tmp_path / name, out=tmp_path)


def test_the_readmes_picture_can_be_made_again(tmp_path):
    certify(locate("config/problems/hall_plate.yaml"), max_dofs=50, out=tmp_path)
    write_overview(tmp_path / "result.h5", tmp_path / "overview.png")
    assert 10_000 < (tmp_path / "overview.png").stat().st_size < 150_000
