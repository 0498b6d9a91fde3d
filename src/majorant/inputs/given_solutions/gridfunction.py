"""Meshes and solutions that a user holds as NGSolve objects."""

from typing import Any

import numpy as np

from majorant.core.elements import lagrange
from majorant.core.elements.function import Function
from majorant.core.mesh import Mesh
from majorant.inputs.given_solutions.placing import values_on_cells
from majorant.inputs.given_solutions.read import HIGHEST_DEGREE
from majorant.inputs.meshes.assemble import assemble
from majorant.inputs.meshes.curved_checks import check_curved
from majorant.inputs.meshes.formats.contents import Block, Contents
from majorant.inputs.meshes.native_shape import (
    deformed_points,
    native_positions,
    sampled,
    spots,
    with_native_shape,
)
from majorant.inputs.meshes.precision import resolution
from majorant.support.arrays import apply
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
    ngmesh = _simplicial(ngmesh)
    return with_native_shape(assemble(contents_of(ngmesh)), ngmesh)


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
        shape = ("line", "triangle", "tetrahedron")[level - 1]
        contents.blocks.append(Block(shape, elements["nodes"][:, : level + 1] - 1, [tags]))
        contents.names |= {
            (level, tag): name for tag, name in enumerate(names, 1) if name != "default"
        }
    contents.points = deformed_points(ngmesh, contents.points, contents.blocks[0].nodes)
    return contents


def from_gridfunction(gf: Any, mesh: Mesh | None = None) -> Function:
    """Return exactly the function that a real scalar H1 GridFunction of order 1 to 5 holds.

    The result is on `mesh`, which must have the same cells in any numbering, or else on
    `mesh_from_ngsolve(gf.space.mesh)`. Either way the cells have the GridFunction's own shape.
    """
    degree = _degree(gf)
    ngmesh = _simplicial(gf.space.mesh)
    if mesh is None:
        mesh = mesh_from_ngsolve(ngmesh)
    elif mesh.dimension != ngmesh.dim:
        raise InputError(f"the GridFunction is {ngmesh.dim}D and the mesh {mesh.dimension}D")
    else:
        mesh = with_native_shape(mesh, ngmesh)
    nodes, between = lagrange.nodes(mesh.dimension, degree), spots(mesh.dimension)
    samples = sampled(gf, ngmesh, np.concatenate([nodes, between]))[..., 0]
    if not np.isfinite(samples).all():
        raise InputError("the GridFunction has a value that is NaN or infinite")
    values, at_spots = samples[:, : len(nodes)], samples[:, len(nodes) :]
    missed = np.abs(apply(lagrange.basis(degree, between), values) - at_spots)
    if missed.max() > 1e-12 * np.abs(samples).max():
        raise InputError(
            f"the GridFunction is not a polynomial of degree {degree} on every cell, as with "
            "raised orders on some edges or cells; Set it into a uniform H1 space of the highest "
            "order"
        )
    corners_first = np.argsort(nodes.max(axis=1) < 1, kind="stable")
    positions = nodes[corners_first] @ native_positions(ngmesh, np.eye(mesh.dimension + 1))
    placed = values_on_cells(
        mesh, degree, positions, values[:, corners_first], resolution(mesh.points)
    )
    return Function.from_cells(mesh, placed)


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


def _simplicial(ngmesh: Any) -> Any:
    """Return the mesh as an NGSolve mesh, or refuse it unless its cells are simplices."""
    import netgen.meshing
    import ngsolve

    if isinstance(ngmesh, netgen.meshing.Mesh):
        ngmesh = ngsolve.Mesh(ngmesh)
    if not isinstance(ngmesh, ngsolve.Mesh):
        raise InputError(f"an NGSolve or Netgen mesh is needed, not {type(ngmesh).__name__}")
    if ngmesh.dim not in (2, 3) or not ngmesh.ne:
        raise InputError("the mesh must have triangles in the plane or tetrahedra in space")
    if any(ngmesh.GetPMLTrafos()):
        raise InputError("the mesh has a perfectly matched layer; call UnSetPML()")
    cells = ngmesh.ngmesh.Elements2D() if ngmesh.dim == 2 else ngmesh.ngmesh.Elements3D()
    # Netgen's codes for triangles and tetrahedra of first and second order.
    if not np.isin(cells.NumPy()["type"], (10, 12, 20, 21)).all():
        raise InputError("the mesh has cells other than triangles or tetrahedra; use only those")
    return ngmesh
