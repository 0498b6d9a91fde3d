"""CAD files and Netgen's curved meshes, against closed forms and NGSolve's own integrals."""

from math import pi

import ngsolve as ng
import pytest
from netgen import occ

from majorant.inputs.meshes.describe import describe
from majorant.inputs.posing.meshing import build_mesh
from majorant.inputs.problem_file import Problem
from majorant.support.errors import InputError


def described(path, **keys):
    return describe(build_mesh(Problem(mesh={"file": path, **keys})))


def measures(description, kind):
    return {group["name"]: group["measure"] for group in description[kind] if group["name"]}


def test_a_step_file_keeps_its_names_and_its_round_surfaces(tmp_path):
    core, rod = (occ.Cylinder((0, 0, 0), occ.Z, r=radius, h=1) for radius in (1, 2))
    jacket = rod - core
    core.name, jacket.name = "core", "jacket"
    max(jacket.faces, key=lambda face: face.mass).name = "skin"
    occ.Glue([core, jacket]).WriteStep(str(tmp_path / "cable.STEP"))
    found = described(tmp_path / "cable.STEP")
    assert measures(found, "regions") == pytest.approx({"core": pi, "jacket": 3 * pi}, rel=1e-4)
    assert measures(found, "parts") == pytest.approx({"skin": 4 * pi}, rel=1e-4)
    assert "stand for the CAD surface" in found["notes"][0] and "millimetres" in found["notes"][1]


def test_plane_faces_make_a_2d_mesh(tmp_path):
    occ.WorkPlane().Ellipse(2, 1).Face().WriteBrep(str(tmp_path / "ellipse.brep"))
    found = described(tmp_path / "ellipse.brep", maxh=0.3)
    assert found["dimension"] == 2 and found["cells"] > 100
    assert found["measure"] == pytest.approx(2 * pi, rel=1e-7)


def test_a_damaged_cad_file_is_refused(tmp_path):
    (tmp_path / "part.step").write_text("ISO-10303-21;\nHEADER;\n")
    with pytest.raises(InputError, match=r"part\.step: .*(damaged|cannot read)"):
        described(tmp_path / "part.step")


def test_a_vol_file_keeps_its_curves_if_asked_to(tmp_path):
    ball = ng.Mesh(occ.OCCGeometry(occ.Sphere((0, 0, 0), 1)).GenerateMesh(curvaturesafety=3))
    flat = ng.Integrate(1, ball)
    ball.Curve(3)
    ball.ngmesh.Save(str(tmp_path / "ball.vol"))
    kept, straightened = (described(tmp_path / "ball.vol", curved=c) for c in (True, None))
    assert kept["measure"] == pytest.approx(ng.Integrate(1, ball, order=8), rel=1e-7)
    assert straightened["measure"] == pytest.approx(flat)
    assert not kept["notes"] and "`curved: true`" in straightened["notes"][0]
