"""Legacy VTK files of any version, ASCII or binary: unstructured grids and polygonal data."""

import re
from pathlib import Path
from urllib.parse import unquote_to_bytes

import numpy as np

from majorant.inputs.meshes.formats.contents import PER_CELL, Contents
from majorant.inputs.meshes.formats.numbers import (
    CUT_SHORT,
    as_declared,
    parse_numbers,
    runs,
    whole,
)
from majorant.inputs.meshes.formats.text import decoded, narrowed
from majorant.inputs.meshes.formats.vtk_cells import POLYDATA_TYPES, cell_blocks
from majorant.support.arrays import Array, Indices
from majorant.support.errors import InputError

_TYPES = {"float": "f4", "double": "f8", "char": "i1", "short": "i2", "int": "i4", "long": "i8"}
_TYPES |= {f"unsigned_{name}": "u" + code[1] for name, code in _TYPES.items() if code[0] == "i"}
_TYPES |= {f"vtktypeint{8 * size}": f"i{size}" for size in (1, 2, 4, 8)}
_TYPES |= {f"vtktypeuint{8 * size}": f"u{size}" for size in (1, 2, 4, 8)}
_TYPES |= {"vtkidtype": "i4", "signed_char": "i1"}
_COMPONENTS = {"VECTORS": 3, "NORMALS": 3, "TENSORS": 9, "TENSORS6": 6}
_COMPONENTS |= {"GLOBAL_IDS": 1, "PEDIGREE_IDS": 1, "EDGE_FLAGS": 1}
_POLYDATA = dict(
    zip(("VERTICES", "LINES", "POLYGONS", "TRIANGLE_STRIPS"), POLYDATA_TYPES, strict=True)
)


def read(path: Path) -> Contents:
    """Return the points, cells and arrays of a legacy VTK file."""
    file = _File(narrowed(path.read_bytes()))
    points = np.empty((0, 3))
    types: Indices = np.empty(0, dtype=np.int64)
    lists: dict[str, tuple[Indices, Indices]] = {}
    data: dict[str, dict[str, Array]] = {"DATASET": {}, "POINT_DATA": {}, "CELL_DATA": {}}
    owner, count = "DATASET", 0
    while words := file.line():
        keyword = words[0].upper()
        if keyword == "DATASET":
            if words[1].upper() not in ("UNSTRUCTURED_GRID", "POLYDATA"):
                raise InputError(f"it holds a {words[1]}; save it as an unstructured grid")
        elif keyword == "POINTS":
            points = file.table(int(words[1]), 3, words[2])
        elif keyword == "CELLS" or keyword in _POLYDATA:
            lists[keyword] = file.cells(int(words[1]), int(words[2]))
        elif keyword == "CELL_TYPES":
            types = whole(file.table(int(words[1]), 1, "int")[:, 0])
        elif keyword in data:
            owner, count = keyword, int(words[1])
        else:
            data[owner] |= {
                name: values
                for name, values in file.arrays(words, count).items()
                # A field may hold arrays of any length, which belong to no point or cell.
                if values is not None and len(values) == count
            }

    names = [name for name in ("CELLS", *_POLYDATA) if name in lists]
    if not names:
        raise InputError("it has no cells; is it cut short?")
    if "CELLS" not in lists:
        types = np.concatenate([np.full(len(lists[name][1]), _POLYDATA[name]) for name in names])
    nodes, sizes = (np.concatenate([lists[name][part] for name in names]) for part in (0, 1))
    return Contents(
        points,
        cell_blocks(nodes, sizes, types, data["CELL_DATA"]),
        fields={name: values.copy for name, values in data["POINT_DATA"].items()},
        other_fields=dict.fromkeys(data["CELL_DATA"], PER_CELL),
    )


