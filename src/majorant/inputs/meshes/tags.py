"""Regions and parts from a file's tags, or from those of its cell arrays that serve as tags."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from majorant.core.mesh import Group
from majorant.inputs.meshes.formats.contents import ENTITY, FACETS, UNTAGGED, Block, Contents
from majorant.inputs.meshes.formats.numbers import is_whole
from majorant.support.arrays import Array, Indices, Mask, unique_rows

_TAG_NAMES = {"gmsh:physical", "medit:ref", "cellentityids", "mat_id", "name_to_read", "attribute"}
_TAG_WORDS = ("tag", "marker", "material", "region", "domain", "boundar", "label")
_BOOKKEEPING = ("vtk", "avt", "element_coloring", "gmsh:geometrical", "gmsh:bounding", "skfem:")
# An array of another name with more values than this is taken to be data.
_MOST_TAGS = 256
# scikit-fem marks a cell's facets by bits, in this order.
_SKFEM_FACETS = {
    "triangle": [[0, 1], [1, 2], [0, 2]],
    "quadrilateral": [[0, 1], [1, 2], [2, 3], [0, 3]],
    "tetrahedron": [[0, 1, 2], [0, 1, 3], [0, 2, 3], [1, 2, 3]],
    "prism": [[0, 1, 4, 3], [1, 2, 5, 4], [0, 2, 5, 3], [0, 1, 2, 2], [3, 4, 5, 5]],
    "hexahedron": [
        [0, 4, 7, 3],
        [0, 3, 2, 1],
        [0, 1, 5, 4],
        [3, 7, 6, 2],
        [4, 5, 6, 7],
        [1, 2, 6, 5],
    ],
}


def groups(blocks: list[Block], names: dict[tuple[int, int], str]) -> list[Group]:
    """Return the tagged groups of blocks of one dimension, numbering their elements in order.

    If several arrays could give the tags, the likeliest does. The groups of the others, or of all
    in a tie, are named array=value.
    """
    if not blocks:
        return []
    tagged: list[tuple[Indices, Array]] = []
    arrays: dict[str, list[tuple[Indices, Array]]] = defaultdict(list)
    sets: dict[str, list[Indices]] = defaultdict(list)
    start = 0
    for block in blocks:
        elements: Indices = start + np.arange(len(block.nodes))
        start += len(elements)
        tagged += [(elements, tags) for tags in block.tags]
        for name, members in block.sets.items():
            sets[name].append(elements[members])
        for name, values in block.arrays.items():
            if values.size == len(elements):
                arrays[name].append((elements, values.ravel()))

    columns = {name: _joined(pieces) for name, pieces in arrays.items()}
    ranks = {name: rank for name, (_, values) in columns.items() if (rank := _rank(name, values))}
    best = [name for name, rank in ranks.items() if rank == max(ranks.values())]
    if len(best) == 1 and best != [ENTITY]:
        tagged.append(_as_tags(*columns[best[0]]))
        del ranks[best[0]]
    found = [
        Group(names.get((blocks[0].dimension, tag)) or None, tag, members)
        for tag, members in (_by_tag(*_joined(tagged)) if tagged else ())
    ]
    for name in ranks:
        by_tag = _by_tag(*_as_tags(*columns[name]))
        found += [Group(f"{name}={tag}", None, members) for tag, members in by_tag]
    for name, (elements, values) in columns.items():
        if name.startswith("skfem:s:"):
            found.append(Group(name.removeprefix("skfem:s:"), None, elements[values != 0]))
    found += [Group(name, None, np.concatenate(members)) for name, members in sets.items()]
    return [group for group in found if len(group.members)]


def facet_groups(contents: Contents, dimension: int) -> list[Group]:
    """Return the tagged facets of a mesh of this dimension, as rows of point numbers."""
    blocks = [block for block in contents.blocks if block.dimension == dimension - 1]
    if not blocks:
        return []
    width = max(block.corners.shape[1] for block in blocks)
    # Among quadrilaterals, a triangle repeats its last corner.
    rows = np.concatenate([x.corners.take(np.arange(width), axis=1, mode="clip") for x in blocks])
    return [replace(part, members=rows[part.members]) for part in groups(blocks, contents.names)]


def point_set_parts(sets: dict[str, Indices], cells: Indices) -> Iterator[Group]:
    """Yield for each named set of points the boundary facets whose corners are all in it."""
    local = FACETS["triangle" if cells.shape[1] == 3 else "tetrahedron"]
    for name, members in sets.items():
        is_member = np.isin(cells, members)
        near = is_member.sum(axis=1) >= local.shape[1]
        facets = np.sort(cells[near][:, local][is_member[near][:, local].all(axis=2)], axis=1)
        distinct, numbers = unique_rows(facets)
        yield Group(name, None, distinct[np.bincount(numbers) == 1])


def skfem_parts(blocks: list[Block]) -> Iterator[Group]:
    """Yield the named boundaries that scikit-fem stores in arrays over the cells."""
    for block in blocks:
        for name, values in block.arrays.items():
            if name.startswith("skfem:b:") and block.shape in _SKFEM_FACETS:
                facets = np.array(_SKFEM_FACETS[block.shape])
                bits = values.reshape(-1, 1).astype(np.int64) >> np.arange(len(facets)) & 1
                cells, local = np.nonzero(bits)
                rows = block.nodes[cells[:, None], facets[local]]
                yield Group(name.removeprefix("skfem:b:"), None, rows)


def _joined(pieces: list[tuple[Indices, Array]]) -> tuple[Indices, Array]:
    elements, values = zip(*pieces, strict=True)
    return np.concatenate(elements), np.concatenate(values)


def _marked(values: Array) -> Mask:
    """Tell which values are marks; legacy FEniCS leaves the largest size_t elsewhere."""
    return values < 2.0**63


def _rank(name: str, values: Array) -> int:
    """Return a score from 1 to 3 for how likely an array is to hold tags, or 0 if it cannot."""
    name, marks = name.lower(), values[_marked(values) | np.isnan(values)]
    if name.startswith(_BOOKKEEPING) or not is_whole(marks).all():
        return 0
    if name in _TAG_NAMES or any(word in name for word in _TAG_WORDS):
        return 3
    if len(np.unique(marks)) > _MOST_TAGS:
        return 0
    return 1 if values.dtype.kind == "f" else 2


def _as_tags(elements: Indices, values: Array) -> tuple[Indices, Indices]:
    return elements[_marked(values)], values[_marked(values)].astype(np.int64)


def _by_tag(elements: Indices, tags: Indices) -> Iterator[tuple[int, Indices]]:
    order = np.argsort(tags, kind="stable")
    distinct, starts = np.unique(tags[order], return_index=True)
    for tag, members in zip(distinct.tolist(), np.split(elements[order], starts[1:]), strict=False):
        if tag != UNTAGGED:
            yield tag, members
