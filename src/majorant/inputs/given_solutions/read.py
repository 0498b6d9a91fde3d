"""The function that a field of a file describes."""

from dataclasses import dataclass
from os import PathLike
from pathlib import Path

import numpy as np

from majorant.core.elements import lagrange
from majorant.core.elements.function import Function
from majorant.core.mesh import Mesh
from majorant.inputs.given_solutions.choice import NotTheSolution, chosen_field
from majorant.inputs.given_solutions.on_elements import on_elements
from majorant.inputs.given_solutions.own_shape import with_own_shape
from majorant.inputs.given_solutions.placing import (
    SAME_MESH,
    CurvedCellsError,
    corners_first,
    values_on_cells,
)
from majorant.inputs.given_solutions.slits import closed_slit
from majorant.inputs.given_solutions.writers import how_to_save, written_by
from majorant.inputs.meshes.assemble import mesh_of, usable_cells
from majorant.inputs.meshes.build import planar
from majorant.inputs.meshes.curved import straightened
from majorant.inputs.meshes.elements import is_simplex
from majorant.inputs.meshes.formats.contents import CellValues, Contents
from majorant.inputs.meshes.places import name_point
from majorant.inputs.meshes.precision import resolution, rounding
from majorant.inputs.meshes.read import naming, parsing, read_contents
from majorant.inputs.meshes.uneven import lowest_degree
from majorant.support.arrays import Floats, apply
from majorant.support.errors import WARNING, InputError

HIGHEST_DEGREE = 5
_GIVE_MESH = "give the mesh that it was computed on as `mesh.file`"


@dataclass(frozen=True)
class SavedSolution:
    """A function from a file, with remarks on how it was read.

    `degree` is that of the file's elements along an edge. `is_sampled` is set if the file holds
    samples for display and not the nodes of those elements, and `is_own_degree` if it shows that
    the solver's degree was no higher.
    """

    function: Function
    degree: int
    notes: list[str]
    is_sampled: bool
    is_own_degree: bool


def read_solution(
    path: str | PathLike[str],
    field: str | None = None,
    mesh: Mesh | None = None,
    notes: list[str] | None = None,
) -> Function:
    """Return the function with the file's values. Its degree is that of the file's cells.

    `field` may be None if the file has one nodal field. The function is on `mesh`, which must
    have the file's cells in any numbering, or else on the file's own mesh with its tags.
    Warnings about the file are appended to `notes`.
    """
    saved = read_saved(Path(path), field, mesh)
    if notes is not None:
        notes += saved.notes
    return saved.function


def read_saved(
    path: Path, field: str | None, mesh: Mesh | None, mesh_file: Path | None = None
) -> SavedSolution:
    """Read as `read_solution` does. A file without a mesh of its own takes that of `mesh_file`."""
    with naming(path):
        contents = read_contents(path, mesh_file)
        try:
            return _saved(path, contents, field, mesh)
        except NotTheSolution as error:
            dimension = max((block.dimension for block in contents.blocks), default=2)
            advice = how_to_save(path, dimension)
            raise InputError(f"{error}. To keep the solution{written_by(path)} {advice}") from None


def _saved(path: Path, contents: Contents, field: str | None, mesh: Mesh | None) -> SavedSolution:
    notes = [note for note in contents.notes if note.startswith(WARNING)]
    field = chosen_field(contents, field, notes)
    if field in contents.linked_fields:
        load, field = contents.linked_fields[field]
        with parsing():
            contents = load()
        contents.notes += [note for note in notes if note not in contents.notes]
        field = chosen_field(contents, field, notes)
    contents, cuts = usable_cells(contents)
    is_merged = mesh is None and contents.copies is not None and not contents.are_copies_certain
    dimension = contents.cell_blocks[0].dimension
    if mesh is None:
        mesh = mesh_of(contents)
    elif mesh.dimension != dimension:
        raise InputError(
            f"the solution is {dimension}D and the mesh {mesh.dimension}D; {SAME_MESH}"
        )
    shares = _shares(contents, field)
    if all(is_simplex(share.block.shape) for share in shares):
        degree = max(map(_degree, shares)) if cuts == 1 else cuts
        if cuts == 1 and degree > HIGHEST_DEGREE:
            raise InputError(f"its cells have degree {degree}; the limit is {HIGHEST_DEGREE}")
        mesh, placed = _on_simplices(mesh, contents.points, shares, degree, notes)
    else:
        mesh, placed, degree = on_elements(mesh, contents.points, shares, notes)
    if cuts > 1:
        if (fitted := lowest_degree(dimension, cuts, placed, HIGHEST_DEGREE)) is None:
            raise NotTheSolution(
                f"it holds samples on subdivided cells that fit no degree up to {HIGHEST_DEGREE}"
            )
        placed, degree = fitted, lagrange.degree_of(dimension, fitted)
        notes.append(f"v is the function of degree {degree} through the samples on each cell.")
    # Where cells have their own copies of a node, each copy is rounded on its own.
    digits = max(rounding(share.values) for share in shares)
    try:
        function = Function.from_cells(mesh, placed, max(2 * digits, 1e-9))
    except InputError as error:
        if not is_merged:
            raise
        raise InputError(
            f"{error}. If the domain has a slit there, merging the file's points has closed it; "
            + _keep_slit(path)
        ) from None
    if is_merged and (sign := closed_slit(function)):
        notes.append(
            f"{WARNING}Merging the points of {path.name} seems to have closed a slit: {sign}. The "
            f"bounds are for the domain without it; {_keep_slit(path)}."
        )
    # Few digits can hide a higher degree.
    is_own_degree = (degree < cuts and digits < 1e-9) or shares[0].is_complete
    return SavedSolution(function, degree, notes, cuts > 1, is_own_degree)


