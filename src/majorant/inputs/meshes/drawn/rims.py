"""The visible arcs of a drawing's discs: which are refused, and how finely the rest are cut."""

import numpy as np
from scipy.spatial import KDTree

from majorant.inputs.meshes.drawn.arcs import Arcs, Circles, lengths, pairs_within, turned
from majorant.inputs.meshes.drawn.drawing import Drawing
from majorant.inputs.meshes.drawn.layout import Gap
from majorant.inputs.meshes.outlines import cross
from majorant.inputs.meshes.places import name_point
from majorant.support.arrays import Floats, Indices
from majorant.support.errors import InputError

LONGEST_ARC = np.radians(30)
# The outermost points of a circle are vertices, unless another vertex is within this angle.
_CROWDED = np.radians(1)
# Two outlines that leave a point at a smaller angle than this are taken to be tangent.
_SHARPEST = 1e-3
# Whatever lies beside an arc is at least this many times as far from it as its chord is.
_CLEARANCE = 4


def circles_of(drawing: Drawing) -> Circles:
    """Return the circles of the exact discs. Those that agree up to rounding are one."""
    discs = {i: s.circle for i, s in enumerate(drawing.shapes) if s.circle and s.is_round}
    rows = np.array([[*circle.centre, circle.radius] for circle in discs.values()]).reshape(-1, 3)
    kept = np.ones(len(rows), dtype=bool)
    kept[KDTree(rows).query_pairs(drawing.rounding, output_type="ndarray")[:, 0]] = False
    return Circles(rows[kept, :2], rows[kept, 2], np.array(list(discs), dtype=int)[kept])


def rejoined(arcs: Arcs, labels: Indices, corners: Floats, rounding: float) -> Arcs:
    """Join again the arcs that only a hidden outline has cut. None is joined across `corners`.

    `labels` (n, 2) are the regions or holes inside and outside each arc.
    """
    if not len(arcs):
        return arcs
    ends = arcs.ends.reshape(-1, 2)
    # A plain joint is the end of two arcs of one circle, and of nothing else.
    _, joints, counts = np.unique(ends, axis=0, return_inverse=True, return_counts=True)
    tails, heads = joints.reshape(-1, 2).T
    starting = np.zeros(len(counts), dtype=int)
    starting[tails] = np.arange(len(arcs))
    following = starting[heads]
    is_plain = (counts[heads] == 2) & (tails[following] == heads)
    is_plain &= arcs.drawn_by[following] == arcs.drawn_by
    is_plain &= (labels[following] == labels).all(axis=1)
    is_plain &= KDTree(corners).query(arcs.ends[:, 1])[0] > rounding
    is_plain_tail = np.zeros(len(arcs), dtype=bool)
    is_plain_tail[following[is_plain]] = True
    needed = KDTree(np.concatenate([arcs.ends[~is_plain, 1], arcs.ends[~is_plain_tail, 0]]))
    is_outermost = np.abs(arcs.ends[:, 1] - arcs.centres).min(axis=1) <= 2 * rounding
    goes_on = is_plain & ~(
        is_outermost & (needed.query(arcs.ends[:, 1])[0] > _CROWDED * arcs.radii)
    )
    first = np.setdiff1d(np.arange(len(arcs)), following[goes_on])
    last = first
    while goes_on[last].any():
        last = np.where(goes_on[last], following[last], last)
    return arcs.between(first, arcs.ends[first, 0], arcs.ends[last, 1])


def refuse_cusps(arcs: Arcs, edges: Floats, drawing: Drawing) -> None:
    """Refuse outlines that leave a point in one direction: no cell fits between them."""
    along = edges[:, 1] - edges[:, 0]
    tangents = turned(arcs.ends - arcs.centres[:, None]) * np.array([[1], [-1]])
    rays = np.concatenate([tangents, np.stack([along, -along], axis=1)]).reshape(-1, 2)
    rays /= lengths(rays)[:, None]
    points = np.concatenate([arcs.ends, edges]).reshape(-1, 2)
    first, second = KDTree(points).query_pairs(drawing.rounding, output_type="ndarray").T
    is_cusp = (first < 2 * len(arcs)) & (lengths(rays[first] - rays[second]) < _SHARPEST)
    for end in first[is_cusp][:1]:
        raise InputError(
            f"{drawing.shapes[arcs.drawn_by[end // 2]].title} is tangent to another outline at "
            f"{name_point(points[end])}, and no cell fits into the cusp between them; overlap the "
            "shapes there, or leave a gap"
        )


