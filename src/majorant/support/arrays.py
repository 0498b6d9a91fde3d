"""Array types, and the few array operations that NumPy lacks or does slowly."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Indices = NDArray[np.integer[Any]]
Mask = NDArray[np.bool_]
# Only for code that handles several of these kinds alike.
Array = NDArray[Any]
EPSILON = float(np.finfo(float).eps)


def row_keys(rows: Indices) -> Indices:
    """Return one integer for each row of non-negative integers, ordered as the rows are."""
    keys = rows[:, 0].astype(np.int64)
    for column in rows.T[1:]:
        base = int(column.max(initial=0)) + 1
        if (int(keys.max(initial=0)) + 1) * base >= 2**63:
            keys = np.unique(keys, return_inverse=True)[1]
        keys = keys * base + column
    return keys


def unique_rows(rows: Indices) -> tuple[Indices, Indices]:
    """Return the distinct rows in lexicographic order, and each given row's number among them."""
    _, first, inverse = np.unique(row_keys(rows), return_index=True, return_inverse=True)
    return rows[first], inverse


def find_rows(table: Indices, wanted: Indices) -> Indices:
    """Return the position of each wanted row in a table of distinct rows, or −1."""
    distinct, numbers = unique_rows(np.concatenate([table, wanted]))
    position = np.full(len(distinct), -1)
    position[numbers[: len(table)]] = np.arange(len(table))
    return position[numbers[len(table) :]]


def apply(matrix: Floats, values: Floats) -> Floats:
    """Return the values with one matrix applied along their last axis, in a single BLAS call."""
    flat = values.reshape(-1, values.shape[-1]) @ matrix.T
    return flat.reshape(*values.shape[:-1], len(matrix))


def products(left: Floats, right: Floats) -> Floats:
    """Return ``left @ right`` for a stack of matrices; `left` is one matrix, or a stack too.

    NumPy calls BLAS for each pair, and threads then queue for its lock. One block-diagonal matrix
    is several times faster for small factors, and needs no lock.
    """
    (count, inner, columns), rows = right.shape, left.shape[-2]
    if count < 500 or rows * inner * columns > 200:
        return left @ right
    from scipy.sparse import bsr_array  # Slow to load, and small meshes never come here.

    starts = np.arange(count + 1, dtype=np.int32)
    blocks = np.broadcast_to(left, (count, rows, inner))
    diagonal = bsr_array((blocks, starts[:-1], starts), shape=(count * rows, count * inner))
    return (diagonal @ right.reshape(count * inner, -1)).reshape(count, rows, -1)


def sums(groups: Indices, values: Floats, count: int) -> Floats:
    """Return the sum of the values in each of `count` groups."""
    return np.bincount(groups, values, count).astype(float, copy=False)


def squares(values: Floats) -> Floats:
    """Return the sum of squares over all axes but the first."""
    flat = values.reshape(len(values), int(np.prod(values.shape[1:])))
    return np.einsum("ij,ij->i", flat, flat)


def norm(values: Floats) -> float:
    """Return the Euclidean norm of all the values, safe from overflow and underflow."""
    scale = float(np.abs(values).max(initial=0))
    return scale * float(np.linalg.norm(values / scale)) if 0 < scale < np.inf else scale


def fold(operation: np.ufunc, values: Array) -> Array:
    """Reduce a short second axis; several times faster than ``operation.reduce``."""
    result = values[:, 0]
    for column in range(1, values.shape[1]):
        result = operation(result, values[:, column])
    return result


def transposed(matrices: Floats) -> Floats:
    """Return each matrix of a stack transposed, and contiguous so that products are fast."""
    return np.ascontiguousarray(np.swapaxes(matrices, -1, -2))
