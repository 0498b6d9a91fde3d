"""Sums and products of conditions, regrouped where a jump runs through cells.

Intervals take the two conditions of 1*(x < 0.3) + 10*(x >= 0.3) for independent, so that both may
be 0. As one `if`, the formula lies between 1 and 10.
"""

from collections.abc import Iterator

import numpy as np

from majorant.core.expressions.expansion import by_cases, expanded
from majorant.core.expressions.tree import ZERO, Expression, in_order, remade, replaced, select
from majorant.core.intervals.enclose import Evaluation
from majorant.core.intervals.limits import is_nowhere_level
from majorant.core.intervals.subdivision import Pieces
from majorant.support.arrays import Mask

Formulas = tuple[Expression, ...]
MAX_TESTS = 12


def regrouped(formulas: Formulas, whole: Pieces) -> Iterator[tuple[Formulas, Mask]]:
    """Formulas that equal the given ones almost everywhere on the simplices of their mask."""
    tests = list({p.arguments[0]: None for p in in_order(formulas) if p.operation == "select"})
    everywhere = np.ones(len(whole), dtype=bool)
    if not 0 < len(tests) <= MAX_TESTS:
        yield formulas, everywhere
        return
    # Each test that repeats an earlier one: that one, and whether it has the opposite sign.
    repeats: dict[Expression, tuple[Expression, bool]] = {}
    suits, evaluation = everywhere.copy(), Evaluation(whole, 1)
    for place, test in enumerate(tests):
        for first in (t for t in tests[:place] if t not in repeats):
            if expanded(test - first) is ZERO:
                repeats[test] = first, False
            elif expanded(test + first) is ZERO:
                # x < 0.3 is the opposite of x > 0.3, except on a set of measure zero.
                repeats[test] = first, True
                suits &= is_nowhere_level(test, evaluation)

    def change(part: Expression, inner: Formulas) -> Expression:
        if part.operation != "select" or part.arguments[0] not in repeats:
            return remade(part, inner)
        first, is_opposite = repeats[part.arguments[0]]
        return select(first, inner[1 + is_opposite], inner[2 - is_opposite])

    if suits.any():
        yield tuple(map(by_cases, replaced(formulas, change))), suits
    if not suits.all():
        yield tuple(map(by_cases, formulas)), ~suits
