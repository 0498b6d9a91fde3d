"""Arrays over the cells or the points of a file, as polynomials on the simplices of its mesh."""

import re
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from difflib import get_close_matches
from functools import cached_property
from math import isqrt
from pathlib import Path

import numpy as np

from majorant.core.elements.function import numbering
from majorant.core.mesh import Mesh
from majorant.inputs.meshes.assemble import is_curved, usable_cells
from majorant.inputs.meshes.cell_maps import elements_on, function_on, maps_of_cells, with_maps
from majorant.inputs.meshes.cuts import Cut, cuts_of, flattened, gathered
from majorant.inputs.meshes.elements import check_even, is_simplex
from majorant.inputs.meshes.formats.contents import CELL_NUMBERS, ENTITY, Block, Contents
from majorant.inputs.meshes.places import name_point
from majorant.inputs.meshes.precision import rounding
from majorant.inputs.meshes.read import naming, parsing, read_contents
from majorant.inputs.meshes.solids import with_warped_faces
from majorant.support.arrays import Array, Floats
from majorant.support.errors import InputError

_COMPONENT = re.compile(r"(.+?)\s*\[\s*([0-9]{1,4})\s*(?:,\s*([0-9]{1,4})\s*)?\]")
_MOST_LISTED = 20


class Arrays:
    """Puts arrays on `mesh`. They follow a file, its contents, or with None the mesh itself.

    A table has the shape (cells, 1) for an array over the cells, and else (cells, nodes).
    """

    def __init__(self, mesh: Mesh, source: Path | Contents | None) -> None:
        self.mesh, self.source = mesh, source

    @contextmanager
    def _naming(self) -> Iterator[None]:
        with naming(self.source) if isinstance(self.source, Path) else nullcontext():
            yield

    @cached_property
    def contents(self) -> Contents:
        if isinstance(self.source, Contents):
            return self.source
        if self.source is None:
            shape = "triangle" if self.mesh.dimension == 2 else "tetrahedron"
            return Contents(self.mesh.points, [Block(shape, self.mesh.cells)])
        with self._naming():
            return usable_cells(read_contents(self.source))[0]

    @cached_property
    def _points(self) -> Floats:
        return flattened(self.contents.points, self.contents.cell_blocks)

    @cached_property
    def _cuts(self) -> list[Cut]:
        return cuts_of(self.mesh, self._points, self.contents.cell_blocks)

    @property
    def _cell_names(self) -> list[str]:
        names = (name for block in self.contents.cell_blocks for name in block.arrays)
        return [x for x in dict.fromkeys([*names, *self.contents.cell_arrays]) if x != ENTITY]

    def _parsed(self, name: str) -> tuple[str, tuple[int, ...]] | None:
        """Return the array that the name means and the indices of its component, if any does."""
        known = {*self._cell_names, *self.contents.fields}
        if name in known:
            return name, ()
        if (found := _COMPONENT.fullmatch(name)) and found[1] in known:
            return found[1], tuple(int(index) for index in found.groups()[1:] if index)
        return None

    def has(self, name: str) -> bool:
        return self._parsed(name) is not None

    def lack(self, name: str) -> str:
        """Say that the file has no such array, and which it has."""
        kinds = {"cell": self._cell_names, "nodal": list(self.contents.fields)}
        listed = [
            f"its {kind} arrays are {', '.join(map(repr, names[:_MOST_LISTED]))}"
            for kind, names in kinds.items()
            if names
        ]
        close = get_close_matches(name, [*kinds["cell"], *kinds["nodal"]], n=1)
        if steps := [x for names in kinds.values() for x in names if x.startswith(f"{name}[")]:
            return f'{name!r} has several steps; name one, from "{steps[0]}" to "{steps[-1]}"'
        if name in self.contents.other_fields:
            return f"the array {name!r} in {self.source} is of a kind that cannot be a field"
        return (
            f"{self.source} has no array {name!r}"
            + (f" (did you mean {close[0]!r}?)" if close else "")
            + f"; {' and '.join(listed) or 'it has no arrays at all'}"
        )

    def named(self, name: str) -> Floats:
        """Return the table of an array that the file `has`."""
        parsed = self._parsed(name)
        assert parsed is not None
        (array, indices), noun = parsed, f"the array {name!r}"
        with self._naming():
            if array not in self._cell_names:
                with parsing():
                    values = self.contents.fields[array]()
                if len(values) != (count := len(self.contents.points)):
                    raise InputError(f"{noun} has {len(values):,} values for {count:,} points")
                return self._nodal(_component(array, values, indices), noun)
            if array in self.contents.fields:
                raise InputError(f"a cell array and a nodal array are both called {array!r}")
            shares = [
                (cut, _component(array, values, indices)[cut.elements, None])
                for cut, values in self._on_cells(array)
            ]
            if not shares:
                raise InputError(f"{noun} has no values on the cells")
            return gathered(self.mesh, shares, noun)

    def _on_cells(self, array: str) -> list[tuple[Cut, Array]]:
        """Return the values of a cell array on each block that has it."""
        if array not in self.contents.cell_arrays:
            pairs = zip(self._cuts, self.contents.cell_blocks, strict=True)
            return [(cut, block.arrays[array]) for cut, block in pairs if array in block.arrays]
        with parsing():
            shares = self.contents.cell_arrays[array]()
        shares = [x for x in shares if x.block.dimension == self.mesh.dimension and x.values.size]
        if any(len(share.values) != len(share.block.nodes) for share in shares):
            raise InputError(f"the array {array!r} does not have one value for each cell")
        cuts = cuts_of(self.mesh, self._points, [x.block for x in shares]) if shares else []
        return [(cut, share.values) for cut, share in zip(cuts, shares, strict=True)]

    def given(self, values: Floats) -> Floats:
        """Return the table of an array over the cells or over the points, as its length tells."""
        blocks, points = self.contents.cell_blocks, len(self.contents.points)
        counts = [len(block.nodes) for block in blocks]
        owner = self.source.name if isinstance(self.source, Path) else "the mesh"
        if len(values) not in (points, sum(counts)):
            raise InputError(
                f"the array has {len(values):,} values, but {owner} has {sum(counts):,} cells and "
                f"{points:,} points"
            )
        if points == sum(counts):
            raise InputError(
                f"{owner} has {points:,} cells and as many points, so the array could belong to "
                "either; save it in a mesh file, and give its name"
            )
        if len(values) == points:
            return self._nodal(values, "the array")
        if len({(block.shape, block.nodes.shape[1]) for block in blocks}) > 1:
            # Programs order the cells of a mixed file differently, but NGSolve has one order.
            if isinstance(self.source, Path):
                raise InputError(
                    f"{owner} mixes kinds of cells, which programs put in different orders; save "
                    "the array in the file, and give its name"
                )
            rows = [values[block.arrays[CELL_NUMBERS]] for block in blocks]
        else:
            rows = np.split(values, np.cumsum(counts)[:-1])
        shares = [(cut, own[cut.elements, None]) for cut, own in zip(self._cuts, rows, strict=True)]
        return gathered(self.mesh, shares, "the array")

    def _nodal(self, values: Floats, noun: str) -> Floats:
        """Return the function with these values at the nodes of the file's own elements."""
        mesh, points, blocks = self.mesh, self._points, self.contents.cell_blocks
        # Grids of tags may repeat the cells by their corners alone.
        most = {x.shape: x.nodes.shape[1] for x in sorted(blocks, key=lambda x: x.nodes.shape[1])}
        blocks = [block for block in blocks if block.nodes.shape[1] == most[block.shape]]
        found = elements_on(mesh, points, blocks)
        for each in found:
            for node in each.nodes[~np.isfinite(values[each.nodes])][:1]:
                place = name_point(points[node])
                raise InputError(f"{noun} is NaN, infinite or missing at {place}")
            if isinstance(self.source, Path):
                check_even(points, each.block)
        table = function_on(mesh, [(each, values[each.block.nodes]) for each in found], noun)
        numbers = numbering(mesh, max(each.element.degree for each in found))
        shared = np.empty(numbers.max() + 1)
        shared[numbers] = table
        jumps = np.abs(shared[numbers] - table).max(axis=1)
        # Where cells have their own copies of a node, each copy is rounded on its own.
        allowed = max(2 * rounding(values), 1e-13) * np.abs(table).max(axis=1)
        for cell in np.flatnonzero(jumps > allowed)[:1]:
            raise InputError(
                f"{noun} jumps by {jumps[cell]:.3g} at the border of the cell at "
                f"{name_point(mesh.corners(cell[None])[0].mean(axis=0))}; a nodal field must be "
                "continuous, so save it as a cell array"
            )
        return shared[numbers]

    def shaped(self, has_nodal: bool, keeps_curves: bool) -> Mesh:
        """Return the mesh with the maps that these arrays need to be the user's own functions.

        A nodal array is a polynomial in each element's own coordinates, and a cell array may jump
        across any warped face. A mesh that `keeps_curves` and has some has its maps already.
        """
        blocks = self.contents.cell_blocks
        if all(is_simplex(block.shape) for block in blocks):
            return self.mesh
        mesh, points = self.mesh, self.contents.points
        if keeps_curves and any(is_curved(points, block) for block in blocks):
            return mesh
        with self._naming():
            if has_nodal:
                return with_maps(mesh, maps_of_cells(mesh, points, blocks, is_curved=False))
            if mesh.dimension == 3:
                return with_warped_faces(mesh, points, blocks, [], everywhere=True)
        return mesh


def _component(name: str, values: Array, indices: tuple[int, ...]) -> Floats:
    """Return one column of an array: its only one, number i, or that of a tensor's row i, j."""
    if values.dtype.kind not in "fiub":
        raise InputError(f"the array {name!r} must hold real numbers, not {values.dtype}")
    columns = values.reshape(len(values), -1).astype(float)
    count, size = columns.shape[1], isqrt(columns.shape[1])
    if len(indices) == 2 and size**2 == count and max(indices) < size:
        return columns[:, indices[0] * size + indices[1]]
    if (len(indices) == 1 and indices[0] < count) or (not indices and count == 1):
        return columns[:, sum(indices)]
    if count == 1:
        raise InputError(f"the array {name!r} has one component, so write just its name")
    tensor = f', or "{name}[0, 0]" to "{name}[{size - 1}, {size - 1}]"' * (size**2 == count)
    raise InputError(
        f'the array {name!r} has {count} components; name one, from "{name}[0]" to '
        f'"{name}[{count - 1}]"{tensor}'
    )
