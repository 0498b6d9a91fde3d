"""Symbolic derivatives, taken branch by branch: a jump contributes nothing."""

from collections.abc import Callable
from functools import lru_cache

from majorant.core.expressions.tree import (
    ONE,
    ZERO,
    Expression,
    call,
    constant,
    coordinate,
    in_order,
    select,
)

_OUTER: dict[str, Callable[[Expression], Expression]] = {
    "exp": lambda a: call("exp", a),
    "log": lambda a: a**-1,
    "sin": lambda a: call("cos", a),
    "cos": lambda a: -call("sin", a),
    "atan": lambda a: (a**2 + 1) ** -1,
    "sinh": lambda a: call("cosh", a),
    "cosh": lambda a: call("sinh", a),
    "tanh": lambda a: ONE - call("tanh", a) ** 2,
    "floor": lambda a: ZERO,
}


def _chain_rule(part: Expression, slopes: list[Expression]) -> Expression:
    first, last = part.arguments[0], part.arguments[-1]
    match part.operation:
        case "add":
            return slopes[0] + slopes[1]
        case "multiply":
            return slopes[0] * last + first * slopes[1]
        case "power":
            exponent = constant(part.number)
            return first ** (exponent - 1) * exponent * slopes[0]
        case "atan2":
            return (last * slopes[0] - first * slopes[1]) / (first**2 + last**2)
        case "max":
            return select(first - last, slopes[0], slopes[1])
        case "select":
            return select(first, slopes[1], slopes[2])
    return _OUTER[part.operation](first) * slopes[0]


@lru_cache(maxsize=256)
def partial_derivative(expression: Expression, leaf: Expression) -> Expression:
    """By a coordinate or a field, with all other leaves held fixed."""
    slopes: dict[Expression, Expression] = {}
    for part in in_order([expression]):
        if part.arguments:
            slopes[part] = _chain_rule(part, [slopes[argument] for argument in part.arguments])
        else:
            slopes[part] = ONE if part is leaf else ZERO
    return slopes[expression]


def derivative(expression: Expression, axis: int) -> Expression:
    return partial_derivative(expression, coordinate(axis))


def gradient(expression: Expression, dimension: int) -> list[Expression]:
    return [derivative(expression, axis) for axis in range(dimension)]
