"""Nodal values put on a mesh by where their nodes are, so that no numbering has to be trusted."""

import numpy as np

from majorant.core.elements import lagrange
from majorant.core.mesh import Mesh
from majorant.inputs.meshes.places import barycentric, name_cell, name_point
from majorant.inputs.meshes.uneven import common_nodes, evenly_spaced
from majorant.support.arrays import Floats, Indices, find_rows, fold
from majorant.support.errors import InputError

# However coarse the coordinates, a node must be within this fraction of its cell of its place.
_FARTHEST = 0.01
SAME_MESH = "give the mesh that it was computed on, or leave the mesh out to use the file's own"


class CurvedCellsError(InputError):
    """The nodes are not those of straight cells."""


def values_on_cells(
    mesh: Mesh, degree: int, positions: Floats, values: Floats, tolerance: float
) -> Floats:
    """Return the values on each cell of the mesh, (cells, nodes), ordered as `lagrange.nodes`.

    `positions` (elements, nodes, d) and `values` (elements, nodes) list each element's corners
    first. Every node must be within the distance `tolerance` of a node of the mesh, or else all
    cells must have the same unevenly spaced nodes.
    """
    width = mesh.dimension + 1
    cells = _nearest_cells(mesh, fold(np.add, positions[:, :width]) / width)
    coordinates = barycentric(mesh, cells, positions)
    indices = np.rint(degree * np.nan_to_num(coordinates).clip(0, 1)).astype(np.int64)
    lattice = lagrange.lattice(mesh.dimension, degree)
    nodes = find_rows(lattice, indices.reshape(-1, width)).reshape(values.shape)
    offsets = indices / degree @ mesh.corners(cells) - positions
    placed = (nodes >= 0) & (np.linalg.norm(offsets, axis=2) <= tolerance)
    placed &= np.abs(coordinates - indices / degree).max(axis=2) <= _FARTHEST

    for element, node in np.argwhere(~placed[:, :width])[:1]:
        raise InputError(
            f"the solution does not fit the mesh: its cell with the corner "
            f"{name_point(positions[element, node])} is not a cell of the mesh; {SAME_MESH}"
        )
    if not placed.all():
        steepness = np.linalg.norm(mesh.gradients[cells], axis=1).max(axis=1)
        slack = np.minimum(tolerance * steepness, _FARTHEST)
        if degree < 3 or (found := common_nodes(coordinates, degree, slack)) is None:
            element, node = np.argwhere(~placed)[0]
            raise CurvedCellsError(
                f"the node at {name_point(positions[element, node])} is not one of "
                f"{name_cell(mesh, cells[element])}"
            )
        values = np.take_along_axis(values, np.argsort(found[1], axis=1), axis=1)
        values = evenly_spaced(degree, found[0], values)
        nodes = np.broadcast_to(np.arange(len(lattice)), values.shape)
    result = np.full((len(mesh.cells), len(lattice)), np.nan)
    result[cells[:, None], nodes] = values
    for cell in np.flatnonzero(np.isnan(result).any(axis=1))[:1]:
        raise InputError(
            f"the solution does not fit the mesh: it has no values on {name_cell(mesh, cell)}; "
            + SAME_MESH
        )
    gaps = np.abs(result[cells[:, None], nodes] - values).max(axis=1)
    for element in np.flatnonzero(gaps > 1e-13 * np.abs(values).max())[:1]:
        raise InputError(
            f"the solution has two sets of values on {name_cell(mesh, cells[element])}"
        )
    return result


def corners_first(dimension: int, degree: int) -> Floats:
    """Return the evenly spaced barycentric nodes of a simplex, with its corners first."""
    nodes = lagrange.nodes(dimension, degree)
    return nodes[np.argsort(nodes.max(axis=1) < 1, kind="stable")]


def _nearest_cells(mesh: Mesh, centres: Floats) -> Indices:
    """Return the cell nearest to each centre, trying the mesh's own order of cells first."""
    own = fold(np.add, mesh.corners()) / (mesh.dimension + 1)
    if len(centres) == len(own):
        cells = np.arange(len(own))
        if barycentric(mesh, cells, centres[:, None]).min() > 0.1:
            return cells
    from scipy.spatial import KDTree

    return KDTree(own, balanced_tree=False).query(centres)[1]
