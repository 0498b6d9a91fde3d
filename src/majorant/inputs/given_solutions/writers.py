"""Which code wrote a solution file, and how that code can save more than vertex values."""

import re
from dataclasses import dataclass
from pathlib import Path

from majorant.support.errors import WARNING

_HEAD_BYTES = 4096


@dataclass(frozen=True)
class Writer:
    """A code, a pattern found near the start of its files, and how it saves a higher degree.

    In `advice`, CELL stands for meshio's name of the cell, and SHAPE for scikit-fem's.
    """

    name: str
    signature: bytes
    advice: str


# This writer keeps the function's own degree, so its users need no advice.
_DOLFINX_VTU = Writer("DOLFINx", rb'"UnstructuredGrid" version="2\.2">', "")
_NGSOLVE = Writer(
    "NGSolve",
    rb'"1\.0" byte_order="LittleEndian">\s?\n<Unstr|3\.0\s+vtk output\s[\s\S]*\t 0\.0\s',
    "pass the GridFunction itself, as in `majorant.certify(problem, solution=gf)`, or save degree "
    '2 with `VTKOutput(mesh, [gf], ["u"], "v", order=2).Do()`',
)
WRITERS = (
    _DOLFINX_VTU,
    Writer(
        "DOLFINx",
        rb"\.h5:/Function/",
        'save degree 2 on one process with `with dolfinx.io.VTKFile(mesh.comm, "v.pvd", "w") as '
        "file: file.write_function(u)`, and give v_p0_000000.vtu",
    ),
    Writer(
        "legacy FEniCS",
        rb'"UnstructuredGrid"  version="0\.1"|:/VisualisationVector/|:/Mesh/\d+/mesh/',
        'save it on one process with `meshio.write_points_cells("v.vtu", '
        'V.tabulate_dof_coordinates(), [("CELL", [V.dofmap().cell_dofs(c) for c in '
        'range(mesh.num_cells())])], {"u": u.vector().get_local()})`',
    ),
    _NGSOLVE,
    Writer(
        "meshio",
        rb'by meshio|<Grid Name="Grid"',
        'give meshio all the nodes of each cell, corners first, as "CELL"; from scikit-fem, save '
        'degree 2 with `MeshSHAPE2.from_mesh(mesh).save("v.vtu", point_data={"u": u})`',
    ),
)
_ANY_CODE = (
    "save all the nodes of each cell, corners first and the rest evenly spaced, as with "
    '`meshio.write_points_cells("v.vtu", nodes, [("CELL", cells)], {"u": u})`'
)


def writer_of(path: Path) -> Writer | None:
    """Return the code whose files start as this one does, if there is one."""
    with path.open("rb") as file:
        head = file.read(_HEAD_BYTES)
    return next((writer for writer in WRITERS if re.search(writer.signature, head)), None)


def degree_notes(path: Path, dimension: int, degree: int) -> list[str]:
    """Return what to tell the user if the file may hold less than the solution computed."""
    writer = writer_of(path)
    if degree > 1:
        if writer is not _NGSOLVE:
            return []
        return [
            f"{path.name} holds values at the nodes of degree {degree}. If the computed solution "
            "has a higher degree, pass the GridFunction itself to certify it."
        ]
    if writer is _DOLFINX_VTU:
        return [f"{path.name} holds only vertex values, so v has degree 1."]
    advice = writer.advice if writer else _ANY_CODE
    cell, shape = ("TRIANGLE", "Tri") if dimension == 2 else ("TETRAHEDRON", "Tet")
    advice = advice.replace("CELL", f"VTK_LAGRANGE_{cell}").replace("SHAPE", shape)
    source = f", which looks written by {writer.name}," if writer else ""
    return [
        f"{WARNING}{path.name}{source} holds only vertex values, so the bounds are for the "
        "piecewise linear function through them. If you solved with degree 1, write `order: 1` to "
        f"say so. If not, this is not your solution: {advice}."
    ]
