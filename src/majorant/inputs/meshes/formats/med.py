"""Salome's MED, read by meshio."""

from pathlib import Path

import meshio
import numpy as np

from majorant.inputs.meshes.formats.contents import PER_CELL, Contents
from majorant.inputs.meshes.formats.hdf5 import check_datasets
from majorant.inputs.meshes.formats.meshio_cells import contents_of, quietly
from majorant.support.arrays import Indices


def read(path: Path) -> Contents:
    """Return the mesh with its named groups and nodal fields."""
    check_datasets(path)
    with quietly():
        mesh = meshio.med.read(path)
    contents = contents_of(mesh)
    families = mesh.cell_data.pop("cell_tags", [])
    if families:
        for block, numbers in zip(contents.blocks, families, strict=True):
            block.sets = _groups(mesh.cell_tags, numbers)
            if not mesh.cell_tags:
                block.arrays["cell_tags"] = numbers
    if "point_tags" in mesh.point_data:
        contents.point_sets = _groups(mesh.point_tags, mesh.point_data.pop("point_tags"))
    # meshio appends the time to the number of a step.
    for name, values in mesh.point_data.items():
        contents.fields[name.rpartition("] - ")[0] + "]" if "] - " in name else name] = values.copy
    contents.other_fields = dict.fromkeys(mesh.cell_data, PER_CELL)
    return contents


def _groups(families: dict[int, list[str]], numbers: Indices) -> dict[str, Indices]:
    """Return the members of each group. An item is in the groups that its family lists."""
    groups: dict[str, list[int]] = {}
    for family, names in families.items():
        for name in names:
            groups.setdefault(name.strip(" \0"), []).append(family)
    return {name: np.flatnonzero(np.isin(numbers, listed)) for name, listed in groups.items()}
