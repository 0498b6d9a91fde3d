"""What a mesh file holds, in the file's own numbering."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from majorant.support.arrays import Array, Floats, Indices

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
UNTAGGED = np.iinfo(np.int64).min
# The array of Gmsh's elementary entities, whose numbers must never pass for physical tags.
ENTITY = "entity"
PER_CELL = "has values for each cell, not for each point"


@dataclass
class Block:
    """Elements of one shape, as rows of point numbers from 0 with the corners first.

    Each array in `tags` gives every element a tag or UNTAGGED. `arrays` are named values for each
    element, which may or may not be tags.
    """

    shape: str
    nodes: Indices
    tags: list[Indices] = field(default_factory=list)
    arrays: dict[str, Array] = field(default_factory=dict)

    @property
    def dimension(self) -> int:
        return SHAPES[self.shape][0]

    @property
    def corners(self) -> Indices:
        return self.nodes[:, : SHAPES[self.shape][1]]


@dataclass
class Contents:
    """The points, elements and fields of one file.

    `names` gives the name of each (dimension, tag). Each of `fields` loads its values at the points
    when called, and `other_fields` says of each remaining field why it is not nodal. `partition`
    is set if the file puts all its elements in one numbered part of a partitioned mesh.
    """

    points: Floats
    blocks: list[Block]
    names: dict[tuple[int, int], str] = field(default_factory=dict)
    fields: dict[str, Callable[[], Array]] = field(default_factory=dict)
    other_fields: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    partition: int | None = None

    @property
    def cell_blocks(self) -> list[Block]:
        """The blocks of the highest dimension, which hold the cells."""
        highest = max(block.dimension for block in self.blocks)
        return [block for block in self.blocks if block.dimension == highest]

    def add_steps(self, name: str, steps: list[Callable[[], Array]]) -> None:
        """Add a field; if it has several steps, add them as name[0], name[1] and so on."""
        for number, step in enumerate(steps):
            self.fields[name if len(steps) == 1 else f"{name}[{number}]"] = step
