"""Intervals for a current or a mean, by the adjoint problem (Theorem 3 of docs/bounds.md)."""

from dataclasses import dataclass, replace
from math import inf, nextafter

import numpy as np

from majorant.core.bounds.balance import measure_balance, normal_fluxes
from majorant.core.bounds.guards import check_underflow
from majorant.core.bounds.norms import Field, cell_norms, inner_product
from majorant.core.bounds.residual import Residual, measure_residual
from majorant.core.data_proofs.projection import Projection
from majorant.core.data_proofs.proved import ProvedData
from majorant.core.elements import lagrange
from majorant.core.elements.function import Function, side_nodes
from majorant.core.expressions.tree import ONE, ZERO, constant
from majorant.core.problem import Piecewise, PosedProblem
from majorant.support.arrays import EPSILON, Array, norm
from majorant.support.errors import InputError


@dataclass(frozen=True, eq=False)
class QuantityBounds:
    """The squares of the `indicators` say how much each cell adds to the width.

    About `rounding` of the half width is due to rounding, which no refinement reduces.
    """

    lower: float
    upper: float
    rounding: float
    indicators: Array


def adjoint_problem(problem: PosedProblem) -> PosedProblem:
    """With Aᵀ, and either z = 1 on the contact or the source 1/|region| in the region."""
    mesh, quantity = problem.mesh, problem.quantity
    assert quantity is not None
    source, boundary = (Piecewise.uniform(ZERO, len(x)) for x in (mesh.cells, mesh.boundary))
    if quantity.kind == "mean":
        weight = constant(1 / mesh.volumes[quantity.members].sum())
        source = Piecewise((ZERO, weight), quantity.members.astype(int))
    else:
        contact, others = (
            mesh.side_vertices(mesh.boundary[chosen])
            for chosen in (quantity.members, problem.is_dirichlet & ~quantity.members)
        )
        if not problem.is_dirichlet[quantity.members].all():
            raise InputError(f"a current needs a Dirichlet part, and {quantity.name!r} is not one")
        if np.isin(contact, others).any():
            raise InputError(
                f"the contact {quantity.name!r} touches another Dirichlet part, so no energy "
                "estimate controls the current through it; put a Neumann part between them"
            )
        boundary = Piecewise((ZERO, ONE), quantity.members.astype(int))
    matrices = tuple(tuple(zip(*matrix, strict=True)) for matrix in problem.coefficient.pieces)
    coefficient = Piecewise(matrices, problem.coefficient.index)
    return PosedProblem(mesh, coefficient, source, boundary, problem.is_dirichlet)


def enclose_quantity(
    data: ProvedData, w: Function, flux: Array, residual: Residual, z: Function, adjoint_flux: Array
) -> QuantityBounds:
    """The mean, or minus the current, is ℓ(w) + R(z) + R*(u − w), with the residuals R and R*."""
    problem, mesh, quantity = data.problem, data.mesh, data.problem.quantity
    assert quantity is not None
    adjoint = ProvedData(adjoint_problem(problem), data.tolerance)
    z = Function(mesh, z.degree, z.values.copy())
    z.values[side_nodes(mesh, z.degree, problem.dirichlet_sides)] = adjoint.dirichlet(0).values
    balance = measure_balance(adjoint, adjoint_flux)
    dual = measure_residual(adjoint, z, adjoint_flux, balance.terms())
    check_underflow(adjoint, z, dual.majorant)

    # Polynomial terms, as pairs of cell or facet contributions and their doubts.
    neumann_trace = z.values[side_nodes(mesh, z.degree, problem.neumann_sides)]
    terms = [
        _paired(data.source(z.degree), z.on_cells(), mesh.volumes, mesh.dimension),
        _paired(
            data.neumann(z.degree),
            neumann_trace,
            mesh.side_areas(problem.neumann_sides),
            mesh.dimension - 1,
        ),
        (-lagrange.mean_product(mesh.dimension, flux, z.gradient()) * mesh.volumes, np.zeros(1)),
        (
            adjoint.source(0).values[:, 0]
            * lagrange.mean(mesh.dimension, w.on_cells())
            * mesh.volumes,
            np.zeros(1),
        ),
        _missed_boundary(
            data, w, adjoint_flux, float((np.abs(balance.masses) + balance.doubts).sum())
        ),
    ]
    value = sum(values.sum() for values, _ in terms)
    doubt = sum(doubts.sum() + 256 * EPSILON * np.abs(values).sum() for values, doubts in terms)

    # (r, ∇z + ½S⁻¹r*), to a small part of ‖r‖‖r*‖.
    weight = Field.gradient(z, 0) + (Field.flux(adjoint_flux) - Field.gradient(z, -1)) * 0.5
    size = norm(cell_norms(data, weight, 0.1).high)
    tolerance = min(0.03 * dual.majorant / size, 1e-3) if size else 1e-3
    low, high = inner_product(data, residual.field, weight, (norm(residual.dual), size), tolerance)

    reach = (
        residual.radius * norm(dual.dual)
        + residual.majorant * norm(dual.data_terms)
        + norm(residual.lifting) * dual.majorant
        + 2 * norm(residual.terms["rounding"]) * size
        + doubt
    )
    reach += 1e-12 * (reach + abs(low) + abs(high))  # Their own rounding.
    lower = nextafter(value + (low - reach), -inf)
    upper = nextafter(value + (high + reach), inf)
    rounding = 2 * residual.rounding * size + 256 * EPSILON * sum(np.abs(x).sum() for x, _ in terms)
    if quantity.kind == "current":
        lower, upper = -upper, -lower
    shares = [x / (norm(x) or 1) for x in (residual.indicators, dual.indicators)]
    return QuantityBounds(lower, upper, float(rounding), np.hypot(*shares))


def _paired(g: Projection, values: Array, measures: Array, dimension: int) -> tuple[Array, Array]:
    """∫ g z on each simplex, for z of the projection's degree, and its quadrature error."""
    mean = lagrange.mean(dimension, values)
    spread = np.sqrt(lagrange.mean_square(dimension, values - mean[:, None]))
    doubts = g.unseen * spread + g.mean_error * np.abs(mean)
    return measures * lagrange.mean_product(dimension, g.values, values), measures * doubts


def _missed_boundary(
    data: ProvedData, w: Function, adjoint_flux: Array, mass: float
) -> tuple[Array, Array]:
    """−∫ (g − w) y*·n over Γ_D; the adjoint's unbalanced `mass` leaves there too."""
    mesh, sides, dimension = data.mesh, data.problem.dirichlet_sides, data.mesh.dimension - 1
    cells, opposite = np.divmod(sides, mesh.dimension + 1)
    outflow = normal_fluxes(mesh, adjoint_flux, cells)[np.arange(len(sides)), opposite]
    degree = max(w.degree, lagrange.degree_of(dimension, outflow))
    g = data.dirichlet(degree)
    trace = w.values[side_nodes(mesh, w.degree, sides)]
    gap = replace(g, values=lagrange.combine(dimension, g.values, -trace))
    values, doubts = _paired(gap, -outflow, np.ones(len(sides)), dimension)
    largest = (np.abs(lagrange.mean(dimension, gap.values)) + g.mean_error).max()
    rounding = 16 * EPSILON * degree**2 * np.abs(g.values).max(axis=1) @ np.abs(outflow).max(axis=1)
    return values, np.append(doubts, mass * largest + rounding)
