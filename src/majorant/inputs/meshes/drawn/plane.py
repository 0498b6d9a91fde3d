"""The layout of a 2D drawing: its edges are cut where they meet, and hidden pieces are dropped."""

from dataclasses import replace

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import ConvexHull, KDTree

from majorant.inputs.meshes.drawn import rims
from majorant.inputs.meshes.drawn.arcs import Arcs, pairs_within
from majorant.inputs.meshes.drawn.drawing import Drawing
from majorant.inputs.meshes.drawn.layout import Gap, Layout, Outline
from majorant.inputs.meshes.outlines import cross, loop_edges, near_edges
from majorant.inputs.meshes.places import name_point
from majorant.support.arrays import Floats, Indices
from majorant.support.errors import InputError

# Gaps are looked for up to this share of the drawing's size.
_WIDEST_GAP = 1e-2


def plane_layout(drawing: Drawing, periodic: bool) -> Layout:
    """Return the layout of a 2D drawing. If `periodic`, opposite sides get the same vertices."""
    rounding, circles = drawing.rounding, rims.circles_of(drawing)
    loops = [shape.loop[: 0 if shape.is_round else None] for shape in drawing.shapes]
    corners = np.concatenate(loops)
    edges = np.concatenate([loop_edges(loop) for loop in loops])
    drawn_by = np.repeat(np.arange(len(loops)), [len(loop) for loop in loops])
    points = [
        corners,
        _crossings(edges, rounding),
        *(drawing.shapes[number].corners for number in circles.drawn_by),
        circles.meeting_edges(edges, rounding),
        circles.meeting_each_other(rounding),
    ]
    pieces = _cut(edges, drawn_by, np.concatenate(points), rounding)
    ends, arcs = pieces.vertices[pieces.segments], circles.cut(pieces.vertices, rounding)

    sides = owners_beside(ends, arcs, 2 * rounding, drawing)
    measures = _areas(ends, arcs, sides, drawing)
    labels = drawing.labels[sides]
    is_visible = (labels[0] != labels[1]) & drawing.is_solid[sides].any(axis=0)
    if not is_visible.any():
        raise InputError("the holes cover every other shape; draw a hole before what lies in it")
    shown = np.flatnonzero(is_visible[: len(ends)])
    seen = np.flatnonzero(is_visible[len(ends) :])
    arcs = rims.rejoined(
        arcs[seen], labels.T[len(ends) + seen], np.concatenate([corners, *ends[shown]]), rounding
    )
    visible = Outline(pieces.vertices, pieces.segments[shown], pieces.drawn_by[shown])
    fixed = np.concatenate([corners, *arcs.ends])
    outline = _with_ends(_joined(visible, np.sort(labels.T[shown]), fixed, rounding), arcs)
    rims.refuse_cusps(arcs, outline.vertices[outline.segments], drawing)
    _refuse_near_misses(outline, arcs, drawing)

    has_pairs = periodic and len(outline.segments)
    translations = _translations(outline, rounding) if has_pairs else np.empty((0, 2))
    for shift in translations:
        outline = _with_images(outline, shift, rounding)
    tails, heads = outline.vertices[outline.segments.T]
    layout = Layout(
        drawing,
        measures=measures,
        levels=tuple(np.unique(tails[tails[:, i] == heads[:, i], i]) for i in (0, 1)),
        is_rectilinear=bool((tails == heads).any(axis=1).all()) and not len(arcs),
        gap=_narrowest_gap(outline, arcs, drawing),
        translations=translations,
        outline=outline,
    )
    if not len(arcs):
        return layout
    drawing.refuse_if_narrow(layout.gap.width, layout.gap.place)
    return with_arcs(layout, rims.shortened(arcs, outline.vertices[outline.segments]))


def with_arcs(layout: Layout, arcs: Arcs) -> Layout:
    """Return the layout with its arcs cut into these."""
    assert layout.outline is not None
    return replace(layout, outline=_with_ends(layout.outline, arcs), arcs=arcs)


def _with_ends(outline: Outline, arcs: Arcs) -> Outline:
    """Add the ends of the arcs to the vertices."""
    points = np.concatenate([outline.vertices, arcs.ends.reshape(-1, 2)])
    first = np.sort(np.unique(points, axis=0, return_index=True)[1])
    return replace(outline, vertices=points[first])


