"""Give the cells of a bisected mesh their parents' maps and fields: the problem stays the same."""

from dataclasses import replace

import numpy as np

from majorant.core.elements import lagrange, maps
from majorant.core.elements.function import Function, numbering
from majorant.core.mesh import Maps, Mesh
from majorant.support.arrays import Floats, Indices


def inherited(coarse: Mesh, finer: Mesh, parents: Indices, split: Indices) -> Mesh:
    """`finer` with its new points on the true cells. `split` has the ends of each one's edge."""
    if coarse.maps is None and not coarse.fields:
        return finer
    old, local = len(coarse.points), _in_parents(coarse, finer, parents, split)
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


def carried(v: Function, finer: Mesh, parents: Indices, split: Indices) -> Function:
    """The same function on the finer mesh, up to the rounding of its nodal values."""
    values, numbers = v.on_cells(parents), numbering(finer, v.degree)
    rises = _restricted(
        (values - values[:, :1])[:, None], _in_parents(v.mesh, finer, parents, split)
    )
    found = np.empty(numbers.max() + 1)
    found[numbers] = values[:, :1] + rises[:, 0]
    found[: len(v.mesh.points)] = v.values[: len(v.mesh.points)]
    return Function(finer, v.degree, found)


def _in_parents(coarse: Mesh, finer: Mesh, parents: Indices, split: Indices) -> Floats:
    """The barycentric coordinates of each cell's vertices in its parent."""
    ends = np.concatenate([np.arange(len(coarse.points)).repeat(2).reshape(-1, 2), split])
    return (ends[finer.cells][..., None] == coarse.cells[parents, None, None]).mean(axis=2)


def _restricted(values: Floats, local: Floats) -> Floats:
    """From the parents' polynomials (cells, components, nodes) to the children's."""
    dimension = local.shape[1] - 1
    degree = lagrange.degree_of(dimension, values)
    return values @ lagrange.basis(degree, lagrange.nodes(dimension, degree) @ local).swapaxes(1, 2)
