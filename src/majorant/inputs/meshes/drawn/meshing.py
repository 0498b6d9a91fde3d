"""The mesh of a drawing: which mesher makes it, and what the user is told about it."""

from collections.abc import Iterator
from dataclasses import replace
from math import pi, sin

import numpy as np

from majorant.core.mesh import Mesh
from majorant.inputs.meshes.drawn.drawing import Drawing
from majorant.inputs.meshes.drawn.fitting import fitted_mesh
from majorant.inputs.meshes.drawn.grid import grid_cells, grid_size
from majorant.inputs.meshes.drawn.layout import Layout
from majorant.inputs.meshes.drawn.pinches import refuse_pinches
from majorant.inputs.meshes.drawn.plane import plane_layout, with_arcs
from majorant.inputs.meshes.drawn.rounded import CrowdedArcsError
from majorant.inputs.meshes.drawn.space import space_layout
from majorant.support.arrays import Indices
from majorant.support.errors import InputError

# In a thin layer, Netgen's cells are about this many times as long as the layer is thick.
LAYER_ASPECT = 4
# In 3D that would take millions of cells, so layers ask for none below this share of the drawing.
FINEST_IN_SPACE = 1 / 15
# A mesh with fewer cells than this can afford cells as wide as they are long everywhere.
FEW_CELLS = {2: 150, 3: 400}
# A cell with a wider angle between two facets approximates gradients badly.
WIDEST_ANGLE = {2: 150, 3: 172}
# A feature narrower than this share of the drawing may be a slip, and Netgen struggles with it.
SUSPECT = 1e-4
# A grid may always have this many cells, and may have this many times as many as Netgen's mesh.
GRID_CELLS, GRID_FACTOR = 20_000, 5
# An arc whose cell is too narrow for it is halved, at most this many times.
HALVINGS = 6


def mesh_drawing(drawing: Drawing, maxh: float | None = None, periodic: bool = False) -> Mesh:
    """Return a mesh of the drawing with cells of about `maxh`, or a coarse one without it.

    Each name of a shape is a region, and each name of a hole is the part of the boundary against
    it. The other facets in the outermost planes are the parts left, right, bottom and so on.

    Pass `periodic=True` if the problem has any periodic pair. Then opposite sides of the domain's
    convex hull get meshes that match by a translation, if they are parallel and congruent. They
    do so even where an interface meets only one of them.
    """
    layout = _layout(drawing, periodic)
    drawing.refuse_if_narrow(layout.gap.width, layout.gap.place)
    mesh, across = _best_mesh(layout, maxh)
    refuse_pinches(mesh)
    return replace(mesh, notes=(*mesh.notes, *drawing.notes, *_warnings(layout, across)))


def estimated_drawn_cells(drawing: Drawing, maxh: float | None) -> float:
    """Guess the number of cells without meshing. Thin layers and small features are not counted."""
    return _estimate(_layout(drawing, periodic=False), maxh)


def _estimate(layout: Layout, maxh: float | None) -> float:
    dimension = layout.drawing.dimension
    # Capped, since an overflow raises where a huge estimate is wanted.
    density = min(1 / maxh, 1e100) if maxh else 0
    inside = (2.3 if dimension == 2 else 4.7) * layout.measure * density**dimension
    return FEW_CELLS[dimension] + inside


def _layout(drawing: Drawing, periodic: bool) -> Layout:
    return (plane_layout if drawing.dimension == 2 else space_layout)(drawing, periodic)


def _best_mesh(layout: Layout, maxh: float | None) -> tuple[Mesh, Indices]:
    """Take Netgen's mesh, unless a layer is too thin for it and a grid of fair size exists."""
    drawing = layout.drawing
    step = min(maxh or np.inf, drawing.size / 4)
    grid_count = grid_size(layout, step) if layout.is_rectilinear else np.inf
    fair_count = max(GRID_CELLS, GRID_FACTOR * _estimate(layout, maxh))
    if grid_count <= fair_count and layout.gap.width < SUSPECT * drawing.size:
        return fitted_mesh(layout, *grid_cells(layout, step))
    try:
        mesh, across = _mesh_with_room(layout, maxh)
    except InputError as error:
        if grid_count > GRID_FACTOR * fair_count:
            raise InputError(
                f"Netgen made no valid mesh of the shapes: {error}; try a smaller maxh, widen the "
                "narrowest feature, or give a mesh file"
            ) from None
    else:
        is_flat = widest_angle(mesh) > WIDEST_ANGLE[mesh.dimension]
        if not is_flat or grid_count > GRID_FACTOR * len(mesh.cells):
            return mesh, across
    return fitted_mesh(layout, *grid_cells(layout, step))


