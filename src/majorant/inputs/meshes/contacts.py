"""Boundary facets that lie face to face: hanging nodes, unmerged interfaces and slits.

All three look alike to a solver, which treats both faces as boundary. Only a slit is likely to be
meant. It is told by its doubled points, and by the mesh holding together round it.
"""

import numpy as np

from majorant.inputs.meshes.places import name_cell
from majorant.inputs.meshes.surface import TOUCHING, Surface
from majorant.support.arrays import Indices, Mask, find_rows, fold, unique_rows
from majorant.support.errors import InputError


def face_to_face(surface: Surface, first: Indices, second: Indices) -> Indices:
    """Return the pairs of facets, (pairs, 2), that face each other and share length or area."""
    facing = np.einsum("ij,ij->i", surface.inward[first], surface.inward[second]) < -0.99
    first, second = first[facing], second[facing]
    there = surface.seen_from(first, surface.corners[second])
    back = surface.seen_from(second, surface.corners[first])
    gaps = np.abs(there[..., -1]).max(axis=1) * surface.heights[first]
    touching = gaps <= TOUCHING * np.minimum(surface.heights[first], surface.heights[second])
    for view in (there, back):
        touching &= fold(np.minimum, fold(np.maximum, view[..., :-1])) > 10 * TOUCHING
    return np.column_stack([first, second])[touching]


def slit_notes(surface: Surface, pairs: Indices) -> tuple[str, ...]:
    """Return a note if the pairs from `face_to_face` form slits, and refuse them otherwise."""
    if not len(pairs):
        return ()
    mesh = surface.mesh
    pairs = np.concatenate([pairs, pairs[:, ::-1]])
    cells = surface.cells[pairs]
    hanging = _spanned_by_shared_points(surface, pairs) | ~_near_doubled_points(surface, pairs)

    inner = np.flatnonzero(mesh.twins >= 0)
    neighbours = np.column_stack([inner, mesh.twins[inner]]) // (mesh.dimension + 1)
    pieces = _components(len(mesh.cells), neighbours)[cells]
    for one, other in cells[hanging][:1]:
        raise InputError(
            f"the mesh is not conforming: {name_cell(mesh, one)} and {name_cell(mesh, other)} "
            "touch but do not share a whole facet, as at a hanging node; mesh it again so that "
            "neighbours share their points"
        )
    for one, other in cells[pieces[:, 0] != pieces[:, 1]][:1]:
        raise InputError(
            f"the mesh is in pieces that touch but are not joined: {name_cell(mesh, one)} and "
            f"{name_cell(mesh, other)} each have their own copy of the points between them; merge "
            "those (Gmsh: BooleanFragments; Netgen: Glue; ParaView: Clean to Grid)"
        )
    return (
        f"{len(np.unique(pairs))} boundary facets lie face to face with doubled points, for one "
        f"beside {name_cell(mesh, cells[0, 0])}: they are taken as a slit, with boundary "
        "conditions on both faces. If no slit is meant, merge the points.",
    )


def _spanned_by_shared_points(surface: Surface, pairs: Indices) -> Mask:
    """Tell for each pair whether all vertices of its first facet belong to facets opposite it."""
    dimension = surface.mesh.dimension
    facets = np.repeat(pairs[:, 0], dimension)
    own, across = (np.column_stack([facets, surface.vertices[side].ravel()]) for side in pairs.T)
    shared = find_rows(unique_rows(across)[0], own) >= 0
    return fold(np.logical_and, shared.reshape(-1, dimension))


def _near_doubled_points(surface: Surface, pairs: Indices) -> Mask:
    """Tell for each pair whether its patch of touching facets has two points in one place."""
    one, other = surface.vertices[pairs[:, 0]], surface.vertices[pairs[:, 1]]
    points = surface.mesh.points
    distances = np.linalg.norm(points[one][:, :, None] - points[other][:, None], axis=3)
    close = distances <= TOUCHING * surface.heights[pairs].min(axis=1)[:, None, None]
    doubled = (close & (one[:, :, None] != other[:, None])).any(axis=(1, 2))
    links = np.column_stack([np.repeat(one[:, 0], one.shape[1]), other.ravel()])
    patches = _components(len(points), links)[one[:, 0]]
    return np.isin(patches, patches[doubled])


def _components(count: int, links: Indices) -> Indices:
    """Return the number of the connected piece of each of `count` items, given their links."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    graph = coo_array((np.ones(len(links), dtype=bool), tuple(links.T)), shape=(count, count))
    return connected_components(graph, directed=False)[1]
