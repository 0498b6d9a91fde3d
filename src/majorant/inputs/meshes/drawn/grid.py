"""Points and cells for a rectilinear layout, from a grid through all its faces.

However thin a layer is, these cells have no obtuse angle, and opposite sides match.
"""

from math import factorial, prod

import numpy as np

from majorant.inputs.meshes.drawn.layout import Layout
from majorant.inputs.meshes.structured import block_cells
from majorant.support.arrays import Floats, Indices


def _levels(layout: Layout) -> tuple[Floats, ...]:
    if layout.outline is None:
        return layout.levels
    return tuple(np.unique(values) for values in layout.outline.vertices.T)


def _divisions(levels: Floats, maxh: float) -> Indices:
    return np.ceil(np.diff(levels) / maxh * (1 - 1e-9)).astype(int)


def grid_size(layout: Layout, maxh: float) -> int:
    """Return the number of cells of the grid, counting those in holes too."""
    blocks = prod(int(_divisions(levels, maxh).sum()) for levels in _levels(layout))
    return blocks * factorial(layout.drawing.dimension)


def grid_cells(layout: Layout, maxh: float) -> tuple[Floats, Indices]:
    """Return the cells of the domain in a grid whose steps are at most `maxh`."""
    ticks = []
    for levels in _levels(layout):
        spans = zip(levels, levels[1:], _divisions(levels, maxh), strict=False)
        steps = [np.linspace(start, end, count, endpoint=False) for start, end, count in spans]
        ticks.append(np.concatenate([*steps, levels[-1:]]))
    # x runs fastest.
    points = np.stack(np.meshgrid(*ticks[::-1], indexing="ij")[::-1], -1).reshape(-1, len(ticks))
    origins = np.flatnonzero((points < points[-1]).all(axis=1))
    cells = block_cells(origins, [len(values) for values in ticks])
    owners = layout.drawing.owners(points[cells[:, [0, -1]]].mean(axis=1))
    return points, cells[layout.drawing.is_solid[owners]]
