"""Places in a mesh: in barycentric coordinates for tests, in words for messages."""

from majorant.core.mesh import Mesh
from majorant.support.arrays import Array


def barycentric(mesh: Mesh, cells: Array, points: Array, shift: Array | float = 0.0) -> Array:
    """(cells, k, d + 1): the coordinates in each cell of its k points, (cells, k, d).

    The points are moved by `shift` last, so that a shift below their rounding is not lost.
    """
    offsets = points - mesh.points[mesh.cells[cells, :1]] + shift
    coordinates = offsets @ mesh.gradients[cells]
    coordinates[..., 0] += 1
    return coordinates


def name_point(point: Array) -> str:
    return "(" + ", ".join(f"{coordinate:.8g}" for coordinate in point) + ")"


def name_cell(mesh: Mesh, cell: int | Array) -> str:
    """With its centre, since programs number cells differently."""
    return f"cell {cell} at {name_point(mesh.points[mesh.cells[cell]].mean(axis=0))}"
