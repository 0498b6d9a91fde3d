"""One coefficient matrix as A = M₀ + Σ φⱼ(x) Mⱼ, and bounds of it on a simplex.

Entries that vary together, as in c(x)·M, stay together this way. Bounding each entry alone would
lose the small eigenvalue of an anisotropic matrix.
"""

from collections import Counter, defaultdict
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from majorant.core.data_proofs.invariants import Invariants
from majorant.core.elements import lagrange
from majorant.core.expressions.expansion import Weights, linear_combination
from majorant.core.expressions.tree import (
    ONE,
    ZERO,
    Expression,
    in_order,
    polynomial_degree,
    split_factor,
)
from majorant.core.expressions.zeros import gauges_of
from majorant.core.intervals.enclose import enclose, sample
from majorant.core.intervals.limits import enclose_with_limits
from majorant.core.intervals.series import Series, times
from majorant.core.intervals.subdivision import Pieces
from majorant.core.mesh import Mesh
from majorant.core.problem import Matrix, Piecewise
from majorant.support.arrays import EPSILON, Floats, Indices, Mask, squares


def symmetric(matrices: Floats) -> Floats:
    return (matrices + np.swapaxes(matrices, -1, -2)) / 2


def skew(matrices: Floats) -> Floats:
    return (matrices - np.swapaxes(matrices, -1, -2)) / 2


def row_norm(matrices: Floats) -> Floats:
    """The largest absolute row sum: at least the 2-norm of a symmetric matrix."""
    return np.abs(matrices).sum(axis=-1).max(axis=-1)


def skew_norm(matrices: Floats) -> Floats:
    """The 2-norm of skew matrices in two or three dimensions."""
    return np.sqrt(squares(matrices) / 2)


def whiten(matrices: Floats, vectors: Floats) -> Floats:
    """C⁻¹b for the Cholesky factor C of S; NaN unless S is positive definite.

    Components come first: S is (d, d, ...) and b is (d, ...).
    """
    factor: dict[tuple[int, int], Floats] = {}
    result: list[Floats] = []
    for i in range(len(matrices)):
        for j in range(i + 1):
            rest = matrices[i, j] - sum(factor[i, k] * factor[j, k] for k in range(j))
            factor[i, j] = (
                rest / factor[j, j] if j < i else np.sqrt(np.where(rest > 0, rest, np.nan))
            )
        result.append((vectors[i] - sum(factor[i, k] * result[k] for k in range(i))) / factor[i, i])
    return np.array(result)


def whitening(matrices: Floats) -> Floats:
    """L with L S Lᵀ = I, for a stack of S: then |Lq|² = q·S⁻¹q."""
    columns = whiten(matrices.transpose(1, 2, 0), np.eye(matrices.shape[1])[:, :, None])
    return np.ascontiguousarray(columns.transpose(2, 0, 1))


def congruent(transform: Floats, matrices: Floats) -> Floats:
    return transform @ matrices @ np.swapaxes(transform, -1, -2)


@dataclass(frozen=True, eq=False)
class LocalBounds:
    """On each simplex (1 − spread)·middle ≤ S ≤ (1 + spread)·middle; `transform` whitens `middle`.

    `hall` bounds ‖S^-½ N S^-½‖ for the skew part N. The sizes are the norms of the symmetric and
    the skew part of each whitened Mⱼ. `noise` bounds the whitened error from rounding the Mⱼ and
    their sum. An array has length 1 if it is the same on all simplices.

    `slack` says how much splitting may gain, from 0 to 1. The samples of S obey the bounds too
    where it `holds_samples`. A polynomial is within `inverse_defect` of the whitened true S⁻¹.
    """

    middle: Floats
    transform: Floats
    spread: Floats
    hall: Floats
    series: list[Series]
    symmetric_sizes: list[Floats]
    skew_sizes: list[Floats]
    noise: Floats
    slack: Floats
    holds_samples: Mask | bool = True
    inverse_defect: Floats | float = np.inf


