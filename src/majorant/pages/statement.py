"""What a certificate certifies: the data by region and the condition on each boundary part."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from majorant.core.mesh import Group, Mesh
from majorant.core.problem import PosedProblem
from majorant.inputs.posing.boundary_part import BoundaryPart
from majorant.inputs.posing.listing import entry_groups, formula_text
from majorant.inputs.posing.names import find_groups
from majorant.inputs.posing.ties import is_nonzero
from majorant.inputs.problem_file import Problem
from majorant.inputs.problem_file.section import DEFAULT
from majorant.pages.drawing.setting import part_colour, region_colour
from majorant.results.certificate import Certificate
from majorant.support.errors import InputError

# A mesh may have thousands of regions; the page then counts the rest.
MAX_REGIONS = 40
_CONDITIONS = {
    "dirichlet": "u = {}",
    "neumann": "A∇u·n = {}",
    "robin": "A∇u·n = α (ambient − u), with {}",
    "floating": "u is one unknown constant, {}",
    "periodic": "periodic {}",
    "partner": "periodic partner {}",
}


class Datum(NamedTuple):
    """The value of `symbol` in `place`, which the picture shows in `colour`, if that is given."""

    symbol: str
    place: str
    value: str
    colour: str = ""


class Side(NamedTuple):
    """A boundary part with its condition. `number` is its label in the picture, or 0."""

    name: str
    condition: str
    size: str
    number: int
    colour: str


def data_rows(problem: Problem, mesh: Mesh) -> Iterator[Datum]:
    """Yield A, c, f and the exact solution in the user's words, then the names that they use."""
    unstated = "0" if problem.exact is None else "derived from the exact u"
    given = [
        ("A", problem.coefficient, None),
        ("c", problem.reaction, "0"),
        ("f", unstated if problem.source is None else problem.source, unstated),
        ("exact u", problem.exact, None),
    ]
    for symbol, value, otherwise in given:
        if isinstance(value, dict):
            yield from _by_region(symbol, value, otherwise, mesh)
        elif value is not None:
            yield Datum(symbol, "everywhere", _value_text(value))
    yield from (Datum(name, "parameter", formula_text(x)) for name, x in problem.parameters.items())
    yield from (Datum(name, "field", str(x)) for name, x in (problem.fields or {}).items())


def _by_region(
    symbol: str, values: dict[str, Any], otherwise: str | None, mesh: Mesh
) -> Iterator[Datum]:
    named = [name for name in values if name != DEFAULT]
    is_covered = np.zeros(len(mesh.cells), dtype=bool)
    for name in named[:MAX_REGIONS]:
        try:
            groups = find_groups(mesh.regions, name, "region")
        except InputError:
            # The keys in a stored file need not fit its mesh.
            groups = []
        for group in groups:
            is_covered[group.members] = True
        colour = region_colour(mesh.regions.index(groups[0])) if len(groups) == 1 else ""
        yield Datum(symbol, name, _value_text(values[name]), colour)
    if more := len(named[MAX_REGIONS:]):
        yield Datum(symbol, f"{more:,} more", "as the problem in result.h5 says")
    if DEFAULT in values:
        yield Datum(symbol, "elsewhere", _value_text(values[DEFAULT]))
    elif otherwise is not None and not is_covered.all():
        yield Datum(symbol, "elsewhere", otherwise)


def _value_text(value: object) -> str:
    if isinstance(value, list):
        return f"[{', '.join(map(_value_text, value))}]"
    return formula_text(value)


def sides(certificate: Certificate) -> tuple[list[Side], list[Group]]:
    """Return the conditions, and the groups of facets that their numbers and colours stand for.

    If the mesh does not record the problem's own parts, the picture shows the kinds of condition.
    """
    dimension, recorded = certificate.problem.mesh.dimension, entry_groups(certificate.problem.mesh)
    parts = certificate.boundary
    if parts and all(part.name in recorded for part in parts):
        listed = [_side(part, dimension, number) for number, part in enumerate(parts, 1)]
        return listed, [recorded[part.name] for part in parts]
    groups = list(_kinds(certificate.problem))
    listed = [Side(str(g.name), "", "", n, part_colour(n - 1)) for n, g in enumerate(groups, 1)]
    return listed + [_side(part, dimension, 0) for part in parts], groups


def _side(part: BoundaryPart, dimension: int, number: int) -> Side:
    data = part.data
    if part.kind == "robin":
        data = data.replace("transfer ", "α = ", 1).replace(", ambient ", ", ambient = ", 1)
        data = data.replace(", neumann ", "; plus the flux ", 1)
    elif data.strip() == "exact":
        data = "that of the exact u"
    condition = _CONDITIONS.get(part.kind, "{}").format(data)
    place = "" if part.where is None else f"; where {part.where}"
    size = f"{'length' if dimension == 2 else 'area'} {part.measure:.7g}{place}"
    return Side(part.name, condition, size, number, part_colour(number - 1) if number else "")


def _kinds(problem: PosedProblem) -> Iterator[Group]:
    is_robin = is_nonzero(problem.transfer)
    masks = {
        "Dirichlet": problem.is_dirichlet,
        "Robin": is_robin,
        "Neumann": problem.is_natural & ~is_robin,
        "Floating or periodic": ~problem.is_natural & ~problem.is_dirichlet,
    }
    for name, mask in masks.items():
        if mask.any():
            yield Group(name, None, problem.mesh.side_vertices(problem.mesh.boundary[mask]))
