"""Exodus II, as MOOSE and Cubit write it. meshio would lose its side sets and all later steps."""

import io
import re
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np

from majorant.inputs.meshes.formats.allowance import Allowance
from majorant.inputs.meshes.formats.contents import (
    FACES,
    FACET_SHAPES,
    PER_CELL,
    Block,
    CellValues,
    Contents,
)
from majorant.inputs.meshes.formats.numbers import whole
from majorant.inputs.meshes.formats.pieces import join_pieces
from majorant.inputs.meshes.formats.text import decoded
from majorant.support.arrays import Array, Indices
from majorant.support.errors import WARNING, InputError

# The file of one process ends with the number of processes and its own.
PIECE = re.compile(r"(.*\.(\d+)\.)(\d+)")
# The shape of each type of element, by its first letters.
_SHAPES = {"TRI": "triangle", "QUA": "quadrilateral", "SHE": "quadrilateral", "TET": "tetrahedron"}
_SHAPES |= {"HEX": "hexahedron", "WED": "prism", "PYR": "pyramid", "SPH": "point", "CIR": "point"}
_SHAPES |= dict.fromkeys(("BAR", "BEA", "TRU", "EDG"), "line")
# The corners of the sides 1, 2, … of each shape.
_SIDES = {
    "triangle": np.array([[0, 1], [1, 2], [2, 0]]),
    "quadrilateral": np.array([[0, 1], [1, 2], [2, 3], [3, 0]]),
    "tetrahedron": np.array([[0, 1, 3], [1, 2, 3], [0, 3, 2], [0, 2, 1]]),
} | FACES


def read(path: Path) -> Contents:
    """Return the blocks, side sets, node sets and nodal variables of all a run's files."""
    files = referred_files(path) or [path]
    for file in files:
        if not file.is_file():
            raise InputError(f"it is one of several pieces, and {file.name} is missing")
    return join_pieces([_contents(_File(file), len(files) > 1) for file in files])


def referred_files(path: Path) -> list[Path]:
    """Return the files of all processes if this is one of them, up to the first that is missing."""
    files = []
    if piece := PIECE.fullmatch(path.name):
        for number in range(int(piece[2])):
            files.append(path.with_name(f"{piece[1]}{number:0{len(piece[3])}d}"))
            if not files[-1].is_file():
                break
    return files


class _File:
    """The variables of a netCDF file, in its classic form or as HDF5."""

    def __init__(self, path: Path) -> None:
        with path.open("rb") as file:
            magic = file.read(4)
        self.loaders: dict[str, Callable[[], Array]] = {}
        self.types: dict[str, bytes | str] = {}
        if magic in (b"CDF\1", b"CDF\2"):
            self._open_classic(path)
        elif magic == b"\x89HDF":
            self._open_hdf5(path)
        else:
            raise InputError(
                "it is not netCDF of a kind that can be read; if it is Exodus, convert it with "
                "`nccopy -k nc4 old.e new.e`"
            )

    def _open_classic(self, path: Path) -> None:
        from scipy.io import netcdf_file

        allowance = Allowance(path)

        class Counted(io.BytesIO):
            """Any number of variables can name the same bytes, and SciPy copies each."""

            def read(self, size: int | None = -1) -> bytes:
                data = super().read(size)
                if size is not None and len(data) < size:
                    raise InputError("it is shorter than it announces; is it cut short?")
                allowance.spend(self, allowance.total + len(data))
                return data

        with netcdf_file(Counted(path.read_bytes())) as file:
            for name, variable in file.variables.items():
                self.loaders[name] = variable.data.view
                self.types[name] = getattr(variable, "elem_type", "")

    def _open_hdf5(self, path: Path) -> None:
        import h5py

        from majorant.inputs.meshes.formats.hdf5 import check_datasets

        def load(name: str) -> Array:
            with h5py.File(path, "r", locking=False) as store:
                return np.asarray(store[name][()])

        check_datasets(path)
        with h5py.File(path, "r", locking=False) as store:
            for name, item in store.items():
                self.loaders[name] = partial(load, name)
                self.types[name] = item.attrs.get("elem_type", "")

    def __contains__(self, name: str) -> bool:
        return name in self.loaders

    def __getitem__(self, name: str) -> Array:
        return self.loaders[name]()

    def names(self, variable: str) -> list[str]:
        if variable not in self:
            return []
        rows = self[variable]
        return [decoded(row.tobytes().partition(b"\0")[0]).strip() for row in rows]

    def groups(self, kind: str, variable: str) -> Iterator[tuple[int, int, str]]:
        """Yield the position from 1, the id and the name of each block or set that has members."""
        ids = whole(self[f"{kind}_prop1"]).tolist() if f"{kind}_prop1" in self else []
        names = dict(enumerate(self.names(f"{kind}_names"), 1))
        # meshio writes no ids, or the same for all.
        found = (re.fullmatch(rf"{variable}(\d+)", name) for name in self.loaders)
        for number in sorted(int(match[1]) for match in found if match):
            has_id = number <= len(ids) == len(set(ids))
            yield number, ids[number - 1] if has_id else number, names.get(number, "")


