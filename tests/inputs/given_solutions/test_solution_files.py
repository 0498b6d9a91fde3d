"""Solutions made by scikit-fem, whose own integrals are the truth."""

import json
from functools import cache

import meshio
import numpy as np
import pytest
import skfem
from scipy.sparse.linalg import cg
from skfem.helpers import dot, grad
from skfem.io.meshio import to_meshio
from skfem.models import laplace

from majorant.cli import main
from majorant.core.elements import lagrange
from majorant.inputs.given_solutions.read import read_solution
from majorant.inputs.meshes.build import build_mesh
from majorant.inputs.meshes.shapes import cube, square
from majorant.support.errors import InputError

KINDS = {
    (2, 1): (skfem.MeshTri1, skfem.ElementTriP1),
    (2, 2): (skfem.MeshTri2, skfem.ElementTriP2),
    (3, 1): (skfem.MeshTet1, skfem.ElementTetP1),
    (3, 2): (skfem.MeshTet2, skfem.ElementTetP2),
}


@cache
def solved(dimension, degree, steps=None):
    """−Δu = f for u = Π sin(πxᵢ), directly or by a few steps of conjugate gradients."""
    ticks = np.linspace(0, 1, 8 if dimension == 2 else 4) ** 1.2
    mesh = KINDS[dimension, 1][0].init_tensor(*[ticks] * dimension)
    basis = skfem.Basis(mesh, KINDS[dimension, degree][1](), intorder=8)
    load = skfem.LinearForm(lambda v, w: dimension * np.pi**2 * np.sin(np.pi * w.x).prod(0) * v)
    system = skfem.condense(laplace.assemble(basis), load.assemble(basis), D=basis.get_dofs())
    solver = (lambda matrix, right: cg(matrix, right, maxiter=steps)[0]) if steps else None
    return basis, skfem.solve(*system, solver=solver)


def exported(dimension, degree, steps=None):
    basis, u = solved(dimension, degree, steps)
    file = to_meshio(KINDS[dimension, degree][0].from_mesh(basis.mesh), point_data={"u": u})
    file.points = np.pad(file.points, ((0, 0), (0, 3 - dimension)))
    return file


def written(file, path):
    options = {"file_format": "gmsh22", "binary": "binary" in path.name}
    file.write(path, **(options if path.suffix == ".msh" else {}))
    return path


def assert_same_function(function, basis, u, tolerance=1e-12):
    mesh = function.mesh
    weights = np.array([0.1, 0.2, 0.3, 0.45])[: mesh.dimension + 1]
    weights /= weights.sum()
    ours = function.on_cells() @ lagrange.basis(function.degree, weights)
    assert ours == pytest.approx(basis.probes((weights @ mesh.corners()).T) @ u, abs=tolerance)


def shuffled(basis):
    random = np.random.default_rng(0)
    order = random.permutation(basis.mesh.nvertices)
    return build_mesh(basis.mesh.p.T[order], random.permutation(np.argsort(order)[basis.mesh.t.T]))


@pytest.mark.parametrize("name", ["u.vtu", "u.vtk", "u.xdmf", "binary.msh"])
@pytest.mark.parametrize(("dimension", "degree"), KINDS)
def test_on_its_own_mesh_and_on_a_renumbered_one(dimension, degree, name, tmp_path):
    basis, u = solved(dimension, degree)
    path = written(exported(dimension, degree), tmp_path / name)
    own = read_solution(path, None, None)
    assert (own.degree, own.mesh.notes) == (degree, ())
    assert_same_function(own, basis, u)
    mesh = shuffled(basis)
    placed = read_solution(path, "u", mesh)
    assert placed.mesh is mesh
    assert_same_function(placed, basis, u)


