"""The one way from arrays of any origin to a clean, checked mesh."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from majorant.core.mesh import Group, Mesh
from majorant.inputs.meshes.checks import are_facets, check_and_note, check_arrays
from majorant.support.arrays import Floats, Indices, row_keys, unique_rows
from majorant.support.errors import InputError


def build_mesh(
    points: ArrayLike,
    cells: ArrayLike,
    regions: Iterable[Group] = (),
    parts: Iterable[Group] = (),
    notes: Iterable[str] = (),
) -> Mesh:
    """Return a checked mesh of points (n, 2 or 3) and triangles or tetrahedra, numbered from 0.

    Regions list rows of `cells`, and parts list facets as rows of point numbers in any order.
    A constant z, unused points and repeated cells are dropped; the rest keep their order.
    """
    try:
        points, cells = np.asarray(points, dtype=float), np.asarray(cells)
    except (TypeError, ValueError) as error:
        raise InputError(f"points and cells must be tables of numbers ({error})") from None
    check_arrays(points, cells)
    notes = list(notes)
    cells = cells.astype(np.int64, copy=False)

    point_numbers, points = _used_points(points, cells, notes)
    if cells.shape[1] == 3:
        points = planar(points, notes)
    cell_numbers, cells = _distinct_cells(np.sort(point_numbers[cells], axis=1))
    mesh = Mesh(
        np.ascontiguousarray(points),
        cells,
        tuple(_renumbered_regions(regions, cell_numbers)),
        tuple(_renumbered_parts(list(parts), point_numbers, cells, notes)),
    )
    notes += check_and_note(mesh)
    # Set in place: a copy would lose the topology and geometry that the checks have cached.
    object.__setattr__(mesh, "notes", tuple(notes))
    return mesh


def planar(points: Floats, notes: list[str]) -> Floats:
    """Return two coordinates of the points, or refuse them unless the third is constant.

    If x or y is the constant one, z takes its place.
    """
    if points.shape[1] == 2:
        return points
    spans = np.ptp(points, axis=0)
    constant = np.flatnonzero(spans <= 1e-12 * np.maximum(spans.max(), np.abs(points).max(axis=0)))
    if not len(constant):
        raise InputError(
            "the mesh is a surface in space; a 2D mesh must lie in a plane where x, y or z is "
            "constant, and a 3D mesh needs tetrahedra (Gmsh saves them only if the volume is "
            "meshed and, when there are physical groups, is in one)"
        )
    axis = constant[-1]
    name, level = "xyz"[axis], points[0, axis]
    if name != "z":
        notes.append(
            f"The mesh lies in the plane {name} = {level:.6g}. Its z is called {name} in formulas, "
            "matrices and results."
        )
    elif abs(level) > 1e-12 * spans.max():
        notes.append(f"The mesh lies in the plane z = {level:.6g}; only x and y are used.")
    return points[:, [[2, 1], [0, 2], [0, 1]][axis]]


def _used_points(points: Floats, cells: Indices, notes: list[str]) -> tuple[Indices, Floats]:
    """Return the new number of each point (−1 if unused), and the points that remain."""
    uses = np.bincount(cells.ravel(), minlength=len(points))
    numbers = np.where(uses > 0, np.cumsum(uses > 0) - 1, -1)
    points = points[uses > 0]
    if uses.max() == 1:
        merged, distinct = _merged(points)
        if len(distinct) < len(points):
            notes.append(
                "Every cell had its own copy of its points. Copies in one place were merged, "
                "which closes any slit."
            )
            numbers[uses > 0], points = merged, distinct
    return numbers, points


def _merged(points: Floats) -> tuple[Indices, Floats]:
    """Number the points so that those equal up to a few roundings are one."""
    ranks = np.empty(points.shape, dtype=np.int64)
    for axis, values in enumerate(points.T):
        order = np.argsort(values)
        steps = np.diff(values[order]) > 2e-15 * np.abs(values).max()
        ranks[order, axis] = np.concatenate([[0], np.cumsum(steps)])
    _, first, numbers = np.unique(row_keys(ranks), return_index=True, return_inverse=True)
    return numbers, points[first]


def _distinct_cells(cells: Indices) -> tuple[Indices, Indices]:
    """Return the new number of each cell, and the first copy of each."""
    _, first, copies = np.unique(row_keys(cells), return_index=True, return_inverse=True)
    kept = np.zeros(len(cells), dtype=bool)
    kept[first] = True
    return (np.cumsum(kept) - 1)[first][copies], cells[kept]


def _indices(group: Group, count: int, kind: str) -> Indices:
    members = np.asarray(group.members)
    if members.size and (
        members.dtype.kind not in "iu" or members.min() < 0 or members.max() >= count
    ):
        raise InputError(
            f"group {group.name or group.tag} must list {kind} by numbers from 0 to {count - 1}"
        )
    return members.astype(np.int64)


def _renumbered_regions(regions: Iterable[Group], numbers: Indices) -> Iterator[Group]:
    for region in regions:
        members = np.sort(numbers[_indices(region, len(numbers), "cells")], axis=None)
        if len(members):
            yield replace(region, members=members[np.diff(members, prepend=-1) > 0])


def _renumbered_parts(
    parts: list[Group], numbers: Indices, cells: Indices, notes: list[str]
) -> Iterator[Group]:
    parts, tables = [part for part in parts if len(part.members)], []
    for part in parts:
        rows = _indices(part, len(numbers), "points")
        if rows.shape[1:] != (cells.shape[1] - 1,):
            raise InputError(
                f"part {part.name or part.tag} must list {cells.shape[1] - 1} points for each facet"
            )
        tables.append(np.sort(numbers[rows], axis=1))
    if not parts:
        return
    ends = np.cumsum([len(rows) for rows in tables])
    found = np.split(are_facets(cells, np.concatenate(tables)), ends[:-1])
    for part, rows, real in zip(parts, tables, found, strict=True):
        if not real.all():
            notes.append(
                f"{np.count_nonzero(~real)} of the {len(real)} facets of part "
                f"{part.name or part.tag} belong to no cell and were left out."
            )
        if real.any():
            yield replace(part, members=unique_rows(rows[real])[0])
