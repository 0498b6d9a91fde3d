"""`majorant inspect --plot`, and what its picture shows."""

import json
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from majorant.cli import main
from majorant.cli.inspection import parts_of_problem
from majorant.inputs.posing.meshing import mesh_of_file
from majorant.pages.drawing import views
from majorant.pages.drawing.groups import groups_figure
from majorant.pages.drawing.sheet import styled

PLATE = """
mesh:
  geometry:
    - {name: plate, box: [[0, 0], [2, 1]]}
    - {name: '$^ _duct', box: [[0.5, 0.25], [1, 0.75]], hole: true}
boundary:
  ends: {where: "x == 0 or x == 2", dirichlet: 0}
  nowhere: {where: "x == 3", dirichlet: 0}
"""
BLOCK = """
mesh:
  geometry:
    - {name: shell, box: [[0, 0, 0], [1, 1, 1]]}
    - {name: core, box: [[0.2, 0.2, 0.2], [0.6, 0.6, 0.6]]}
"""


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(views, "PIXELS", 100)
    Path("plate.yaml").write_text(PLATE)
    Path("block.yaml").write_text(BLOCK)


def figure_and_legends(name):
    mesh = mesh_of_file(Path(name))
    with styled():
        figure = groups_figure(mesh, parts_of_problem(Path(name), mesh))
    legends = [axes.get_legend() for axes in figure.axes if axes.get_legend()]
    return figure, [[text.get_text() for text in legend.get_texts()] for legend in legends]


def test_the_flag_may_come_first_and_json_stays_clean(capsys):
    assert main(["inspect", "--json", "--plot", "plate.yaml"]) == 0
    printed = capsys.readouterr()
    assert json.loads(printed.out)["measure"] == pytest.approx(1.75)
    assert "boundary.nowhere.where is not drawn" in printed.err
    with Image.open("plate-mesh.png") as picture:
        assert (0, 114, 178, 255) in {colour for _, colour in picture.getcolors(10**6)}


@pytest.mark.parametrize("words", [["plate.yaml", "--plot", "block.yaml"], ["--plot", "a.png"], []])
def test_bad_arguments_write_nothing(words):
    assert main(["inspect", *words]) == 2
    assert Path("block.yaml").read_text() == BLOCK and len(list(Path().iterdir())) == 2


def test_where_parts_replace_what_they_cover():
    assert figure_and_legends("plate.yaml")[1] == [["plate"], ["ends", "$^ _duct", "bottom", "top"]]


def test_an_enclosed_region_has_its_own_view():
    figure, legends = figure_and_legends("block.yaml")
    assert legends[0] == ["shell", "core"]
    images = [axes.images[0].get_array() for axes in figure.axes[:3]]
    assert [(image[..., 0] > image[..., 2] + 0.2).any() for image in images] == [False, False, True]


def test_the_nearer_of_two_crossing_triangles_is_seen():
    flat = [[-1, -1], [5, -1], [-1, 5]]
    corners = np.array([[[x, y, 0.3] for x, y in flat], [[x, y, x] for x, y in flat]])
    image = views.nearest_triangles(corners, np.zeros(2), np.ones(2))
    assert (image[:, :30] == 0).all() and (image[:, 30:] == 1).all()
