"""Two-sided bounds of the norm of a `Field`. Every norm in the bounds is one of these.

Its main part is ‖a + Sb + Nc‖ in the S⁻¹ norm, for piecewise polynomials a, b and c.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial

import numpy as np

from majorant.core.data_proofs.material import (
    LocalBounds,
    Material,
    congruent,
    row_norm,
    skew,
    symmetric,
    whiten,
    whitening,
)
from majorant.core.data_proofs.proved import ProvedData
from majorant.core.elements import lagrange
from majorant.core.elements.fields import Field, summed
from majorant.core.elements.quadrature import quadrature
from majorant.core.expressions.tree import polynomial_degree
from majorant.core.intervals.series import times
from majorant.core.intervals.subdivision import Pieces, lowest_sufficient, subdivide
from majorant.support.arrays import Floats, Indices, apply, norm, products, sums
from majorant.support.errors import InputError
from majorant.support.threads import join_block_tuples

_MAX_FIT = {2: 7, 3: 4}


@dataclass(frozen=True, eq=False)
class Norms:
    """low ≤ the norm on each cell ≤ high. About `rounding` of the gap is from the rounding of A.

    `estimate` is the plain value of quadrature, which is usually far closer than the two bounds.
    """

    low: Floats
    high: Floats
    rounding: Floats
    estimate: Floats


def default_tolerance(data: ProvedData) -> float:
    """This slack is a share of the whole bound, whereas the source's is one of a small part."""
    return max(data.tolerance / 20, 1e-3)


def cell_norms(data: ProvedData, field: Field, tolerance: float | None = None) -> Norms:
    """Exact for constant A; else within about `tolerance` (Proposition 2 of docs/bounds.md)."""
    mesh = data.mesh
    found = np.empty((4, len(mesh.cells)))
    is_constant = np.array([not material.atoms for material in data.materials.pieces])
    if len(plain := np.flatnonzero(is_constant[data.materials.index])):
        found[:, plain] = _constant_norms(data, field, plain)
    for material, cells in [] if is_constant.all() else data.materials.groups():
        if material.atoms:
            sampler = _Sampler(material, field, data, cells, tolerance or default_tolerance(data))
            found[:, cells] = np.sqrt(sampler.run())
    found *= np.sqrt(mesh.volumes)
    for weight, scalars in ((data.reaction, field.inside), (data.transfer, field.outside)):
        if len(weight) and scalars:
            squares = weight.norms(summed(scalars, weight.dimension, weight.members))
            for row, square in zip((0, 3, 1), squares, strict=True):
                found[row] = np.hypot(found[row], np.sqrt(sums(weight.cells, square, len(found.T))))
    return Norms(*found)


def inner_product(
    data: ProvedData, left: Field, right: Field, sizes: tuple[float, float], tolerance: float
) -> tuple[float, float]:
    """Bounds of the inner product, by 4(F, G) = ‖F + G‖² − ‖F − G‖². `sizes` bound their norms."""
    if 0 in sizes:
        return 0.0, 0.0
    left, right = left * (1 / sizes[0]), right * (1 / sizes[1])
    plus, minus = (cell_norms(data, field, tolerance) for field in (left + right, left - right))
    scale = sizes[0] * sizes[1] / 4
    return (
        scale * (norm(plus.low) ** 2 - norm(minus.high) ** 2),
        scale * (norm(plus.high) ** 2 - norm(minus.low) ** 2),
    )


def _constant_norms(data: ProvedData, field: Field, cells: Indices) -> tuple[Floats, ...]:
    """Root mean squares where A is constant: exact, but for the radii of its entries."""
    dimension, pieces = data.mesh.dimension, data.materials.pieces
    eye = np.eye(dimension)
    matrices = np.array([eye if material.atoms else material.constant for material in pieces])
    radii = np.array([material.radii[0] for material in pieces])
    transforms = whitening(symmetric(matrices))
    parts = transforms @ np.array([eye + 0 * matrices, symmetric(matrices), skew(matrices)])
    noises = row_norm(congruent(np.abs(transforms), np.maximum(radii, radii.swapaxes(1, 2))))

    def work(block: slice) -> tuple[Floats, ...]:
        own = data.materials.index[cells[block]] if len(pieces) > 1 else 0
        terms = [(weights, vectors(cells[block])) for weights, vectors in field.terms]
        whitened = (products(np.tensordot(w, parts, 1)[own], values) for w, values in terms)
        size = np.sqrt(lagrange.mean_square(dimension, lagrange.combine(dimension, *whitened)))
        if not noises.any():
            return size, size, 0 * size, size
        shift = noises[own] * sum(
            (abs(w[1]) + abs(w[2]))
            * np.sqrt(lagrange.mean_square(dimension, products(parts[1][own], values)))
            for w, values in terms
        )
        low = np.maximum(size - shift, 0) / np.sqrt(1 + noises[own])
        high = (size + shift) / np.sqrt(1 - noises[own])
        return low, high, high - low, size

    width = max(vectors(cells[:1]).size for _, vectors in field.terms)
    return join_block_tuples(work, len(cells), width)


