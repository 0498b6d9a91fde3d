"""Currents, means and energies, each as the data of an adjoint problem (docs/bounds.md)."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from majorant.core.bounds.residual import energy_norm
from majorant.core.data_proofs.projection import MEAN, Projection
from majorant.core.data_proofs.proved import ProvedData
from majorant.core.elements import lagrange
from majorant.core.elements.fields import Field
from majorant.core.elements.function import Function, side_nodes
from majorant.core.expressions.tree import ONE, ZERO, constant
from majorant.core.problem import Piecewise, PosedProblem
from majorant.support.arrays import EPSILON, Floats, Indices, Mask
from majorant.support.errors import InputError

# Numbers to add up, and bounds of their errors.
Term = tuple[Floats, Floats]


@dataclass(frozen=True, eq=False)
class Functional:
    """Q(u) = offset + (terms + R(z) + R*(u − w))/divisor, with the residuals R and R*.

    `terms` maps w and a bound of its error to the offset and the terms. The divisor lies in that
    interval. `crossing` is χ, 1 on the facets whose current is wanted. If `has_level`, a constant
    added to u is added to Q.
    """

    adjoint: ProvedData
    terms: Callable[[Function, float], tuple[float, list[Term]]]
    crossing: Mask
    divisor: tuple[float, float] = (1, 1)
    has_level: bool = False


def paired(g: Projection, values: Floats, measures: Floats, dimension: int) -> Term:
    """∫ g z on each simplex, for z of at most the projection's degree, and its quadrature error."""
    mean = lagrange.mean(dimension, values)
    spread = np.sqrt(lagrange.mean_square(dimension, values - mean[:, None]))
    doubts = g.unseen * spread + g.mean_error * np.abs(mean)
    return measures * lagrange.mean_product(dimension, g.values, values), measures * doubts


def work_on(adjoint: ProvedData, w: Function, offset: float) -> list[Term]:
    """(f*, w − offset) + (g*, w − offset) on the boundary."""
    mesh, trace = w.mesh, w.values[side_nodes(w.mesh, w.degree, w.mesh.boundary)]
    return [
        paired(adjoint.raw_source(w.degree), w.on_cells() - offset, mesh.volumes, mesh.dimension),
        paired(adjoint.neumann(w.degree), trace - offset, mesh.boundary_areas, mesh.dimension - 1),
    ]


def mean_of(data: ProvedData, w: Function) -> tuple[float, float]:
    """The mean of w over the true domain, and a bound of its error."""
    (low, high), first = data.measure(), w.values[0]
    values, doubts = paired(
        data.density(w.degree), w.on_cells() - first, w.mesh.volumes, w.mesh.dimension
    )
    doubt = (doubts.sum() + np.abs(values).sum() * (1 - low / high)) / low
    return first + values.sum() / high, doubt + 256 * EPSILON * np.abs(w.values).max()


def unloaded(problem: PosedProblem) -> PosedProblem:
    """The same operator and kinds of condition, with all data zero."""
    return replace(
        problem,
        source=Piecewise.uniform(ZERO, len(problem.mesh.cells)),
        boundary_data=Piecewise.uniform(ZERO, len(problem.is_dirichlet)),
        contacts=tuple(replace(contact, current=ZERO) for contact in problem.contacts),
        pairs=tuple(replace(pair, rise=ZERO) for pair in problem.pairs),
    )


def current(data: ProvedData, facets: Mask) -> Functional:
    """z = χ on the Dirichlet boundary, z rises with χ, and χ is its ambient value on the rest."""
    problem = data.problem

    def share(chosen: Mask | Indices) -> int:
        if facets[chosen].any() != facets[chosen].all():
            raise InputError(
                "it takes only some facets of a periodic side or a floating contact, and no energy "
                "estimate controls the current through those; name the whole part"
            )
        return int(facets[chosen].all())

    for contact in problem.contacts:
        share(contact.members)
    rises = [constant(share(pair.partners) - share(pair.facets)) for pair in problem.pairs]
    index = np.where(problem.is_dirichlet, 0, problem.transfer.index + 1)
    adjoint = replace(
        unloaded(problem),
        boundary_data=Piecewise((ONE, *problem.transfer.pieces), index).only(facets, ZERO),
        pairs=tuple(replace(p, rise=rise) for p, rise in zip(problem.pairs, rises, strict=True)),
    )
    return Functional(data.adjoint(adjoint), lambda w, _: (0.0, []), facets, (-1, -1))


def mean(data: ProvedData, cells: Mask) -> Functional:
    low, high = data.measure(cells)
    source = Piecewise((ZERO, constant(1 / high)), cells.astype(int))
    adjoint = data.adjoint(replace(unloaded(data.problem), source=source))

    def terms(w: Function, _: float) -> tuple[float, list[Term]]:
        offset = float(np.median(w.values[w.mesh.cells[cells, 0]]))
        return offset, work_on(adjoint, w, offset)

    return Functional(adjoint, terms, data.problem.is_dirichlet & False, (low / high, 1), True)


def boundary_mean(data: ProvedData, facets: Mask) -> Functional:
    """The share of Dirichlet facets is known from the data."""
    mesh, is_given = data.mesh, data.problem.is_dirichlet
    low, high = data.measure(facets, True)
    weight = 1 / high
    load = Piecewise((ZERO, constant(weight)), (facets & ~is_given).astype(int))
    adjoint = data.adjoint(replace(unloaded(data.problem), boundary_data=load))

    def terms(w: Function, _: float) -> tuple[float, list[Term]]:
        offset = float(np.median(w.values[mesh.side_vertices(mesh.boundary[facets])]))
        g = data.problem.boundary_data
        gaps = Piecewise(tuple((piece - offset) * weight for piece in g.pieces), g.index)
        found = data.integrand(gaps.only(facets & is_given, ZERO), True, MEAN, "the data", 1e-12)
        given = paired(found, np.ones((len(facets), 1)), mesh.boundary_areas, mesh.dimension - 1)
        return offset, [given, *work_on(adjoint, w, offset)]

    return Functional(adjoint, terms, is_given & False, (low / high, 1), True)


def energy(data: ProvedData, cells: Mask, w: Function) -> Functional:
    """|||u|||² = |||w|||² + 2(w, u − w) + |||u − w|||², with the last term bounded already."""
    adjoint, load = data.adjoint(unloaded(data.problem)), Field.gradient(w, 0) * 2
    adjoint.load = lambda _: (load.within(data.mesh, cells), 0.0)

    def terms(w: Function, error: float) -> tuple[float, list[Term]]:
        size = energy_norm(data, w, cells, 0.1)[2]
        tolerance = np.clip(0.03 * (error / (size or 1)) ** 2, 1e-12, 1e-3)
        low, _, high = energy_norm(data, w, cells, tolerance)
        least, most = np.array([low**2]), np.array([high**2 + error**2])
        return 0.0, [((least + most) / 2, (most - least) / 2)]

    return Functional(adjoint, terms, data.problem.is_dirichlet & False)
