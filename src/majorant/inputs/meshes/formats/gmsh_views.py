"""Gmsh's views: values at the nodes, or on each element apart."""

from collections import defaultdict
from dataclasses import dataclass
from functools import partial

import numpy as np

from majorant.core.elements import lagrange
from majorant.inputs.meshes.formats.contents import PER_CELL, Block, CellValues, Contents
from majorant.inputs.meshes.formats.gmsh_sections import Encoding
from majorant.inputs.meshes.formats.labels import Locator
from majorant.inputs.meshes.formats.numbers import Numbers, like_records, whole
from majorant.inputs.meshes.formats.text import decoded
from majorant.support.arrays import Floats, Indices
from majorant.support.errors import InputError

# The number of each simplex in an interpolation scheme.
_SCHEME_TYPES = {"triangle": 3, "tetrahedron": 5}
_HIGHEST_DEGREE = 5


def unquoted(name: bytes) -> str:
    """Return a name as text, without the quotes round it."""
    return decoded(name.strip().removeprefix(b'"').removesuffix(b'"'))


@dataclass
class _Section:
    """One step of a view, or one partition's share of it."""

    name: str
    scheme: str | None
    step: int
    components: int
    count: int
    partition: int
    data: bytes

    @classmethod
    def parse(cls, body: bytes) -> "_Section":
        headers = []
        for _ in ("strings", "reals", "integers"):
            count, body = body.lstrip().split(b"\n", 1)
            *header, body = body.split(b"\n", max(int(count), 0))
            headers.append(header)
        name, scheme, *_ = [*map(unquoted, headers[0]), None, None]
        step, components, given, partition, *_ = [*map(int, headers[2]), 0]
        return cls(name or "", scheme, step, components, given, partition, body)


