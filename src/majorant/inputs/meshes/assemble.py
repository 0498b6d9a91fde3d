"""From the elements in a file to a mesh of simplices."""

from dataclasses import replace

import numpy as np

from majorant.core.mesh import Group, Mesh, local_simplices
from majorant.inputs.meshes.build import build_mesh, planar
from majorant.inputs.meshes.elements import PLURALS, ordered_nodes
from majorant.inputs.meshes.formats.contents import FACES, FACETS, Block, Contents, check_nodes
from majorant.inputs.meshes.patches import join_patches
from majorant.inputs.meshes.precision import resolution
from majorant.inputs.meshes.quadrilaterals import split_quadrilaterals
from majorant.inputs.meshes.solids import (
    as_tetrahedra,
    cutting_ranks,
    triangles_of,
    with_warped_faces,
    without_half_faces,
)
from majorant.inputs.meshes.tags import facet_groups, groups, point_set_parts, skfem_parts
from majorant.support.arrays import Floats, Indices
from majorant.support.errors import InputError

STRAIGHTENED = "Curved cells were straightened"


def assemble(contents: Contents) -> Mesh:
    """Return the checked mesh of simplices that the file's elements describe.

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
    if (cells := contents.cell_blocks[0]).dimension > contents.points.shape[1]:
        raise InputError(f"it has a {cells.shape}, but its points have only two coordinates")
    return join_patches(replace(contents, points=contents.points.astype(float)))


def mesh_of(contents: Contents, parts: list[Group] | None = None) -> Mesh:
    """Return the mesh of contents from `usable_cells`, with `parts` for its own if given."""
    blocks, notes, points = contents.cell_blocks, list(contents.notes), contents.points
    dimension = blocks[0].dimension

    def merged(nodes: Indices) -> Indices:
        return nodes if contents.copies is None else contents.copies[nodes]

    if any(is_curved(points, block) for block in blocks):
        notes.append(
            f"{STRAIGHTENED}: the bound is for the "
            f"{'polygon' if dimension == 2 else 'polyhedron'} that the straight cells fill. "
            "To keep them, write `curved: true` under `mesh`."
        )
    blocks = [replace(block, nodes=merged(block.corners)) for block in blocks]
    if any(block.shape == "quadrilateral" for block in blocks):
        notes.append("Each quadrilateral was split into two triangles.")
        blocks = [_as_triangles(points, block) for block in blocks]
    solids = [block for block in blocks if block.shape in FACES]
    ranks = cutting_ranks(points, solids) if solids else np.arange(len(points), dtype=float)
    if solids:
        kinds = " and ".join(dict.fromkeys(PLURALS[block.shape] for block in solids))
        notes.append(f"The {kinds} were cut into tetrahedra, and their faces into triangles.")
        blocks = [as_tetrahedra(points, block, ranks) for block in blocks]
    cells = np.concatenate([block.nodes for block in blocks])
    if parts is None:
        parts = [*facet_groups(contents, dimension), *skfem_parts(contents.cell_blocks)]
        names = {part.name for part in parts}
        sets = {name: merged(x) for name, x in contents.point_sets.items() if name not in names}
        for part, members in zip(point_set_parts(sets, cells), sets.values(), strict=True):
            parts.append(without_half_faces(part, members, solids) if solids else part)
    parts = [replace(part, members=merged(part.members)) for part in parts]
    parts = [
        replace(part, members=triangles_of(part.members, ranks))
        if part.members.shape[1] == 4
        else part
        for part in parts
    ]
    mesh = build_mesh(points, cells, groups(blocks, contents.names), parts, notes)
    if not solids:
        return mesh
    notes = list(mesh.notes)
    mesh = with_warped_faces(mesh, points, contents.cell_blocks, notes)
    return mesh if len(notes) == len(mesh.notes) else replace(mesh, notes=tuple(notes))


def _as_triangles(points: Floats, block: Block) -> Block:
    if block.shape == "triangle":
        return block
    used, corners = np.unique(block.nodes, return_inverse=True)
    halves = split_quadrilaterals(planar(points[used], []), corners.reshape(-1, 4))
    return block.split("triangle", used[halves.reshape(-1, 3)], np.arange(len(halves)).repeat(2))


def is_curved(points: Floats, block: Block) -> bool:
    """Tell whether some cell's nodes show it to be curved, by missing its straight edges."""
    further = block.nodes[:, block.corners.shape[1] :]
    if not further.size:
        return False
    if block.shape == "quadrilateral":
        edges = np.array([[0, 1], [1, 2], [2, 3], [3, 0]])
    elif block.shape in FACES:
        edges = FACES[block.shape][:, FACETS["quadrilateral"]].reshape(-1, 2)
        edges = edges[edges[:, 0] < edges[:, 1]]
    else:
        edges = local_simplices(block.dimension, 2)
    tolerance = resolution(points[block.corners.ravel()])
    if block.shape in FACES and block.nodes.shape[1] in (18, 27):
        # A face may bulge between straight edges.
        element, columns = ordered_nodes(points, block)
        misses = element.flat_nodes(points[block.corners]) - points[block.nodes[:, columns]]
        return bool(np.abs(misses).max() > tolerance)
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
