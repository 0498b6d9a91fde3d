"""Which axis-parallel boxes meet, found in a balanced tree rather than by trying every pair."""

from collections.abc import Iterator

import numpy as np

from majorant.support.arrays import Floats, Indices

PAIRS_AT_ONCE = 100_000


class BoxTree:
    """Closed boxes from `low` to `high`, (boxes, d), halved again and again at the median."""

    def __init__(self, low: Floats, high: Floats) -> None:
        count, depth = len(low), (len(low) - 1).bit_length()
        centres = np.resize(low + high, (2**depth, low.shape[1])).T.copy()
        order: Indices = np.arange(2**depth)
        for level in range(depth):
            order = order.reshape(2**level, -1)
            spread = centres[:, order]
            widest = np.ptp(spread, axis=2).argmax(axis=0)
            halves = np.argpartition(spread[widest, np.arange(2**level)], order.shape[1] // 2)
            order = np.take_along_axis(order, halves, axis=1).ravel()
        self.order = order
        # The leaves that pad the count to a power of two are empty boxes.
        low = np.where(order < count, low[order % count].T, np.inf)
        high = np.where(order < count, high[order % count].T, -np.inf)
        self.levels = [(low, high)]
        for _ in range(depth):
            low = np.minimum(low[:, ::2], low[:, 1::2])
            high = np.maximum(high[:, ::2], high[:, 1::2])
            self.levels.insert(0, (low, high))

    def meeting(self, low: Floats, high: Floats) -> Iterator[tuple[Indices, Indices]]:
        """Yield batches of pairs that meet: numbers of given boxes, and of boxes of the tree."""
        low, high = low.T.copy(), high.T.copy()
        pending = [(0, np.arange(low.shape[1]), np.zeros(low.shape[1], dtype=np.int64))]
        while pending:
            level, asked, nodes = pending.pop()
            if len(asked) > PAIRS_AT_ONCE:
                half = len(asked) // 2
                pending += [
                    (level, asked[half:], nodes[half:]),
                    (level, asked[:half], nodes[:half]),
                ]
                continue
            meet = np.ones(len(asked), dtype=bool)
            for axis, (start, end) in enumerate(zip(*self.levels[level], strict=True)):
                meet &= (low[axis][asked] <= end[nodes]) & (high[axis][asked] >= start[nodes])
            asked, nodes = asked[meet], nodes[meet]
            if level + 1 == len(self.levels):
                yield asked, self.order[nodes]
            else:
                children = (2 * nodes[:, None] + np.arange(2)).ravel()
                pending.append((level + 1, np.repeat(asked, 2), children))
