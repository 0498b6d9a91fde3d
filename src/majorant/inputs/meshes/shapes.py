"""The built-in domains: structured with `n` cells per unit length, or by Netgen with `maxh`.

Each has one region, `domain` (tag 1). Its parts cover the boundary once, with tags from 1 in the
order left, right (x), bottom, top (y), back, front (z), then notch_x, notch_y, notch_z for the
re-entrant sides in the planes x = 0, y = 0, z = 0.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from math import factorial, inf, isclose
from numbers import Integral, Real

import numpy as np
from numpy.typing import ArrayLike

from majorant.core.mesh import Group, Mesh
from majorant.inputs.meshes.build import build_mesh
from majorant.inputs.meshes.mesher import mesh_box, mesh_loops
from majorant.inputs.meshes.outlines import as_loop, checked_loops, signed_area
from majorant.inputs.meshes.structured import grid
from majorant.support.arrays import Floats, Indices, fold
from majorant.support.errors import InputError


@dataclass(frozen=True)
class _Block:
    """The cube (start, 1)^dimension, less the orthant with the signs `notch`."""

    dimension: int
    start: int = 0
    notch: tuple[int, ...] | None = None
    outline: tuple[tuple[int, int], ...] = ()

    @property
    def measure(self) -> int:
        return (1 - self.start) ** self.dimension - (self.notch is not None)

    @property
    def surface(self) -> int:
        return 2 * self.dimension * (1 - self.start) ** (self.dimension - 1)


_BLOCKS = {
    "square": _Block(2, outline=((0, 0), (1, 0), (1, 1), (0, 1))),
    "cube": _Block(3),
    "lshape": _Block(2, -1, (1, -1), ((-1, -1), (0, -1), (0, 0), (1, 0), (1, 1), (-1, 1))),
    "fichera": _Block(3, -1, (1, 1, 1)),
}
SIDES = (("left", "right"), ("bottom", "top"), ("back", "front"))


def square(n: int | None = None, maxh: float | None = None) -> Mesh:
    """Mesh (0, 1)². With `n`, each small square is cut from lower left to upper right."""
    return _block_mesh("square", n, maxh)


def cube(n: int | None = None, maxh: float | None = None) -> Mesh:
    """Mesh (0, 1)³. With `n`, each small cube is six tetrahedra round its main diagonal."""
    return _block_mesh("cube", n, maxh)


def lshape(n: int | None = None, maxh: float | None = None) -> Mesh:
    """Mesh (−1, 1)² less [0, 1) × (−1, 0]."""
    return _block_mesh("lshape", n, maxh)


def fichera(n: int | None = None, maxh: float | None = None) -> Mesh:
    """Mesh (−1, 1)³ less [0, 1)³."""
    return _block_mesh("fichera", n, maxh)


def polygon(
    vertices: ArrayLike, holes: Sequence[ArrayLike] = (), maxh: float | None = None
) -> Mesh:
    """Mesh a polygon with holes, listed in either direction. Without `maxh` the mesh is coarse.

    Part `edge1` (tag 1) runs from the first vertex to the second, and so on. The parts `hole1`,
    `hole2`, … take the tags after the last edge.
    """
    if maxh is not None:
        _check_size("polygon", None, maxh)
    loops = checked_loops(vertices, holes)
    points, cells, facets = mesh_loops(loops, maxh)
    ends = np.cumsum([len(loop) for loop in loops])
    parts = [Group(f"edge{edge + 1}", edge + 1, facets[edge]) for edge in range(ends[0])]
    for hole in range(1, len(loops)):
        rows = np.concatenate(facets[ends[hole - 1] : ends[hole]])
        parts.append(Group(f"hole{hole}", len(parts) + 1, rows))
    outer, *inner = (abs(signed_area(loop)) for loop in loops)
    return _checked(points, cells, parts, outer - sum(inner))


def estimated_cells(
    shape: str, n: int | None = None, maxh: float | None = None, vertices: ArrayLike | None = None
) -> float:
    """Count the cells without meshing: exactly with `n`, and to a factor of 2 with a fine `maxh`.

    A polygon's holes, and the grading towards its small features, are not counted.
    """
    if shape == "polygon":
        loop = as_loop(() if vertices is None else vertices, "the outline")
        if maxh is None:
            return float(len(loop))
        _check_size(shape, n, maxh)
        perimeter = float(np.linalg.norm(loop - np.roll(loop, 1, axis=0), axis=1).sum())
        return len(loop) + (2.3 * abs(signed_area(loop)) / maxh + perimeter / 2) / maxh
    if shape not in _BLOCKS:
        raise InputError(f"there is no shape {shape!r}; choose {', '.join(_BLOCKS)} or polygon")
    _check_size(shape, n, maxh)
    block = _BLOCKS[shape]
    # Capped, since an overflow raises where a huge estimate is wanted.
    density = float(min(n or 1 / (maxh or inf), 1e100))
    if n is not None:
        return factorial(block.dimension) * block.measure * density**block.dimension
    inside = (2.3 if block.dimension == 2 else 4.7) * block.measure * density
    return (inside + block.surface / 2) * density ** (block.dimension - 1)


def _check_size(shape: str, n: object, maxh: object) -> None:
    if (n is None) == (maxh is None):
        raise InputError(
            f"the shape {shape} needs either n (cells per unit length) or maxh (the cell size), "
            "and not both"
        )
    if n is not None and (isinstance(n, bool) or not isinstance(n, Integral) or int(n) < 1):
        raise InputError(f"n must be a whole number of at least 1, not {n!r}")
    if maxh is not None and not (isinstance(maxh, Real) and 0 < float(maxh) < inf):
        raise InputError(f"maxh must be a positive number, not {maxh!r}")


def _block_mesh(shape: str, n: int | None, maxh: float | None) -> Mesh:
    _check_size(shape, n, maxh)
    block = _BLOCKS[shape]
    if n is not None:
        points, cells = grid(block.dimension, int(n), block.start, block.notch)
        return Mesh(points, cells, _whole(cells), _sides(block, points, cells))
    assert maxh is not None
    if block.dimension == 2:
        points, cells, _ = mesh_loops([np.array(block.outline, dtype=float)], maxh)
    else:
        points, cells = mesh_box(block.start, block.notch is not None, maxh)
    return _checked(points, cells, _sides(block, points, cells), block.measure)


def _whole(cells: Indices) -> tuple[Group]:
    return (Group("domain", 1, np.arange(len(cells))),)


def _sides(block: _Block, points: Floats, cells: Indices) -> tuple[Group, ...]:
    on_side = {
        name: points[:, axis] == position
        for axis, names in enumerate(SIDES[: block.dimension])
        for name, position in zip(names, (block.start, 1), strict=True)
    }
    if block.notch is not None:
        in_notch = (points * block.notch >= 0).all(axis=1)
        for axis in range(block.dimension):
            on_side[f"notch_{'xyz'[axis]}"] = in_notch & (points[:, axis] == 0)
    outer = cells[fold(np.logical_or, np.any(list(on_side.values()), axis=0)[cells])]
    parts = []
    for tag, (name, chosen) in enumerate(on_side.items(), 1):
        rows = outer[chosen[outer].sum(axis=1) == block.dimension]
        parts.append(Group(name, tag, rows[chosen[rows]].reshape(-1, block.dimension)))
    return tuple(parts)


def _checked(points: Floats, cells: Indices, parts: Sequence[Group], measure: float) -> Mesh:
    """Build the mesh and check its measure, since Netgen can silently leave a part empty."""
    advice = "try a smaller maxh, or give a mesh file"
    try:
        mesh = build_mesh(points, cells, _whole(cells), parts)
    except InputError as error:
        raise InputError(f"Netgen made no valid mesh of the shape ({error}); {advice}") from None
    covered = sum(len(part.members) for part in mesh.parts) == len(mesh.boundary)
    if not (covered and isclose(mesh.measure, measure, rel_tol=1e-7)):
        raise InputError(f"Netgen could not fill the shape; {advice}")
    return mesh
