"""Split simplices until what is unknown about the data on them is small.

Where the splitting stops decides only how sharp a bound is: each piece keeps its proved slack.
"""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from majorant.core.elements import lagrange
from majorant.core.elements.maps import positions
from majorant.core.intervals.homes import Homes
from majorant.core.mesh import Mesh, local_facets
from majorant.support.arrays import Array, Floats, Indices, Mask
from majorant.support.threads import join_block_tuples

MAX_ROUNDS = 60
GRADING = 16
# A round costs about as much as measuring this many pieces, so it makes at least as many.
ROUND = 96
# Numbers that the pieces of one subdivision may take, counted as `width` a piece.
BUDGET = 6_000_000
# Smooth data may add this many pieces a simplex, up to this many budgets.
SMOOTH_PIECES, SMOOTH_BUDGETS = 60, 8
# A piece is left whole once its size is this small beside its coordinates.
RESOLUTION = 2.0**-40
# Or this small beside its owner, so that powers of its size stay within range.
SMALLEST = 2.0**-160

# Each child's vertices as midpoints of two of the parent's; all children have equal measure.
_CHILDREN = {
    2: "00 01, 01 11",
    3: "00 01 02, 01 11 12, 02 12 22, 12 02 01",
    4: "00 01 02 03, 01 11 12 13, 02 12 22 23, 03 13 23 33, "
    "01 02 03 13, 01 02 12 13, 02 03 13 23, 02 12 13 23",
}


def point_text(point: Floats) -> str:
    return "(" + ", ".join(f"{x:.6g}" for x in point) + ")"


