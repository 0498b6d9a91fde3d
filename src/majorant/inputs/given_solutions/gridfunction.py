"""Meshes and solutions that a user holds as NGSolve objects."""

from typing import Any

import numpy as np

from majorant.core.elements import lagrange
from majorant.core.elements.function import Function
from majorant.core.mesh import Mesh
from majorant.inputs.given_solutions.native_elements import (
    cell_shapes,
    deform,
    shapes_in,
    values_on_simplices,
    with_own_shape,
)
from majorant.inputs.given_solutions.placing import values_on_cells
from majorant.inputs.given_solutions.read import HIGHEST_DEGREE
from majorant.inputs.meshes.assemble import assemble
from majorant.inputs.meshes.curved_checks import check_curved
from majorant.inputs.meshes.elements import is_simplex
from majorant.inputs.meshes.formats.contents import CELL_NUMBERS, SHAPES, Block, Contents
from majorant.inputs.meshes.native_shape import (
    native_positions,
    sampled,
    spots,
    with_native_shape,
)
from majorant.inputs.meshes.precision import resolution
from majorant.support.arrays import Floats, apply
from majorant.support.errors import InputError


def mesh_from_ngsolve(ngmesh: Any) -> Mesh:
    """Return the checked mesh of an NGSolve or Netgen mesh, with its materials and boundaries.

    Tags are NGSolve's indices plus 1, and NGSolve's name "default" counts as no name. Curved
    and deformed cells keep their shape.
    """
    mesh = unchecked_mesh(ngmesh)
    check_curved(mesh)
    return mesh


def unchecked_mesh(ngmesh: Any) -> Mesh:
    """Return what `mesh_from_ngsolve` does, even if some curved cell is folded."""
    ngmesh = _usable(ngmesh)
    return _shaped(assemble(contents_of(ngmesh)), ngmesh)


def _is_simplicial(ngmesh: Any) -> bool:
    return all(map(is_simplex, cell_shapes(ngmesh)))


def _shaped(mesh: Mesh, ngmesh: Any) -> Mesh:
    return (with_native_shape if _is_simplicial(ngmesh) else with_own_shape)(mesh, ngmesh)


def contents_of(ngmesh: Any) -> Contents:
    """Return the points and the elements of an NGSolve mesh, in its own order."""
    native, dimension = ngmesh.ngmesh, ngmesh.dim
    conditions = np.array([0, *(face.bc for face in native.FaceDescriptors())])
    tables = [native.Elements1D, native.Elements2D, native.Elements3D]
    contents = Contents(np.array(native.Coordinates()), [])
    for level, names in (
        (dimension, ngmesh.GetMaterials()),
        (dimension - 1, ngmesh.GetBoundaries()),
    ):
        elements = tables[level - 1]().NumPy()
        if not len(elements):
            continue
        # A triangle holds the number of its face descriptor, which holds NGSolve's index.
        tags = conditions[elements["index"]] if level == 2 else elements["index"].astype(np.int64)
        masks = shapes_in(elements["type"]) if level > 1 else {"line": np.ones(len(tags), bool)}
        for shape, mask in masks.items():
            nodes = elements["nodes"][mask, : SHAPES[shape][1]] - 1
            arrays = {CELL_NUMBERS: np.flatnonzero(mask)} if len(masks) > 1 else {}
            contents.blocks.append(Block(shape, nodes, [tags[mask]], arrays))
        contents.names |= {
            (level, tag): name for tag, name in enumerate(names, 1) if name != "default"
        }
    if ngmesh.deformation is not None:
        deform(contents, ngmesh)
    return contents


