"""Gmsh's MSH 2.2, 4.0 and 4.1, ASCII or binary."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np

from majorant.inputs.meshes.formats.contents import ENTITY, PER_CELL, UNTAGGED, Block, Contents
from majorant.inputs.meshes.formats.gmsh_sections import Elements, Encoding, Version2, Version4
from majorant.inputs.meshes.formats.numbers import Numbers
from majorant.inputs.meshes.formats.text import decoded, narrowed
from majorant.support.arrays import Floats, Indices
from majorant.support.errors import InputError


def read(path: Path) -> Contents:
    """Return the nodes, elements, physical groups and nodal fields of a Gmsh file."""
    sections: dict[str, list[bytes]] = defaultdict(list)
    for name, body in _sections(narrowed(path.read_bytes())):
        sections[name].append(body)
    version, encoding = _format(sections)
    reader = Version2(encoding) if version < 3 else Version4(encoding, version, sections)
    labels, points = reader.nodes(sections["Nodes"][0])
    locate = _locator(labels)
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
    steps: dict[str, list[Callable[[], Floats]]] = defaultdict(list)
    for body in sections["NodeData"]:
        steps[_data_name(body)].append(partial(_node_data, body, encoding, locate, len(points)))
    for name, loaders in steps.items():
        contents.add_steps(name, loaders)
    for body in sections["ElementData"] + sections["ElementNodeData"]:
        contents.other_fields[_data_name(body)] = PER_CELL
    return contents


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
    if sections["PartitionedEntities"] or sections["ParametricNodes"]:
        raise InputError("it is partitioned or parametric; save it as plain MSH 4.1 in one piece")
    for name in ("Nodes", "Elements"):
        if not sections[name]:
            raise InputError(f"it has no ${name}; is it cut short, or saved without its mesh?")
        if len(set(sections[name])) > 1:
            raise InputError(f"it has several different ${name} sections; save a single mesh")
    byte_order = ("<" if one.startswith(b"\1") else ">") if binary else None
    return version, Encoding(byte_order, f"u{int(size)}")


def _locator(labels: Indices) -> Callable[[Indices], Indices]:
    """Return a function that turns node labels, in any order and with gaps, into point numbers."""
    if not len(labels):
        raise InputError("it has no nodes; mesh the geometry before saving")
    order = np.argsort(labels, kind="stable")
    ascending = labels[order]
    for label in ascending[1:][np.diff(ascending) == 0][:1]:
        raise InputError(f"it defines node {label} twice")
    gapless = ascending[-1] - ascending[0] == len(labels) - 1

    def locate(wanted: Indices) -> Indices:
        places = wanted - ascending[0] if gapless else np.searchsorted(ascending, wanted)
        places = places.clip(0, len(labels) - 1)
        for label in wanted[ascending[places] != wanted][:1]:
            raise InputError(f"it uses node {label}, which it does not define")
        return order[places]

    return locate


def _blocks(elements: list[Elements], locate: Callable[[Indices], Indices]) -> list[Block]:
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
        names[int(dimension), int(tag)] = _unquoted(name)
    return names


def _unquoted(name: bytes) -> str:
    return decoded(name.strip().removeprefix(b'"').removesuffix(b'"'))


def _data_name(body: bytes) -> str:
    count, name, _ = body.lstrip().split(b"\n", 2)
    return _unquoted(name) if int(count) else ""


def _node_data(
    body: bytes, encoding: Encoding, locate: Callable[[Indices], Indices], points: int
) -> Floats:
    """Return the values of one $NodeData section at every point, with NaN where it has none."""
    for _ in ("strings", "reals", "integers"):
        count, body = body.lstrip().split(b"\n", 1)
        *header, body = body.split(b"\n", int(count))
    components, given = int(header[1]), int(header[2])
    numbers = Numbers(body, encoding.byte_order)
    labels, rows = numbers.records(given, ("i4", 1), ("f8", components))
    numbers.finish()
    values = np.full((points, components), np.nan)
    values[locate(labels[:, 0])] = rows
    return values
