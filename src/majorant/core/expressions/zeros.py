"""Where a formula may be singular, and its Taylor expansions about such places."""

from collections.abc import Iterator
from contextlib import suppress
from functools import lru_cache
from itertools import islice
from math import factorial
from typing import NamedTuple

import numpy as np

from majorant.core.expressions.derivative import partial_derivative
from majorant.core.expressions.expansion import expanded, linear_combination, substituted, terms_of
from majorant.core.expressions.tree import ONE, ZERO, Expression, constant, in_order, node
from majorant.support.errors import InputError

MAX_GAUGES = 16
MAX_ORDER = 6
MAX_NODES = 60
JUMPS = ("select", "floor", "atan2")
# Stands for the part by which a formula is expanded.
VARIABLE = node("variable")


class Gauge(NamedTuple):
    """A `level` whose zeros may be singular, with pivot − centre = slope × level."""

    level: Expression
    pivot: Expression
    centre: Expression
    slope: Expression


class Expansion(NamedTuple):
    """g = head + (pivot − centre)^order × rest, for some `VARIABLE` between the two.

    This holds if each of the `steps`, which end with that rest, is bounded in between.
    """

    head: Expression
    order: int
    steps: tuple[Expression, ...]


def is_root(part: Expression) -> bool:
    return part.operation == "power" and not part.value.is_integer()


def is_pole(part: Expression) -> bool:
    return part.operation == "log" or (part.operation == "power" and part.value < 0)


@lru_cache(maxsize=1024)
def squares_of(level: Expression, is_lifted: bool = False) -> dict[Expression, Expression]:
    """The weight a of each u, if the level is a sum of two or three a·u² with a > 0.

    If it `is_lifted`, one more term may be a positive constant, and then one square is enough.
    """
    weights = linear_combination(level)
    squares = {part: a for part, a in weights.items() if not (is_lifted and part is ONE)}
    is_sum = (
        len(weights) > 1
        and len(squares) < 4
        and all(a.value > a.number.radius for a in weights.values())
        and all((part.operation, part.value) == ("power", 2) for part in squares)
    )
    return {part.arguments[0]: a for part, a in squares.items()} if is_sum else {}


@lru_cache(maxsize=256)
def gauges_of(formula: Expression) -> tuple[Gauge, ...]:
    """Guesses at the zeros of denominators, of what is under a root or a log, and of guards."""
    parts = in_order([formula])
    critical = [part for part in parts if is_root(part) or is_pole(part)]
    critical += [part for part in parts if critical and part.operation == "select"]
    found: dict[Gauge, None] = {}
    for part in critical:
        with suppress(InputError):
            for gauge in islice(_zeros(part.arguments[0]), MAX_GAUGES):
                found[gauge] = None
    return tuple(found)[:MAX_GAUGES]


def _zeros(g: Expression) -> Iterator[Gauge]:
    weights = {part: a for part, a in linear_combination(g).items() if a is not ZERO}
    parts = [part for part in weights if part is not ONE]
    if not parts:
        return
    pivot, a = parts[0], weights[parts[0]]
    if squares_of(g):
        yield Gauge(g, g, ZERO, ONE)
    elif len(weights) == 1:
        if pivot.operation in ("multiply", "max") or not pivot.arguments:
            yield Gauge(pivot, pivot, ZERO, ONE)
        for inner in pivot.arguments:
            yield from _zeros(inner - 1 if pivot.operation == "log" else inner)
    else:
        centre = -sum((part * b for part, b in weights.items() if part is not pivot), ZERO) / a
        yield Gauge(g, pivot, centre, ONE / a)
        if pivot.operation == "power" and centre.is_constant and centre.value > 0:
            root = centre ** (ONE / constant(pivot.number))
            for each in (root, -root) if pivot.value % 2 == 0 else (root,):
                yield from _zeros(pivot.arguments[0] - each)
        elif any(part.arguments for part in parts):
            yield from _polynomial_zeros(g)
            for part in parts:
                yield from _zeros(part)


def _polynomial_zeros(g: Expression) -> Iterator[Gauge]:
    terms = terms_of(g)
    parts = {part for monomial in terms for part, _ in monomial}
    weights = {sum(count for _, count in monomial): a.value for monomial, a in terms.items()}
    if len(parts) == 1 and 1 < max(weights) <= MAX_ORDER:
        (pivot,) = parts
        with np.errstate(all="ignore"), suppress(np.linalg.LinAlgError):
            roots = np.roots([weights.get(k, 0) for k in range(max(weights), -1, -1)])
            for root in roots[roots.imag == 0].real:
                short = float(f"{root:.12g}")
                centre = constant(short if abs(short - root) < 1e-14 * abs(root) else root)
                yield Gauge(pivot - centre, pivot, centre, ONE)


@lru_cache(maxsize=4096)
def expansion(g: Expression, pivot: Expression, centre: Expression) -> Expansion | None:
    """Taylor's formula in the pivot, up to the first term that is not exactly 0, or None."""
    if len(in_order([g])) > MAX_NODES:
        return None
    steps, moving = [substituted(g, pivot, VARIABLE)], {VARIABLE}
    for part in in_order(steps):
        if moving.intersection(part.arguments):
            moving.add(part)
    operations = {part.operation for part in moving}
    if steps[0] not in moving or operations.intersection(JUMPS):
        return None
    try:
        head = value = expanded(substituted(steps[0], VARIABLE, centre))
        while len(steps) == 1 or (value is ZERO and len(steps) <= MAX_ORDER):
            steps.append(partial_derivative(steps[-1], VARIABLE))
            if head is not ZERO or "max" in operations or len(in_order(steps)) > 10 * MAX_NODES:
                break
            value = expanded(substituted(steps[-1], VARIABLE, centre))
    except InputError:
        # A derivative has a pole at the centre.
        return None
    order = len(steps) - 1
    return Expansion(head, order, (*steps[:-1], steps[-1] / factorial(order)))