@dataclass(frozen=True, eq=False)
class Pieces:
    """Simplices that each cover `fraction` of their `owner`, whose corners are `frames`.

    A piece's vertices are the rows of `inside`, in the owner's barycentric coordinates. Halving
    keeps these exact, but for one near 1, so the pieces tile their owner without gaps.

    Unless the mesh `is_simple`, the owner is simplex `rows` of the `homes`. Its `frames` are
    still the straight corners.
    """

    owner: Indices
    fraction: Floats
    frames: Floats
    inside: Floats
    rows: Indices
    homes: Homes | None = None

    @classmethod
    def whole(cls, owner: Indices, corners: Floats, homes: Homes | None = None) -> Pieces:
        count, vertices = corners.shape[:2]
        identity = np.broadcast_to(np.eye(vertices), (count, vertices, vertices))
        return cls(owner, np.ones(count), corners, identity, np.arange(count), homes)

    @classmethod
    def in_cells(
        cls, mesh: Mesh, cells: Indices, local: Floats, frames: Floats | None = None
    ) -> Pieces:
        """Simplices by the barycentric coordinates of their vertices. Owners count from 0."""
        frames = local @ mesh.corners(cells) if frames is None else frames
        homes = None if mesh.is_simple else Homes(mesh, cells, local)
        return cls.whole(np.arange(len(cells)), frames, homes)

    @classmethod
    def of_cells(cls, mesh: Mesh, cells: Indices | None = None) -> Pieces:
        """These cells, or all. Owners count from 0."""
        cells, eye = (
            np.arange(len(mesh.cells)) if cells is None else cells,
            np.eye(mesh.dimension + 1),
        )
        local = np.broadcast_to(eye, (len(cells), *eye.shape))
        return cls.in_cells(mesh, cells, local, mesh.corners(cells))

    @classmethod
    def of_vertices(cls, mesh: Mesh, cells: Indices, vertices: Indices) -> Pieces:
        """Facets or edges, by the local numbers of their vertices in these cells."""
        frames = mesh.points[mesh.cells[cells[:, None], vertices]]
        return cls.in_cells(mesh, cells, np.eye(mesh.dimension + 1)[vertices], frames)

    @classmethod
    def of_sides(cls, mesh: Mesh, sides: Indices) -> Pieces:
        cells, opposite = np.divmod(sides, mesh.dimension + 1)
        return cls.of_vertices(mesh, cells, local_facets(mesh.dimension)[opposite])

    def __len__(self) -> int:
        return len(self.owner)

    def _arrays(self) -> tuple[Array, ...]:
        return self.owner, self.fraction, self.frames, self.inside, self.rows

    def __getitem__(self, chosen: Indices | Mask | slice) -> Pieces:
        owner, fraction, frames, inside, rows = (array[chosen] for array in self._arrays())
        return Pieces(owner, fraction, frames, inside, rows, self.homes)

    def taken(self, members: Indices) -> Pieces:
        """These of some whole simplices, as owners that count from 0."""
        if len(members) == len(self) and (members == self.owner).all():
            return self
        return replace(self[members], owner=np.arange(len(members)))

    @property
    def is_curved(self) -> Mask:
        if self.homes is None:
            return np.zeros(len(self), dtype=bool)
        return self.homes.mesh.is_mapped[self.homes.cells[self.rows]]

    @cached_property
    def are_curved(self) -> bool:
        """Whether any piece lies in a mapped cell."""
        return self.homes is not None and bool(self.is_curved.any())

    @property
    def frame_errors(self) -> Floats | float:
        """How far each owner's true corners may be from its `frames`, which lack the remainders."""
        if self.homes is None or self.homes.mesh.remainders is None:
            return 0.0
        mesh = self.homes.mesh
        return np.abs(self.homes.mesh.remainders[mesh.cells[self.homes.cells[self.rows]]]).max(
            axis=(1, 2)
        )

    @cached_property
    def scale(self) -> Floats:
        """Each δ of a piece is at most this multiple of a δ of its owner; see `Series`."""
        if self.are_whole:
            return np.ones(len(self))
        steps = self.inside - self.inside.mean(axis=1, keepdims=True)
        # The coordinate near 1 has lost its digits, but all of them add up to 0.
        largest = np.arange(len(self)), slice(None), self.inside[:, 0].argmax(axis=1)
        steps[largest] = 0
        steps[largest] = -steps.sum(axis=2)
        spread = np.abs(steps - np.median(steps, axis=2, keepdims=True)).sum(axis=2)
        return 1.001 * spread.max(axis=1)

    @property
    def dimension(self) -> int:
        return self.frames.shape[1] - 1

    @property
    def corners(self) -> Floats:
        """The coordinates of the pieces' vertices, rounded."""
        return self.frames if self.are_whole else self.inside @ self.frames

    @property
    def are_whole(self) -> bool:
        return bool((self.fraction == 1).all())

    @property
    def are_graded(self) -> Mask:
        """Which pieces are tiny and at a vertex of their owner, and so likely at a singularity."""
        # Zeros stay exact under halving, whereas a coordinate near 1 rounds to 1.
        at_vertex = (np.count_nonzero(self.inside, axis=2) == 1).any(axis=1)
        return at_vertex & (self.fraction < 2.0 ** (-5 * self.dimension))

    @property
    def blur(self) -> Floats:
        """The least distance that barycentric coordinates resolve well; next to a vertex, any."""
        return RESOLUTION * np.sort(self.inside.min(axis=1), axis=1)[:, -2]

    def place(self, piece: int) -> str:
        """Where one piece lies, for a message."""
        centre = self.inside[piece].mean(axis=0)
        if self.homes is None:
            return point_text(centre @ self.frames[piece])
        home = self.homes[self.rows[piece, None]]
        return point_text(positions(home.mesh, home.cells, centre[None] @ home.local)[0, 0])

    def split(self) -> Pieces:
        children = _CHILDREN[self.dimension + 1].split(",")
        ends = np.array([[list(map(int, pair)) for pair in child.split()] for child in children])
        inside = self.inside[:, ends].mean(axis=3).reshape(-1, *self.inside.shape[1:])
        count = len(children)
        copies = self[np.arange(len(self)).repeat(count)]
        return replace(copies, fraction=copies.fraction / count, inside=inside)

    def owner_basis(self, degree: int) -> Floats:
        """(pieces, piece's nodes, owner's nodes): the owner's basis at the piece's nodes."""
        places, numbers = self._places
        return lagrange.basis(degree, lagrange.nodes(self.dimension, degree) @ places)[numbers]

    @cached_property
    def _places(self) -> tuple[Floats, Indices]:
        """The distinct `inside`, and each piece's: the owners are all split alike, so few."""
        rows = np.ascontiguousarray(self.inside).reshape(-1, (self.dimension + 1) ** 2)
        # As bytes, since `np.unique` along an axis is several times slower.
        keys = rows.view(f"V{rows.shape[1] * rows.itemsize}").ravel()
        _, first, numbers = np.unique(keys, return_index=True, return_inverse=True)
        return self.inside[first], numbers

    def restrict(self, values: Floats) -> Floats:
        """The owners' polynomials (pieces, components, nodes) at the pieces' nodes."""
        if self.are_whole:
            return values
        return values @ self.owner_basis(lagrange.degree_of(self.dimension, values)).swapaxes(1, 2)


# For each piece: its slack, the slack that it can afford, and any results. Both add over pieces.
Measure = Callable[[Pieces], tuple[Floats, ...]]


def _join(parts: Sequence[Pieces]) -> Pieces:
    arrays = zip(*(part._arrays() for part in parts), strict=True)
    owner, fraction, frames, inside, rows = map(np.concatenate, arrays)
    return Pieces(owner, fraction, frames, inside, rows, parts[0].homes)


