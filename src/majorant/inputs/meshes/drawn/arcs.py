"""Arcs of circles in the plane, and the points where circles meet edges and each other."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from majorant.inputs.meshes.boxes import BoxTree
from majorant.inputs.meshes.outlines import cross
from majorant.support.arrays import Floats, Indices, Mask


def turned(vectors: Floats) -> Floats:
    """Return the vectors after a quarter turn anticlockwise."""
    return vectors[..., ::-1] * [-1, 1]


def lengths(vectors: Floats) -> Floats:
    return np.hypot(vectors[..., 0], vectors[..., 1])


def pairs_within(first: Floats, second: Floats, reach: Floats | float) -> tuple[Indices, Indices]:
    """Pair the sets of points (n, points, 2) of two lists whose boxes are within `reach`."""
    found = [np.empty((2, 0), dtype=int)]
    if len(first) and len(second):
        tree, margin = BoxTree(second.min(axis=1), second.max(axis=1)), np.reshape(reach, (-1, 1))
        found += map(np.array, tree.meeting(first.min(axis=1) - margin, first.max(axis=1) + margin))
    one, other = np.concatenate(found, axis=1)
    return one, other


@dataclass(frozen=True, eq=False)
class Arcs:
    """Arcs of less than half a turn, each anticlockwise between its two `ends` (n, 2, 2).

    `drawn_by` is the number of the disc on whose circle each lies.
    """

    ends: Floats
    centres: Floats
    radii: Floats
    drawn_by: Indices

    def __len__(self) -> int:
        return len(self.radii)

    def __getitem__(self, chosen: Indices | Mask) -> "Arcs":
        return Arcs(
            self.ends[chosen], self.centres[chosen], self.radii[chosen], self.drawn_by[chosen]
        )

    def between(self, numbers: Indices, tails: Floats, heads: Floats) -> "Arcs":
        """Return new arcs with these ends, on the circles of the arcs with these numbers."""
        old = self[numbers]
        return Arcs(np.stack([tails, heads], axis=1), old.centres, old.radii, old.drawn_by)

    @cached_property
    def chords(self) -> Floats:
        return self.ends[:, 1] - self.ends[:, 0]

    @cached_property
    def angles(self) -> Floats:
        return 2 * np.arcsin(lengths(self.chords) / (2 * self.radii))

    @property
    def outward(self) -> Floats:
        """The unit normal in the middle of each arc, away from its centre."""
        return -turned(self.chords) / lengths(self.chords)[:, None]

    @property
    def bulges(self) -> Floats:
        """The step from the middle of each chord to that of its arc."""
        return -turned(self.chords) * (np.tan(self.angles / 4) / 2)[:, None]

    @property
    def midpoints(self) -> Floats:
        return self.ends.mean(axis=1) + self.bulges

    @property
    def hulls(self) -> Floats:
        """Four points (n, 4, 2) whose convex hull holds each arc."""
        return np.concatenate([self.ends, self.ends + self.bulges[:, None]], axis=1)

    @property
    def slivers(self) -> Floats:
        """The area between each arc and its chord."""
        return self.radii**2 * (self.angles - np.sin(self.angles)) / 2

    def spans(self, points: Floats) -> Mask:
        """Say whether each arc's point lies in its direction, as seen from its centre."""
        tails, heads = (self.ends - self.centres[:, None]).swapaxes(0, 1)
        spokes = points - self.centres
        return (cross(tails, spokes) >= 0) & (cross(spokes, heads) >= 0)

    def projected(self, points: Floats) -> Floats:
        """Return the nearest point of each arc's circle to its point."""
        spokes = points - self.centres
        return self.centres + spokes * (self.radii / lengths(spokes))[:, None]

    def distances(self, points: Floats) -> Floats:
        """Return the distance of each arc from its point."""
        across = np.abs(lengths(points - self.centres) - self.radii)
        return np.where(self.spans(points), across, lengths(self.ends - points[:, None]).min(1))

    def divided(self, counts: Indices) -> "Arcs":
        """Cut each arc into that many equal ones."""
        numbers = np.repeat(np.arange(len(self)), counts)
        steps = np.arange(len(numbers)) - (np.cumsum(counts) - counts)[numbers]
        turns = (steps * (self.angles / counts)[numbers])[:, None]
        starts = self.ends[numbers, 0]
        spokes = starts - self.centres[numbers]
        tails = starts + np.sin(turns) * turned(spokes) - 2 * np.sin(turns / 2) ** 2 * spokes
        heads = np.roll(tails, -1, axis=0)
        heads[np.cumsum(counts) - 1] = self.ends[:, 1]
        return self.between(numbers, tails, heads)


