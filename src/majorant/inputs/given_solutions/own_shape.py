"""A solution on simplices lives on the cells of its own file, whatever shape the mesh gave them."""

from dataclasses import replace

import numpy as np

from majorant.core.elements import lagrange
from majorant.core.mesh import Mesh
from majorant.inputs.meshes.curved import not_straightened, with_curves
from majorant.inputs.meshes.formats.contents import Block
from majorant.inputs.meshes.precision import resolution
from majorant.inputs.meshes.true_shape import cell_points
from majorant.support.arrays import Floats
from majorant.support.errors import WARNING

ONLY_CORNERS = "The solution's file has only corners; the cells' curves are the mesh's."


def with_own_shape(
    mesh: Mesh, points: Floats, blocks: list[Block], is_curved: bool, notes: list[str]
) -> Mesh:
    """Return the mesh with the shape of a solution file's simplices, and add remarks to `notes`.

    A file with only corners tells no shape, so the mesh keeps its own.
    """
    if is_curved:
        own = with_curves(mesh, points, blocks)
    elif mesh.maps is None:
        return mesh
    elif all(block.nodes.shape == block.corners.shape for block in blocks):
        notes.append(ONLY_CORNERS)
        return mesh
    else:
        own = not_straightened(replace(mesh, maps=None))
    if mesh.maps is not None:
        notes += shape_warnings(own, mesh, resolution(points))
    return own


def shape_warnings(own: Mesh, mesh: Mesh, tolerance: float) -> list[str]:
    """Return a warning if the solution's `own` cells are not those of the mesh."""
    cells, places = np.arange(len(mesh.cells)), lagrange.nodes(mesh.dimension, 4)
    gap = np.abs(cell_points(own, cells, places) - cell_points(mesh, cells, places)).max()
    if gap <= tolerance:
        return []
    return [
        f"{WARNING}The solution's cells are shaped otherwise than the mesh's, by up to "
        f"{gap:.1g}. The bounds are for the solution's own."
    ]
