"""Places where the domain touches itself in only a point or a line, so that no current passes."""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from majorant.core.mesh import Mesh, local_facets
from majorant.inputs.meshes.places import name_point
from majorant.support.arrays import Floats, unique_rows
from majorant.support.errors import InputError


def refuse_pinches(mesh: Mesh) -> None:
    """Raise `InputError` if cells share a vertex or an edge without being joined round it."""
    dimension = mesh.dimension
    facets = mesh.side_vertices(mesh.boundary)
    ridges, numbers = unique_rows(facets[:, local_facets(dimension - 1)].reshape(-1, dimension - 1))
    for ridge in ridges[np.bincount(numbers) > 2][:1]:
        _refuse("at a point" if dimension == 2 else "along a line", mesh.points[ridge].mean(axis=0))

    # Each corner of a cell is linked to the same corner of the neighbours across its facets.
    sides = np.flatnonzero(mesh.twins >= 0)
    own, other = (
        (side - side % (dimension + 1))[:, None] + local_facets(dimension)[side % (dimension + 1)]
        for side in (sides, mesh.twins[sides])
    )
    links = (np.ones(own.size, dtype=bool), (own.ravel(), other.ravel()))
    fans = connected_components(coo_array(links, shape=(mesh.cells.size,) * 2), directed=False)[1]
    vertices = mesh.cells.ravel()[np.unique(fans, return_index=True)[1]]
    for point in mesh.points[np.bincount(vertices) > 1][:1]:
        _refuse("at a point", point)


def _refuse(how: str, point: Floats) -> None:
    raise InputError(
        f"pieces of the domain touch only {how}, at {name_point(point)}, where no current can "
        "pass; overlap the shapes there, or leave a gap"
    )
