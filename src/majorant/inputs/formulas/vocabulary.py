"""The functions and conditions that users may type, in terms of the primitive operations."""

import math
from collections.abc import Callable
from fractions import Fraction
from functools import partial, reduce

from majorant.core.expressions.numbers import Number
from majorant.core.expressions.tree import ONE, ZERO, Expression, call, constant, select
from majorant.support.arrays import EPSILON
from majorant.support.errors import InputError

MANY = 100
# Two constants this close, relative to their size, are equal: 0.1 + 0.2 == 0.3.
TIE = 8 * EPSILON


def _tie(a: Expression, b: Expression) -> bool:
    if not (a.is_constant and b.is_constant):
        return False
    radius = a.number.radius + b.number.radius
    return abs(a.value - b.value) <= TIE * abs(a.value) + radius and radius <= 8 * TIE * abs(
        a.value
    )


def _whole_if_tied(a: Expression) -> Expression:
    nearest = constant(round(a.value))
    return nearest if _tie(a, nearest) else a


def floor(a: Expression) -> Expression:
    return call("floor", _whole_if_tied(a))


def raised(base: Expression, exponent: Expression) -> Expression:
    return base ** _whole_if_tied(exponent)


def divide(a: Expression, b: Expression) -> Expression:
    if b is ZERO:
        raise InputError("division by zero")
    return a / b


def modulo(a: Expression, b: Expression) -> Expression:
    """The remainder with the sign of b."""
    return a - b * floor(divide(a, b))


def choose(condition: Expression, yes: Expression, no: Expression) -> Expression:
    """Put `yes` and `no` in place of the 1s and 0s at the ends of a condition's selects."""
    chosen = {ONE: yes, ZERO: no}
    stack = [condition]
    while stack:
        part = stack[-1]
        if part not in chosen:
            if part.operation != "select":
                raise InputError("expected a condition such as x < 1, but found a number")
            test, *branches = part.arguments
            if waiting := [branch for branch in branches if branch not in chosen]:
                stack.extend(waiting)
                continue
            chosen[part] = select(test, chosen[branches[0]], chosen[branches[1]])
        stack.pop()
    return chosen[condition]


def as_condition(condition: Expression) -> Expression:
    """Refuses a plain number, which C takes as true if nonzero and NGSolve if positive."""
    return choose(condition, ONE, ZERO)


def negation(condition: Expression) -> Expression:
    return choose(condition, ZERO, ONE)


def all_of(conditions: list[Expression]) -> Expression:
    return reduce(lambda rest, first: choose(first, rest, ZERO), reversed(conditions), ONE)


def any_of(conditions: list[Expression]) -> Expression:
    return reduce(lambda rest, first: choose(first, ONE, rest), reversed(conditions), ZERO)


def _less(a: Expression, b: Expression) -> Expression:
    return ZERO if _tie(a, b) else select(b - a, ONE, ZERO)


def _unequal(a: Expression, b: Expression) -> Expression:
    return any_of([_less(a, b), _less(b, a)])


def _maximum(*values: Expression) -> Expression:
    return reduce(partial(call, "max"), values)


def _log10(a: Expression) -> Expression:
    found = call("log", a) / call("log", constant(10))
    if found.is_constant and a is constant(Number.of(Fraction(10) ** round(found.value))):
        return constant(round(found.value))
    return found


COMPARISONS: dict[str, Callable[[Expression, Expression], Expression]] = {
    "<": _less,
    ">": lambda a, b: _less(b, a),
    "<=": lambda a, b: negation(_less(b, a)),
    ">=": lambda a, b: negation(_less(a, b)),
    "!=": _unequal,
    "==": lambda a, b: negation(_unequal(a, b)),
}

_PI = constant(math.pi, 1.3e-16)
CONSTANTS = {"pi": _PI, "π": _PI, "e": constant(math.e, 1.5e-16)}

# Name: the fewest arguments, the most, and the construction.
CALLS: dict[str, tuple[int, int, Callable[..., Expression]]] = {
    name: (1, 1, partial(call, name))
    for name in ("sin", "cos", "atan", "sinh", "cosh", "tanh", "exp", "log")
}
CALLS |= {
    "tan": (1, 1, lambda a: divide(call("sin", a), call("cos", a))),
    "asin": (1, 1, lambda a: call("atan2", a, ((ONE - a) * (ONE + a)) ** 0.5)),
    "acos": (1, 1, lambda a: call("atan2", ((ONE - a) * (ONE + a)) ** 0.5, a)),
    "atan2": (2, 2, partial(call, "atan2")),
    "ln": CALLS["log"],
    "log10": (1, 1, _log10),
    "sqrt": (1, 1, lambda a: a**0.5),
    "pow": (2, 2, raised),
    "abs": (1, 1, lambda a: _maximum(a, -a)),
    "sign": (1, 1, lambda a: select(a, ONE, select(-a, -ONE, ZERO))),
    "min": (2, MANY, lambda *values: -_maximum(*(-value for value in values))),
    "max": (2, MANY, _maximum),
    "hypot": (2, 3, lambda *values: sum((value**2 for value in values), ZERO) ** 0.5),
    "floor": (1, 1, floor),
    "ceil": (1, 1, lambda a: -floor(-a)),
    "mod": (2, 2, modulo),
    "if": (3, 3, choose),
    "where": (3, 3, choose),
}
