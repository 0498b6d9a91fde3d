"""The leaves of a formula that depend on the cell: true coordinates, fields and measures."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from majorant.core.elements import lagrange, maps
from majorant.core.expressions.tree import FIELDS, VOLUME, ZERO, Expression, surface
from majorant.core.intervals import elementary
from majorant.core.intervals.homes import Homes, Nodal
from majorant.core.intervals.polynomials import Polynomial
from majorant.core.intervals.series import Series, flat
from majorant.core.intervals.subdivision import Pieces
from majorant.core.problem import Piecewise
from majorant.support.arrays import EPSILON, Floats
from majorant.support.errors import InputError


def density(whole: Pieces) -> Expression:
    """The true measure over the straight one, on these cells or facets."""
    dimension = whole.frames.shape[2]
    return VOLUME if whole.dimension == dimension else surface(dimension)


def with_density(data: Piecewise[Expression], whole: Pieces) -> Piecewise[Expression]:
    """The data that give the same integrals over the straight simplices."""
    if not whole.are_curved:
        return data
    scaled = tuple(ZERO if g is ZERO else g * density(whole) for g in data.pieces)
    return Piecewise(data.pieces + scaled, data.index + len(scaled) * whole.is_curved)


class Quotient:
    """base + P/Wᵖ on each piece, where W is None unless the cells are rational."""

    def __init__(
        self, top: Polynomial, weight: Polynomial | None, power: int, base: Floats | None = None
    ) -> None:
        self.top, self.weight, self.power = top, weight, power
        self.base = 0 * top.first if base is None else base

    def samples(self, points: Floats) -> Floats:
        if self.weight is None:
            return self.top.samples(points)
        inverse = self.weight.samples(points) ** float(-self.power)
        return self.top.samples(points) * inverse + self.base[:, None]

    def series(self, order: int) -> Series:
        if self.weight is None:
            return self.top.series(order)
        inverse = elementary.power(self.weight.series(order), float(-self.power))
        found = self.top.series(order) * inverse + flat(self.base, order)
        if self.power > 1:
            return found
        values, error = self._ratios()
        low, high = (
            values.min(axis=1) - error - found.noise,
            values.max(axis=1) + error + found.noise,
        )
        return replace(found, low=np.fmax(found.low, low), high=np.fmin(found.high, high))

    def _ratios(self) -> Nodal:
        """The function is a weighted mean of these, since W's coefficients are positive."""
        if self.weight is None:
            return self.top.controls(), self.top.slack
        weights = self.weight.controls()
        ratios = self.top.controls() / weights
        error = self.top.slack + self.weight.slack * np.abs(ratios).max(axis=1)
        values = ratios + self.base[:, None]
        return values, 2 * error / weights.min(axis=1) + EPSILON * np.abs(values).max(axis=1)

    def cone(self) -> tuple[Floats, Floats]:
        """Like an affine function's values at the vertices, (rows, pieces), with their errors.

        With s = 1 − λ₀, the function is (1 − s) × the first row + s × a mean of the others.
        """
        values, error = self._ratios()
        degree = self.top.degree
        stretch = degree / (degree - lagrange.lattice(self.top.pieces.dimension, degree)[1:, :1])
        rises, most = (values[:, 1:] - values[:, :1]).T * stretch, 1.0 + 0 * error
        if self.weight is not None:
            weights = self.weight.controls()
            most = 1.001 * weights.max(axis=1) / weights.min(axis=1)
        rows = np.vstack([0 * error, rises * most, rises / most]) + values[:, 0]
        return rows, np.vstack([error, np.broadcast_to(3 * degree * most * error, rows[1:].shape)])


class Shapes:
    """The `Quotient` of each leaf, on pieces that know their cells."""

    def __init__(self, pieces: Pieces) -> None:
        self.pieces = pieces

    @cached_property
    def homes(self) -> Homes:
        if self.pieces.homes is None:
            raise InputError("a field or the normal cannot be used here")
        return self.pieces.homes[self.pieces.rows]

    @cached_property
    def _weights(self) -> Nodal | None:
        return self.homes.weights() if self.homes.is_rational else None

    @cached_property
    def weight(self) -> Polynomial | None:
        return self._weights and Polynomial(self._weights, self.pieces)

    def leaf(self, part: Expression) -> Quotient:
        if part.operation in FIELDS:
            return Quotient(Polynomial(self.homes.field(int(part.value)), self.pieces), None, 0)
        is_area = part.operation == "area"
        top = Polynomial(self.homes.measure(int(part.value) if is_area else None), self.pieces)
        return Quotient(top, self.weight, 2 * (self.homes.mesh.dimension - is_area))

    def affine(self, values: Floats, errors: Floats) -> Quotient:
        """An affine function of the true coordinates, from its values (nodes, pieces)."""
        values, error = values.T, errors.max(axis=0)
        if self._weights is None:
            return Quotient(Polynomial((values, error), self.pieces), None, 1)
        (weights, doubt), rises = self._weights, values - values[:, :1]
        error = 2 * (error * weights.max(axis=1) + doubt * np.abs(rises).max(axis=1))
        top = Polynomial((rises * weights, error), self.pieces)
        return Quotient(top, self.weight, 1, values[:, 0])

    def tangents(self, leaf: Expression, points: Floats) -> tuple[Floats, Floats, Floats]:
        """The slopes of a coordinate or a field along the owner's edges, (pieces, points, edges).

        Also a bound of their size on the owner, and of their errors.
        """
        pieces, place = self.pieces, int(leaf.value)
        if leaf.operation == "coordinate" and not pieces.are_curved:
            edges = pieces.frames[:, 1:, place] - pieces.frames[:, :1, place]
            size = np.abs(edges).max(axis=1) + 2 * pieces.frame_errors
            return edges[:, None], size, EPSILON * size + 2 * pieces.frame_errors
        is_field = leaf.operation in FIELDS
        values, error = self.homes.field(place) if is_field else self.homes.offsets(place)
        weights = None if is_field or self._weights is None else self._weights[0]
        nodal = maps.tangents(values[:, None], weights, pieces.dimension)[:, 0]
        degree, inside = lagrange.degree_of(pieces.dimension, nodal), points @ pieces.inside
        slopes = lagrange.basis(degree, inside) @ nodal.swapaxes(1, 2)
        size = lagrange.largest(pieces.dimension, nodal).max(axis=1)
        error = 8 * (degree + 1) ** 3 * (error + EPSILON * np.abs(values).max(axis=1))
        if weights is None or self.weight is None:
            return slopes, size + error, error
        controls = weights @ self.weight.to_bernstein.T
        scale = 1.001 / controls.min(axis=1) ** 2
        error *= controls.max(axis=1) * scale
        return slopes / self.weight.samples(points)[..., None] ** 2, size * scale + error, error
