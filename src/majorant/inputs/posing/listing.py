"""The parts of the boundary as the summary lists them, so that a wrong pick shows."""

from dataclasses import dataclass
from functools import partial

from majorant.core.mesh import Mesh
from majorant.inputs.formulas.parse import parse
from majorant.inputs.meshes.true_shape import side_measures
from majorant.inputs.posing.boundary import conditions_of, select_parts
from majorant.inputs.problem_file.conditions import Condition
from majorant.inputs.problem_file.model import Problem


@dataclass(frozen=True)
class BoundaryPart:
    """One entry of the problem's `boundary`, with the user's own text for `data` and `where`.

    `measure` is its length or area, and `facets` counts its facets before any refinement.
    """

    name: str
    kind: str
    data: str
    where: str | None
    measure: float
    facets: int

    def describe(self, dimension: int) -> str:
        """Return the condition and the size in one line, without the name."""
        place = "" if self.where is None else f" where {self.where}"
        size = f"{'length' if dimension == 2 else 'area'} {self.measure:.7g}"
        count = "1 facet" if self.facets == 1 else f"{self.facets:,} facets"
        return f"{self.kind} {self.data}{place}; {size}, {count}"


def list_boundary(problem: Problem, mesh: Mesh) -> tuple[BoundaryPart, ...]:
    """Describe each boundary part of a problem that `pose` accepts on this mesh."""
    parameters = problem.names(mesh.dimension)
    read = partial(parse, parameters=parameters, dimension=mesh.dimension)
    conditions, areas = conditions_of(problem), side_measures(mesh, mesh.boundary)
    return tuple(
        BoundaryPart(
            name,
            conditions[name].kind,
            _data_text(name, conditions),
            conditions[name].where,
            float(areas[mask].sum()),
            int(mask.sum()),
        )
        for name, mask in select_parts(mesh, conditions, read, []).items()
    )


def _data_text(name: str, conditions: dict[str, Condition]) -> str:
    """The words that follow the kind of the part's condition."""
    condition = conditions[name]
    if condition.kind == "partner":
        return "of " + next(other for other, each in conditions.items() if each.periodic == name)
    if condition.kind == "periodic":
        return f"with {condition.periodic}, rise {_text(condition.rise or 0)}"
    if condition.kind == "floating":
        return f"with the current {_text(condition.floating)}"
    if condition.kind == "robin":
        given = condition.formulas.items()
        return ", ".join(f"{key.removeprefix('robin.')} {_text(text)}" for key, text in given)
    return _text(condition.formulas[condition.kind])


def _text(data: object) -> str:
    return repr(data).removesuffix(".0") if isinstance(data, float) else str(data)
