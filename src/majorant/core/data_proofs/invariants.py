"""Eigenvalues and the inverse of a symmetric part S whose axes turn with position.

No constant matrix is close to such an S, except on tiny pieces. But multiplied out, its determinant
and the other sums of principal minors have lost the large terms that cancel.
"""

from collections.abc import Sequence
from functools import cached_property
from itertools import combinations

import numpy as np

from majorant.core.expressions.expansion import by_cases, expanded, linear_combination, reduced
from majorant.core.expressions.tree import ONE, ZERO, Expression
from majorant.core.intervals.enclose import enclose
from majorant.core.intervals.limits import enclose_with_limits
from majorant.core.intervals.subdivision import Pieces
from majorant.core.problem import Matrix
from majorant.support.arrays import EPSILON, Floats


class Invariants:
    """Nothing is worked out until it is asked for."""

    def __init__(self, matrix: Matrix) -> None:
        self.matrix, self.axes = matrix, range(len(matrix))

    def _minor(self, rows: Sequence[int], columns: Sequence[int]) -> Expression:
        total = ZERO if rows else ONE
        for place, j in enumerate(columns):
            a, b = self.matrix[rows[0]][j], self.matrix[j][rows[0]]
            rest = self._minor(rows[1:], [k for k in columns if k != j])
            total += (a if a is b else (a + b) / 2) * rest * (-1) ** place
        return total

    @cached_property
    def _sums(self) -> list[Expression]:
        """The coefficients of the characteristic polynomial, from the trace to the determinant."""
        return [
            _simplest(sum((self._minor(c, c) for c in combinations(self.axes, k + 1)), ZERO))
            for k in self.axes
        ]

    @cached_property
    def _inverse(self) -> list[Expression]:
        """The entries of S⁻¹, row by row and up to their signs."""
        others = [[k for k in self.axes if k != i] for i in self.axes]
        return [
            _simplest(self._minor(*sorted((rows, columns)))) / self._sums[-1]
            for rows in others
            for columns in others
        ]

    def eigenvalues(self, pieces: Pieces) -> tuple[Floats, Floats, Floats]:
        """Bounds below and above all eigenvalues of the true S, or NaN unless they are positive.

        Also the share of the lower bound that splitting might still gain.
        """
        sums = [g for g, _ in enclose_with_limits(self._sums, pieces, 1)]
        is_positive = np.all([(g.low > 0) & (g.high < np.inf) for g in sums], axis=0)
        least = np.where(is_positive, sums[-1].low / sums[-2].high * (1 - 2 * EPSILON), np.nan)
        return least, sums[0].high, 1 - least * sums[-2].low / sums[-1].high

    def inverse_defect(self, pieces: Pieces, degree: int) -> Floats:
        """Some polynomial of this degree is this close to S⁻¹, in the 2-norm."""
        defects = np.array([g.defect(degree) for g in enclose(self._inverse, pieces, degree + 1)])
        return defects.reshape(len(self.axes), len(self.axes), -1).sum(axis=1).max(axis=0)


def _simplest(formula: Expression) -> Expression:
    """Multiplied out; and reduced if that leaves fewer terms beyond round-off."""

    def size(g: Expression) -> int:
        return sum(abs(a.value) > 16 * a.number.radius for a in linear_combination(g).values())

    formula = by_cases(formula)
    return min(expanded(formula), reduced(formula), key=size)
