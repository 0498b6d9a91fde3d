import numpy as np
import pytest
from scipy.spatial import Delaunay

from majorant.core.mesh import Group, Mesh
from majorant.inputs.meshes.boxes import BoxTree
from majorant.inputs.meshes.build import build_mesh
from majorant.inputs.meshes.checks import check_mesh
from majorant.inputs.meshes.shapes import cube, fichera, lshape, square
from majorant.support.errors import InputError

UNIT = [[0, 0], [1, 0], [1, 1], [0, 1]]
BOTH = pytest.mark.parametrize("make", [square, cube])


def turned(points):
    size = points.shape[1]
    return points @ np.linalg.qr(np.random.default_rng(1).normal(size=(size, size)))[0]


def together(one, other, shift, scale=1.0):
    points = np.concatenate([one.points, other.points * scale + shift])
    return points, np.concatenate([one.cells, other.cells + len(one.points)])


def with_slit(mesh):
    """Cut along y = 1/2 for x > 1/2."""
    x, y = mesh.points.T[:2]
    above = mesh.corners().mean(axis=1)[:, 1:2] > 0.5
    cut = ((y == 0.5) & (x > 0.5))[mesh.cells] & above
    return np.tile(mesh.points, (2, 1)), mesh.cells + len(x) * cut


def bisected(points, cells, cell, edge):
    """Halve one cell at an edge, leaving its neighbours alone."""
    halves = [np.where(cells[cell] == end, len(points), cells[cell]) for end in edge]
    return (
        np.vstack([points, points[list(edge)].mean(axis=0)]),
        np.vstack([np.delete(cells, cell, axis=0), *halves]),
    )


def test_box_tree_against_every_pair():
    random = np.random.default_rng(0)
    low = random.random((777, 3))
    high = low + random.random((777, 3)) ** 2
    found = np.zeros((777, 777), dtype=int)
    for pairs in BoxTree(low, high).meeting(low, high):
        np.add.at(found, pairs, 1)
    assert (found == ((low[:, None] <= high) & (high[:, None] >= low)).all(axis=2)).all()


def test_cleaning_keeps_groups_on_their_cells():
    points = [[np.nan] * 3, [0, 0, 2], [2, 0, 2], [1, 1, 2], [0, 1, 2]]
    mesh = build_mesh(
        points,
        [[4, 3, 1], [1, 2, 3], [3, 1, 4]],
        [Group("twice", 1, np.array([0, 2])), Group("large", 2, np.array([1]))],
        [Group("base", 1, np.array([[2, 1], [1, 2], [2, 4], [0, 1]]))],
    )
    assert mesh.points.tolist() == [[0, 0], [2, 0], [1, 1], [0, 1]]
    assert mesh.cells.tolist() == [[0, 2, 3], [0, 1, 2]]
    assert [mesh.volumes[region.members].tolist() for region in mesh.regions] == [[0.5], [1]]
    assert mesh.parts[0].members.tolist() == [[0, 1]]
    assert "z = 2" in mesh.notes[0] and "2 of the 4 facets of part base" in mesh.notes[1]


@pytest.mark.parametrize("make", [lshape, fichera])
@pytest.mark.parametrize(
    "move",
    [
        lambda p: p * 1e-12,
        lambda p: turned(p) * 1e12,
        lambda p: p + 1e6,
        lambda p: turned(p * [1, 1e-6, 1][: p.shape[1]]),
        lambda p: turned(p * [1, 1e-6, 1e-6][: p.shape[1]]),
        lambda p: p * [1e-6, 1, 1][: p.shape[1]],
    ],
)
def test_extreme_but_valid_meshes_pass(make, move):
    mesh = make(n=3)
    assert build_mesh(move(mesh.points), mesh.cells).notes == ()


@pytest.mark.parametrize("centre", [0, 0.7])
def test_grading_to_1e_13_passes(centre):
    rays = np.array([[1, 0], [1, 1], [0, 1], [-1, 1], [-1, 0], [-1, -1], [0, -1]])
    points = np.vstack([*(rays * 0.5**ring for ring in range(45)), [0, 0]]) + centre
    outer = np.array([7 * ring + ray for ring in range(44) for ray in range(6)])[:, None]
    last = [[308 + ray, 309 + ray, 315] for ray in range(6)]
    mesh = build_mesh(points, np.vstack([np.add(outer, [0, 1, 8]), np.add(outer, [0, 8, 7]), last]))
    assert mesh.measure == pytest.approx(3) and mesh.notes == ()


@pytest.mark.parametrize("dimension", [2, 3])
def test_ragged_meshes_pass(dimension):
    random = np.random.default_rng(dimension)
    points = random.random((300, dimension))
    cells = Delaunay(points).simplices
    assert build_mesh(points, cells[random.random(len(cells)) < 0.6]).notes == ()


