"""The Lagrange basis on equispaced nodes of a simplex, in barycentric coordinates."""

from functools import cache
from itertools import combinations_with_replacement
from math import comb, factorial, prod

import numpy as np

from majorant.core.elements.quadrature import quadrature
from majorant.support.arrays import Floats, Indices, apply, squares


@cache
def lattice(dimension: int, degree: int) -> Indices:
    """The multi-indices α with |α| = degree, in descending lexicographic order."""
    picks = combinations_with_replacement(range(dimension + 1), degree)
    return np.array([[pick.count(vertex) for vertex in range(dimension + 1)] for pick in picks])


def nodes(dimension: int, degree: int) -> Floats:
    """The nodes α/degree; the centroid for degree 0."""
    if degree == 0:
        return np.full((1, dimension + 1), 1 / (dimension + 1))
    return lattice(dimension, degree) / degree


def node_count(dimension: int, degree: int) -> int:
    return comb(degree + dimension, dimension)


def degree_of(dimension: int, values: Floats) -> int:
    """The degree of polynomials whose nodal values run along the last axis."""
    count = values.shape[-1]
    return next(degree for degree in range(count) if node_count(dimension, degree) == count)


def basis(degree: int, points: Floats) -> Floats:
    """Every basis function at barycentric points: (..., d + 1) → (..., nodes)."""
    factors = [np.ones_like(points)]
    for step in range(degree):
        factors.append(factors[-1] * (degree * points - step) / (step + 1))
    table = np.stack(factors, axis=-1)
    indices = lattice(points.shape[-1] - 1, degree)
    values = table[..., 0, indices[:, 0]]
    for vertex in range(1, points.shape[-1]):
        values = values * table[..., vertex, indices[:, vertex]]
    return values


@cache
def derivatives(dimension: int, degree: int) -> Floats:
    """(d, nodes of degree − 1, nodes): derivatives along the edges from vertex 0."""
    points = nodes(dimension, max(degree - 1, 0))
    directions = np.eye(dimension + 1)[1:] - np.eye(dimension + 1)[0]
    # A complex step differentiates a polynomial without cancellation.
    step = 2.0**-100
    return basis(degree, points + 1j * step * directions[:, None]).imag / step


@cache
def _elevation(dimension: int, degree: int, target: int) -> Floats:
    return basis(degree, nodes(dimension, target))


def elevate(dimension: int, values: Floats, target: int) -> Floats:
    """The same polynomials by their values at the nodes of a degree that is no lower."""
    degree = degree_of(dimension, values)
    return values if degree == target else apply(_elevation(dimension, degree, target), values)


def combine(dimension: int, *terms: Floats) -> Floats:
    """The sum of polynomials of any degrees."""
    target = max(degree_of(dimension, term) for term in terms)
    first, *others = (elevate(dimension, term, target) for term in terms)
    return sum(others, first)


@cache
def mass(dimension: int, degree: int, other: int) -> Floats:
    """Means over the simplex of products of the basis functions of two degrees."""
    points, weights = quadrature(dimension, degree + other)
    return basis(degree, points).T * weights @ basis(other, points)


@cache
def mass_root(dimension: int, degree: int) -> Floats:
    """R with RᵀR = the mass matrix: it takes nodal values to orthonormal coefficients."""
    return np.linalg.cholesky(mass(dimension, degree, degree)).T


def mean(dimension: int, values: Floats) -> Floats:
    return apply(mass(dimension, 0, degree_of(dimension, values)), values)[..., 0]


def mean_square(dimension: int, values: Floats) -> Floats:
    """The mean of |p|² over each simplex, for scalar or vector polynomials."""
    return squares(apply(mass_root(dimension, degree_of(dimension, values)), values))


def mean_product(dimension: int, left: Floats, right: Floats) -> Floats:
    """The mean of p·q over each simplex."""
    matrix = mass(dimension, degree_of(dimension, left), degree_of(dimension, right))
    return (left * apply(matrix, right)).sum(axis=tuple(range(1, left.ndim)))


@cache
def to_bernstein(dimension: int, degree: int) -> Floats:
    """From nodal values to Bernstein coefficients."""
    indices = lattice(dimension, degree)
    counts = [factorial(degree) / prod(map(factorial, row)) for row in indices.tolist()]
    return np.linalg.inv(counts * (nodes(dimension, degree)[:, None] ** indices).prod(axis=2))


def largest(dimension: int, values: Floats) -> Floats:
    """A bound of |p| on each simplex, since p is a weighted mean of its Bernstein coefficients."""
    coefficients = apply(to_bernstein(dimension, degree_of(dimension, values)), values)
    return np.abs(coefficients).max(axis=-1) * (1 + 1e-9)


@cache
def facet_nodes(dimension: int, degree: int) -> Indices:
    """Row i: the cell's nodes on the facet opposite vertex i, in the facet's own node order."""
    indices = lattice(dimension, degree)
    return np.array([np.flatnonzero(column == 0) for column in indices.T])
