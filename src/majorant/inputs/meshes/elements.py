"""The elements that other codes use: their reference cells, nodes and shape functions."""

from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np

from majorant.core.elements import lagrange
from majorant.inputs.meshes.formats.contents import Block
from majorant.inputs.meshes.precision import resolution
from majorant.support.arrays import Floats, Indices
from majorant.support.errors import InputError

_SQUARE = [[0, 0], [1, 0], [1, 1], [0, 1]]
# The corners of each reference cell, in the order that all formats share.
CORNERS = {
    "triangle": np.eye(3, dtype=np.int64)[:, 1:],
    "tetrahedron": np.eye(4, dtype=np.int64)[:, 1:],
    "quadrilateral": np.array(_SQUARE),
    "pyramid": np.array([*([*xy, 0] for xy in _SQUARE), [0, 0, 1]]),
    "prism": np.array([[*xy, z] for z in (0, 1) for xy in ([0, 0], [1, 0], [0, 1])]),
    "hexahedron": np.array([[*xy, z] for z in (0, 1) for xy in _SQUARE]),
}
PLURALS = {shape: shape.replace("hedron", "hedra") + "s" * (shape[-1] != "n") for shape in CORNERS}
_SERENDIPITY = {"quadrilateral": 8, "prism": 15, "hexahedron": 20}
_HIGHEST_ORDER = 10
_SAMPLED_CELLS = 200


def is_simplex(shape: str) -> bool:
    return shape in ("triangle", "tetrahedron")


@dataclass(frozen=True)
class Element:
    """A Lagrange element with evenly spaced nodes, whose degree along an edge is `order`.

    A serendipity element has order 2, and nodes on its edges only.
    """

    shape: str
    order: int
    is_serendipity: bool = False

    @cached_property
    def _exponents(self) -> Indices:
        """The monomials that span the element. They are also the nodes' places on a lattice."""
        corners = CORNERS[self.shape]
        steps = np.array(list(product(range(self.order + 1), repeat=corners.shape[1])))
        if self.shape == "prism":
            return steps[steps[:, :2].sum(axis=1) <= self.order]
        return steps[steps.sum(axis=1) <= self.order] if is_simplex(self.shape) else steps

    def _without_bubbles(self, level: int) -> Indices:
        """The rows of `_exponents` that a serendipity element keeps: nodes for 1, terms for 2."""
        steps = self._exponents
        if not self.is_serendipity:
            return steps
        if self.shape != "prism":
            return steps[(steps == level).sum(axis=1) <= 1]
        across = (steps[:, :2] == 1).any(axis=1) if level == 1 else steps[:, :2].sum(axis=1) == 2
        return steps[~(across & (steps[:, 2] == level))]

    @cached_property
    def nodes(self) -> Floats:
        """The nodes in the reference cell, with the corners first."""
        corners, steps = CORNERS[self.shape], self._without_bubbles(1)
        is_corner = (steps[:, None] == self.order * corners).all(axis=2).any(axis=1)
        return np.concatenate([corners, steps[~is_corner] / self.order])

    @property
    def degree(self) -> int:
        """The total degree, which is that of the element's functions on a simplex inside it."""
        return int(self._without_bubbles(2).sum(axis=1).max())

    @property
    def name(self) -> str:
        return f"{len(self.nodes)}-node {PLURALS[self.shape]}"

    def _spanning(self, points: Floats) -> Floats:
        if is_simplex(self.shape):
            return lagrange.basis(self.order, np.insert(points, 0, 1 - points.sum(axis=1), axis=1))
        return ((2 * points[:, None] - 1) ** self._without_bubbles(2)).prod(axis=2)

    @cached_property
    def _inverse(self) -> Floats:
        return np.linalg.inv(self._spanning(self.nodes))

    def basis(self, points: Floats) -> Floats:
        """Return the shape functions, (points, nodes), at points of the reference cell."""
        return self._spanning(points) @ self._inverse

    def flat_nodes(self, corners: Floats) -> Floats:
        """Return where the nodes lie, (cells, nodes, d), if the cells' edges are straight."""
        first = corners[:, :1]
        return first + Element(self.shape, 1).basis(self.nodes) @ (corners - first)


def element_of(shape: str, count: int) -> Element:
    """Return the element of that shape with so many nodes, or refuse."""
    if shape == "pyramid":
        raise InputError("it has pyramids, on which the elements' functions are no polynomials")
    if _SERENDIPITY.get(shape) == count:
        return Element(shape, 2, is_serendipity=True)
    for order in range(1, _HIGHEST_ORDER + 1):
        if len((element := Element(shape, order)).nodes) == count:
            return element
    raise InputError(f"its {PLURALS[shape]} have {count} nodes, unlike any Lagrange element")


def ordered_nodes(points: Floats, block: Block) -> tuple[Element, Indices]:
    """Return the block's element, and the column of `block.nodes` that holds each of its nodes.

    Formats order the nodes differently, so each is told by its place in the cells.
    """
    element, count = element_of(block.shape, block.nodes.shape[1]), len(CORNERS[block.shape])
    if element.order == 1:
        return element, np.arange(count)
    from scipy.optimize import linear_sum_assignment

    positions = points[block.nodes[:: len(block.nodes) // _SAMPLED_CELLS + 1]]
    gaps = element.flat_nodes(positions[:, :count])[:, count:, None] - positions[:, None, count:]
    squares = (gaps**2).sum(axis=3)
    costs = (squares / squares.max(axis=(1, 2), keepdims=True, initial=1e-300)).sum(axis=0)
    return element, np.concatenate([np.arange(count), count + linear_sum_assignment(costs)[1]])


def check_even(points: Floats, block: Block) -> None:
    """Refuse cells above degree 2 unless they are straight and their nodes are evenly spaced.

    Codes differ in where such nodes belong, and a curved cell does not show which it is.
    """
    element, columns = ordered_nodes(points, block)
    if element.order > 2:
        misses = element.flat_nodes(points[block.corners]) - points[block.nodes[:, columns]]
        if np.abs(misses).max() > resolution(points[block.corners.ravel()]):
            raise InputError(
                f"its {element.name} are curved or have unevenly spaced nodes, so their functions "
                "are in doubt; use degree 1 or 2"
            )
