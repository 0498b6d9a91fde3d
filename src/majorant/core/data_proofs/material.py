"""One coefficient matrix as A = M₀ + Σ φⱼ(x) Mⱼ, and bounds of it on a simplex.

Entries that vary together, as in c(x)·M, stay together this way. Bounding each entry alone would
lose the small eigenvalue of an anisotropic matrix.
"""

from collections import Counter, defaultdict
from dataclasses import dataclass

import numpy as np

from majorant.core.expressions.evaluate import evaluate_all
from majorant.core.expressions.tree import ONE, Expression, in_order
from majorant.core.intervals.enclose import enclose
from majorant.core.intervals.series import Series, times
from majorant.core.problem import Matrix
from majorant.support.arrays import EPSILON, Array, squares


def symmetric(matrices: Array) -> Array:
    return (matrices + np.swapaxes(matrices, -1, -2)) / 2


def skew(matrices: Array) -> Array:
    return (matrices - np.swapaxes(matrices, -1, -2)) / 2


def row_norm(matrices: Array) -> Array:
    """The largest absolute row sum: at least the 2-norm of a symmetric matrix."""
    return np.abs(matrices).sum(axis=-1).max(axis=-1)


def skew_norm(matrices: Array) -> Array:
    """The 2-norm of skew matrices in two or three dimensions."""
    return np.sqrt(squares(matrices) / 2)


def whiten(matrices: Array, vectors: Array) -> Array:
    """C⁻¹b for the Cholesky factor C of S; NaN unless S is positive definite.

    Components come first: S is (d, d, ...) and b is (d, ...).
    """
    factor: dict[tuple[int, int], Array] = {}
    result: list[Array] = []
    for i in range(len(matrices)):
        for j in range(i + 1):
            rest = matrices[i, j] - sum(factor[i, k] * factor[j, k] for k in range(j))
            factor[i, j] = (
                rest / factor[j, j] if j < i else np.sqrt(np.where(rest > 0, rest, np.nan))
            )
        result.append((vectors[i] - sum(factor[i, k] * result[k] for k in range(i))) / factor[i, i])
    return np.array(result)


def whitening(matrices: Array) -> Array:
    """L with L S Lᵀ = I, for a stack of S: then |Lq|² = q·S⁻¹q."""
    columns = whiten(matrices.transpose(1, 2, 0), np.eye(matrices.shape[1])[:, :, None])
    return np.ascontiguousarray(columns.transpose(2, 0, 1))


def congruent(transform: Array, matrices: Array) -> Array:
    return transform @ matrices @ np.swapaxes(transform, -1, -2)


@dataclass(frozen=True, eq=False)
class LocalBounds:
    """On each simplex (1 − spread)·middle ≤ S ≤ (1 + spread)·middle; `transform` whitens `middle`.

    `hall` bounds ‖S^-½ N S^-½‖ for the skew part N. The sizes are the norms of the symmetric and
    the skew part of each whitened Mⱼ. An array has length 1 if it is the same on all simplices.
    """

    middle: Array
    transform: Array
    spread: Array
    hall: Array
    series: list[Series]
    symmetric_sizes: list[Array]
    skew_sizes: list[Array]


class Material:
    def __init__(self, matrix: Matrix) -> None:
        dimension = len(matrix)
        parts: dict[Expression, Array] = defaultdict(lambda: np.zeros((dimension, dimension)))
        uses = Counter(part for row in matrix for entry in row for part in in_order([entry]))
        for i, j in np.ndindex(dimension, dimension):
            for atom, weight in _multiplied_out(matrix[i][j], uses, 0 if i == j else 3).items():
                parts[atom][i, j] = weight
        self.constant = parts[ONE]
        self.atoms = [atom for atom in parts if atom is not ONE]
        self.matrices = np.array([parts[atom] for atom in self.atoms]).reshape(
            -1, dimension, dimension
        )
        self.symmetric_varies = bool(symmetric(self.matrices).any())
        self.skew_varies = bool(skew(self.matrices).any())

    def at(self, coordinates: Array) -> Array:
        """A at points, components first: (d, d, ...)."""
        values = np.array([np.ones_like(coordinates[0]), *evaluate_all(self.atoms, coordinates)])
        return np.tensordot(np.array([self.constant, *self.matrices]), values, (0, 0))

    def bounds(self, corners: Array, order: int) -> LocalBounds:
        series = enclose(self.atoms, corners, order)
        middle, rotation = symmetric(self.constant)[None], skew(self.constant)[None]
        for g, matrix in zip(series, self.matrices, strict=True):
            centre = ((g.low + g.high) / 2)[:, None, None]
            rotation = rotation + centre * skew(matrix)
            if self.symmetric_varies:
                middle = middle + centre * symmetric(matrix)
        transform = whitening(middle)
        even = [np.abs(congruent(transform, symmetric(matrix))) for matrix in self.matrices]
        odd = [skew_norm(congruent(transform, skew(matrix))) for matrix in self.matrices]
        change, turn = np.zeros_like(middle), skew_norm(congruent(transform, rotation))
        for g, entries, size in zip(series, even, odd, strict=True):
            change = change + times(g.radius[:, None, None], entries)
            turn = turn + times(g.radius, size)
        # Rounded up, since 1 − spread cancels across a jump of high contrast.
        spread = row_norm(change) * (1 + 16 * EPSILON)
        spread = np.where(np.isfinite(turn) & np.isfinite(row_norm(transform)), spread, np.inf)
        sizes = [row_norm(entries) for entries in even]
        return LocalBounds(middle, transform, spread, turn / (1 - spread), series, sizes, odd)


def _multiplied_out(entry: Expression, uses: Counter, depth: int) -> dict[Expression, float]:
    """Open c·(a + h) too, if other entries use c: against c·(a − h), h then drops out of S."""
    weights: dict[Expression, float] = defaultdict(float)
    for atom, weight in _linear_combination(entry).items():
        factors = sorted(atom.arguments, key=uses.__getitem__)
        if depth and atom.operation == "multiply" and uses[factors[0]] == 1 < uses[factors[1]]:
            for term, share in _multiplied_out(factors[0], uses, depth - 1).items():
                for part, size in _linear_combination(factors[1] * term).items():
                    weights[part] += weight * share * size
        else:
            weights[atom] += weight
    return weights


def _linear_combination(expression: Expression) -> dict[Expression, float]:
    """Weights of the parts that remain when sums and constant factors are opened."""
    weights: dict[Expression, float] = defaultdict(float, {expression: 1.0})
    for part in reversed(in_order([expression])):
        if part is ONE or part not in weights:
            continue
        if part.is_constant:
            weights[ONE] += weights.pop(part) * part.value
        elif part.operation == "add":
            weight = weights.pop(part)
            for argument in part.arguments:
                weights[argument] += weight
        elif part.operation == "multiply" and part.arguments[0].is_constant:
            weights[part.arguments[1]] += weights.pop(part) * part.arguments[0].value
    return weights
