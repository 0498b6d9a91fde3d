"""One mesh from the pieces that the processes of a parallel run saved."""

from dataclasses import replace
from functools import partial

import numpy as np

from majorant.inputs.meshes.formats.contents import (
    FACETS,
    Block,
    Contents,
    check_nodes,
    in_space,
)
from majorant.inputs.meshes.merging import glued, tolerance_of
from majorant.support.arrays import Array, Indices, Mask
from majorant.support.errors import InputError

GHOST_ARRAYS = ("vtkGhostType", "vtkGhostLevels", "avtGhostZones", "avtGhostNodes")
# Arrays that may number the points of the whole mesh.
GLOBAL_NUMBERS = ("vtkOriginalPointIds", "GlobalNodeId", "GlobalNodeIds", "GlobalPointIds")


def are_ghosts(name: str, values: Array) -> Mask:
    """Tell from one of GHOST_ARRAYS which items another process owns."""
    # The higher bits of a ghost type mean other things.
    return (values % 2 == 1 if name == "vtkGhostType" else values > 0).ravel()


def join_pieces(pieces: list[Contents]) -> Contents:
    """Return the pieces as one, without ghost cells and with the points that they share merged.

    Points are matched by their global numbers if the pieces have those, and else by place.
    """
    if not pieces:
        raise InputError("it has no cells")
    if len(pieces) == 1:
        return pieces[0]
    sizes = [len(piece.points) for piece in pieces]
    contents = Contents(np.empty((0, 3)), [], pieces=len(pieces))
    for piece, start in zip(pieces, np.cumsum(sizes) - sizes, strict=True):
        check_nodes(piece)
        contents.blocks += [_owned(block, start) for block in piece.blocks]
        contents.names |= piece.names
        contents.other_fields |= piece.other_fields
        contents.aliases |= piece.aliases
        contents.notes += [note for note in piece.notes if note not in contents.notes]
        for name, members in piece.point_sets.items():
            earlier = contents.point_sets.get(name, members[:0])
            contents.point_sets[name] = np.concatenate([earlier, members + start])
    contents.points = np.concatenate([in_space(piece.points) for piece in pieces])
    contents.blocks = [block for block in contents.blocks if len(block.nodes)]
    names = dict.fromkeys(name for piece in pieces for name in piece.fields)
    contents.fields = {name: partial(_joined_field, pieces, name) for name in names}
    ghosts = np.zeros(sum(sizes), dtype=bool)
    for name in contents.fields.keys() & GHOST_ARRAYS:
        ghosts |= are_ghosts(name, contents.fields.pop(name)())
    if not contents.blocks or any(block.shape not in FACETS for block in contents.cell_blocks):
        return contents
    owners = np.repeat(np.arange(len(pieces)), sizes)
    tolerance = tolerance_of(contents.points, contents.cell_blocks)
    if (first := _first_copies(contents, ghosts, tolerance)) is None:
        contents.copies = glued(contents.points, contents.cell_blocks, owners, tolerance)
        contents.notes.append(
            f"The {len(pieces)} pieces were joined where their facets meet, which closes any slit "
            "that runs between two pieces."
        )
        return contents
    # A ghost's value may be out of date, so its owner's is read in its place.
    source = np.where(ghosts, first, np.arange(len(first)))
    contents.blocks = [replace(block, nodes=source[block.nodes]) for block in contents.blocks]
    contents.copies, contents.are_copies_certain = first, True
    return contents


def _owned(block: Block, start: int) -> Block:
    """Return the block without its ghosts, and with its points numbered from `start`."""
    kept = np.ones(len(block.nodes), dtype=bool)
    for name in block.arrays.keys() & GHOST_ARRAYS:
        kept &= ~are_ghosts(name, block.arrays[name])
    numbers = np.cumsum(kept) - 1
    return Block(
        block.shape,
        block.nodes[kept] + start,
        [tags[kept] for tags in block.tags],
        {name: values[kept] for name, values in block.arrays.items()},
        {name: numbers[members[kept[members]]] for name, members in block.sets.items()},
    )


def _joined_field(pieces: list[Contents], name: str) -> Array:
    """Return a field at the points of all pieces, with NaN on those that lack it."""
    shares = [
        piece.fields[name]() if name in piece.fields else np.full(len(piece.points), np.nan)
        for piece in pieces
    ]
    return np.concatenate([share.reshape(len(share), -1) for share in shares])


def _first_copies(contents: Contents, ghosts: Mask, tolerance: float) -> Indices | None:
    """Return for each point the owner of its global number, or None without such numbers.

    An array passes for global numbers if some points share one, and those are all in one place.
    """
    for name in filter(contents.fields.__contains__, GLOBAL_NUMBERS):
        labels = contents.fields[name]().ravel()
        if len(labels) != len(ghosts) or not np.isfinite(labels).all():
            continue
        order = np.argsort(ghosts, kind="stable")
        _, starts, numbers = np.unique(labels[order], return_index=True, return_inverse=True)
        first = np.empty_like(order)
        first[order] = order[starts[numbers]]
        gaps = np.abs(contents.points[first] - contents.points)
        if len(starts) < len(labels) and gaps.max() <= tolerance:
            return first
    return None
