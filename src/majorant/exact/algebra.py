"""Rational polynomials on a simplex, and balls for what is irrational.

The variables of a polynomial are the barycentric coordinates of all vertices but the first.
A `Ball` holds the true number. Comparing two is true only if it is true for all that they hold.
"""

from collections.abc import Iterable, Sequence
from functools import cache
from itertools import combinations_with_replacement
from math import comb, factorial, inf, nextafter, prod
from typing import Any

from flint import arb, fmpq, fmpq_mpoly_ctx

# Flint's own annotations do not know that these three mix.
Rational = Ball = Poly = Any
Vertices = tuple[int, ...]
Matrix = Sequence[Sequence[Any]]

RING = fmpq_mpoly_ctx.get(("x", 3), "lex")
VARIABLES: Sequence[Poly] = RING.gens()
ZERO: Poly = RING.constant(0)


def exact(number: float) -> Rational:
    return fmpq(*number.as_integer_ratio())


def root(square: Ball) -> Ball:
    """Return the square root of a number that is known not to be negative."""
    ball = arb(square)
    return ball.sqrt() if ball > 0 else arb(0).union(ball.abs_upper().sqrt())


def least(*bounds: Ball) -> Ball:
    """Return the best of several upper bounds."""
    return min(map(arb, bounds), key=arb.upper)


def below(ball: Ball) -> float:
    """Return a double that is at most every number in the ball."""
    number = float(ball.lower()) if ball.is_finite() else -inf
    while number > -inf and not arb(number) <= ball:
        number = nextafter(number, -inf)
    return number


def above(ball: Ball) -> float:
    return 0.0 - below(-ball)


def dot(left: Iterable[Any], right: Iterable[Any]) -> Any:
    return sum(a * b for a, b in zip(left, right, strict=True))


def times(matrix: Matrix, vector: Sequence[Any]) -> list[Any]:
    return [dot(row, vector) for row in matrix]


def barycentric(dimension: int) -> list[Poly]:
    return [1 - sum(VARIABLES[:dimension], ZERO), *VARIABLES[:dimension]]


def nodes(vertices: Sequence[int], degree: int) -> list[Vertices]:
    """List the nodes in the file's order. A node is named by the vertices whose mean it is."""
    return [tuple(sorted(node)) for node in combinations_with_replacement(vertices, degree)]


@cache
def lagrange_basis(dimension: int, degree: int) -> list[Poly]:
    """Return, for each node, the polynomial that is 1 there and 0 at the other nodes."""
    scaled = [degree * coordinate for coordinate in barycentric(dimension)]
    return [
        prod(
            ((x - k) / (k + 1) for i, x in enumerate(scaled) for k in range(node.count(i))),
            start=ZERO + 1,
        )
        for node in nodes(range(dimension + 1), degree)
    ]


def restricted(poly: Poly, vertices: Vertices, face: Vertices) -> Poly:
    """Return a polynomial on the simplex `vertices` as one on its face."""
    on_face = dict(zip(face, barycentric(len(face) - 1), strict=True))
    images = [on_face.get(vertex, ZERO) for vertex in vertices[1:]]
    return poly.compose(*images, *[ZERO] * (len(VARIABLES) - len(images)))


@cache
def _monomial_mean(powers: tuple[int, ...], dimension: int) -> Rational:
    top = factorial(dimension) * prod(map(factorial, powers))
    return fmpq(top, factorial(dimension + sum(powers)))


def mean(poly: Poly, vertices: Vertices) -> Rational:
    """Return the mean of a polynomial over its simplex."""
    dimension = len(vertices) - 1
    weights = [_monomial_mean(powers, dimension) for powers in poly.monoms()]
    return fmpq(dot(weights, poly.coeffs()))


def extremes(poly: Poly) -> tuple[Rational, Rational]:
    """Return the least and the greatest Bernstein coefficient, which enclose the values."""
    if poly.is_constant():
        return (poly(0, 0, 0),) * 2
    degree = int(poly.total_degree())
    terms = [
        (a, x * prod(map(factorial, a)) * factorial(degree - sum(a)) / factorial(degree))
        for a, x in poly.terms()
    ]
    indices = [[node.count(i) for i in (1, 2, 3)] for node in nodes(range(4), degree)]
    found = [sum(x * prod(map(comb, index, a)) for a, x in terms) for index in indices]
    return min(found), max(found)
