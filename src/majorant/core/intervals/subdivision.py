"""Split simplices until what is unknown about the data on them is small.

Where the splitting stops decides only how sharp a bound is: each piece keeps its proved slack.
"""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from majorant.core.elements import lagrange
from majorant.support.arrays import Floats, Indices, Mask
from majorant.support.threads import join_block_tuples

MAX_ROUNDS = 60
GRADING = 16
# Numbers that the pieces of one subdivision may take, counted as `width` a piece.
BUDGET = 6_000_000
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
    """

    owner: Indices
    fraction: Floats
    frames: Floats
    inside: Floats

    @classmethod
    def whole(cls, owner: Indices, corners: Floats) -> Pieces:
        count, vertices = corners.shape[:2]
        identity = np.broadcast_to(np.eye(vertices), (count, vertices, vertices))
        return cls(owner, np.ones(count), corners, identity)

    def __len__(self) -> int:
        return len(self.owner)

    def __getitem__(self, chosen: Indices | Mask | slice) -> Pieces:
        return Pieces(*(array[chosen] for array in vars(self).values()))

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
        return point_text(self.inside[piece].mean(axis=0) @ self.frames[piece])

    def split(self) -> Pieces:
        children = _CHILDREN[self.dimension + 1].split(",")
        ends = np.array([[list(map(int, pair)) for pair in child.split()] for child in children])
        inside = self.inside[:, ends].mean(axis=3).reshape(-1, *self.inside.shape[1:])
        count = len(children)
        owner, frames = self.owner.repeat(count), self.frames.repeat(count, axis=0)
        return Pieces(owner, self.fraction.repeat(count) / count, frames, inside)

    def owner_basis(self, degree: int) -> Floats:
        """(pieces, piece's nodes, owner's nodes): the owner's basis at the piece's nodes."""
        return lagrange.basis(degree, lagrange.nodes(self.dimension, degree) @ self.inside)

    def restrict(self, values: Floats) -> Floats:
        """The owners' polynomials (pieces, components, nodes) at the pieces' nodes."""
        if self.are_whole:
            return values
        return values @ self.owner_basis(lagrange.degree_of(self.dimension, values)).swapaxes(1, 2)


# For each piece: its slack, the slack that it can afford, and any results. Both add over pieces.
Measure = Callable[[Pieces], tuple[Floats, ...]]


def _join(parts: Sequence[Pieces]) -> Pieces:
    return Pieces(*map(np.concatenate, zip(*(vars(part).values() for part in parts), strict=True)))


def _measured(pieces: Pieces, measure: Measure, width: int) -> tuple[Floats, ...]:
    def work(block: slice) -> tuple[Floats, ...]:
        with np.errstate(all="ignore"):
            slack, allowance, *results = measure(pieces[block])
            return np.fmin(slack, np.inf), np.nan_to_num(allowance, posinf=0), *results

    return join_block_tuples(work, len(pieces), width)


def lowest_sufficient(degrees: range, whole: Pieces, measure: Callable[[int], Measure]) -> int:
    """The first degree that leaves few pieces of a sample to be split; failing that, the last."""
    if len(whole) * 4**whole.dimension <= 1000:
        # The trials would cost more than they save.
        return degrees[-1]
    sample = whole[np.random.default_rng(0).choice(len(whole), min(len(whole), 200), replace=False)]

    def suffices(degree: int) -> bool:
        slack, allowance, *_ = _measured(sample, measure(degree), 1)
        kept = np.argsort(slack)[: len(slack) - len(slack) // 20]
        return bool(slack[kept].sum() <= allowance[kept].sum() / 2)

    return degrees[bisect_left(degrees[:-1], True, key=suffices)]


def subdivide(whole: Pieces, measure: Measure, width: int) -> tuple[Pieces, list[Floats]]:
    """Pieces that tile the given ones, with `measure`'s results. A piece takes `width` numbers."""
    levels, results = [whole], [_measured(whole, measure, width)]
    slack, allowance = results[0][:2]
    if slack.sum() <= allowance.sum():
        return whole, list(results[0][2:])
    slack, allowance = np.where(_can_split(whole), slack, 0), allowance.copy()
    alive = np.ones(len(whole), dtype=bool)
    splits_left = (BUDGET // max(width, 30) + len(whole)) // 2**whole.dimension
    reserve = splits_left // 2
    while slack.sum() > allowance.sum():
        # A piece of which nothing is proved would mean a refusal, so it may overdraw.
        overdraws = np.isinf(slack.max())
        splits = splits_left + reserve * overdraws
        if splits <= 0 or len(levels) >= MAX_ROUNDS + 8 * overdraws:
            break
        worst = np.flatnonzero(slack >= max(slack.max() / 100, allowance.sum() / len(slack)))
        worst = np.sort(worst[np.argsort(-slack[worst], kind="stable")[:splits]])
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


def _split(pieces: Pieces) -> Pieces:
    """Towards a singularity, go down several levels at once."""
    done = []
    for _ in range(GRADING):
        pieces = pieces.split()
        again = pieces.are_graded & _can_split(pieces)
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
