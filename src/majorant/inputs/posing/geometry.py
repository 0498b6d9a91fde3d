"""From the `geometry` of a problem, with its formulas, to a drawing."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from majorant.core.expressions.tree import Expression
from majorant.inputs.formulas.parse import parse
from majorant.inputs.meshes.drawn.drawing import Circle, Drawing, Shape, disc_corners, draw
from majorant.inputs.problem_file.mesh_section import ShapeSection
from majorant.inputs.problem_file.messages import located
from majorant.inputs.problem_file.model import Problem
from majorant.support.errors import InputError

UNNAMED_REGION = "domain"


def with_numeric_geometry(problem: Problem) -> Problem:
    """Return the problem with a number for each formula in its geometry, if it has one."""
    if problem.mesh is None or problem.mesh.geometry is None:
        return problem
    parameters = problem.names()
    geometry = [
        _numeric_shape(shape, f"mesh.geometry[{number}]", parameters)
        for number, shape in enumerate(problem.mesh.geometry)
    ]
    mesh = problem.mesh.model_copy(update={"geometry": geometry})
    return problem.model_copy(update={"mesh": mesh})


def drawing_of(problem: Problem) -> Drawing:
    """Return the checked drawing of a problem that has a `geometry`."""
    section = with_numeric_geometry(problem).mesh
    assert section is not None and section.geometry is not None
    with located("mesh"):
        return draw([_shape(shape, number) for number, shape in enumerate(section.geometry)])


def _numeric_shape(
    shape: ShapeSection, key: str, parameters: Mapping[str, Expression]
) -> ShapeSection:
    if shape.disc is None:
        kind = "box" if shape.box else "polygon"
        with located(f"{key}.{kind}"):
            return shape.model_copy(update={kind: _numbers(getattr(shape, kind), parameters)})
    with located(f"{key}.disc"):
        centre, radius = _numbers([shape.disc.centre, shape.disc.radius], parameters)
        if radius <= 0:
            raise InputError(f"the radius must be positive, not {radius:g}")
    disc = shape.disc.model_copy(update={"centre": centre, "radius": radius})
    return shape.model_copy(update={"disc": disc})


def _numbers(formulas: Any, parameters: Mapping[str, Expression]) -> Any:
    """Return the value of a formula, or nested lists of the values of such lists."""
    if isinstance(formulas, list):
        return [_numbers(formula, parameters) for formula in formulas]
    expression = parse(formulas, parameters)
    if not expression.is_constant:
        raise InputError(f"{formulas!r:.70} depends on x, y or z, but a shape needs numbers")
    return expression.value


def _shape(given: ShapeSection, number: int) -> Shape:
    title = f"geometry[{number}]" + (f" ({given.name!r})" if given.name else "")
    name = given.name or (None if given.hole else UNNAMED_REGION)
    if given.disc is not None:
        x, y = map(float, given.disc.centre)
        circle = Circle((x, y), float(given.disc.radius))
        corners = disc_corners(circle, given.disc.sides or 4)
        return Shape(title, name, given.hole, corners, circle, given.disc.sides is None)
    corners = np.array(given.box or given.polygon, dtype=float)
    if given.box:
        corners.sort(axis=0)
    elif len(corners) > 3 and (corners[0] == corners[-1]).all():
        corners = corners[:-1]
    return Shape(title, name, given.hole, corners)
