"""From the elements in a file to a mesh of straight simplices."""

from dataclasses import replace

import numpy as np

from majorant.core.mesh import Group, Mesh, local_simplices
from majorant.inputs.meshes.build import build_mesh, planar
from majorant.inputs.meshes.formats.contents import Block, Contents, check_nodes
from majorant.inputs.meshes.patches import join_patches
from majorant.inputs.meshes.precision import resolution
from majorant.inputs.meshes.quadrilaterals import split_quadrilaterals
from majorant.inputs.meshes.tags import facet_groups, groups, point_set_parts, skfem_parts
from majorant.support.arrays import Floats, Indices
from majorant.support.errors import InputError


def assemble(contents: Contents) -> Mesh:
    """Return the checked mesh of straight simplices that the file's elements describe.

    The elements of the highest dimension are the cells, and those one below are the facets.
    """
    return mesh_of(usable_cells(contents)[0])


def usable_cells(contents: Contents) -> tuple[Contents, int]:
    """Refuse elements that cannot be used, and return what `join_patches` makes of the others."""
    if all(block.dimension < 2 for block in contents.blocks):
        raise InputError(
            "it has no triangles, quadrilaterals or tetrahedra (Gmsh saves them only if the "
            "surface or volume is meshed and, when there are physical groups, is in one)"
        )
    check_nodes(contents)
    contents, cuts = join_patches(replace(contents, points=contents.points.astype(float)))
    for block in contents.cell_blocks:
        if block.dimension == 3 and block.shape != "tetrahedron":
            raise InputError(
                f"it has {block.shape} cells, and in 3D only tetrahedra can be certified; mesh the "
                "domain with tetrahedra, or split the cells (ParaView: Tetrahedralize)"
            )
    return contents, cuts


def mesh_of(contents: Contents, parts: list[Group] | None = None) -> Mesh:
    """Return the mesh of contents from `usable_cells`, with `parts` for its own if given."""
    blocks, notes, points = contents.cell_blocks, list(contents.notes), contents.points
    dimension = blocks[0].dimension

    def merged(nodes: Indices) -> Indices:
        return nodes if contents.copies is None else contents.copies[nodes]

    if any(is_curved(points, block) for block in blocks):
        notes.append(
            "Curved cells were straightened: the bound is for the "
            f"{'polygon' if dimension == 2 else 'polyhedron'} that the straight cells fill."
        )
    blocks = [replace(block, nodes=merged(block.corners)) for block in blocks]
    if any(block.shape == "quadrilateral" for block in blocks):
        notes.append("Each quadrilateral was split into two triangles.")
        blocks = [_as_triangles(points, block) for block in blocks]
    cells = np.concatenate([block.nodes for block in blocks])
    if parts is None:
        parts = [*facet_groups(contents, dimension), *skfem_parts(contents.cell_blocks)]
        names = {part.name for part in parts}
        sets = {name: merged(x) for name, x in contents.point_sets.items() if name not in names}
        parts += point_set_parts(sets, cells)
    parts = [replace(part, members=merged(part.members)) for part in parts]
    return build_mesh(points, cells, groups(blocks, contents.names), parts, notes)


def _as_triangles(points: Floats, block: Block) -> Block:
    if block.shape == "triangle":
        return block
    used, corners = np.unique(block.nodes, return_inverse=True)
    halves = split_quadrilaterals(planar(points[used], []), corners.reshape(-1, 4))
    return Block(
        "triangle",
        used[halves.reshape(-1, 3)],
        [tags.repeat(2) for tags in block.tags],
        {name: values.repeat(2, axis=0) for name, values in block.arrays.items()},
        {name: np.hstack([2 * rows, 2 * rows + 1]) for name, rows in block.sets.items()},
    )


def is_curved(points: Floats, block: Block) -> bool:
    """Tell whether some cell's nodes show it to be curved, by missing its straight edges."""
    further = block.nodes[:, block.corners.shape[1] :]
    if not further.size:
        return False
    if block.shape == "quadrilateral":
        edges = np.array([[0, 1], [1, 2], [2, 3], [3, 0]])
    else:
        edges = local_simplices(block.dimension, 2)
    tolerance = resolution(points[block.corners.ravel()])
    counts = []
    for tail, head in edges:
        along = points[block.nodes[:, head]] - points[block.nodes[:, tail]]
        lengths = np.linalg.norm(along, axis=1)[:, None]
        along = (along / np.where(lengths > 0, lengths, 1))[:, None]
        offsets = points[further] - points[block.nodes[:, tail], None]
        across = offsets - (offsets * along).sum(axis=2, keepdims=True) * along
        counts.append((np.linalg.norm(across, axis=2) <= tolerance).sum(axis=1))
    # Every straight edge has the same number of nodes on it, whatever the format's node order.
    return bool(np.min(counts) < max(np.max(counts), 1))
