"""Which of a file's cells each simplex of a mesh was cut from, told by the places of corners."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from majorant.core.elements import lagrange
from majorant.core.mesh import Mesh, geometry
from majorant.inputs.meshes.build import planar
from majorant.inputs.meshes.elements import CORNERS, Element
from majorant.inputs.meshes.formats.contents import Block
from majorant.inputs.meshes.places import name_point
from majorant.inputs.meshes.precision import resolution
from majorant.support.arrays import Floats, Indices, apply, find_rows, unique_rows
from majorant.support.errors import InputError

SAME_CELLS = "both must have the same cells"


@dataclass(frozen=True, eq=False)
class Cut:
    """The mesh's simplex `cells[i]` lies in the element `elements[i]` of a block.

    Its vertices are that element's corners `corners[i]`.
    """

    cells: Indices
    elements: Indices
    corners: Indices

    def restrict(self, element: Element, values: Floats, degree: int) -> Floats:
        """Return functions on the block's elements by their values at the simplices' nodes.

        The last axis of `values` follows `element.nodes`, and that of the result `lagrange.nodes`.
        """
        nodes = lagrange.nodes(self.corners.shape[1] - 1, degree)
        result = np.empty((len(self.cells), *values.shape[1:-1], len(nodes)))
        patterns, numbers = unique_rows(self.corners)
        members = np.split(np.argsort(numbers), np.cumsum(np.bincount(numbers))[:-1])
        for pattern, rows in zip(patterns, members, strict=True):
            matrix = element.basis(nodes @ CORNERS[element.shape][pattern])
            given = values[self.elements[rows]]
            # Taking an offset out keeps a constant constant, and a corner's value its own.
            found = given[..., :1] + apply(matrix, given - given[..., :1])
            found[..., nodes.argmax(axis=0)] = given[..., pattern]
            result[rows] = found
        return result


def flattened(points: Floats, blocks: list[Block]) -> Floats:
    """Return a file's points in the coordinates of its mesh: two of them if its cells are 2D."""
    if blocks[0].dimension == 3:
        return np.asarray(points, dtype=float)
    used = np.flatnonzero(np.bincount(np.hstack([block.nodes.ravel() for block in blocks])))
    flat = np.zeros((len(points), 2))
    flat[used] = planar(points[used], [])
    return flat


def cuts_of(mesh: Mesh, points: Floats, blocks: list[Block]) -> list[Cut]:
    """Return for each block the mesh's simplices in it. `points` come from `flattened`.

    It refuses an element that holds no simplex. A simplex may lie in several, or in none.
    """
    own, places = shared_places(mesh, points, blocks)
    return [_cut(own[mesh.cells], places[block.corners], points, block) for block in blocks]


def shared_places(mesh: Mesh, points: Floats, blocks: list[Block]) -> tuple[Indices, Indices]:
    """Number the mesh's vertices and a file's corners so that those in one place are equal."""
    from scipy.spatial import KDTree

    if points.shape[1] != mesh.dimension:
        raise InputError(f"it is {points.shape[1]}D and the mesh {mesh.dimension}D")
    # The two faces of a slit share their places, and are told apart by the cells' other corners.
    distinct, own = np.unique(mesh.points, axis=0, return_inverse=True)
    used = np.flatnonzero(np.bincount(np.hstack([block.corners.ravel() for block in blocks])))
    distances, nearest = KDTree(distinct, balanced_tree=False).query(points[used])
    for point in points[used[distances > max(resolution(points[used]), resolution(distinct))]][:1]:
        raise InputError(f"its point {name_point(point)} is no vertex of the mesh; {SAME_CELLS}")
    places = np.zeros(len(points), dtype=np.int64)
    places[used] = nearest
    return own.ravel(), places


def _cut(vertices: Indices, corners: Indices, points: Floats, block: Block) -> Cut:
    """Match the places of the simplices' vertices with those of one block's corners."""
    width = vertices.shape[1]
    subsets = np.array(list(combinations(range(corners.shape[1]), width)))
    subsets = subsets[geometry(CORNERS[block.shape][subsets].astype(float))[0] != 0]
    rows = np.sort(corners[:, subsets], axis=2).reshape(-1, width)
    found = find_rows(np.sort(vertices, axis=1), rows).reshape(len(corners), -1)
    if block.shape == "quadrilateral":
        # Three corners round the notch of a quadrilateral that is not convex span a neighbour.
        areas = geometry(points[block.corners[:, subsets]].reshape(-1, 3, 2))[0].reshape(-1, 4)
        found[areas * areas.sum(axis=1, keepdims=True) < 0] = -1
    for element in np.flatnonzero(found.max(axis=1) < 0)[:1]:
        raise InputError(f"{name_element(points, block, element)} is not in the mesh; {SAME_CELLS}")
    elements = np.nonzero(found >= 0)[0]
    cells = found[found >= 0]
    local = (vertices[cells][:, :, None] == corners[elements][:, None]).argmax(axis=2)
    return Cut(cells, elements, local)


def name_element(points: Floats, block: Block, element: int | np.integer) -> str:
    """Return the shape and the centre of one of the user's own cells, as text for a message."""
    return f"the {block.shape} at {name_point(points[block.corners[element]].mean(axis=0))}"


def gathered(mesh: Mesh, shares: Sequence[tuple[Cut, Floats]], noun: str) -> Floats:
    """Return a row of values for each simplex, from those of the cuts, which must give each one."""
    cells = np.concatenate([cut.cells for cut, _ in shares])
    values = np.concatenate([values for _, values in shares])

    def place(cell: np.integer) -> str:
        return name_point(mesh.points[mesh.cells[cell]].mean(axis=0))

    for cell in np.flatnonzero(np.bincount(cells, minlength=len(mesh.cells)) == 0)[:1]:
        raise InputError(f"{noun} has no value in the cell at {place(cell)}")
    flat = values.reshape(len(cells), -1)
    for cell in cells[~np.isfinite(flat).all(axis=1)][:1]:
        raise InputError(f"{noun} is NaN, infinite or missing in the cell at {place(cell)}")
    result = np.empty((len(mesh.cells), flat.shape[1]))
    result[cells] = flat
    gaps = np.abs(result[cells] - flat).max(axis=1)
    for cell in cells[gaps > 1e-13 * np.abs(flat).max(axis=1)][:1]:
        raise InputError(f"{noun} has two different values in the cell at {place(cell)}")
    return result.reshape(len(mesh.cells), *values.shape[1:])
