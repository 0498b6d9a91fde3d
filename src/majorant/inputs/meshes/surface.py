"""The boundary facets of a mesh, as the tests for overlaps and hanging nodes need them."""

from collections.abc import Iterator

import numpy as np

from majorant.core.mesh import Mesh, local_facets
from majorant.inputs.meshes.boxes import BoxTree
from majorant.inputs.meshes.places import barycentric
from majorant.support.arrays import Floats, Indices, fold

# A gap or an overlap thinner than this fraction of the cells beside it is put down to rounding.
TOUCHING = 1e-4


class Surface:
    """The cell, corners, inward normal and cell height of each side in `mesh.boundary`."""

    def __init__(self, mesh: Mesh) -> None:
        self.mesh = mesh
        sides = mesh.boundary
        if mesh.remainders is not None:
            # These tests work with plain coordinates, which cannot show the smallest cells.
            corners = mesh.corners(sides // (mesh.dimension + 1))
            sides = sides[
                np.ptp(corners, axis=1).max(axis=1) > 1e-10 * np.abs(corners).max(axis=(1, 2))
            ]
        self.cells, self.opposite = np.divmod(sides, mesh.dimension + 1)
        self.vertices = mesh.side_vertices(sides)
        self.corners = mesh.points[self.vertices]
        slopes = mesh.gradients[self.cells, :, self.opposite]
        self.heights = 1 / np.linalg.norm(slopes, axis=1)
        self.inward = slopes * self.heights[:, None]
        margin = TOUCHING * self.heights[:, None]
        self.low = fold(np.minimum, self.corners) - margin
        self.high = fold(np.maximum, self.corners) + margin
        self.tree = BoxTree(self.low, self.high)

    def close_pairs(self) -> Iterator[tuple[Indices, Indices]]:
        """Yield batches of facets of different cells whose boxes meet, each pair in both orders."""
        for first, second in self.tree.meeting(self.low, self.high):
            apart = self.cells[first] != self.cells[second]
            yield first[apart], second[apart]

    def seen_from(self, facets: Indices, points: Floats, shift: Floats | float = 0.0) -> Floats:
        """Return the points' barycentric coordinates in each facet's cell.

        The last coordinate is that of the vertex opposite the facet.
        """
        dimension = self.mesh.dimension
        orders = np.column_stack([local_facets(dimension), np.arange(dimension + 1)])
        coordinates = barycentric(self.mesh, self.cells[facets], points, shift)
        return np.take_along_axis(coordinates, orders[self.opposite[facets], None], axis=2)
