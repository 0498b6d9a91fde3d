"""Cells and facets as lines and flat triangles that follow their true shape."""

from dataclasses import dataclass

import numpy as np

from majorant.core.elements import lagrange
from majorant.core.mesh import Mesh
from majorant.inputs.meshes.true_shape import cell_points, is_bent, side_normals, side_points
from majorant.support.arrays import Floats, Indices, find_rows

# A curved edge is drawn in this many straight steps, and in fewer where there are many.
STEPS, MOST_TILES = 8, 40_000


def cell_outlines(mesh: Mesh) -> Floats | list[Floats]:
    """Return the polygon of each cell of a 2D mesh."""
    if mesh.maps is None:
        return mesh.corners()
    along = lagrange.nodes(1, STEPS)[:-1]
    rim = np.concatenate([along @ np.eye(3)[[i, (i + 1) % 3]] for i in range(3)])
    curved = iter(cell_points(mesh, mesh.maps.cells, rim))
    pairs = zip(mesh.corners(), mesh.is_mapped, strict=True)
    return [next(curved) if is_mapped else corners for corners, is_mapped in pairs]


def side_lines(mesh: Mesh, sides: Indices) -> list[Floats]:
    """Return the points along each side of a 2D mesh."""
    return list(side_points(mesh, sides, lagrange.nodes(1, STEPS if mesh.maps else 1)))


@dataclass(frozen=True, eq=False)
class Tiles:
    """Flat triangles (n, 3, 3) that cover sides in 3D, with the true `normals` at their centres.

    Each tile's `owner` is the place of its side in the list. `rims` (sides, 3, steps + 1, 3) are
    the points along the sides' edges, in the order of `local_simplices`.
    """

    corners: Floats
    normals: Floats
    owners: Indices
    rims: Floats

    @classmethod
    def of(cls, mesh: Mesh, sides: Indices) -> "Tiles":
        steps = int(np.clip(np.sqrt(MOST_TILES / len(sides)), 1, STEPS))
        steps = steps if is_bent(mesh, sides).any() else 1
        lattice, unit = lagrange.lattice(2, steps), np.eye(3, dtype=int)
        upright = lagrange.lattice(2, steps - 1)[:, None] + unit
        turned = (lagrange.lattice(2, steps - 2)[:, None] + 1 - unit) if steps > 1 else upright[:0]
        pattern = np.concatenate([upright, turned])
        points = side_points(mesh, sides, lattice / steps)
        corners = points[:, find_rows(lattice, pattern.reshape(-1, 3))].reshape(-1, 3, 3)
        normals = side_normals(mesh, sides, pattern.mean(axis=1) / steps).reshape(-1, 3)
        rims = points[:, lagrange.facet_nodes(2, steps)[::-1]]
        return cls(corners, normals, np.arange(len(sides)).repeat(len(pattern)), rims)
