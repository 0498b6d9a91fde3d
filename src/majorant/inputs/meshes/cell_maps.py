"""The maps that make simplices fill the quadrilaterals, prisms or hexahedra they were cut from."""

from dataclasses import dataclass, replace

import numpy as np

from majorant.core.elements import lagrange
from majorant.core.elements.function import numbering
from majorant.core.mesh import Maps, Mesh, geometry
from majorant.inputs.meshes.cuts import Cut, cuts_of, flattened, gathered, name_element
from majorant.inputs.meshes.elements import CORNERS, Element, is_simplex, ordered_nodes
from majorant.inputs.meshes.formats.contents import Block
from majorant.inputs.meshes.places import name_point
from majorant.inputs.meshes.precision import resolution
from majorant.support.arrays import Floats, Indices, apply
from majorant.support.errors import InputError

HIGHEST_DEGREE = 6
# However coarse the coordinates, a node is in its place only within this share of its cell.
_FARTHEST = 1e-3
# Each reference cell holds as much as this many reference simplices.
_VOLUMES = {"quadrilateral": 2, "prism": 3, "hexahedron": 6}
# The three or two neighbours of each corner, in an order that keeps the orientation.
_FRAMES = {
    "quadrilateral": [[i, (i + 1) % 4, (i + 3) % 4] for i in range(4)],
    "prism": [[i, (i + 1) % 3, (i + 2) % 3, i + 3] for i in range(3)]
    + [[i + 3, (i + 2) % 3 + 3, (i + 1) % 3 + 3, i] for i in range(3)],
    "hexahedron": [[i, (i + 1) % 4, (i + 3) % 4, i + 4] for i in range(4)]
    + [[i + 4, (i + 3) % 4 + 4, (i + 1) % 4 + 4, i] for i in range(4)],
}


@dataclass(frozen=True, eq=False)
class Elements:
    """A block of the user's cells on a mesh. `columns` puts its nodes in the element's order."""

    block: Block
    element: Element
    columns: Indices
    cut: Cut

    @property
    def nodes(self) -> Indices:
        return self.block.nodes[:, self.columns]


def elements_on(mesh: Mesh, points: Floats, blocks: list[Block]) -> list[Elements]:
    """Return the blocks with their elements and simplices. `points` come from `flattened`."""
    found = []
    for block, cut in zip(blocks, cuts_of(mesh, points, blocks), strict=True):
        found.append(Elements(block, *ordered_nodes(points, block), cut))
        if is_simplex(block.shape):
            continue
        volumes = np.abs(geometry(CORNERS[block.shape][cut.corners].astype(float))[0])
        for cell in np.flatnonzero(np.bincount(cut.elements, volumes) != _VOLUMES[block.shape])[:1]:
            raise InputError(
                f"{name_element(points, block, cell)} repeats a corner, or is not filled by cells "
                "of the mesh"
            )
    return found


def function_on(mesh: Mesh, shares: list[tuple[Elements, Floats]], noun: str) -> Floats:
    """Return the values (cells, nodes) on the simplices of a function on the user's elements.

    Each share has the values at its block's nodes. The degree is the highest that an element has.
    """
    degree = max(each.element.degree for each, _ in shares)
    for each, _ in shares:
        if each.element.degree > HIGHEST_DEGREE:
            raise InputError(
                f"{noun} is on {each.element.name}, so it has degree {degree} on their simplices; "
                f"the limit is {HIGHEST_DEGREE}"
            )
    restricted = [
        (each.cut, each.cut.restrict(each.element, values[:, each.columns], degree))
        for each, values in shares
    ]
    return gathered(mesh, restricted, noun)


def with_maps(mesh: Mesh, maps: Maps | None) -> Mesh:
    """Return the mesh with these maps in place of its own."""
    return mesh if maps is mesh.maps else replace(mesh, maps=maps)


def maps_of_cells(mesh: Mesh, points: Floats, blocks: list[Block], is_curved: bool) -> Maps | None:
    """Return the elements' own maps. Unless `is_curved`, they go through the corners only."""
    if not is_curved:
        blocks = [replace(block, nodes=block.corners) for block in blocks]
    points = flattened(points, blocks)
    return isoparametric(mesh, points, elements_on(mesh, points, blocks))


