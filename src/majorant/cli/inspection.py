"""`majorant inspect`: list a mesh's regions and boundary parts, and draw them."""

from argparse import Namespace
from pathlib import Path

import numpy as np

from majorant.cli.terminal import complain, guarded_stdout, print_json, print_text
from majorant.core.mesh import Group, Mesh
from majorant.inputs.meshes.describe import describe, format_description
from majorant.inputs.problem_file.mesh_section import MeshSection, is_cad
from majorant.support.arrays import find_rows
from majorant.support.errors import InputError

PICTURE_ENDINGS = (".png", ".pdf", ".svg")


def inspect(args: Namespace) -> None:
    source, picture = _files(args.mesh, args.plot)
    is_problem = source.suffix.lower() in (".yaml", ".yml")
    with guarded_stdout():
        if is_problem:
            from majorant.inputs.posing.meshing import mesh_of_file

            mesh = mesh_of_file(source)
        elif is_cad(source):
            from majorant.inputs.posing.meshing import mesh_in_file

            mesh = mesh_in_file(MeshSection(file=source))
        else:
            from majorant.inputs.meshes.read import read_mesh

            mesh = read_mesh(source)
    description = describe(mesh)
    if picture is not None:
        from majorant.pages.drawing.groups import plot_groups

        plot_groups(mesh, parts_of_problem(source, mesh) if is_problem else mesh.parts, picture)
    if args.json:
        print_json(description)
    else:
        print_text(format_description(description) + (f"\n\nDrawn in {picture}" if picture else ""))


def _files(mesh: Path | None, plot: Path | bool) -> tuple[Path, Path | None]:
    """Return the file to read and the picture to write, if any."""
    if mesh is None:
        # In `inspect --plot wall.yaml` the flag has taken the mesh for its own file.
        if not isinstance(plot, Path) or plot.suffix.lower() in PICTURE_ENDINGS:
            raise InputError("give a mesh file or a problem file (see `majorant inspect --help`)")
        mesh, plot = plot, True
    if not isinstance(plot, Path):
        return mesh, Path(f"{mesh.stem}-mesh.png") if plot else None
    if plot.suffix.lower() not in PICTURE_ENDINGS:
        raise InputError(f"--plot: {plot} must end in one of {', '.join(PICTURE_ENDINGS)}")
    return mesh, plot


def parts_of_problem(path: Path, mesh: Mesh) -> list[Group]:
    """Return the parts that the problem picks by `where`, and what they leave of the mesh's own.

    A `where` that fails is reported and left out, since the picture may be wanted to mend it.
    """
    from majorant.inputs.formulas.parse import parse
    from majorant.inputs.posing.where import facets_where
    from majorant.inputs.problem_file import load_problem

    problem, facets = load_problem(path), mesh.side_vertices(mesh.boundary)
    picked = {}
    for name, condition in (problem.boundary or {}).items():
        if condition.where is not None:
            try:
                parameters = problem.names(mesh.dimension)
                where = parse(condition.where, parameters, mesh.dimension)
                picked[name] = facets_where(mesh, where, name, [])
            except InputError as error:
                complain(f"boundary.{name}.where is not drawn: {error}")
    taken = facets[np.any([np.zeros(len(facets), dtype=bool), *picked.values()], axis=0)]
    return [Group(name, None, facets[mask]) for name, mask in picked.items()] + [
        Group(part.name, part.tag, part.members[find_rows(taken, part.members) < 0])
        for part in mesh.parts
        if part.name not in picked
    ]
