"""From the user's problem to the posed one: names become masks, and text becomes expressions."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from majorant.core.expressions.tree import ZERO, Expression
from majorant.core.mesh import Mesh
from majorant.core.problem import Matrix, Piecewise, PosedProblem
from majorant.inputs.formulas.parse import parse
from majorant.inputs.meshes.formats.contents import Contents
from majorant.inputs.posing.boundary import Reader, conditions_of, pose_boundary
from majorant.inputs.posing.branches import with_branches
from majorant.inputs.posing.consistency import exact_notes
from majorant.inputs.posing.fields import with_fields
from majorant.inputs.posing.manufactured import derived_source, has_nodal_field
from majorant.inputs.posing.many_regions import matrices_as_fields, scalars_as_fields
from majorant.inputs.posing.meshing import build_mesh
from majorant.inputs.posing.quantities import pose_quantities
from majorant.inputs.posing.regions import (
    compact,
    describe_cells,
    overlaid,
    spread,
    spread_everywhere,
)
from majorant.inputs.posing.ties import check_contacts, check_pieces
from majorant.inputs.problem_file.messages import located
from majorant.inputs.problem_file.model import Problem
from majorant.support.errors import InputError


def pose(
    problem: Problem, mesh: Mesh | None = None, native: Contents | None = None
) -> PosedProblem:
    """Tie the problem to `mesh`, or to its own. The posed problem's notes include the mesh's.

    Its mesh is a copy if it has gained fields. `native` holds the cells and points of a
    GridFunction's mesh, if `mesh` was made from one, and NumPy arrays then follow their order.
    """
    return _posed(problem, build_mesh(problem) if mesh is None else mesh, native)


def _posed(problem: Problem, mesh: Mesh, native: Contents | None) -> PosedProblem:
    notes: list[str] = []
    mesh, leaves = with_fields(problem, mesh, native, notes)
    parameters = problem.names(mesh.dimension, leaves)
    read = partial(parse, parameters=parameters, dimension=mesh.dimension)
    read_matrix = partial(_matrix, read, mesh.dimension)
    coefficient = spread_everywhere(mesh, "coefficient", problem.coefficient, read_matrix, notes)
    mesh, coefficient = matrices_as_fields(mesh, compact(coefficient))
    exact = None
    if problem.exact is not None:
        exact = compact(spread_everywhere(mesh, "exact", problem.exact, read, notes))
        if has_nodal_field(exact.pieces):
            raise InputError("exact: it cannot use a nodal field, whose derivatives are not taken")
    nothing = Piecewise.uniform(ZERO, len(mesh.cells))
    reaction = _regional(mesh, "reaction", problem.reaction, read, lambda: nothing, "0", notes)
    mesh, reaction = scalars_as_fields(mesh, reaction)

    def default_source() -> Piecewise[Expression]:
        if exact is None:
            return nothing
        with located("exact"):
            return derived_source(mesh, coefficient, reaction, exact, notes)

    boundary = pose_boundary(mesh, conditions_of(problem), read, coefficient, exact, notes)
    otherwise = "0" if exact is None else "derived from `exact`"
    source = _regional(mesh, "source", problem.source, read, default_source, otherwise, notes)
    mesh, source = scalars_as_fields(mesh, source)
    posed = PosedProblem(
        mesh=mesh,
        coefficient=coefficient,
        reaction=reaction,
        source=source,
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
    check_contacts(posed, list(boundary.contacts))
    check_pieces(posed)
    return posed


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
