"""Medit's .mesh and its binary form .meshb, as FreeFEM, Mmg and Gmsh write them."""

import re
from collections.abc import Iterator
from pathlib import Path

from majorant.inputs.meshes.formats.contents import Block, Contents
from majorant.inputs.meshes.formats.numbers import Numbers
from majorant.inputs.meshes.formats.text import narrowed
from majorant.support.errors import InputError

# For each keyword: its shape and number of nodes.
_ELEMENTS = {
    "edges": ("line", 2),
    "edgesp2": ("line", 3),
    "triangles": ("triangle", 3),
    "trianglesp2": ("triangle", 6),
    "quadrilaterals": ("quadrilateral", 4),
    "quadrilateralsq2": ("quadrilateral", 9),
    "tetrahedra": ("tetrahedron", 4),
    "tetrahedrap2": ("tetrahedron", 10),
    "prisms": ("prism", 6),
    "pentahedra": ("prism", 6),
    "pyramids": ("pyramid", 5),
    "hexahedra": ("hexahedron", 8),
}
_CODES = {3: "dimension", 4: "vertices", 5: "edges", 6: "triangles", 7: "quadrilaterals"}
_CODES |= {8: "tetrahedra", 9: "prisms", 10: "hexahedra", 49: "pyramids", 24: "trianglesp2"}
_CODES |= {25: "edgesp2", 27: "quadrilateralsq2", 30: "tetrahedrap2", 33: "hexahedraq2"}
_END = 54
_OTHER_ELEMENTS = r"(triangles|quadrilaterals|tetrahedra|prisms|pyramids|hexahedra)[pq]\d"


def read(path: Path) -> Contents:
    """Return the vertices and elements of a Medit file, with their references as tags."""
    data = path.read_bytes()
    order = {b"\1\0\0\0": "<", b"\0\0\0\1": ">"}.get(data[:4])
    version = Numbers(data[4:8], order).integer("i4") if order else 2
    real, integer = "f4" if version == 1 else "f8", "i8" if version == 4 else "i4"
    sections = _binary_sections(data, order, version) if order else _text_sections(narrowed(data))
    dimension, points, blocks = 3, None, []
    for name, body in sections:
        if name == "dimension":
            dimension = Numbers(body, order).integer("i4")
        elif name == "vertices" or name in _ELEMENTS:
            numbers = Numbers(body, order)
            row = (real, dimension) if name == "vertices" else (integer, _ELEMENTS[name][1])
            table, references = numbers.records(numbers.integer(integer), row, (integer, 1))
            numbers.finish()
            if name == "vertices":
                points = table
            else:
                blocks.append(Block(_ELEMENTS[name][0], table - 1, [references[:, 0]]))
        elif re.fullmatch(_OTHER_ELEMENTS, name):
            raise InputError(f"it has {name}; use triangles, quadrilaterals or tetrahedra")
    if points is None:
        raise InputError("it has no Vertices")
    return Contents(points, blocks)


def _text_sections(data: bytes) -> Iterator[tuple[str, bytes]]:
    data = re.sub(rb'#.*|".*"', b"", data)
    if data.lstrip().startswith(b"MFEM"):
        raise InputError(
            "it is in MFEM's own format, not a Medit mesh; save it with `std::ofstream "
            'file("mesh.vtk"); file.precision(17); mesh.PrintVTK(file);`, or from PyMFEM with '
            '`mesh.PrintVTK("mesh.vtk", 17)`'
        )
    if not data.lstrip().lower().startswith(b"meshversionformatted"):
        raise InputError("it does not start with MeshVersionFormatted, so it is not a Medit mesh")
    _, *pieces = re.split(rb"(?i)(?<!\S)(?!nan|inf)([a-z]\w+)", data)
    names = [name.decode().lower() for name in pieces[::2]]
    # Without its End, a 3D file cut after the triangles would pass for a surface.
    if "end" not in names:
        raise InputError("it has no End; is it cut short? If it is whole, add that line")
    yield from zip(names[: names.index("end")], pieces[1::2], strict=False)


def _binary_sections(data: bytes, order: str, version: int) -> Iterator[tuple[str, bytes]]:
    """Yield each section's name and body. It starts with its code and the position of the next."""
    numbers = Numbers(data, order)
    numbers.position = 8
    while (code := numbers.integer("i4")) != _END:
        end = numbers.integer("i8" if version >= 3 else "i4")
        if not numbers.position <= end <= len(data):
            raise InputError("a section runs past its end; is it cut short?")
        yield _CODES.get(code, ""), data[numbers.position : end]
        numbers.position = end