class Material:
    """`constant` is M₀, `atoms` are the φⱼ and `matrices` the Mⱼ; `radii` bound their errors.

    Sums are `opened` to find the parts that entries share; otherwise each entry stays as written.
    """

    def __init__(self, matrix: Matrix, opened: bool = True) -> None:
        dimension = len(matrix)
        blank = partial(np.zeros, (2, dimension, dimension))
        parts: dict[Expression, Floats] = defaultdict(blank, {ONE: blank()})
        uses = Counter(part for row in matrix for entry in row for part in in_order([entry]))
        for i, j in np.ndindex(dimension, dimension):
            factor, rest = split_factor(matrix[i][j])
            weights = _multiplied_out(rest, uses, 3 * (i != j)) if opened else {rest: ONE}
            for atom, weight in weights.items():
                number = (factor * weight).number
                parts[atom][:, i, j] = number.value, number.radius
        self.atoms = list(parts)[1:]
        self._all, self.radii = np.array(list(parts.values())).swapaxes(0, 1)
        self.constant, self.matrices = self._all[0], self._all[1:]
        self.symmetric_varies = bool(symmetric(self.matrices).any())
        degrees = [polynomial_degree(atom) for atom in self.atoms]
        self.degree = max((np.inf if k is None else k for k in degrees), default=0)
        self._may_have_limits = any(map(gauges_of, self.atoms))
        even = symmetric(self._all)
        turns = (even * (1 - np.eye(dimension))).any() and not _are_parallel(even)
        self.invariants = Invariants(matrix) if turns else None

    def _factors(self, pieces: Pieces, points: Floats) -> Floats:
        found = np.array([np.ones((len(pieces), len(points))), *sample(self.atoms, pieces, points)])
        if self._may_have_limits:
            limits = enclose_with_limits(self.atoms, pieces, 1)
            for row, (g, cut) in zip(found[1:], limits, strict=True):
                row[cut] = np.fmin(np.fmax(row[cut], g.low[cut, None]), g.high[cut, None])
        return found

    def at(self, pieces: Pieces, points: Floats) -> Floats:
        """A at barycentric points, components first: (d, d, pieces, points)."""
        return np.tensordot(self._all, self._factors(pieces, points), (0, 0))

    def levels(self, pieces: Pieces) -> tuple[Floats, Floats]:
        """A on each piece and the radii of its entries, if its `degree` is 0."""
        if not self.atoms:
            return self.constant[None], self.radii[:1]
        series = enclose([ONE, *self.atoms], pieces, 1)
        middles, radii = np.array([[g.middle, g.radius] for g in series]).transpose(1, 2, 0)
        errors = self.radii + len(series) * EPSILON * np.abs(self._all)
        doubt = np.tensordot(np.abs(middles) + radii, errors, 1)
        return np.tensordot(middles, self._all, 1), doubt + np.tensordot(
            radii, np.abs(self._all), 1
        )

    def cancellation(self, pieces: Pieces) -> Floats:
        """At each centroid, how many times the terms of an entry exceed it and the diagonal."""
        factors = self._factors(pieces, lagrange.nodes(pieces.dimension, 0))[:, :, 0]
        entries = np.abs(np.tensordot(self._all, factors, (0, 0)))
        terms = np.tensordot(np.abs(self._all), np.abs(factors), (0, 0))
        roots = np.sqrt(np.einsum("iip->ip", entries))
        return (terms / np.maximum(entries, roots * roots[:, None])).max(axis=(0, 1))

    def bounds(self, pieces: Pieces, order: int) -> LocalBounds:
        """About the middle of the ranges; where that fails, about a multiple of I if that works."""
        series = [g for g, _ in enclose_with_limits(self.atoms, pieces, order)]
        middle = symmetric(self.constant)[None]
        for g, matrix in zip(series, self.matrices, strict=True):
            if self.symmetric_varies:
                middle = middle + g.middle[:, None, None] * symmetric(matrix)
        local = self._about(middle, series)
        if self.invariants is None or (local.spread < 0.9).all():
            return local
        least, most, slack = np.full((3, len(pieces)), np.nan)
        wide = ~(local.spread < 0.9)
        least[wide], most[wide], slack[wide] = self.invariants.eigenvalues(pieces[wide])
        is_round, mean = least > 1e-13 * most, (least + most) / 2
        if not is_round.any():
            return local
        spread = (most - least) / (most + least) + 4 * EPSILON
        eye = mean[:, None, None] * np.eye(len(self.constant))
        middle = np.where(is_round[:, None, None], eye, middle)
        local = self._about(middle, series)
        noise = local.noise + sum(
            times(np.fmin(g.noise, np.inf), size)
            for g, size in zip(series, local.symmetric_sizes, strict=True)
        )
        is_quiet, defect = noise < (1 - spread) / 100, np.full(len(pieces), np.inf)
        if order > 1:
            defect[is_round] = self.invariants.inverse_defect(pieces[is_round], order - 1)
        spread = np.where(is_round, spread + np.where(is_quiet, noise + EPSILON, 0), np.nan)
        return replace(
            self._about(middle, series, spread),
            slack=np.where(is_round, slack, local.slack),
            holds_samples=is_quiet | ~is_round,
            inverse_defect=np.fmin(defect * mean, np.inf),
        )

    def _about(
        self, middle: Floats, series: list[Series], known: Floats | None = None
    ) -> LocalBounds:
        """`known` is a spread proved otherwise; where it is NaN, `middle` must be the middle."""
        rotation = skew(self.constant)[None]
        errors = self.radii + (len(series) + 2) * EPSILON * np.abs(self._all) * bool(series)
        error = errors[:1]
        for g, entries in zip(series, errors[1:], strict=True):
            error = error + times(g.largest[:, None, None], entries)
        for g, matrix in zip(series, self.matrices, strict=True):
            rotation = rotation + g.middle[:, None, None] * skew(matrix)
        transform = whitening(middle)
        even = [np.abs(congruent(transform, symmetric(matrix))) for matrix in self.matrices]
        odd = [skew_norm(congruent(transform, skew(matrix))) for matrix in self.matrices]
        noise = row_norm(congruent(np.abs(transform), np.maximum(error, error.swapaxes(1, 2))))
        change, turn = np.zeros_like(middle), skew_norm(congruent(transform, rotation)) + noise
        for g, entries, size in zip(series, even, odd, strict=True):
            change = change + times(g.radius[:, None, None], entries)
            turn = turn + times(g.radius, size)
        # Rounded up, since 1 − spread cancels across a jump of high contrast.
        spread = (row_norm(change) + noise) * (1 + 16 * EPSILON)
        if known is not None:
            spread = np.where(np.isnan(known), spread, known)
        spread = np.where(np.isfinite(turn) & np.isfinite(row_norm(transform)), spread, np.inf)
        sizes = [row_norm(entries) for entries in even]
        return LocalBounds(
            middle, transform, spread, turn / (1 - spread), series, sizes, odd, noise, spread
        )


