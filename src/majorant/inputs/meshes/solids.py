"""Tetrahedra for each hexahedron, prism and pyramid, and the maps that keep their faces warped."""

from dataclasses import replace

import numpy as np

from majorant.core.elements.function import numbering
from majorant.core.mesh import Group, Mesh, geometry, local_simplices
from majorant.inputs.meshes.cell_maps import maps_from_bulges, maps_of_cells, with_maps
from majorant.inputs.meshes.curved_checks import least_jacobians
from majorant.inputs.meshes.cuts import name_element, shared_places
from majorant.inputs.meshes.formats.contents import FACES, Block
from majorant.inputs.meshes.precision import resolution
from majorant.support.arrays import Floats, Indices, Mask, find_rows, unique_rows
from majorant.support.errors import InputError

# A quadratic map whose Jacobian falls below this gives way to the cell's own map.
_LEAST_JACOBIAN = 0.1
# Meshers place their points to about this share of a mesh's size.
_MESHERS_NOISE = 1e-9


def _halves(faces: Indices) -> Indices:
    """Return for faces (..., 4) the places (..., 2, 3) in them of the corners of two triangles.

    The diagonal starts at the lowest number, so the two cells at a face cut it alike.
    """
    return (faces.argmin(axis=-1)[..., None, None] + np.array([[0, 1, 2], [0, 2, 3]])) % 4


def _are_distinct(rows: Indices) -> Mask:
    return np.diff(np.sort(rows, axis=-1), axis=-1).all(axis=-1)


def triangles_of(faces: Indices) -> Indices:
    """Return the triangles of faces with four corners. One that repeats a corner gives one."""
    rows = faces[np.arange(len(faces))[:, None, None], _halves(faces)].reshape(-1, 3)
    return rows[_are_distinct(rows)]


def as_tetrahedra(points: Floats, block: Block) -> Block:
    """Return the cells cut into tetrahedra, with their tags, or refuse one that cannot be cut.

    Each tetrahedron joins a cell's lowest corner to half of a face, so that none adds a vertex.
    """
    if block.shape == "tetrahedron":
        return block
    local, nodes = FACES[block.shape], block.corners
    bases = local[np.arange(len(local))[:, None, None], _halves(nodes[:, local])]
    bases = bases.reshape(len(nodes), -1, 3)
    tips = np.broadcast_to(nodes.argmin(axis=1)[:, None, None], (*bases.shape[:2], 1))
    corners = np.concatenate([tips, bases], axis=2)
    rows = nodes[np.arange(len(nodes))[:, None, None], corners]
    parents, kept = np.nonzero(_are_distinct(rows))
    rows, corners = rows[parents, kept], corners[parents, kept]
    # All faces are listed turning the same way, so all the tetrahedra of a sound cell do.
    volumes = geometry(points[rows])[0]
    totals = np.bincount(parents, volumes, len(nodes))
    is_bad = totals == 0
    is_bad[parents[volumes * totals[parents] <= 1e-12 * totals[parents] ** 2]] = True
    for cell in np.flatnonzero(is_bad)[:1]:
        raise InputError(
            f"{name_element(points, block, cell)} is not convex, or is inverted, flat or much more "
            "twisted than it is thick, so it cannot be cut into tetrahedra; mend the mesh there"
        )
    return block.split("tetrahedron", rows, parents)


def without_half_faces(part: Group, members: Indices, blocks: list[Block]) -> Group:
    """Return a part from a set of points, less the halves of faces with a corner outside it."""
    faces = _faces(blocks)
    halves = triangles_of(faces[np.isin(faces, members).sum(axis=1) == 3])
    halves = unique_rows(np.sort(halves, axis=1))[0]
    return replace(part, members=part.members[find_rows(halves, part.members) < 0])


def _faces(blocks: list[Block]) -> Indices:
    """Return the faces of the cells that have four different corners; a shared one comes twice."""
    tables = [x.nodes[:, FACES[x.shape]].reshape(-1, 4) for x in blocks if x.shape in FACES]
    faces = np.concatenate(tables)
    return faces[_are_distinct(faces)]


def with_warped_faces(
    mesh: Mesh, points: Floats, blocks: list[Block], notes: list[str], everywhere: bool = False
) -> Mesh:
    """Return the mesh of these cells with its warped faces bilinear, and add remarks to `notes`.

    Unless `everywhere`, those inside a region stay cut into flat halves, which changes nothing.
    """
    faces = _faces(blocks)
    a, b, c, d = points[faces].swapaxes(0, 1)
    normals = np.cross(c - a, d - b)
    sizes = np.linalg.norm(normals, axis=1)
    warps = np.abs(((b - a) * normals).sum(axis=1)) / sizes
    noise = _MESHERS_NOISE * np.ptp(mesh.points, axis=0).max()
    is_flat = warps <= np.minimum(resolution(mesh.points), 1e-3 * np.sqrt(sizes))
    if (dropped := warps[is_flat].max(initial=0)) > noise:
        notes.append(
            f"Faces that are flat to the file's precision, {dropped:.1g}, are taken as flat."
        )
    if is_flat.all():
        return mesh
    # On each half a bilinear face is quadratic, and only the middle of the diagonal leaves it.
    own, places = shared_places(mesh, points, blocks)
    faces, steps = places[faces[~is_flat]], ((b - a) + (d - c))[~is_flat] / 4
    diagonals, numbers = unique_rows(np.sort(np.vstack([faces[:, ::2], faces[:, 1::2]]), axis=1))
    moves = np.zeros((len(diagonals) + 1, 3))
    moves[numbers] = np.vstack([steps, -steps])
    moves = moves[find_rows(diagonals, np.sort(own[mesh.simplices(2)[0]], axis=1))]
    if not everywhere:
        moves *= _are_on_borders(mesh)[:, None]
    bulges = np.vstack([np.zeros_like(mesh.points), moves])[numbering(mesh, 2)].swapaxes(1, 2)
    warped = with_maps(mesh, maps_from_bulges(mesh, bulges, 0.0))
    if warped.maps is None or least_jacobians(warped).min() > _LEAST_JACOBIAN:
        return warped
    if any(block.shape == "pyramid" for block in blocks):
        return warped
    return with_maps(mesh, maps_of_cells(mesh, points, blocks, is_curved=False))


def _are_on_borders(mesh: Mesh) -> Mask:
    """Say which edges lie on the boundary of the domain or of a region."""
    is_border = (mesh.twins < 0).reshape(-1, 4)
    neighbours, marks = (mesh.twins // 4).reshape(-1, 4), np.full(len(mesh.cells), -1)
    for number, region in enumerate(mesh.regions):
        marks[region.members] = number
        is_border[region.members] |= marks[neighbours[region.members]] != number
    edges, numbers = mesh.simplices(2)
    holds = (local_simplices(3, 2)[None] != np.arange(4)[:, None, None]).all(axis=2)
    found = np.zeros(len(edges), dtype=bool)
    found[numbers[is_border @ holds]] = True
    return found
