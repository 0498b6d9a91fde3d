"""Nodal fields in VTU, VTK, XDMF and Gmsh files."""

from os import PathLike
from pathlib import Path

import numpy as np

from majorant.core.elements import lagrange
from majorant.core.elements.function import Function
from majorant.core.mesh import Mesh
from majorant.inputs.given_solutions.placing import SAME_MESH, values_on_cells
from majorant.inputs.meshes.assemble import assemble, check_elements
from majorant.inputs.meshes.build import planar
from majorant.inputs.meshes.formats.contents import Contents
from majorant.inputs.meshes.places import name_point
from majorant.inputs.meshes.precision import resolution, rounding
from majorant.inputs.meshes.read import naming, parsing, read_contents
from majorant.support.arrays import Floats, Indices
from majorant.support.errors import WARNING, InputError

HIGHEST_DEGREE = 5
_BOOKKEEPING = ("vtk", "gmsh:", "skfem:")


def read_solution(
    path: str | PathLike[str],
    field: str | None = None,
    mesh: Mesh | None = None,
    notes: list[str] | None = None,
) -> Function:
    """Return the function with the file's nodal values. Its degree is that of the file's cells.

    `field` may be None if the file has one nodal field. The function is on `mesh`, which must
    have the file's cells in any numbering, or else on the file's own mesh with its tags.
    Warnings about the file are appended to `notes`.
    """
    with naming(path):
        contents = read_contents(Path(path))
        check_elements(contents)
        if notes is not None:
            notes += [note for note in contents.notes if note.startswith(WARNING)]
        field = _chosen_field(contents, field)
        dimension = contents.cell_blocks[0].dimension
        degree, nodes = _elements(contents, dimension)
        values = _values(contents, field, nodes)
        if mesh is None:
            mesh = assemble(contents)
        elif mesh.dimension != dimension:
            raise InputError(
                f"the solution is {dimension}D and the mesh {mesh.dimension}D; {SAME_MESH}"
            )
        positions = contents.points[nodes.ravel()].astype(float)
        tolerance = max(resolution(positions), resolution(mesh.points))
        if dimension == 2:
            positions = planar(positions, [])
        placed = values_on_cells(
            mesh, degree, positions.reshape(*nodes.shape, -1), values, tolerance
        )
        # Where cells have their own copies of a node, each copy is rounded on its own.
        return Function.from_cells(mesh, placed, max(2 * rounding(values), 1e-9))


def _chosen_field(contents: Contents, field: str | None) -> str:
    names = [name for name in contents.fields if not name.startswith(_BOOKKEEPING)]
    if field is None and len(names) == 1:
        return names[0]
    if field is not None and field in contents.fields:
        return field
    listing = (
        f"its nodal fields are {', '.join(map(repr, names))}" if names else "it has no nodal field"
    )
    if field is None:
        raise InputError(f"{listing}; name one with `field`" if names else listing)
    if field in contents.other_fields:
        raise InputError(
            f"the field {field!r} {contents.other_fields[field]}; a continuous solution must be "
            f"saved as point data, and {listing}"
        )
    if f"{field}[0]" in contents.fields:
        raise InputError(f"the field {field!r} has several steps, so name one: {listing}")
    raise InputError(f"it has no field {field!r}; {listing}")


def _elements(contents: Contents, dimension: int) -> tuple[int, Indices]:
    """Return the degree of the file's cells, and the point numbers of each cell's nodes."""
    blocks = contents.cell_blocks
    if any(block.shape == "quadrilateral" for block in blocks):
        raise InputError(
            "the solution is on quadrilaterals, and splitting them would make it another "
            "function; solve on triangles, or triangulate the field yourself and certify that"
        )
    # Grids of tags may repeat the cells by their corners alone.
    count = max(block.nodes.shape[1] for block in blocks)
    nodes = np.concatenate([block.nodes for block in blocks if block.nodes.shape[1] == count])
    for degree in range(1, HIGHEST_DEGREE + 1):
        if lagrange.node_count(dimension, degree) == count:
            return degree, nodes
    raise InputError(
        f"its cells have {count} nodes, unlike Lagrange elements of degree 1 to {HIGHEST_DEGREE}"
    )


def _values(contents: Contents, field: str, nodes: Indices) -> Floats:
    """Return the field's values at `nodes`, or refuse it unless it is a finite scalar there."""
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
    values = values.ravel().astype(float)[nodes]
    for node in nodes[~np.isfinite(values)][:1]:
        raise InputError(
            f"the field {field!r} is NaN, infinite or missing at "
            f"{name_point(contents.points[node])}; did the solver diverge?"
        )
    return values
