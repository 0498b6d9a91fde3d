"""The cells, and the proof that they form a conforming mesh."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import combinations, product
from math import factorial

import numpy as np
from flint import fmpq_mat
from numpy.typing import ArrayLike, NDArray

from majorant.exact.arithmetic import Rational, difference, dot, exact, times
from majorant.exact.errors import require
from majorant.exact.polynomials import Vertices


class Simplex:
    """A cell. `slopes` are the gradients of its barycentric coordinates.

    Facet i lies opposite vertex i, and `normals[i]` is its outward normal times its measure.
    """

    def __init__(self, vertices: Vertices, points: list[list[Rational]]) -> None:
        d = len(vertices) - 1
        self.vertices, self.corners = vertices, [points[vertex] for vertex in vertices]
        self.facets = [vertices[:i] + vertices[i + 1 :] for i in range(d + 1)]
        self.edges = [difference(b, a) for a, b in combinations(self.corners, 2)]
        jacobian = fmpq_mat(self.edges[:d]).transpose()
        self.volume: Rational = abs(jacobian.det()) / factorial(d)
        require(self.volume > 0, "a cell is flat")
        rows: list[list[Rational]] = jacobian.inv().tolist()
        self.slopes = [[-sum(column) for column in zip(*rows, strict=True)], *rows]
        self.normals = [[-d * self.volume * x for x in slope] for slope in self.slopes]


class Mesh:
    """Cells that do not overlap, with at most two at a facet. A facet with one is boundary.

    `boundary` lists (cell, i) for those facets. `across` takes each other (cell, i) to the
    neighbour's, and to the facet's vertices there.
    """

    def __init__(
        self, points: NDArray[np.float64], cells: NDArray[np.int64], remainders: ArrayLike = 0
    ) -> None:
        self.dimension = points.shape[1]
        require(self.dimension in (2, 3) and cells.shape[1] == self.dimension + 1, "no simplices")
        require((cells[:, :-1] < cells[:, 1:]).all(), "the vertices of a cell do not ascend")
        pairs = np.stack(np.broadcast_arrays(points, remainders), axis=2).tolist()
        self.points = [[exact(x) + exact(rest) for x, rest in point] for point in pairs]
        self.cells = [Simplex(tuple(row), self.points) for row in cells.tolist()]
        owners = defaultdict(list)
        for k, cell in enumerate(self.cells):
            for i, facet in enumerate(cell.facets):
                owners[facet].append((k, i))
        self.boundary = sorted(found[0] for found in owners.values() if len(found) == 1)
        self.across: dict[tuple[int, int], tuple[int, int, Vertices]] = {}
        for facet, found in owners.items():
            require(len(found) <= 2, "a facet has more than two cells")
            if len(found) == 2:
                (k, i), (n, j) = found
                is_opposite = dot(self.cells[k].normals[i], self.cells[n].normals[j]) < 0
                require(is_opposite, "two cells lie on the same side of their facet")
                self.across[k, i], self.across[n, j] = (n, j, facet), (k, i, facet)
        # The number of cells that cover a point now changes only across boundary facets.
        # So if any two cells overlap, then one that has a boundary facet does.
        axes = np.array(self.points, dtype=object).T
        ranks = np.column_stack([np.unique(axis, return_inverse=True)[1] for axis in axes])
        low, high = ranks[cells].min(axis=1), ranks[cells].max(axis=1)
        for k in {k for k, _ in self.boundary}:
            for n in np.flatnonzero(((low < high[k]) & (high > low[k])).all(axis=1)).tolist():
                require(n == k or _are_apart(self.cells[k], self.cells[n]), "two cells overlap")


def _are_apart(a: Simplex, b: Simplex) -> bool:
    """Return whether a plane is found that has the two cells on different sides."""
    for direction in _directions(a, b):
        first, second = times(a.corners, direction), times(b.corners, direction)
        if any(direction) and (max(first) <= min(second) or max(second) <= min(first)):
            return True
    return False


def _directions(a: Simplex, b: Simplex) -> Iterator[list[Rational]]:
    yield from a.normals + b.normals
    if len(a.corners) == 4:
        for e, f in product(a.edges, b.edges):
            yield [e[i - 2] * f[i - 1] - e[i - 1] * f[i - 2] for i in range(3)]
