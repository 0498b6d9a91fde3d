"""Rational polynomials on a simplex, in the barycentric coordinates of all vertices but one.

That one is the first. A simplex is the tuple of its vertices' numbers.
"""

from collections.abc import Sequence
from functools import cache, lru_cache
from itertools import combinations_with_replacement
from math import comb, factorial, prod
from typing import Any, TypeAlias

from flint import fmpq, fmpq_mpoly_ctx

from majorant.exact.arithmetic import Rational, dot

Poly: TypeAlias = Any
Vertices = tuple[int, ...]

RING = fmpq_mpoly_ctx.get(("x", 3), "lex")
VARIABLES: Sequence[Poly] = RING.gens()
ZERO: Poly = RING.constant(0)


def barycentric(dimension: int) -> list[Poly]:
    return [1 - sum(VARIABLES[:dimension], ZERO), *VARIABLES[:dimension]]


@lru_cache(1000)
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
