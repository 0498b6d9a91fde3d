"""Files that hold a function in another form than its values at evenly spaced nodes."""

import meshio
import ngsolve
import numpy as np
import pytest
import skfem
from netgen import geom2d, occ

from majorant import certify
from majorant.core.elements import lagrange
from majorant.inputs.given_solutions.gridfunction import from_gridfunction, mesh_from_ngsolve
from majorant.inputs.given_solutions.placing import corners_first
from majorant.inputs.given_solutions.read import read_solution
from majorant.inputs.meshes.build import build_mesh
from majorant.inputs.meshes.read import read_mesh
from majorant.inputs.meshes.shapes import cube, square
from majorant.support.errors import InputError


def power(points, degree):
    return (1 + points @ [1, 2, 3][: points.shape[-1]]) ** degree


def lobatto_nodes(dimension, degree):
    """Return Blyth and Pozrikidis's nodes, which are Gauss–Lobatto points along each edge."""
    inner = np.polynomial.Legendre.basis(degree).deriv().roots()
    steps = np.rint(degree * corners_first(dimension, degree)).astype(int)
    weights, is_used = (np.concatenate([[-1], inner, [1]])[steps] + 1) / 2, steps > 0
    return weights + is_used * ((1 - weights.sum(axis=1)) / is_used.sum(axis=1))[:, None]


def save_cells(path, positions, values, kind=None):
    dimension = positions.shape[2]
    kind = kind or f"VTK_LAGRANGE_{'TRIANGLE' if dimension == 2 else 'TETRAHEDRON'}"
    points = np.pad(positions.reshape(-1, dimension), ((0, 0), (0, 3 - dimension)))
    cells = [(kind, np.arange(values.size).reshape(values.shape))]
    meshio.write_points_cells(path, points, cells, {"u": values.ravel()})
    return path


@pytest.mark.parametrize("degree", [3, 4, 5])
@pytest.mark.parametrize("mesh", [square(n=3), cube(n=1)], ids=["2D", "3D"])
def test_unevenly_spaced_nodes(mesh, degree, tmp_path):
    corners = np.random.default_rng(0).permuted(mesh.cells, axis=1)
    positions = lobatto_nodes(mesh.dimension, degree) @ mesh.points[corners]
    for kind, tolerance in (("f8", 1e-13), ("f4", 1e-5)):
        path = save_cells(tmp_path / "u.vtu", positions.astype(kind), power(positions, degree))
        v = read_solution(path)
        nodes = lagrange.nodes(mesh.dimension, degree) @ v.mesh.corners()
        assert v.on_cells() == pytest.approx(power(nodes, degree), rel=tolerance)


@pytest.mark.parametrize("bend", [1e-4, 0.1])
def test_curved_cells_never_pass_for_unevenly_spaced_nodes(bend, tmp_path):
    positions = lobatto_nodes(2, 3) @ square(n=3).corners()
    # Every cell is bent alike, so only the symmetry of the nodes tells.
    positions[..., 1] += bend * np.sin(3 * np.pi * positions[..., 0]) ** 2
    with pytest.raises(InputError, match="curved"):
        read_solution(save_cells(tmp_path / "u.vtu", positions, power(positions, 3)))


@pytest.mark.parametrize("far", [1e140, 1e308])
def test_a_node_that_is_absurdly_far(far, tmp_path):
    positions = lobatto_nodes(2, 3) @ square(n=1).corners()
    positions[0, -1] = far
    with pytest.raises(InputError, match=r"curved|absurd"):
        read_solution(save_cells(tmp_path / "u.vtu", positions, np.ones(positions.shape[:2])))


def gridfunction(dimension, degree):
    shape = occ.unit_square if dimension == 2 else occ.unit_cube
    mesh = ngsolve.Mesh(shape.GenerateMesh(maxh=0.23 if dimension == 2 else 0.7))
    gf = ngsolve.GridFunction(ngsolve.H1(mesh, order=degree))
    gf.vec.FV().NumPy()[:] = np.random.default_rng(0).uniform(-1, 1, len(gf.vec))
    return gf


def exported(gf, folder, legacy=False, **options):
    ngsolve.VTKOutput(gf.space.mesh, [gf], ["u"], str(folder / "u"), legacy=legacy, **options).Do()
    return folder / ("u.vtk" if legacy else "u.vtu")


@pytest.mark.parametrize("legacy", [False, True], ids=["double", "six digits"])
@pytest.mark.parametrize(
    ("degree", "options"),
    [(1, {}), (2, {"order": 2}), (2, {"subdivision": 1}), (3, {"subdivision": 3})],
    ids=str,
)
@pytest.mark.parametrize("dimension", [2, 3])
def test_output_from_ngsolve(dimension, degree, options, legacy, tmp_path):
    gf = gridfunction(dimension, degree)
    truth, path = from_gridfunction(gf), exported(gf, tmp_path, legacy, **options)
    v = read_solution(path, "u", truth.mesh)
    assert v.values == pytest.approx(truth.values, abs=1e-5 if legacy else 1e-13)
    own = read_solution(path)
    assert (own.degree, len(own.values)) == (degree, len(truth.values))


