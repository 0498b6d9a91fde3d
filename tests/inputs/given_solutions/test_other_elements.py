"""Solutions on quadrilaterals, prisms and hexahedra, against the errors their codes integrate."""

import meshio
import ngsolve as ng
import numpy as np
import pytest
import skfem
from netgen import meshing
from ngsolve.meshes import MakeStructured2DMesh, MakeStructured3DMesh
from skfem.helpers import dot, grad

import majorant
from majorant import InputError
from majorant.core.elements import lagrange
from majorant.core.elements.maps import positions, true_volumes
from majorant.inputs.given_solutions.gridfunction import from_gridfunction
from majorant.inputs.given_solutions.read import read_solution
from majorant.inputs.meshes.read import read_mesh
from majorant.inputs.posing.pose import pose
from majorant.results.true_error import cell_errors
from majorant.support.arrays import norm

HEX_CORNERS = [0, 3, 6, 2, 1, 5, 7, 4]
# In 3D, u is given where x is 0 or 1, and the other sides are insulated.
ENDS = {"ends": {"where": "x == 0 or x == 1", "dirichlet": 0}, "default": {"neumann": 0}}
PROBLEMS = {
    2: {"exact": "sin(pi*x) * sin(pi*y)", "boundary": {"default": {"dirichlet": 0}}},
    3: {"exact": "x - x^3", "boundary": ENDS},
}


def truth(x):
    """u, ∇u and −Δu."""
    if len(x) == 2:
        s, c = np.sin(np.pi * x), np.pi * np.cos(np.pi * x)
        return s[0] * s[1], np.array([c[0] * s[1], s[0] * c[1]]), 2 * np.pi**2 * s[0] * s[1]
    return x[0] - x[0] ** 3, np.array([1 - 3 * x[0] ** 2, 0 * x[1], 0 * x[2]]), 6 * x[0]


def distorted(kind, n, share=0.2):
    """The unit square or cube, with its vertices moved at random but not off its sides."""
    dimension = 2 if kind is skfem.MeshQuad else 3
    mesh = kind.init_tensor(*[np.linspace(0, 1, n + 1)] * dimension)
    steps = np.random.default_rng(1).uniform(-share, share, mesh.p.shape) / n
    return kind(mesh.p + steps * (mesh.p * (1 - mesh.p) > 0), mesh.t)


def solved(mesh, element):
    """scikit-fem's basis, its Galerkin solution, and the error that it integrates."""
    basis = skfem.Basis(mesh, element, intorder=10)
    stiffness = skfem.BilinearForm(lambda u, v, _: dot(grad(u), grad(v))).assemble(basis)
    load = skfem.LinearForm(lambda v, w: truth(w.x)[2] * v).assemble(basis)
    held = basis.get_dofs(None if mesh.dim() == 2 else lambda x: np.abs(x[0] - 0.5) > 0.499)
    values = skfem.solve(*skfem.condense(stiffness, load, D=held))
    square = skfem.Functional(lambda w: ((grad(w.uh) - truth(w.x)[1]) ** 2).sum(axis=0))
    return basis, values, square.assemble(basis, uh=basis.interpolate(values)) ** 0.5


def save(path, points, cells, values):
    space = np.pad(points, ((0, 0), (0, 3 - points.shape[1])))
    meshio.write_points_cells(path, space, cells, point_data={"u": values})
    return path


def saved(path, kind, basis, values):
    rows = basis.element_dofs.T.copy()
    if kind.startswith("hex"):
        rows[:, :8] = rows[:, HEX_CORNERS]
    return save(path, basis.doflocs.T, [(kind, rows)], values)


def assert_tight(certificate, error):
    assert 0.95 * error <= certificate.lower <= error <= certificate.upper <= 1.05 * error
    assert certificate.error == pytest.approx(error, rel=1e-5)


@pytest.mark.parametrize(
    ("kind", "element", "n", "order", "degree"),
    [
        ("quad", skfem.ElementQuad1, 6, 1, 2),
        ("quad8", skfem.ElementQuadS2, 4, 2, 3),
        ("quad9", skfem.ElementQuad2, 4, 2, 4),
        ("hexahedron", skfem.ElementHex1, 2, 1, 3),
        ("hexahedron27", skfem.ElementHex2, 2, 2, 6),
    ],
)
def test_scikit_fems_solutions_on_distorted_cells(tmp_path, kind, element, n, order, degree):
    mesh = distorted(skfem.MeshQuad if kind.startswith("quad") else skfem.MeshHex, n)
    basis, values, error = solved(mesh, element())
    file = saved(tmp_path / "v.vtu", kind, basis, values)
    problem = {"solution": {"file": file}, "order": order}
    certificate = majorant.certify(problem | PROBLEMS[mesh.dim()])
    assert_tight(certificate, error)
    v = certificate.witness.v
    assert (v.degree, v.mesh.maps.degree) == (degree, mesh.dim())
    assert any(f"({mesh.nelements}). It has degree {degree}" in x for x in certificate.notes)
    assert not any("`order`" in note or "Warning" in note for note in certificate.notes)


