"""The .node and .ele files of TetGen and Triangle. meshio reads neither 2D nor boundary markers."""

import re
from pathlib import Path

import numpy as np

from majorant.inputs.meshes.formats.contents import SIMPLICES, UNTAGGED, Block, Contents
from majorant.inputs.meshes.formats.labels import locator
from majorant.inputs.meshes.formats.numbers import CUT_SHORT, parse_numbers, whole
from majorant.inputs.meshes.formats.text import narrowed
from majorant.support.arrays import Floats
from majorant.support.errors import InputError


def read(path: Path) -> Contents:
    """Return the mesh, with regions from its attributes and parts from its marked facets."""
    (count, dimension, attributes, markers), rest = _numbers(path.with_suffix(".node"), 4)
    if dimension not in (2, 3):
        raise InputError(f"its points have {dimension} coordinates, not 2 or 3")
    nodes = _table(rest, count, 1 + dimension + attributes + markers)
    locate = locator(whole(nodes[:, 0]))
    (count, width, attributes), rest = _numbers(path.with_suffix(".ele"), 3)
    cells = _table(rest, count, 1 + width + attributes)
    block = Block(SIMPLICES[dimension], locate(whole(cells[:, 1 : 1 + width])))
    if attributes:
        block.arrays["region"] = cells[:, -1]
    contents = Contents(nodes[:, 1 : 1 + dimension], [block])
    if (table := _marked_facets(path, dimension, width > dimension + 1)) is not None:
        rows, tags = locate(whole(table[:, :-1])), whole(table[:, -1])
        tags = np.where(tags == 0, UNTAGGED, tags)
        contents.blocks.append(Block(SIMPLICES[dimension - 1], rows, [tags]))
    return contents


def referred_files(path: Path) -> list[Path]:
    """Return the other files of the same mesh."""
    optional = filter(Path.is_file, map(path.with_suffix, (".face", ".edge", ".poly")))
    return [path.with_suffix(".node"), path.with_suffix(".ele"), *optional]


def _marked_facets(path: Path, dimension: int, is_quadratic: bool) -> Floats | None:
    """Return each facet's corners and marker, if a file beside the mesh gives them."""
    for ending in (".edge", ".poly") if dimension == 2 else (".face",):
        if not path.with_suffix(ending).is_file():
            continue
        # The .poly file that Triangle writes starts by saying that it has no points of its own.
        header, rest = _numbers(path.with_suffix(ending), 6 if ending == ".poly" else 2)
        count, has_markers = header[-2:]
        if count < 1 or not has_markers or (ending == ".poly" and header[0]):
            continue
        width = 4 if ending == ".poly" else len(rest) // count
        table = _table(rest[: count * 4] if ending == ".poly" else rest, count, width)
        marker = 7 if dimension == 3 and is_quadratic and width > 7 else 1 + dimension
        return table[:, [*range(1, 1 + dimension), marker]]
    return None


def _numbers(file: Path, header: int) -> tuple[list[int], Floats]:
    """Return the whole numbers that the file starts with, and the rest."""
    if not file.is_file():
        raise InputError(f"it needs the file {file}, which is missing; keep the two together")
    numbers = parse_numbers(re.sub(rb"#.*", b"", narrowed(file.read_bytes())))
    if len(numbers) < header:
        raise InputError(CUT_SHORT)
    return whole(numbers[:header]).tolist(), numbers[header:]


def _table(numbers: Floats, rows: int, width: int) -> Floats:
    if min(rows, width) < 1 or len(numbers) != rows * width:
        raise InputError(f"it announces {rows} rows of {width} numbers, but has {len(numbers)}")
    return numbers.reshape(rows, width)
