"""The outline and holes of a polygon, checked before a mesher can hang or crash on them."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from majorant.inputs.meshes.boxes import BoxTree
from majorant.inputs.meshes.places import name_point
from majorant.support.arrays import Floats, Indices, Mask
from majorant.support.errors import InputError

# The narrowest feature, as a fraction of the polygon's size, that is given to the mesher.
NARROWEST = 1e-4


def checked_loops(vertices: ArrayLike, holes: Sequence[ArrayLike]) -> list[Floats]:
    """Return the outline and then the holes as (vertices, 2) arrays, or refuse them."""
    names = ["the outline", *(f"hole {number + 1}" for number in range(len(holes)))]
    loops = [as_loop(loop, name) for loop, name in zip([vertices, *holes], names, strict=True)]
    _check_edges(loops, names, NARROWEST * np.ptp(loops[0], axis=0).max())
    for number, hole in enumerate(loops[1:], 1):
        if not encloses(loop_edges(loops[0]), hole[:1])[0]:
            raise InputError(f"{names[number]} of the polygon lies outside its outline")
        for other in range(1, len(loops)):
            if other != number and encloses(loop_edges(loops[other]), hole[:1])[0]:
                raise InputError(f"{names[number]} of the polygon lies inside {names[other]}")
    return loops


def as_loop(vertices: ArrayLike, name: str) -> Floats:
    """Return the vertices as an array, without a last one that repeats the first."""
    refusal = InputError(f"{name} of the polygon must be three or more finite points [x, y]")
    try:
        loop = np.array(vertices, dtype=float)
    except (TypeError, ValueError):
        raise refusal from None
    if loop.ndim != 2 or loop.shape[1] != 2 or not loop.size or not np.isfinite(loop).all():
        raise refusal
    if (loop[0] == loop[-1]).all():
        loop = loop[:-1]
    if len(loop) < 3:
        raise refusal
    return loop


def signed_area(loop: Floats) -> float:
    """Return the area within the loop, which is negative if it runs clockwise."""
    spokes = loop - loop[0]
    return float(cross(spokes[:-1], spokes[1:]).sum() / 2)


def clearances(loops: list[Floats], reach: float) -> Floats:
    """Return for each edge the width of the narrowest place beside it, or `reach` if less."""
    tails, following = _edges(loops)
    result = np.full(len(tails), reach)
    edges, vertices, distances = _nearby_vertices(tails, following, reach)
    for beside in (edges, vertices, np.argsort(following)[vertices]):
        np.minimum.at(result, beside, distances)
    return result


def near_edges(points: Floats, edges: Floats, reach: float) -> tuple[Indices, Indices, Floats]:
    """Return the edge, the point and their distance for each such pair within `reach`.

    `edges` holds the two ends of each, (n, 2, 2).
    """
    found = [(np.empty(0, dtype=int), np.empty(0, dtype=int), np.empty(0))]
    if not len(edges):
        return found[0]
    tree = BoxTree(edges.min(axis=1), edges.max(axis=1))
    for point, edge in tree.meeting(points - reach, points + reach):
        offsets, along = points[point] - edges[edge, 0], edges[edge, 1] - edges[edge, 0]
        foot = ((offsets * along).sum(axis=1) / (along**2).sum(axis=1)).clip(0, 1)
        distances = np.linalg.norm(offsets - foot[:, None] * along, axis=1)
        near = distances <= reach
        found.append((edge[near], point[near], distances[near]))
    edge, point, distances = map(np.concatenate, zip(*found, strict=True))
    return edge, point, distances


def check_simple(loop: Floats, name: str, margin: float) -> None:
    """Raise `InputError` if the loop crosses itself, or comes within `margin` of itself."""
    _check_edges([loop], [name], margin)


def _edges(loops: list[Floats]) -> tuple[Floats, Indices]:
    """Return all vertices, and the number of the next in its loop. Edge i starts at vertex i."""
    ends = np.cumsum([len(loop) for loop in loops])
    following = np.arange(1, ends[-1] + 1)
    following[ends - 1] = [0, *ends[:-1]]
    return np.concatenate(loops), following


def _nearby_vertices(
    tails: Floats, following: Indices, reach: float
) -> tuple[Indices, Indices, Floats]:
    """Return `near_edges` for the loops' own vertices, less the ends of each edge."""
    edges, vertices, distances = near_edges(tails, np.stack([tails, tails[following]], 1), reach)
    apart = (vertices != edges) & (vertices != following[edges])
    return edges[apart], vertices[apart], distances[apart]


def cross(one: Floats, other: Floats) -> Floats:
    return one[:, 0] * other[:, 1] - one[:, 1] * other[:, 0]


def loop_edges(loop: Floats) -> Floats:
    """Return the two ends of each edge of a loop, (n, 2, 2)."""
    return np.stack([loop, np.roll(loop, -1, axis=0)], axis=1)


def encloses(edges: Floats, points: Floats) -> Mask:
    """Say for each point whether a ray from it crosses an odd number of the edges."""
    order = points[:, 1].argsort()
    spans = points[order, 1].searchsorted(np.sort(edges[:, :, 1], axis=1))
    inside = np.zeros(len(points), dtype=bool)
    for edge in np.flatnonzero(spans[:, 0] < spans[:, 1]):
        (tail, head), level = edges[edge], order[slice(*spans[edge])]
        inside[level] ^= (cross((head - tail)[None], points[level] - tail) > 0) == (head > tail)[1]
    return inside


def _check_edges(loops: list[Floats], names: list[str], margin: float) -> None:
    tails, following = _edges(loops)
    owners = np.repeat(np.arange(len(loops)), [len(loop) for loop in loops])
    heads = tails[following]
    along = heads - tails

    def name_edge(edge: int) -> str:
        ends = f"{name_point(tails[edge])} to {name_point(heads[edge])}"
        return f"the edge from {ends} of {names[owners[edge]]}"

    def straddles(edges: Indices, others: Indices) -> Mask:
        sides = [np.sign(cross(along[edges], end[others] - tails[edges])) for end in (tails, heads)]
        return sides[0] * sides[1] < 0

    for edge in np.flatnonzero(np.linalg.norm(along, axis=1) <= margin)[:1]:
        raise InputError(
            f"{name_edge(edge)} is shorter than {margin:.3g}; leave out one of its ends"
        )
    low, high = np.minimum(tails, heads), np.maximum(tails, heads)
    for edges, others in BoxTree(low, high).meeting(low, high):
        for pair in np.flatnonzero(straddles(edges, others) & straddles(others, edges))[:1]:
            raise InputError(
                f"the polygon intersects itself: {name_edge(edges[pair])} crosses "
                f"{name_edge(others[pair])}; list the vertices in order round each loop"
                + (", and keep the holes inside and apart" if loops[1:] else "")
            )
    edges, vertices, _ = _nearby_vertices(tails, following, margin)
    if len(edges):
        raise InputError(
            f"the polygon touches itself: the vertex {name_point(tails[vertices[0]])} is on "
            f"{name_edge(edges[0])}, or within {margin:.3g} of it; move it away, or give a mesh "
            "file"
        )