def owners_beside(ends: Floats, arcs: Arcs | None, distance: float, drawing: Drawing) -> Indices:
    """Return the owners (2, n) left and right of the middles of the segments, and then the arcs."""
    probes = beside(ends, distance)
    if arcs:
        probes = np.concatenate([probes, beside(arcs.ends, distance) + arcs.bulges], axis=1)
    return drawing.owners(probes.reshape(-1, 2)).reshape(2, -1)


def beside(ends: Floats, distance: float) -> Floats:
    """Return the points (2, n, 2) at that distance left and right of the segments' midpoints."""
    along = ends[:, 1] - ends[:, 0]
    left = along[:, ::-1] * [-distance, distance] / np.linalg.norm(along, axis=1, keepdims=True)
    return ends.mean(axis=1) + np.array([left, -left])


def _crossings(edges: Floats, rounding: float) -> Floats:
    """Return the points where one edge passes from one side of another to its other side."""
    along = edges[:, 1] - edges[:, 0]
    directions = along / np.linalg.norm(along, axis=1, keepdims=True)

    def heights(lines: Indices, others: Indices) -> Floats:
        offsets = edges[others] - edges[lines, :1]
        return np.array([cross(directions[lines], offsets[:, end]) for end in (0, 1)])

    first, second = pairs_within(edges, edges, 0.0)
    both = np.array([heights(second, first), heights(first, second)])
    straddle = (both.min(axis=1) < -rounding) & (both.max(axis=1) > rounding)
    chosen = straddle.all(axis=0) & (first < second)
    first, second, (start, end) = first[chosen], second[chosen], both[0][:, chosen]
    points = edges[first, 0] + (start / (start - end))[:, None] * along[first]
    return np.where(along[second] == 0, edges[second, 0], points)


def _distinct(points: Floats, rounding: float) -> Floats:
    """Keep the first of each cluster of points that are within rounding of each other."""
    pairs = KDTree(points).query_pairs(rounding, output_type="ndarray")
    links = coo_array((np.ones(len(pairs)), tuple(pairs.T)), shape=(len(points),) * 2)
    clusters = connected_components(links, directed=False)[1]
    return points[np.sort(np.unique(clusters, return_index=True)[1])]


def _cut(edges: Floats, drawn_by: Indices, points: Floats, rounding: float) -> Outline:
    """Cut the edges at the points on them. Of pieces that coincide, the last one drawn stays."""
    vertices = _distinct(points, rounding)
    on_edge, vertex, _ = near_edges(vertices, edges, rounding)
    tails, heads = edges[on_edge, 0], edges[on_edge, 1]
    order = np.lexsort([((vertices[vertex] - tails) * (heads - tails)).sum(axis=1), -on_edge])
    on_edge, vertex = on_edge[order], vertex[order]
    starts = np.flatnonzero(np.diff(on_edge) == 0)
    pairs = np.sort(np.column_stack([vertex[starts], vertex[starts + 1]]), axis=1)
    segments, first = np.unique(pairs, axis=0, return_index=True)
    return Outline(vertices, segments, drawn_by[on_edge[starts[first]]])


def _joined(outline: Outline, labels: Indices, corners: Floats, rounding: float) -> Outline:
    """Drop unused vertices, and join again what only a hidden edge has cut in two.

    `labels` holds for each segment the two regions or holes that it parts, in ascending order.
    """
    vertices, segments = outline.vertices, outline.segments.copy()
    is_corner = KDTree(corners).query(vertices)[0] <= rounding
    degrees = np.bincount(segments.ravel(), minlength=len(vertices))
    for vertex in np.flatnonzero((degrees == 2) & ~is_corner):
        rows, columns = np.nonzero(segments == vertex)
        neighbours = segments[rows, 1 - columns]
        is_straight = len(near_edges(vertices[[vertex]], vertices[neighbours][None], rounding)[0])
        if is_straight and np.array_equal(*labels[rows]):
            segments[rows] = np.sort(neighbours), (-1, -1)
    kept = segments[:, 0] >= 0
    used, numbers = np.unique(segments[kept], return_inverse=True)
    return Outline(vertices[used], numbers.reshape(-1, 2), outline.drawn_by[kept])


