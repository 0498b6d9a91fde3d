"""A condition for every boundary facet."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from itertools import repeat
from typing import NamedTuple

import numpy as np

from majorant.core.expressions.tree import ZERO, Expression, constant, normal
from majorant.core.mesh import Mesh
from majorant.core.problem import FloatingContact, Matrix, PeriodicPair, Piecewise
from majorant.inputs.meshes.true_shape import is_bent
from majorant.inputs.posing.facets import (
    facets_named,
    midpoints,
    outward_normals,
    point_text,
)
from majorant.inputs.posing.manufactured import flux_of
from majorant.inputs.posing.names import MAX_LISTED, label
from majorant.inputs.posing.periodic import match_sides
from majorant.inputs.posing.regions import assign, combined, compact, overlaid
from majorant.inputs.posing.where import facets_where
from majorant.inputs.problem_file.conditions import Condition
from majorant.inputs.problem_file.messages import located
from majorant.inputs.problem_file.model import Problem
from majorant.inputs.problem_file.section import DEFAULT, EXACT
from majorant.support.arrays import EPSILON, Indices, Mask, find_rows
from majorant.support.errors import InputError

MAX_NORMALS = 256


Reader = Callable[[str | float], Expression]


@dataclass(frozen=True, eq=False)
class Boundary:
    """The fields of a posed problem that belong to facets, and each named part's facets."""

    data: Piecewise[Expression]
    transfer: Piecewise[Expression]
    is_dirichlet: Mask
    contacts: dict[str, FloatingContact]
    pairs: tuple[PeriodicPair, ...]
    parts: dict[str, Mask]


class _Entry(NamedTuple):
    """The data of one part; g is None if `exact` gives it. Parts that overlap must be equal."""

    is_dirichlet: bool
    g: Expression | None
    transfer: Expression = ZERO
    # The part's name if it is floating or periodic, since those may overlap nothing.
    sole_owner: str | None = None


def conditions_of(problem: Problem) -> dict[str, Condition]:
    """Return the problem's `boundary` with an entry for each periodic partner, or its default."""
    if problem.boundary is None:
        return {DEFAULT: Condition(dirichlet=0 if problem.exact is None else EXACT)}
    conditions = {}
    for name, condition in problem.boundary.items():
        conditions[name] = condition
        if condition.periodic is not None and condition.periodic not in problem.boundary:
            conditions[condition.periodic] = Condition.model_construct()
    return conditions


def select_parts(
    mesh: Mesh, conditions: dict[str, Condition], read: Reader, notes: list[str]
) -> dict[str, Mask]:
    """Return the facets of each entry of `conditions`. `default` comes last and takes the rest."""
    parts: dict[str, Mask] = {}
    rest = np.ones(len(mesh.boundary), dtype=bool)
    places = {each.periodic: f"{name}.periodic" for name, each in conditions.items()}
    for name in sorted(conditions, key=lambda name: name == DEFAULT):
        if (where := conditions[name].where) is not None:
            with located(f"boundary.{name}.where"):
                parts[name] = facets_where(mesh, read(where), name, notes)
        else:
            with located(f"boundary.{places.get(name, name)}"):
                parts[name] = rest if name == DEFAULT else facets_named(mesh, name, notes)
        rest = rest & ~parts[name]
    return parts


