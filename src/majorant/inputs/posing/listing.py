"""The parts of the boundary as the summary lists them, so that a wrong pick shows."""

from copy import copy
from functools import partial

from majorant.core.mesh import Group, Mesh
from majorant.inputs.formulas.parse import parse
from majorant.inputs.meshes.true_shape import side_measures
from majorant.inputs.posing.boundary import conditions_of, select_parts
from majorant.inputs.posing.boundary_part import BoundaryPart
from majorant.inputs.problem_file.conditions import Condition
from majorant.inputs.problem_file.model import Problem

ENTRY_PREFIX = "boundary entry: "


def list_boundary(problem: Problem, mesh: Mesh) -> tuple[tuple[BoundaryPart, ...], Mesh]:
    """Describe each boundary part of a problem that `pose` accepts on this mesh.

    The mesh is returned with a further group for each. A refinement hands groups on, whereas a
    `where` might pick other facets of a finer mesh.
    """
    parameters = problem.names(mesh.dimension)
    read = partial(parse, parameters=parameters, dimension=mesh.dimension)
    conditions, areas = conditions_of(problem), side_measures(mesh, mesh.boundary)
    masks, facets = select_parts(mesh, conditions, read, []), mesh.side_vertices(mesh.boundary)
    parts = tuple(
        BoundaryPart(
            name,
            conditions[name].kind,
            _data_text(name, conditions),
            conditions[name].where,
            float(areas[mask].sum()),
            int(mask.sum()),
        )
        for name, mask in masks.items()
    )
    groups = [Group(ENTRY_PREFIX + name, None, facets[mask]) for name, mask in masks.items()]
    # Unlike `replace`, a copy keeps the topology and the geometry that were already derived.
    labelled = copy(mesh)
    object.__setattr__(labelled, "parts", (*mesh.parts, *groups))
    return parts, labelled


def entry_groups(mesh: Mesh) -> dict[str, Group]:
    """Return the groups that `list_boundary` added, by their names in the problem."""
    return {
        part.name.removeprefix(ENTRY_PREFIX): part
        for part in mesh.parts
        if part.name and part.name.startswith(ENTRY_PREFIX)
    }


def _data_text(name: str, conditions: dict[str, Condition]) -> str:
    """The words that follow the kind of the part's condition."""
    condition = conditions[name]
    if condition.kind == "partner":
        return "of " + next(other for other, each in conditions.items() if each.periodic == name)
    if condition.kind == "periodic":
        return f"with {condition.periodic}, rise {formula_text(condition.rise or 0)}"
    if condition.kind == "floating":
        return f"with the current {formula_text(condition.floating)}"
    if condition.kind == "robin":
        given = condition.formulas.items()
        return ", ".join(
            f"{key.removeprefix('robin.')} {formula_text(text)}" for key, text in given
        )
    return formula_text(condition.formulas[condition.kind])


def formula_text(data: object) -> str:
    """Return a number or an expression as the user wrote it."""
    return repr(data).removesuffix(".0") if isinstance(data, float) else str(data)
