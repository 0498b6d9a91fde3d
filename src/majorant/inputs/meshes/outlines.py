"""The outline and holes of a polygon, checked before a mesher can hang or crash on them."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import ArrayLike

from majorant.inputs.meshes.boxes import BoxTree
from majorant.inputs.meshes.places import name_point
from majorant.support.arrays import Array
from majorant.support.errors import InputError

# The narrowest feature, as a fraction of the polygon's size, that is given to the mesher.
NARROWEST = 1e-4


def checked_loops(vertices: ArrayLike, holes: Sequence[ArrayLike]) -> list[Array]:
    """The outline, then the holes, as (vertices, 2) arrays in the order given."""
    names = ["the outline", *(f"hole {number + 1}" for number in range(len(holes)))]
    loops = [as_loop(loop, name) for loop, name in zip([vertices, *holes], names, strict=True)]
    _check_edges(loops, names)
    for number, hole in enumerate(loops[1:], 1):
        if not _contains(loops[0], hole[0]):
            raise InputError(f"{names[number]} of the polygon lies outside its outline")
        for other in range(1, len(loops)):
            if other != number and _contains(loops[other], hole[0]):
                raise InputError(f"{names[number]} of the polygon lies inside {names[other]}")
    return loops


def as_loop(vertices: ArrayLike, name: str) -> Array:
    """The vertices as an array, without a last one that repeats the first."""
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


def signed_area(loop: Array) -> float:
    """Positive for an anticlockwise loop."""
    spokes = loop - loop[0]
    return float(_cross(spokes[:-1], spokes[1:]).sum() / 2)


def clearances(loops: list[Array], reach: float) -> Array:
    """For each edge, how wide the polygon's narrowest place beside it is; at most `reach`."""
    tails, following = _edges(loops)
    result = np.full(len(tails), reach)
    previous = np.argsort(following)
    for edges, others, distances in _nearby_vertices(tails, following, reach):
        for beside in (edges, others, previous[others]):
            np.minimum.at(result, beside, distances)
    return result


def _edges(loops: list[Array]) -> tuple[Array, Array]:
    """All vertices, and the number of the next in its loop. Edge i starts at vertex i."""
    ends = np.cumsum([len(loop) for loop in loops])
    following = np.arange(1, ends[-1] + 1)
    following[ends - 1] = [0, *ends[:-1]]
    return np.concatenate(loops), following


def _nearby_vertices(
    tails: Array, following: Array, reach: float
) -> Iterator[tuple[Array, Array, Array]]:
    """Batches of edges whose boxes are near, and the distance of the second's tail from the first.

    The distance is infinite where that tail is an end of the first edge.
    """
    heads = tails[following]
    low, high = np.minimum(tails, heads), np.maximum(tails, heads)
    for edges, others in BoxTree(low, high).meeting(low - reach, high + reach):
        offsets, along = tails[others] - tails[edges], heads[edges] - tails[edges]
        foot = ((offsets * along).sum(axis=1) / (along**2).sum(axis=1)).clip(0, 1)
        distances = np.linalg.norm(offsets - foot[:, None] * along, axis=1)
        distances[(others == edges) | (others == following[edges])] = np.inf
        yield edges, others, distances


def _cross(one: Array, other: Array) -> Array:
    return one[:, 0] * other[:, 1] - one[:, 1] * other[:, 0]


def _contains(loop: Array, point: Array) -> bool:
    tails = loop - point
    heads = np.roll(tails, -1, axis=0)
    return bool(abs(np.arctan2(_cross(tails, heads), (tails * heads).sum(axis=1)).sum()) > np.pi)


def _check_edges(loops: list[Array], names: list[str]) -> None:
    tails, following = _edges(loops)
    owners = np.repeat(np.arange(len(loops)), [len(loop) for loop in loops])
    heads = tails[following]
    along = heads - tails
    margin = NARROWEST * np.ptp(loops[0], axis=0).max()

    def name_edge(edge: int) -> str:
        ends = f"{name_point(tails[edge])} to {name_point(heads[edge])}"
        return f"the edge from {ends} of {names[owners[edge]]}"

    def straddles(edges: Array, others: Array) -> Array:
        sides = [
            np.sign(_cross(along[edges], end[others] - tails[edges])) for end in (tails, heads)
        ]
        return sides[0] * sides[1] < 0

    for edge in np.flatnonzero(np.linalg.norm(along, axis=1) <= margin)[:1]:
        raise InputError(
            f"{name_edge(edge)} is shorter than {NARROWEST:g} of the polygon's size; leave out "
            "one of its ends"
        )
    for edges, others, distances in _nearby_vertices(tails, following, margin):
        for pair in np.flatnonzero(straddles(edges, others) & straddles(others, edges))[:1]:
            raise InputError(
                f"the polygon intersects itself: {name_edge(edges[pair])} crosses "
                f"{name_edge(others[pair])}; list the vertices in order round each loop, and "
                "keep the holes inside and apart"
            )
        for pair in np.flatnonzero(distances <= margin)[:1]:
            raise InputError(
                f"the polygon touches itself: the vertex {name_point(tails[others[pair]])} is on "
                f"{name_edge(edges[pair])}, or within {NARROWEST:g} of the polygon's size from "
                "it; move it away, or give a mesh file"
            )
