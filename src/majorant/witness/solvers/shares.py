"""Products with a sparse matrix, each thread taking a share of the rows."""

from collections.abc import Callable
from functools import reduce
from operator import add

import numpy as np
from scipy.sparse import csr_array

from majorant.support.arrays import Array
from majorant.support.threads import each_share


class Shares:
    """The shares are views: they take no memory of their own."""

    def __init__(self, matrix: csr_array) -> None:
        self.count = matrix.shape[0]

        def view(share: slice) -> tuple[int, csr_array]:
            starts = matrix.indptr[share.start : share.stop + 1]
            own = slice(starts[0], starts[-1])
            part = csr_array((len(starts) - 1, matrix.shape[1]))
            part.data, part.indices = matrix.data[own], matrix.indices[own]
            part.indptr = starts - starts[0]
            return share.start, part

        self.parts = dict(each_share(view, self.count))

    def __call__(self, vector: Array, plus: Callable[[slice], Array | int] = lambda _: 0) -> Array:
        """The product with a vector, plus whatever `plus` gives for each share."""
        result = np.empty(self.count)

        def work(rows: slice) -> None:
            np.add(self.parts[rows.start] @ vector, plus(rows), out=result[rows])

        each_share(work, self.count)
        return result

    def diagonal(self) -> Array:
        return np.concatenate(
            each_share(lambda s: self.parts[s.start].diagonal(s.start), self.count)
        )

    def projected(self, embedding: csr_array) -> csr_array:
        """PᵀMP."""
        rows = Shares(embedding).parts

        def work(share: slice) -> csr_array:
            return csr_array(rows[share.start].T) @ (self.parts[share.start] @ embedding)

        return reduce(add, each_share(work, self.count))
