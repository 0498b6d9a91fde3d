"""From the user's problem to the posed one: names become masks, and text becomes expressions."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from majorant.core.expressions.tree import ZERO, Expression
from majorant.core.mesh import Mesh
from majorant.core.problem import Matrix, Piecewise, PosedProblem
from majorant.inputs.formulas.parameters import parse_parameters
from majorant.inputs.formulas.parse import parse
from majorant.inputs.posing.boundary import Reader, conditions_of, pose_boundary
from majorant.inputs.posing.branches import with_branches
from majorant.inputs.posing.consistency import exact_notes
from majorant.inputs.posing.manufactured import derived_source
from majorant.inputs.posing.meshing import build_mesh
from majorant.inputs.posing.quantities import pose_quantities
from majorant.inputs.posing.regions import (
    compact,
    describe_cells,
    overlaid,
    spread,
    spread_everywhere,
)
from majorant.inputs.posing.ties import check_ties, level_notes
from majorant.inputs.problem_file.messages import located
from majorant.inputs.problem_file.model import Problem
from majorant.support.errors import InputError


def pose(problem: Problem, mesh: Mesh | None = None) -> PosedProblem:
    """Tie the problem to `mesh`, or to its own. The posed problem's notes include the mesh's."""
    mesh = build_mesh(problem) if mesh is None else mesh
    parameters = parse_parameters(problem.parameters, mesh.dimension)
    read = partial(parse, parameters=parameters, dimension=mesh.dimension)
    notes: list[str] = []
    read_matrix = partial(_matrix, read, mesh.dimension)
    coefficient = spread_everywhere(mesh, "coefficient", problem.coefficient, read_matrix, notes)
    exact = None
    if problem.exact is not None:
        exact = compact(spread_everywhere(mesh, "exact", problem.exact, read, notes))
    nothing = Piecewise.uniform(ZERO, len(mesh.cells))
    reaction = _regional(mesh, "reaction", problem.reaction, read, lambda: nothing, "0", notes)

    def default_source() -> Piecewise[Expression]:
        if exact is None:
            return nothing
        with located("exact"):
            return derived_source(mesh, coefficient, reaction, exact, notes)

    boundary = pose_boundary(mesh, conditions_of(problem), read, coefficient, exact, notes)
    otherwise = "0" if exact is None else "derived from `exact`"
    posed = PosedProblem(
        mesh=mesh,
        coefficient=compact(coefficient),
        reaction=reaction,
        source=_regional(mesh, "source", problem.source, read, default_source, otherwise, notes),
        transfer=boundary.transfer,
        boundary_data=boundary.data,
        is_dirichlet=boundary.is_dirichlet,
        contacts=tuple(boundary.contacts.values()),
        pairs=boundary.pairs,
        exact=exact,
        quantities=pose_quantities(
            mesh, problem.all_quantities(), parameters, boundary.parts, notes
        ),
    )
    notes += exact_notes(posed, check_source=problem.source is not None)
    posed = with_branches(replace(posed, notes=(*mesh.notes, *notes)))
    check_ties(posed, list(boundary.contacts))
    return replace(posed, notes=(*posed.notes, *level_notes(posed)))


def _matrix(read: Reader, dimension: int, given: Any) -> Matrix:
    axes = range(dimension)
    if not isinstance(given, list):
        scalar = read(given)
        return tuple(tuple(scalar if i == j else ZERO for j in axes) for i in axes)
    if len(given) != dimension:
        raise InputError(
            f"the matrix is {len(given)}×{len(given)}, but a mesh in {dimension}D "
            f"needs a scalar or a {dimension}×{dimension} matrix"
        )
    return tuple(tuple(read(entry) for entry in row) for row in given)


def _regional(
    mesh: Mesh,
    key: str,
    given: str | float | dict[str, str | float] | None,
    read: Reader,
    default: Callable[[], Piecewise[Expression]],
    default_text: str,
    notes: list[str],
) -> Piecewise[Expression]:
    """Spread the data of an optional key over the cells, and take the default where it has none."""
    if given is None:
        return default()
    data = spread(mesh, key, given, read, notes)
    if (data.index >= 0).all():
        return compact(data)
    missing = describe_cells(mesh, data.index < 0)
    notes.append(f"`{key}` has no entry for {missing}, so there it is {default_text}.")
    return overlaid(data, default())
