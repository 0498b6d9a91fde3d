"""A file that may hold less than the user's solution gets a warning, and the advice in it works."""

import re
from types import SimpleNamespace

import meshio
import ngsolve
import numpy as np
import pytest
import skfem
from netgen.geom2d import unit_square

from majorant import Problem, certify
from majorant.cli.summary import format_summary
from majorant.core.elements import lagrange
from majorant.core.elements.function import numbering
from majorant.inputs.given_solutions.read import read_solution
from majorant.inputs.given_solutions.writers import degree_notes, writer_of
from majorant.inputs.meshes.read import read_mesh
from majorant.inputs.meshes.shapes import cube, square
from majorant.study.case import Case, changed
from majorant.study.job import Job
from majorant.study.jobs.solve_problem import solve_problem

MESH = square(n=2)
CELLS, POINTS = len(MESH.cells), len(MESH.points)
FENICS = '<?xml version="1.0"?>\n<VTKFile type="UnstructuredGrid"  version="0.1"  >\n'


def save(path, on_cells=None, on_points=None, mesh=MESH, u=None):
    path.parent.mkdir(parents=True, exist_ok=True)
    u = (mesh.points * (1 - mesh.points)).prod(axis=1) if u is None else u
    meshio.write_points_cells(
        path,
        np.pad(mesh.points, ((0, 0), (0, 1))),
        [("triangle", mesh.cells)],
        {"u": u, **(on_points or {})},
        {name: [values] for name, values in (on_cells or {}).items()},
    )
    return path


def warning(path):
    return " ".join(read_mesh(path).notes)


def pvtu(*names):
    pieces = "".join(f'<Piece Source="{name}"/>' for name in names)
    return f"<VTKFile><PUnstructuredGrid>{pieces}</PUnstructuredGrid></VTKFile>"


def pvd(*entries):
    rows = "".join(f'<DataSet timestep="{t}" part="{p}" file="{f}"/>' for t, p, f in entries)
    return f"<VTKFile><Collection>{rows}</Collection></VTKFile>"


@pytest.mark.parametrize(
    "name",
    [
        "u_p0_000000.vtu",
        "proc000001.vtu",
        "u_proc2_step00001.vtu",
        "u.rank0.vtk",
        "case_4np1_t0001.vtu",
        "case0002par0001.vtu",
        "s0004-p0000-u.vtu",
        "solution_00.0001.vtu",
        "processor1/VTK/u.vtk",
    ],
)
def test_names_of_pieces(name, tmp_path):
    assert "seems to be only one piece of a parallel run" in warning(save(tmp_path / name))


@pytest.mark.parametrize(
    "name",
    [
        "u000000.vtu",
        "u_1.vtu",
        "u_p2.vtu",
        "part1.vtu",
        "crank2.vtu",
        "t_0.25.vtu",
        "a_1np1_t1.vtu",
    ],
)
def test_other_names(name, tmp_path):
    assert not warning(save(tmp_path / name))


@pytest.mark.parametrize("name", ["u_p{}_000000.vtu", "proc00000{}.vtu"])
def test_a_serial_run_with_the_name_of_a_piece(name, tmp_path):
    path = save(tmp_path / name.format(0), on_points={"vtkGhostType": np.zeros(POINTS, "u1")})
    assert not warning(path)
    save(tmp_path / name.format(1))
    assert f"{name.format(1)} lies beside it" in warning(path)
    # The second piece is left from an earlier run.
    (tmp_path / "u.pvtu").write_text(pvtu(path.name))
    assert not warning(path)


