"""Legacy FEniCS's XML meshes, read by meshio, with the markers that meshio leaves out."""

from pathlib import Path
from tempfile import TemporaryDirectory
from xml.etree.ElementTree import Element

import meshio
import numpy as np

from majorant.inputs.meshes.formats.allowance import gunzipped
from majorant.inputs.meshes.formats.contents import FACETS, SIMPLICES, Block, Contents
from majorant.inputs.meshes.formats.meshio_cells import contents_of, quietly
from majorant.inputs.meshes.formats.numbers import parse_numbers, whole
from majorant.inputs.meshes.formats.text import narrowed, parse_xml
from majorant.support.arrays import Array, unique_rows
from majorant.support.errors import InputError

# The files of markers that dolfin-convert writes beside a mesh.
_MARKER_FILES = ("_physical_region", "_facet_region")


def read(path: Path) -> Contents:
    """Return the mesh, with the markers in it and in the files that go with it."""
    return read_beside(path, None)


def referred_files(path: Path) -> list[Path]:
    """Return the files of markers that lie beside the mesh."""
    stem, dot, ending = path.name.rpartition(".xml")
    files = (path.with_name(stem + kind + dot + ending) for kind in _MARKER_FILES)
    return [file for file in files if file.is_file()]


def read_beside(path: Path, mesh_file: Path | None) -> Contents:
    """Read as `read` does, but take the mesh of `mesh_file` if this file has only markers."""
    data = narrowed(gunzipped(path))
    root = parse_xml(data)
    if mesh_file is not None and root.find("mesh") is None:
        data = narrowed(gunzipped(mesh_file))
        contents = _mesh(data, parse_xml(data))
    else:
        contents = _mesh(data, root)
    cells = contents.blocks[0]
    contents.blocks += _marked(root, cells)
    for file in referred_files(path):
        contents.blocks += _marked(parse_xml(narrowed(gunzipped(file))), cells)
        contents.notes.append(f"Markers were read from {file.name}.")
    return contents


def _mesh(data: bytes, root: Element) -> Contents:
    if root.tag != "dolfin" or len(root.findall("mesh")) != 1:
        raise InputError("it is not a mesh in legacy FEniCS's XML, the only .xml that can be read")
    # meshio allocates what is announced, and does not notice what stays unfilled.
    for listing in (*root.iter("vertices"), *root.iter("cells")):
        kinds = ("vertex",) if listing.tag == "vertices" else SIMPLICES[2:]
        indices = sorted(int(item.attrib["index"]) for item in listing if item.tag in kinds)
        if int(listing.attrib["size"]) != len(indices) or indices != list(range(len(indices))):
            raise InputError(
                f"it does not number the {listing.get('size')} {listing.tag} that it announces "
                "from 0, or its cells are not triangles or tetrahedra"
            )
    if root[0].get("dim", "2") not in ("2", "3"):
        raise InputError("its points need 2 or 3 coordinates each")
    # Alone in a folder, since meshio takes every file of a like name for cell data.
    with TemporaryDirectory() as folder, quietly():
        copy = Path(folder, "mesh.xml")
        copy.write_bytes(data.strip())
        return contents_of(meshio.dolfin.read(copy))


def _marked(root: Element, cells: Block) -> list[Block]:
    """Return a block of cells or facets for each collection of markers."""
    blocks, ordered = [], np.sort(cells.nodes, axis=1)
    for listing in (*root.iter("mesh_value_collection"), *root.iter("mesh_function")):
        items = listing.findall("value") or listing.findall("entity")
        dimension = int(listing.get("dim", -1))
        if not items or dimension not in (cells.dimension, cells.dimension - 1):
            continue
        is_facet = dimension < cells.dimension
        rows = ordered[:, FACETS[cells.shape]] if is_facet else ordered[:, None]
        if items[0].tag == "value":
            rows = rows[whole(_column(items, "cell_index")), whole(_column(items, "local_entity"))]
        else:
            # FEniCS numbers facets in the order of their ascending vertices.
            rows = unique_rows(rows.reshape(-1, dimension + 1))[0] if is_facet else ordered
            if len(rows) != len(items):
                raise InputError(f"it has {len(items)} markers for {len(rows)} cells or facets")
            rows = rows[whole(_column(items, "index"))]
        name = "marker" if listing.get("type") in ("uint", "int") else listing.get("name", "f")
        blocks.append(Block(SIMPLICES[dimension], rows, [], {name: _column(items, "value")}))
    return blocks


def _column(items: list[Element], attribute: str) -> Array:
    words = " ".join(item.attrib[attribute] for item in items)
    return parse_numbers(words.replace("true", "1").replace("false", "0").encode())
