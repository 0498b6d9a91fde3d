"""The arrays of VTK's XML files: ASCII, inline or appended, raw or base64, compressed or not."""

import binascii
import lzma
import re
import zlib
from bisect import bisect_right
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np

from majorant.inputs.meshes.formats.allowance import Allowance
from majorant.inputs.meshes.formats.numbers import CUT_SHORT, as_declared, parse_numbers
from majorant.inputs.meshes.formats.text import narrowed, parse_xml
from majorant.support.arrays import Array
from majorant.support.errors import InputError

NUMBER_TYPE = re.compile(r"(Float|Int|UInt)(8|16|32|64)")


class Document:
    """A parsed file, which unpacks its arrays when asked."""

    def __init__(self, path: Path, allowance: Allowance) -> None:
        allowance.include(path)
        data, self.allowance = narrowed(path.read_bytes()), allowance
        self.appended, self.raw = memoryview(b""), False
        # Raw appended data are not XML, so they are cut off before parsing.
        start = data.find(b"<AppendedData")
        if start >= 0 and (opening := re.compile(rb"([^>]*)>\s*_").match(data, start)):
            end = data.rfind(b"</AppendedData>")
            if end < 0:
                raise InputError("its appended data have no end; is it cut short?")
            self.appended = memoryview(data)[opening.end() : end]
            self.raw = b"base64" not in opening[1]
            data = data[:start] + b"</VTKFile>"
        self.root = parse_xml(data)
        # Legacy FEniCS makes its binary arrays too long, and VTK passes over the rest.
        self.is_padded = b'"UnstructuredGrid"  version="0.1"' in data[:200]
        self.order = ">" if self.root.get("byte_order") == "BigEndian" else "<"
        self.header = self._type(self.root.get("header_type", "UInt32"))
        self.compressor = self.root.get("compressor")
        items = self.root.iterfind(".//*[@offset]")
        self.offsets = sorted({int(item.attrib["offset"]) for item in items} | {len(self.appended)})

    def _type(self, name: str) -> np.dtype:
        parts = NUMBER_TYPE.fullmatch(name)
        if parts is None:
            raise InputError(f"it has an array of the unknown type {name}")
        return np.dtype(f"{self.order}{parts[1][0].lower()}{int(parts[2]) // 8}")

    def table(self, item: Element, rows: int) -> Array:
        """Return the array with that many rows, or refuse it if it has another length."""
        values, width = self.values(item), int(item.get("NumberOfComponents") or 1) or 1
        if not 0 <= rows * width <= len(values) or (
            len(values) > rows * width and not self.is_padded
        ):
            raise InputError(
                f"its array {item.get('Name', 'Points')} has {len(values)} numbers where "
                f"{rows * width} are announced"
            )
        return values[: rows * width].reshape(rows, width)

    def values(self, item: Element) -> Array:
        """Return all the numbers of a DataArray in a row."""
        kind, layout = self._type(item.attrib["type"]), item.get("format", "ascii")
        if layout == "appended":
            start = int(item.attrib["offset"])
            data = self.appended[start : self.offsets[bisect_right(self.offsets, start)]]
            data = data if self.raw else _from_base64(bytes(data))
        else:
            text = "".join([item.text or "", *(child.tail or "" for child in item)]).encode()
            if layout != "binary":
                return as_declared(parse_numbers(text), kind)
            data = _from_base64(text)
        size, count = self.header.itemsize, int(np.frombuffer(data, self.header, 1)[0])
        if self.compressor:
            return self._unpacked(item, data, count, kind.itemsize).view(kind)
        if not 0 <= count <= len(data) - size:
            raise InputError(CUT_SHORT)
        # Any number of arrays can name the same appended bytes.
        self.allowance.spend(item, count // kind.itemsize)
        return np.frombuffer(data[size : size + count], kind)

    def _unpacked(self, item: Element, data: memoryview, blocks: int, item_size: int) -> Array:
        """Return the bytes of a compressed array, whose header gives the size of each block."""
        _, full, last, *lengths = np.frombuffer(data, self.header, 3 + max(blocks, 0)).tolist()
        sizes = [full] * (blocks - 1) + [last or full] * (blocks > 0)
        if min(sizes + lengths, default=1) <= 0:
            raise InputError("it has a compressed block with no content; is it damaged?")
        self.allowance.spend(item, sum(sizes) // item_size)
        result = np.empty(sum(sizes), np.uint8)
        source, target = (3 + blocks) * self.header.itemsize, 0
        for length, size in zip(lengths, sizes, strict=True):
            block = self._block(data[source : source + length], size)
            if len(block) != size:
                raise InputError("a compressed block is not of the size announced; is it damaged?")
            result.data[target : target + size] = block
            source, target = source + length, target + size
        return result

    def _block(self, packed: memoryview, size: int) -> bytes:
        """Unpack a block, but stop just after `size` bytes. A checksum must be met on the way."""
        if self.compressor == "vtkLZ4DataCompressor":
            import lz4.block

            return lz4.block.decompress(packed, uncompressed_size=size)
        if self.compressor not in ("vtkZLibDataCompressor", "vtkLZMADataCompressor"):
            raise InputError(f"it is packed by {self.compressor}; save it with zlib or without")
        is_zlib = self.compressor == "vtkZLibDataCompressor"
        unpacker = zlib.decompressobj() if is_zlib else lzma.LZMADecompressor(memlimit=1 << 27)
        block = unpacker.decompress(packed, size + 1)
        return block if unpacker.eof else b""


def _from_base64(text: bytes) -> memoryview:
    """Decode base64 that may have padding in the middle, where a separate header ends."""
    text, pieces, start = text.strip(), [], 0
    if any(space in text for space in (b"\n", b" ", b"\t", b"\r")):
        text = b"".join(text.split())
    while start < len(text):
        end = text.find(b"=", start) + 1 or len(text)
        end += text[end : end + 1] == b"="
        pieces.append(binascii.a2b_base64(memoryview(text)[start:end], strict_mode=True))
        start = end
    return memoryview(b"".join(pieces))
