"""The shape and the functions of NGSolve's quadrilaterals, prisms and hexahedra, by sampling."""

from dataclasses import replace
from typing import Any

import numpy as np

from majorant.core.elements import lagrange
from majorant.core.mesh import Mesh
from majorant.inputs.given_solutions.on_elements import same_function_note
from majorant.inputs.meshes.cell_maps import HIGHEST_DEGREE, Elements, function_on, isoparametric
from majorant.inputs.meshes.cuts import cuts_of
from majorant.inputs.meshes.elements import CORNERS, Element
from majorant.inputs.meshes.formats.contents import Block, Contents
from majorant.inputs.meshes.native_shape import spots
from majorant.support.arrays import Floats, Indices, Mask
from majorant.support.errors import InputError

# Netgen's codes for the cells and facets of each shape.
CODES = {
    "triangle": (10, 12),
    "quadrilateral": (11, 13, 14),
    "tetrahedron": (20, 21),
    "pyramid": (22, 28),
    "prism": (23, 24, 27),
    "hexahedron": (25, 26),
}
_NAMES = {"triangle": "TRIG", "quadrilateral": "QUAD", "tetrahedron": "TET", "hexahedron": "HEX"}
# The corner of the reference cell at which NGSolve has each vertex, unless they are in order.
_TURNS = {"triangle": [1, 2, 0], "tetrahedron": [1, 2, 3, 0], "prism": [1, 2, 0, 4, 5, 3]}

Samples = dict[str, Floats]


def shapes_in(codes: Indices) -> dict[str, Mask]:
    """Return the mask of the elements of each shape that occurs."""
    masks = {shape: np.isin(codes, own) for shape, own in CODES.items()}
    return {shape: mask for shape, mask in masks.items() if mask.any()}


def cell_shapes(ngmesh: Any) -> dict[str, Mask]:
    cells = ngmesh.ngmesh.Elements2D() if ngmesh.dim == 2 else ngmesh.ngmesh.Elements3D()
    return shapes_in(cells.NumPy()["type"])


def _sampled(function: Any, ngmesh: Any, places: Samples) -> Samples:
    """Return the values (cells, places, components) at each shape's places in its reference cell.

    With None for the function they are the coordinates.
    """
    import ngsolve

    if function is None:
        function = ngsolve.CF((ngsolve.x, ngsolve.y, ngsolve.z)[: ngmesh.dim])
    rules = {
        getattr(ngsolve.ET, _NAMES.get(shape, shape.upper())): ngsolve.IntegrationRule(
            [tuple(map(float, point)) for point in points], [0.0] * len(points)
        )
        for shape, points in places.items()
    }
    values, masks = function(ngmesh.MapToAllElements(rules, ngsolve.VOL)), cell_shapes(ngmesh)
    counts = np.sum([mask * len(places[shape]) for shape, mask in masks.items()], axis=0)
    starts = np.cumsum(counts) - counts
    return {
        shape: values[starts[mask, None] + np.arange(len(places[shape]))]
        for shape, mask in masks.items()
    }


def _fitted(function: Any, ngmesh: Any, order: int) -> Samples | None:
    """Return the values at the nodes of this order, or None if those miss part of the function."""
    elements = {shape: Element(shape, order) for shape in cell_shapes(ngmesh)}
    between = spots(ngmesh.dim)[:, 1:]
    places = {shape: np.vstack([each.nodes, between]) for shape, each in elements.items()}
    samples, count = _sampled(function, ngmesh, places), len(between)
    if not all(np.isfinite(values).all() for values in samples.values()):
        raise InputError("the GridFunction or its mesh has a value that is NaN or infinite")
    allowed = 1e-12 * max(np.abs(values).max() for values in samples.values())
    for shape, values in samples.items():
        found = elements[shape].basis(between) @ values[:, :-count]
        if np.abs(found - values[:, -count:]).max() > allowed:
            return None
    return {shape: values[:, :-count] for shape, values in samples.items()}


def _on_mesh(mesh: Mesh, positions: Samples, order: int) -> tuple[Floats, list[Elements]]:
    """Return cells that have these nodes to themselves, with all the nodes as one list."""
    blocks, start = [], 0
    for shape, own in positions.items():
        rows = start + np.arange(own[..., 0].size).reshape(own.shape[:2])
        blocks.append(Block(shape, rows))
        start += rows.size
    points = np.concatenate([own.reshape(-1, own.shape[2]) for own in positions.values()])
    return points, [
        Elements(block, Element(block.shape, order), np.arange(block.nodes.shape[1]), cut)
        for block, cut in zip(blocks, cuts_of(mesh, points, blocks), strict=True)
    ]


def deform(contents: Contents, ngmesh: Any) -> None:
    """Move the corners of the cells to where the mesh's deformation takes them."""
    places = {
        shape: CORNERS[shape][_TURNS.get(shape, slice(None))] for shape in cell_shapes(ngmesh)
    }
    corners, blocks = _sampled(None, ngmesh, places), contents.cell_blocks
    for block in blocks:
        contents.points[block.nodes] = corners[block.shape]
    gap = max(np.abs(contents.points[x.nodes] - corners[x.shape]).max() for x in blocks)
    if not gap <= 1e-12 * np.abs(contents.points).max():
        raise InputError("the mesh's deformation is not continuous; put it in a VectorH1 space")


def with_own_shape(mesh: Mesh, ngmesh: Any) -> Mesh:
    """Return `mesh`, whose simplices were cut from the cells of `ngmesh`, with their maps."""
    if "pyramid" in (shapes := cell_shapes(ngmesh)):
        raise InputError("the mesh has pyramids, on which NGSolve's functions are no polynomials")
    for order in range(1, HIGHEST_DEGREE // max(Element(x, 1).degree for x in shapes) + 1):
        if (positions := _fitted(None, ngmesh, order)) is not None:
            points, blocks = _on_mesh(mesh, positions, order)
            tolerance = 1e-12 * np.ptp(points, axis=0).max() + 1e-13 * np.abs(points).max()
            return replace(mesh, maps=isoparametric(mesh, points, blocks, tolerance))
    raise InputError(
        f"the mesh's curved cells are no polynomials of order {order} or less; lower the order of "
        "Curve() or of the deformation"
    )


def values_on_simplices(gf: Any, mesh: Mesh, notes: list[str]) -> Floats | None:
    """Return the GridFunction's values (cells, nodes) on the simplices cut from its cells.

    The result is None if it is not a function of its space's order. A remark goes to `notes`.
    """
    ngmesh, order = gf.space.mesh, gf.space.globalorder
    if (values := _fitted(gf, ngmesh, order)) is None:
        return None
    nodes = {shape: Element(shape, order).nodes for shape in values}
    blocks = _on_mesh(mesh, _sampled(None, ngmesh, nodes), order)[1]
    shares = [(each, values[each.block.shape][..., 0]) for each in blocks]
    found = function_on(mesh, shares, "the GridFunction")
    notes.append(same_function_note(blocks, lagrange.degree_of(mesh.dimension, found)))
    return found
