"""Refine by many bisections between two solves, steered by what each is expected to gain.

A cell's squared indicator is expected to fall like a power of its volume. The power is that of a
smooth solution, except at a vertex where the last step has shown a lower one.
"""

from dataclasses import dataclass
from itertools import count
from math import inf

import numpy as np

from majorant.core.elements.function import numbering
from majorant.core.mesh import Mesh
from majorant.core.problem import PosedProblem
from majorant.inputs.posing.branches import with_branches
from majorant.support.arrays import Floats, Indices
from majorant.support.limits import is_affordable
from majorant.witness.bisection import ALL_EDGES, LONGEST_EDGE, refine
from majorant.witness.grading import graded_marks, levels_needed, patch_sums
from majorant.witness.marking import URGENT, is_divisible, mark, on_finer

# A step multiplies the cells by at most this, and the one that should be the last by more.
GROWTH, LAST_GROWTH = 3.5, 7.0
# It divides the error by at most this, since the expectation is poor far ahead.
MAX_GAIN = 80.0
# The last step takes this many times the cells that should just suffice.
SPARE = 1.25
# A step plans for this share of what the limits allow, since conformity adds cells.
ROOM = 0.8
# Rounds of bisection in one step.
MAX_ROUNDS = 20
# The squares round a vertex count as singular if they fall with a lower power of the volume.
SINGULAR, LEAST_POWER = 1.2, 0.03
# By dimension: below each of these relative energy errors, one more degree is cheaper.
RAISING_ERRORS = {2: (0.2, 1e-2, 2e-4, 2e-6), 3: (0.2, 5e-3, 1e-4)}


@dataclass(frozen=True, eq=False)
class Miss:
    """An energy `error`, also `relative` to the size of u, which is `excess` times too large.

    The squares of the `shares` split its square by cell, and add up to 1.
    """

    error: float
    relative: float
    excess: float
    shares: Floats


@dataclass(frozen=True, eq=False)
class Patches:
    """For each vertex, the share of the squared `error` and the volume of the cells round it."""

    squares: Floats
    volumes: Floats
    error: float

    @classmethod
    def of(cls, mesh: Mesh, squares: Floats, error: float) -> "Patches":
        return cls(patch_sums(mesh, squares), patch_sums(mesh, mesh.volumes), error)

    def powers_since(self, earlier: "Patches") -> Floats:
        """The power of the volume at each singular vertex of the earlier mesh; else infinity."""
        old = slice(len(earlier.squares))
        with np.errstate(all="ignore"):
            shrinking = np.log(self.volumes[old] / earlier.volumes)
            fall = 2 * np.log(np.divide(self.error, earlier.error))
            powers = (fall + np.log(self.squares[old] / earlier.squares)) / shrinking
        # Squares that rose were hidden before, which says nothing about a power.
        is_singular = (shrinking < -1) & (powers > 0) & (powers < SINGULAR)
        return np.where(is_singular, np.maximum(powers, LEAST_POWER), inf)


