"""The functions and conditions that users may type, in terms of the primitive operations."""

import math
from collections.abc import Callable
from functools import partial, reduce

from majorant.core.expressions.tree import ONE, ZERO, Expression, call, constant, select
from majorant.support.errors import InputError

MANY = 100


def divide(a: Expression, b: Expression) -> Expression:
    """Constants are divided directly, so that 49/49 is 1 and 3/10 is 0.3."""
    if b is ZERO:
        raise InputError("division by zero")
    return constant(a.value / b.value) if a.is_constant and b.is_constant else a / b


def modulo(a: Expression, b: Expression) -> Expression:
    """The remainder with the sign of b."""
    return a - b * call("floor", divide(a, b))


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
    return select(b - a, ONE, ZERO)


def _unequal(a: Expression, b: Expression) -> Expression:
    return any_of([_less(a, b), _less(b, a)])


def _maximum(*values: Expression) -> Expression:
    return reduce(partial(call, "max"), values)


def _log10(a: Expression) -> Expression:
    if a.is_constant and a.value > 0:
        return constant(math.log10(a.value))
    return call("log", a) / math.log(10)


COMPARISONS: dict[str, Callable[[Expression, Expression], Expression]] = {
    "<": _less,
    ">": lambda a, b: _less(b, a),
    "<=": lambda a, b: negation(_less(b, a)),
    ">=": lambda a, b: negation(_less(a, b)),
    "!=": _unequal,
    "==": lambda a, b: negation(_unequal(a, b)),
}

CONSTANTS = {"pi": constant(math.pi), "π": constant(math.pi), "e": constant(math.e)}

# Name: the fewest arguments, the most, and the construction.
CALLS: dict[str, tuple[int, int, Callable[..., Expression]]] = {
    name: (1, 1, partial(call, name))
    for name in ("sin", "cos", "atan", "sinh", "cosh", "tanh", "exp", "log", "floor")
}
CALLS |= {
    "tan": (1, 1, lambda a: divide(call("sin", a), call("cos", a))),
    "asin": (1, 1, lambda a: call("atan2", a, (ONE - a**2) ** 0.5)),
    "acos": (1, 1, lambda a: call("atan2", (ONE - a**2) ** 0.5, a)),
    "atan2": (2, 2, partial(call, "atan2")),
    "ln": CALLS["log"],
    "log10": (1, 1, _log10),
    "sqrt": (1, 1, lambda a: a**0.5),
    "pow": (2, 2, lambda a, b: a**b),
    "abs": (1, 1, lambda a: _maximum(a, -a)),
    "sign": (1, 1, lambda a: select(a, ONE, select(-a, -ONE, ZERO))),
    "min": (2, MANY, lambda *values: -_maximum(*(-value for value in values))),
    "max": (2, MANY, _maximum),
    "hypot": (2, 3, lambda *values: sum((value**2 for value in values), ZERO) ** 0.5),
    "ceil": (1, 1, lambda a: -call("floor", -a)),
    "mod": (2, 2, modulo),
    "if": (3, 3, choose),
    "where": (3, 3, choose),
}
