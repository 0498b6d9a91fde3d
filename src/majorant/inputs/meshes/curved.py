"""The curved cells of a file, as maps of the straight simplices through their corners."""

from dataclasses import replace

import numpy as np

from majorant.core.elements import lagrange
from majorant.core.mesh import Mesh, geometry
from majorant.inputs.meshes.assemble import STRAIGHTENED
from majorant.inputs.meshes.cell_maps import maps_of_cells
from majorant.inputs.meshes.curved_checks import check_curved
from majorant.inputs.meshes.cuts import flattened
from majorant.inputs.meshes.elements import check_even, is_simplex, ordered_nodes
from majorant.inputs.meshes.formats.contents import Block
from majorant.inputs.meshes.precision import resolution
from majorant.inputs.meshes.uneven import common_nodes
from majorant.support.arrays import Floats
from majorant.support.errors import InputError

# A Gauss–Lobatto edge begins with a step of at most 0.83 even ones.
_SHORTEST_STEP = 0.9


def with_curves(mesh: Mesh, points: Floats, blocks: list[Block]) -> Mesh:
    """Return the mesh of these cells' corners with their own, checked shape."""
    points, even = flattened(points, blocks), []
    for block in blocks:
        if not is_simplex(block.shape):
            check_even(points, block)
        elif (nodes := _uneven_nodes(points, block)) is not None:
            points, block = _evened(points, block, nodes)
        even.append(block)
    mesh = replace(mesh, maps=maps_of_cells(mesh, points, even, is_curved=True))
    check_curved(mesh)
    return not_straightened(mesh)


def not_straightened(mesh: Mesh) -> Mesh:
    """Return the mesh without its note that curved cells were straightened."""
    notes = tuple(note for note in mesh.notes if not note.startswith(STRAIGHTENED))
    return mesh if notes == mesh.notes else replace(mesh, notes=notes)


def straightened(points: Floats, blocks: list[Block]) -> Floats:
    """Return the points with the simplices' nodes where straight ones would have them."""
    flat, moved = flattened(points, blocks), points.copy()
    for block in blocks:
        places = _uneven_nodes(flat, block)
        places = _even_nodes(flat, block)[1] if places is None else places
        corners, count = points[block.corners], block.dimension + 1
        moved[block.nodes[:, count:]] = corners[:, :1] + places[count:] @ (corners - corners[:, :1])
    return moved


def _even_nodes(points: Floats, block: Block) -> tuple[int, Floats]:
    """Return the simplices' degree, and the evenly spaced barycentric place of each column."""
    element, columns = ordered_nodes(points, block)
    nodes = element.nodes[np.argsort(columns)]
    return element.order, np.column_stack([1 - nodes.sum(axis=1), nodes])


def _uneven_nodes(points: Floats, block: Block) -> Floats | None:
    """Return the barycentric place of each column of nodes, or None if they are evenly spaced.

    Only the cells with flat sides show which it is.
    """
    degree, even = _even_nodes(points, block)
    if degree < 3:
        return None
    positions, gradients = points[block.nodes], geometry(points[block.corners])[1]
    coordinates = (positions - positions[:, :1]) @ gradients
    coordinates[..., 0] += 1
    steepness = np.linalg.norm(gradients, axis=1).max(axis=1)
    slack = np.minimum(resolution(points[block.corners.ravel()]) * steepness, 0.01)
    if (np.abs(coordinates - even).max(axis=(1, 2)) <= slack).any():
        return None
    is_flat = np.abs(coordinates[:, even < 1e-9]).max(axis=1) <= slack
    if is_flat.any() and (found := common_nodes(coordinates[is_flat], degree, slack[is_flat])):
        return found[0][found[1][0]]
    edge = np.flatnonzero(even[:, 2:].max(axis=1) < 1e-9)
    steps = np.linalg.norm(np.diff(positions[:, edge[np.argsort(even[edge, 1])]], axis=1), axis=2)
    if np.median(steps[:, [0, -1]].mean(axis=1) / steps.mean(axis=1)) < _SHORTEST_STEP:
        raise InputError(
            "its cells are curved and their nodes are unevenly spaced, so their shape is in doubt; "
            "save evenly spaced nodes (DOLFINx: interpolate to the equispaced Lagrange variant)"
        )
    return None


def _evened(points: Floats, block: Block, nodes: Floats) -> tuple[Floats, Block]:
    """Return more points, and the same cells with evenly spaced nodes in place of `nodes`."""
    degree, even = _even_nodes(points, block)
    change = lagrange.basis(degree, even) @ np.linalg.inv(lagrange.basis(degree, nodes))
    positions = points[block.nodes]
    added = positions[:, :1] + change[block.dimension + 1 :] @ (positions - positions[:, :1])
    numbers = len(points) + np.arange(added[..., 0].size).reshape(added.shape[:2])
    points = np.concatenate([points, added.reshape(-1, block.dimension)])
    return points, replace(block, nodes=np.hstack([block.corners, numbers]))
