"""Grids of squares or cubes, each cut into the simplices round its main diagonal."""

from itertools import permutations

import numpy as np

from majorant.support.arrays import Floats, Indices


def block_cells(origins: Indices, counts: list[int]) -> Indices:
    """Return the cells of the blocks whose lowest points are `origins`.

    The grid has `counts` points along its axes, numbered with x running fastest.
    """
    strides = np.cumprod([1, *counts[:-1]])
    paths = np.array([np.cumsum([0, *steps]) for steps in permutations(strides)])
    return (origins[:, None, None] + paths).reshape(-1, len(counts) + 1)


def grid(
    dimension: int, n: int, start: int, notch: tuple[int, ...] | None
) -> tuple[Floats, Indices]:
    """Return the points, spaced 1/n, and the ascending cells of a grid on (start, 1)^d.

    If `notch` is given, the orthant whose coordinates have those signs is left out.
    """
    ticks = np.arange(start * n, n + 1)
    # x runs fastest.
    indices = np.indices((len(ticks),) * dimension).reshape(dimension, -1)[::-1].T + ticks[0]
    origins = (indices < n).all(axis=1)
    if notch is not None:
        origins &= ~((indices + 0.5) * notch > 0).all(axis=1)
    cells = block_cells(np.flatnonzero(origins), [len(ticks)] * dimension)
    if notch is not None:
        used = np.zeros(len(indices), dtype=bool)
        used[cells] = True
        indices, cells = indices[used], (np.cumsum(used) - 1)[cells]
    return np.ascontiguousarray(indices / n), cells
