"""The $Nodes, $Elements and $Entities sections, whose layout depends on the MSH version."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from majorant.inputs.meshes.formats.numbers import CUT_SHORT, Numbers, runs
from majorant.support.arrays import Floats, Indices
from majorant.support.errors import InputError

# For each shape, the number of nodes of each of Gmsh's element types.
_NODE_COUNTS = {
    "point": {15: 1},
    "line": {1: 2, 8: 3, 26: 4, 27: 5, 28: 6},
    "triangle": {2: 3, 9: 6, 20: 9, 21: 10, 22: 12, 23: 15, 24: 15, 25: 21},
    "quadrilateral": {3: 4, 16: 8, 10: 9, 39: 12, 36: 16, 40: 16, 37: 25, 41: 20, 38: 36},
    "tetrahedron": {4: 4, 11: 10, 137: 16, 29: 20, 32: 22, 30: 35, 33: 28, 31: 56},
    "hexahedron": {5: 8, 17: 20, 12: 27, 92: 64, 93: 125},
    "prism": {6: 6, 18: 15, 13: 18},
    "pyramid": {7: 5, 19: 13, 14: 14},
}


class Encoding(NamedTuple):
    """How numbers are stored: the byte order (None for ASCII) and the type code of a size_t."""

    byte_order: str | None
    size: str


class Elements(NamedTuple):
    """Elements of one shape as rows of node labels, with columns of tags in which 0 means none."""

    shape: str
    labels: Indices
    nodes: Indices
    physical: list[Indices]
    elementary: list[Indices]
    partition: list[Indices]


def _element_type(code: int) -> tuple[str, int]:
    for shape, counts in _NODE_COUNTS.items():
        if code in counts:
            return shape, counts[code]
    raise InputError(
        f"it has elements of Gmsh type {code}; use triangles, quadrilaterals or tetrahedra of "
        "order 5 at most"
    )


class Version2:
    """Reads the nodes and elements of MSH 2."""

    def __init__(self, encoding: Encoding) -> None:
        self.byte_order = encoding.byte_order

    def _counted(self, body: bytes) -> tuple[int, Numbers]:
        count, _, rest = body.lstrip().partition(b"\n")
        return Numbers(count).integer("i8"), Numbers(rest, self.byte_order)

    def nodes(self, body: bytes) -> tuple[Indices, Floats]:
        count, numbers = self._counted(body)
        labels, points = numbers.records(count, ("i4", 1), ("f8", 3))
        numbers.finish()
        return labels[:, 0], points

    def elements(self, body: bytes) -> Iterator[Elements]:
        count, numbers = self._counted(body)
        tables = self._binary_tables if self.byte_order else self._ascii_tables
        for code, tag_count, labels, rows in tables(numbers.rest("i4")):
            count -= len(rows)
            tags = list(rows[:, :tag_count].T)
            shape, nodes = _element_type(code)[0], rows[:, tag_count:]
            yield Elements(shape, labels, nodes, tags[:1], tags[1:2], tags[3:4])
        if count:
            raise InputError(CUT_SHORT if count > 0 else "it has more elements than it announces")

    @staticmethod
    def _ascii_tables(numbers: Indices) -> Iterator[tuple[int, int, Indices, Indices]]:
        """Yield the type, tag count, labels, and rows of tags and nodes of like elements.

        A record holds a label, the type, the number of tags, the tags and the nodes.
        """

        def layout(record: Indices) -> tuple[slice, int]:
            return slice(1, 3), 3 + record[2] + _element_type(record[1])[1]

        for table in runs(numbers, layout):
            yield table[0, 1], table[0, 2], table[:, 0], table[:, 3:]

    @staticmethod
    def _binary_tables(numbers: Indices) -> Iterator[tuple[int, int, Indices, Indices]]:
        """Yield the same as `_ascii_tables`, from binary data.

        A record holds the type and the counts of elements and tags, then each label, tags, nodes.
        """

        def layout(record: Indices) -> tuple[slice, int]:
            return slice(0, 3), 3 + record[1] * (1 + record[2] + _element_type(record[0])[1])

        for table in runs(numbers, layout):
            code, count, tag_count = table[0, :3]
            if count:
                rows = table[:, 3:].reshape(len(table) * count, -1)
                yield code, tag_count, rows[:, 0], rows[:, 1:]


class Version4:
    """Reads the nodes and elements of MSH 4.0 and 4.1, which come in a block for each entity."""

    def __init__(
        self, encoding: Encoding, version: float, sections: dict[str, list[bytes]]
    ) -> None:
        self.byte_order, self.size = encoding
        self.old = version == 4
        self.physical: dict[tuple[int, int], Indices] = {}
        self.partitions: dict[tuple[int, int], Indices] = {}
        for body in sections["Entities"]:
            self._read_entities(Numbers(body, self.byte_order), are_partitioned=False)
        for body in sections["PartitionedEntities"]:
            numbers = Numbers(body, self.byte_order)
            numbers.take("i4", 2 * int(numbers.take(self.size, 2)[1]))
            self._read_entities(numbers, are_partitioned=True)

    def _read_entities(self, numbers: Numbers, are_partitioned: bool) -> None:
        for dimension, count in enumerate(numbers.take(self.size, 4)):
            for _ in range(count):
                key, parent_dimension = (dimension, numbers.integer("i4")), dimension
                if are_partitioned:
                    parent_dimension = numbers.take("i4", 2)[0]
                    self.partitions[key] = numbers.take("i4", numbers.integer(self.size))
                numbers.take("f8", 6 if dimension or self.old else 3)
                tags = numbers.take("i4", numbers.integer(self.size))
                # A cut between partitions carries the tags of the region that it cuts.
                self.physical[key] = tags if parent_dimension == dimension else tags[:0]
                if dimension:
                    numbers.take("i4", numbers.integer(self.size))

    def _entity_blocks(self, numbers: Numbers) -> Iterator[tuple[int, int, int, int]]:
        """Yield each block's dimension, entity, element type or parametric flag, and count."""
        for _ in range(numbers.take(self.size, 2 if self.old else 4)[0]):
            first, second, kind = numbers.take("i4", 3).tolist()
            dimension, entity = (second, first) if self.old else (first, second)
            yield dimension, entity, kind, numbers.integer(self.size)
        numbers.finish()

    def nodes(self, body: bytes) -> tuple[Indices, Floats]:
        numbers = Numbers(body, self.byte_order)
        labels, points = [np.empty(0, dtype=np.int64)], [np.empty((0, 3))]
        for dimension, _, parametric, count in self._entity_blocks(numbers):
            coordinates = ("f8", 3 + dimension * parametric)
            if self.old:
                new_labels, new_points = numbers.records(count, ("i4", 1), coordinates)
            else:
                new_labels = numbers.take(self.size, count)
                (new_points,) = numbers.records(count, coordinates)
            labels.append(new_labels.ravel())
            points.append(new_points[:, :3])
        return np.concatenate(labels), np.concatenate(points)

    def elements(self, body: bytes) -> Iterator[Elements]:
        numbers = Numbers(body, self.byte_order)
        for dimension, entity, code, count in self._entity_blocks(numbers):
            shape, width = _element_type(code)
            (rows,) = numbers.records(count, ("i4" if self.old else self.size, 1 + width))
            physical = [np.full(count, tag) for tag in self.physical.get((dimension, entity), ())]
            owners = self.partitions.get((dimension, entity), np.empty(0))
            partition = [np.full(count, owners[0])] if len(owners) == 1 else []
            entities = [np.full(count, entity)]
            yield Elements(shape, rows[:, 0], rows[:, 1:], physical, entities, partition)
