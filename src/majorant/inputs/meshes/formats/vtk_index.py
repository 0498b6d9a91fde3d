"""VTK's index files: .pvtu and .pvtp list the pieces of a run, and .pvd lists data sets."""

import html
import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import cache, lru_cache, partial
from pathlib import Path

from majorant.inputs.meshes.formats.allowance import Allowance
from majorant.inputs.meshes.formats.contents import Contents
from majorant.inputs.meshes.formats.pieces import join_pieces
from majorant.inputs.meshes.formats.text import decoded, narrowed, parse_xml
from majorant.inputs.meshes.formats.vtu import read_pieces
from majorant.support.errors import InputError

_PIECES, _PARALLEL = (".vtu", ".vtp"), (".pvtu", ".pvtp")


def read(path: Path) -> Contents:
    """Return the joined pieces of the first data set, with links to the fields of all of them."""
    data_sets = [_pieces(files) for files in _data_sets(path)]
    if not data_sets:
        raise InputError("it lists no files")
    load = lru_cache(maxsize=1)(lambda number: _joined(data_sets[number]))
    first = load(0)
    if len(data_sets) == 1:
        return first
    holders, names_in = defaultdict(list), cache(_field_names)
    for number, files in enumerate(data_sets):
        for name in dict.fromkeys(name for file in files for name in names_in(file)):
            holders[name].append(number)
    notes = [*first.notes, f"{path.name} lists {len(data_sets)} data sets; the first is the mesh."]
    contents = replace(first, fields={}, linked_fields={}, notes=notes)
    for name, numbers in holders.items():
        links = [(partial(load, number), name) for number in numbers]
        contents.linked_fields |= Contents.steps(name, links)
    return contents


def referred_files(path: Path) -> list[Path]:
    """Return the files that the index lists, and then those that they list."""
    listed = [file for files in _data_sets(path) for file in files]
    return listed + _pieces([file for file in listed if file.is_file()])


def _data_sets(path: Path) -> list[list[Path]]:
    """Return the files that make up each data set."""
    root = parse_xml(narrowed(path.read_bytes()))
    if path.suffix.lower() in _PARALLEL:
        names = [piece.attrib["Source"] for piece in root.iterfind("*/Piece[@Source]")]
        return [[_beside(path, name) for name in names]] if names else []
    data_sets: dict[object, list[Path]] = defaultdict(list)
    seen: Counter[object] = Counter()
    for item in root.iterfind("Collection/DataSet[@file]"):
        # DOLFINx lists a mesh and then each function as the same part of the same time.
        time, part = item.get("timestep"), (item.get("part"), item.get("name"))
        seen[time, part] += 1
        data_sets[time, seen[time, part]].append(_beside(path, item.attrib["file"]))
    return list(data_sets.values())


def _beside(index: Path, name: str) -> Path:
    """Return the listed file. Some codes give its path from the folder that they ran in."""
    listed = Path(name.replace("\\", "/"))
    is_from_above = listed.parent.name == index.absolute().parent.name
    if is_from_above and not (index.parent / listed).exists():
        return index.parent / listed.name
    return index.parent / listed


def _pieces(files: list[Path]) -> list[Path]:
    """Return the files that hold the cells, each once."""
    pieces = []
    for file in dict.fromkeys(files):
        if file.suffix.lower() in _PARALLEL:
            with _listed(file):
                pieces += [piece for listed in _data_sets(file) for piece in listed]
        else:
            pieces.append(file)
    return list({piece.resolve(): piece for piece in pieces}.values())


@contextmanager
def _listed(file: Path) -> Iterator[None]:
    """Refuse a listed file that is missing, and name it in any other refusal."""
    if not file.is_file():
        raise InputError(f"it lists {file}, which is missing; keep the files together")
    try:
        yield
    except InputError as error:
        raise InputError(f"in {file.name}, {error}") from None


def _joined(files: list[Path]) -> Contents:
    pieces, allowance = [], Allowance()
    for file in files:
        with _listed(file):
            if file.suffix.lower() not in _PIECES:
                raise InputError("there is no unstructured grid; save it as .vtu")
            pieces += read_pieces(file, allowance)
    return join_pieces(pieces)


def _field_names(file: Path) -> list[str]:
    """Return the names of a piece's point data, without the cost of parsing it."""
    data = narrowed(file.read_bytes()) if file.is_file() else b""
    start = data.find(b"<PointData")
    end = data.find(b"</PointData", start) if start >= 0 else -1
    if end < 0:
        return []
    tags = re.compile(rb"<DataArray\s[^<>]*").findall(data, start, end)
    numeric = (tag for tag in tags if not re.search(rb"type=.(String|Bit)", tag))
    names = (re.search(rb"""\sName=(["'])(.*?)\1""", tag) for tag in numeric)
    return [html.unescape(decoded(name[2])) for name in names if name]
