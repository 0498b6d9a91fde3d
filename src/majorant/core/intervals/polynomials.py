"""Ranges, Taylor bounds and samples of a polynomial on each piece's owner, by Bernstein's basis."""

from functools import cache
from math import factorial

import numpy as np

from majorant.core.elements import lagrange
from majorant.core.intervals.homes import Nodal
from majorant.core.intervals.series import Series
from majorant.core.intervals.subdivision import Pieces
from majorant.support.arrays import EPSILON, Floats, apply, find_rows


@cache
def _taylor_tables(dimension: int, degree: int) -> list[Floats]:
    """From nodal values to the Bernstein coefficients of all k-th Taylor terms, for k = 1, 2, ….

    The directions are those from the centroid to the vertices, taken in ascending order.
    """
    level, tables = [(0, lagrange.to_bernstein(dimension, degree))], list[Floats]()
    for order in range(1, degree + 1):
        n, eye = degree - order + 1, np.eye(dimension + 1, dtype=int)
        above, below = lagrange.lattice(dimension, n), lagrange.lattice(dimension, n - 1)
        raised = np.array([find_rows(above, below + step) for step in eye])
        level = [
            (j, n * (table[raised[j]] - table[raised].mean(axis=0)))
            for last, table in level
            for j in range(last, dimension + 1)
        ]
        tables.append(np.vstack([table for _, table in level]) / factorial(order))
    return tables


@cache
def _lebesgue(dimension: int, degree: int) -> float:
    """A bound of Σ|basis functions| on the simplex, from their Bernstein coefficients on pieces."""
    eye = np.eye(dimension + 1)
    pieces = Pieces.whole(np.zeros(1, dtype=int), eye[None]).split().split()
    controls = lagrange.to_bernstein(dimension, degree) @ pieces.owner_basis(degree)
    return 1.001 * float(np.abs(controls).sum(axis=2).max())


class Polynomial:
    """Values are kept relative to the owner's first node, so that an offset costs no digits.

    A sample errs by at most `noise`, and a Bernstein coefficient by at most `slack`.
    """

    def __init__(self, nodal: Nodal, pieces: Pieces) -> None:
        values, error = nodal
        self.pieces, self.degree = pieces, lagrange.degree_of(pieces.dimension, values)
        self.first, self.rises = values[:, 0], values - values[:, :1]
        self.inside = pieces.restrict(self.rises[:, None])[:, 0]
        self.to_bernstein = lagrange.to_bernstein(pieces.dimension, self.degree)
        lebesgue, size = _lebesgue(pieces.dimension, self.degree), np.abs(self.rises).max(axis=1)
        own = 4 * EPSILON * self.degree * size
        self.error = error + own
        # Restriction keeps the polynomial that the given errors form, and adds its own rounding.
        nodal_error = self.error + (not pieces.are_whole) * lebesgue * own
        last = EPSILON * np.abs(self.first) * (size > 0)
        self.noise = lebesgue * nodal_error + last
        self.slack = np.abs(self.to_bernstein).sum(axis=1).max() * nodal_error + last

    def samples(self, points: Floats) -> Floats:
        return apply(lagrange.basis(self.degree, points), self.inside) + self.first[:, None]

    def controls(self) -> Floats:
        """The Bernstein coefficients on the pieces."""
        return apply(self.to_bernstein, self.inside) + self.first[:, None]

    def series(self, order: int) -> Series:
        """The Taylor terms are those on the owner, scaled to the piece's size."""
        controls, scale = self.controls(), self.pieces.scale
        terms = [
            (np.abs(apply(table, self.rises)).max(axis=1) + np.abs(table).sum(1).max() * self.error)
            * scale ** (k + 1)
            for k, table in enumerate(_taylor_tables(self.pieces.dimension, self.degree)[:order])
        ]
        reach = self.slack + self.noise
        low, high = controls.min(axis=1) - reach, controls.max(axis=1) + reach
        return Series(low, high, np.reshape(terms, (-1, len(low))), order, self.noise)