@pytest.mark.parametrize("given", [False, True])
@pytest.mark.parametrize("dimension", [2, 3])
def test_single_precision_with_points_copied_for_each_cell(dimension, given, tmp_path):
    basis, u = solved(dimension, 2)
    file = exported(dimension, 2)
    (block,) = file.cells
    nodes = block.data.ravel()
    cells = [(block.type, np.arange(len(nodes)).reshape(block.data.shape))]
    copied = meshio.Mesh(file.points[nodes].astype("f4"), cells, {"u": u[nodes].astype("f4")})
    mesh = shuffled(basis) if given else None
    assert_same_function(
        read_solution(written(copied, tmp_path / "u.vtu"), "u", mesh), basis, u, 1e-6
    )
    copied.point_data["u"][len(nodes) // 2] += 1e-3
    with pytest.raises(InputError, match="jumps"):
        read_solution(written(copied, tmp_path / "u.vtu"), "u", mesh)


def test_ascii_gmsh_with_tags_and_values_in_another_order(tmp_path):
    (tmp_path / "u.msh").write_text(
        '$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$PhysicalNames\n1\n2 4 "plate"\n$EndPhysicalNames\n'
        "$Nodes\n4\n2 0 0 0\n4 1 0 0\n6 0 1 0\n8 9 9 0\n$EndNodes\n"
        "$Elements\n1\n1 2 2 4 1 6 4 2\n$EndElements\n"
        '$NodeData\n1\n"my u"\n1\n0.0\n3\n0\n1\n3\n6 30\n2 10\n4 20\n$EndNodeData\n'
    )
    function = read_solution(tmp_path / "u.msh", "my u", None)
    assert function.gradient().ravel() == pytest.approx([10, 20])
    assert function.mesh.regions[0].name == "plate"


def test_a_time_series_needs_its_step_named(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    file = exported(2, 1)
    with meshio.xdmf.TimeSeriesWriter("u.xdmf") as writer:
        writer.write_points_cells(file.points, file.cells)
        for step in range(2):
            writer.write_data(step, point_data={"u": step * file.point_data["u"]})
    with pytest.raises(InputError, match=r"several steps.*'u\[0\]', 'u\[1\]'"):
        read_solution("u.xdmf", "u", None)
    assert_same_function(read_solution("u.xdmf", "u[1]", None), *solved(2, 1))


@pytest.mark.parametrize(
    ("field", "cause"),
    [
        (None, "'u', 'flux', 'bad'; name one"),
        ("U", "no field 'U'; its nodal fields are 'u', 'flux', 'bad'"),
        ("flux", "3 components"),
        ("bad", r"NaN.* at \(0, 0, 0\)"),
        ("kappa", "for each cell"),
    ],
)
def test_unusable_fields(field, cause, tmp_path):
    file = exported(2, 1)
    file.point_data |= {"flux": file.points, "bad": np.where(file.points.any(axis=1), 0, np.nan)}
    file.cell_data["kappa"] = [np.ones(len(file.cells[0]))]
    with pytest.raises(InputError, match=f"u.vtu: .*{cause}"):
        read_solution(written(file, tmp_path / "u.vtu"), field, None)


def test_fields_that_do_not_fit(tmp_path):
    mesh = square(n=2)
    file = meshio.Mesh(mesh.points, [("triangle", mesh.cells)], {"u": np.arange(9.0)})
    path = written(file, tmp_path / "u.xdmf")
    for other in [
        square(n=1),
        square(n=4),
        cube(n=2),
        build_mesh(mesh.points * [-1, 1] + [1, 0], mesh.cells),
        build_mesh(mesh.points * 1.001, mesh.cells),
        build_mesh(mesh.points, mesh.cells[1:]),
        build_mesh([*mesh.points, [0.2, -1]], [*mesh.cells, [0, 1, 9]]),
    ]:
        with pytest.raises(InputError, match="give the mesh that it was computed on"):
            read_solution(path, "u", other)


@pytest.mark.parametrize(
    ("dimension", "degree", "steps"), [(2, 1, None), (2, 2, None), (2, 2, 5), (3, 2, None)]
)
def test_certified_from_the_command_line(dimension, degree, steps, tmp_path, capsys):
    @skfem.Functional
    def squared_error(w):
        sines, cosines = np.sin(np.pi * w.x), np.cos(np.pi * w.x)
        others = np.array([np.delete(sines, axis, 0).prod(0) for axis in range(dimension)])
        difference = np.pi * cosines * others - grad(w.uh)
        return dot(difference, difference)

    def true_error(basis, u):
        return squared_error.assemble(basis, uh=u) ** 0.5

    error = true_error(*solved(dimension, degree, steps))
    if steps:
        assert error > 3 * true_error(*solved(dimension, degree))
    written(exported(dimension, degree, steps), tmp_path / "u.vtu")
    source = "*".join([f"{dimension}*pi^2", *(f"sin(pi*{axis})" for axis in "xyz"[:dimension])])
    problem = tmp_path / "problem.yaml"
    problem.write_text(f"coefficient: 1\nsource: {source}\nsolution: {{file: u.vtu, field: u}}\n")
    assert main(["certify", str(problem), "--json", "--threads", "1"]) == 0
    bounds = json.loads(capsys.readouterr().out)
    assert error / 2 < bounds["lower"] <= error <= bounds["upper"] < 2 * error
