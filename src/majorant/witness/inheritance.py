"""Give the cells of a bisected mesh their parents' maps and fields: the problem stays the same."""

from dataclasses import replace

import numpy as np

from majorant.core.elements import lagrange, maps
from majorant.core.mesh import Maps, Mesh
from majorant.support.arrays import Floats, Indices


def inherited(coarse: Mesh, finer: Mesh, parents: Indices, split: Indices) -> Mesh:
    """`finer` with its new points on the true cells. `split` has the ends of each one's edge."""
    if coarse.maps is None and not coarse.fields:
        return finer
    old = len(coarse.points)
    ends = np.concatenate([np.arange(old).repeat(2).reshape(-1, 2), split])[finer.cells]
    local = (ends[..., None] == coarse.cells[parents, None, None]).mean(axis=2)
    fields = tuple(_restricted(values[parents, None], local)[:, 0] for values in coarse.fields)
    if coarse.maps is None:
        return replace(finer, fields=fields)
    cells = np.flatnonzero(coarse.is_mapped[parents])
    points, vertices = finer.points.copy(), finer.cells[cells]
    places = maps.positions(coarse, parents[cells], local[cells])
    points[vertices[vertices >= old]] = places[vertices >= old]
    offsets, weights = maps.homogeneous(coarse, parents[cells])
    offsets, weights = (_restricted(x, local[cells]) for x in (offsets, weights[:, None]))
    moved = points[vertices[:, 0]] - coarse.points[coarse.cells[parents[cells], 0]]
    if coarse.maps.weights is None:
        found = Maps(cells, offsets - moved[:, :, None])
    else:
        found = Maps(cells, offsets - moved[:, :, None] * weights, weights[:, 0])
    return replace(finer, points=points, maps=found, fields=fields)


def _restricted(values: Floats, local: Floats) -> Floats:
    """From the parents' polynomials (cells, components, nodes) to the children's."""
    dimension = local.shape[1] - 1
    degree = lagrange.degree_of(dimension, values)
    return values @ lagrange.basis(degree, lagrange.nodes(dimension, degree) @ local).swapaxes(1, 2)
