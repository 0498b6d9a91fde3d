"""Connected components of graphs that are given by their links."""

import numpy as np

from majorant.support.arrays import Indices


def components(count: int, first: Indices, second: Indices) -> Indices:
    """Number the components of `count` items from 0, where `first[i]` is joined to `second[i]`."""
    # SciPy's graphs are slow to load, and most problems never come here.
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    links = coo_array((np.ones(len(first), dtype=bool), (first, second)), shape=(count, count))
    return connected_components(links, directed=False)[1]
