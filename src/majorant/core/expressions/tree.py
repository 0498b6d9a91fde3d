"""Expression nodes, and constructors that fold constants.

Equal expressions are the same object, so shared parts are evaluated once. Everything a user can
type is built from the few primitive operations in `ARITY`.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from weakref import WeakValueDictionary
from zlib import crc32

import numpy as np

from majorant.support.errors import InputError

FUNCTIONS: dict[str, Callable] = {
    "exp": np.exp,
    "log": np.log,
    "sin": np.sin,
    "cos": np.cos,
    "atan": np.arctan,
    "sinh": np.sinh,
    "cosh": np.cosh,
    "tanh": np.tanh,
    "floor": np.floor,
    "atan2": np.arctan2,
    "max": np.maximum,
}
ARITY = {"constant": 0, "coordinate": 0, "power": 1, "add": 2, "multiply": 2, "select": 3} | {
    name: 2 if name in ("atan2", "max") else 1 for name in FUNCTIONS
}


@dataclass(frozen=True, eq=False, repr=False)
class Expression:
    """`value` is a constant's number, a coordinate's axis or a power's exponent.

    `rank` orders the terms of sums and products, the same way in every process.
    """

    operation: str
    arguments: tuple[Expression, ...]
    value: float
    rank: int

    @property
    def is_constant(self) -> bool:
        return self.operation == "constant"

    def __add__(self, other: Expression | float) -> Expression:
        return add(self, _lift(other))

    def __sub__(self, other: Expression | float) -> Expression:
        return add(self, -_lift(other))

    def __mul__(self, other: Expression | float) -> Expression:
        return multiply(self, _lift(other))

    def __truediv__(self, other: Expression | float) -> Expression:
        return multiply(self, power(_lift(other), constant(-1)))

    def __pow__(self, other: Expression | float) -> Expression:
        return power(self, _lift(other))

    def __neg__(self) -> Expression:
        return multiply(constant(-1), self)


_nodes: WeakValueDictionary[tuple, Expression] = WeakValueDictionary()


def node(operation: str, arguments: tuple[Expression, ...] = (), value: float = 0.0) -> Expression:
    """The one node with these contents, with nothing folded."""
    rank = crc32(repr((operation, [argument.rank for argument in arguments], value)).encode())
    new = Expression(operation, arguments, value, rank)
    return _nodes.setdefault((operation, arguments, value), new)


def constant(value: float) -> Expression:
    if not math.isfinite(value):
        raise InputError(f"a constant part of the expression is {value}, not a finite number")
    return node("constant", value=float(value) + 0.0)


def coordinate(axis: int) -> Expression:
    return node("coordinate", value=float(axis))


ZERO, ONE = constant(0), constant(1)


def _lift(value: Expression | float) -> Expression:
    return value if isinstance(value, Expression) else constant(value)


def add(left: Expression, right: Expression) -> Expression:
    if left.is_constant and right.is_constant:
        return constant(left.value + right.value)
    if left is ZERO or right is ZERO:
        return right if left is ZERO else left
    return node("add", _sorted(left, right))


def multiply(left: Expression, right: Expression) -> Expression:
    """With one constant factor, in front: −2·x·y and y·2·x then share the node x·y."""
    (a, left), (b, right) = _split_factor(left), _split_factor(right)
    factor = constant(a * b)
    if left is ONE or right is ONE:
        rest = right if left is ONE else left
    else:
        rest = left**2 if left is right else node("multiply", _sorted(left, right))
    if factor is ZERO or rest is ONE:
        return factor
    return rest if factor is ONE else node("multiply", (factor, rest))


def _split_factor(part: Expression) -> tuple[float, Expression]:
    if part.operation == "multiply" and part.arguments[0].is_constant:
        return part.arguments[0].value, part.arguments[1]
    return (part.value, ONE) if part.is_constant else (1.0, part)


def _sorted(*arguments: Expression) -> tuple[Expression, ...]:
    return tuple(sorted(arguments, key=lambda argument: argument.rank))


def power(base: Expression, exponent: Expression) -> Expression:
    if not exponent.is_constant:
        return call("exp", exponent * call("log", base))
    if base.is_constant:
        with np.errstate(all="ignore"):
            return constant(np.float64(base.value) ** exponent.value)
    if exponent is ZERO or exponent is ONE:
        return ONE if exponent is ZERO else base
    return node("power", (base,), exponent.value)


def call(name: str, *arguments: Expression) -> Expression:
    """One of `FUNCTIONS`."""
    if all(argument.is_constant for argument in arguments):
        with np.errstate(all="ignore"):
            return constant(FUNCTIONS[name](*(argument.value for argument in arguments)))
    return node(name, arguments)


def select(test: Expression, positive: Expression, otherwise: Expression) -> Expression:
    """`positive` where test > 0, `otherwise` elsewhere."""
    if test.is_constant or positive is otherwise:
        return positive if test.value > 0 else otherwise
    return node("select", (test, positive, otherwise))


def in_order(roots: Iterable[Expression]) -> list[Expression]:
    """Every distinct node under the roots, each after its arguments."""
    done: dict[Expression, None] = {}
    stack = list(roots)[::-1]
    while stack:
        waiting = [argument for argument in stack[-1].arguments if argument not in done]
        if waiting:
            stack.extend(reversed(waiting))
        else:
            done[stack.pop()] = None
    return list(done)


def polynomial_degree(expression: Expression) -> int | None:
    """An upper bound of the total degree, or None if this is not written as a polynomial."""
    degrees: dict[Expression, int] = {}
    for part in in_order([expression]):
        inner = [degrees[argument] for argument in part.arguments]
        if part.operation in ("constant", "coordinate"):
            degrees[part] = int(part.operation == "coordinate")
        elif part.operation in ("add", "multiply"):
            degrees[part] = max(inner) if part.operation == "add" else sum(inner)
        elif part.operation == "power" and part.value > 0 and part.value.is_integer():
            degrees[part] = inner[0] * int(part.value)
        else:
            return None
    return degrees[expression]