@dataclass(frozen=True, eq=False)
class Circles:
    """Distinct circles, each with the number of the last disc that has it."""

    centres: Floats
    radii: Floats
    drawn_by: Indices

    @property
    def boxes(self) -> Floats:
        return self.centres[:, None] + self.radii[:, None, None] * np.array([[-1], [1]])

    def meeting_edges(self, edges: Floats, rounding: float) -> Floats:
        """Return the points where the circles cross or touch the edges (n, 2, 2)."""
        circle, edge = pairs_within(self.boxes, edges, rounding)
        tails, along = edges[edge, 0], edges[edge, 1] - edges[edge, 0]
        directions, offsets = along / lengths(along)[:, None], self.centres[circle] - tails
        heights, radii = cross(directions, offsets), self.radii[circle]
        feet = self.centres[circle] - heights[:, None] * turned(directions)
        depths = radii - np.abs(heights)
        halves = np.sqrt(np.where(depths > rounding, depths, 0) * (radii + np.abs(heights)))
        points = feet + np.multiply.outer([1, -1], halves[:, None] * directions)
        places = ((points - tails) * directions).sum(axis=2)
        is_real = (depths >= -rounding) & (places >= 0) & (places <= lengths(along))
        return np.where(along == 0, tails, points)[is_real]

    def meeting_each_other(self, rounding: float) -> Floats:
        """Return the points where two of the circles cross or touch."""
        first, second = pairs_within(self.boxes, self.boxes, rounding)
        spans = lengths(self.centres[second] - self.centres[first])
        own, other = self.radii[first], self.radii[second]
        depths = np.minimum(own + other - spans, spans - np.abs(own - other))
        # Measured from the smaller circle, the points are on both to rounding.
        is_first = (own < other) | ((own == other) & (first < second))
        meet = is_first & (depths >= -rounding) & (spans > 0)
        first, second, spans, own, other = (x[meet] for x in (first, second, spans, own, other))
        directions = (self.centres[second] - self.centres[first]) / spans[:, None]
        ahead = (((spans - other) * (spans + other) + own**2) / (2 * spans)).clip(-own, own)
        ahead = np.where(depths[meet] > rounding, ahead, np.sign(ahead) * own)
        aside = np.sqrt((own - ahead) * (own + ahead))[:, None] * turned(directions)
        feet = self.centres[first] + ahead[:, None] * directions
        return np.concatenate([feet + aside, feet - aside])

    def cut(self, vertices: Floats, rounding: float) -> Arcs:
        """Return the arcs between the vertices on the circles, in order round each in turn."""
        circle, vertex = pairs_within(self.boxes, vertices[:, None], 2 * rounding)
        spokes = vertices[vertex] - self.centres[circle]
        is_on = np.abs(lengths(spokes) - self.radii[circle]) <= 2 * rounding
        order = np.lexsort([np.arctan2(spokes[:, 1], spokes[:, 0]), circle])
        circle, vertex = circle[order[is_on[order]]], vertex[order[is_on[order]]]
        following = np.arange(1, len(circle) + 1)
        following[np.diff(circle, append=-1) != 0] = np.flatnonzero(np.diff(circle, prepend=-1))
        ends = vertices[np.column_stack([vertex, vertex[following]])]
        return Arcs(ends, self.centres[circle], self.radii[circle], self.drawn_by[circle])