def _mesh_with_room(layout: Layout, maxh: float | None) -> tuple[Mesh, Indices]:
    """Return Netgen's mesh, with shorter arcs wherever a cell would be too narrow for its own."""
    has_failed = False
    for _ in range(HALVINGS):
        if not (arcs := layout.arcs):
            break
        try:
            return _netgen_mesh(layout, maxh)
        except CrowdedArcsError as error:
            is_halved = np.isin(np.arange(len(arcs)), error.arcs)
        except InputError:
            # Netgen can fail where a long arc meets a short edge, and does not say where.
            if has_failed:
                raise
            has_failed, is_halved = True, np.ones(len(arcs), dtype=bool)
        layout = with_arcs(layout, arcs.divided(1 + is_halved))
    return _netgen_mesh(layout, maxh)


def _netgen_mesh(layout: Layout, maxh: float | None) -> tuple[Mesh, Indices]:
    from majorant.inputs.meshes.drawn.occ import netgen_cells

    drawing, aspect = layout.drawing, float(LAYER_ASPECT)
    size = min(maxh or np.inf, drawing.size / 2)
    if drawing.dimension == 3:
        aspect = max(aspect, FINEST_IN_SPACE * drawing.size / layout.gap.width)
    points, cells = netgen_cells(layout, size, aspect)
    if len(cells) < FEW_CELLS[drawing.dimension] and aspect == LAYER_ASPECT:
        points, cells = netgen_cells(layout, size, aspect=1)
    return fitted_mesh(layout, points, cells)


def widest_angle(mesh: Mesh) -> float:
    """Return the widest angle between two facets of one cell, in degrees."""
    normals = mesh.gradients / np.linalg.norm(mesh.gradients, axis=1, keepdims=True)
    first, second = np.triu_indices(mesh.dimension + 1, 1)
    cosines = np.einsum("cdp,cdp->cp", normals[:, :, first], normals[:, :, second])
    return float(np.degrees(np.arccos(-min(cosines.max(), 1))))


def _warnings(layout: Layout, across: Indices) -> Iterator[str]:
    """Tell of each way in which the mesh may not be what the user meant to draw."""
    shapes = layout.drawing.shapes
    for number, shape in enumerate(shapes):
        if layout.measures[number] == 0:
            yield f"Warning: {shape.title} is wholly covered by later shapes, so it has no effect."
        elif shape.is_hole and number not in across:
            yield f"Warning: the hole {shape.title} lies against no facet of the domain."
    if layout.gap.width < SUSPECT * layout.drawing.size:
        yield (
            f"Warning: {layout.gap.place} are only {layout.gap.width:.3g} apart, and were meshed "
            "so. If they should coincide, give them the same coordinates."
        )
    lost: dict[tuple[str | None, int], list[float]] = {}
    for number in np.unique(layout.outline.drawn_by) if layout.outline else ():
        if circle := (shape := shapes[number]).circle:
            lost.setdefault((shape.name, len(shape.corners)), []).append(pi * circle.radius**2)
    for (name, sides), areas in lost.items():
        share = 1 - sin(2 * pi / sides) * sides / (2 * pi)
        subject = "a disc" if len(areas) == 1 else f"each of {len(areas)} discs"
        yield (
            f"Warning: {subject}{f' named {name!r}' if name else ''} is meshed as a polygon of "
            f"{sides} sides, and the bound is for the polygon. That loses an area of "
            f"{share * sum(areas):.3g} ({100 * share:.2g}%); without `sides` a disc is exact."
        )
