"""Tetrahedra for each hexahedron, prism and pyramid, and the maps that keep their faces warped."""

from dataclasses import replace

import numpy as np

from majorant.core.elements.function import numbering
from majorant.core.mesh import Group, Mesh, geometry, local_simplices
from majorant.inputs.meshes.cell_maps import maps_from_bulges, maps_of_cells, with_maps
from majorant.inputs.meshes.curved_checks import least_jacobians
from majorant.inputs.meshes.cuts import name_element, shared_places
from majorant.inputs.meshes.formats.contents import FACES, Block
from majorant.inputs.meshes.precision import MESHERS_NOISE, resolution
from majorant.support.arrays import Array, Floats, Indices, Mask, find_rows, unique_rows
from majorant.support.errors import InputError

# The share of its cell that a tetrahedron must exceed, in each round of cutting. A cube's is ⅙.
_FLAT = 1e-12
_LEAST_SHARES = (0.03,) * 12 + (_FLAT,) * 48
# A quadratic map whose Jacobian falls below this gives way to the cell's own map.
_LEAST_JACOBIAN = 0.1


def _halves(ranks: Array) -> Indices:
    """Return for faces (..., 4) the places (..., 2, 3) in them of the corners of two triangles.

    The diagonal starts at the corner of the lowest rank, so the two cells at a face cut it alike.
    """
    return (ranks.argmin(axis=-1)[..., None, None] + np.array([[0, 1, 2], [0, 2, 3]])) % 4


def _are_distinct(rows: Indices) -> Mask:
    return np.diff(np.sort(rows, axis=-1), axis=-1).min(axis=-1) > 0


def triangles_of(faces: Indices, ranks: Floats) -> Indices:
    """Return the triangles of faces with four corners. One that repeats a corner gives one."""
    rows = faces[np.arange(len(faces))[:, None, None], _halves(ranks[faces])].reshape(-1, 3)
    return rows[_are_distinct(rows)]


def _cut(points: Floats, block: Block, ranks: Floats) -> tuple[Indices, Indices, Floats]:
    """Return tetrahedra, the cell of each, and each cell's least one as a share of the cell.

    Each joins a cell's corner of the lowest rank to half of a face, so that none adds a vertex.
    """
    faces, cells = block.nodes[:, FACES[block.shape]], np.arange(len(block.nodes))
    bases = np.take_along_axis(faces, _halves(ranks[faces]).reshape(*faces.shape[:2], 6), axis=2)
    bases = bases.reshape(len(cells), -1, 3)
    tips = block.nodes[cells, ranks[block.nodes].argmin(axis=1)]
    rows = np.insert(bases, 0, tips[:, None], axis=2)
    parents, kept = np.nonzero(_are_distinct(rows))
    # All faces are listed turning the same way, so all the tetrahedra of a sound cell do.
    volumes = geometry(points[rows[parents, kept]])[0]
    totals = np.bincount(parents, volumes, len(cells))
    least = np.abs(np.sign(totals))
    np.minimum.at(least, parents, volumes / np.where(totals, totals, 1)[parents])
    return rows[parents, kept], parents, least


def cutting_ranks(points: Floats, blocks: list[Block]) -> Floats:
    """Return an order of the points by which the cells, given by their corners, are cut well.

    It is that of their numbers, but drawn afresh round any cell that would get a sliver.
    """
    rng, ranks = np.random.default_rng(0), np.arange(len(points), dtype=float)
    is_doubtful = np.ones(len(points), dtype=bool)
    for least in _LEAST_SHARES:
        near = (Block(x.shape, x.nodes[is_doubtful[x.nodes].any(axis=1)]) for x in blocks)
        poor = [x.nodes[_cut(points, x, ranks)[2] <= least].ravel() for x in near if len(x.nodes)]
        is_doubtful = np.bincount(np.hstack(poor), minlength=len(points)) > 0
        if not is_doubtful.any():
            break
        chosen = np.flatnonzero(is_doubtful)
        ranks[chosen] = rng.uniform(-len(points), 2 * len(points), len(chosen))
    return ranks


def as_tetrahedra(points: Floats, block: Block, ranks: Floats) -> Block:
    """Return the cells cut into tetrahedra, with their tags, or refuse one that cannot be cut."""
    if block.shape == "tetrahedron":
        return block
    rows, parents, least = _cut(points, block, ranks)
    if least.min() <= _FLAT:
        raise InputError(
            f"{name_element(points, block, least.argmin())} is not convex, or is inverted, flat or "
            "much more twisted than it is thick, so it cannot be cut into tetrahedra; mend the "
            "mesh there"
        )
    return block.split("tetrahedron", rows, parents)


def without_half_faces(part: Group, members: Indices, blocks: list[Block]) -> Group:
    """Return a part from a set of points, less the halves of faces with a corner outside it."""
    faces = _faces(blocks)
    is_member = np.isin(faces, members)
    halves = faces[is_member & (is_member.sum(axis=1, keepdims=True) == 3)].reshape(-1, 3)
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
    noise = MESHERS_NOISE * np.ptp(mesh.points, axis=0).max()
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