def from_gridfunction(
    gf: Any, mesh: Mesh | None = None, notes: list[str] | None = None
) -> Function:
    """Return exactly the function that a real scalar H1 GridFunction of order 1 to 5 holds.

    The result is on `mesh`, which must have the same cells in any numbering, or else on
    `mesh_from_ngsolve(gf.space.mesh)`. Either way the cells have the GridFunction's own shape.
    On quadrilaterals, prisms and hexahedra its degree is higher, as a remark in `notes` says.
    """
    degree = _degree(gf)
    ngmesh = _usable(gf.space.mesh)
    if mesh is None:
        mesh = mesh_from_ngsolve(ngmesh)
    elif mesh.dimension != ngmesh.dim:
        raise InputError(f"the GridFunction is {ngmesh.dim}D and the mesh {mesh.dimension}D")
    else:
        mesh = _shaped(mesh, ngmesh)
    if _is_simplicial(ngmesh):
        values = _values(gf, mesh, degree)
    else:
        values = values_on_simplices(gf, mesh, [] if notes is None else notes)
    if values is None:
        raise InputError(
            f"the GridFunction is not a polynomial of degree {degree} on every cell, as with "
            "raised orders on some edges or cells; Set it into a uniform H1 space of the highest "
            "order"
        )
    return Function.from_cells(mesh, values)


def _values(gf: Any, mesh: Mesh, degree: int) -> Floats | None:
    """Return the values (cells, nodes) of a GridFunction on simplices, if it has that degree."""
    ngmesh = gf.space.mesh
    nodes, between = lagrange.nodes(mesh.dimension, degree), spots(mesh.dimension)
    samples = sampled(gf, ngmesh, np.concatenate([nodes, between]))[..., 0]
    if not np.isfinite(samples).all():
        raise InputError("the GridFunction has a value that is NaN or infinite")
    values, at_spots = samples[:, : len(nodes)], samples[:, len(nodes) :]
    missed = np.abs(apply(lagrange.basis(degree, between), values) - at_spots)
    if missed.max() > 1e-12 * np.abs(samples).max():
        return None
    corners_first = np.argsort(nodes.max(axis=1) < 1, kind="stable")
    positions = nodes[corners_first] @ native_positions(ngmesh, np.eye(mesh.dimension + 1))
    return values_on_cells(
        mesh, degree, positions, values[:, corners_first], resolution(mesh.points)
    )


def _degree(gf: Any) -> int:
    """Return the GridFunction's order, or refuse it if it is not of a kind that can be read."""
    import ngsolve

    if not isinstance(gf, ngsolve.GridFunction):
        raise InputError(f"an NGSolve GridFunction is needed, not {type(gf).__name__}")
    space = gf.space
    if gf.dim != 1 or space.is_complex or not space.type.endswith("h1ho"):
        raise InputError(
            f"the GridFunction must be in a real scalar H1 space, but its space is "
            f"{'complex ' * space.is_complex}{space.type} with {gf.dim} component(s); of a product "
            "space, pass one of its `components`"
        )
    if len(gf.vecs) != 1:
        raise InputError("the GridFunction is multidimensional; copy one vector into a plain one")
    if not 1 <= space.globalorder <= HIGHEST_DEGREE:
        raise InputError(f"the order must be 1 to {HIGHEST_DEGREE}, not {space.globalorder}")
    if len(gf.vec) != space.ndof:
        raise InputError("the GridFunction is older than its mesh; Update() it and solve again")
    return int(space.globalorder)


def _usable(ngmesh: Any) -> Any:
    """Return the mesh as an NGSolve mesh, or refuse it if it has no cells to certify on."""
    import netgen.meshing
    import ngsolve

    if isinstance(ngmesh, netgen.meshing.Mesh):
        ngmesh = ngsolve.Mesh(ngmesh)
    if not isinstance(ngmesh, ngsolve.Mesh):
        raise InputError(f"an NGSolve or Netgen mesh is needed, not {type(ngmesh).__name__}")
    if ngmesh.dim not in (2, 3) or not ngmesh.ne:
        raise InputError("the mesh must have cells that fill a part of the plane or of space")
    if any(ngmesh.GetPMLTrafos()):
        raise InputError("the mesh has a perfectly matched layer; call UnSetPML()")
    return ngmesh
