"""Conforming refinement by bisecting longest edges. New points are midpoints: the domain stays.

It needs no record of earlier steps, so a stored mesh refines exactly as the original does.
"""

from dataclasses import dataclass

import numpy as np

from majorant.core.mesh import Group, Mesh, local_simplices
from majorant.support.arrays import Array, find_rows, unique_rows


@dataclass(frozen=True, eq=False)
class Refinement:
    """The finer mesh, each cell's parent, and each boundary facet's place in the old boundary."""

    mesh: Mesh
    cell_parents: Array
    boundary_parents: Array


# A cell's mark: bisect its longest edge, or all its edges.
LONGEST_EDGE, ALL_EDGES = 1, 2


def refine(mesh: Mesh, marks: Array) -> Refinement:
    """Bisect the edges that each cell's mark asks for, and those that conformity then needs."""
    edges, cell_edges = mesh.simplices(2)
    ends = mesh.points[edges]
    # One order for all cells, so that neighbours split a shared face alike.
    by_length = np.argsort(((ends[:, 1] - ends[:, 0]) ** 2).sum(axis=1), kind="stable")
    ranks = np.argsort(by_length)[cell_edges]
    longest, is_split = ranks.max(axis=1), np.zeros(len(edges), dtype=bool)
    is_split[longest[marks == LONGEST_EDGE]] = True
    is_split[ranks[marks == ALL_EDGES]] = True
    while (needed := is_split[ranks].any(axis=1) & ~is_split[longest]).any():
        is_split[longest[needed]] = True

    points = np.concatenate([mesh.points, ends[by_length[is_split]].mean(axis=1)])
    midpoints = np.where(is_split, len(mesh.points) + np.cumsum(is_split) - 1, -1)[ranks]
    cells, parents, origins = _bisect(mesh, midpoints)
    bare = Mesh(points, cells)
    regions = tuple(
        Group(region.name, region.tag, np.flatnonzero(np.isin(parents, region.members)))
        for region in mesh.regions
    )
    finer = Mesh(points, cells, regions, _parts(mesh, bare, origins), mesh.notes)
    return Refinement(finer, parents, np.searchsorted(mesh.boundary, origins[finer.boundary]))


def _bisect(mesh: Mesh, midpoints: Array) -> tuple[Array, Array, Array]:
    """The new cells, their parents, and for each new side the old side that holds it, or −1.

    `midpoints` has the new point on each edge of each cell, or −1; a longer edge has a higher one.
    """
    pairs = local_simplices(mesh.dimension, 2)
    cells, parents = mesh.cells, np.arange(len(mesh.cells))
    origins = np.arange(cells.size).reshape(cells.shape)
    while (midpoints >= 0).any():
        copies = 1 + (midpoints >= 0).any(axis=1)
        first = (np.cumsum(copies) - 2)[copies == 2]
        cells, parents, origins, midpoints = (
            array.repeat(copies, axis=0) for array in (cells, parents, origins, midpoints)
        )
        edge, new = pairs[midpoints[first].argmax(axis=1)], midpoints[first].max(axis=1)
        for child, (kept, replaced) in ((first, edge.T), (first + 1, edge.T[::-1])):
            cells[child, replaced], origins[child, kept] = new, -1
            is_gone = (pairs == replaced[:, None, None]).any(axis=2)
            midpoints[child] = np.where(is_gone, -1, midpoints[child])
    order = np.argsort(cells, axis=1)
    return (
        np.take_along_axis(cells, order, 1),
        parents,
        np.take_along_axis(origins, order, 1).ravel(),
    )


def _parts(mesh: Mesh, finer: Mesh, origins: Array) -> tuple[Group, ...]:
    if not mesh.parts:
        return ()
    tagged = unique_rows(np.concatenate([part.members for part in mesh.parts]))[0]
    numbers = np.append(find_rows(tagged, mesh.side_vertices(np.arange(mesh.cells.size))), -1)
    sides = np.flatnonzero(numbers[origins] >= 0)

    def members(part: Group) -> Array:
        own = np.isin(numbers[origins[sides]], find_rows(tagged, part.members))
        return unique_rows(finer.side_vertices(sides[own]))[0]

    return tuple(Group(part.name, part.tag, members(part)) for part in mesh.parts)
