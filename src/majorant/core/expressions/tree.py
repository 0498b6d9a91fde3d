"""Expression nodes, and constructors that fold constants.

Equal expressions are the same object, so shared parts are evaluated once. Everything a user can
type is built from the few primitive operations in `ARITY`. Each means exact real arithmetic, so a
constant is folded exactly or keeps a radius.
"""

from __future__ import annotations

from collections.abc import Callable, Container, Iterable
from dataclasses import dataclass
from weakref import WeakValueDictionary
from zlib import crc32

import numpy as np

from majorant.core.expressions.numbers import Number
from majorant.core.intervals import elementary
from majorant.core.intervals.series import Series, flat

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
# What varies from place to place without being a formula. A cell field is constant on each cell.
FIELDS = ("cell_field", "nodal_field")
ARITY = {"constant": 0, "coordinate": 0, "power": 1, "add": 2, "multiply": 2, "select": 3}
ARITY |= {name: 2 if name in ("atan2", "max") else 1 for name in FUNCTIONS} | dict.fromkeys(
    (*FIELDS, "volume", "area"), 0
)


@dataclass(frozen=True, eq=False, repr=False)
class Expression:
    """`number` is a constant's own, a coordinate's axis, a field's place or a power's exponent.

    `rank` orders the terms of sums and products, the same way in every process.
    """

    operation: str
    arguments: tuple[Expression, ...]
    number: Number
    rank: int

    @property
    def value(self) -> float:
        return self.number.value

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


_NOUGHT = Number.of(0)


def node(
    operation: str, arguments: tuple[Expression, ...] = (), number: Number = _NOUGHT
) -> Expression:
    """The one node with these contents, with nothing folded."""
    rank = crc32(repr((operation, [inner.rank for inner in arguments], number.value)).encode())
    new = Expression(operation, arguments, number, rank)
    return _nodes.setdefault((operation, arguments, number), new)


def constant(value: Number | float, radius: float = 0) -> Expression:
    number = value if isinstance(value, Number) else Number.of(float(value), radius)
    return node("constant", number=number)


def coordinate(axis: int) -> Expression:
    return node("coordinate", number=Number.of(axis))


def field(place: int, is_nodal: bool) -> Expression:
    """`Mesh.fields[place]`: continuous if it `is_nodal`, and else of degree 0."""
    return node(FIELDS[is_nodal], number=Number.of(place))


def fields_in(expressions: Iterable[Expression]) -> list[Expression]:
    return [part for part in in_order(expressions) if part.operation in FIELDS]


ZERO, ONE = constant(0), constant(1)


# A cell's true measure over its straight one, point by point.
VOLUME = node("volume")


def _area(axis: int) -> Expression:
    """On a boundary facet, the outward normal times its true measure over its straight one."""
    return node("area", number=Number.of(axis))


def surface(dimension: int) -> Expression:
    """A boundary facet's true measure over its straight one, point by point."""
    return sum((_area(axis) ** 2 for axis in range(dimension)), ZERO) ** 0.5


def normal(axis: int, dimension: int) -> Expression:
    """The true outward unit normal of a boundary facet."""
    return _area(axis) / surface(dimension)


def _lift(value: Expression | float) -> Expression:
    return value if isinstance(value, Expression) else constant(value)


def add(left: Expression, right: Expression) -> Expression:
    if left.is_constant and right.is_constant:
        return constant(left.number + right.number)
    if left is ZERO or right is ZERO:
        return right if left is ZERO else left
    return node("add", _sorted(left, right))


def multiply(left: Expression, right: Expression) -> Expression:
    """With one constant factor, in front: −2·x·y and y·2·x then share the node x·y."""
    (a, left), (b, right) = split_factor(left), split_factor(right)
    factor = b if a is ONE else a if b is ONE else constant(a.number * b.number)
    if left is ONE or right is ONE:
        rest = right if left is ONE else left
    else:
        rest = left**2 if left is right else node("multiply", _sorted(left, right))
    if factor is ZERO or rest is ONE:
        return factor
    return rest if factor is ONE else node("multiply", (factor, rest))


def split_factor(part: Expression) -> tuple[Expression, Expression]:
    """The constant factor of an expression, and the rest."""
    if part.operation == "multiply" and part.arguments[0].is_constant:
        return part.arguments[0], part.arguments[1]
    return (part, ONE) if part.is_constant else (ONE, part)


