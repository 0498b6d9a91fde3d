"""XDMF as FEniCS, DOLFINx and meshio write it: one mesh, and further grids with tags or fields."""

from collections import defaultdict
from collections.abc import Callable
from functools import partial
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np

from majorant.inputs.meshes.formats.contents import PER_CELL, Block, CellValues, Contents
from majorant.inputs.meshes.formats.numbers import runs, whole
from majorant.inputs.meshes.formats.xdmf_checkpoint import read_checkpoint
from majorant.inputs.meshes.formats.xdmf_data import Document
from majorant.support.arrays import Array, Floats, Indices
from majorant.support.errors import InputError

# For each topology: its shape, number of nodes, and code within a mixed topology.
_TOPOLOGIES = {
    "polyvertex": ("point", 1, 1),
    "polyline": ("line", 2, 2),
    "edge_3": ("line", 3, 34),
    "triangle": ("triangle", 3, 4),
    "triangle_6": ("triangle", 6, 36),
    "tri_6": ("triangle", 6, 36),
    "quadrilateral": ("quadrilateral", 4, 5),
    "quadrilateral_8": ("quadrilateral", 8, 37),
    "quad_8": ("quadrilateral", 8, 37),
    "quadrilateral_9": ("quadrilateral", 9, 35),
    "tetrahedron": ("tetrahedron", 4, 6),
    "tetrahedron_10": ("tetrahedron", 10, 38),
    "tet_10": ("tetrahedron", 10, 38),
    "pyramid": ("pyramid", 5, 7),
    "wedge": ("prism", 6, 8),
    "hexahedron": ("hexahedron", 8, 9),
    "hexahedron_20": ("hexahedron", 20, 48),
    "hexahedron_27": ("hexahedron", 27, 50),
}
_MIXED = {code: (shape, count) for shape, count, code in _TOPOLOGIES.values()}


def read(path: Path) -> Contents:
    """Return the one mesh of an XDMF file, with the tags and fields of all its grids."""
    return read_beside(path, None)


def referred_files(path: Path) -> list[Path]:
    """Return the HDF5 and binary files that hold the arrays."""
    return Document(path).sidecars()


def read_beside(path: Path, mesh_file: Path | None) -> Contents:
    """Read as `read` does, but take the points of `mesh_file` if this file has none."""
    document = Document(path)
    points = _points(document)
    if points is None and mesh_file is not None:
        points = _points(Document(mesh_file))
    if points is None:
        raise InputError(
            "it has no geometry of its own; if it holds tags, give it as `mesh.facets` beside the "
            "XDMF file of its mesh"
        )
    grids, contents = _grids(document), Contents(points, [])
    checkpoints: dict[str, list[Callable[[], list[CellValues]]]] = defaultdict(list)
    steps: dict[str, list[Callable[[], Array]]] = defaultdict(list)
    topologies = [document.own(grid, "Topology") for grid in grids]
    main = next((topology for topology in topologies if topology is not None), None)
    if main is None:
        raise InputError("it has no topology, so no cells")
    known = [_blocks(document, main)]
    for grid, topology in zip(grids, topologies, strict=True):
        blocks = known[0] if topology is None or topology is main else _blocks(document, topology)
        # A time series repeats its mesh at every step.
        if (earlier := next((old for old in known if _same(old, blocks)), None)) is None:
            known.append(blocks)
        for attribute in grid.findall("Attribute"):
            name, centre = attribute.get("Name", ""), attribute.get("Center", "Node")
            if attribute.get("ItemType") == "FiniteElementFunction":
                if attribute.get("ElementDegree") == "0":
                    contents.other_fields[name] = PER_CELL
                else:
                    block = (earlier or blocks)[0]
                    checkpoints[name].append(partial(read_checkpoint, document, attribute, block))
            elif centre == "Node":
                steps[name].append(partial(document.values, attribute))
            else:
                contents.other_fields[name] = PER_CELL
                if centre == "Cell":
                    with contents.optional_array(name):
                        _attach(earlier or blocks, name, document.values(attribute))
    contents.blocks = [block for blocks in known for block in blocks]
    for name, loaders in steps.items():
        contents.fields |= Contents.steps(name, loaders)
    for name, functions in checkpoints.items():
        contents.cell_fields |= Contents.steps(name, functions)
    return contents


def _grids(document: Document) -> list[Element]:
    return [grid for grid in document.root.iter("Grid") if grid.find("Grid") is None]


def _points(document: Document) -> Floats | None:
    """Return the points if there are any, or refuse the file unless all grids have the same."""
    points = None
    for grid in _grids(document):
        geometry = document.own(grid, "Geometry")
        if geometry is None:
            continue
        kind = geometry.get("GeometryType", geometry.get("Type", "XYZ")).upper()
        if kind not in ("XY", "XYZ"):
            raise InputError(f"its geometry is of type {kind}; only XY and XYZ can be read")
        these = document.values(geometry).reshape(-1, len(kind))
        if points is not None and not np.array_equal(points, these, equal_nan=True):
            raise InputError("it holds several meshes with different points; save just one")
        points = these
    return points


def _blocks(document: Document, topology: Element) -> list[Block]:
    kind = topology.get("TopologyType", topology.get("Type", ""))
    if kind.lower() not in (*_TOPOLOGIES, "mixed"):
        raise InputError(f"its topology is {kind}; use triangles, quadrilaterals or tetrahedra")
    if topology.get("Order"):
        raise InputError("its topology reorders the nodes by an Order attribute; save it without")
    nodes, base = whole(document.values(topology)), int(topology.get("BaseOffset", 0))
    if kind.lower() != "mixed":
        shape, count, _ = _TOPOLOGIES[kind.lower()]
        count = nodes.shape[1] if nodes.ndim == 2 else int(topology.get("NodesPerElement", count))
        return [Block(shape, nodes.reshape(-1, count) - base)]

    def layout(record: Indices) -> tuple[slice, int]:
        if record[0] not in _MIXED or (record[0] == 2 and record[1] != 2):
            raise InputError(f"its mixed topology has cells of the unsupported code {record[0]}")
        # Vertices and lines also give their number of points.
        return (slice(0, 2), 2 + record[1]) if record[0] <= 2 else (slice(0, 1), 1 + size(record))

    def size(record: Indices) -> int:
        return _MIXED[record[0]][1]

    tables = runs(nodes.ravel(), layout)
    return [Block(_MIXED[table[0, 0]][0], table[:, -size(table[0]) :] - base) for table in tables]


def _same(blocks: list[Block], others: list[Block]) -> bool:
    return len(blocks) == len(others) and all(
        one.shape == other.shape and np.array_equal(one.nodes, other.nodes)
        for one, other in zip(blocks, others, strict=True)
    )


def _attach(blocks: list[Block], name: str, values: Array) -> None:
    """Give each block its share of a cell array, under a new name if the old one is taken."""
    ends = np.cumsum([len(block.nodes) for block in blocks])
    if len(values) != ends[-1]:
        raise InputError(f"its attribute {name} has {len(values)} values for {ends[-1]} cells")
    for block, share in zip(blocks, np.split(values, ends[:-1]), strict=True):
        label, repeat = name, 1
        while label in block.arrays and not np.array_equal(block.arrays[label], share):
            label, repeat = f"{name}[{repeat}]", repeat + 1
        block.arrays[label] = share
