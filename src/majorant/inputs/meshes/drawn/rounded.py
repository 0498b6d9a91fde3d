"""The cells beside a drawing's arcs, as rational quadratic triangles that follow them exactly."""

import numpy as np

from majorant.core.elements import lagrange
from majorant.core.elements.maps import adjugates, derivatives, homogeneous
from majorant.core.mesh import Maps, Mesh
from majorant.inputs.meshes.drawn.arcs import Arcs
from majorant.inputs.meshes.places import name_point
from majorant.support.arrays import Indices, Mask, apply, find_rows
from majorant.support.errors import InputError

# The middle nodes of a quadratic triangle's edges, in the order of `Mesh.simplices`.
_MIDDLES = np.array([1, 2, 4])
# Nowhere may the Jacobian of a cell fall below this share of the straight cell's.
_LEAST_JACOBIAN = 0.3


class CrowdedArcsError(InputError):
    """Some cells are too narrow for their arcs. `arcs` has the numbers of those."""

    def __init__(self, message: str, arcs: Indices) -> None:
        super().__init__(message)
        self.arcs = arcs


def arc_maps(mesh: Mesh, arcs: Arcs, ends: Indices) -> Maps:
    """Return the maps that bend the edges between the vertices `ends` (n, 2) into the arcs."""
    edges, of_cells = mesh.simplices(2)
    places = find_rows(edges, np.sort(ends, axis=1))
    for point in arcs.midpoints[places < 0][:1]:
        raise InputError(f"the cells do not follow the arc at {name_point(point)}")
    bulges, middle_weights = np.zeros((len(edges), 2)), np.ones(len(edges))
    bulges[places], middle_weights[places] = arcs.bulges, np.cos(arcs.angles / 4) ** 2
    cells = np.flatnonzero(np.isin(of_cells, places).any(axis=1))
    offsets = apply(lagrange.nodes(2, 2), homogeneous(mesh, cells)[0])
    weights = np.ones((len(cells), 6))
    offsets[:, :, _MIDDLES] += bulges[of_cells[cells]].swapaxes(1, 2)
    weights[:, _MIDDLES] = middle_weights[of_cells[cells]]
    return Maps(cells, offsets * weights[:, None], weights)


def squeezed(mesh: Mesh, ends: Indices) -> Mask:
    """Say which of the edges `ends` belong to a cell whose Jacobian is not safely positive."""
    cells = np.flatnonzero(mesh.is_mapped)
    jacobians = adjugates(derivatives(mesh, cells, lagrange.nodes(2, 6)))[1]
    edges, of_cells = mesh.simplices(2)
    poor = of_cells[cells[jacobians.min(axis=1) < _LEAST_JACOBIAN]]
    return np.isin(find_rows(edges, np.sort(ends, axis=1)), poor)
