"""Two-sided bounds of the error of v, from a better function w (Theorem 2 of docs/bounds.md)."""

import numpy as np

from majorant.core.bounds.norms import cell_norms, inner_product
from majorant.core.bounds.residual import Residual, measure_residual, rounding_margin
from majorant.core.data_proofs.proved import ProvedData
from majorant.core.elements import lagrange
from majorant.core.elements.fields import Field, Flux
from majorant.core.elements.function import Function, numbering, side_nodes
from majorant.core.elements.ties import tied, ties_of
from majorant.support.arrays import EPSILON, Floats, norm

# An enclosure wider than this, relative to its centre, is worth the two further inequalities.
WIDE = 0.01
# The slack of quadrature in the centre, where it adds to the width in full.
CENTRE_TOLERANCE = 2e-3


def enclose_error(
    data: ProvedData, v: Function, w: Function, flux: Flux, residual: Residual
) -> tuple[float, float, Floats]:
    """|||u − v||| is within radius + lifting of |||w − v + ½r|||, with the `residual` of w.

    Returns the lower bound, the upper bound and the cell indicators.
    """
    middle = Field.gradient(w, 0) - Field.gradient(v, 0) + residual.field * 0.5
    centre = cell_norms(data, middle, CENTRE_TOLERANCE)
    rounding = norm(rounding_margin(data, v, w.degree, centre.high) + residual.terms["rounding"])
    reach = residual.radius + norm(residual.lifting) + rounding
    lower, upper = max(norm(centre.low) - reach, 0), norm(centre.high) + reach
    if reach > WIDE * norm(centre.high):
        near = tied(data.problem, v)
        direct = measure_residual(data, near, flux, residual.terms)
        rounding += norm(distances(data, v, near))
        upper = min(upper, direct.upper + rounding)
        tolerance = np.clip(reach / (upper or 1) / 15, CENTRE_TOLERANCE, 0.02)
        lower = max(lower, _tested_residual(data, near, w, direct, tolerance) - rounding)
    return lower, upper, np.hypot(centre.high, residual.indicators)


def distances(data: ProvedData, v: Function, other: Function) -> Floats:
    """Bounds of |||v − other||| on each cell, for functions of one degree."""
    if other is v:
        return np.zeros(len(data.mesh.cells))
    step = Function(data.mesh, v.degree, v.values - other.values)
    sizes = cell_norms(data, Field.gradient(step, 0)).high
    return sizes + rounding_margin(data, step, v.degree, sizes)


def _tested_residual(
    data: ProvedData, v: Function, w: Function, direct: Residual, tolerance: float
) -> float:
    """|||u − v||| ≥ ((r, φ) − osc|||φ|||)/‖(Aᵀ∇φ, cφ, αφ)‖ for φ = w − v, made a test function."""
    mesh, degree = data.mesh, max(v.degree, w.degree)
    numbers = numbering(mesh, degree)
    step = Function(mesh, degree, np.empty(numbers.max() + 1))
    step.values[numbers] = lagrange.combine(mesh.dimension, w.on_cells(), -v.on_cells())
    step.values[side_nodes(mesh, degree, data.problem.dirichlet_sides)] = 0
    step.values[:] = step.values[ties_of(data.problem, degree).leaders]
    test = Field.gradient(step, 0)
    size = norm(cell_norms(data, test, tolerance).high)
    # A step of mere round-off proves a bound too, but one that no other arithmetic would repeat.
    if size == 0 or np.abs(step.values).max() <= 1e4 * EPSILON * np.abs(v.values).max():
        return 0.0
    tested, _ = inner_product(data, direct.field, test, (norm(direct.dual), size), tolerance)
    turned = Field.gradient(step, -1)
    divisor = norm(cell_norms(data, turned, tolerance).high) if direct.hall else size
    return (tested - norm(direct.data_terms) * size) / divisor