def _contents(file: _File, is_piece: bool) -> Contents:
    axes = [file[name] for name in ("coordx", "coordy", "coordz") if name in file]
    if not axes and "coord" not in file:
        raise InputError("it has no coordinates, so it is not an Exodus mesh")
    contents = Contents(np.array(axes or file["coord"], dtype=float).T, [])
    for number, tag, name in file.groups("eb", "connect"):
        kind = file.types[f"connect{number}"]
        kind = (decoded(kind) if isinstance(kind, bytes) else str(kind)).upper()
        nodes = whole(file[f"connect{number}"]) - 1
        if (shape := _SHAPES.get(kind[:3])) is None:
            raise InputError(f"it has elements of type {kind[:20]}; use triangles or tetrahedra")
        shape = "triangle" if kind.startswith("SHELL") and nodes.shape[1] in (3, 6) else shape
        contents.blocks.append(Block(shape, nodes, [np.full(len(nodes), tag)]))
        contents.names[contents.blocks[-1].dimension, tag] = name
    cells, taken = list(contents.blocks), set()
    for number, tag, name in file.groups("ss", "elem_ss"):
        elements, sides = (whole(file[f"{part}_ss{number}"]) - 1 for part in ("elem", "side"))
        for block in _sides(cells, elements, sides, contents.points.shape[1]):
            block.tags.append(np.full(len(block.nodes), tag))
            contents.blocks.append(block)
            contents.names[block.dimension, tag] = name
        taken.add(name or tag)
    for number, tag, name in file.groups("ns", "node_ns"):
        # MOOSE repeats each side set as a node set.
        if (name or tag) not in taken:
            contents.point_sets[name or f"nodeset={tag}"] = whole(file[f"node_ns{number}"]) - 1
    _add_fields(file, contents)
    if is_piece and "node_num_map" in file:
        contents.fields["GlobalNodeId"] = file.loaders["node_num_map"]
    return contents


def _sides(blocks: list[Block], elements: Indices, sides: Indices, space: int) -> Iterator[Block]:
    """Yield the facets of a side set, whose elements are counted through all the blocks."""
    start = 0
    for block in blocks:
        chosen = (start <= elements) & (elements < start + len(block.nodes))
        if chosen.any() and block.shape in _SIDES:
            # In space, a flat element's first two sides are its faces.
            local = sides[chosen] - 2 * (block.dimension < space)
            rows = (elements[chosen] - start)[local >= 0, None]
            facets = block.nodes[rows, _SIDES[block.shape][local[local >= 0]]]
            yield Block(FACET_SHAPES[facets.shape[1]], facets)
        start += len(block.nodes)


def _add_fields(file: _File, contents: Contents) -> None:
    """Add each step of each nodal variable. The plain name means the last step."""

    def values(number: int, step: int) -> Array:
        if "vals_nod_var" in file:
            return file["vals_nod_var"][step, number]
        return file[f"vals_nod_var{number + 1}"][step]

    times = file["time_whole"] if "time_whole" in file else np.empty(0)
    for number, name in enumerate(file.names("name_nod_var")):
        loaders = [partial(values, number, step) for step in range(len(times))]
        contents.fields.update(Contents.steps(name, loaders))
        if len(times) > 1:
            # A steady run of MOOSE saves its first guess, and then the solution.
            note = f"{WARNING * (len(times) > 2)}{name} is the last of the file's {len(times)} "
            note += f"steps, at time {times[-1]:g}; `field: {name}[0]` would be the first."
            contents.aliases[name] = f"{name}[{len(times) - 1}]", note
    contents.other_fields = dict.fromkeys(file.names("name_elem_var"), PER_CELL)

    def per_element(number: int, step: int) -> list[CellValues]:
        positions = (position for position, _, _ in file.groups("eb", "connect"))
        return [
            CellValues(block, file[key][step])
            for position, block in zip(positions, blocks, strict=False)
            if (key := f"vals_elem_var{number + 1}eb{position}") in file
        ]

    blocks = list(contents.blocks)
    for number, name in enumerate(contents.other_fields):
        arrays = [partial(per_element, number, step) for step in range(len(times))]
        contents.cell_arrays.update(Contents.steps(name, arrays))
