"""Algorithm 1 as it was run for the printed tables.

With r = y − A∇v and ρ = If + div y, each step solves
(div y, div q) + β(S⁻¹y, q) = −(If, div q) + β(S⁻¹A∇v, q), then sets β = ‖ρ‖/(√2 ‖r‖_{S⁻¹}).
"""

from dataclasses import dataclass
from math import inf, sqrt
from typing import Any

import ngsolve
import numpy as np

from majorant.core.elements.function import Function
from majorant.study.replica.example import Example, constant_matrix
from majorant.witness.solvers.bridge import ngsolve_threads, to_broken

TOLERANCE = 1e-6
MAX_STEPS = 30


@dataclass(frozen=True)
class PrintedRow:
    """This is a row of a printed table. It has no `majorant` if ‖r‖²_{S⁻¹} came out negative."""

    unknowns: int
    steps: int
    majorant: float | None
    dual_squared: float
    equi_squared: float


class _Iteration:
    def __init__(self, example: Example, v: Function, flux_order: int) -> None:
        self.mesh, self.order = example.mesh, 2 * max(flux_order, v.degree - 1)
        self.space = ngsolve.HDiv(self.mesh, order=flux_order - 1, RT=True)
        self.flux = ngsolve.GridFunction(self.space)
        self.weight = constant_matrix(np.linalg.inv(example.symmetric))
        self.gap = self.flux - to_broken(self.mesh, example.matrix @ v.gradient())
        self.defect = example.interpolated_source(flux_order) + ngsolve.div(self.flux)
        self.beta = ngsolve.Parameter(1)
        (y, q), cells = self.space.TnT(), example.cells(self.order)
        form = ngsolve.div(y) * ngsolve.div(q) + self.beta * (self.weight * y) * q
        self.form = ngsolve.BilinearForm(form.Compile() * cells, symmetric=True, condense=True)
        residual = self.defect * ngsolve.div(q) + self.beta * (self.weight * self.gap) * q
        self.residual = ngsolve.LinearForm(residual.Compile() * cells)
        self.inverse: Any = None

    def solve(self, beta: float) -> None:
        """Update the flux for this β. Solving for its change keeps digits as β nears 0."""
        self.beta.Set(beta)
        form, residual = self.form.Assemble(), self.residual.Assemble().vec
        if self.inverse is None:
            self.inverse = form.mat.Inverse(self.space.FreeDofs(True), inverse="sparsecholesky")
        else:
            # This keeps the ordering, which costs more than the factorisation.
            self.inverse.Update()
        change = residual.CreateVector()
        residual.data += form.harmonic_extension_trans * residual
        change.data = self.inverse * residual
        change.data += form.harmonic_extension * change
        change.data += form.inner_solve * residual
        self.flux.vec.data -= change

    def squares(self) -> tuple[float, float]:
        """Return ‖r‖²_{S⁻¹} and ‖ρ‖² for the present flux."""
        both = ngsolve.CF(((self.weight * self.gap) * self.gap, self.defect * self.defect))
        dual, equilibrium = ngsolve.Integrate(both.Compile(), self.mesh, order=self.order)
        return dual, equilibrium


def printed_row(example: Example, v: Function, flux_order: int) -> PrintedRow:
    """Run the iteration for v, and return its best step. The paper's Dual is half of ‖r‖_{S⁻¹}."""
    with ngsolve_threads():
        iteration = _Iteration(example, v, flux_order)
        beta, least, rows = 1.0, inf, []
        for step in range(1, MAX_STEPS + 1):
            iteration.solve(beta)
            dual, equilibrium = iteration.squares()
            if dual <= 0 or equilibrium == 0:
                return PrintedRow(iteration.space.ndof, step, None, dual / 4, equilibrium)
            beta = sqrt(equilibrium / (2 * dual))
            value = sqrt((1 + beta) * dual + (1 + 1 / beta) * equilibrium)
            rows.append((value, dual / 4, equilibrium))
            if not value < (1 - TOLERANCE) * least:
                break
            least = value
    return PrintedRow(iteration.space.ndof, len(rows), *min(rows))
