"""From a mesher's points and cells to a named mesh that is checked to be the drawing."""

from dataclasses import replace

import numpy as np
from scipy.spatial import KDTree

from majorant.core.elements.maps import positions, true_volumes
from majorant.core.mesh import Group, Mesh, local_facets
from majorant.inputs.meshes.build import build_mesh
from majorant.inputs.meshes.drawn.drawing import NOBODY, Drawing
from majorant.inputs.meshes.drawn.layout import Layout
from majorant.inputs.meshes.drawn.rims import through_points
from majorant.inputs.meshes.drawn.rounded import CrowdedArcsError, arc_maps, squeezed
from majorant.inputs.meshes.places import name_point
from majorant.inputs.meshes.shapes import SIDES
from majorant.support.arrays import Floats, Indices
from majorant.support.errors import InputError

# A probe lies this share of the way from a corner of a cell or facet to its centre.
_INSET = 0.02


def fitted_mesh(layout: Layout, points: Floats, cells: Indices) -> tuple[Mesh, Indices]:
    """Return the mesh with its regions and parts, and the shape across each boundary facet.

    It raises `InputError` unless each cell lies in one region, each boundary facet lies against
    one hole or none, and each region has the measure of the layout.
    """
    drawing = layout.drawing
    points = _snapped(points, layout)
    mesh = _rounded_mesh(layout, points, cells) if layout.arcs else build_mesh(points, cells)
    whole = np.eye(mesh.dimension + 1)
    inside = drawing.labels[_owners(_probes(mesh, np.arange(len(mesh.cells)), whole), drawing)]
    _check_measures(mesh, inside, layout)

    facets = mesh.side_vertices(mesh.boundary)
    cell, opposite = np.divmod(mesh.boundary, mesh.dimension + 1)
    inward = mesh.gradients[cell, :, opposite]
    step = -4 * drawing.rounding * inward / np.linalg.norm(inward, axis=1, keepdims=True)
    on_facets = _probes(mesh, cell, whole[local_facets(mesh.dimension)[opposite]])
    across = _owners(on_facets + step[:, None], drawing)
    for facet in facets[drawing.is_solid[across]][:1]:
        raise InputError(f"the cells leave a gap at {name_point(mesh.points[facet].mean(axis=0))}")

    regions = [
        Group(drawing.shapes[label].name, tag, np.flatnonzero(inside == label))
        for tag, label in enumerate(np.unique(inside), 1)
    ]
    parts = _parts(mesh, facets, on_facets[:, 0], drawing.labels[across], drawing)
    return replace(mesh, regions=tuple(regions), parts=parts), across


def _snapped(points: Floats, layout: Layout) -> Floats:
    """Give the points on corners, axis-parallel faces and periodic sides their exact values."""
    drawing, points = layout.drawing, points.copy()
    reach = drawing.rounding if layout.outline else drawing.narrowest / 100
    for values, levels in zip(points.T, layout.levels, strict=True):
        if len(levels):
            nearest = levels[((levels[1:] + levels[:-1]) / 2).searchsorted(values)]
            np.copyto(values, nearest, where=np.abs(values - nearest) <= reach)
    tree = KDTree(points)
    for shift in layout.translations:
        misses, images = tree.query(points + shift, distance_upper_bound=drawing.narrowest / 100)
        found = np.flatnonzero(np.isfinite(misses))
        points[images[found]] = np.where(shift == 0, points[found], points[images[found]])
    if layout.outline:
        misses, nearest = tree.query(layout.outline.vertices)
        for vertex in layout.outline.vertices[misses > drawing.narrowest / 100][:1]:
            raise InputError(f"the corner at {name_point(vertex)} was lost")
        points[nearest] = layout.outline.vertices
    return points


def _rounded_mesh(layout: Layout, points: Floats, cells: Indices) -> Mesh:
    """Return the mesh whose edges along the layout's arcs are those arcs."""
    assert layout.arcs is not None
    used, cells = np.unique(cells, return_inverse=True)
    points = points[used]
    pieces, ends, of_arcs = through_points(layout.arcs, points, layout.drawing.narrowest / 100)
    points[ends] = pieces.ends
    mesh = build_mesh(points, cells.reshape(-1, 3))
    mesh = replace(mesh, maps=arc_maps(mesh, pieces, ends))
    is_squeezed = squeezed(mesh, ends)
    for point in pieces.midpoints[is_squeezed][:1]:
        message = f"the cell at {name_point(point)} is too narrow for its arc"
        raise CrowdedArcsError(message, of_arcs[is_squeezed])
    return mesh


def _probes(mesh: Mesh, cells: Indices, corners: Floats) -> Floats:
    """Return a point near the centre, and one near each corner, of a simplex in each cell.

    Its `corners` are barycentric: one set for all the cells, or one for each.
    """
    # The true centre often lies on a hidden edge, where it belongs to neither shape.
    weights = np.sqrt([[11.0, 13, 17, 19]])[:, : corners.shape[-2]]
    centres = weights / weights.sum() @ corners
    points = np.concatenate([centres, corners + _INSET * (centres - corners)], axis=-2)
    return positions(mesh, cells, points)


def _owners(probes: Floats, drawing: Drawing) -> Indices:
    """Return the owner of each simplex; all its probes must be in one region or hole."""
    owners = drawing.owners(probes[:, 0])
    for points in probes.swapaxes(0, 1)[1:]:
        for point in points[drawing.labels[drawing.owners(points)] != drawing.labels[owners]][:1]:
            raise InputError(f"the cells do not follow the shapes at {name_point(point)}")
    return owners


def _check_measures(mesh: Mesh, labels: Indices, layout: Layout) -> None:
    drawing, count = layout.drawing, len(layout.drawing.shapes) + 1
    solid_measures = layout.measures * drawing.is_solid[:-1]
    drawn = np.bincount(drawing.labels[:-1] + 1, solid_measures, count)
    meshed = np.bincount(labels + 1, true_volumes(mesh), count)
    allowed = 10 * drawing.rounding * drawing.size ** (mesh.dimension - 1) + 1e-10 * drawn
    for label in np.flatnonzero(np.abs(meshed - drawn) > allowed)[:1]:
        name = drawing.shapes[label - 1].name if label else "the outside"
        raise InputError(f"{name} measures {meshed[label]:.12g}, not {drawn[label]:.12g}")


def _parts(
    mesh: Mesh, facets: Indices, middles: Floats, labels: Indices, drawing: Drawing
) -> tuple[Group, ...]:
    """Name the facets against each hole, and the others that lie in the outermost planes."""
    masks = {drawing.shapes[i].name: labels == i for i in np.unique(labels[labels != NOBODY])}
    holes = {shape.name for shape in drawing.shapes if shape.is_hole}
    for values, halfway, names in zip(mesh.points.T, middles.T, SIDES, strict=False):
        for name, level in zip(names, (values.min(), values.max()), strict=True):
            on_side = (values[facets] == level).all(axis=1) & (labels == NOBODY)
            on_side &= np.abs(halfway - level) <= drawing.rounding
            if on_side.any() and name not in holes:
                masks[name] = on_side
    return tuple(Group(name, tag, facets[masks[name]]) for tag, name in enumerate(masks, 1))
