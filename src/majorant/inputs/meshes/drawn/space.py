"""The layout of a 3D drawing, read off the blocks between the planes of its boxes' faces."""

from functools import reduce
from math import prod

import numpy as np

from majorant.inputs.meshes.drawn.drawing import NOBODY, Drawing
from majorant.inputs.meshes.drawn.layout import Gap, Layout
from majorant.support.errors import InputError

MAX_BLOCKS = 20_000_000


def space_layout(drawing: Drawing, periodic: bool) -> Layout:
    """Return the layout of boxes in 3D. If `periodic`, congruent opposite sides are paired."""
    corners = np.array([shape.corners for shape in drawing.shapes])
    planes = [np.unique(corners[:, :, axis]) for axis in range(3)]
    if prod(map(len, planes)) > MAX_BLOCKS:
        raise InputError(
            f"the faces of the boxes lie in {sum(map(len, planes))} different planes, which is "
            "too many; give a mesh file"
        )
    owners = np.full([len(values) - 1 for values in planes], NOBODY, dtype=np.int32)
    for number, box in enumerate(corners):
        owners[tuple(slice(*planes[i].searchsorted(box[:, i])) for i in range(3))] = number
    is_solid = drawing.is_solid[owners]
    if not is_solid.any():
        raise InputError("the holes cover every other shape; draw a hole before what lies in it")
    volumes = reduce(np.multiply.outer, [np.diff(values) for values in planes])
    measures = np.bincount(owners.ravel() + 1, volumes.ravel(), len(corners) + 1)[1:].astype(float)

    levels, translations = [], []
    for axis, values in enumerate(planes):
        slabs = np.moveaxis(is_solid, axis, 0)
        filled = np.flatnonzero(slabs.any(axis=(1, 2)))
        first, last = filled[0], filled[-1]
        levels.append(values[first : last + 2])
        if periodic and (slabs[first] == slabs[last]).all():
            translations.append(np.eye(3)[axis] * (values[last + 1] - values[first]))
    gaps = [
        Gap(end - start, f"the faces at {name} = {start!r} and {name} = {end!r}")
        for name, values in zip("xyz", planes, strict=True)
        for start, end in zip(values.tolist(), values[1:].tolist(), strict=False)
    ]
    gap = min(gaps, key=lambda gap: gap.width)
    return Layout(drawing, measures, tuple(levels), True, gap, np.reshape(translations, (-1, 3)))
