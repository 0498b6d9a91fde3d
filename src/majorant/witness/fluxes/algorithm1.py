"""Algorithm 1 of the paper, with its misprints mended (docs/errata.md).

It alternates β = C‖ρ‖/‖r‖ with C²(div y, div q) + β(S⁻¹y, q) = −C²(f, div q) + β(S⁻¹A∇v, q).
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import ngsolve
import numpy as np

from majorant.core.bounds.friedrichs import friedrichs_constant
from majorant.core.bounds.paper import check_plain
from majorant.core.data_proofs.proved import ProvedData
from majorant.core.elements.function import Function
from majorant.support.arrays import Array, norm
from majorant.witness.fluxes.equilibrated import Equilibrator
from majorant.witness.solvers.bridge import (
    from_ngsolve,
    is_large,
    ngsolve_threads,
    to_broken,
)
from majorant.witness.solvers.galerkin import coefficient_entries, extra_order, rule_of_order
from majorant.witness.solvers.linear import conjugate_gradients
from majorant.witness.solvers.native import native

# The one factorisation is for this β. For any other the preconditioned spectrum has two tight
# clusters, at 1 and at the ratio of the two, so that conjugate gradients need a few steps.
FACTORISED_BETA = 0.01


class Step(NamedTuple):
    """The β that was solved with, and the ‖r‖_{S⁻¹}, ‖f + div y‖ and majorant that it gave."""

    beta: float
    dual: float
    equilibrium: float
    majorant: float


@dataclass(frozen=True, eq=False)
class Minimisation:
    """The best iterate, the dimension N₂ of the flux space, and every step."""

    flux: Array
    unknowns: int
    history: list[Step]


def minimise_majorant(
    data: ProvedData, v: Function, flux_order: int, tolerance: float = 1e-6, max_steps: int = 30
) -> Minimisation:
    """`flux_order` is the paper's p₂. Stops when the majorant falls by less than `tolerance`."""
    check_plain(data)
    constant, source = friedrichs_constant(data), data.source(flux_order - 1)
    oscillation = norm(source.oscillation * np.sqrt(data.mesh.volumes))
    # Neumann data are met by a first flux, to which the iteration adds fields with y·n = 0 there.
    start = None
    if not data.problem.is_dirichlet.all():
        start = Equilibrator(data, flux_order - 1).flux(data, v).vectors
    with ngsolve_threads(is_large(data.mesh, flux_order + 1)):
        system = _System(data, v, flux_order, start, constant)
        history: list[Step] = []
        beta, best = 1.0, system.values.copy()
        while len(history) < max_steps:
            system.solve(beta)
            dual, seen = system.norms()
            equilibrium = float(np.hypot(seen, oscillation))
            step = Step(beta, dual, equilibrium, dual + constant * equilibrium)
            previous = history[-1].majorant if history else np.inf
            history.append(step)
            if step.majorant < previous:
                best = system.values.copy()
            if not step.majorant < (1 - tolerance) * previous or dual == 0 or equilibrium == 0:
                break
            beta = constant * equilibrium / dual
        system.values[:] = best
        flux = from_ngsolve(system.flux, system.mesh, flux_order)
    return Minimisation(flux if start is None else flux + start, len(best), history)


class _System:
    """The two matrices and loads, assembled once, and the current flux."""

    def __init__(
        self, data: ProvedData, v: Function, flux_order: int, start: Array | None, constant: float
    ) -> None:
        given, dimension = native(data.problem), data.mesh.dimension
        self.mesh = given.mesh
        space = ngsolve.HDiv(self.mesh, order=flux_order - 1, RT=True, dirichlet="neumann")
        self.flux = ngsolve.GridFunction(space)
        self.values = self.flux.vec.FV().NumPy()
        self.is_free = np.array(space.FreeDofs(), dtype=bool)
        self.work = self.flux.vec.CreateVector(), self.flux.vec.CreateVector()

        self.target = given.coefficient * to_broken(self.mesh, v.gradient())
        source = data.source(flux_order - 1).values
        if start is not None:
            self.target, source = self.target - to_broken(self.mesh, start), 0 * source
        self.source = to_broken(self.mesh, source)
        self.weight = ngsolve.Inv(ngsolve.Sym(given.coefficient))
        varies = extra_order(coefficient_entries(data.problem), 2) > 0
        self.order = 2 * max(flux_order, v.degree - 1) + 4 * varies
        cells = ngsolve.dx(intrules=rule_of_order(dimension, self.order))

        y, q = space.TnT()
        integrands = constant**2 * ngsolve.div(y) * ngsolve.div(q), (self.weight * y) * q
        self.matrices = [
            ngsolve.BilinearForm(form.Compile() * cells, symmetric=True, symmetric_storage=True)
            .Assemble()
            .mat
            for form in integrands
        ]
        loads = -(constant**2) * self.source * ngsolve.div(q), (self.weight * self.target) * q
        self.loads = [
            ngsolve.LinearForm(form * cells).Assemble().vec.FV().NumPy().copy() for form in loads
        ]
        self.combined = self.matrices[0].CreateMatrix()
        self._combine(FACTORISED_BETA)
        self.inverse = self.combined.Inverse(space.FreeDofs(), inverse="sparsecholesky")

    def _combine(self, beta: float) -> None:
        self.combined.AsVector().data = (
            self.matrices[0].AsVector() + beta * self.matrices[1].AsVector()
        )

    def _apply(self, matrix: Any, vector: Array) -> Array:
        self.work[0].FV().NumPy()[:] = vector
        self.work[1].data = matrix * self.work[0]
        return self.work[1].FV().NumPy() * self.is_free

    def solve(self, beta: float) -> None:
        """For the change from the last flux, whose residual is small already."""
        self._combine(beta)
        residual = (self.loads[0] + beta * self.loads[1]) * self.is_free - self._apply(
            self.combined, self.values
        )
        self.values += conjugate_gradients(
            lambda x: self._apply(self.combined, x),
            lambda x: self._apply(self.inverse, x),
            residual,
            1e-3 if self.values.any() else 1e-7,
            30,
        )[0]

    def norms(self) -> tuple[float, float]:
        """By integration, since the expanded quadratic forms cancel."""
        gap, defect = self.flux - self.target, self.source + ngsolve.div(self.flux)
        squares = ngsolve.CoefficientFunction(
            ((self.weight * gap) * gap, defect * defect)
        ).Compile()
        dual, seen = np.sqrt(np.abs(ngsolve.Integrate(squares, self.mesh, order=self.order)))
        return float(dual), float(seen)