def narrowest_beside(arcs: Arcs, edges: Floats, reach: float, drawing: Drawing) -> Gap:
    """Find the narrowest place within `reach` between an arc and an arc or an edge (n, 2, 2)."""
    vertices = np.concatenate([arcs.ends, edges]).reshape(-1, 2)
    arc, vertex = pairs_within(arcs.hulls, vertices[:, None], reach)
    numbers, places = [arc], [vertices[vertex]]
    # Away from their ends, two outlines are closest on a normal that they share.
    arc, edge = pairs_within(arcs.hulls, edges, reach)
    numbers.append(arc)
    places.append(_feet(edges[edge], arcs.centres[arc]))
    arc, other = pairs_within(arcs.hulls, arcs.hulls, reach)
    apart = (arcs.centres[arc] != arcs.centres[other]).any(axis=1)
    arc, others = arc[apart], arcs[other[apart]]
    nearest = others.projected(arcs.centres[arc])
    for points in (nearest, 2 * others.centres - nearest):
        numbers.append(arc[others.spans(points)])
        places.append(points[others.spans(points)])
    arc, points = np.concatenate(numbers), np.concatenate(places)
    widths = arcs[arc].distances(points)
    # A point beyond an arc's end is measured with the next arc, or as a vertex.
    is_real = arcs[arc].spans(points) | (np.arange(len(arc)) < len(vertex))
    # A small disc is no narrow place between its own points.
    is_on = np.abs(lengths(points - arcs.centres[arc]) - arcs.radii[arc]) <= 4 * drawing.rounding
    is_real &= ~is_on | (widths < _CROWDED * arcs.radii[arc])
    real = np.flatnonzero(is_real & (widths > 4 * drawing.rounding))
    if not len(real):
        return Gap(np.inf, "")
    best = real[widths[real].argmin()]
    title = drawing.shapes[arcs.drawn_by[arc[best]]].title
    return Gap(float(widths[best]), f"the outline at {name_point(points[best])} and {title}")


def _feet(edges: Floats, points: Floats) -> Floats:
    """Return the nearest point of each edge to its point."""
    along = edges[:, 1] - edges[:, 0]
    shares = ((points - edges[:, 0]) * along).sum(axis=1) / (along**2).sum(axis=1)
    return edges[:, 0] + shares.clip(0, 1)[:, None] * along


def shortened(arcs: Arcs, edges: Floats) -> Arcs:
    """Cut the arcs until each is short, and its chord stays well clear of all other outlines."""
    arcs = arcs.divided(np.ceil(arcs.angles / LONGEST_ARC - 1e-9).astype(int).clip(min=1))
    # Each round quarters the bulges, and narrower gaps than that allows for were refused.
    for _ in range(16):
        crowded = _crowded(arcs, edges)
        if not len(crowded):
            break
        arcs = arcs.divided(1 + np.isin(np.arange(len(arcs)), crowded))
    return arcs


def _crowded(arcs: Arcs, edges: Floats) -> Indices:
    middles, reach = arcs.midpoints, _CLEARANCE * lengths(arcs.bulges)
    arc, edge = pairs_within(middles[:, None], edges, reach)
    by_edges = arc[lengths(_feet(edges[edge], middles[arc]) - middles[arc]) < reach[arc]]
    arc, other = pairs_within(middles[:, None], arcs.hulls, reach)
    is_near = arcs[other].distances(middles[arc]) < reach[arc]
    return np.union1d(by_edges, arc[is_near & (arcs.drawn_by[arc] != arcs.drawn_by[other])])


def through_points(arcs: Arcs, points: Floats, reach: float) -> tuple[Arcs, Indices, Indices]:
    """Cut the arcs at a mesher's points within `reach` of them, which are put on the circles.

    It returns the pieces, the numbers (n, 2) of their end points, and the arc that each is of.
    """
    arc, point = pairs_within(arcs.hulls, points[:, None], reach)
    is_on = arcs[arc].distances(points[point]) <= reach
    arc, point = arc[is_on], point[is_on]
    near = arcs[arc]
    order = np.lexsort([cross(near.outward, points[point] - near.ends[:, 0]), arc])
    arc, point, near = arc[order], point[order], near[order]
    is_end = (np.diff(arc, prepend=-1) != 0) | (np.diff(arc, append=-1) != 0)
    places = np.where(is_end[:, None], points[point], near.projected(points[point]))
    starts = np.flatnonzero(np.diff(arc) == 0)
    pieces = arcs.between(arc[starts], places[starts], places[starts + 1])
    return pieces, np.column_stack([point[starts], point[starts + 1]]), arc[starts]
