"""Signs that a file holds only one process's piece of a parallel run."""

import os
import re
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import numpy as np

from majorant.inputs.meshes.formats.contents import Contents
from majorant.inputs.meshes.formats.pieces import GHOST_ARRAYS, are_ghosts
from majorant.inputs.meshes.formats.text import narrowed, parse_xml
from majorant.support.arrays import Array
from majorant.support.errors import WARNING, InputError

# The group holds the process's number. `u_3.vtu` is not here: it is as likely to be a time step.
_PIECE_NAMES = (
    r"_p(\d+)_\d{6}\.",  # FEniCS and DOLFINx
    r"(?<![a-z])(?:proc|process|processor|rank|cpu)[-_.]?(\d+)",  # MFEM, NGSolve and users' own
    r"_(?!1np)\d+np(\d+)_",  # Elmer
    r"(\d{4})par\d{4}\.",  # older Elmer
    r"^s(?!0001)\d{4}[-:]p(\d{4})[-:]",  # DUNE
    r"[-_]\d+\.(\d{4})\.vt[uk]$",  # deal.II
)
_RANK_ARRAYS = re.compile(
    r"(vtk|mpi)?_?(rank|proc|process|processor|partition)_?(id)?", re.IGNORECASE
)
_INDEX_ENDINGS = (".pvtu", ".pvtk", ".pvd", ".vtm")
_LARGEST_INDEX = 1 << 24


def piece_warnings(path: Path, contents: Contents) -> list[str]:
    """Return a warning that gives the evidence if the file seems to be a piece, or else nothing."""
    signs = [*_signs_inside(contents)]
    index, count = max(_indexes(path), key=lambda found: found[1], default=("", 0))
    if count > 1:
        signs.insert(0, f"{index} lists it as one of {count} pieces")
    elif count == 0 and path.suffix.lower() not in _INDEX_ENDINGS:
        signs += _signs_in_name(path, contents)
    if not signs:
        return []
    whole = index if count > 1 else "the .pvd or .pvtu file that lists all the pieces"
    return [
        f"{WARNING}{path.name} {'is' if count > 1 else 'seems to be'} only one piece of a parallel "
        f"run: {'; '.join(signs)}. The piece is taken as the whole domain, with boundary "
        f"conditions along the cut, so the bounds say nothing about the whole. Give {whole} "
        "instead, or run on one process."
    ]


def _arrays(contents: Contents) -> Iterator[tuple[str, str, Array]]:
    """Yield the name, the owner ("cells" or "points") and the values of each array of interest."""

    def is_wanted(name: str) -> bool:
        return name.startswith(("vtk", "avt")) or bool(_RANK_ARRAYS.fullmatch(name))

    blocks = contents.cell_blocks if contents.blocks else []
    for name in dict.fromkeys(name for block in blocks for name in block.arrays):
        if is_wanted(name):
            shares = [block.arrays[name].ravel() for block in blocks if name in block.arrays]
            yield name, "cells", np.concatenate(shares)
    for name in filter(is_wanted, contents.fields):
        # A damaged array that nothing else needs must not refuse the file.
        with suppress(InputError, ValueError, KeyError):
            yield name, "points", contents.fields[name]().ravel()


def _signs_inside(contents: Contents) -> list[str]:
    """Return at most one sign of each kind that the file's own arrays give."""
    signs: dict[str, str] = {}
    for name, owner, values in _arrays(contents):
        if values.dtype.kind not in "fiu" or not values.size:
            continue
        if name in GHOST_ARRAYS and (ghosts := are_ghosts(name, values)).any():
            signs.setdefault("ghosts", f"it has {np.count_nonzero(ghosts):,} ghost {owner}")
        elif name in ("vtkOriginalCellIds", "vtkOriginalPointIds"):
            if values.max() >= (count := len(np.unique(values))):
                text = f"its {count:,} {owner} are numbered up to {values.max():,.0f}"
                signs.setdefault("gaps", text)
        elif _RANK_ARRAYS.fullmatch(name) and 0 < values.min() == values.max():
            signs.setdefault("rank", f"its array {name} is {values[0]:g} throughout")
    if contents.partition is not None and contents.partition > 1:
        signs["rank"] = f"all its cells are in partition {contents.partition}"
    return list(signs.values())


def _signs_in_name(path: Path, contents: Contents) -> list[str]:
    """Return what the file's name, its folder's name and the names beside it give away."""
    if any(re.fullmatch(r"processor\d+", folder.name) for folder in path.absolute().parents[:2]):
        return ["it lies in the folder of one process"]
    # Gmsh numbers the files of a partitioned mesh from 1.
    patterns = (*_PIECE_NAMES, *[r"_(\d+)\.msh"] * (contents.partition is not None))
    matches = (re.search(pattern, path.name, re.IGNORECASE) for pattern in patterns)
    if (found := next(filter(None, matches), None)) is None:
        return []
    before, after = re.escape(path.name[: found.start(1)]), re.escape(path.name[found.end(1) :])
    for name in _names_in(path.parent):
        if name != path.name and re.fullmatch(rf"{before}\d+{after}", name):
            return [f"its name is that of a piece, and {name} lies beside it"]
    # DOLFINx and MFEM use these names on one process too. DOLFINx marks its ghosts.
    may_be_serial = "vtkGhostType" in contents.fields or path.name == "proc000000.vtu"
    return [] if may_be_serial and int(found[1]) == 0 else ["its name is that of a piece"]


def _names_in(folder: Path) -> list[str]:
    try:
        return sorted(entry.name for entry in folder.iterdir())
    except OSError:
        return []


def _indexes(path: Path) -> Iterator[tuple[str, int]]:
    """Yield each index file, here or a folder up, that lists the file, with its count of pieces."""
    if path.suffix.lower() not in (".vtu", ".vtk"):
        return
    path = path.parent.resolve() / path.name
    for folder in path.parents[:2]:
        for index in (folder / n for n in _names_in(folder) if n.lower().endswith(_INDEX_ENDINGS)):
            # An index that cannot be read is no evidence, and no fault of this file.
            with suppress(OSError, InputError, UnicodeError):
                if index.is_file() and index.stat().st_size < _LARGEST_INDEX:
                    yield from ((index.name, count) for count in _counts(index, path))


def _counts(index: Path, path: Path) -> Iterator[int]:
    """Yield the number of pieces of each data set in the index that has `path` among them."""
    text, ending = narrowed(index.read_bytes()), index.suffix.lower()
    if os.fsencode(path.name) not in text and b"&" not in text:
        return
    data_sets: dict[object, dict[object, str]] = defaultdict(dict)
    for parent in parse_xml(text).iter():
        for item in parent:
            if file := item.get("Source") or item.get("fileName") or item.get("file"):
                file = os.path.normpath(index.parent / file.replace("\\", "/"))
                if ending == ".pvd":
                    data_sets[item.get("timestep"), item.get("name")][item.get("part")] = file
                elif ending != ".vtm" or parent.tag in ("Piece", "Partitions"):
                    data_sets[parent][file] = file
    for files in data_sets.values():
        # A collection that names one file for a time does not show that the file is whole.
        if str(path) in files.values() and (ending != ".pvd" or len(files) > 1):
            yield len(set(files.values()))