class _File:
    def __init__(self, data: bytes) -> None:
        header = re.match(rb"(?i)\s*# *vtk DataFile Version.*\n.*\n\s*(ascii|binary)", data)
        if header is None:
            raise InputError("it does not start as a legacy VTK file does")
        self.data, self.position = data, header.end()
        self.binary, self.last_width = header[1].lower() == b"binary", 1

    def _match(self, pattern: bytes) -> bytes:
        found = re.compile(pattern).match(self.data, self.position)
        if found is None:
            return b""
        self.position = found.end()
        return found[0]

    def line(self) -> list[str]:
        """Return the words of the next line of keywords, skipping any metadata."""
        if self._match(rb"\s*METADATA.*\n"):
            # Metadata end with a blank line, but a component with no name is a blank line too.
            self._match(rb"COMPONENT_NAMES.*\n(?:.*\n){%d}+" % self.last_width)
            self._match(rb"(?:[ \t\r]*+\S.*+\n)*+")
        return [decoded(unquote_to_bytes(word)) for word in self._match(rb"\s*.*\n?").split()]

    def table(self, rows: int, width: int, type_name: str) -> Array:
        if type_name.lower() not in _TYPES:
            raise InputError(f"it has an array of type {type_name}; save it without, or as .vtu")
        kind, count = np.dtype(">" + _TYPES[type_name.lower()]), rows * width
        self.last_width = width
        if not 0 <= count * (kind.itemsize if self.binary else 1) <= len(self.data) - self.position:
            raise InputError(CUT_SHORT)
        if self.binary:
            values = np.frombuffer(self.data, kind, count, self.position)
            self.position += values.nbytes
            return values.reshape(rows, width)
        words = self._match(rb"(?:\s*+\S++){%d}+" % count)
        if count and not words:
            raise InputError(CUT_SHORT)
        return as_declared(parse_numbers(words), kind).reshape(rows, width)

    def cells(self, count: int, size: int) -> tuple[Indices, Indices]:
        """Read a list of cells; return all their points in a row, and each cell's point count."""
        if offsets := self._match(rb"\s*OFFSETS .*\n"):
            ends = whole(self.table(count, 1, decoded(offsets.split()[1])))
            return whole(self.table(size, 1, self.line()[1])).ravel(), np.diff(ends.ravel())
        numbers = whole(self.table(size, 1, "int")).ravel()
        tables: list[Indices] = [np.empty((0, 1), dtype=np.int64)]
        tables += runs(numbers, lambda record: (slice(0, 1), 1 + record[0]))
        nodes = np.concatenate([table[:, 1:].ravel() for table in tables])
        return nodes, np.concatenate([table[:, 0] for table in tables])

    def array(self, rows: int, width: int, type_name: str) -> Array | None:
        """Read a table of numbers, or pass over one of strings or bits and return None."""
        kind, count = type_name.lower(), rows * width
        if kind not in ("bit", "string", "utf8_string", "variant"):
            return self.table(rows, width, type_name)
        if not 0 <= count <= 8 * (len(self.data) - self.position):
            raise InputError(CUT_SHORT)
        if kind == "bit":
            self.table((count + 7) // 8 if self.binary else count, 1, "char")
        elif self.binary and kind != "variant":
            for _ in range(count):
                # The first two bits tell how many bytes give the string's length.
                size = 8 >> (self.data[self.position] >> 6)
                length = int.from_bytes(self.data[self.position : self.position + size], "big")
                self.position += size + length % (1 << 8 * size - 2)
        elif count and not self._match(rb"(?:.*\n){%d}+" % count):
            raise InputError(CUT_SHORT)
        self.last_width = width
        return None

    def arrays(self, words: list[str], count: int) -> dict[str, Array | None]:
        """Read the arrays that a line of keywords announces, and return them by name."""
        keyword = words[0].upper()
        if keyword == "FIELD":
            lines = (self.line() for _ in range(int(words[2])))
            headers = (line for line in lines if line != ["NULL_ARRAY"])
            return {name: self.array(int(rows), int(k), kind) for name, k, rows, kind in headers}
        if keyword == "SCALARS":
            self._match(rb"(?i)\s*LOOKUP_TABLE.*\n")
            return {words[1]: self.array(count, int(words[3]) if words[3:] else 1, words[2])}
        if keyword in _COMPONENTS:
            return {words[1]: self.array(count, _COMPONENTS[keyword], words[2])}
        colours = "unsigned_char" if self.binary else "double"
        if keyword == "COLOR_SCALARS":
            # VTK saves any scalars of one byte as colours, which text gives as shares of 255.
            values = self.table(count, int(words[2]), colours)
            return {words[1]: values if self.binary else whole(np.rint(255 * values))}
        if keyword == "LOOKUP_TABLE":
            self.table(int(words[2]), 4, colours)
        elif keyword == "TEXTURE_COORDINATES":
            self.table(count, int(words[2]), words[3])
        else:
            raise InputError(f"it has {words[0][:40]!r} where a VTK keyword should be")
        return {}
