"""Two-sided bounds of the error of v, from a better function w (Theorem 2 of docs/bounds.md)."""

import numpy as np

from majorant.core.bounds.norms import Field, cell_norms, default_tolerance, inner_product
from majorant.core.bounds.residual import Residual, measure_residual, rounding_margin
from majorant.core.data_proofs.proved import ProvedData
from majorant.core.elements import lagrange
from majorant.core.elements.function import Function, numbering, side_nodes
from majorant.support.arrays import Array, norm

# An enclosure wider than this, relative to its centre, is worth the two further inequalities.
WIDE = 0.01


def enclose_error(
    data: ProvedData, v: Function, w: Function, flux: Array, residual: Residual
) -> tuple[float, float, Array]:
    """| ‖∇(u − v)‖_S − ‖∇(w − v) + ½S⁻¹r‖_S | ≤ radius + lifting, with the `residual` of w.

    Returns the lower bound, the upper bound and the cell indicators.
    """
    centre = cell_norms(data, Field.gradient(w, 0) - Field.gradient(v, 0) + residual.field * 0.5)
    rounding = norm(rounding_margin(data, v, w.degree, centre.high) + residual.terms["rounding"])
    reach = residual.radius + norm(residual.lifting) + rounding
    lower, upper = max(norm(centre.low) - reach, 0), norm(centre.high) + reach
    if reach > WIDE * norm(centre.high):
        direct = measure_residual(data, v, flux, residual.terms)
        upper = min(upper, direct.upper + rounding)
        tolerance = np.clip(reach / (upper or 1) / 30, default_tolerance(data), 0.02)
        lower = max(lower, _tested_residual(data, v, w, direct, tolerance) - rounding)
    return lower, upper, np.hypot(centre.high, residual.indicators)


def _tested_residual(
    data: ProvedData, v: Function, w: Function, direct: Residual, tolerance: float
) -> float:
    """‖∇(u − v)‖_S ≥ ((y − A∇v, ∇φ) − osc‖∇φ‖_S)/‖Aᵀ∇φ‖_{S⁻¹} for φ = w − v, but 0 on Γ_D."""
    mesh, degree = data.mesh, max(v.degree, w.degree)
    numbers = numbering(mesh, degree)
    step = Function(mesh, degree, np.empty(numbers.max() + 1))
    step.values[numbers] = lagrange.combine(mesh.dimension, w.on_cells(), -v.on_cells())
    step.values[side_nodes(mesh, degree, data.problem.dirichlet_sides)] = 0
    test = Field.gradient(step, 0)
    size = norm(cell_norms(data, test, tolerance).high)
    if size == 0:
        return 0.0
    tested, _ = inner_product(data, direct.field, test, (norm(direct.dual), size), tolerance)
    turned = Field.gradient(step, -1)
    divisor = norm(cell_norms(data, turned, tolerance).high) if direct.hall else size
    return (tested - norm(direct.data_terms) * size) / divisor
