"""What a mesh file holds, in the file's own numbering."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import combinations
from typing import TypeVar

import numpy as np

from majorant.support.arrays import Array, Floats, Indices, fold
from majorant.support.errors import InputError

# For each shape: its dimension and its number of corners.
SHAPES = {
    "point": (0, 1),
    "line": (1, 2),
    "triangle": (2, 3),
    "quadrilateral": (2, 4),
    "tetrahedron": (3, 4),
    "pyramid": (3, 5),
    "prism": (3, 6),
    "hexahedron": (3, 8),
}
# The faces of the solids in the order of Exodus, each turning anticlockwise if seen from outside.
# A triangle repeats a corner.
FACES = {
    "pyramid": np.array([[0, 1, 4, 4], [1, 2, 4, 4], [2, 3, 4, 4], [3, 0, 4, 4], [0, 3, 2, 1]]),
    "prism": np.array([[0, 1, 4, 3], [1, 2, 5, 4], [0, 3, 5, 2], [0, 2, 1, 1], [3, 4, 5, 5]]),
    "hexahedron": np.array(
        [[0, 1, 5, 4], [1, 2, 6, 5], [2, 3, 7, 6], [0, 4, 7, 3], [0, 3, 2, 1], [4, 5, 6, 7]]
    ),
}
# The corners of each facet of the shapes that can be cells. Row i of a simplex omits corner i.
# A solid lists every three corners of a face.
FACETS = {
    "triangle": np.array([[1, 2], [0, 2], [0, 1]]),
    "quadrilateral": np.array([[0, 1], [1, 2], [2, 3], [3, 0]]),
    "tetrahedron": np.array([[1, 2, 3], [0, 2, 3], [0, 1, 3], [0, 1, 2]]),
} | {
    shape: np.array([three for face in faces for three in combinations(np.unique(face), 3)])
    for shape, faces in FACES.items()
}
# The shape of a simplex of each dimension.
SIMPLICES = ("point", "line", "triangle", "tetrahedron")
# The shape of a facet with so many corners.
FACET_SHAPES = {2: "line", 3: "triangle", 4: "quadrilateral"}
UNTAGGED = np.iinfo(np.int64).min
# The array of Gmsh's elementary entities, whose numbers must never pass for physical tags.
ENTITY = "entity"
# The array that numbers the cells of a mixed mesh from NGSolve. Its name marks it as no tag.
CELL_NUMBERS = "vtkOriginalCellIds"
PER_CELL = "has values for each cell, not for each point"
# Beyond this, squared distances overflow.
_LARGEST = 1e150
Step = TypeVar("Step")


@dataclass
class Block:
    """Elements of one shape, as rows of point numbers from 0 with the corners first.

    Each array in `tags` gives every element a tag or UNTAGGED. `arrays` are named values for each
    element, which may or may not be tags. `sets` list the elements in groups that have no tag.
    """

    shape: str
    nodes: Indices
    tags: list[Indices] = field(default_factory=list)
    arrays: dict[str, Array] = field(default_factory=dict)
    sets: dict[str, Indices] = field(default_factory=dict)

    @property
    def dimension(self) -> int:
        return SHAPES[self.shape][0]

    @property
    def corners(self) -> Indices:
        return self.nodes[:, : SHAPES[self.shape][1]]

    def split(self, shape: str, nodes: Indices, parents: Indices) -> "Block":
        """Return these new elements, each with the tags of the one it is cut from."""
        return Block(
            shape,
            nodes,
            [tags[parents] for tags in self.tags],
            {name: values[parents] for name, values in self.arrays.items()},
            {name: np.flatnonzero(np.isin(parents, rows)) for name, rows in self.sets.items()},
        )


@dataclass
class CellValues:
    """A function on the cells of a block, by a row of values for each cell.

    The values belong to the barycentric points `places` of a simplex, whose columns follow the
    block's corners, or to the block's own nodes if `places` is None. `is_complete` is set if the
    format always keeps the solver's own degree.
    """

    block: Block
    values: Floats
    places: Floats | None = None
    is_complete: bool = False


@dataclass
class Contents:
    """The points, elements and fields of one file.

    `names` gives the name of each (dimension, tag). `point_sets` list the points of named groups.
    `copies` gives for each point the one that it is merged with, if any points are merged: by the
    file's own numbers if `are_copies_certain`, and else by place, which may have closed a slit.
    `partition` is set if the file puts all its elements in one numbered part of a partitioned mesh.
    `pieces` counts the pieces of a parallel run that were joined.

    Fields are loaded when called. `fields` have a row for each point, and `cell_fields` one for
    each cell. Each of `linked_fields` is a field, by name, of other contents. `other_fields` says
    of each remaining field why it is no function. `aliases` give a field a second name, with a
    note for whoever uses it. `cell_arrays` are like the blocks' `arrays`, but are never tags.
    """

    points: Floats
    blocks: list[Block]
    names: dict[tuple[int, int], str] = field(default_factory=dict)
    fields: dict[str, Callable[[], Array]] = field(default_factory=dict)
    other_fields: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    partition: int | None = None
    cell_fields: dict[str, Callable[[], list[CellValues]]] = field(default_factory=dict)
    cell_arrays: dict[str, Callable[[], list[CellValues]]] = field(default_factory=dict)
    linked_fields: dict[str, tuple[Callable[[], "Contents"], str]] = field(default_factory=dict)
    aliases: dict[str, tuple[str, str]] = field(default_factory=dict)
    point_sets: dict[str, Indices] = field(default_factory=dict)
    copies: Indices | None = None
    are_copies_certain: bool = False
    pieces: int = 1

    @property
    def cell_blocks(self) -> list[Block]:
        """The blocks of the highest dimension, which hold the cells."""
        highest = max(block.dimension for block in self.blocks)
        return [block for block in self.blocks if block.dimension == highest]

    @staticmethod
    def steps(name: str, steps: list[Step]) -> dict[str, Step]:
        """Return a field by its name or, if it has several steps, as name[0], name[1] and so on."""
        if len(steps) == 1:
            return {name: steps[0]}
        return {f"{name}[{number}]": step for number, step in enumerate(steps)}

    @contextmanager
    def optional_array(self, name: str) -> Iterator[None]:
        """Turn a failure to read a cell array into a note, since the mesh may not need it."""
        try:
            yield
        except MemoryError:
            raise
        except Exception as error:
            # Without its marks, a ghost cell would pass for a real one.
            if "ghost" in name.lower():
                raise
            cause = str(error) if isinstance(error, InputError) else "it is damaged"
            self.notes.append(f"The cell array {name} was left out: {cause}.")


def check_nodes(contents: Contents) -> None:
    """Refuse elements with too few nodes, and nodes that do not exist or are not finite."""
    points = contents.points
    if points.ndim != 2 or points.shape[1] not in (2, 3) or points.dtype.kind not in "fiu":
        raise InputError(f"its points need 2 or 3 real coordinates each, not shape {points.shape}")
    finite = fold(np.logical_and, np.abs(points, dtype=float) < _LARGEST)
    for block in sorted(contents.blocks, key=lambda block: -block.dimension):
        if block.nodes.shape[1] < SHAPES[block.shape][1]:
            raise InputError(f"it has a {block.shape} with only {block.nodes.shape[1]} points")
        for node in block.nodes[(block.nodes < 0) | (block.nodes >= len(finite))][:1]:
            raise InputError(
                f"a {block.shape} uses point {node} (counting from 0), but there are only "
                f"{len(finite)} points"
            )
        for node in block.nodes[~finite[block.nodes]][:1]:
            raise InputError(
                f"point {node} (counting from 0) has a NaN, infinite or absurd coordinate"
            )


def in_space(points: Floats) -> Floats:
    """Return the points in double precision, with z = 0 if they have two coordinates."""
    return np.pad(points.astype(float), ((0, 0), (0, 3 - points.shape[1])))
