"""Any collection of real meshes: a folder, named by MAJORANT_TEST_MESHES, with a SOURCES.tsv.

Its columns `file`, `cells` (such as "line:22 triangle:98") and `measure` give the truth.
"""

import csv
import os
from pathlib import Path

import pytest

from majorant.inputs.meshes.read import read_mesh
from majorant.support.errors import InputError

FOLDER = os.environ.get("MAJORANT_TEST_MESHES")
pytestmark = pytest.mark.skipif(not FOLDER, reason="MAJORANT_TEST_MESHES is not set")
ROWS = []
if FOLDER:
    lines = Path(FOLDER, "SOURCES.tsv").read_text(encoding="utf-8").splitlines()
    ROWS = list(csv.DictReader(lines, delimiter="\t"))


@pytest.mark.parametrize("row", ROWS, ids=[row["file"] for row in ROWS])
def test_listed_meshes(row):
    path = Path(FOLDER, row["file"])
    counts = {kind: int(count) for kind, count in (x.split(":") for x in row["cells"].split())}
    if "hexahedron" in counts:
        with pytest.raises(InputError, match="only tetrahedra"):
            read_mesh(path)
        return
    mesh = read_mesh(path)
    triangles = counts.get("triangle", 0) + counts.get("triangle6", 0) + 2 * counts.get("quad", 0)
    assert len(mesh.cells) == counts.get("tetra", triangles)
    assert mesh.measure == pytest.approx(float(row["measure"]), rel=1e-10)


@pytest.mark.parametrize("path", sorted(Path(FOLDER).glob("disc_*.msh")) if FOLDER else [], ids=str)
def test_discs_in_overlapping_groups(path):
    mesh = read_mesh(path)
    assert mesh.measure == pytest.approx(3.0614674589, rel=1e-10)
    assert [len(region.members) for region in mesh.regions] == [len(mesh.cells)] * 2
