"""Gmsh's MSH 2.2, 4.0 and 4.1, ASCII or binary."""

import re
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from majorant.inputs.meshes.formats.contents import ENTITY, UNTAGGED, Block, Contents
from majorant.inputs.meshes.formats.gmsh_sections import Elements, Encoding, Version2, Version4
from majorant.inputs.meshes.formats.gmsh_views import Views, unquoted
from majorant.inputs.meshes.formats.labels import Locator, locator
from majorant.inputs.meshes.formats.numbers import Numbers
from majorant.inputs.meshes.formats.text import narrowed
from majorant.support.errors import InputError

_FREEFEM_HEADER = re.compile(rb"\s*\d+ +\d+ +\d+\s*\n")


def read(path: Path) -> Contents:
    """Return the nodes, elements, physical groups and views of a Gmsh file."""
    return read_beside(path, None)


def read_beside(path: Path, mesh_file: Path | None) -> Contents:
    """Read as `read` does, but take the mesh of `mesh_file` if this file has only views."""
    sections = views = _sections_of(path)
    view_encoding = _format(views)[1]
    if mesh_file is not None and not sections["Nodes"]:
        sections = _sections_of(mesh_file)
    for name in ("Nodes", "Elements"):
        if not sections[name]:
            raise InputError(
                f"it has no ${name}; is it cut short? If it is a view that was saved without its "
                "mesh, give that mesh's .msh file as `mesh.file`"
            )
        if len(set(sections[name])) > 1:
            raise InputError(f"it has several different ${name} sections; save a single mesh")
    version, encoding = _format(sections)
    reader = Version2(encoding) if version < 3 else Version4(encoding, version, sections)
    labels, points = reader.nodes(sections["Nodes"][0])
    locate = locator(labels)
    elements = [found for found in reader.elements(sections["Elements"][0]) if len(found.nodes)]

    contents = Contents(points, _blocks(elements, locate), _names(sections["PhysicalNames"]))
    if contents.names and not any(tags.any() for found in elements for tags in found.physical):
        contents.notes.append(
            "The file names physical groups but puts no element in them, as MSH 2.2 does with "
            "Mesh.SaveAll; to keep them, save as 4.1 or without that option."
        )
    partitions = {int(n) for found in elements for tags in found.partition for n in np.unique(tags)}
    if len(partitions) == 1:
        contents.partition = partitions.pop()
    if sections["Periodic"]:
        contents.notes.append("The file's periodic links are ignored.")
    element_labels = [found.labels for found in elements]
    Views(views, view_encoding, contents, locate, element_labels).add_fields()
    return contents


def _sections_of(path: Path) -> dict[str, list[bytes]]:
    data = narrowed(path.read_bytes())
    if _FREEFEM_HEADER.match(data):
        raise InputError(
            "it is in FreeFEM's own format, not Gmsh's; save it in Medit's with "
            '`savemesh(Th, "Th.mesh");`'
        )
    sections: dict[str, list[bytes]] = defaultdict(list)
    for name, body in _sections(data):
        sections[name].append(body)
    return sections


def _sections(data: bytes) -> Iterator[tuple[str, bytes]]:
    position = 0
    while opening := re.compile(rb"\$(\w+)[ \t\r]*\n").search(data, position):
        closing = b"$End" + opening[1]
        end = data.find(closing, opening.end())
        if end < 0:
            raise InputError(f"it has no {closing.decode()}; is it cut short?")
        yield opening[1].decode(), data[opening.end() : end].removesuffix(b"\n")
        position = end + len(closing)


def _format(sections: dict[str, list[bytes]]) -> tuple[float, Encoding]:
    if not sections["MeshFormat"]:
        raise InputError("it has no $MeshFormat, so it is not a Gmsh file of version 2 or 4")
    line, _, one = sections["MeshFormat"][0].lstrip().partition(b"\n")
    version, binary, size = Numbers(line).take("f8", 3)
    if version not in (2, 2.1, 2.2, 4, 4.1):
        raise InputError(f"MSH version {version:g} cannot be read; save it as 4.1 or 2.2")
    if sections["ParametricNodes"] or (sections["PartitionedEntities"] and version != 4.1):
        raise InputError("it is partitioned or parametric in an old way; save it as MSH 4.1")
    byte_order = ("<" if one.startswith(b"\1") else ">") if binary else None
    return version, Encoding(byte_order, f"u{int(size)}")


def _blocks(elements: list[Elements], locate: Locator) -> list[Block]:
    """Return blocks tagged by physical group, or by elementary entity if the file has no groups."""
    physical = any(tags.any() for found in elements for tags in found.physical)
    blocks = []
    for found in elements:
        tags = [np.where(column == 0, UNTAGGED, np.abs(column)) for column in found.physical]
        blocks.append(Block(found.shape, locate(found.nodes), tags))
        if not physical and found.elementary and found.elementary[0].any():
            blocks[-1].arrays[ENTITY] = found.elementary[0]
    return blocks


def _names(bodies: list[bytes]) -> dict[tuple[int, int], str]:
    names = {}
    for line in (line for body in bodies for line in body.strip().splitlines()[1:] if line.strip()):
        dimension, tag, name = line.strip().split(None, 2)
        names[int(dimension), int(tag)] = unquoted(name)
    return names
