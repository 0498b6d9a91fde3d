"""From the user's problem to the posed one: names become masks, and text becomes expressions."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from majorant.core.expressions.tree import ZERO, Expression
from majorant.core.mesh import Mesh
from majorant.core.problem import Matrix, Piecewise, PosedProblem, Quantity
from majorant.inputs.formulas.parameters import parse_parameters
from majorant.inputs.formulas.parse import parse
from majorant.inputs.posing.boundary import Boundary, conditions_of, pose_boundary
from majorant.inputs.posing.branches import with_branches
from majorant.inputs.posing.consistency import exact_notes
from majorant.inputs.posing.facets import facets_named
from majorant.inputs.posing.manufactured import derived_source
from majorant.inputs.posing.meshing import build_mesh
from majorant.inputs.posing.regions import (
    compact,
    describe_cells,
    overlaid,
    region_cells,
    spread,
    spread_everywhere,
)
from majorant.inputs.problem_file.messages import located
from majorant.inputs.problem_file.model import (
    WHOLE_DOMAIN,
    Problem,
    QuantitySection,
)
from majorant.support.errors import InputError

Reader = Callable[[str | float], Expression]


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
    boundary = pose_boundary(mesh, conditions_of(problem), read, coefficient, exact, notes)
    posed = PosedProblem(
        mesh=mesh,
        coefficient=compact(coefficient),
        source=_source(mesh, problem.source, read, coefficient, exact, notes),
        boundary_data=boundary.data,
        is_dirichlet=boundary.is_dirichlet,
        exact=exact,
        quantity=_quantity(mesh, problem.quantity, boundary, notes) if problem.quantity else None,
    )
    notes += exact_notes(posed, check_source=problem.source is not None)
    return with_branches(replace(posed, notes=(*mesh.notes, *notes)))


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


def _source(
    mesh: Mesh,
    given: Any,
    read: Reader,
    coefficient: Piecewise[Matrix],
    exact: Piecewise[Expression] | None,
    notes: list[str],
) -> Piecewise[Expression]:
    def default() -> Piecewise[Expression]:
        if exact is None:
            return Piecewise.uniform(ZERO, len(mesh.cells))
        with located("exact"):
            return derived_source(mesh, coefficient, exact, notes)

    if given is None:
        return default()
    source = spread(mesh, "source", given, read, notes)
    if (source.index >= 0).all():
        return compact(source)
    notes.append(
        f"`source` has no entry for {describe_cells(mesh, source.index < 0)}, so there it is "
        + ("0." if exact is None else "derived from `exact`.")
    )
    return overlaid(source, default())


def _quantity(mesh: Mesh, asked: QuantitySection, boundary: Boundary, notes: list[str]) -> Quantity:
    if asked.mean is not None:
        with located("quantity.mean"):
            if asked.mean != WHOLE_DOMAIN or any(g.name == WHOLE_DOMAIN for g in mesh.regions):
                return Quantity("mean", asked.mean, region_cells(mesh, asked.mean))
            return Quantity("mean", asked.mean, np.ones(len(mesh.cells), dtype=bool))
    name = str(asked.current)
    with located("quantity.current"):
        try:
            members = (
                boundary.parts[name] if name in boundary.parts else facets_named(mesh, name, notes)
            )
        except InputError as error:
            raise InputError(f"{error}; `boundary` has {', '.join(boundary.parts)}") from None
        if not members.any():
            raise InputError(f"the part {name!r} has no facets")
        if not boundary.is_dirichlet[members].all():
            raise InputError(
                f"the part {name!r} has Neumann facets, where the current is given data; "
                "name a Dirichlet part"
            )
    return Quantity("current", name, members)
