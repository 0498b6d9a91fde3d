"""Files of curved simplices, against scikit-fem's integrals and polynomial maps."""

import meshio
import numpy as np
import pytest
import skfem
from skfem.helpers import dot, grad

import majorant
from majorant.core.elements import lagrange
from majorant.core.elements.maps import true_volumes
from majorant.inputs.given_solutions.read import read_solution
from majorant.inputs.meshes.read import read_mesh
from majorant.inputs.meshes.shapes import cube, square
from majorant.inputs.meshes.true_shape import cell_points
from majorant.results.store.vtu import vtk_lattice
from majorant.support.errors import InputError


def skfem_solution(mesh, element, path):
    """Save scikit-fem's solution for u = exp(x)·sin(y), and return its energy error."""
    basis = skfem.Basis(mesh, element, intorder=8)
    stiffness = skfem.BilinearForm(lambda u, v, _: dot(grad(u), grad(v))).assemble(basis)
    x, y = basis.doflocs[:2]
    v = skfem.solve(*skfem.condense(stiffness, x=np.exp(x) * np.sin(y), D=basis.get_dofs()))
    mesh.save(path, point_data={"u": v})

    @skfem.Functional
    def squared(w):
        slopes = np.zeros(w.x.shape)
        slopes[:2] = np.exp(w.x[0]) * np.array([np.sin(w.x[1]), np.cos(w.x[1])])
        return dot(grad(w.uh) - slopes, grad(w.uh) - slopes)

    return squared.assemble(basis, uh=basis.interpolate(v)) ** 0.5


@pytest.mark.parametrize(
    ("mesh", "element", "name"),
    [
        (skfem.MeshTri2.init_circle(2), skfem.ElementTriP2(), "v.xdmf"),
        (skfem.MeshTet2.init_ball(2), skfem.ElementTetP2(), "v.vtu"),
    ],
)
def test_scikit_fems_curved_solutions_are_enclosed(mesh, element, name, tmp_path):
    error = skfem_solution(mesh, element, tmp_path / name)
    problem = {"exact": "exp(x)*sin(y)", "solution": {"file": tmp_path / name, "field": "u"}}
    certificate = majorant.certify(problem)
    print(certificate.lower / error, certificate.upper / error, certificate.notes)
    assert 0.95 * error < certificate.lower <= error <= certificate.upper < 1.05 * error
    assert not any("straightened" in note for note in certificate.notes)


def bend(points):
    """A cubic map that keeps volumes, and is the identity where x = 0."""
    moved = points.copy()
    moved[..., 1] += points[..., 0] ** 3 / 5
    return moved


def save(path, positions, values=None):
    dimension = positions.shape[2]
    kind = f"VTK_LAGRANGE_{'TRIANGLE' if dimension == 2 else 'TETRAHEDRON'}"
    points = np.pad(positions.reshape(-1, dimension), ((0, 0), (0, 3 - dimension)))
    cells = [(kind, np.arange(len(points)).reshape(positions.shape[:2]))]
    meshio.write_points_cells(path, points, cells, {} if values is None else {"u": values.ravel()})
    return path


def assert_is_bent_with_y(v, volume=1):
    """v must be the y that each point had before `bend`."""
    nodes = lagrange.nodes(v.mesh.dimension, v.degree)
    x, y, *_ = cell_points(v.mesh, np.arange(len(v.mesh.cells)), nodes).T
    assert pytest.approx(y - x**3 / 5, abs=1e-12) == v.on_cells().T
    assert true_volumes(v.mesh).sum() == pytest.approx(volume, abs=1e-12)


@pytest.mark.parametrize("degree", [3, 5])
@pytest.mark.parametrize("mesh", [square(n=3), cube(n=2)], ids=["2D", "3D"])
def test_lagrange_cells_of_a_higher_degree(mesh, degree, tmp_path):
    corners = mesh.points[np.random.default_rng(0).permuted(mesh.cells, axis=1)]
    straight = vtk_lattice(mesh.dimension, degree) / degree @ corners
    path = save(tmp_path / "u.vtu", bend(straight), straight[..., 1])
    flat, curved = read_mesh(path), read_mesh(path, curved=True)
    assert flat.maps is None and any("`curved: true`" in note for note in flat.notes)
    assert curved.maps.degree == 3
    for given in (None, flat, curved):
        notes = []
        v = read_solution(path, "u", given, notes)
        assert_is_bent_with_y(v)
        assert not notes and not any("straightened" in note for note in v.mesh.notes)


def test_straight_cells_show_where_the_nodes_of_curved_ones_belong(tmp_path):
    steps = np.array([0, 0.5 - 0.05**0.5, 0.5 + 0.05**0.5, 1])[vtk_lattice(2, 3)]
    straight = steps / steps.sum(axis=1, keepdims=True) @ square(n=3).corners()
    left = straight - [1, 0]
    positions = np.concatenate([bend(straight), left])
    values = np.concatenate([straight[..., 1], left[..., 1] - left[..., 0] ** 3 / 5])
    v = read_solution(save(tmp_path / "u.vtu", positions, values))
    assert v.mesh.is_mapped.sum() == 18
    assert_is_bent_with_y(v, volume=2)


def test_a_solution_keeps_its_shape_on_a_mesh_of_another(tmp_path):
    straight = vtk_lattice(2, 2) / 2 @ square(n=2).corners()
    bowed = straight + [0, 0.05] * np.sin(2 * np.pi * straight[..., :1]) ** 2
    mesh, notes = read_mesh(save(tmp_path / "m.vtu", bowed), curved=True), []
    v = read_solution(save(tmp_path / "u.vtu", straight, straight[..., 0]), "u", mesh, notes)
    assert v.mesh.maps is None and notes[0].startswith("Warning: The solution's cells are shaped")


def test_folded_and_overlapping_cells_are_refused(tmp_path):
    cell = vtk_lattice(2, 2)[:, 1:] / 2
    folded, bulging = cell.copy(), cell.copy()
    folded[3, 1], bulging[3, 1] = 0.4, -0.2
    with pytest.raises(InputError, match="is folded"):
        read_mesh(save(tmp_path / "m.vtu", folded[None]), curved=True)
    with pytest.raises(InputError, match="bulges into"):
        read_mesh(
            save(tmp_path / "m.vtu", np.array([bulging, cell * [1, -1] - [0, 0.1]])), curved=True
        )
