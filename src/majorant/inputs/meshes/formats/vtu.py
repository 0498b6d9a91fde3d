"""VTK's XML unstructured grids (.vtu) and polygonal data (.vtp), in any number of pieces."""

from functools import partial
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np

from majorant.inputs.meshes.formats.allowance import Allowance
from majorant.inputs.meshes.formats.contents import PER_CELL, Contents
from majorant.inputs.meshes.formats.numbers import whole
from majorant.inputs.meshes.formats.pieces import join_pieces
from majorant.inputs.meshes.formats.vtk_cells import POLYDATA_TYPES, cell_blocks
from majorant.inputs.meshes.formats.vtk_xml import NUMBER_TYPE, Document
from majorant.support.arrays import Indices
from majorant.support.errors import InputError

_POLYDATA = dict(zip(("Verts", "Lines", "Polys", "Strips"), POLYDATA_TYPES, strict=True))


def read(path: Path) -> Contents:
    """Return the points, cells and arrays of all the pieces in a file."""
    return join_pieces(read_pieces(path, Allowance()))


def read_pieces(path: Path, allowance: Allowance) -> list[Contents]:
    """Return each piece of the file that has cells."""
    document = Document(path, allowance)
    kind = document.root.get("type", "UnstructuredGrid")
    if kind not in ("UnstructuredGrid", "PolyData"):
        raise InputError(f"it holds a {kind}; save it as an unstructured grid")
    pieces = (_piece(document, piece) for piece in document.root.iterfind(f"{kind}/Piece"))
    return [piece for piece in pieces if piece is not None]


def _arrays(piece: Element, group: str) -> dict[str, Element]:
    """Return the arrays of numbers in a group, leaving out those of strings or bits."""
    found = piece.iterfind(f"{group}/DataArray")
    return {x.get("Name", ""): x for x in found if NUMBER_TYPE.fullmatch(x.get("type", ""))}


def _piece(document: Document, piece: Element) -> Contents | None:
    counts = {group: int(piece.get(f"NumberOf{group}", 0)) for group in ("Cells", *_POLYDATA)}
    lists = [_cells(document, piece, group, count) for group, count in counts.items() if count]
    if not lists:
        return None
    nodes, sizes, types = lists[0] if len(lists) == 1 else map(np.hstack, zip(*lists, strict=True))
    point_count = int(piece.attrib["NumberOfPoints"])
    (coordinates,) = _arrays(piece, "Points").values()
    contents = Contents(document.table(coordinates, point_count), [])
    cell_data = {}
    for name, item in _arrays(piece, "CellData").items():
        contents.other_fields[name] = PER_CELL
        with contents.optional_array(name):
            cell_data[name] = document.table(item, len(types))
    contents.blocks = cell_blocks(nodes, sizes, types, cell_data)
    for name, item in _arrays(piece, "PointData").items():
        contents.fields[name] = partial(document.table, item, point_count)
    return contents


def _cells(
    document: Document, piece: Element, group: str, count: int
) -> tuple[Indices, Indices, Indices]:
    """Return the points of a group's cells in a row, and each cell's point count and type."""
    arrays = _arrays(piece, group)
    ends = whole(document.table(arrays["offsets"], count)[:, 0])
    sizes = ends.copy()
    sizes[1:] -= ends[:-1]
    if group in _POLYDATA:
        types = np.full(count, _POLYDATA[group])
    else:
        types = document.table(arrays["types"], count)[:, 0]
    nodes = whole(document.values(arrays["connectivity"]))
    # Only zeros are padding: anything else is a cell that the count has lost.
    if document.is_padded and not nodes[ends[-1] :].any():
        nodes = nodes[: ends[-1]]
    return nodes, sizes, types
