"""The norm of a + Sb + Nc by quadrature, with a proved error (Propositions 2 and 7)."""

from functools import partial
from itertools import permutations

import numpy as np

from majorant.core.data_proofs.material import LocalBounds, Material, skew, symmetric, whiten
from majorant.core.data_proofs.proved import ProvedData
from majorant.core.elements import lagrange, maps
from majorant.core.elements.fields import Field
from majorant.core.elements.quadrature import quadrature
from majorant.core.intervals import elementary
from majorant.core.intervals.polynomials import Polynomial
from majorant.core.intervals.series import times
from majorant.core.intervals.subdivision import Pieces, lowest_sufficient, subdivide
from majorant.support.arrays import Floats, Indices, apply, products, sums
from majorant.support.errors import InputError

_MAX_FIT = {2: 7, 3: 4}
# 1/J is cheap to bound, so on mapped cells a higher degree costs less than splitting.
_MAX_MAPPED_FIT = {2: 11, 3: 7}


class Sampler:
    """For cells of one material, which are all straight or all mapped.

    On a mapped cell the norm is that of Ma + S adj(M)ᵀb + N adj(M)ᵀc with the weight 1/det M,
    where M is the polynomial multiple of DΦ that `maps.jacobians` gives.
    """

    def __init__(
        self, material: Material, field: Field, data: ProvedData, cells: Indices, tolerance: float
    ) -> None:
        self.material, self.field, self.cells, self.tolerance = material, field, cells, tolerance
        self.mesh, self.dimension = data.mesh, data.mesh.dimension
        self.whole = Pieces.of_cells(data.mesh, cells)
        first = self.polynomials(self.whole[:1])
        self.degrees = [lagrange.degree_of(self.dimension, p) for p in first]
        parts = np.concatenate([material.constant[None], material.matrices])
        self.is_isotropic = (symmetric(parts) == parts[:, :1, :1] * np.eye(self.dimension)).all()
        self.has_skew = skew(parts).any()
        self.material_degree, self.map_degree = material.degree, 0
        if self.whole.are_curved:
            self.material_degree = np.inf if material.degree else 0
            self.map_degree = lagrange.degree_of(
                self.dimension, maps.jacobians(self.mesh, cells[:1])
            )

    def run(self) -> list[Floats]:
        """Mean squares on each cell: a lower and an upper bound, the rounding, and an estimate."""
        is_cheap = self.whole.are_curved and self.material_degree == 0
        fits = range(1, (_MAX_MAPPED_FIT if is_cheap else _MAX_FIT)[self.dimension] + 1)
        if is_cheap:
            fit = self._weight_fit(fits)
        else:
            fit = lowest_sufficient(fits, self.whole, lambda m: partial(self.measure, m))
        width = self.dimension * len(self.rule(fit)[1])
        pieces, squares = subdivide(self.whole, partial(self.measure, fit), width)
        if not np.isfinite(squares[1]).all():
            place = pieces.place(int(np.isfinite(squares[1]).argmin()))
            raise InputError(f"the coefficient varies too fast near {place} to be integrated")
        return [sums(pieces.owner, pieces.fraction * s, len(self.cells)) for s in squares]

    def _weight_fit(self, fits: range) -> int:
        """The lowest degree that stands for 1/det M well enough on most cells."""
        some = self.whole[:: len(self.whole) // 200 + 1]
        with np.errstate(all="ignore"):
            weight = elementary.power(self._determinants(some).series(fits[-1] + 1), -1.0)
            misses = [np.fmin(weight.defect(fit) / weight.low, 1).mean() for fit in fits]
        return next(
            (k for k, x in zip(fits, misses, strict=True) if 0 <= x < self.tolerance / 2), fits[-1]
        )

    def _determinants(self, pieces: Pieces) -> Polynomial:
        assert pieces.homes is not None
        return Polynomial(pieces.homes[pieces.rows].measure(None), pieces)

    def polynomials(self, pieces: Pieces) -> list[Floats]:
        """a, b and c on the pieces."""
        terms = [(weights, f(self.cells[pieces.owner])) for weights, f in self.field.terms]
        zero = np.zeros((len(pieces), self.dimension, 1))
        slots = ([w[slot] * values for w, values in terms if w[slot]] for slot in range(3))
        return [pieces.restrict(lagrange.combine(self.dimension, *(s or [zero]))) for s in slots]

    def rule(self, fit: int) -> tuple[Floats, Floats]:
        """Exact for the integrand once A, S⁻¹ and the weight are polynomials of degree `fit`."""
        turned = max(self.degrees[1:]) + (self.dimension - 1) * self.map_degree
        degree = max(
            self.degrees[0] + self.map_degree, turned + int(min(fit, self.material_degree))
        )
        varies = self.material.symmetric_varies and self.material_degree > 0
        return quadrature(self.dimension, 2 * degree + fit * (varies + self.whole.are_curved))

    def _samples(self, pieces: Pieces, points: Floats) -> tuple[list[Floats], Floats | float]:
        """a, b and c as (d, pieces, points), and the weight."""
        shape = (self.dimension, len(pieces), len(points))
        a, b, c = (
            apply(lagrange.basis(degree, points), values.swapaxes(0, 1))
            if degree
            else np.broadcast_to(values.swapaxes(0, 1), shape)
            for degree, values in zip(self.degrees, self.polynomials(pieces), strict=True)
        )
        if not self.whole.are_curved:
            return [a, b, c], 1.0
        nodal = maps.jacobians(self.mesh, self.cells[pieces.owner])
        nodal = pieces.restrict(nodal.reshape(len(nodal), self.dimension**2, -1)).swapaxes(0, 1)
        matrices = apply(lagrange.basis(self.map_degree, points), nodal).reshape(-1, *a.shape)
        adjugates, determinants = maps.adjugates(matrices)
        b, c = (np.einsum("jipq,jpq->ipq", adjugates, x) if x.any() else x for x in (b, c))
        return [np.einsum("ijpq,jpq->ipq", matrices, a), b, c], 1 / determinants

    def _squares(self, matrices: Floats, a: Floats, b: Floats, c: Floats) -> Floats:
        """The square of a + Sb + Nc in the metric of S⁻¹, at each point."""
        if not self.is_isotropic:
            even = (matrices + matrices.swapaxes(0, 1)) / 2
            values = a + (even * b + (matrices - even) * c).sum(axis=1)
            return (whiten(even, values) ** 2).sum(axis=0)
        # The same sums without their zeros. An S that is not positive gives NaN, as above.
        scalar = matrices[0, 0]
        values = a + scalar * b
        for i, j in permutations(range(self.dimension), 2) if self.has_skew else ():
            values[i] += matrices[i, j] * c[j]
        np.divide(values, np.sqrt(np.where(scalar > 0, scalar, np.nan)), out=values)
        return np.einsum("ipq,ipq->pq", values, values)

    def measure(self, fit: int, pieces: Pieces) -> tuple[Floats, ...]:
        points, weights = self.rule(fit)
        (a, b, c), density = self._samples(pieces, points)
        matrices = self.material.at(pieces, points if self.material_degree else points[:1])
        sampled = np.sqrt((self._squares(matrices, a, b, c) * density) @ weights)

        local = self.material.bounds(pieces, fit + 1)
        defect, blur = _inverse_defect(local, fit), local.noise
        least: Floats = np.ones(len(pieces))
        most = least
        if self.whole.are_curved:
            determinants = self._determinants(pieces).series(fit + 1)
            weight = elementary.power(determinants, -1.0)
            most, least = np.where(determinants.low > 0, weight.high, np.inf), weight.low
            defect = defect + weight.defect(fit) / most * (1 / (1 - local.spread) + defect)
            blur = blur + weight.rounding / least

        def size(vectors: Floats, metric: Floats) -> Floats:
            """The root mean square in a constant metric, at the largest weight."""
            rows = vectors.swapaxes(0, 1)
            if rows.strides[2]:
                gram = (rows * weights) @ rows.swapaxes(1, 2)
            else:  # Constants, which were only broadcast to the points.
                gram = rows[:, :, :1] * rows[:, None, :, 0]
            return np.sqrt(np.abs((gram * metric).sum(axis=(1, 2))) * most)

        b_size, c_size = size(b, local.middle), size(c, local.middle)
        shift = noise = local.noise * (b_size + c_size)
        for g, even_size, odd_size in zip(
            local.series, local.symmetric_sizes, local.skew_sizes, strict=True
        ):
            shift = shift + times(g.defect(fit), even_size * b_size + odd_size * c_size)
            noise = noise + times(g.rounding, even_size * b_size + odd_size * c_size)
            blur = blur + times(g.rounding, even_size)
        shift /= np.sqrt(1 - local.spread)
        stretch = 2 * defect * (1 + local.spread) * most / least
        is_bounded = (local.spread < 1) & (most < np.inf)
        high = np.where(is_bounded, (sampled + shift) * np.sqrt(1 + stretch) + shift, np.inf)
        if (local.spread > 0.3).any() or not np.all(local.holds_samples):
            # Across a jump of high contrast, the triangle inequality loses far less.
            whitened = products(local.transform, a.swapaxes(0, 1)).swapaxes(0, 1)
            crude = (b_size + local.hall * c_size) * np.sqrt(1 + local.spread)
            crude += size(whitened, np.eye(self.dimension)) / np.sqrt(1 - local.spread)
            high = np.where(is_bounded, np.fmin(high, crude), np.inf)
        low = np.fmax(np.fmax(sampled - shift, 0) * np.sqrt(np.fmax(1 - stretch, 0)) - shift, 0)
        low = np.where(is_bounded, low, 0)
        share = self.mesh.volumes[self.cells[pieces.owner]] * pieces.fraction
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
    slopes = sum((times(g.padded(), size) for g, size in pairs), np.zeros((degree + 1, 1)))
    terms = [1 / (1 - local.spread)]
    best, sampling = local.spread / (1 - local.spread**2), 2 * noise * terms[0] ** 2
    for order in range(degree + 1):
        terms.append(terms[0] * sum(times(slopes[j], terms[order - j]) for j in range(order + 1)))
        best = np.minimum(best, terms[-1] + sampling)
    best = np.fmin(best, local.inverse_defect + sampling)
    return np.where(local.holds_samples, best, np.inf)