@pytest.mark.parametrize(
    ("kind", "element", "degree"),
    [("hexahedron20", skfem.ElementHexS2, 4), ("hexahedron27", skfem.ElementHex2, 6)],
)
def test_any_function_on_quadratic_hexahedra_keeps_its_energy(tmp_path, kind, element, degree):
    basis = skfem.Basis(distorted(skfem.MeshHex, 2), element(), intorder=16)
    values = np.random.default_rng(3).normal(size=basis.N)
    v = read_solution(saved(tmp_path / "v.vtu", kind, basis, values))
    energy = skfem.Functional(lambda w: dot(grad(w.uh), grad(w.uh))).assemble(basis, uh=values)
    error = norm(cell_errors(pose(majorant.Problem(exact=0), v.mesh), v))
    assert (v.degree, error) == (degree, pytest.approx(energy**0.5, rel=1e-6))


def test_curved_quadrilaterals_keep_their_shape_on_a_mesh_from_another_file(tmp_path):
    straight = distorted(skfem.MeshQuad, 3)
    flat = skfem.MeshQuad2.from_mesh(straight)
    bends = 0.03 * np.sin(np.pi * flat.doflocs).prod(axis=0)
    mesh = skfem.MeshQuad2(flat.doflocs + bends, flat.t)
    basis, values, error = solved(mesh, skfem.ElementQuad2())
    file = saved(tmp_path / "v.vtu", "quad9", basis, values)
    order = np.random.default_rng(0).permutation(straight.nvertices)
    points, cells = mesh.doflocs.T[order], np.argsort(order)[straight.t.T[::-1, ::-1]]
    other = save(tmp_path / "mesh.vtu", points, [("quad", cells)], order)
    for keys in ({}, {"mesh": {"file": other}}):
        certificate = majorant.certify({"solution": {"file": file}} | PROBLEMS[2] | keys)
        assert_tight(certificate, error)
        assert certificate.witness.v.mesh.maps.degree == 4
        assert not any("straightened" in note for note in certificate.notes)


@pytest.mark.parametrize(
    ("kind", "element"), [("quad9", skfem.ElementQuad2), ("hexahedron", skfem.ElementHex1)]
)
def test_parallelograms_and_boxes_need_no_maps(tmp_path, kind, element):
    mesh = distorted(skfem.MeshQuad if kind == "quad9" else skfem.MeshHex, 3, 0)
    basis = skfem.Basis(mesh.morphed(lambda p: p[0] + p[1] / 3), element())
    v = read_solution(saved(tmp_path / "v.vtu", kind, basis, basis.doflocs[0]))
    assert v.mesh.maps is None


def test_a_file_with_only_corners_takes_the_curves_of_the_mesh(tmp_path):
    points = np.array([[0, 0], [2, 0], [2, 2], [0, 2], [1, -0.3], [2, 1], [1, 2], [0, 1]])
    curved = save(tmp_path / "mesh.vtu", points, [("quad8", [range(8)])], points[:, 0])
    file = save(tmp_path / "v.vtu", points[:4], [("quad", [range(4)])], points[:4, 0])
    for keeps_curves, area in ((True, 4.4), (False, 4)):
        v = read_solution(file, mesh=read_mesh(curved, curved=keeps_curves))
        assert true_volumes(v.mesh).sum() == pytest.approx(area)


def test_only_the_distorted_cells_of_a_mixed_mesh_are_mapped(tmp_path):
    points = np.array([[0, 0], [1, 0], [1, 1], [0, 1], [2, 0], [2.5, 1.5], [3, 0], [1, 2]])
    quads = [[0, 1, 2, 3], [1, 4, 5, 2], [3, 2, 7, 7]]
    cells = [("quad", quads), ("triangle", [[4, 6, 5]])]
    v = read_solution(save(tmp_path / "v.vtu", points, cells, 1 + points @ [2, -3]))
    assert (len(v.mesh.cells), len(v.mesh.maps.cells)) == (6, 2)
    # Every isoparametric element holds the linear functions.
    nodes = lagrange.nodes(2, 2)
    assert v.on_cells() == pytest.approx(1 + positions(v.mesh, np.arange(6), nodes) @ [2, -3])


@pytest.mark.parametrize(
    ("kind", "points", "message"),
    [
        (
            "quad",
            [[0, 0], [4, 0], [1, 1], [0, 4]],
            r"quadrilateral at \(1.25, 1.25\) is not convex",
        ),
        ("quad", [[0, 0], [2, 0], [1, 1], [0, 2]], "flat at a corner"),
        ("pyramid", [[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0], [0, 0, 1]], "no polynomials"),
    ],
)
def test_cells_without_a_polynomial_map_are_refused(tmp_path, kind, points, message):
    points = np.array(points, dtype=float)
    file = save(tmp_path / "v.vtu", points, [(kind, [range(len(points))])], points[:, 0])
    with pytest.raises(InputError, match=message):
        read_solution(file)


