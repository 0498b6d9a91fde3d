"""Sums and products multiplied out, so that terms which cancel exactly are gone.

A result equals its formula wherever that is defined.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable
from fractions import Fraction
from functools import lru_cache, reduce
from operator import mul

from majorant.core.expressions.tree import (
    ONE,
    ZERO,
    Expression,
    call,
    in_order,
    remade,
    replaced,
    select,
    split_factor,
)
from majorant.support.errors import InputError

MAX_TERMS = 64
MAX_POWER = 8
MAX_CASES = 5

# The constant weight of each part of a sum.
Weights = dict[Expression, Expression]
# A product of parts, each to a whole power.
Monomial = frozenset[tuple[Expression, int]]
Terms = dict[Monomial, Expression]


def substituted(formula: Expression, old: Expression, new: Expression) -> Expression:
    """The formula with `new` in place of each `old`, and constants folded."""
    return replaced([formula], lambda part, inner: new if part is old else remade(part, inner))[0]


def linear_combination(expression: Expression) -> Weights:
    """The constant weights of the parts that remain when sums and constant factors are opened."""
    weights: Weights = defaultdict(lambda: ZERO, {expression: ONE})
    for part in reversed(in_order([expression])):
        if part is ONE or part not in weights:
            continue
        factor, rest = split_factor(part)
        if part.operation == "add":
            weight = weights.pop(part)
            for argument in part.arguments:
                weights[argument] += weight
        elif factor is not ONE:
            weights[rest] += weights.pop(part) * factor
    return weights


def expanded(formula: Expression) -> Expression:
    """The formula as a sum of monomials."""
    return _written(terms_of(formula))


def reduced(formula: Expression) -> Expression:
    """The expanded formula, with cos² = 1 − sin² and x²/(x² + y²) = 1 − y²/(x² + y²) put in."""
    terms = terms_of(formula)
    for part in sorted({part for monomial in terms for part, _ in monomial}, key=lambda p: p.rank):
        unity = _unity(part)
        lead = max(unity, key=lambda m: sum(count for _, count in m), default=None)
        if lead is None or abs(unity[lead].value) <= 2 * unity[lead].number.radius:
            continue
        needed, scale = Counter(dict(lead)), ONE / unity.pop(lead)
        rest = _collected([(frozenset(), scale), *((m, -a * scale) for m, a in unity.items())])
        for _ in range(MAX_POWER):
            items: list[tuple[Monomial, Expression]] = []
            for monomial, weight in terms.items():
                if (counts := Counter(dict(monomial))) >= needed:
                    items += _product({frozenset((counts - needed).items()): weight}, rest).items()
                else:
                    items.append((monomial, weight))
            if len(items) <= 4 * MAX_TERMS:
                terms = _collected(items)
    return _written(terms)


def terms_of(formula: Expression) -> Terms:
    """The weight of each monomial. A part that would have too many terms is left whole."""
    found: dict[Expression, Terms] = {}
    for part in in_order([formula]):
        inner = [found[argument] for argument in part.arguments]
        if part.operation == "add":
            terms = _collected(item for each in inner for item in each.items())
        elif part.operation == "multiply":
            terms = _product(*inner)
        elif part.operation == "power" and _is_small_power(part, len(inner[0])):
            terms = reduce(_product, inner * int(part.value))
        else:
            try:
                terms = _single(remade(part, tuple(map(_written, inner))))
            except InputError:
                terms = _single(part)
        found[part] = terms if len(terms) <= MAX_TERMS else _single(part)
    return found[formula]


def _is_small_power(part: Expression, terms: int) -> bool:
    is_whole = part.value.is_integer() and 0 < part.value <= MAX_POWER
    return is_whole and terms**part.value <= MAX_TERMS**2


def _single(part: Expression) -> Terms:
    if part.is_constant:
        return _collected([(frozenset(), part)])
    return {frozenset({(part, 1)}): ONE}


def _collected(items: Iterable[tuple[Monomial, Expression]]) -> Terms:
    terms: Terms = defaultdict(lambda: ZERO)
    for monomial, weight in items:
        terms[monomial] += weight
    return {monomial: weight for monomial, weight in terms.items() if weight is not ZERO}


def _product(left: Terms, right: Terms) -> Terms:
    return _collected(
        (frozenset((Counter(dict(one)) + Counter(dict(other))).items()), a * b)
        for one, a in left.items()
        for other, b in right.items()
    )


def _unity(part: Expression) -> Terms:
    """A sum that equals 1 and starts with a multiple of this part, if one is known."""
    if part.operation == "cos":
        return terms_of(part**2 + call("sin", *part.arguments) ** 2)
    base, exponent = part, Fraction(1)
    while base.operation == "power" and base.number.radius == 0:
        base, exponent = base.arguments[0], exponent * base.number.centre
    if exponent in (-1, -0.5) and base.operation == "add" and _is_never_negative(base):
        return _product(terms_of(base), {frozenset({(part, round(-1 / exponent))}): ONE})
    return {}


def _written(terms: Terms) -> Expression:
    total = ZERO
    for monomial, weight in terms.items():
        for part, count in sorted(monomial, key=lambda pair: pair[0].rank):
            weight *= part**count
        total += weight
    return total


@lru_cache(maxsize=256)
def separated(formula: Expression) -> Expression:
    """With the factors of each quotient grouped by their variables: (sin x/x)·(sin y/y)."""

    def factors(part: Expression) -> list[Expression]:
        if part.operation == "multiply":
            return [factor for argument in part.arguments for factor in factors(argument)]
        if part.operation == "power" and part.value.is_integer():
            return [factor**part.value for factor in factors(part.arguments[0])]
        return [part]

    def change(part: Expression, inner: tuple[Expression, ...]) -> Expression:
        part = remade(part, inner)
        if part.operation != "multiply" or len(in_order([part])) > MAX_TERMS // 2:
            return part
        groups: dict[frozenset[Expression], Expression] = defaultdict(lambda: ONE)
        poles = set()
        for factor in factors(part):
            leaves = frozenset(p for p in in_order([factor]) if not (p.arguments or p.is_constant))
            groups[leaves] *= factor
            if factor.operation == "power" and factor.value < 0:
                poles.add(leaves)
        is_joint = any(len(leaves) > 1 for leaves in groups)
        return part if is_joint or len(poles) < 2 else reduce(mul, groups.values())

    return replaced([formula], change)[0]


def by_cases(formula: Expression, depth: int = MAX_CASES) -> Expression:
    """The formula with one select, at its top, for each test that several of its selects share."""
    tests = Counter(part.arguments[0] for part in in_order([formula]) if part.operation == "select")
    shared = [test for test, count in tests.items() if count > 1]
    if not shared or not depth:
        return formula

    def given(side: int) -> Expression:
        def change(part: Expression, inner: tuple[Expression, ...]) -> Expression:
            is_decided = part.operation == "select" and part.arguments[0] is shared[0]
            return inner[side] if is_decided else remade(part, inner)

        return by_cases(replaced([formula], change)[0], depth - 1)

    # A test that is itself guarded may be undefined where the formula is not.
    if any(map(may_be_undefined, in_order(shared[:1]))):
        return formula
    try:
        return select(shared[0], given(1), given(2))
    except InputError:
        return formula


def may_be_undefined(part: Expression) -> bool:
    """Whether this operation may fail where its arguments are defined."""
    if part.operation != "power":
        return part.operation == "log"
    return part.value < 0 or not (part.value.is_integer() or _is_never_negative(part.arguments[0]))


def _is_never_negative(part: Expression) -> bool:
    return all(
        a.value > a.number.radius and (term is ONE or (term.operation, term.value) == ("power", 2))
        for term, a in linear_combination(part).items()
    )
