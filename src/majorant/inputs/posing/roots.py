"""Exact rewrites of square roots, for boundary data whose slope intervals would find unbounded.

√((hypot(x, y) − x)/2) is smooth along x = 1, but as written it is the root of a difference that
cancels at y = 0.
"""

from majorant.core.expressions.tree import ONE, ZERO, Expression, call, in_order, remade, replaced
from majorant.core.intervals.enclose import Evaluation
from majorant.core.intervals.subdivision import Pieces


def without_cancelling_roots(formula: Expression, facet: Pieces) -> Expression:
    """The same function on this one facet, with √(a² + b) − a and √(a²b) written to keep digits."""

    def is_positive(part: Expression) -> bool:
        return bool(Evaluation(facet, 1).enclose([part])[0].low[0] > 0)

    def change(part: Expression, inner: tuple[Expression, ...]) -> Expression:
        part = remade(part, inner)
        if part.operation == "add":
            for root, other in (part.arguments, part.arguments[::-1]):
                terms = opened(root.arguments[0], "add") if _is_power(root, 0.5) else []
                for square in {other**2, (-other) ** 2}.intersection(terms):
                    if is_positive(-other):
                        terms.remove(square)
                        return sum(terms, ZERO) / (root - other)
        if _is_power(part, 0.5):
            outside, inside = ONE, ONE
            for factor in opened(part.arguments[0], "multiply"):
                if _is_power(factor, 2):
                    outside *= call("max", factor.arguments[0], -factor.arguments[0])
                else:
                    inside *= factor
            if outside is not ONE and is_positive(inside):
                return outside * inside**0.5
        return part

    if not any(_is_power(part, 0.5) for part in in_order([formula])):
        return formula
    return replaced([formula], change)[0]


def _is_power(part: Expression, exponent: float) -> bool:
    return part.operation == "power" and (part.value, part.number.radius) == (exponent, 0)


def opened(part: Expression, operation: str) -> list[Expression]:
    """The terms of a sum, or the factors of a product, to a depth that keeps them few."""
    parts = [part]
    for _ in range(4):
        parts = [a for p in parts for a in (p.arguments if p.operation == operation else [p])]
    return parts
