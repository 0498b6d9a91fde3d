"""The parts of the boundary as the summary lists them, so that a wrong pick shows."""

from dataclasses import dataclass
from functools import partial

from majorant.core.mesh import Mesh
from majorant.inputs.formulas.parameters import parse_parameters
from majorant.inputs.formulas.parse import parse
from majorant.inputs.posing.boundary import conditions_of, select_parts
from majorant.inputs.problem_file.model import Condition, Problem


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
    parameters = parse_parameters(problem.parameters, mesh.dimension)
    read = partial(parse, parameters=parameters, dimension=mesh.dimension)
    conditions, areas = conditions_of(problem), mesh.side_areas(mesh.boundary)
    return tuple(
        BoundaryPart(
            name,
            conditions[name].kind,
            _data_text(conditions[name]),
            conditions[name].where,
            float(areas[mask].sum()),
            int(mask.sum()),
        )
        for name, mask in select_parts(mesh, conditions, read, []).items()
    )


def _data_text(condition: Condition) -> str:
    """The value of the condition's own key, then its other keys, whichever they are."""
    keys = condition.model_dump(exclude_defaults=True, exclude={"where"})
    own = _text(keys.pop(condition.kind))
    return ", ".join([own, *(f"{key} {_text(value)}" for key, value in keys.items())])


def _text(data: object) -> str:
    if isinstance(data, dict):
        return "{" + ", ".join(f"{key}: {_text(value)}" for key, value in data.items()) + "}"
    return repr(data).removesuffix(".0") if isinstance(data, float) else str(data)
