"""Points in cells, at which formulas are sampled with their fields and on the cells' true shape."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from majorant.core.elements import lagrange, maps
from majorant.core.elements.quadrature import locate
from majorant.core.expressions.evaluate import NUMPY, by_axis, interpret
from majorant.core.expressions.tree import Expression, fields_in, in_order
from majorant.core.mesh import Mesh
from majorant.inputs.meshes.places import barycentric
from majorant.support.arrays import Floats, Indices


@dataclass(frozen=True, eq=False)
class Spots:
    """Spot i is the point `points[:, i]` of the straight simplex `cells[i]`, before any map."""

    mesh: Mesh
    cells: Indices
    points: Floats

    @classmethod
    def in_cells(cls, mesh: Mesh, cells: Indices, places: Floats) -> "Spots":
        """Return the same barycentric points in each of the cells, cell after cell."""
        points = locate(mesh.corners(cells), places).reshape(mesh.dimension, -1)
        return cls(mesh, cells.repeat(len(places)), points)

    def __getitem__(self, chosen: Indices) -> "Spots":
        return Spots(self.mesh, self.cells[chosen], self.points[:, chosen])

    def __add__(self, steps: Floats) -> "Spots":
        return Spots(self.mesh, self.cells, self.points + steps)

    @cached_property
    def _places(self) -> Floats:
        return barycentric(self.mesh, self.cells, self.points.T[:, None])

    @cached_property
    def positions(self) -> Floats:
        """The true coordinates, (d, spots)."""
        if self.mesh.maps is None or not (chosen := self.mesh.is_mapped[self.cells]).any():
            return self.points
        found = self.points.copy()
        found[:, chosen] = maps.positions(self.mesh, self.cells[chosen], self._places[chosen])[
            :, 0
        ].T
        return found

    def values(
        self, expressions: Sequence[Expression], normals: Floats | None = None
    ) -> list[Floats]:
        """Return each expression's values; they are NaN or infinite where it is undefined.

        Boundary data may need the true outward `normals`, (d, spots).
        """
        leaves = by_axis(self.positions)
        if normals is not None:
            areas = (part for part in in_order(expressions) if part.operation == "area")
            leaves |= {part: normals[int(part.value)] for part in areas}
        for leaf in fields_in(expressions):
            nodal = self.mesh.fields[int(leaf.value)][self.cells]
            basis = lagrange.basis(lagrange.degree_of(self.mesh.dimension, nodal), self._places)
            leaves[leaf] = (basis[:, 0] * nodal).sum(axis=1)
        with np.errstate(all="ignore"):
            found = interpret(expressions, leaves, NUMPY)
        return [np.broadcast_to(values, self.cells.shape) for values in found]

    def stretched(self, normals: Floats) -> Floats:
        """Return the true normals, (d, spots), for these unit normals of the straight simplices.

        Their length is the ratio of the true to the straight area.
        """
        if self.mesh.maps is None or not len(self.cells):
            return normals
        slopes = maps.derivatives(self.mesh, self.cells, self._places)[..., 0]
        return np.einsum("ijs,is->js", maps.adjugates(slopes)[0], normals)
