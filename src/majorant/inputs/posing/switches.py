"""The one rule for ties: a switch within round-off of a mesh facet lies exactly on that facet.

A switch is a comparison, `sign`, `floor`, `mod`, `min`, `max` or the cut of `atan2`. This module
finds the side that it takes on each cell or boundary facet, so that the formula there can be
replaced by the branch in force. The core knows no ties: it encloses both sides of what is left.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from majorant.core.elements import lagrange
from majorant.core.expressions.tree import ZERO, Expression, call, constant, in_order
from majorant.core.intervals import elementary
from majorant.core.intervals.enclose import Evaluation, sample
from majorant.core.intervals.series import Series, flat
from majorant.core.intervals.subdivision import Pieces
from majorant.core.mesh import Mesh
from majorant.inputs.formulas.vocabulary import CONSTANTS
from majorant.support.arrays import EPSILON, Floats, Indices, Mask

SWITCHES = ("select", "floor", "max", "atan2")
# Round-off is that of the formula's own operations, and this many units in each coordinate.
ULPS = 4
# However bad a formula's round-off, a tie moves its switch by no more than this share of a cell,
# or than a thousand units in the coordinates.
MAX_SHIFT = 1e-9
# A facet this close to a switch, relative to its coordinates, may have been meant to lie on it.
NEAR = 1e-6
# The outcomes of atan2 besides 0 (below its cut) and 1 (above): on a half axis, AXIS + quarters.
AXIS = 3
_PI = CONSTANTS["pi"]


def has_switch(expressions: Sequence[Expression]) -> bool:
    return any(part.operation in SWITCHES for part in in_order(expressions))


def branch(part: Expression, inner: tuple[Expression, ...], outcome: int) -> Expression:
    """The formula that a switch with these arguments stands for, given its outcome."""
    match part.operation:
        case "floor":
            return constant(outcome)
        case "select" | "max":
            return inner[-1 - outcome]
        case "atan2" if outcome > 1:
            return _PI * ((outcome - AXIS) / 2)
        case "atan2":
            # A quarter turn moves the cut away from this half plane.
            sign = 2 * outcome - 1
            return call("atan2", inner[1] * -sign, inner[0] * sign) + _PI * (sign / 2)
    return ZERO


@dataclass(frozen=True, eq=False)
class Simplices:
    """Whole cells or boundary facets, each with its cell in the mesh."""

    mesh: Mesh
    whole: Pieces
    cells: Indices

    def __getitem__(self, chosen: Indices | Mask | slice) -> "Simplices":
        return Simplices(self.mesh, self.whole[chosen], self.cells[chosen])

    @property
    def are_facets(self) -> bool:
        return self.whole.dimension < self.mesh.dimension


class Outcomes(Evaluation):
    """Evaluates on three copies of each simplex: as it is, blurred by round-off, and shrunk.

    `found` holds each switch's outcome on each simplex, or NaN. `is_tied` says where round-off
    decided one, and `is_near` where a facet only just misses one.
    """

    def __init__(self, simplices: Simplices) -> None:
        mesh, corners = simplices.mesh, simplices.whole.frames
        count, vertices = corners.shape[:2]
        self.simplices, self.are_facets = simplices, simplices.are_facets
        size = np.abs(corners).max(axis=(1, 2))
        self.distance = size * np.abs(mesh.gradients[simplices.cells]).max(axis=(1, 2))
        self.shift = np.clip(1000 * EPSILON * self.distance, MAX_SHIFT, 0.05)
        shifts = np.concatenate([np.zeros(2 * count), self.shift])[:, None, None]
        inside = np.eye(vertices) * (1 - vertices * shifts) + shifts
        copies = simplices.whole[np.tile(np.arange(count), 3)]
        copies = replace(copies, fraction=1 - shifts.ravel(), inside=inside)
        super().__init__(copies, 1, np.outer([0, ULPS * EPSILON, 0], size).ravel())
        # How many times its noise a range may overshoot; those on mapped cells are wider.
        self.reach = 8 if copies.are_curved else 2
        self.found: dict[Expression, Floats] = {}
        self.is_tied, self.is_near = np.zeros((2, count), dtype=bool)

    def switch(self, part: Expression, *inner: Series) -> Series:
        unsure, first, last = super().switch(part, *inner), part.arguments[0], part.arguments[-1]
        if part.operation == "atan2":
            return self._angle(part, unsure, *inner)
        test = first - last if part.operation == "max" else first
        self.found[part] = self._outcome(test, part.operation)
        outcome = np.tile(self.found[part], 3)
        if part.operation == "floor":
            return flat(outcome, 1).where(~np.isnan(outcome), unsure)
        return inner[-2].where(outcome == 1, inner[-1].where(outcome == 0, unsure))

    def _rise(self, test: Expression, level: Floats | float) -> Floats:
        """On facets, how far the test is from the level at the centre of their cells; else 0."""
        mesh, cells = self.simplices.mesh, self.simplices.cells
        if not self.are_facets:
            return np.zeros(len(cells))
        centre = lagrange.nodes(mesh.dimension, 0)
        return np.abs(sample([test], Pieces.of_cells(mesh, cells), centre)[0][:, 0] - level)

    def _ends(self, test: Expression) -> tuple[Floats, Floats, Floats]:
        """The ranges on the three copies, and the width of a tie."""
        (g,) = self.enclose([test])
        return g.low.reshape(3, -1), g.high.reshape(3, -1), self.reach * g.noise.reshape(3, -1)[1]

    def lies_on(self, test: Expression, level: Floats | float = 0.0) -> Mask:
        """Where the test equals the level throughout, to a round-off that is small on its scale."""
        low, high, width = self._ends(test)
        is_constant = ~self.known[test].terms[:, : len(width)].any(axis=0)
        operands = self.enclose(test.arguments) if test.operation == "add" else []
        size = np.max([np.abs(level) + 0 * width, *(g.largest[: len(width)] for g in operands)], 0)
        rise = self._rise(test, level)
        miss = np.maximum(level - low[0], high[0] - level)
        return (miss == 0) | (
            (miss <= width) & (width <= np.fmax(self.shift * rise, 1e-12 * size * is_constant))
        )

    def _outcome(self, test: Expression, operation: str) -> Floats:
        """floor(test), or whether test > 0."""
        low, high, width = self._ends(test)
        if operation == "floor":
            level, first, last = np.round(low[0]), np.floor(low), np.floor(high)
            start, stop, on_level = first[2], first[2] + 1, level
        else:
            level, first, last = 0 * width, 1.0 * (low > 0), 1.0 * (high > 0)
            start, stop = np.where(first[2], 0, -np.inf), np.where(first[2], np.inf, 0)
            on_level = level
        overshoot = np.maximum(start - low[0], high[0] - stop)
        is_beside = (first[2] == last[2]) & (overshoot <= width)
        is_on, miss = self.lies_on(test, level), np.maximum(level - low[0], high[0] - level)
        if operation in ("floor", "select"):
            # The evaluation's own rounding of an exact hit is no tie worth a remark.
            own = 2 * self.reach * self.known[test].noise[: len(width)]
            self.is_tied |= np.where(is_on, miss > 0, is_beside & (overshoot > own))
            rise = self._rise(test, level)
            self.is_near |= ~is_on & (miss < np.minimum(NEAR * self.distance, 0.01) * rise)
        outcome = np.where(is_on, on_level, np.where(is_beside, first[2], np.nan))
        return np.where(
            np.isfinite(miss) | (operation != "floor") & ~np.isnan(miss), outcome, np.nan
        )

    def _angle(self, part: Expression, unsure: Series, y: Series, x: Series) -> Series:
        rise, run = part.arguments
        up, right = self._outcome(rise, "atan2"), self._outcome(run, "atan2")
        is_level, is_upright = self.lies_on(rise), self.lies_on(run)
        meets_cut = ((x.low < 0) & (y.low <= y.noise * 2) & (y.high >= -y.noise * 2)).reshape(3, -1)
        # An angle that keeps clear of its cut is left alone, or each refinement would turn it anew.
        outcome = np.where(meets_cut[1] & (x.low[: len(up)] < 0), up, np.nan)
        outcome = np.where(is_upright, AXIS - 1 + 2 * up, outcome)
        outcome = np.where(is_level, AXIS + 2 - 2 * right, outcome)
        self.found[part] = outcome = np.where(is_level & is_upright, AXIS, outcome)
        outcome, quarter = np.tile(outcome, 3), np.pi / 2
        # On its half plane an angle has one sign, which a turn and its rounding would blur.
        above = elementary.atan2(_at_least_zero(y), x)
        below = -elementary.atan2(_at_least_zero(-y), x)
        on_axis = flat(quarter * (outcome - AXIS), 1, EPSILON * np.abs(outcome - AXIS))
        beside = above.where(outcome == 1, below.where(outcome == 0, unsure))
        return on_axis.where(outcome > 1, beside)


def _at_least_zero(g: Series) -> Series:
    return Series(np.maximum(g.low, 0), np.maximum(g.high, 0), g.terms, g.order, g.noise)
