import meshio
import numpy as np
import pytest

import majorant
from majorant import InputError
from majorant.inputs.posing.files import input_files
from majorant.results import store
from majorant.results.store.vtu import vtk_lattice
from majorant.support import limits

SQUARE = {"mesh": {"shape": "square", "n": 4}, "source": 1}
ENERGY_SQUARED = 0.0351442537388


def galerkin_error(certificate):
    return np.sqrt(ENERGY_SQUARED - certificate.energy**2)


def test_public_names():
    assert all(getattr(majorant, name) for name in majorant.__all__)
    assert callable(majorant.verify)


def test_bounds_enclose_the_published_error():
    lines = []
    problem = SQUARE | {"known": {"energy": f"sqrt({ENERGY_SQUARED})"}}
    certificate = majorant.certify(problem, progress=lines.append)
    assert 0 < certificate.lower <= galerkin_error(certificate) <= certificate.upper
    assert "agrees" in certificate.notes[-1]
    assert lines
    assert "outside" in majorant.certify(SQUARE | {"known": {"energy": 1}}).notes[-1]


def test_a_gridfunction_brings_its_mesh():
    import ngsolve
    from netgen.geom2d import unit_square

    v = ngsolve.GridFunction(ngsolve.H1(ngsolve.Mesh(unit_square.GenerateMesh(maxh=0.4)), order=2))
    # v = 0, so the error is the norm of u.
    certificate = majorant.certify({"source": 1}, solution=v)
    assert (certificate.order, certificate.cells) == (2, v.space.mesh.ne)
    assert certificate.lower <= np.sqrt(ENERGY_SQUARED) <= certificate.upper < 0.2


def test_arguments_override_the_problem():
    problem = SQUARE | {"method": "sharp", "refine": {"tol": 1e-9, "max_dofs": 100}}
    assert not majorant.certify(problem).converged
    certificate = majorant.certify(problem, method="fast", rtol=10)
    assert (certificate.method, certificate.converged, certificate.cells) == ("fast", True, 32)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"method": "best"}, "method"),
        ({"tol": -1}, "tol"),
        ({"rtol": np.nan}, "rtol"),
        ({"max_dofs": 100}, "give tol, rtol or within"),
        ({"threads": 0}, "threads"),
        ({"threads": 1.5}, "threads"),
        ({"solution": [1, 2]}, "solution"),
        ({"out": __file__}, "folder"),
    ],
)
def test_bad_arguments(arguments, cause):
    with pytest.raises(InputError, match=cause):
        majorant.certify(SQUARE, **arguments)


@pytest.mark.parametrize("order", [1, 2])
def test_the_written_solution_certifies_alike(tmp_path, order):
    first = majorant.certify(SQUARE | {"order": order}, out=tmp_path)
    path = tmp_path / "again.yaml"
    path.write_text("source: 1\nsolution: {file: solution.vtu, field: v}")
    second = majorant.certify(path, out=tmp_path / "again")
    assert (second.order, second.upper) == (order, pytest.approx(first.upper, rel=1e-4))
    assert input_files(path) == [path, tmp_path / "solution.vtu"]
    record = store.read_record(tmp_path / "again" / "result.h5", "result")
    assert list(record.provenance["inputs"]) == [str(file) for file in input_files(path)]
    assert record.attributes["title"] == "again"
    with pytest.raises(InputError, match="overwritten"):
        majorant.certify(path, out=tmp_path)


@pytest.mark.parametrize(("shape", "order"), [("square", 1), ("square", 4), ("cube", 3)])
def test_vtu_holds_a_polynomial_exactly(tmp_path, shape, order):
    problem = {"mesh": {"shape": shape, "n": 1}, "order": order, "exact": f"x^{order} + 2*y"}
    majorant.certify(problem, method="sharp", out=tmp_path)
    grid = meshio.read(tmp_path / "solution.vtu")
    x, y, _ = grid.points.T
    np.testing.assert_allclose(grid.point_data["v"], x**order + 2 * y, atol=1e-8)
    flux = np.column_stack([order * x ** (order - 1), 2 + 0 * x, 0 * x])
    np.testing.assert_allclose(grid.point_data["flux"], flux, atol=1e-6)
    dimension = 2 if shape == "square" else 3
    nodes = grid.points[grid.cells[0].data][:, :, :dimension]
    corners = nodes[:, : dimension + 1]
    assert (np.linalg.det(corners[:, 1:] - corners[:, :1]) > 0).all()
    np.testing.assert_allclose(nodes, vtk_lattice(dimension, order) / order @ corners, atol=1e-14)


def test_node_order_is_that_of_vtk():
    # From GetParametricCoords of VTK 9.7's vtkLagrangeTetra with 35 points, times 4.
    expected = (
        "000 400 040 004 100 200 300 310 220 130 030 020 010 001 002 003 301 202 "
        "103 031 022 013 101 201 102 121 112 211 011 012 021 110 120 210 111"
    )
    assert " ".join("".join(map(str, row[1:])) for row in vtk_lattice(3, 4)) == expected


@pytest.mark.parametrize("size", [{"n": 10**5}, {"n": 10**200}, {"maxh": 1e-300}])
def test_huge_jobs_are_refused_before_meshing(size):
    with pytest.raises(InputError, match="size limit"):
        majorant.certify({"mesh": {"shape": "cube"} | size})


def test_jobs_that_do_not_fit_are_refused(monkeypatch):
    monkeypatch.setattr(limits, "available_memory", lambda: 10**9)
    with pytest.raises(InputError, match=r"1\.00 GB is available"):
        majorant.certify({"mesh": {"shape": "square", "n": 3000}})


def test_control_group_limits_include_ancestors(tmp_path):
    (tmp_path / "listing").write_text("0::/job/step\n4:memory:/old\n3:cpu:/job\n")
    for name, text in (
        ("job/step/memory.max", "max\n"),
        ("job/memory.max", "500\n"),
        ("memory/old/memory.limit_in_bytes", "700\n"),
    ):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    assert limits._cgroup_limits(tmp_path / "listing", tmp_path) == [500, 700]