@pytest.mark.parametrize(
    ("index", "text", "is_piece"),
    [
        ("run/u.pvtu", pvtu("u_0.vtu", "u_1.vtu"), True),
        ("u.pvtu", pvtu("run/u_0.vtu", "./run\\u_1.vtu"), True),
        ("run/u.pvd", pvd((0, 0, "u_0.vtu"), (0, 1, "u_1.vtu")), True),
        ("run/u.pvd", pvd((0, 0, "u_0.vtu"), (1, 0, "u_1.vtu")), False),
        ("u.pvtu", pvtu("u_0.vtu", "u_1.vtu"), False),
        ("run/u.pvtu", pvtu("u_0.vtu", "u_1.vtu")[:-5], False),
    ],
)
def test_index_files(index, text, is_piece, tmp_path):
    path = save(tmp_path / "run/u_1.vtu")
    (tmp_path / index).write_text(text)
    assert "lists it as one of 2 pieces" in warning(path) if is_piece else not warning(path)
    assert (f"Give {index.rpartition('/')[2]} instead" in warning(path)) == is_piece


@pytest.mark.parametrize(
    ("on_cells", "on_points", "sign"),
    [
        ({"vtkGhostType": np.arange(CELLS) // 6}, {}, "2 ghost cells"),
        ({"vtkGhostLevels": 2 * (np.arange(CELLS) // 6)}, {}, "2 ghost cells"),
        ({}, {"vtkGhostType": np.arange(POINTS) // 6}, "3 ghost points"),
        ({"vtkOriginalCellIds": np.arange(CELLS) + 8}, {}, "8 cells are numbered up to 15"),
        ({"Rank": np.full(CELLS, 3)}, {}, "Rank is 3 throughout"),
        ({"Rank": np.arange(CELLS) // 4, "vtkOriginalCellIds": np.arange(CELLS)}, {}, ""),
    ],
)
def test_arrays_of_pieces(on_cells, on_points, sign, tmp_path):
    found = warning(save(tmp_path / "u.vtu", on_cells, on_points))
    assert sign in found if sign else not found


@pytest.mark.parametrize(
    ("name", "parts", "is_piece"),
    [("a.msh", (2, 2), True), ("a_1.msh", (1, 1), True), ("a_1.msh", (1, 2), False)],
)
def test_gmsh_partitions(name, parts, is_piece, tmp_path):
    (tmp_path / name).write_text(
        "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n4\n1 0 0 0\n2 1 0 0\n3 0 1 0\n4 1 1 0\n"
        "$EndNodes\n$Elements\n2\n1 2 4 1 1 1 {} 1 2 3\n2 2 4 1 1 1 {} 2 4 3\n"
        "$EndElements\n".format(*parts)
    )
    assert ("one piece" in warning(tmp_path / name)) == is_piece


@pytest.mark.parametrize("mesh", [{}, {"mesh": {"shape": "square", "n": 2}}])
def test_warnings_stand_once_beside_the_bound(mesh, tmp_path):
    path = save(tmp_path / "u_p1_000000.vtu")
    certificate = certify({"solution": {"file": path}, "source": 1, **mesh})
    piece, vertices = certificate.warnings
    assert "only one piece" in piece
    assert "only vertex values" in vertices
    summary = format_summary(certificate)
    assert summary.splitlines()[1:3] == [f"Warning     {piece}", f"Warning     {vertices}"]
    assert summary.count(piece) == 1


def test_a_stated_degree_needs_no_warning_but_missed_data_do(tmp_path):
    whole = square(n=4)
    problem = {"solution": {"file": save(tmp_path / "u.vtu", mesh=whole)}, "order": 1}
    assert not certify(problem).warnings
    half = SimpleNamespace(points=whole.points * [0.5, 1], cells=whole.cells)
    save(tmp_path / "u.vtu", mesh=half)
    (found,) = certify(problem).warnings
    assert "misses the Dirichlet data on 2 of 16 facets, by 0.0469 near (0.5, " in found


@pytest.mark.parametrize(("stated", "count"), [({}, 2), ({"order": 1}, 1)])
def test_a_study_warns_alike(stated, count, tmp_path):
    problem = Problem(solution={"file": save(tmp_path / "u_rank1.vtu")}, **stated)
    task = Case("a", changed(problem), "a").solution
    posed = solve_problem(Job(task.settings, {}, tmp_path, is_last_try=True)).write.keywords[
        "problem"
    ]
    assert len(posed.notes) == count
    assert tuple(note for note in certify(problem).notes if "Warning" in note) == posed.notes


def follow_advice(path, dimension, **names):
    """Run the last line of code in the warning about `path`, and read the file that it writes."""
    (note,) = degree_notes(path, dimension, 1)
    exec(re.findall("`(.*?)`", note)[-1], {"meshio": meshio, **names})
    return read_solution("v.vtu")


def assert_is_power(v, degree):
    assert v.degree == degree
    nodes = lagrange.nodes(v.mesh.dimension, degree) @ v.mesh.corners()
    assert v.on_cells() == pytest.approx((1 + nodes[..., 0] + 2 * nodes[..., 1]) ** degree)


@pytest.mark.parametrize("legacy", [False, True])
def test_the_advice_for_ngsolve(legacy, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    mesh = ngsolve.Mesh(unit_square.GenerateMesh(maxh=0.5))
    gf = ngsolve.GridFunction(ngsolve.H1(mesh, order=2))
    gf.Set((1 + ngsolve.x + 2 * ngsolve.y) ** 2)
    ngsolve.VTKOutput(mesh, [gf], ["u"], "first", legacy=legacy).Do()
    path = tmp_path / ("first.vtk" if legacy else "first.vtu")
    assert_is_power(follow_advice(path, 2, VTKOutput=ngsolve.VTKOutput, mesh=mesh, gf=gf), 2)
    assert "pass the GridFunction" in degree_notes(tmp_path / "v.vtu", 2, 2)[0]


@pytest.mark.parametrize("dimension", [2, 3])
def test_the_advice_for_scikit_fem(dimension, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    mesh = skfem.MeshTri() if dimension == 2 else skfem.MeshTet()
    element = skfem.ElementTriP2() if dimension == 2 else skfem.ElementTetP2()
    x, y, *_ = skfem.Basis(mesh, element).doflocs
    mesh.save("first.vtu")
    names = vars(skfem) | {"mesh": mesh, "u": (1 + x + 2 * y) ** 2}
    assert_is_power(follow_advice(tmp_path / "first.vtu", dimension, **names), 2)


@pytest.mark.parametrize(("dimension", "degree"), [(2, 2), (2, 3), (3, 2)])
def test_the_advice_through_meshio(dimension, degree, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "first.vtu").write_text("unknown")
    mesh = square(n=1) if dimension == 2 else cube(n=1)
    local, numbers = lagrange.nodes(dimension, degree), numbering(mesh, degree)
    nodes = np.empty((numbers.max() + 1, dimension))
    nodes[numbers] = local @ mesh.corners()
    cells = numbers[:, np.argsort(local.max(axis=1) < 1, kind="stable")]
    u = (1 + nodes[:, 0] + 2 * nodes[:, 1]) ** degree
    names = {"nodes": nodes, "cells": cells, "u": u}
    assert_is_power(follow_advice(tmp_path / "first.vtu", dimension, **names), degree)


@pytest.mark.parametrize(
    ("head", "name"),
    [
        ("<DataItem>u.h5:/Mesh/0/mesh/geometry</DataItem>", "legacy FEniCS"),
        (FENICS, "legacy FEniCS"),
        ('<VTKFile type="UnstructuredGrid"  byte_order="LittleEndian">', "FreeFEM"),
        ("# vtk DataFile Version 3.0\nGenerated by MFEM", "MFEM"),
        ("<DataItem>u.h5:/Function/u/0</DataItem>", "DOLFINx"),
        ('<VTKFile type="UnstructuredGrid" version="2.2">', "DOLFINx"),
        ('<VTKFile type="UnstructuredGrid" version="2.2" byte_order="LittleEndian">', None),
    ],
)
def test_writers_are_told_apart(head, name, tmp_path):
    (tmp_path / "u").write_text(head)
    assert getattr(writer_of(tmp_path / "u"), "name", None) == name
