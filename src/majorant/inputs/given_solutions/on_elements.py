"""Solutions on quadrilaterals, prisms and hexahedra, as the same functions on simplices."""

from dataclasses import replace

import numpy as np

from majorant.core.elements import lagrange
from majorant.core.mesh import Mesh, local_simplices
from majorant.inputs.given_solutions.own_shape import ONLY_CORNERS, shape_warnings
from majorant.inputs.meshes.cell_maps import Elements, elements_on, function_on, isoparametric
from majorant.inputs.meshes.curved import not_straightened
from majorant.inputs.meshes.curved_checks import check_curved
from majorant.inputs.meshes.cuts import flattened
from majorant.inputs.meshes.elements import CORNERS, check_even, is_simplex
from majorant.inputs.meshes.formats.contents import CellValues
from majorant.inputs.meshes.precision import MESHERS_NOISE, resolution
from majorant.inputs.meshes.true_shape import cell_points
from majorant.support.arrays import Floats
from majorant.support.errors import InputError


def on_elements(
    mesh: Mesh, points: Floats, shares: list[CellValues], notes: list[str]
) -> tuple[Mesh, Floats, int]:
    """Return the mesh with the shape of a file's elements, and their function on its simplices.

    The third result is the elements' degree along an edge. Remarks are appended to `notes`.
    """
    if any(share.places is not None for share in shares):
        raise InputError("its values are not at the cells' nodes; save it as point data")
    shares = [part for share in shares for part in _uncollapsed(share)]
    blocks = [share.block for share in shares]
    points = flattened(points, blocks)
    found = elements_on(mesh, points, blocks)
    for block in blocks:
        check_even(points, block)
    pairs = [(each, share.values) for each, share in zip(found, shares, strict=True)]
    values = function_on(mesh, pairs, "the solution")
    notes.append(same_function_note(found, lagrange.degree_of(mesh.dimension, values)))
    order = max(each.element.order for each in found)
    is_curved = mesh.maps is not None and any(_has_curved_edges(mesh, each) for each in found)
    if is_curved and order == 1:
        notes.append(ONLY_CORNERS)
        return mesh, values, order
    own = not_straightened(replace(mesh, maps=isoparametric(mesh, points, found)))
    check_curved(own)
    if is_curved:
        notes += shape_warnings(own, mesh, resolution(points))
    moved = max(_moved(own, points, each) for each in found)
    if moved > MESHERS_NOISE * np.ptp(mesh.points, axis=0).max():
        notes.append(
            f"Nodes were moved by up to {moved:.1g}, within the file's precision, to make cells "
            "straight or their sides parallel."
        )
    return own, values, order


def same_function_note(blocks: list[Elements], degree: int) -> str:
    """Say what the degree and the counts of a certificate refer to."""
    counts: dict[str, int] = {}
    for each in blocks:
        counts[each.element.name] = counts.get(each.element.name, 0) + len(each.block.nodes)
    given = " and ".join(f"{name} ({count:,})" for name, count in counts.items())
    simplices = "triangles" if blocks[0].block.dimension == 2 else "tetrahedra"
    return (
        f"v is exactly the given solution on its {given}. It has degree {degree} on the "
        f"{simplices} that they are cut into, and the counts of cells and unknowns are of those."
    )


def _uncollapsed(share: CellValues) -> list[CellValues]:
    """Return the share with each bilinear quadrilateral that repeats a corner as its triangle."""
    block, nodes = share.block, share.block.nodes
    if block.shape != "quadrilateral" or nodes.shape[1] != 4:
        return [share]
    is_new = nodes != np.roll(nodes, 1, axis=1)
    chosen = is_new.sum(axis=1) == 3
    rows, values = (x[chosen][is_new[chosen]].reshape(-1, 3) for x in (nodes, share.values))
    parts = (
        CellValues(replace(block, nodes=nodes[~chosen]), share.values[~chosen]),
        CellValues(replace(block, shape="triangle", nodes=rows), values),
    )
    return [part for part in parts if len(part.values)]


def _has_curved_edges(mesh: Mesh, each: Elements) -> bool:
    """Tell whether the mesh bends an edge of these elements; a bent diagonal does not count."""
    edges, shape = local_simplices(mesh.dimension, 2), each.block.shape
    steps = np.diff(CORNERS[shape][each.cut.corners[:, edges]], axis=2)[:, :, 0] != 0
    if shape == "prism":
        steps[..., 0] |= steps[..., 1]
        steps[..., 1] = False
    places = np.array([0.3, 0.7]) @ np.eye(mesh.dimension + 1)[edges]
    bends = cell_points(mesh, each.cut.cells, places) - places @ mesh.corners(each.cut.cells)
    is_edge = (steps.sum(axis=2) == 1) | is_simplex(shape)
    return bool(np.abs(bends[is_edge]).max() > resolution(mesh.points))


def _moved(mesh: Mesh, points: Floats, each: Elements) -> float:
    """Return how far the mesh's cells are from the elements, at the middles of their edges."""
    own = each.cut.restrict(each.element, points[each.nodes].swapaxes(1, 2), 2).swapaxes(1, 2)
    taken = cell_points(mesh, each.cut.cells, lagrange.nodes(mesh.dimension, 2))
    return float(np.abs(own - taken).max())