def _keep_slit(path: Path) -> str:
    advice = f"to keep it{written_by(path)} {_GIVE_MESH}"
    if "NGSolve" in advice:
        advice += ', saved by `mesh.ngmesh.Save("mesh.vol")`, or pass the GridFunction itself'
    return advice


def _shares(contents: Contents, field: str) -> list[CellValues]:
    """Return the field on each block of cells, or refuse it unless it is a finite scalar there."""
    if field in contents.cell_fields:
        with parsing():
            shares = contents.cell_fields[field]()
        if any(share.block.dimension < contents.cell_blocks[0].dimension for share in shares):
            raise InputError(f"the field {field!r} is not given on the cells")
    else:
        values, blocks = _nodal_values(contents, field), contents.cell_blocks
        # Grids of tags may repeat the cells by their corners alone.
        most = {x.shape: x.nodes.shape[1] for x in sorted(blocks, key=lambda x: x.nodes.shape[1])}
        blocks = [block for block in blocks if block.nodes.shape[1] == most[block.shape]]
        shares = [CellValues(block, values[block.nodes]) for block in blocks]
    for share in shares:
        for cell, node in np.argwhere(~np.isfinite(share.values))[:1]:
            point = contents.points[share.block.nodes[cell, node if share.places is None else 0]]
            raise InputError(
                f"the field {field!r} is NaN, infinite or missing at {name_point(point)}; did the "
                "solver diverge?"
            )
    return shares


def _nodal_values(contents: Contents, field: str) -> Floats:
    with parsing():
        values = contents.fields[field]()
    if values.dtype.kind not in "fiu" or values.shape[:1] != contents.points.shape[:1]:
        raise InputError(
            f"the field {field!r} must have a real value at each of the {len(contents.points)} "
            f"points, but is a table of {values.dtype} with shape {values.shape}"
        )
    if values.size != len(values):
        raise InputError(
            f"the field {field!r} has {values.size // len(values)} components; the solution must "
            "be a scalar"
        )
    return values.ravel().astype(float)


def _degree(share: CellValues) -> int:
    """Return the degree along an edge of the elements that have so many values."""
    block, count = share.block, share.values.shape[1]
    degree = next(p for p in range(count + 1) if lagrange.node_count(block.dimension, p) >= count)
    if lagrange.node_count(block.dimension, degree) != count:
        raise InputError(f"its cells have {count} nodes, unlike Lagrange elements of any degree")
    return degree


def _on_simplices(
    mesh: Mesh, points: Floats, shares: list[CellValues], degree: int, notes: list[str]
) -> tuple[Mesh, Floats]:
    """Return the mesh with the shape of the file's simplices, and the values at its nodes."""
    blocks = [share.block for share in shares]
    try:
        placed, is_bent = _placed(mesh, points, shares, degree), False
    except CurvedCellsError:
        placed, is_bent = _placed(mesh, straightened(points, blocks), shares, degree), True
    return with_own_shape(mesh, points, blocks, is_bent, notes), placed


def _placed(mesh: Mesh, points: Floats, shares: list[CellValues], degree: int) -> Floats:
    """Return the values at the evenly spaced nodes of each of the mesh's cells."""
    used = np.flatnonzero(np.bincount(np.hstack([x.block.nodes.ravel() for x in shares])))
    tolerance = max(resolution(points[used]), resolution(mesh.points))
    flat = np.zeros((len(points), mesh.dimension))
    flat[used] = planar(points[used], []) if mesh.dimension == 2 else points[used]
    places, found = corners_first(mesh.dimension, degree), []
    for share in shares:
        positions, values = flat[share.block.nodes], share.values
        if share.places is None and values.shape[1] == len(places):
            found.append((positions, values))
        else:
            found.append(_resampled(flat, share, degree))
    positions, values = map(np.concatenate, zip(*found, strict=True))
    return values_on_cells(mesh, degree, positions, values, tolerance)


def _resampled(points: Floats, share: CellValues, degree: int) -> tuple[Floats, Floats]:
    """Return the positions and values of a function on simplices at the nodes of `degree`."""
    block, own, values = share.block, _degree(share), share.values
    if np.abs(straightened(points, [block]) - points).max() > resolution(points):
        raise CurvedCellsError("its cells have nodes in no known order")
    corners, given = points[block.corners], share.places
    if given is None:
        # Each node is told by its place, since formats order them differently.
        given = lagrange.nodes(block.dimension, own)
        gaps = np.linalg.norm((given @ corners)[:, :, None] - points[block.nodes][:, None], axis=3)
        if gaps.min(axis=2).max() > resolution(points):
            raise InputError("it mixes kinds of cells, and their nodes are unevenly spaced")
        values = np.take_along_axis(values, gaps.argmin(axis=2), axis=1)
    places = corners_first(block.dimension, degree)
    matrix = lagrange.basis(own, places) @ np.linalg.inv(lagrange.basis(own, given))
    return places @ corners, apply(matrix, values)