def _measured(pieces: Pieces, measure: Measure, width: int) -> tuple[Floats, ...]:
    def work(block: slice) -> tuple[Floats, ...]:
        with np.errstate(all="ignore"):
            slack, allowance, *results = measure(pieces[block])
            return np.fmin(slack, np.inf), np.nan_to_num(allowance, posinf=0), *results

    return join_block_tuples(work, len(pieces), width)


def lowest_sufficient(degrees: range, whole: Pieces, measure: Callable[[int], Measure]) -> int:
    """The first degree that leaves few pieces of a sample to be split; failing that, the last."""
    if len(whole) * 4**whole.dimension <= 4000:
        # The trials would cost more than they save.
        return degrees[-1]
    sample = whole[np.random.default_rng(0).choice(len(whole), min(len(whole), 200), replace=False)]

    def suffices(degree: int) -> bool:
        slack, allowance, *_ = _measured(sample, measure(degree), 1)
        kept = np.argsort(slack)[: len(slack) - len(slack) // 20]
        return bool(slack[kept].sum() <= 0.8 * allowance[kept].sum())

    return degrees[bisect_left(degrees[:-1], True, key=suffices)]


def subdivide(
    whole: Pieces, measure: Measure, width: int, is_smooth: bool = False
) -> tuple[Pieces, list[Floats]]:
    """Pieces that tile the given ones, with `measure`'s results. A piece takes `width` numbers.

    Splitting pays far more where what is measured `is_smooth`, so it may then go on for longer.
    """
    levels, results = [whole], [_measured(whole, measure, width)]
    slack, allowance = results[0][:2]
    if slack.sum() <= allowance.sum():
        return whole, list(results[0][2:])
    slack, allowance = np.where(_can_split(whole), slack, 0), allowance.copy()
    alive = np.ones(len(whole), dtype=bool)
    budget = BUDGET // max(width, 30)
    budget += len(whole) + is_smooth * min(SMOOTH_PIECES * len(whole), SMOOTH_BUDGETS * budget)
    splits_left = budget // 2**whole.dimension
    reserve = splits_left // 2
    while slack.sum() > allowance.sum():
        # A piece of which nothing is proved would mean a refusal, so it may overdraw.
        overdraws = np.isinf(slack.max())
        splits = splits_left + reserve * overdraws
        if splits <= 0 or len(levels) >= MAX_ROUNDS + 8 * overdraws:
            break
        worst = np.flatnonzero((slack >= allowance.sum() / len(slack)) & (slack > 0))
        count = max(np.count_nonzero(slack[worst] >= slack.max() / 100), ROUND >> whole.dimension)
        worst = np.sort(worst[np.argsort(-slack[worst], kind="stable")[: min(count, splits)]])
        alive[worst], slack[worst], allowance[worst] = False, 0, 0
        starts = np.cumsum([0, *map(len, levels)])
        level = np.searchsorted(starts, worst, side="right") - 1
        parents = [levels[n][worst[level == n] - starts[n]] for n in np.unique(level)]
        levels.append(_split(_join(parents)))
        splits_left -= len(levels[-1]) // 2**whole.dimension
        results.append(_measured(levels[-1], measure, width))
        slack = np.concatenate([slack, np.where(_can_split(levels[-1]), results[-1][0], 0)])
        allowance = np.concatenate([allowance, results[-1][1]])
        alive = np.concatenate([alive, np.ones(len(levels[-1]), dtype=bool)])
    joined = [np.concatenate(arrays)[alive] for arrays in list(zip(*results, strict=True))[2:]]
    return _join(levels)[alive], joined


def split_if_few(whole: Pieces) -> Pieces:
    """A pass over a few dozen pieces costs no more than one over a few, and proves more."""
    return (
        _split(whole)
        if len(whole) << whole.dimension <= ROUND and _can_split(whole).all()
        else whole
    )


def _split(pieces: Pieces) -> Pieces:
    """Towards a singularity, or while the pieces are few, go down several levels at once."""
    done: list[Pieces] = []
    for level in range(GRADING):
        pieces = pieces.split()
        are_few = level < 3 and not any(map(len, done)) and len(pieces) << pieces.dimension <= ROUND
        again = (pieces.are_graded | are_few) & _can_split(pieces)
        done.append(pieces[~again])
        pieces = pieces[again]
        if not len(pieces):
            break
    return _join([*done, pieces])


def _can_split(pieces: Pieces) -> Mask:
    corners = pieces.corners
    size = np.abs(corners - corners[:, :1]).max(axis=(1, 2))
    # Grading stops early, since the neighbours that it leaves may need a few more splits.
    room = np.where(pieces.are_graded, 64, 1)
    is_resolved = size > room * RESOLUTION * np.abs(corners).max(axis=(1, 2))
    is_resolved &= pieces.fraction ** (1 / pieces.dimension) > pieces.blur
    return is_resolved & (pieces.fraction > (room * SMALLEST) ** pieces.dimension)
