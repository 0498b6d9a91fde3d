"""A mesh of triangles or tetrahedra, with the topology and geometry derived from its cells."""

from dataclasses import dataclass, field
from functools import cached_property
from itertools import combinations
from math import factorial

import numpy as np

from majorant.core.elements import lagrange
from majorant.support.arrays import Floats, Indices, Mask, fold, row_keys, unique_rows
from majorant.support.threads import join_block_tuples


@dataclass(frozen=True, eq=False)
class Group:
    """A region (members: cell numbers) or a part (members: ascending vertex rows of facets).

    Groups may overlap, and a part may hold interior facets. A name or a tag may be missing.
    """

    name: str | None
    tag: int | None
    members: Indices


@dataclass(frozen=True, eq=False)
class Maps:
    """The `cells` that are not straight, ascending. Each is the image of its straight simplex.

    The map is Φ = first vertex + P/W, with polynomials given by their values at `lagrange.nodes`:
    `offsets` (cells, d, nodes) is P, and `weights` (cells, nodes) is W, or None for 1. Only
    triangles have weights. Φ keeps the vertices, and neighbours' maps agree on a shared facet.
    """

    cells: Indices
    offsets: Floats
    weights: Floats | None = None

    @property
    def degree(self) -> int:
        return lagrange.degree_of(self.offsets.shape[1], self.offsets)


def local_simplices(dimension: int, vertices: int) -> Indices:
    """The sub-simplices with that many vertices of a cell, as rows of local vertex numbers."""
    return np.array(list(combinations(range(dimension + 1), vertices)))


def local_facets(dimension: int) -> Indices:
    """Row i is the facet opposite vertex i."""
    return local_simplices(dimension, dimension)[::-1]


@dataclass(frozen=True, eq=False)
class Mesh:
    """Points (n, d) and cells (m, d + 1). Every point is used, and every cell's row ascends.

    Ascending rows make neighbours order the nodes of a shared facet alike, at the price of cells
    of either orientation. A *side* is a facet seen from one cell: side (d + 1)·K + i is the facet
    of cell K opposite its vertex i. `notes` says what reading changed, such as curved cells.

    With `maps`, the geometry here is that of the straight simplices, on which all polynomials
    live. `fields` are the data (cells, nodes) that expressions may name: a polynomial on each cell.
    With `remainders`, a vertex is the sum of its point and its remainder, which is below round-off.
    Cells can then be far smaller than their coordinates resolve.
    """

    points: Floats
    cells: Indices
    regions: tuple[Group, ...] = ()
    parts: tuple[Group, ...] = ()
    notes: tuple[str, ...] = ()
    maps: Maps | None = None
    fields: tuple[Floats, ...] = ()
    remainders: Floats | None = None
    cache: dict = field(default_factory=dict, repr=False, init=False)

    @property
    def dimension(self) -> int:
        return self.points.shape[1]

    @property
    def measure(self) -> float:
        return float(self.volumes.sum())

    @property
    def is_simple(self) -> bool:
        """Whether the corners say all about the cells."""
        return self.maps is None and self.remainders is None and not self.fields

    @cached_property
    def is_mapped(self) -> Mask:
        is_mapped = np.zeros(len(self.cells), dtype=bool)
        is_mapped[self.maps.cells if self.maps else []] = True
        return is_mapped

    def corners(self, cells: Indices | slice = slice(None)) -> Floats:
        """The vertices' coordinates, (cells, d + 1, d)."""
        return self.points.take(self.cells[cells], axis=0)

    def spans(self, vertices: Indices) -> Floats:
        """From each row's first vertex to all of them, (rows, vertices, d), with all digits."""
        found = self.points.take(vertices, axis=0)
        found = found - found[:, :1]
        if self.remainders is None:
            return found
        return found + (self.remainders[vertices] - self.remainders[vertices[:, :1]])

    def side_vertices(self, sides: Indices) -> Indices:
        """The ascending vertex numbers of each side, (sides, d)."""
        cells, opposite = np.divmod(sides, self.dimension + 1)
        return self.cells[cells[:, None], local_facets(self.dimension)[opposite]]

    def side_areas(self, sides: Indices) -> Floats:
        cells, opposite = np.divmod(sides, self.dimension + 1)
        steepness = np.linalg.norm(self.gradients[cells, :, opposite], axis=1)
        return self.dimension * self.volumes[cells] * steepness

    @cached_property
    def twins(self) -> Indices:
        """For each side, the same facet seen from the neighbour; −1 on the boundary."""
        keys = row_keys(self.cells[:, local_facets(self.dimension)].reshape(-1, self.dimension))
        order = np.argsort(keys, kind="stable")
        pairs = np.flatnonzero(np.diff(keys[order]) == 0)
        twins = np.full(len(keys), -1)
        twins[order[pairs]], twins[order[pairs + 1]] = order[pairs + 1], order[pairs]
        return twins

    @cached_property
    def boundary(self) -> Indices:
        """The sides with no neighbour, ascending. Boundary data are listed in this order."""
        return np.flatnonzero(self.twins < 0)

    @cached_property
    def boundary_areas(self) -> Floats:
        return self.side_areas(self.boundary)

    def simplices(self, vertices: int) -> tuple[Indices, Indices]:
        """The distinct sub-simplices with that many vertices, such as the edges for 2.

        Returns their vertex rows and a (cells, local) table in the order of `local_simplices`.
        """
        if ("simplices", vertices) not in self.cache:
            rows = self.cells[:, local_simplices(self.dimension, vertices)]
            distinct, numbers = unique_rows(rows.reshape(-1, vertices))
            self.cache["simplices", vertices] = distinct, numbers.reshape(len(self.cells), -1)
        return self.cache["simplices", vertices]

    @cached_property
    def _geometry(self) -> tuple[Floats, ...]:
        return join_block_tuples(
            lambda block: geometry(self.spans(self.cells[block])), len(self.cells), 12
        )

    @property
    def determinants(self) -> Floats:
        """The signed determinant of each cell's edges from its first vertex."""
        return self._geometry[0]

    @cached_property
    def volumes(self) -> Floats:
        return np.abs(self.determinants) / factorial(self.dimension)

    @property
    def gradients(self) -> Floats:
        """The gradients of the barycentric coordinates, (cells, d, d + 1): column i is ∇λᵢ."""
        return self._geometry[1]


def geometry(corners: Floats) -> tuple[Floats, Floats]:
    """Determinants and barycentric gradients of full-dimensional simplices, by cofactors."""
    edges = corners[:, 1:] - corners[:, :1]
    if corners.shape[2] == 2:
        cofactors = edges[:, ::-1, ::-1] * np.array([[1, -1], [-1, 1]])
    else:
        cofactors = np.cross(edges[:, [1, 2, 0]], edges[:, [2, 0, 1]])
    determinants = np.einsum("ci,ci->c", edges[:, 0], cofactors[:, 0])
    with np.errstate(divide="ignore", invalid="ignore"):
        inverse = cofactors / determinants[:, None, None]
        rows = np.concatenate([-fold(np.add, inverse)[:, None], inverse], axis=1)
    return determinants, np.ascontiguousarray(rows.transpose(0, 2, 1))
