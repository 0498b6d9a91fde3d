"""Values of expressions at points."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from majorant.core.expressions.tree import FUNCTIONS, Expression, in_order
from majorant.support.arrays import Array

_NUMPY: dict[str, Callable] = FUNCTIONS | {
    "constant": np.float64,
    "power": lambda base, exponent: base**exponent,
    "select": lambda test, a, b: np.where(test > 0, a, np.where(test <= 0, b, np.nan)),
}


def interpret(
    roots: Sequence[Expression], coordinates: Sequence[Any], operations: Mapping[str, Callable]
) -> list[Any]:
    """Evaluate in any arithmetic that has + and ×, given its other operations by name."""
    parts = in_order(roots)
    last_reader = {argument: part for part in parts for argument in part.arguments}
    values: dict[Expression, Any] = {}
    for part in parts:
        inner = [values[argument] for argument in part.arguments]
        if part.operation == "coordinate":
            values[part] = coordinates[int(part.value)]
        elif part.operation == "add":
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


def evaluate_all(
    expressions: Sequence[Expression], coordinates: Sequence[Array] | Array
) -> list[Array]:
    """Values at points given as one array per axis; NaN or infinite where undefined."""
    with np.errstate(all="ignore"):
        values = interpret(expressions, list(coordinates), _NUMPY)
    return [np.broadcast_to(value, np.shape(coordinates[0])) for value in values]


def evaluate(expression: Expression, coordinates: Sequence[Array] | Array) -> Array:
    """`evaluate_all` for one expression."""
    return evaluate_all([expression], coordinates)[0]