def _refuse_near_misses(outline: Outline, arcs: Arcs, drawing: Drawing) -> None:
    """Refuse a hole that almost lies against a side, since it would silently not name it."""
    ends = outline.vertices[outline.segments]
    steps = (2 * drawing.rounding, drawing.narrowest / 2)
    near, far = (owners_beside(ends, arcs, step, drawing).ravel() for step in steps)
    middles = np.concatenate([ends.mean(axis=1), arcs.midpoints])
    in_air = ~drawing.is_solid[near] & ~drawing.is_solid[far]
    for probe in np.flatnonzero(in_air & (drawing.labels[near] != drawing.labels[far]))[:1]:
        raise InputError(
            f"the boundary at {name_point(middles[probe % len(middles)])} and an edge of "
            f"{drawing.shapes[max(near[probe], far[probe])].title} nearly coincide; give them "
            "the same coordinates, best by a parameter, or move them apart"
        )


def _areas(ends: Floats, arcs: Arcs, sides: Indices, drawing: Drawing) -> Floats:
    """Sum the shoelace formula over segments and arcs, whose left and right owners are `sides`."""
    areas = np.zeros(len(drawing.shapes))
    slivers = np.concatenate([np.zeros(len(ends)), arcs.slivers])
    ends = np.concatenate([ends, arcs.ends])
    for number in np.unique(sides[sides >= 0]):
        signs = (sides[0] == number).astype(int) - (sides[1] == number)
        spokes = ends[signs != 0] - ends[(signs != 0).argmax(), 0]
        areas[number] = signs[signs != 0] @ cross(spokes[:, 0], spokes[:, 1]) / 2 + signs @ slivers
    return areas


def _translations(outline: Outline, rounding: float) -> Floats:
    """Return the shifts between the sides of the convex hull that are parallel and equally long."""
    points = outline.vertices
    local = (points - points[0]) / np.ptp(points, axis=0).max()
    if np.linalg.matrix_rank(local, tol=1e-9) < 2:
        return np.empty((0, 2))
    hull = points[ConvexHull(local).vertices]
    before, after = np.roll(hull, 1, axis=0), np.roll(hull, -1, axis=0)
    bulges = cross(hull - before, after - before) / np.linalg.norm(after - before, axis=1)
    tails = hull[bulges > rounding]
    heads = np.roll(tails, -1, axis=0)
    misses, opposite = KDTree(heads - tails).query(tails - heads)
    first = np.flatnonzero((misses <= 2 * rounding) & (np.arange(len(tails)) < opposite))
    return heads[opposite[first]] - tails[first]


def _with_images(outline: Outline, shift: Floats, rounding: float) -> Outline:
    """Give the two sides that `shift` pairs each other's vertices."""
    vertices, ends = outline.vertices, outline.vertices[outline.segments]
    images = np.concatenate([vertices + shift, vertices - shift])
    # The shift spans the whole domain, so only a point of one side can land on the other.
    hit, image, _ = near_edges(images, ends, rounding)
    images = np.where(ends[hit, 0] == ends[hit, 1], ends[hit, 0], images[image])
    return _cut(ends, outline.drawn_by, np.concatenate([vertices, images]), rounding)


def _narrowest_gap(outline: Outline, arcs: Arcs, drawing: Drawing) -> Gap:
    """Find the vertex that is closest to a segment which it does not end, or a narrower place."""
    ends = outline.vertices[outline.segments]
    chords = np.concatenate([ends[:, 1] - ends[:, 0], arcs.chords])
    reach = min(_WIDEST_GAP * drawing.size, 2 * float(np.linalg.norm(chords, axis=1).min()))
    by_arcs = rims.narrowest_beside(arcs, ends, reach, drawing)
    segment, vertex, distances = near_edges(outline.vertices, ends, reach)
    apart = np.flatnonzero((outline.segments[segment] != vertex[:, None]).all(axis=1))
    if not len(apart) or by_arcs.width < distances[apart].min():
        return by_arcs
    pair = apart[distances[apart].argmin()]
    title = drawing.shapes[outline.drawn_by[segment[pair]]].title
    place = f"the corner at {name_point(outline.vertices[vertex[pair]])} and an edge of {title}"
    return Gap(float(distances[pair]), place)
