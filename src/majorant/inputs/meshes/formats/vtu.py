"""VTK's XML unstructured grids: ASCII, inline or appended, raw or base64, compressed or not."""

import lzma
import re
import zlib
from base64 import b64decode
from functools import partial
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np

from majorant.inputs.meshes.formats.contents import PER_CELL, Contents
from majorant.inputs.meshes.formats.numbers import CUT_SHORT, as_declared, parse_numbers, whole
from majorant.inputs.meshes.formats.text import narrowed, parse_xml
from majorant.inputs.meshes.formats.vtk_cells import cell_blocks
from majorant.support.arrays import Array
from majorant.support.errors import InputError


def read(path: Path) -> Contents:
    """Return the points, cells and arrays of a VTU file that has one piece."""
    file = _File(narrowed(path.read_bytes()))
    pieces = file.root.findall("UnstructuredGrid/Piece")
    if len(pieces) != 1:
        raise InputError(
            f"it holds {len(pieces)} pieces of unstructured grid; save exactly one (ParaView: "
            "Merge Blocks)"
        )
    (piece,) = pieces

    def arrays(group: str) -> dict[str, Element]:
        found = piece.findall(f"{group}/DataArray")
        return {item.get("Name", ""): item for item in found if item.get("type") != "String"}

    point_count, cell_count = (int(piece.attrib[f"NumberOf{what}"]) for what in ("Points", "Cells"))
    if not (point_count and cell_count):
        raise InputError("it has no cells")
    (coordinates,) = arrays("Points").values()
    cells = arrays("Cells")
    ends, types = (
        whole(file.table(cells[name], cell_count))[:, 0] for name in ("offsets", "types")
    )
    sizes = np.diff(ends, prepend=0)
    cell_data = {name: file.table(item, cell_count) for name, item in arrays("CellData").items()}
    nodes = whole(file.values(cells["connectivity"]))
    return Contents(
        file.table(coordinates, point_count),
        cell_blocks(nodes, ends - sizes, sizes, types, cell_data),
        fields={
            name: partial(file.table, item, point_count)
            for name, item in arrays("PointData").items()
        },
        other_fields=dict.fromkeys(cell_data, PER_CELL),
    )


class _File:
    def __init__(self, data: bytes) -> None:
        self.appended, self.raw = b"", False
        # Raw appended data are not XML, so they are cut off before parsing.
        if opening := re.search(rb"<AppendedData([^>]*)>\s*_", data):
            end = data.rfind(b"</AppendedData>")
            if end < 0:
                raise InputError("its appended data have no end; is it cut short?")
            self.appended, self.raw = data[opening.end() : end], b"base64" not in opening[1]
            data = data[: opening.start()] + b"</VTKFile>"
        self.root = parse_xml(data)
        self.order = ">" if self.root.get("byte_order") == "BigEndian" else "<"
        self.header = self._type(self.root.get("header_type", "UInt32"))
        self.compressor = self.root.get("compressor")
        items = self.root.iterfind(".//*[@offset]")
        self.offsets = sorted({int(item.attrib["offset"]) for item in items} | {len(self.appended)})

    def _type(self, name: str) -> np.dtype:
        parts = re.fullmatch(r"(Float|Int|UInt)(8|16|32|64)", name)
        if parts is None:
            raise InputError(f"it has an array of the unknown type {name}")
        return np.dtype(f"{self.order}{parts[1][0].lower()}{int(parts[2]) // 8}")

    def table(self, item: Element, rows: int) -> Array:
        values, width = self.values(item), int(item.get("NumberOfComponents") or 1)
        if len(values) != rows * width:
            raise InputError(
                f"its array {item.get('Name', 'Points')} has {len(values)} numbers where "
                f"{rows * width} are announced"
            )
        return values.reshape(rows, width)

    def values(self, item: Element) -> Array:
        kind, layout = self._type(item.attrib["type"]), item.get("format", "ascii")
        if layout == "appended":
            start = int(item.attrib["offset"])
            data = self.appended[start : self.offsets[self.offsets.index(start) + 1]]
            return np.frombuffer(self._payload(data if self.raw else _from_base64(data)), kind)
        text = "".join([item.text or "", *(child.tail or "" for child in item)]).encode()
        if layout == "binary":
            return np.frombuffer(self._payload(_from_base64(text)), kind)
        return as_declared(parse_numbers(text), kind)

    def _payload(self, data: bytes) -> bytes:
        size, count = self.header.itemsize, int(np.frombuffer(data, self.header, 1)[0])
        if not self.compressor:
            if len(data) < size + count:
                raise InputError(CUT_SHORT)
            return data[size : size + count]
        if self.compressor not in ("vtkZLibDataCompressor", "vtkLZMADataCompressor"):
            raise InputError(f"it is packed by {self.compressor}; save it with zlib, LZMA or none")
        module = zlib if self.compressor == "vtkZLibDataCompressor" else lzma
        lengths = np.frombuffer(data, self.header, count, 3 * size).astype(np.int64)
        ends = (3 + count) * size + np.cumsum(lengths)
        spans = zip(ends - lengths, ends, strict=True)
        return b"".join(module.decompress(data[start:end]) for start, end in spans)


def _from_base64(text: bytes) -> bytes:
    """Decode base64 that may have padding in the middle, where a separate header ends."""
    pieces = re.findall(rb"[^=]+=*", b"".join(text.split()))
    return b"".join(b64decode(piece, validate=True) for piece in pieces)
