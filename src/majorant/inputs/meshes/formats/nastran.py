"""Nastran's bulk data, read by meshio."""

import io
import re
from pathlib import Path

import meshio
import numpy as np

from majorant.inputs.meshes.formats.contents import Contents
from majorant.inputs.meshes.formats.meshio_cells import contents_of, quietly
from majorant.inputs.meshes.formats.text import decoded, narrowed
from majorant.support.errors import InputError

# meshio would pass over these cards, and so lose a part of the mesh.
_UNREAD = re.compile(
    r"^(INCLUDE|GRDSET|BEGIN +SUPER|=|C(?:TRIA|QUAD|TETRA|HEXA|PENTA|PYRA)\w*\*"
    r"|CPLST[NS]\d|CQUAD\b|CQUADX\d?|CTRIAX\b|CTRAX3)",
    re.MULTILINE,
)


def read(path: Path) -> Contents:
    """Return the grid points and elements, with their property numbers as tags."""
    text = decoded(narrowed(path.read_bytes())).upper().replace("\r\n", "\n").expandtabs(8)
    bulk = re.split(r"^ *BEGIN +BULK.*", text, maxsplit=1, flags=re.MULTILINE)[-1]
    if not re.search(r"^ENDDATA", bulk, re.MULTILINE):
        raise InputError("it has no ENDDATA; is it cut short? If it is whole, add that line")
    if card := _UNREAD.search(bulk):
        raise InputError(
            f"it has {card[1]} cards, which cannot be read; export one file of GRID, CTRIA3, "
            "CQUAD4 and CTETRA cards, with the elements in small or free fields"
        )
    with quietly():
        mesh = meshio.nastran.read(io.StringIO("BEGIN BULK\n" + bulk))
    if np.any(mesh.point_data.get("nastran:ref", 0)):
        raise InputError("it has points in local coordinate systems; export them in the basic one")
    contents = contents_of(mesh)
    properties = mesh.cell_data.get("nastran:ref", [])
    if properties:
        for block, tags in zip(contents.blocks, properties, strict=True):
            block.tags.append(np.asarray(tags))
    return contents
