"""Places in a mesh: in barycentric coordinates for tests, in words for messages."""

import numpy as np

from majorant.core.mesh import Mesh
from majorant.support.arrays import Floats, Indices


def barycentric(mesh: Mesh, cells: Indices, points: Floats, shift: Floats | float = 0.0) -> Floats:
    """Return the barycentric coordinates, (cells, k, d + 1), of k points for each cell.

    The points are moved by `shift` last, so that a shift below their rounding is not lost.
    """
    offsets = points - mesh.points[mesh.cells[cells, :1]] + shift
    coordinates = offsets @ mesh.gradients[cells]
    coordinates[..., 0] += 1
    return coordinates


def name_point(point: Floats) -> str:
    """Return the point's coordinates as text for a message."""
    return "(" + ", ".join(f"{coordinate:.8g}" for coordinate in point) + ")"


def name_cell(mesh: Mesh, cell: int | np.integer) -> str:
    """Return the cell's number and centre as text; other programs number cells differently."""
    return f"cell {cell} at {name_point(mesh.points[mesh.cells[cell]].mean(axis=0))}"
