"""What the bounds assume of a mesh: proper cells that tile their domain facet to facet."""

import numpy as np

from majorant.core.mesh import Mesh, local_facets
from majorant.inputs.meshes.contacts import face_to_face, slit_notes
from majorant.inputs.meshes.overlaps import check_crossings, check_winding
from majorant.inputs.meshes.places import name_cell, name_point
from majorant.inputs.meshes.precision import distance_notes
from majorant.inputs.meshes.surface import Surface
from majorant.support.arrays import (
    EPSILON,
    Array,
    Indices,
    Mask,
    find_rows,
    fold,
    unique_rows,
)
from majorant.support.errors import InputError
from majorant.support.threads import join_blocks

# The least ratio of a cell's height to its length.
FLATTEST = 1e-10


def check_mesh(mesh: Mesh) -> None:
    """Raise InputError, naming a cell, unless the mesh is valid and conforming."""
    check_and_note(mesh)


def check_and_note(mesh: Mesh) -> tuple[str, ...]:
    """Check the mesh as `check_mesh` does, and return notes on what is valid but doubtful."""
    check_arrays(mesh.points, mesh.cells)
    _check_numbering(mesh)
    _check_shapes(mesh)
    _check_neighbours(mesh)
    _check_groups(mesh)
    surface, touching = Surface(mesh), []
    for first, second in surface.close_pairs():
        check_crossings(surface, first, second)
        touching.append(face_to_face(surface, first, second))
    check_winding(surface)
    slits = slit_notes(surface, np.concatenate(touching))
    return (*slits, *distance_notes(mesh.points, surface.corners))


def check_arrays(points: Array, cells: Array) -> None:
    """Refuse arrays of the wrong shape or type, and cells with a missing or infinite point."""
    if points.ndim != 2 or points.shape[1] not in (2, 3) or points.dtype.kind != "f":
        raise InputError(f"points need 2 or 3 real coordinates each, not shape {points.shape}")
    if not cells.size:
        raise InputError("the mesh has no cells")
    if cells.ndim != 2 or cells.shape[1] not in (3, points.shape[1] + 1):
        raise InputError(
            "cells must be triangles or, with points in space, tetrahedra; these have shape "
            f"{cells.shape}"
        )
    if cells.dtype.kind not in "iu":
        raise InputError(f"cells must list their points by whole numbers, not {cells.dtype}")
    for cell in np.flatnonzero(fold(np.logical_or, (cells < 0) | (cells >= len(points))))[:1]:
        raise InputError(
            f"cell {cell} has the points {cells[cell].tolist()}, but points are numbered from 0 "
            f"to {len(points) - 1}"
        )
    finite = fold(np.logical_and, np.isfinite(points))
    for cell in np.flatnonzero(~fold(np.logical_and, finite[cells]))[:1]:
        raise InputError(f"cell {cell} has a point with a coordinate that is NaN or infinite")


def are_facets(cells: Indices, rows: Indices) -> Mask:
    """Tell for each ascending row of vertex numbers whether it is a facet of some cell."""
    dimension = rows.shape[1]
    near = fold(np.add, np.isin(cells, rows).astype(np.int8)) >= dimension
    facets = cells[near][:, local_facets(dimension)].reshape(-1, dimension)
    return (find_rows(unique_rows(facets)[0], rows.clip(min=0)) >= 0) & (rows[:, 0] >= 0)


def _check_numbering(mesh: Mesh) -> None:
    if mesh.cells.shape[1] != mesh.dimension + 1:
        raise InputError("a mesh of triangles must have two coordinates for each point")
    steps = fold(np.minimum, np.diff(mesh.cells.astype(np.int64, copy=False)))
    for cell in np.flatnonzero(steps <= 0)[:1]:
        fault = "is degenerate: it has a point twice" if steps[cell] == 0 else "does not ascend"
        raise InputError(f"{name_cell(mesh, cell)} {fault}: {mesh.cells[cell].tolist()}")
    used = np.zeros(len(mesh.points), dtype=bool)
    used[mesh.cells] = True
    if not used.all():
        raise InputError(f"point {used.argmin()} belongs to no cell")


def _check_shapes(mesh: Mesh) -> None:
    def proper(block: slice) -> Mask:
        edges, slopes = mesh.spans(mesh.cells[block])[:, 1:], gradients[block]
        lengths = np.sqrt(np.einsum("cij,cij->ci", edges, edges))
        steepest = np.sqrt(fold(np.maximum, np.einsum("cij,cij->cj", slopes, slopes)))
        # A determinant within its own rounding says nothing, and neither do the gradients then.
        resolved = np.abs(mesh.determinants[block]) > 32 * EPSILON * fold(np.multiply, lengths)
        return resolved & (FLATTEST * steepest * fold(np.maximum, lengths) < 1)

    gradients = mesh.gradients
    for cell in np.flatnonzero(~join_blocks(proper, len(mesh.cells), 12))[:1]:
        corners = ", ".join(name_point(point) for point in mesh.points[mesh.cells[cell]])
        raise InputError(
            f"cell {cell} is degenerate: its corners {corners} span almost no "
            f"{'area' if mesh.dimension == 2 else 'volume'}; remove it or mesh again"
        )


def _check_neighbours(mesh: Mesh) -> None:
    width = mesh.dimension + 1
    sides = np.flatnonzero(mesh.twins >= 0)
    twins = mesh.twins[sides]
    for side in sides[mesh.twins[twins] != sides][:1]:
        raise InputError(
            f"a facet of {name_cell(mesh, side // width)} belongs to more than two cells, so "
            "cells overlap there; mesh it again"
        )
    # Both cells list the facet's vertices in one order, so this sign tells which side each is on.
    positive = ((mesh.determinants > 0)[:, None] ^ (np.arange(width) % 2 == 1)).ravel()
    for side in sides[positive[sides] == positive[twins]][:1]:
        raise InputError(
            f"the mesh is folded: {name_cell(mesh, side // width)} overlaps its neighbour, "
            f"{name_cell(mesh, mesh.twins[side] // width)}; a point has moved too far, so smooth "
            "it or mesh again"
        )


def _check_groups(mesh: Mesh) -> None:
    for region in mesh.regions:
        cells = region.members
        if cells.ndim != 1 or ((cells < 0) | (cells >= len(mesh.cells))).any():
            raise InputError(f"region {region.name or region.tag} lists a cell that does not exist")
    for part in mesh.parts:
        if part.members.shape[1:] != (mesh.dimension,):
            raise InputError(
                f"part {part.name or part.tag} must list {mesh.dimension} points a row"
            )
    if mesh.parts:
        rows = np.concatenate([part.members for part in mesh.parts])
        for row in rows[~are_facets(mesh.cells, rows)][:1]:
            raise InputError(f"a part lists the points {row.tolist()}, which are no cell's facet")
