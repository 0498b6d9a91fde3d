"""Meshes of hexahedra, prisms and pyramids load as their true domain, with their tags."""

import meshio
import numpy as np
import pytest
import skfem

import majorant
from majorant import InputError
from majorant.core.elements.maps import true_volumes
from majorant.inputs.meshes.read import read_mesh
from majorant.inputs.meshes.true_shape import side_measures
from majorant.inputs.posing.facets import facets_named
from majorant.inputs.posing.pose import pose

CUBE = np.array([[*xy, z] for z in (0, 1) for xy in ([0, 0], [1, 0], [1, 1], [0, 1])], dtype=float)
HEX_CORNERS = [0, 3, 6, 2, 1, 5, 7, 4]


def shaken(share, n=2):
    """Hexahedra in random numbering, all of whose vertices are moved, and their true volumes."""
    rng, grid = np.random.default_rng(2), skfem.MeshHex.init_tensor(*[np.linspace(0, 1, n + 1)] * 3)
    order = rng.permutation(grid.nvertices)
    points = grid.p[:, order] + rng.uniform(-share, share, grid.p.shape) / n
    mesh = skfem.MeshHex(points, np.argsort(order)[grid.t], sort_t=False)
    return mesh, skfem.Basis(mesh, skfem.ElementHex1()).dx.sum(axis=1)


def area(mesh, name):
    return side_measures(mesh, mesh.boundary)[facets_named(mesh, name, [])].sum()


def test_warped_faces_are_bilinear_on_the_boundary_and_between_regions(tmp_path):
    source, volumes = shaken(0.2)
    sides = {f"side{i}": source.boundary_facets()[i::6] for i in range(6)}
    source = source.with_boundaries(sides).with_subdomains({"some": np.array([0, 1, 5])})
    source.save(tmp_path / "mesh.vtu")
    mesh = read_mesh(tmp_path / "mesh.vtu")
    assert (len(mesh.cells), mesh.maps.degree) == (48, 2)
    assert true_volumes(mesh).sum() == pytest.approx(volumes.sum(), rel=1e-13)
    (region,) = mesh.regions
    assert true_volumes(mesh)[region.members].sum() == pytest.approx(volumes[[0, 1, 5]].sum())
    for name, facets in sides.items():
        basis = skfem.FacetBasis(source, skfem.ElementHex1(), facets=facets, intorder=12)
        assert area(mesh, name) == pytest.approx(basis.dx.sum(), rel=1e-9)


def test_a_cell_field_makes_every_warped_face_bilinear(tmp_path):
    source, volumes = shaken(0.2)
    k = np.linspace(1.1, 2, 8)
    source.save(tmp_path / "mesh.vtu", cell_data={"k": [k]})
    problem = majorant.Problem(mesh={"file": tmp_path / "mesh.vtu"}, fields={"k": "k"}, source="k")
    mesh = pose(problem).mesh
    assert true_volumes(mesh) @ mesh.fields[0][:, 0] == pytest.approx(volumes @ k, rel=1e-13)


def test_warped_faces_inside_one_region_need_no_maps(tmp_path):
    source, _ = shaken(0)
    points = source.p.T.copy()
    points[(points == 0.5).all(axis=1)] += [0.1, 0.05, -0.08]
    meshio.write_points_cells(
        tmp_path / "m.vtu", points, [("hexahedron", source.t.T[:, HEX_CORNERS])]
    )
    mesh = read_mesh(tmp_path / "m.vtu")
    assert (mesh.maps, mesh.measure) == (None, pytest.approx(1))


