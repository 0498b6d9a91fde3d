"""VTK's cell types, shared by its XML and legacy formats."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from majorant.inputs.meshes.formats.contents import SHAPES, Block
from majorant.inputs.meshes.formats.numbers import whole
from majorant.support.arrays import Array, Indices, unique_rows
from majorant.support.errors import InputError

_TYPES = {
    "point": (1, 2),
    "line": (3, 21, 35, 68),
    "triangle": (5, 22, 34, 69),
    "quadrilateral": (8, 9, 23, 28, 70),
    "tetrahedron": (10, 24, 71),
    "hexahedron": (11, 12, 25, 29, 72),
    "prism": (13, 26, 32, 73),
    "pyramid": (14, 27),
}
_SHAPES: dict[tuple[int, int | None], str] = {
    (code, None): shape for shape, codes in _TYPES.items() for code in codes
}
_POLYLINE, _STRIP, _POLYGON = 4, 6, 7
# A pixel and a voxel list their corners row by row.
_ROUND = {8: [0, 1, 3, 2], 11: [0, 1, 3, 2, 4, 5, 7, 6]}
# The types of polygonal data's vertices, lines, polygons and strips, as its cell data count them.
POLYDATA_TYPES = (1, _POLYLINE, _POLYGON, _STRIP)
_SHAPES |= {(_POLYGON, 3): "triangle", (_POLYGON, 4): "quadrilateral"}
# A chain is a row of elements, each of which starts one point after the last.
_CHAINS = {_POLYLINE: "line", _STRIP: "triangle"}


def cell_blocks(
    nodes: Indices, sizes: Indices, types: Array, arrays: dict[str, Array]
) -> list[Block]:
    """Return a block for each type and size of cell, with its share of the cell `arrays`.

    `nodes` lists the points of one cell after another, and `sizes` says how many each has.
    """
    if any(len(values) != len(types) for values in (sizes, *arrays.values())):
        raise InputError("its lists of cells, types and cell data differ in length")
    if not len(types):
        return []
    smallest, largest = int(sizes.min()), int(sizes.max())
    if min(smallest, types.min()) < 0 or largest > len(nodes) or sizes.sum() != len(nodes):
        raise InputError("its cell offsets do not fit its list of cells")
    if smallest == largest and types.min() == types.max():
        return [_block(int(types[0]), nodes.reshape(len(types), largest), arrays)]
    kinds, numbers = unique_rows(np.column_stack([whole(types), sizes]))
    blocks, starts = [], np.cumsum(sizes) - sizes
    for number, (code, size) in enumerate(kinds.tolist()):
        chosen = numbers == number
        shares = {name: values[chosen] for name, values in arrays.items()}
        # VTK leaves an empty cell, of type 0, where one was deleted.
        if code or size:
            blocks.append(_block(code, nodes[starts[chosen, None] + np.arange(size)], shares))
    return blocks


def _block(code: int, rows: Indices, arrays: dict[str, Array]) -> Block:
    size = rows.shape[1]
    if code in _CHAINS and size >= (width := SHAPES[_CHAINS[code]][1]):
        links = sliding_window_view(rows, width, axis=1).reshape(-1, width)
        shares = {name: values.repeat(size - width + 1, axis=0) for name, values in arrays.items()}
        return Block(_CHAINS[code], links, [], shares)
    shape = _SHAPES.get((code, None)) or _SHAPES.get((code, size))
    if shape is None or (code in _ROUND and size != len(_ROUND[code])):
        raise InputError(
            f"it has cells of VTK type {code} with {size} points; use triangles, "
            "quadrilaterals, tetrahedra, hexahedra or prisms (ParaView: Tetrahedralize)"
        )
    return Block(shape, rows[:, _ROUND[code]] if code in _ROUND else rows, [], arrays)
