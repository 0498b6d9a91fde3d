"""Files in which every cell has its own points, and may be cut into smaller cells for display."""

from dataclasses import replace

import numpy as np

from majorant.core.elements import lagrange
from majorant.core.mesh import geometry
from majorant.inputs.meshes.build import planar
from majorant.inputs.meshes.formats.contents import FACETS, SIMPLICES, Block, Contents
from majorant.inputs.meshes.merging import merged, tolerance_of
from majorant.inputs.meshes.precision import resolution
from majorant.support.arrays import Floats, Indices, fold
from majorant.support.errors import InputError

_FINEST, _FEWEST_PATCHES = 64, 4


def join_patches(contents: Contents) -> tuple[Contents, int]:
    """Merge the points if each cell has its own, and put subdivided simplices together again.

    Returns the new contents, and into how many parts each edge was cut, which is 1 if it was not.
    """
    if contents.are_copies_certain:
        return contents, 1
    blocks, points, cuts = contents.cell_blocks, contents.points, 1
    uses = np.bincount(np.concatenate([block.nodes.ravel() for block in blocks]))
    others = [block for block in contents.blocks if block.dimension < blocks[0].dimension]
    notes = []
    if uses.max() > 1:
        patches = _patches(blocks, np.flatnonzero(uses))
        # The pieces of a parallel run have their own points too, and are often of one size.
        if patches is None or (contents.pieces > 1 and len(patches) < 2 * contents.pieces):
            return contents, 1
        whole, cuts = _subdivided(points, blocks, patches)
        if whole is None:
            _refuse_touching(points, blocks, patches)
            return contents, 1
        blocks, others = [whole], []
        notes.append(
            f"Each cell was saved cut into smaller ones; the mesh is that of the "
            f"{len(whole.nodes):,} whole cells."
        )
    corners = np.unique(np.concatenate([block.corners.ravel() for block in blocks]))
    # Facets that have points of their own are merged too.
    loose = np.setdiff1d(np.hstack([corners, *(b.corners.ravel() for b in others)]), corners)
    copies = merged(points, np.concatenate([corners, loose]), tolerance_of(points, blocks))
    if (copies[corners] == corners).all():
        return contents, 1
    notes.append(
        "Every cell had its own copy of its points. Copies in one place were merged, which closes "
        "any slit."
    )
    joined = replace(contents, blocks=blocks + others, notes=contents.notes + notes)
    return replace(joined, copies=copies, are_copies_certain=False), cuts


def _patches(blocks: list[Block], used: Indices) -> Indices | None:
    """Return the `used` points as equally long rows, if no cell has points in two of the rows."""
    lowest, highest = (
        np.concatenate([fold(end, block.nodes) for block in blocks])
        for end in (np.minimum, np.maximum)
    )
    count = used[-1] + 1
    spanning = np.bincount(lowest, minlength=count) - np.bincount(highest, minlength=count)
    sizes = np.diff(np.flatnonzero(np.cumsum(spanning)[used] == 0), prepend=-1)
    return None if len(sizes) < 2 or np.ptp(sizes) else used.reshape(len(sizes), -1)


def _refuse_touching(points: Floats, blocks: list[Block], patches: Indices) -> None:
    """Refuse many patches that touch, and name the likeliest cause."""
    if len(patches) < _FEWEST_PATCHES or any(block.shape not in FACETS for block in blocks):
        return
    used = patches.ravel()
    if (merged(points, used, tolerance_of(points, blocks))[used] != used).any():
        raise InputError(
            f"it is in {len(patches):,} unjoined patches, as when curved cells or quadrilaterals "
            "are subdivided for display; save it without subdivision (deal.II: build_patches(); "
            "NGSolve: subdivision=0; MFEM: SetHighOrderOutput). If they are blocks of a mesh, "
            "merge their points (ParaView: Clean to Grid)"
        )


def _subdivided(points: Floats, blocks: list[Block], nodes: Indices) -> tuple[Block | None, int]:
    """Return the simplices whose evenly spaced nodes are the rows of `nodes`, if there are any.

    Also returns the cuts of an edge.
    """
    dimension, used = blocks[0].dimension, nodes.ravel()
    counts = {lagrange.node_count(dimension, cuts): cuts for cuts in range(2, _FINEST + 1)}
    if (cuts := counts.get(nodes.shape[1])) is None:
        return None, 1
    positions = points[used] if dimension == 3 else planar(points[used], [])
    positions = positions.reshape(*nodes.shape, -1)
    if positions.shape[2] != dimension:
        return None, 1
    order = _corners_first(positions)
    nodes = np.take_along_axis(nodes, order, axis=1)
    positions = np.take_along_axis(positions, order[..., None], axis=1)
    if not _are_lattices(positions, cuts):
        return None, 1
    arrays, firsts = {}, np.concatenate([block.nodes[:, 0] for block in blocks])
    patches = np.searchsorted(used, firsts) // nodes.shape[1]
    for name in set.intersection(*(set(block.arrays) for block in blocks)):
        values = np.concatenate([block.arrays[name] for block in blocks])
        first = values[np.unique(patches, return_index=True)[1]]
        if np.array_equal(first[patches], values):
            arrays[name] = first
    return Block(SIMPLICES[dimension], nodes, [], dict(sorted(arrays.items()))), cuts


def _corners_first(positions: Floats) -> Indices:
    """Return an order for the points of each simplex, (cells, points), with its corners first."""
    count, _, dimension = positions.shape
    cells, is_corner = np.arange(count), np.zeros(positions.shape[:2], dtype=bool)
    offsets = positions - positions.mean(axis=1, keepdims=True)
    # The point farthest from the centre is a corner, as is that farthest from the corners' span.
    for found in range(dimension + 1):
        lengths = np.linalg.norm(offsets, axis=2)
        farthest = lengths.argmax(axis=1)
        is_corner[cells, farthest] = True
        step = offsets[cells, farthest][:, None]
        if found:
            step = step / lengths[cells, farthest][:, None, None]
            step = step * (offsets * step).sum(axis=2, keepdims=True)
        offsets = offsets - step
    return np.argsort(~is_corner, axis=1, kind="stable")


def _are_lattices(positions: Floats, cuts: int) -> bool:
    """Tell whether the points of each straight simplex, corners first, are evenly spaced."""
    corners = positions[:, : positions.shape[2] + 1]
    coordinates = (positions - corners[:, :1]) @ geometry(corners)[1]
    coordinates[..., 0] += 1
    steps = np.rint(cuts * coordinates)
    misses = np.linalg.norm(steps / cuts @ corners - positions, axis=2)
    keys = np.sort(steps @ (cuts + 1.0) ** np.arange(steps.shape[2]), axis=1)
    are_distinct = np.diff(keys, axis=1).all()
    tolerance = resolution(corners.reshape(-1, corners.shape[2]))
    return bool(steps.min() >= 0 and are_distinct and misses.max() <= tolerance)