@pytest.mark.parametrize("seed", range(4))
def test_mixed_solids_conform_in_any_numbering_and_keep_their_facet_tags(tmp_path, seed):
    # A cube, a pyramid on it, and a prism against it that is written as a collapsed hexahedron.
    points = np.vstack([CUBE, [[0.5, 0.5, 2], [2, 0, 0], [2, 1, 0], [-1, 0, 0], [-1, 0, 1]]])
    cells = {
        "hexahedron": [range(8), [1, 9, 10, 2, 5, 5, 6, 6]],
        "pyramid": [[4, 5, 6, 7, 8]],
        "wedge": [[0, 3, 11, 4, 7, 12]],
        "quad": [[0, 1, 2, 3], [1, 9, 10, 2]],
        "triangle": [[0, 3, 11]],
    }
    order = np.random.default_rng(seed).permutation(len(points))
    blocks = [(kind, np.argsort(order)[np.array(rows)]) for kind, rows in cells.items()]
    tags = [np.full(len(rows), 7 if i > 2 else i + 1) for i, (_, rows) in enumerate(blocks)]
    data = {"gmsh:physical": tags, "gmsh:geometrical": tags}
    meshio.Mesh(points[order], blocks, cell_data=data).write(tmp_path / "m.msh", "gmsh22")
    mesh = read_mesh(tmp_path / "m.msh")
    volumes = [mesh.volumes[region.members].sum() for region in mesh.regions]
    assert (mesh.maps, volumes) == (None, pytest.approx([1.5, 1 / 3, 0.5]))
    assert area(mesh, "7") == pytest.approx(2.5)
    assert mesh.boundary_areas.sum() == pytest.approx(7 + 2 * 2**0.5 + 5**0.5)


def test_abaqus_surfaces_and_node_sets_pick_whole_faces(tmp_path):
    nodes = "".join(f"{i}, {x}, {y}, {z}\n" for i, (x, y, z) in enumerate(CUBE * [1, 2, 3], 1))
    surfaces = "".join(f"*SURFACE, NAME=s{i}\n1, S{i}\n" for i in range(1, 7))
    (tmp_path / "m.inp").write_text(
        f"*NODE\n{nodes}*ELEMENT, TYPE=DC3D8\n1, 1, 2, 3, 4, 5, 6, 7, 8\n{surfaces}"
        "*NSET, NSET=bend\n1, 2, 3, 4, 5, 8\n"
    )
    mesh = read_mesh(tmp_path / "m.inp")
    middles = [mesh.points[np.unique(part.members)].mean(axis=0) for part in mesh.parts[:6]]
    assert (2 * np.array(middles)).tolist() == [
        [1, 2, 0],
        [1, 2, 6],
        [1, 0, 3],
        [2, 2, 3],
        [1, 4, 3],
        [0, 2, 3],
    ]
    assert area(mesh, "bend") == pytest.approx(2 + 6)


def test_a_voxel_is_a_cube(tmp_path):
    points = "\n".join(" ".join(map(str, point)) for point in CUBE[[0, 1, 3, 2, 4, 5, 7, 6]])
    (tmp_path / "m.vtk").write_text(
        f"# vtk DataFile Version 3.0\n\nASCII\nDATASET UNSTRUCTURED_GRID\nPOINTS 8 double\n{points}"
        "\nCELLS 1 9\n8 0 1 2 3 4 5 6 7\nCELL_TYPES 1\n11\n"
    )
    assert read_mesh(tmp_path / "m.vtk").measure == pytest.approx(1)


@pytest.mark.parametrize(
    "corners",
    [CUBE[[0, 1, 3, 2, 4, 5, 7, 6]], CUBE * [1, 1, 0], np.vstack([CUBE[:7], [[0.9, 0.1, -0.4]]])],
)
def test_a_broken_hexahedron_is_refused_by_its_place(tmp_path, corners):
    meshio.write_points_cells(tmp_path / "m.vtu", corners, [("hexahedron", [range(8)])])
    with pytest.raises(InputError, match=r"the hexahedron at \(0\.\d+, 0\.\d+, .*\) is not convex"):
        read_mesh(tmp_path / "m.vtu")


def test_a_linear_solution_on_a_warped_domain_has_its_true_energy(tmp_path):
    source, volumes = shaken(0.15, 1)
    source.save(tmp_path / "mesh.vtu")
    problem = {"mesh": {"file": tmp_path / "mesh.vtu"}, "exact": "x + 2*z", "order": 2}
    found = majorant.certify(problem | {"quantity": {"energy": "all"}}).quantities["quantity"]
    assert found.lower <= 5 * volumes.sum() <= found.upper < found.lower + 1e-6
