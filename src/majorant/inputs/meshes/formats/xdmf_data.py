"""The arrays behind an XDMF file: in its text, in HDF5 files or in raw binary files."""

from math import prod
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np

from majorant.inputs.meshes.formats.allowance import Allowance
from majorant.inputs.meshes.formats.numbers import as_declared, parse_numbers
from majorant.inputs.meshes.formats.text import narrowed, parse_xml
from majorant.support.arrays import Array
from majorant.support.errors import InputError

_KINDS = {"Float": "f", "Int": "i", "UInt": "u", "Char": "i", "UChar": "u"}


class Document:
    """A parsed XDMF file, which reads its arrays when asked."""

    def __init__(self, path: Path) -> None:
        self.folder, self.allowance = path.parent, Allowance(path)
        self.root = parse_xml(narrowed(path.read_bytes()))
        if self.root.tag != "Xdmf":
            raise InputError(f"it is XML with the root {self.root.tag}, not XDMF")
        for include in self.root.iterfind(".//include[@href]"):
            raise InputError(f"it includes {include.get('href')}; save everything in one XDMF file")

    def sidecars(self) -> list[Path]:
        """Return the HDF5 and binary files that the document refers to."""
        files = (self._sidecar(item) for item in self.root.iter("DataItem"))
        return list(dict.fromkeys(file for file in files if file is not None))

    @staticmethod
    def own(grid: Element, tag: str) -> Element | None:
        """Return the grid's Geometry or Topology, or None if it only refers to another grid's."""
        element = grid.find(tag)
        return None if element is None or element.get("Reference") else element

    def values(self, parent: Element, number: int = 0) -> Array:
        """Return the array in one of the element's DataItems, shaped as the file declares."""
        item = parent.find(f"DataItem[{number + 1}]")
        if item is not None and (reference := item.get("Reference")):
            place = (item.text or "").strip() if reference == "XML" else reference
            item = self.root.find("." + place.removeprefix("/Xdmf"))
        if item is None or item.get("ItemType", "Uniform") != "Uniform":
            raise InputError(f"its {parent.tag} is not given by a plain DataItem")
        file, text = self._sidecar(item), (item.text or "").strip()
        if file is not None and not file.is_file():
            raise InputError(f"it needs the file {file}, which is missing; keep the two together")
        shape = [int(word) for word in item.get("Dimensions", "").split()]
        if file is None:
            values = as_declared(parse_numbers(text.encode()), self._type(item))
        elif item.get("Format") == "Binary":
            values = self._binary(file, item, prod(shape) if shape else None)
        else:
            from majorant.inputs.meshes.formats.hdf5 import read_dataset

            values = read_dataset(file, text.rpartition(":")[2], self.allowance)
        shape = shape or list(values.shape)
        if values.size != prod(shape):
            raise InputError(
                f"its {parent.tag} has {values.size} numbers but the dimensions {shape}"
                + (f"; does {file.name} come from another run?" if file else "")
            )
        return values.reshape(shape)

    def _binary(self, file: Path, item: Element, count: int | None) -> Array:
        """Return at most `count` numbers from a raw file, which may hold other arrays as well."""
        if item.get("Compression", "Raw") != "Raw":
            raise InputError(f"it needs {file.name} unpacked; save it without compression")
        kind, start = self._type(item), int(item.get("Seek", 0))
        held = max(file.stat().st_size - start, 0) // kind.itemsize
        count = held if count is None else min(max(count, 0), held)
        self.allowance.include(file)
        self.allowance.spend((file, start, count), count)
        return np.fromfile(file, kind, count, offset=start)

    def _sidecar(self, item: Element) -> Path | None:
        text, layout = (item.text or "").strip(), item.get("Format")
        if item.get("Reference") or layout not in ("HDF", "Binary"):
            return None
        return self.folder / (text.rpartition(":")[0] if layout == "HDF" else text)

    @staticmethod
    def _type(item: Element) -> np.dtype:
        name = item.get("NumberType", item.get("DataType", "Float"))
        # The standard's default of 4 bytes would round the digits that a text gives.
        default = "1" if "Char" in name else "4" if item.get("Format") == "Binary" else "8"
        order = {"Big": ">", "Little": "<"}.get(item.get("Endian", ""), "=")
        return np.dtype(order + _KINDS[name] + item.get("Precision", default))