@dataclass
class Views:
    """The views in a file's sections, on the mesh of `contents`, whose blocks have `labels`."""

    sections: dict[str, list[bytes]]
    encoding: Encoding
    contents: Contents
    locate: Locator
    labels: list[Indices]

    def add_fields(self) -> None:
        """Add each step of each view to the contents."""
        for name, steps in self._steps("NodeData").items():
            self.contents.fields |= Contents.steps(name, [partial(self._nodal, s) for s in steps])
        for name, steps in self._steps("ElementNodeData").items():
            loaders = [partial(self._on_elements, step) for step in steps]
            self.contents.cell_fields.update(Contents.steps(name, loaders))
        for name, steps in self._steps("ElementData").items():
            self.contents.other_fields[name] = PER_CELL
            loaders = [partial(self._per_element, step) for step in steps]
            self.contents.cell_arrays.update(Contents.steps(name, loaders))

    def _steps(self, kind: str) -> dict[str, list[list[_Section]]]:
        """Return the steps of each view. A step has a section for each partition."""
        views: dict[str, list[list[_Section]]] = defaultdict(list)
        for section in map(_Section.parse, self.sections[kind]):
            steps = views[section.name]
            if steps and all(
                other.step == section.step and other.partition != section.partition
                for other in steps[-1]
            ):
                steps[-1].append(section)
            else:
                steps.append([section])
        return views

    def _nodal(self, step: list[_Section]) -> Floats:
        """Return the values at every point, with NaN where the view has none."""
        labels, rows = self._records(step)
        values = np.full((len(self.contents.points), rows.shape[1]), np.nan)
        values[self.locate(labels)] = rows
        return values[:, 0] if rows.shape[1] == 1 else values

    def _per_element(self, step: list[_Section]) -> list[CellValues]:
        """Return a row of components for every cell, with NaN where the view has none."""
        keys, rows = self._records(step)
        highest = self.contents.cell_blocks[0].dimension
        return [
            CellValues(block, _looked_up(keys, rows, labels))
            for block, labels in zip(self.contents.blocks, self.labels, strict=True)
            if block.dimension == highest
        ]

    def _records(self, step: list[_Section]) -> tuple[Indices, Floats]:
        """Return the labels of the nodes or elements in a view, and the components of each."""
        found = []
        for section in step:
            if section.components not in (1, 3, 9):
                raise InputError(f"the view {section.name!r} has {section.components} components")
            numbers = Numbers(section.data, self.encoding.byte_order)
            found.append(numbers.records(section.count, ("i4", 1), ("f8", section.components)))
            numbers.finish()
        labels, rows = map(np.concatenate, zip(*found, strict=True))
        return labels[:, 0], rows

    def _on_elements(self, step: list[_Section]) -> list[CellValues]:
        tables = [table for section in step for table in self._tables(section)]
        highest, found = self.contents.cell_blocks[0].dimension, []
        for block, labels in zip(self.contents.blocks, self.labels, strict=True):
            if block.dimension < highest:
                continue
            own = [(keys, rows) for keys, rows in tables if np.isin(keys, labels).any()]
            if not own or len({rows.shape[1] for _, rows in own}) > 1:
                raise InputError(f"the view {step[0].name!r} has no values on some of the cells")
            keys, rows = map(np.concatenate, zip(*own, strict=True))
            found.append(self._interpolated(block, _looked_up(keys, rows, labels), step[0].scheme))
        return found

    def _tables(self, section: _Section) -> list[tuple[Indices, Floats]]:
        """Return the labels and values of each run of elements with equally many values."""
        _check_scalar(section)
        numbers, tables = Numbers(section.data, self.encoding.byte_order), []
        while (start := numbers.position) < len(numbers.data):
            width = int(numbers.take("i4", 2)[1])
            if width < 1:
                raise InputError(f"the view {section.name!r} has an element with no values")
            size = 8 + 8 * width if numbers.byte_order else 2 + width
            key = slice(4, 8) if numbers.byte_order else slice(1, 2)
            count = like_records(numbers.data[start:], key, size)
            numbers.position = start
            heads, rows = numbers.records(count, ("i4", 2), ("f8", width))
            tables.append((heads[:, 0], rows))
        return tables

    def _interpolated(self, block: Block, values: Floats, scheme: str | None) -> CellValues:
        """Return the function that the numbers for each element give in the view's scheme."""
        matrices = self._scheme(scheme).get(_SCHEME_TYPES.get(block.shape, 0))
        count, dimension = values.shape[1], block.dimension
        if matrices is None:
            if count == block.nodes.shape[1]:
                return CellValues(block, values)
            if block.shape in _SCHEME_TYPES and count == dimension + 1:
                return CellValues(block, values, np.eye(count))
            raise InputError(f"its view has {count} values for {block.nodes.shape[1]} nodes")
        coefficients, powers = matrices[0], whole(matrices[1])[:, :dimension]
        degree = max(int(powers.sum(axis=1).max()), 1)
        if len(coefficients) != count or powers.min() < 0 or degree > _HIGHEST_DEGREE:
            raise InputError(
                f"its interpolation scheme is not one of degree 1 to {_HIGHEST_DEGREE} for the "
                f"{count} values on each element"
            )
        places = lagrange.nodes(dimension, degree)
        monomials = (places[:, None, 1:] ** powers).prod(axis=2)
        return CellValues(block, values @ (coefficients @ monomials.T), places)

    def _scheme(self, name: str | None) -> dict[int, list[Floats]]:
        """Return the coefficients and the powers of the basis on each type of element."""
        matrices: dict[int, list[Floats]] = {}
        for body in self.sections["InterpolationScheme"]:
            title, _, rest = body.lstrip().partition(b"\n")
            if unquoted(title) != name:
                continue
            numbers = Numbers(rest)
            for _ in range(numbers.integer("i4")):
                kind, count = numbers.take("i4", 2).tolist()
                shapes = (numbers.take("i4", 2).tolist() for _ in range(count))
                matrices[kind] = [numbers.records(rows, ("f8", k))[0] for rows, k in shapes]
        return matrices


def _looked_up(keys: Indices, rows: Floats, labels: Indices) -> Floats:
    """Return for each label the row that has it as its key, or NaN."""
    order = np.argsort(keys)
    chosen = order[np.searchsorted(keys[order], labels).clip(max=len(keys) - 1)]
    return np.where((keys[chosen] == labels)[:, None], rows[chosen], np.nan)


def _check_scalar(section: _Section) -> None:
    if section.components != 1:
        raise InputError(
            f"the field {section.name!r} has {section.components} components; the solution must "
            "be a scalar"
        )
