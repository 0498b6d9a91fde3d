"""Two triangles for each quadrilateral, convex or not."""

import numpy as np

from majorant.inputs.meshes.places import name_point
from majorant.support.arrays import Floats, Indices
from majorant.support.errors import InputError

_HALVES = np.array([[[0, 1, 2], [0, 2, 3]], [[1, 2, 3], [1, 3, 0]]])


def split_quadrilaterals(points: Floats, quadrilaterals: Indices) -> Indices:
    """Return two triangles for each quadrilateral, (quadrilaterals, 2, 3), or refuse a twist.

    The diagonal is the one that leaves the smaller triangle as large as possible.
    A quadrilateral that repeats a corner is a triangle, which is returned twice.
    """
    # Starting from the lowest number makes a tie fall alike for every copy of a cell.
    turns = (quadrilaterals.argmin(axis=1)[:, None] + np.arange(4)) % 4
    halves = np.take_along_axis(quadrilaterals, turns, axis=1)[:, _HALVES]
    edges = points[halves[..., 1:]] - points[halves[..., :1]]
    areas = edges[..., 0, 0] * edges[..., 1, 1] - edges[..., 0, 1] * edges[..., 1, 0]
    smaller = (areas * np.sign(areas[:, 0].sum(axis=1))[:, None, None]).min(axis=2)
    diagonal = (smaller[:, 1] > smaller[:, 0] + 1e-9 * np.abs(smaller[:, 0])).astype(int)
    triangles = halves[np.arange(len(halves)), diagonal]

    collapsed = (triangles == np.roll(triangles, 1, axis=2)).any(axis=2)
    for cell in np.flatnonzero((smaller.max(axis=1) <= 0) & ~collapsed.any(axis=1))[:1]:
        corners = ", ".join(name_point(point) for point in points[quadrilaterals[cell]])
        raise InputError(
            f"the quadrilateral with corners {corners} is twisted or has no area; its corners "
            "must be listed in order round it"
        )
    return np.where(collapsed[..., None], triangles[:, ::-1], triangles)