def pose_boundary(
    mesh: Mesh,
    conditions: dict[str, Condition],
    read: Reader,
    coefficient: Piecewise[Matrix],
    exact: Piecewise[Expression] | None,
    notes: list[str],
) -> Boundary:
    """Give every boundary facet its one condition, or refuse."""
    parts = select_parts(mesh, conditions, read, notes)
    names = list(parts)
    index = np.full(len(mesh.boundary), -1, dtype=np.int64)
    entries: list[_Entry] = []
    for number, name in enumerate(names):
        entries.append(_entry(name, conditions[name], read))
        with located(f"boundary.{name}"):
            assign(index, np.flatnonzero(parts[name]), number, names, entries)
    _check_covered(mesh, index < 0)
    is_dirichlet = np.array([entry.is_dirichlet for entry in entries])[index]
    transfer = compact(Piecewise(tuple(entry.transfer for entry in entries), index))
    data = Piecewise(tuple(entry.g or ZERO for entry in entries), index)
    if exact is not None:
        derived = np.array([entry.g is None for entry in entries])[index]
        traces = exact.take(mesh.boundary // (mesh.dimension + 1))
        data = _replaced(data, derived & is_dirichlet, traces.take(derived & is_dirichlet))
        if (natural := derived & ~is_dirichlet).any():
            fluxes = _normal_flux(mesh, mesh.boundary[natural], coefficient, exact)
            terms = fluxes, transfer.take(natural), traces.take(natural)
            data = _replaced(data, natural, combined(lambda y, a, u: y + a * u, *terms))
    contacts, pairs = {}, []
    for name, condition in conditions.items():
        with located(f"boundary.{name}.{condition.kind}"):
            if condition.floating is not None:
                if not parts[name].any():
                    raise InputError("the other entries leave no facets for this contact")
                contacts[name] = FloatingContact(parts[name], read(condition.floating))
            if condition.periodic is not None:
                sides = {side: parts[side] for side in (name, condition.periodic)}
                pairs.append(match_sides(mesh, sides, read(condition.rise or 0), notes))
    return Boundary(compact(data), transfer, is_dirichlet, contacts, tuple(pairs), parts)


def _entry(name: str, condition: Condition, read: Reader) -> _Entry:
    if condition.kind in ("floating", "periodic", "partner"):
        return _Entry(False, ZERO, sole_owner=name)
    given: dict[str, Expression] = defaultdict(lambda: ZERO)
    for key, text in condition.formulas.items():
        if key not in condition.exact_keys:
            with located(f"boundary.{name}.{key}"):
                given[key] = read(text)
    transfer = given["robin.transfer"]
    with located(f"boundary.{name}"):
        g = given["dirichlet"] + transfer * given["robin.ambient"] + given["neumann"]
    return _Entry(condition.kind == "dirichlet", None if condition.exact_keys else g, transfer)


def _replaced(
    data: Piecewise[Expression], mask: Mask, new: Piecewise[Expression]
) -> Piecewise[Expression]:
    index = np.full(len(mask), -1, dtype=np.int64)
    index[mask] = new.index
    return overlaid(Piecewise(new.pieces, index), data)


def _normal_flux(
    mesh: Mesh, sides: Indices, coefficient: Piecewise[Matrix], exact: Piecewise[Expression]
) -> Piecewise[Expression]:
    """A∇u·n, with one expression for each direction of a flat facet, and one for curved ones."""
    bent = is_bent(mesh, sides)
    normals = np.where(bent[:, None], 0, outward_normals(mesh, sides))
    _, first, index = np.unique(
        np.round(normals, 12) + 0.0, axis=0, return_index=True, return_inverse=True
    )
    if len(first) > MAX_NORMALS and mesh.maps is not None:
        bent[:], first, index = True, first[:1], 0 * index
    elif len(first) > MAX_NORMALS:
        raise InputError(
            f"boundary: a flux from `exact` allows {MAX_NORMALS} directions of the normal, but "
            f"these facets have {len(first)}; use `dirichlet: exact`, or write the data out"
        )

    # One normal stands for all that agree with it to 12 digits, so it gets their spread as radius.
    index, radii = index.ravel(), np.zeros((len(first), mesh.dimension))
    is_slanted = np.count_nonzero(normals, axis=1)[:, None] > 1
    np.maximum.at(radii, index, np.abs(normals - normals[first][index]) + 16 * EPSILON * is_slanted)

    def build(matrix: Matrix, u: Expression, number: int) -> Expression:
        outward = map(constant, normals[first[number]], radii[number])
        if bent[first[number]]:
            outward = map(normal, range(mesh.dimension), repeat(mesh.dimension))
        return sum((y * n for y, n in zip(flux_of(matrix, u), outward, strict=True)), ZERO)

    cells = sides // (mesh.dimension + 1)
    directions = Piecewise(tuple(range(len(first))), index)
    return combined(build, coefficient.take(cells), exact.take(cells), directions)


def _check_covered(mesh: Mesh, uncovered: Mask) -> None:
    if not uncovered.any():
        return
    rows = mesh.side_vertices(mesh.boundary[uncovered])
    labels = [label(part) for part in mesh.parts if (find_rows(rows, part.members) >= 0).any()]
    raise InputError(
        f"boundary: {len(rows)} facets have no condition, one at "
        + point_text(midpoints(mesh)[uncovered.argmax()])
        + (f", among them those of {', '.join(labels[:MAX_LISTED])}" if labels else "")
        + "; name their part, or add `default: {neumann: 0}` to insulate all the rest"
    )
