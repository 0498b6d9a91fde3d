"""VTK's cell types, shared by its XML and legacy formats."""

import numpy as np

from majorant.inputs.meshes.formats.contents import Block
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
_SHAPES = {(code, None): shape for shape, codes in _TYPES.items() for code in codes}
_POLYLINE, POLYGON, _PIXEL = 4, 7, 8
_SIZED = {(_POLYLINE, 2): "line", (POLYGON, 3): "triangle", (POLYGON, 4): "quadrilateral"}


def cell_blocks(
    nodes: Indices, starts: Indices, sizes: Indices, types: Indices, arrays: dict[str, Array]
) -> list[Block]:
    """Return a block for each type and size of cell, with its share of the cell `arrays`.

    Cell i has the points nodes[starts[i] : starts[i] + sizes[i]].
    """
    if any(len(values) != len(types) for values in (starts, *arrays.values())):
        raise InputError("its lists of cells, types and cell data differ in length")
    if not len(types):
        return []
    if min(sizes.min(), types.min(), starts.min()) < 0 or (starts + sizes).max() != len(nodes):
        raise InputError("its cell offsets do not fit its list of cells")
    kinds, numbers = unique_rows(np.column_stack([types, sizes]))
    blocks = []
    for number, (code, size) in enumerate(kinds.tolist()):
        shape = _SHAPES.get((code, None)) or _SIZED.get((code, size))
        if shape is None:
            raise InputError(
                f"it has cells of VTK type {code} with {size} points; use triangles, "
                "quadrilaterals or tetrahedra (ParaView: Tetrahedralize)"
            )
        chosen = numbers == number
        rows = nodes[starts[chosen, None] + ([0, 1, 3, 2] if code == _PIXEL else np.arange(size))]
        blocks.append(Block(shape, rows, [], {name: data[chosen] for name, data in arrays.items()}))
    return blocks