@dataclass(frozen=True, eq=False)
class Levels:
    """A on the straight cells where it is constant: `matrices[index]`. Other cells have −1.

    `parts` are L, LS and LN for the L that whitens S, and `noises` the whitened radii of A.
    """

    index: Indices
    matrices: Floats
    parts: Floats
    noises: Floats

    @classmethod
    def of(cls, mesh: Mesh, materials: Piecewise[Material]) -> "Levels":
        index, eye = np.full(len(mesh.cells), -1), np.eye(mesh.dimension)[None]
        found: list[tuple[Floats, Floats]] = [(eye[:0], eye[:0])]
        count = 0
        for material, cells in materials.groups():
            if material.degree == 0:
                own = cells if material.atoms else cells[:1]
                found.append(material.levels(Pieces.of_cells(mesh, own)))
                index[cells], count = count + np.arange(len(own)), count + len(own)
        matrices, radii = map(np.concatenate, zip(*found, strict=True))
        with np.errstate(all="ignore"):
            transforms = whitening(symmetric(matrices))
        parts = transforms @ np.array([eye + 0 * matrices, symmetric(matrices), skew(matrices)])
        noises = row_norm(congruent(np.abs(transforms), np.maximum(radii, radii.swapaxes(1, 2))))
        index[mesh.is_mapped | ~np.append(noises < 0.1, True)[index]] = -1
        return cls(index, matrices, parts, noises)


def _are_parallel(matrices: Floats) -> bool:
    """Whether all are about multiples of one, so that their sums keep its axes."""
    rows = matrices.reshape(len(matrices), -1)
    rows = rows[rows.any(axis=1)]
    return bool(np.linalg.matrix_rank(rows / np.abs(rows).max(axis=1, keepdims=True)) < 2)


def materials_of(mesh: Mesh, coefficient: Piecewise[Matrix]) -> Piecewise[Material]:
    """Each matrix with its sums opened, but as written on cells where opening loses digits.

    k₁(1 − H) + k₂H opens to k₁ + (k₂ − k₁)H, which cancels where H is near 1.
    """
    pieces, index = [Material(matrix) for matrix in coefficient.pieces], coefficient.index.copy()
    for number, cells in Piecewise(tuple(range(len(pieces))), coefficient.index).groups():
        if not pieces[number].atoms:
            continue
        whole = Pieces.of_cells(mesh, cells)
        with np.errstate(all="ignore"):
            loss = np.fmin(pieces[number].cancellation(whole), np.inf)
            if (loss > 16).any():
                whole, written = whole[loss > 16], Material(coefficient.pieces[number], False)
                suits = (written.bounds(whole, 1).spread < 1) | (loss[loss > 16] > 1e12)
                index[cells[whole.owner[suits]]] = len(pieces)
                pieces.append(written)
    return Piecewise(tuple(pieces), index)


def _multiplied_out(entry: Expression, uses: Counter, depth: int) -> Weights:
    """Open c·(a + h) too, if other entries use c: against c·(a − h), h then drops out of S."""
    weights: Weights = defaultdict(lambda: ZERO)
    for atom, weight in linear_combination(entry).items():
        factors = sorted(atom.arguments, key=uses.__getitem__)
        if depth and atom.operation == "multiply" and uses[factors[0]] == 1 < uses[factors[1]]:
            for term, share in _multiplied_out(factors[0], uses, depth - 1).items():
                for part, size in linear_combination(factors[1] * term).items():
                    weights[part] += weight * share * size
        else:
            weights[atom] += weight
    return weights
