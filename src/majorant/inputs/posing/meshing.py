"""The mesh that a problem asks for."""

from dataclasses import replace
from pathlib import Path

from majorant.core.mesh import Mesh
from majorant.inputs.posing.geometry import drawing_of
from majorant.inputs.problem_file.load import load_problem
from majorant.inputs.problem_file.mesh_section import MeshSection, ShapeSection, is_cad
from majorant.inputs.problem_file.messages import located
from majorant.inputs.problem_file.model import Problem
from majorant.support.errors import InputError
from majorant.support.limits import check_size

_UNIT_BOXES: dict[str | None, list[list[str | float]]] = {
    "square": [[0, 0], [1, 1]],
    "cube": [[0, 0, 0], [1, 1, 1]],
}


def periodic_entries(problem: Problem) -> dict[str, dict[str, str]]:
    """Return all of the problem's `boundary` that the mesher depends on: the periodic pairs."""
    if problem.mesh is None or problem.mesh.file or problem.mesh.n:
        return {}
    entries = (problem.boundary or {}).items()
    return {
        name: {"periodic": each.periodic} for name, each in entries if each.periodic is not None
    }


def planned_size(problem: Problem) -> tuple[int, int] | None:
    """About how many cells a shape or a geometry will have, and its dimension, unmeshed."""
    section = problem.mesh
    if section is not None and section.geometry is not None:
        from majorant.inputs.meshes.drawn.meshing import estimated_drawn_cells

        drawing = drawing_of(problem)
        with located("mesh"):
            return int(min(estimated_drawn_cells(drawing, section.maxh), 1e30)), drawing.dimension
    if section is None or section.shape is None:
        return None
    from majorant.inputs.meshes.shapes import estimated_cells

    with located("mesh"):
        cells = estimated_cells(section.shape, section.n, section.maxh, section.vertices)
    return int(min(cells, 1e30)), 3 if section.shape in ("cube", "fichera") else 2


def build_mesh(problem: Problem) -> Mesh:
    """Read or make the problem's mesh. If it has periodic pairs, opposite sides get to match."""
    section, is_periodic = problem.mesh, bool(periodic_entries(problem))
    if section is None:
        raise InputError("mesh: this key is required, as in `mesh: {shape: square, n: 20}`")
    if section.file is not None:
        with located("mesh.file"):
            return mesh_in_file(section)
    if is_periodic and section.shape in _UNIT_BOXES and section.maxh:
        # Only the mesher of drawings copies one side to the other.
        box = ShapeSection(box=_UNIT_BOXES[section.shape])
        section = MeshSection(geometry=[box], maxh=section.maxh)
    if section.geometry is not None:
        from majorant.inputs.meshes.drawn.meshing import mesh_drawing

        drawing = drawing_of(problem.model_copy(update={"mesh": section}))
        with located("mesh"):
            return mesh_drawing(drawing, section.maxh, is_periodic)
    from majorant.inputs.meshes import shapes

    with located("mesh"):
        if section.vertices is not None:
            return shapes.polygon(section.vertices, section.holes or (), maxh=section.maxh)
        return getattr(shapes, str(section.shape))(n=section.n, maxh=section.maxh)


def mesh_in_file(section: MeshSection) -> Mesh:
    """Read the section's mesh file, or mesh its CAD file."""
    from majorant.inputs.kernel.launch import mesh_by_netgen, stored_maps
    from majorant.inputs.meshes.formats.vol import STRAIGHTENED
    from majorant.inputs.meshes.read import naming, read_mesh

    assert section.file is not None
    if is_cad(section.file):
        with naming(section.file):
            return mesh_by_netgen(section.file, section.maxh)
    mesh = read_mesh(section.file, section.facets, bool(section.curved))
    if not section.curved or STRAIGHTENED not in mesh.notes:
        return mesh
    notes = tuple(note for note in mesh.notes if note != STRAIGHTENED)
    with naming(section.file):
        return replace(mesh, maps=stored_maps(section.file, mesh), notes=notes)


def mesh_of_file(path: Path) -> Mesh:
    """The mesh of a problem file, unless it is too large for even the cheapest job."""
    problem = load_problem(path)
    with located(path):
        if size := planned_size(problem):
            check_size(*size, order=1, method="fast")
        return build_mesh(problem)
