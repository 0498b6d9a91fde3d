"""Values of expressions at points, in plain floating point."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from majorant.core.expressions.tree import FUNCTIONS, Expression, coordinate, in_order
from majorant.support.arrays import Floats

NUMPY: dict[str, Callable] = FUNCTIONS | {
    "constant": np.float64,
    "power": lambda base, exponent: base**exponent,
    "select": lambda test, a, b: np.where(test > 0, a, np.where(test <= 0, b, np.nan)),
}


def interpret(
    roots: Sequence[Expression],
    leaves: Mapping[Expression, Any],
    operations: Mapping[str, Callable],
) -> list[Any]:
    """Evaluate in any arithmetic that has + and ×, given its other operations by name.

    `leaves` holds the values of the coordinates, or of larger parts that contain them.
    """
    parts = [part for part in in_order(roots, leaves) if part not in leaves]
    last_reader = {argument: part for part in parts for argument in part.arguments}
    values = dict(leaves)
    for part in parts:
        inner = [values[argument] for argument in part.arguments]
        if part.operation == "add":
            values[part] = inner[0] + inner[1]
        elif part.operation == "multiply":
            values[part] = inner[0] * inner[1]
        elif part.operation in ("constant", "power"):
            values[part] = operations[part.operation](*inner, part.value)
        else:
            values[part] = operations[part.operation](*inner)
        for argument in part.arguments:
            if last_reader[argument] is part and argument not in roots:
                values.pop(argument, None)
    return [values[root] for root in roots]


def by_axis(coordinates: Iterable[Any]) -> dict[Expression, Any]:
    """The leaves of `interpret` for these values of x, y and z."""
    return {coordinate(axis): values for axis, values in enumerate(coordinates)}


def evaluate_all(
    expressions: Sequence[Expression], coordinates: Sequence[Floats] | Floats
) -> list[Floats]:
    """Values at points given as one array per axis; NaN or infinite where undefined."""
    with np.errstate(all="ignore"):
        values = interpret(expressions, by_axis(coordinates), NUMPY)
    return [np.broadcast_to(value, np.shape(coordinates[0])) for value in values]


def evaluate(expression: Expression, coordinates: Sequence[Floats] | Floats) -> Floats:
    """`evaluate_all` for one expression."""
    return evaluate_all([expression], coordinates)[0]
