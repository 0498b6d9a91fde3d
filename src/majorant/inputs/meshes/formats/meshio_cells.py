"""What the formats that meshio reads have in common."""

import io
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr

import meshio
import numpy as np

from majorant.inputs.meshes.formats.contents import SHAPES, Block, Contents
from majorant.inputs.meshes.formats.numbers import whole
from majorant.support.errors import InputError

_SHAPES = {"vertex": "point", "quad": "quadrilateral", "tetra": "tetrahedron", "wedge": "prism"}


@contextmanager
def quietly() -> Iterator[None]:
    """Hide the warnings that meshio prints, and turn its refusals into ours."""
    try:
        with redirect_stderr(io.StringIO()):
            yield
    except meshio.ReadError as error:
        raise InputError(f"meshio cannot read it: {str(error)[:200] or 'it is damaged'}") from None


def contents_of(mesh: meshio.Mesh) -> Contents:
    """Return the points of a meshio mesh, with one block for each of its own."""
    blocks = []
    for cells in mesh.cells:
        kind = cells.type.rstrip("0123456789")
        if (shape := _SHAPES.get(kind, kind)) not in SHAPES:
            raise InputError(f"it has {cells.type} cells; use triangles or tetrahedra")
        nodes = whole(np.asarray(cells.data))
        blocks.append(Block(shape, nodes if len(nodes) else np.empty((0, 1), dtype=np.int64)))
    return Contents(np.asarray(mesh.points, dtype=float), blocks)
