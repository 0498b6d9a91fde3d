"""From the labels that a file gives its nodes to their positions in it."""

from collections.abc import Callable

import numpy as np

from majorant.support.arrays import Indices
from majorant.support.errors import InputError

Locator = Callable[[Indices], Indices]


def locator(labels: Indices) -> Locator:
    """Return a function that turns node labels, in any order and with gaps, into point numbers."""
    if not len(labels):
        raise InputError("it has no nodes; mesh the geometry before saving")
    order = np.argsort(labels, kind="stable")
    ascending = labels[order]
    for label in ascending[1:][np.diff(ascending) == 0][:1]:
        raise InputError(f"it defines node {label} twice")
    gapless = ascending[-1] - ascending[0] == len(labels) - 1

    def locate(wanted: Indices) -> Indices:
        places = wanted - ascending[0] if gapless else np.searchsorted(ascending, wanted)
        places = places.clip(0, len(labels) - 1)
        for label in wanted[ascending[places] != wanted][:1]:
            raise InputError(f"it uses node {label}, which it does not define")
        return order[places]

    return locate
