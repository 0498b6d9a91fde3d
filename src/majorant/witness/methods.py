"""The methods: each builds a witness for v, and the trusted core evaluates it."""

from collections.abc import Callable
from dataclasses import replace

from majorant.core.bounds.evaluate import Bounds, evaluate_with
from majorant.core.bounds.quantity import adjoint_problem
from majorant.core.bounds.witness import Witness
from majorant.core.data_proofs.proved import ProvedData
from majorant.core.elements import lagrange
from majorant.core.elements.function import Function
from majorant.support.arrays import Array
from majorant.support.limits import is_affordable
from majorant.witness.fluxes.algorithm1 import minimise_majorant
from majorant.witness.fluxes.equilibrated import equilibrate
from majorant.witness.fluxes.patches import patch_flux
from majorant.witness.solvers.galerkin import solve

Result = tuple[Witness, Bounds]


def paper(data: ProvedData, v: Function, polish: bool) -> Result:
    """Algorithm 1, with the paper's best flux order in 2D and one less in 3D."""
    flux = minimise_majorant(data, v, v.degree + 4 - data.mesh.dimension).flux
    return _evaluated(data, Witness(v, flux), "paper")


def fast(data: ProvedData, v: Function, polish: bool) -> Result:
    """Patches for a P1 Galerkin solution; otherwise the global flux of v's degree."""
    if v.degree == 1:
        witness, bounds = _evaluated(data, Witness(v, patch_flux(data, v)), "fast")
        if bounds.parts["imbalance"] + bounds.parts["jumps"] <= 0.03 * bounds.upper:
            return witness, bounds
    return _evaluated(data, Witness(v, equilibrate(data, v, v.degree)), "fast")


def sharp(data: ProvedData, v: Function, polish: bool) -> Result:
    """The global flux of v's degree, or one more where the data oscillate on the mesh."""

    def attempt(order: int) -> Result:
        return _evaluated(data, Witness(v, equilibrate(data, v, order)), "sharp")

    first = _, bounds = attempt(v.degree)
    oscillation = bounds.parts["oscillation"] + bounds.parts["neumann"]
    if polish and oscillation > 1e-3 * bounds.upper and _affordable(data, v.degree + 1):
        return min(first, attempt(v.degree + 1), key=lambda result: result[1].upper)
    return first


def enclosure(data: ProvedData, v: Function, polish: bool) -> Result:
    """A solution w of one degree more, or two if the interval is still wide, and its flux."""

    def attempt(degree: int) -> Result:
        order = degree if _affordable(data, degree) else degree - 1
        w = solve(data.problem, degree, data.source(order).values, 1e-9)
        return _evaluated(data, Witness(v, equilibrate(data, w, order), w), "enclosure")

    first = _, bounds = attempt(v.degree + 1)
    if polish and bounds.lower < 0.98 * bounds.upper and _affordable(data, v.degree + 2):
        return min(
            first, attempt(v.degree + 2), key=lambda result: result[1].upper - result[1].lower
        )
    return first


BY_NAME: dict[str, Callable[[ProvedData, Function, bool], Result]] = {
    method.__name__: method for method in (paper, fast, sharp, enclosure)
}


def _affordable(data: ProvedData, order: int) -> bool:
    return is_affordable(len(data.mesh.cells), data.mesh.dimension, order)


def _evaluated(data: ProvedData, witness: Witness, method: str) -> Result:
    if data.problem.quantity is not None:
        adjoint, flux = _adjoint(data, witness)
        witness = replace(witness, adjoint=adjoint, adjoint_flux=flux)
    return witness, evaluate_with(data, witness, method)


def _adjoint(data: ProvedData, witness: Witness) -> tuple[Function, Array]:
    problem = adjoint_problem(data.problem)
    z = solve(problem, witness.best.degree)
    order = lagrange.degree_of(data.mesh.dimension, witness.flux) - 1
    return z, equilibrate(ProvedData(problem, data.tolerance), z, order)
