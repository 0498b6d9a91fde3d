"""|||u − v||| for polynomial data, by a quadrature that is exact for them, in decimal arithmetic.

Of the package only the convention is used that says where the nodal values of a function lie.
Call within `localcontext(DIGITS)`.
"""

from decimal import Decimal
from functools import cache
from math import factorial

import numpy as np
from layers import exactly, inverted
from polynomials import RINGS, decimal, exponents

from majorant.core.elements.lagrange import nodes


@cache
def rule(dimension, degree):
    """Grundmann and Möller's barycentric points, with weights that sum to 1/dimension!."""
    s, points, weights = degree // 2, [], []
    for i in range(s + 1):
        n = 2 * (s - i) + 1 + dimension
        weight = Decimal((-1) ** i * n ** (2 * s + 1)) / (4**s * factorial(i) * factorial(n + i))
        for p in exponents(dimension, s - i):
            points.append([Decimal(2 * k + 1) / n for k in (s - i - sum(p), *p)])
            weights.append(weight)
    return np.array(points), np.array(weights)


def evaluator(points):
    """The map from a polynomial to its values at points (..., d)."""

    @cache
    def monomial(powers):
        if not any(powers):
            return np.full(points.shape[:-1], Decimal(1))
        axis = np.argmax(powers)
        return monomial(tuple(k - (i == axis) for i, k in enumerate(powers))) * points[..., axis]

    zero = np.full(points.shape[:-1], Decimal(0))
    return lambda p: sum((decimal(c) * monomial(powers) for powers, c in p.items()), zero)


def exact_nodes(dimension, degree):
    return exactly(np.rint(nodes(dimension, degree) * degree)) / degree


@cache
def _basis(dimension, degree, exactness, without=None):
    """The nodal basis and its derivatives by λ₁ … λ_d, as (1 + d, nodes, points), at the points
    of the cell's rule, or of that of the facet which lies opposite the vertex `without`."""
    space = RINGS[dimension]
    monomials = [space({powers: 1}) for powers in exponents(dimension, degree)]
    at_nodes = evaluator(exact_nodes(dimension, degree)[:, 1:])
    inverse = inverted(np.array([at_nodes(m) for m in monomials]))[0]
    points = rule(dimension - (without is not None), exactness)[0]
    if without is not None:
        points = np.insert(points, without, Decimal(0), axis=1)
    at_points = evaluator(points[:, 1:])
    tables = [monomials, *([m.diff(s) for m in monomials] for s in space.gens)]
    return np.array([inverse @ np.array([at_points(m) for m in table]) for table in tables])


def degree_of(*polynomials):
    return max((sum(powers) for p in polynomials for powers in p), default=0)


def _in_cells(piece, corners, values, degree):
    """∫ ∇e·S∇e + c e² over cells of one region, in unit coordinates."""
    d, gens = corners.shape[2], piece.u.ring.gens
    to_local, volumes = map(np.array, zip(*(inverted(c[1:] - c[0]) for c in corners), strict=True))
    top = 2 * max(degree, degree_of(piece.u))
    exactness = top - 2 + degree_of(*piece.matrix.flat)
    if piece.reaction:
        exactness = max(exactness, top + degree_of(piece.reaction))
    points, weights = rule(d, exactness)
    at, basis = evaluator(points @ corners), _basis(d, degree, exactness)
    slopes = np.stack([at(piece.u.diff(s)) for s in gens], axis=1)
    slopes -= to_local @ (values @ basis[1:]).swapaxes(0, 1)
    density = at(piece.reaction) * (at(piece.u) - values @ basis[0]) ** 2 if piece.reaction else 0
    for i, j in zip(*np.triu_indices(d), strict=True):
        entry = piece.matrix[i, j] + piece.matrix[j, i] * int(i != j)
        if entry:
            density = density + at(entry) * slopes[:, i] * slopes[:, j]
    return volumes @ density @ weights


def _on_facet(part, corners, values, degree, without):
    """∫ α e² over one facet of a cell, in unit coordinates."""
    d, facet = corners.shape[1], np.delete(corners, without, axis=0)
    exactness = 2 * max(degree, degree_of(part.piece.u)) + degree_of(part.transfer)
    points, weights = rule(d - 1, exactness)
    at = evaluator(points @ facet)
    e = at(part.piece.u) - values @ _basis(d, degree, exactness, without)[0]
    area = inverted(np.delete(facet[1:] - facet[0], part.axis, axis=1))[1]
    return area * (at(part.transfer) * e**2 @ weights)


def error(case, v):
    """|||u − v|||, for v on the case's mesh or on a refinement of it."""
    mesh, values, frame = v.mesh, exactly(v.on_cells()), case.frame
    corners = frame.to_unit(mesh.points)[mesh.cells]
    square = sum(
        _in_cells(case.pieces[g.name], corners[g.members], values[g.members], v.degree)
        for g in mesh.regions
    )
    robin = {part.name: part for part in case.parts if part.transfer}
    for group in (g for g in mesh.parts if g.name in robin):
        part = robin[group.name]
        for facet in group.members:
            holds = np.isin(mesh.cells, facet)
            cell = holds.sum(axis=1).argmax()
            share = _on_facet(part, corners[cell], values[cell], v.degree, holds[cell].argmin())
            square += frame.stretch(part.axis) * share
    return max(square * decimal(frame.volume), Decimal(0)).sqrt()


def interpolant(case, mesh, degree):
    """(cells, nodes): the values of u, rounded."""
    places = exact_nodes(mesh.dimension, degree) @ case.frame.to_unit(mesh.points)[mesh.cells]
    values = np.zeros(places.shape[:2])
    for group in mesh.regions:
        values[group.members] = evaluator(places[group.members])(case.pieces[group.name].u)
    return values