@pytest.mark.parametrize(
    ("points", "cells", "cause"),
    [
        ([*UNIT, [0.5, 0]], [[0, 1, 2], [0, 4, 1]], "cell 1 is degenerate"),
        ([[0, 0], [0.1, 0.3], [0.3, 0.9]], [[0, 1, 2]], "cell 0 is degenerate"),
        (np.outer([0, 0.1, 0.7, 1.3], [0.1, 0.3, 0.7]), [[0, 1, 2, 3]], "cell 0 is degenerate"),
        (UNIT, [[0, 1, 2], [0, 3, 3]], "cell 1 .* a point twice"),
        (UNIT, [[0, 1, 4]], "cell 0 has the points"),
        (UNIT, [[0, 1, -1]], "cell 0 has the points"),
        (UNIT, [[0.0, 1.5, 2.0]], "whole numbers"),
        (UNIT, [[0, 1, 2, 3]], "must be triangles"),
        (UNIT, [], "no cells"),
        ([[0, 0], [1, 0], [0, np.inf]], [[0, 1, 2]], "cell 0 .* infinite"),
        ([[0, 0, 0], [1, 0, 0], [0, 1, 1]], [[0, 1, 2]], "surface in space"),
        ([*UNIT, [0.5, -1]], [[0, 1, 2], [0, 1, 4], [0, 1, 3]], "more than two"),
        (UNIT, [[0, 1, 2], [0, 1, 3]], "folded: cell 0 .* cell 1"),
    ],
)
def test_bad_cells(points, cells, cause):
    with pytest.raises(InputError, match=cause):
        build_mesh(points, cells)


def test_stored_meshes_are_not_mended():
    points, cells = np.array(UNIT, dtype=float), np.array([[0, 1, 2], [0, 2, 3]])
    for mesh, cause in [
        (Mesh(points, cells[:, ::-1]), "does not ascend"),
        (Mesh(points, cells[:1]), "point 3 belongs to no cell"),
        (Mesh(points, cells[[0, 1, 1]]), "overlap"),
        (Mesh(points, cells, (Group("a", 1, np.array([2])),)), "region a"),
        (Mesh(points, cells, (), (Group("a", 1, np.array([[1, 3]])),)), "no cell's facet"),
    ]:
        with pytest.raises(InputError, match=cause):
            check_mesh(mesh)


@BOTH
@pytest.mark.parametrize("precision", [np.float64, np.float32])
def test_hanging_nodes(make, precision):
    mesh = make(n=2)
    for cell, row in enumerate(mesh.cells):
        points, cells = bisected(mesh.points, mesh.cells, cell, row[[0, -1]])
        with pytest.raises(InputError, match=r"cell \d+ at .* hanging node"):
            build_mesh(turned(points).astype(precision), cells)


def test_cubes_cut_along_different_diagonals():
    points, cells = together(cube(n=1), cube(n=1), [2, 0, 0], np.array([-1, 1, 1]))
    points[8:, 1] = 1 - points[8:, 1]
    points, numbers = np.unique(points, axis=0, return_inverse=True)
    with pytest.raises(InputError, match="not conforming"):
        build_mesh(points, numbers[cells])


@BOTH
@pytest.mark.parametrize(("shift", "scale"), [(0, 1), (0.5, 1), (0.97, 1), (0.3, 0.01), (0.5, 0.5)])
def test_overlapping_pieces(make, shift, scale):
    with pytest.raises(InputError, match=r"cell \d+ at .* overlaps cell \d+"):
        build_mesh(*together(make(n=4), make(n=4), shift, scale))


def test_thin_cells_that_cross():
    points = [[-9, 0], [1, 0], [1, 0.01], [0, -9], [0, 1], [0.01, 1]]
    with pytest.raises(InputError, match="overlaps"):
        build_mesh(points, [[0, 1, 2], [3, 4, 5]])


def test_a_fan_that_winds_twice():
    angles = np.arange(9) * 4 * np.pi / 9
    points = np.vstack([np.column_stack([np.cos(angles), np.sin(angles)]), [0, 0]])
    with pytest.raises(InputError, match="overlaps"):
        build_mesh(points, [[i, (i + 1) % 9, 9] for i in range(9)])


@BOTH
@pytest.mark.parametrize("n", [2, 3])
def test_an_unmerged_interface_is_refused_but_a_gap_is_not(make, n):
    one, other = make(n=2), make(n=n)
    step = np.eye(one.dimension)[0]
    with pytest.raises(InputError, match="touch but are not joined"):
        build_mesh(*together(one, other, step))
    assert build_mesh(*together(one, other, 1.001 * step)).notes == ()


@BOTH
def test_a_slit_is_kept_and_noted(make):
    whole = make(n=4)
    mesh = build_mesh(*with_slit(whole))
    faces = 4 if whole.dimension == 2 else 32
    assert len(mesh.boundary) == len(whole.boundary) + faces
    assert mesh.notes[0].startswith(f"{faces} boundary facets") and "slit" in mesh.notes[0]


def test_a_slit_may_be_refined_on_one_face():
    points, cells = with_slit(square(n=2))
    (cell,) = np.flatnonzero(np.isin(cells, [4, 5]).sum(axis=1) == 2)
    assert "slit" in build_mesh(*bisected(points, cells, cell, (4, 5))).notes[0]


@BOTH
def test_points_copied_for_each_cell_are_merged_and_noted(make):
    whole = make(n=3)
    points = whole.corners().reshape(-1, whole.dimension)
    points = points + np.random.default_rng(0).uniform(-2e-16, 2e-16, points.shape)
    mesh = build_mesh(points, np.arange(len(points)).reshape(whole.cells.shape))
    assert (len(mesh.points), len(mesh.boundary)) == (len(whole.points), len(whole.boundary))
    assert "merged" in mesh.notes[0]
