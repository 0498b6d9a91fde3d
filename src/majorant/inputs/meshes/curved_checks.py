"""What a mesh with mapped cells must satisfy besides the checks of its straight simplices."""

import numpy as np

from majorant.core.elements import lagrange
from majorant.core.elements.maps import adjugates, derivatives
from majorant.core.mesh import Mesh
from majorant.inputs.meshes.boxes import BoxTree
from majorant.inputs.meshes.places import name_cell, name_point
from majorant.inputs.meshes.true_shape import cell_boxes, is_bent, places_in, side_points
from majorant.support.arrays import Floats
from majorant.support.errors import InputError
from majorant.support.threads import join_blocks

# A point of the boundary that is this deep in another cell is not there by rounding.
_DEPTH = 1e-3


def least_jacobians(mesh: Mesh) -> Floats:
    """Return each mapped cell's least sampled Jacobian, as a share of the straight cell's."""
    assert mesh.maps is not None
    cells, places = mesh.maps.cells, lagrange.nodes(mesh.dimension, mesh.maps.degree + 2)

    def least(block: slice) -> Floats:
        return adjugates(derivatives(mesh, cells[block], places))[1].min(axis=1)

    return join_blocks(least, len(cells), 20 * len(places))


def check_curved(mesh: Mesh) -> None:
    """Raise `InputError` if samples show a folded cell, or a boundary that bulges into a cell."""
    if mesh.maps is None:
        return
    for cell in mesh.maps.cells[~(least_jacobians(mesh) > 0)][:1]:
        raise InputError(
            f"the curved {name_cell(mesh, cell)} is folded: its Jacobian is not positive all over. "
            "Mesh more finely there, or untangle the cells (Gmsh: Mesh.HighOrderOptimize = 1)"
        )
    sides, width = mesh.boundary[is_bent(mesh, mesh.boundary)], mesh.dimension + 1
    places = lagrange.nodes(mesh.dimension - 1, 8 if mesh.dimension == 2 else 3)
    places = places[places.max(axis=1) < 1]
    points = side_points(mesh, sides, places).reshape(-1, mesh.dimension)
    owners = (sides // width).repeat(len(places))
    near = np.unique(mesh.boundary // width)
    low, high = cell_boxes(mesh)
    for point, box in BoxTree(low[near], high[near]).meeting(points, points):
        is_other = near[box] != owners[point]
        point, cells = point[is_other], near[box[is_other]]
        for pair in np.flatnonzero(places_in(mesh, cells, points[point]).min(axis=1) > _DEPTH)[:1]:
            raise InputError(
                f"the curved boundary at {name_point(points[point[pair]])} bulges into "
                f"{name_cell(mesh, cells[pair])}, so the cells overlap; mesh more finely there"
            )