class Planner:
    """Makes the meshes that follow the `first`, for v of `order` and indicators of `degree`."""

    def __init__(self, first: Mesh, order: int, degree: int) -> None:
        self.first, self.order, self.power = first, order, 1 + 2 * degree / first.dimension
        self.earlier: Patches | None = None
        self.expected_gain = 1.0

    def finer(
        self, problem: PosedProblem, miss: Miss, max_cells: float, max_dofs: int
    ) -> PosedProblem | None:
        """The problem on the next mesh, or None if no cell can be split.

        The first round is at least Dörfler's marking, whatever it costs. The others keep to
        `max_dofs`, and about to `max_cells`.
        """
        marks = mark(problem, miss.shares)
        if not marks.any():
            return None
        patches = Patches.of(problem.mesh, miss.shares**2, miss.error)
        singular = patches.powers_since(self.earlier) if self.earlier else np.zeros(0)
        excess = miss.excess ** self._caution(miss.error)
        self.earlier, squares = patches, (excess * miss.shares) ** 2
        levels = levels_needed(self.first, problem.mesh, miss.shares, miss.relative, miss.excess)
        aim, most = self._aim(squares)
        most = min(most, ROOM * max_cells)
        marks = np.maximum(marks, self._marks(problem, squares, aim, most))
        for rounds in count(1):
            step = refine(problem.mesh, marks, problem.pairs)
            if rounds > 1 and _has_too_many(step.mesh, self.order, max_dofs):
                break
            powers = np.append(singular, inf).take(step.mesh.cells, mode="clip").min(axis=1)
            shares = step.mesh.volumes / problem.mesh.volumes[step.cell_parents]
            squares = squares[step.cell_parents] * shares ** np.minimum(powers, self.power)
            problem = on_finer(problem, step)
            marks = graded_marks(problem, levels, rounds)
            if squares.sum() > aim and rounds < MAX_ROUNDS:
                if len(squares) < most:
                    marks = np.maximum(marks, self._marks(problem, squares, aim, most))
                # Cells far above the rest are few, so they go on when the others have to stop.
                is_urgent = (squares > URGENT * squares.mean()) & is_divisible(problem.mesh)
                marks[is_urgent] = ALL_EDGES
            if not marks.any() or len(squares) >= max_cells:
                break
        self.expected_gain = excess / np.sqrt(squares.sum())
        return with_branches(problem)

    def _caution(self, error: float) -> float:
        """How many times more digits to aim at, if the last step gained far fewer than expected."""
        if self.earlier is None or not error < self.earlier.error < inf:
            return 1.0
        shortfall = np.log(self.expected_gain) / np.log(self.earlier.error / error)
        return float(np.clip(shortfall - 0.2, 1, 2))

    def _aim(self, squares: Floats) -> tuple[float, float]:
        """The sum of squares that this step aims at, and the cells that it may take."""
        cells, aim = len(squares), SPARE ** (1 - self.power)
        needed = (2 ** self._bisections(squares, aim, inf)).sum()
        if needed <= LAST_GROWTH * cells and squares.sum() <= MAX_GAIN**2:
            return aim, 1.5 * LAST_GROWTH * cells
        # A step just short of the last would cost nearly as much as that one.
        aim = max(aim * 2.5 ** (self.power - 1), squares.sum() / MAX_GAIN**2)
        return min(aim, squares.sum() / 2), GROWTH * cells

    def _bisections(self, squares: Floats, aim: float, most: float) -> Floats:
        """How often to bisect each cell, for equal squares that add up to `aim` in `most` cells."""
        levels = np.log2(squares + 1e-300) / self.power
        low, high = levels.max() - 40, levels.max()
        for _ in range(14):
            middle = (low + high) / 2
            counts = np.ceil(np.maximum(levels - middle, 0))
            is_enough = squares @ np.exp2((1 - self.power) * counts) <= aim
            low, high = (
                (middle, high) if is_enough or np.exp2(counts).sum() > most else (low, middle)
            )
        return np.ceil(np.maximum(levels - low, 0))

    def _marks(self, problem: PosedProblem, squares: Floats, aim: float, most: float) -> Indices:
        counts = self._bisections(squares, aim, most) * is_divisible(problem.mesh)
        return np.where(counts >= problem.mesh.dimension, ALL_EDGES, LONGEST_EDGE * (counts > 0))


def suitable_order(problem: PosedProblem, method: str, miss: Miss, max_dofs: int) -> int:
    """The degree for the relative energy error that is asked for, as far as this mesh allows."""
    mesh, wanted = problem.mesh, miss.relative / miss.excess
    order = 1 + sum(wanted < error for error in RAISING_ERRORS[mesh.dimension])
    while order > 1 and (
        _has_too_many(mesh, order, max_dofs // 4)
        or not is_affordable(len(mesh.cells), mesh.dimension, order + (method == "enclosure"))
    ):
        order -= 1
    return order


def _has_too_many(mesh: Mesh, order: int, max_dofs: int) -> bool:
    """The unknowns are only counted if those of all cells apart would be too many."""
    apart = len(mesh.cells) * (order + 1) ** mesh.dimension
    return apart >= max_dofs and bool(numbering(mesh, order).max() >= max_dofs)