def _sorted(*arguments: Expression) -> tuple[Expression, ...]:
    return tuple(sorted(arguments, key=lambda argument: argument.rank))


def _range(part: Expression) -> Series:
    return flat(np.array([part.value]), 1, part.number.radius)


def power(base: Expression, exponent: Expression) -> Expression:
    if not exponent.is_constant or not exponent.number.suits_a_power:
        return call("exp", exponent * call("log", base))
    if base is ONE:
        return ONE
    if base.is_constant:
        if exact := base.number.raised(exponent.number):
            return constant(exact)
        with np.errstate(all="ignore"):
            found = elementary.power(_range(base), exponent.value, exponent.number.radius)
            value = float(elementary.raised(np.array(base.value), exponent.value))
        return constant(Number.computed(value, found.error, "power", base.number, exponent.number))
    if exponent is ZERO or exponent is ONE:
        return ONE if exponent is ZERO else base
    return node("power", (base,), exponent.number)


def call(name: str, *arguments: Expression) -> Expression:
    """One of `FUNCTIONS`. A step is folded only if it is certain on which side its argument is."""
    if not all(argument.is_constant for argument in arguments):
        return node(name, arguments)
    first, last = arguments[0], arguments[-1]
    if name == "max":
        larger = select(first - last, first, last)
        return larger if larger.is_constant else node(name, arguments)
    if name == "floor":
        low, high = ((first.number.centre + sign * first.number.doubt) // 1 for sign in (-1, 1))
        return constant(Number.of(low)) if low == high else node(name, arguments)
    if first is ZERO and name in ("exp", "cos", "cosh"):
        return ONE
    with np.errstate(all="ignore"):
        found = elementary.BY_NAME[name](*map(_range, arguments))
        value = FUNCTIONS[name](*(part.value for part in arguments))
    return constant(Number.computed(value, found.error, name, *(a.number for a in arguments)))


def select(test: Expression, positive: Expression, otherwise: Expression) -> Expression:
    """`positive` where test > 0, `otherwise` elsewhere."""
    if positive is otherwise or (test.is_constant and test.number.centre > test.number.doubt):
        return positive
    if test.is_constant and test.number.centre + test.number.doubt <= 0:
        return otherwise
    return node("select", (test, positive, otherwise))


def in_order(roots: Iterable[Expression], known: Container[Expression] = ()) -> list[Expression]:
    """Every distinct node under the roots, each after its arguments, but none under the `known`."""
    done: dict[Expression, None] = {}
    stack = list(roots)[::-1]
    while stack:
        arguments = () if stack[-1] in known else stack[-1].arguments
        waiting = [argument for argument in arguments if argument not in done]
        if waiting:
            stack.extend(reversed(waiting))
        else:
            done[stack.pop()] = None
    return list(done)


def replaced(
    roots: Iterable[Expression], change: Callable[[Expression, tuple[Expression, ...]], Expression]
) -> list[Expression]:
    """The roots with each node replaced by `change` of it and of its replaced arguments."""
    roots, new = list(roots), dict[Expression, Expression]()
    for part in in_order(roots):
        new[part] = change(part, tuple(new[argument] for argument in part.arguments))
    return [new[root] for root in roots]


def remade(part: Expression, arguments: tuple[Expression, ...]) -> Expression:
    """The same operation on other arguments, with constants folded."""
    if arguments == part.arguments:
        return part
    if part.operation == "power":
        return power(arguments[0], constant(part.number))
    special: dict[str, Callable] = {"add": add, "multiply": multiply, "select": select}
    if part.operation in special:
        return special[part.operation](*arguments)
    return call(part.operation, *arguments)


def polynomial_degree(expression: Expression) -> int | None:
    """An upper bound of the total degree, or None if this is not written as a polynomial."""
    degrees: dict[Expression, int] = {}
    for part in in_order([expression]):
        inner = [degrees[argument] for argument in part.arguments]
        if part.operation in ("constant", "coordinate", "cell_field") or (inner and not any(inner)):
            degrees[part] = int(part.operation == "coordinate")
        elif part.operation in ("add", "multiply"):
            degrees[part] = max(inner) if part.operation == "add" else sum(inner)
        elif part.operation == "power" and part.value > 0 and part.value.is_integer():
            degrees[part] = inner[0] * int(part.value)
        else:
            return None
    return degrees[expression]
