"""The arrays that a problem's `fields` name, put on its mesh."""

from dataclasses import replace
from typing import TYPE_CHECKING

from majorant.core.expressions.tree import Expression, field
from majorant.core.mesh import Mesh
from majorant.inputs.meshes.formats.contents import Contents
from majorant.inputs.problem_file.messages import located
from majorant.inputs.problem_file.model import Problem
from majorant.support.errors import InputError

if TYPE_CHECKING:
    from majorant.inputs.meshes.arrays import Arrays


def with_fields(
    problem: Problem, mesh: Mesh, native: Contents | None, notes: list[str]
) -> tuple[Mesh, dict[str, Expression]]:
    """Return the mesh with the fields that the problem's data use, and the leaf for each name.

    `native` is as for `pose`. Remarks are appended to `notes`.
    """
    if not problem.fields:
        return mesh, {}
    from majorant.inputs.meshes.arrays import Arrays

    used = problem.fields_used()
    notes += [f"No data use the field {name!r}." for name in problem.fields if name not in used]
    paths = [part.file for part in (problem.mesh, problem.solution) if part and part.file]
    files = [Arrays(mesh, path) for path in dict.fromkeys(paths)]
    if native is not None or not files or (problem.mesh and not problem.mesh.file):
        ordered = Arrays(mesh, native)
    else:
        ordered = files[0]
    tables = []
    # Whether each source of arrays has given a nodal one.
    holders: dict[Arrays, bool] = {}
    for name in used:
        source = problem.fields[name]
        with located(f"fields.{name}"):
            if isinstance(source, str):
                holder = _holder(files, source)
                tables.append(holder.named(source))
            else:
                holder = ordered
                tables.append(holder.given(source.values))
        holders[holder] = holders.get(holder, False) or tables[-1].shape[1] > 1
    is_settled = native is not None or problem.solution is not None
    for holder, has_nodal in holders.items():
        with located("fields"):
            if not is_settled:
                mesh = holder.shaped(has_nodal, bool(problem.mesh and problem.mesh.curved))
            # A given solution has settled the shape of every cell already.
            elif has_nodal and mesh.maps is None and holder.shaped(True, False).maps is not None:
                raise InputError("a nodal field is on distorted cells, and the solution on others")
    leaves = {name: field(place, tables[place].shape[1] > 1) for place, name in enumerate(used)}
    return replace(mesh, fields=tuple(tables)), leaves


def _holder(files: list["Arrays"], name: str) -> "Arrays":
    """Return the first of the files that has the array."""
    if not files:
        raise InputError(f"there is no mesh file or solution file to hold the array {name!r}")
    for file in files:
        if file.has(name):
            return file
    raise InputError("; and ".join(file.lack(name) for file in files))
