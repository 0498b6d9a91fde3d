"""Refine by many bisections between two solves, steered by what each is expected to gain.

A cell's squared indicator is expected to fall like a power of its volume. The power is that of a
smooth solution, except at a vertex where the last step has shown a lower one.
"""

from dataclasses import dataclass
from math import inf

import numpy as np

from majorant.core.elements.function import numbering
from majorant.core.mesh import Mesh
from majorant.core.problem import PosedProblem
from majorant.inputs.posing.branches import with_branches
from majorant.support.arrays import Floats, Indices, sums
from majorant.witness.bisection import ALL_EDGES, LONGEST_EDGE, refine
from majorant.witness.marking import is_divisible, mark, on_finer

# A step multiplies the cells by at most this, and the one that should be the last by a little more.
GROWTH, LAST_GROWTH = 3.5, 5.0
# It divides the error by at most this, since the expectation is poor far ahead.
MAX_GAIN = 16.0
# The last step takes this many times the cells that should just suffice.
SPARE = 1.25
# Rounds of bisection in one step.
MAX_ROUNDS = 40
# The squares round a vertex count as singular if they fall with a lower power of the volume.
SINGULAR, LEAST_POWER = 1.2, 0.03


@dataclass(frozen=True, eq=False)
class Patches:
    """For each vertex, the squared indicators and the volume of the cells round it."""

    squares: Floats
    volumes: Floats

    @classmethod
    def of(cls, mesh: Mesh, squares: Floats) -> "Patches":
        vertices, count = mesh.cells.ravel(), mesh.dimension + 1
        return cls(
            *(sums(vertices, x.repeat(count), len(mesh.points)) for x in (squares, mesh.volumes))
        )

    def powers_since(self, earlier: "Patches") -> Floats:
        """The power of the volume at each singular vertex of the earlier mesh; else infinity."""
        old = slice(len(earlier.squares))
        with np.errstate(all="ignore"):
            shrinking = np.log(self.volumes[old] / earlier.volumes)
            powers = np.log(self.squares[old] / earlier.squares) / shrinking
        # Squares that rose were hidden before, which says nothing about a power.
        is_singular = (shrinking < -1) & (powers > 0) & (powers < SINGULAR)
        return np.where(is_singular, np.maximum(powers, LEAST_POWER), inf)


class Planner:
    """Makes the meshes of one refinement, for a solution of `order` and indicators of `degree`."""

    def __init__(self, dimension: int, order: int, degree: int) -> None:
        self.order, self.power = order, 1 + 2 * degree / dimension
        self.earlier: Patches | None = None

    def finer(
        self, problem: PosedProblem, excesses: Floats, max_cells: float, max_dofs: int
    ) -> PosedProblem | None:
        """The problem on the next mesh, or None if no cell can be split.

        `excesses` are the indicators over the tolerance. The first round is at least Dörfler's
        marking, whatever it costs; the others keep to `max_dofs` and about to `max_cells`.
        """
        marks = mark(problem, excesses)
        if not marks.any():
            return None
        squares, patches = excesses**2, Patches.of(problem.mesh, excesses**2)
        singular = patches.powers_since(self.earlier) if self.earlier else np.zeros(0)
        self.earlier = patches
        aim, most = self._aim(squares)
        most = min(most, max_cells)
        marks = np.maximum(marks, self._marks(problem, squares, aim, most))
        for rounds in range(MAX_ROUNDS):
            step = refine(problem.mesh, marks, problem.pairs)
            if rounds and _has_too_many(step.mesh, self.order, max_dofs):
                break
            powers = np.append(singular, inf).take(step.mesh.cells, mode="clip").min(axis=1)
            shares = step.mesh.volumes / problem.mesh.volumes[step.cell_parents]
            squares = squares[step.cell_parents] * shares ** np.minimum(powers, self.power)
            problem = on_finer(problem, step)
            if squares.sum() <= aim or len(squares) >= most:
                break
            marks = self._marks(problem, squares, aim, most)
            if not marks.any():
                break
        return with_branches(problem)

    def _aim(self, squares: Floats) -> tuple[float, float]:
        """The sum of squares that this step aims at, and the cells that it may take."""
        count, aim = len(squares), SPARE ** (1 - self.power)
        needed = (2 ** self._bisections(squares, aim, inf)).sum()
        if needed <= LAST_GROWTH * count and squares.sum() <= MAX_GAIN**2:
            return aim, 1.5 * LAST_GROWTH * count
        # A step just short of the last would cost nearly as much as that one.
        aim = max(aim * 2.5 ** (self.power - 1), squares.sum() / MAX_GAIN**2)
        return min(aim, squares.sum() / 2), GROWTH * count

    def _bisections(self, squares: Floats, aim: float, most: float) -> Floats:
        """How often to bisect each cell, for equal squares that add up to `aim` in `most` cells."""
        levels = np.log2(squares + 1e-300) / self.power
        low, high = levels.max() - 40, levels.max()
        for _ in range(14):
            middle = (low + high) / 2
            counts = np.ceil(np.maximum(levels - middle, 0))
            is_enough = squares @ np.exp2((1 - self.power) * counts) <= aim
            low, high = (middle, high) if is_enough or np.exp2(counts).sum() > most else (low, middle)
        return np.ceil(np.maximum(levels - low, 0))

    def _marks(self, problem: PosedProblem, squares: Floats, aim: float, most: float) -> Indices:
        counts = self._bisections(squares, aim, most) * is_divisible(problem.mesh)
        return np.where(counts >= problem.mesh.dimension, ALL_EDGES, LONGEST_EDGE * (counts > 0))


def _has_too_many(mesh: Mesh, order: int, max_dofs: int) -> bool:
    """The unknowns are only counted if those of all cells apart would be too many."""
    apart = len(mesh.cells) * (order + 1) ** mesh.dimension
    return apart >= max_dofs and bool(numbering(mesh, order).max() >= max_dofs)
