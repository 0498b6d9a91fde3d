"""Boundary parts that come in a file of their own."""

from dataclasses import replace

import numpy as np

from majorant.core.mesh import Group
from majorant.inputs.meshes.formats.contents import Contents, check_nodes, in_space
from majorant.inputs.meshes.places import name_point
from majorant.inputs.meshes.precision import resolution
from majorant.inputs.meshes.tags import facet_groups
from majorant.support.arrays import Floats, Indices
from majorant.support.errors import InputError


def parts_from(facets: Contents, mesh: Contents) -> list[Group]:
    """Return the tagged facets of one file, as rows of the point numbers of another."""
    check_nodes(facets)
    dimension = mesh.cell_blocks[0].dimension
    parts = facet_groups(facets, dimension)
    if not parts:
        kind = "lines" if dimension == 2 else "triangles or quadrilaterals"
        raise InputError(f"it has no tagged {kind}, which are the facets of a {dimension}D mesh")
    own, theirs = in_space(facets.points), in_space(mesh.points)
    # The same list of points tells the two faces of a slit apart, which places cannot.
    if np.array_equal(own, theirs):
        return parts
    used = np.unique(np.concatenate([part.members.ravel() for part in parts]))
    numbers = np.zeros(len(own), dtype=np.int64)
    numbers[used] = _matches(own[used], theirs, mesh)
    return [replace(part, members=numbers[part.members]) for part in parts]


def _matches(wanted: Floats, points: Floats, mesh: Contents) -> Indices:
    """Return the one vertex of the mesh that is in the place of each wanted point."""
    from scipy.spatial import KDTree

    corners = np.concatenate([block.corners.ravel() for block in mesh.cell_blocks])
    vertices = np.unique(corners if mesh.copies is None else mesh.copies[corners])
    distances, near = KDTree(points[vertices]).query(wanted, k=2)
    tolerance = max(resolution(wanted), resolution(points[vertices]))
    for point in wanted[distances[:, 0] > tolerance][:1]:
        raise InputError(
            f"its point {name_point(point)} is no vertex of the mesh; save both files from the "
            "same mesh"
        )
    for point in wanted[distances[:, 1] <= 2 * distances[:, 0] + 1e-9 * tolerance][:1]:
        raise InputError(
            f"its point {name_point(point)} fits two vertices of the mesh, as on a slit; save both "
            "files with the same list of points"
        )
    return vertices[near[:, 0]]
