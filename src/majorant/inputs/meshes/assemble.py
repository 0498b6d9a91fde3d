"""From the elements in a file to a mesh of straight simplices."""

from dataclasses import replace

import numpy as np

from majorant.core.mesh import Group, Mesh, local_simplices
from majorant.inputs.meshes.build import build_mesh, planar
from majorant.inputs.meshes.formats.contents import SHAPES, Block, Contents
from majorant.inputs.meshes.precision import resolution
from majorant.inputs.meshes.quadrilaterals import split_quadrilaterals
from majorant.inputs.meshes.tags import groups, skfem_parts
from majorant.support.arrays import Floats, fold
from majorant.support.errors import InputError


def assemble(contents: Contents) -> Mesh:
    """Return the checked mesh of straight simplices that the file's elements describe.

    The elements of the highest dimension are the cells, and those one below are the facets.
    """
    check_elements(contents)
    blocks, notes = contents.cell_blocks, list(contents.notes)
    dimension = blocks[0].dimension
    points = np.asarray(contents.points, dtype=float)
    if any(_is_curved(points, block) for block in blocks):
        notes.append(
            "Curved cells were straightened: the bound is for the "
            f"{'polygon' if dimension == 2 else 'polyhedron'} that the straight cells fill."
        )
    if any(block.shape == "quadrilateral" for block in blocks):
        notes.append("Each quadrilateral was split into two triangles.")
        blocks = [_as_triangles(points, block) for block in blocks]
    facet_blocks = [block for block in contents.blocks if block.dimension == dimension - 1]
    parts = [*_parts(facet_blocks, contents), *skfem_parts(contents.cell_blocks)]
    cells = np.concatenate([block.corners for block in blocks])
    return build_mesh(points, cells, groups(blocks, contents.names), parts, notes)


def check_elements(contents: Contents) -> None:
    """Refuse shapes that cannot be used, and nodes that do not exist or are not finite."""
    if all(block.dimension < 2 for block in contents.blocks):
        raise InputError(
            "it has no triangles, quadrilaterals or tetrahedra (Gmsh saves them only if the "
            "surface or volume is meshed and, when there are physical groups, is in one)"
        )
    finite = fold(np.logical_and, np.isfinite(contents.points))
    for block in sorted(contents.blocks, key=lambda block: -block.dimension):
        if block.dimension == 3 and block.shape != "tetrahedron":
            raise InputError(
                f"it has {block.shape} cells, and in 3D only tetrahedra can be certified; mesh the "
                "domain with tetrahedra, or split the cells (ParaView: Tetrahedralize)"
            )
        if block.nodes.shape[1] < SHAPES[block.shape][1]:
            raise InputError(f"it has a {block.shape} with only {block.nodes.shape[1]} points")
        for node in block.nodes[(block.nodes < 0) | (block.nodes >= len(finite))][:1]:
            raise InputError(
                f"a {block.shape} uses point {node} (counting from 0), but there are only "
                f"{len(finite)} points"
            )
        for node in block.nodes[~finite[block.nodes]][:1]:
            raise InputError(f"point {node} (counting from 0) has a NaN or infinite coordinate")


def _as_triangles(points: Floats, block: Block) -> Block:
    if block.shape == "triangle":
        return block
    # A surface in space must be refused as that, not as twisted when seen from above.
    planar(points[block.corners.ravel()], [])
    return Block(
        "triangle",
        split_quadrilaterals(points, block.corners).reshape(-1, 3),
        [tags.repeat(2) for tags in block.tags],
        {name: values.repeat(2, axis=0) for name, values in block.arrays.items()},
    )


def _parts(blocks: list[Block], contents: Contents) -> list[Group]:
    if any(block.shape == "quadrilateral" for block in blocks):
        raise InputError("it has quadrilateral facets, which no tetrahedron has; use triangles")
    if not blocks:
        return []
    rows = np.concatenate([block.corners for block in blocks])
    return [replace(part, members=rows[part.members]) for part in groups(blocks, contents.names)]


def _is_curved(points: Floats, block: Block) -> bool:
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