def test_samples_that_may_or_cannot_be_the_solution(tmp_path):
    problem = {"solution": {"file": exported(gridfunction(2, 3), tmp_path, subdivision=1)}}
    (warning,) = (note for note in certify(problem).warnings if "samples" in note)
    assert "NGSolve" in warning and "`order: 2`" in warning and "solution=gf" in warning
    with pytest.raises(InputError, match=r"no degree up to 5.*NGSolve.*VTKOutput"):
        read_solution(exported(gridfunction(2, 6), tmp_path, subdivision=3))


def test_cell_data_get_the_line_that_saves_the_solution(tmp_path):
    mesh, path = square(n=1), tmp_path / "u.vtk"
    meshio.write_points_cells(
        path, mesh.points, [("triangle", mesh.cells)], None, {"u": [[0.1, 0.2]]}
    )
    path.write_bytes(path.read_bytes().replace(b"written by meshio", b"made by FreeFem++"))
    with pytest.raises(InputError, match=r"each cell in 'u'.*FreeFEM.*order=nodal"):
        read_solution(path)


@pytest.mark.parametrize("held", ["slit|outer", "outer", None])
def test_a_slit_that_merging_closes(held, tmp_path):
    geometry = geom2d.SplineGeometry()
    outline = [(0, 0), (1, 0), (1, 1), (-1, 1), (-1, -1), (1, -1), (1, -1e-3)]
    numbers = [geometry.AppendPoint(*point) for point in outline]
    for side, ends in enumerate(zip(numbers, np.roll(numbers, -1).tolist(), strict=True)):
        geometry.Append(["line", *ends], bc="slit" if side in (0, 6) else "outer")
    native = geometry.GenerateMesh(maxh=0.3)
    for point in native.Points():
        if point[0] > 0 and abs(point[1]) < 2e-3 and held:
            point[0], point[1] = round(point[0], 4), 0
    mesh = ngsolve.Mesh(native)
    space = ngsolve.H1(mesh, dirichlet=held or "slit|outer")
    trial, test = space.TnT()
    matrix = ngsolve.BilinearForm(ngsolve.grad(trial) * ngsolve.grad(test) * ngsolve.dx).Assemble()
    load = ngsolve.LinearForm((2 + ngsolve.y) * test * ngsolve.dx).Assemble()
    gf = ngsolve.GridFunction(space)
    gf.vec.data = matrix.mat.Inverse(space.FreeDofs()) * load.vec
    path, notes = exported(gf, tmp_path), []
    if held == "outer":
        with pytest.raises(InputError, match=r"jumps.*slit.*NGSolve.*mesh\.vol"):
            read_solution(path)
    else:
        read_solution(path, None, None, notes)
        assert len(notes) == bool(held)
        assert all("closed a slit: v is 0" in note and "mesh.vol" in note for note in notes)
    notes.clear()
    v = read_solution(path, None, mesh_from_ngsolve(mesh), notes)
    assert v.values == pytest.approx(gf.vec.FV().NumPy(), abs=1e-14) and not notes


@pytest.mark.parametrize("own_points", [False, True])
@pytest.mark.parametrize(("kind", "degree"), [(skfem.MeshQuad1, 1), (skfem.MeshQuad2, 2)])
def test_solutions_on_parallelograms(kind, degree, own_points, tmp_path):
    ticks = np.linspace(0, 1, 4) ** 1.3
    linear = skfem.MeshQuad.init_tensor(ticks, ticks).morphed(lambda x: x[0] + 0.3 * x[1])
    mesh = kind.from_mesh(linear)
    basis = skfem.Basis(linear, mesh.elem())
    u = np.random.default_rng(0).uniform(-1, 1, basis.N)
    path = tmp_path / "u.vtu"
    if own_points:
        nodes = basis.element_dofs.T
        save_cells(path, basis.doflocs.T[nodes], u[nodes], "quad" if degree == 1 else "quad9")
    else:
        mesh.save(path, point_data={"u": u})
    assert len(read_mesh(path).points) == 16
    either = [
        build_mesh(linear.p.T, np.vstack([t[:, :3], t[:, [0, 2, 3]]]))
        for t in (linear.t.T, np.roll(linear.t.T, 1, axis=1))
    ]
    for given in (None, *either):
        v, place = read_solution(path, "u", given), np.array([0.1, 0.3, 0.6])
        truth = basis.probes((place @ v.mesh.corners()).T) @ u
        assert v.on_cells() @ lagrange.basis(2 * degree, place) == pytest.approx(truth, abs=1e-12)


def test_triangles_beside_a_quadrilateral(tmp_path):
    points = np.array([[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0], [2, 0, 0.0]])
    cells = [("quad", [[0, 1, 2, 3]]), ("triangle", [[1, 4, 2]])]
    meshio.write_points_cells(tmp_path / "u.vtu", points, cells, {"u": [0, 0, 1.0, 0, 0]})
    v = read_solution(tmp_path / "u.vtu")
    x, y = np.moveaxis(lagrange.nodes(2, 2) @ v.mesh.corners(), -1, 0)
    assert v.on_cells() == pytest.approx(np.minimum(x, 1) * y)


def test_subdivided_curved_cells_are_refused_as_that(tmp_path):
    mesh = ngsolve.Mesh(occ.OCCGeometry(occ.Circle((0, 0), 1).Face(), dim=2).GenerateMesh(maxh=1))
    mesh.Curve(2)
    gf = ngsolve.GridFunction(ngsolve.H1(mesh, order=2))
    with pytest.raises(InputError, match=f"{mesh.ne} unjoined patches.*subdivision=0"):
        read_solution(exported(gf, tmp_path, subdivision=1))