def test_nodes_that_miss_their_places_by_the_files_rounding_are_reported(tmp_path):
    mesh = distorted(skfem.MeshQuad, 3, 0).morphed(lambda p: p[0] + p[1] / 7)
    cells, notes = [("quad", mesh.t.T)], []
    file = save(tmp_path / "v.vtu", mesh.p.T.astype(np.float32), cells, mesh.p[0])
    assert read_solution(file, notes=notes).mesh.maps is None
    assert any("within the file's precision" in note for note in notes)


def wobble(x, y, z=0.5):
    bump = 3 * x * (1 - x) * y * (1 - y) * z * (1 - z)
    return x + bump, y - bump / 2, z + bump / 3


def mixed():
    """A Netgen mesh of the unit square whose cells take turns at being quadrilaterals."""
    grid, native = distorted(skfem.MeshQuad, 3), meshing.Mesh(dim=2)
    points = np.array([native.Add(meshing.MeshPoint(meshing.Pnt(*p, 0))) for p in grid.p.T])
    region, rim = native.AddRegion("all", dim=2), native.AddRegion("rim", dim=1)
    for number, corners in enumerate(points[grid.t.T[:, ::-1]]):
        for part in [[0, 1, 2], [0, 2, 3]] if number % 2 else [range(4)]:
            native.Add(meshing.Element2D(region, list(corners[part])))
    for ends in points[grid.facets.T[grid.boundary_facets()]]:
        native.Add(meshing.Element1D(list(ends), index=rim))
    return ng.Mesh(native)


def deformed():
    mesh = mixed()
    shift = ng.GridFunction(ng.VectorH1(mesh, order=2))
    shift.Set(ng.CF((1, 0.5)) * ng.x * (1 - ng.x) * ng.y * (1 - ng.y) / 4, dual=True)
    mesh.SetDeformation(shift)
    return mesh


NATIVE = {
    "quadrilaterals": lambda: MakeStructured2DMesh(nx=3, ny=3, mapping=lambda *p: wobble(*p)[:2]),
    "mixed": mixed,
    "deformed": deformed,
    "hexahedra": lambda: MakeStructured3DMesh(nx=2, mapping=wobble),
    "prisms": lambda: MakeStructured3DMesh(hexes=False, prism=True, nx=2, mapping=wobble),
}


@pytest.mark.parametrize(
    ("name", "order"),
    [("quadrilaterals", 3), ("mixed", 1), ("deformed", 2), ("hexahedra", 1), ("prisms", 1)],
)
def test_gridfunctions_are_enclosed_as_ngsolve_integrates_them(name, order):
    mesh, x, y, z = NATIVE[name](), ng.x, ng.y, ng.z
    u = ng.sin(np.pi * x) * ng.sin(np.pi * y)
    u = u if mesh.dim == 2 else x - x**3
    slopes = ng.CF(tuple(u.Diff(axis) for axis in (x, y, z)[: mesh.dim]))
    space = ng.H1(mesh, order=order, dirichlet=".*" if mesh.dim == 2 else "front|back")
    trial, test = space.TnT()
    gf, dx = ng.GridFunction(space), ng.dx(bonus_intorder=4)
    form = ng.BilinearForm(ng.grad(trial) * ng.grad(test) * dx).Assemble()
    load = ng.LinearForm(slopes * ng.grad(test) * dx).Assemble()
    gf.vec.data = form.mat.Inverse(space.FreeDofs()) * load.vec
    error = ng.Integrate(ng.Norm(ng.grad(gf) - slopes) ** 2, mesh, order=16) ** 0.5
    certificate = majorant.certify(PROBLEMS[mesh.dim] | {"order": order}, solution=gf)
    assert_tight(certificate, error)
    assert not any("`order`" in note for note in certificate.notes)


def test_a_gridfunction_of_too_high_a_degree_on_simplices_is_refused():
    gf = ng.GridFunction(ng.H1(MakeStructured2DMesh(nx=1, ny=1), order=4))
    with pytest.raises(InputError, match="25-node quadrilaterals, so it has degree 8"):
        from_gridfunction(gf)


def test_an_array_follows_ngsolves_order_of_mixed_cells():
    mesh = NATIVE["mixed"]()
    assert len({element.type for element in mesh.Elements()}) == 2
    k = ng.GridFunction(ng.L2(mesh, order=0))
    k.vec.FV().NumPy()[:] = values = np.random.default_rng(0).uniform(1, 9, mesh.ne)
    gf = ng.GridFunction(ng.H1(mesh))
    gf.Set(ng.x)
    problem = {"fields": {"k": values}, "coefficient": "k", "exact": 0, "source": 0}
    error = ng.Integrate(k * ng.grad(gf) * ng.grad(gf), mesh, order=20) ** 0.5
    certificate = majorant.certify(problem, solution=gf, method="fast")
    assert certificate.error == pytest.approx(error, rel=1e-6)
    assert certificate.upper >= error