class _Sampler:
    """Quadrature with a varying material, and a proved bound of its error."""

    def __init__(
        self, material: Material, field: Field, data: ProvedData, cells: Indices, tolerance: float
    ) -> None:
        self.material, self.field, self.cells, self.tolerance = material, field, cells, tolerance
        self.dimension, self.volumes = data.mesh.dimension, data.mesh.volumes[cells]
        self.whole = Pieces.whole(np.arange(len(cells)), data.mesh.corners(cells))
        self.degrees = [
            lagrange.degree_of(self.dimension, p) for p in self.polynomials(self.whole[:1])
        ]
        exact = [polynomial_degree(atom) for atom in material.atoms]
        self.material_degree = max(np.inf if degree is None else degree for degree in exact)

    def run(self) -> list[Floats]:
        fits = range(1, _MAX_FIT[self.dimension] + 1)
        fit = lowest_sufficient(fits, self.whole, lambda m: partial(self.measure, m))
        width = self.dimension * len(self.rule(fit)[1])
        pieces, squares = subdivide(self.whole, partial(self.measure, fit), width)
        if not np.isfinite(squares[1]).all():
            place = pieces.place(int(np.isfinite(squares[1]).argmin()))
            raise InputError(f"the coefficient varies too fast near {place} to be integrated")
        return [sums(pieces.owner, pieces.fraction * s, len(self.cells)) for s in squares]

    def polynomials(self, pieces: Pieces) -> list[Floats]:
        """a, b and c on the pieces."""
        terms = [(weights, f(self.cells[pieces.owner])) for weights, f in self.field.terms]
        zero = np.zeros((len(pieces), self.dimension, 1))
        sums = ([w[slot] * values for w, values in terms if w[slot]] for slot in range(3))
        return [pieces.restrict(lagrange.combine(self.dimension, *(s or [zero]))) for s in sums]

    def rule(self, fit: int) -> tuple[Floats, Floats]:
        """Exact for F·WF if A and W = S⁻¹ are replaced by polynomials of degree `fit`."""
        degree = max(self.degrees[0], max(self.degrees[1:]) + int(min(fit, self.material_degree)))
        return quadrature(self.dimension, 2 * degree + fit * self.material.symmetric_varies)

    def measure(self, fit: int, pieces: Pieces) -> tuple[Floats, ...]:
        points, weights = self.rule(fit)
        nodal = self.polynomials(pieces)
        a, b, c = (
            apply(lagrange.basis(degree, points), values.swapaxes(0, 1))
            for degree, values in zip(self.degrees, nodal, strict=True)
        )
        matrices = self.material.at(pieces, points)
        even = (matrices + matrices.swapaxes(0, 1)) / 2
        values = a + (even * b + (matrices - even) * c).sum(axis=1)
        sampled = np.sqrt((whiten(even, values) ** 2).sum(axis=0) @ weights)

        local = self.material.bounds(pieces, fit + 1)
        b_size, c_size = (
            np.sqrt(np.abs(lagrange.mean_product(self.dimension, p, products(local.middle, p))))
            for p in nodal[1:]
        )
        shift = noise = local.noise * (b_size + c_size)
        blur = local.noise
        for g, even_size, odd_size in zip(
            local.series, local.symmetric_sizes, local.skew_sizes, strict=True
        ):
            shift = shift + times(g.defect(fit), even_size * b_size + odd_size * c_size)
            noise = noise + times(g.rounding, even_size * b_size + odd_size * c_size)
            blur = blur + times(g.rounding, even_size)
        shift /= np.sqrt(1 - local.spread)
        stretch = 2 * _inverse_defect(local, fit) * (1 + local.spread)
        high = np.where(local.spread < 1, (sampled + shift) * np.sqrt(1 + stretch) + shift, np.inf)
        if (local.spread > 0.3).any():
            # Across a jump of high contrast, the triangle inequality loses far less.
            a_size = np.sqrt(
                lagrange.mean_square(self.dimension, products(local.transform, nodal[0]))
            )
            crude = (b_size + local.hall * c_size) * np.sqrt(1 + local.spread)
            crude += a_size / np.sqrt(1 - local.spread)
            high = np.where(local.spread < 1, np.minimum(high, crude), np.inf)
        low = np.fmax(np.fmax(sampled - shift, 0) * np.sqrt(np.fmax(1 - stretch, 0)) - shift, 0)
        share = self.volumes[pieces.owner] * pieces.fraction
        noise = np.where(local.spread < 0.5, np.fmin(4 * (noise + blur * sampled), high - low), 0)
        allowance = 2 * self.tolerance * sampled**2 + 1e-22 * b_size**2
        allowance += 4 * noise * (sampled + noise)
        results = low**2, high**2, noise**2, np.clip(np.nan_to_num(sampled), low, high) ** 2
        return share * (high**2 - low**2), share * allowance, *results


def _inverse_defect(local: LocalBounds, degree: int) -> Floats:
    """How close a polynomial of this degree comes to the whitened S⁻¹ and its samples.

    Its Taylor terms follow from D(S S⁻¹) = 0.
    """
    pairs = list(zip(local.series, local.symmetric_sizes, strict=True))
    noise = local.noise + sum(times(np.fmin(g.noise, np.inf), size) for g, size in pairs)
    slopes = np.sum([times(g.padded(), size) for g, size in pairs], axis=0)
    terms = [1 / (1 - local.spread)]
    best, sampling = local.spread / (1 - local.spread**2), 2 * noise * terms[0] ** 2
    for order in range(degree + 1):
        terms.append(terms[0] * sum(times(slopes[j], terms[order - j]) for j in range(order + 1)))
        best = np.minimum(best, terms[-1] + sampling)
    return best