def isoparametric(
    mesh: Mesh, points: Floats, blocks: list[Elements], tolerance: float | None = None
) -> Maps | None:
    """Return the maps of the lowest degree that take the simplices onto the user's elements.

    A cell whose nodes are in their places to `tolerance`, or else to the precision of the
    coordinates, gets no map.
    """
    if tolerance is None:
        tolerance = resolution(
            points[np.unique(np.hstack([x.block.nodes.ravel() for x in blocks]))]
        )
    shapes = [_shape(points, each, tolerance) for each in blocks]
    degree = max(element.degree for element, _ in shapes)
    if degree == 1:
        return None
    if degree > HIGHEST_DEGREE:
        raise InputError(f"its curved cells have degree {degree}; the limit is {HIGHEST_DEGREE}")
    shares, nodes = [], lagrange.nodes(mesh.dimension, degree)
    for each, (element, offsets) in zip(blocks, shapes, strict=True):
        found = each.cut.restrict(element, offsets.swapaxes(1, 2), degree)
        shares.append((each.cut, found - apply(nodes, found[..., nodes.argmax(axis=0)])))
    return maps_from_bulges(mesh, gathered(mesh, shares, "the shape of the cells"), tolerance)


def maps_from_bulges(mesh: Mesh, bulges: Floats, tolerance: float) -> Maps | None:
    """Return the maps that move each simplex's nodes by `bulges` (cells, d, nodes).

    What is within `tolerance` of a lower degree gets that degree, or stays straight.
    """
    dimension, corners = mesh.dimension, mesh.corners()
    heights = 1 / np.linalg.norm(mesh.gradients, axis=1).max(axis=1)
    allowed = np.minimum(tolerance, _FARTHEST * heights)
    is_straight = np.abs(bulges).max(axis=(1, 2)) <= allowed
    if is_straight.all():
        return None
    highest = lagrange.degree_of(dimension, bulges)
    for degree in range(2, highest + 1):
        lower = apply(lagrange.basis(highest, lagrange.nodes(dimension, degree)), bulges)
        misses = np.abs(lagrange.elevate(dimension, lower, highest) - bulges).max(axis=(1, 2))
        if (misses <= allowed).all():
            break
    # One value for each node of the mesh makes neighbours agree, whatever the file's rounding.
    numbers = numbering(mesh, degree)
    shared = np.empty((numbers.max() + 1, dimension))
    shared[numbers] = lower.swapaxes(1, 2)
    gaps = np.abs(shared[numbers] - lower.swapaxes(1, 2)).max(axis=(1, 2))
    for cell in np.flatnonzero(gaps > 4 * tolerance)[:1]:
        centre = name_point(corners[cell].mean(axis=0))
        raise InputError(f"the cell at {centre} and its neighbour differ on their curved side")
    shared[numbers[is_straight]] = shared[: len(mesh.points)] = 0
    bulges = shared[numbers].swapaxes(1, 2)
    cells = np.flatnonzero(bulges.any(axis=(1, 2)))
    edges = (corners[cells] - corners[cells, :1]).swapaxes(1, 2)
    offsets = apply(lagrange.nodes(dimension, degree), edges) + bulges[cells]
    return Maps(cells, offsets) if len(cells) else None


def _shape(points: Floats, elements: Elements, tolerance: float) -> tuple[Element, Floats]:
    """Return the simplest element with the cells' shape, and its nodes from each first corner."""
    element, block = elements.element, elements.block
    positions = points[elements.nodes]
    offsets = positions - positions[:, :1]
    corners = offsets[:, : len(CORNERS[block.shape])]
    allowed = np.minimum(tolerance, _FARTHEST * np.abs(corners).max(axis=(1, 2)))
    if (np.abs(element.flat_nodes(corners) - offsets).max(axis=(1, 2)) > allowed).any():
        return element, offsets
    if not is_simplex(block.shape):
        frames = corners[:, _FRAMES[block.shape]]
        turns = geometry(frames.reshape(-1, *frames.shape[2:]))[0].reshape(len(corners), -1)
        turns *= np.sign(turns.sum(axis=1, keepdims=True))
        for cell in np.flatnonzero(turns.min(axis=1) <= 1e-12 * turns.max(axis=1))[:1]:
            raise InputError(
                f"{name_element(points, block, cell)} is not convex, or is inverted or flat at a "
                "corner, so its element's map is not one to one; mend the mesh there"
            )
    return Element(block.shape, 1), corners
