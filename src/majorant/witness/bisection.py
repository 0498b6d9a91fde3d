"""Conforming refinement by bisecting longest edges. New points are midpoints: the domain stays.

It needs no record of earlier steps, so a stored mesh refines exactly as the original does.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from majorant.core.mesh import Group, Mesh, local_simplices
from majorant.core.problem import PeriodicPair
from majorant.support.arrays import Floats, Indices, find_rows, unique_rows
from majorant.support.graphs import components
from majorant.witness.inheritance import inherited


@dataclass(frozen=True, eq=False)
class Refinement:
    """The finer mesh, each cell's parent, and each boundary facet's place in the old boundary.

    `split` has the ends of each new point's edge. `pairs` are the periodic pairs that were given,
    now between facets of the finer mesh.
    """

    mesh: Mesh
    cell_parents: Indices
    boundary_parents: Indices
    split: Indices
    pairs: tuple[PeriodicPair, ...] = ()


# A cell's mark: bisect its longest edge, or all its edges.
LONGEST_EDGE, ALL_EDGES = 1, 2
# The midpoint of an edge this short beside its coordinates would lose half its digits.
SHORT = 2.0**-26


def refine(mesh: Mesh, marks: Indices, pairs: Sequence[PeriodicPair] = ()) -> Refinement:
    """Bisect the edges that each cell's mark asks for, and those that conformity then needs.

    Edges that periodic `pairs` match are split together, so the finer sides match too.
    """
    edges, cell_edges = mesh.simplices(2)
    edge_ranks = _ranks(mesh, pairs)
    ranks = edge_ranks[cell_edges]
    longest, is_split = ranks.max(axis=1), np.zeros(len(edges), dtype=bool)
    is_split[longest[marks == LONGEST_EDGE]] = True
    is_split[ranks[marks == ALL_EDGES]] = True
    while (needed := is_split[ranks].any(axis=1) & ~is_split[longest]).any():
        is_split[longest[needed]] = True

    split = np.flatnonzero(is_split[edge_ranks])
    split = split[np.argsort(edge_ranks[split], kind="stable")]
    points, remainders = _with_midpoints(mesh, edges[split])
    midpoints = np.full(len(edges), -1)
    midpoints[split] = np.arange(len(mesh.points), len(points))
    cells, parents, origins = _bisect(mesh, midpoints[cell_edges])
    bare = Mesh(points, cells)
    regions = tuple(
        Group(region.name, region.tag, np.flatnonzero(np.isin(parents, region.members)))
        for region in mesh.regions
    )
    finer = Mesh(
        points, cells, regions, _parts(mesh, bare, origins), mesh.notes, remainders=remainders
    )
    finer = inherited(mesh, finer, parents, edges[split])
    step = Refinement(
        finer, parents, np.searchsorted(mesh.boundary, origins[finer.boundary]), edges[split]
    )
    return replace(step, pairs=tuple(_finer_pair(mesh, step, p) for p in pairs))


def _with_midpoints(mesh: Mesh, edges: Indices) -> tuple[Floats, Floats | None]:
    """The points and their remainders, which are kept once an edge is short for its coordinates."""
    ends = mesh.points[edges]
    is_short = np.ptp(ends, axis=1).max(axis=1) < SHORT * np.abs(ends).max(axis=(1, 2))
    if mesh.remainders is None and (mesh.maps is not None or not is_short.any()):
        return np.concatenate([mesh.points, ends.mean(axis=1)]), None
    old = np.zeros_like(mesh.points) if mesh.remainders is None else mesh.remainders
    total, lost = _exact_sum(ends[:, 0] / 2, ends[:, 1] / 2)
    total, lost = _exact_sum(total, lost + old[edges].mean(axis=1))
    return np.concatenate([mesh.points, total]), np.concatenate([old, lost])


def _exact_sum(a: Floats, b: Floats) -> tuple[Floats, Floats]:
    """a + b rounded, and what rounding lost (Knuth's two-sum)."""
    total = a + b
    share = total - a
    return total, (a - (total - share)) + (b - share)


def _ranks(mesh: Mesh, pairs: Sequence[PeriodicPair]) -> Indices:
    """Rank the edges by length, once for all cells, so that neighbours split a face alike.

    Matched edges share one rank, although rounding may give them different lengths.
    """
    edges = mesh.simplices(2)[0]
    ranks = np.argsort(np.argsort((mesh.spans(edges)[:, 1] ** 2).sum(axis=1), kind="stable"))
    if not pairs:
        return ranks
    own = np.concatenate([mesh.side_vertices(mesh.boundary[pair.facets]) for pair in pairs])
    matched = np.stack([own, np.concatenate([pair.images for pair in pairs])])
    rows = np.sort(matched[:, :, local_simplices(mesh.dimension - 1, 2)].reshape(-1, 2), axis=1)
    classes = components(len(edges), *find_rows(edges, rows).reshape(2, -1))
    shared = np.zeros_like(ranks)
    np.maximum.at(shared, classes, ranks)
    return shared[classes]


def _finer_pair(mesh: Mesh, step: Refinement, pair: PeriodicPair) -> PeriodicPair:
    """Match the children of a pair's facets."""
    finer, split = step.mesh, step.split
    rows = np.full(len(mesh.boundary), -1)
    rows[pair.facets] = np.arange(len(pair.facets))
    facets = np.flatnonzero(rows[step.boundary_parents] >= 0)
    parents = step.boundary_parents[facets]
    # Every point lies halfway between two old ones, which are the same for an old point.
    ends = np.concatenate([np.arange(len(mesh.points)).repeat(2).reshape(-1, 2), split])
    corners = finer.side_vertices(finer.boundary)
    own = ends[corners[facets]].reshape(len(facets), -1, 1)
    places = (own == mesh.side_vertices(mesh.boundary[parents])[:, None]).argmax(axis=2)
    opposite = np.take_along_axis(pair.images[rows[parents]], places, 1).reshape(-1, 2)
    images = find_rows(ends, np.sort(opposite, axis=1)).reshape(len(facets), -1)
    return PeriodicPair(facets, find_rows(corners, np.sort(images, axis=1)), images, pair.rise)


def _bisect(mesh: Mesh, midpoints: Indices) -> tuple[Indices, Indices, Indices]:
    """The new cells, their parents, and for each new side the old side that holds it, or −1.

    `midpoints` has the new point on each edge of each cell, or −1; a longer edge has a higher one.
    """
    pairs = local_simplices(mesh.dimension, 2)
    cells = mesh.cells
    parents: Indices = np.arange(len(cells))
    origins: Indices = np.arange(cells.size).reshape(cells.shape)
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


def _parts(mesh: Mesh, finer: Mesh, origins: Indices) -> tuple[Group, ...]:
    if not mesh.parts:
        return ()
    tagged = unique_rows(np.concatenate([part.members for part in mesh.parts]))[0]
    numbers = np.append(find_rows(tagged, mesh.side_vertices(np.arange(mesh.cells.size))), -1)
    sides = np.flatnonzero(numbers[origins] >= 0)

    def members(part: Group) -> Indices:
        own = np.isin(numbers[origins[sides]], find_rows(tagged, part.members))
        return unique_rows(finer.side_vertices(sides[own]))[0]

    return tuple(Group(part.name, part.tag, members(part)) for part in mesh.parts)
