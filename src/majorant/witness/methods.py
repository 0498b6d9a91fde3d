"""The methods: each builds a witness for v, and the trusted core evaluates it."""

from collections.abc import Callable

from majorant.core.bounds.evaluate import Bounds, evaluate_with
from majorant.core.bounds.functionals import Functional
from majorant.core.bounds.quantity import functional_of
from majorant.core.bounds.witness import Adjoint, Witness
from majorant.core.data_proofs.proved import ProvedData
from majorant.core.elements import lagrange
from majorant.core.elements.fields import Flux
from majorant.core.elements.function import Function
from majorant.core.elements.ties import tied
from majorant.support.limits import is_affordable
from majorant.witness.fluxes.algorithm1 import minimise_majorant
from majorant.witness.fluxes.equilibrated import LOOSE_TOLERANCE, TOLERANCE, Equilibrator
from majorant.witness.fluxes.patches import patch_flux
from majorant.witness.solvers.galerkin import Galerkin

Result = tuple[Witness, Bounds]


def paper(data: ProvedData, v: Function, polish: bool) -> Result:
    """Algorithm 1, with the paper's best flux order in 2D and one less in 3D."""
    flux = minimise_majorant(data, v, v.degree + 4 - data.mesh.dimension).flux
    return _evaluated(data, "paper", v, Flux(flux))


def fast(data: ProvedData, v: Function, polish: bool) -> Result:
    """Patches for a P1 Galerkin solution of a plain problem; else the global flux of v's degree."""
    if v.degree == 1 and data.problem.is_plain:
        witness, bounds = _evaluated(data, "fast", v, Flux(patch_flux(data, v)))
        if bounds.parts["imbalance"] + bounds.parts["jumps"] <= 0.03 * bounds.upper:
            return witness, bounds
    return _evaluated(data, "fast", v, v.degree)


def sharp(data: ProvedData, v: Function, polish: bool) -> Result:
    """The global flux of v's degree, or one more where the data oscillate on the mesh."""

    def attempt(order: int) -> Result:
        return _evaluated(data, "sharp", v, order)

    first = _, bounds = attempt(v.degree)
    oscillation = bounds.parts["oscillation"] + bounds.parts["neumann"]
    if polish and oscillation > 1e-3 * bounds.upper and _affordable(data, v.degree + 1):
        return min(first, attempt(v.degree + 1), key=lambda result: result[1].upper)
    return first


def enclosure(data: ProvedData, v: Function, polish: bool) -> Result:
    """A solution w of one degree more, or two if the interval is still wide, and its flux."""
    first = _, bounds = enclosure_by(data, v, v.degree + 1)
    if polish and bounds.lower < 0.98 * bounds.upper and _affordable(data, v.degree + 2):
        return min(
            first,
            enclosure_by(data, v, v.degree + 2),
            key=lambda result: result[1].upper - result[1].lower,
        )
    return first


def enclosure_by(data: ProvedData, v: Function, degree: int) -> Result:
    """With a solution w of this degree."""
    order = degree if _affordable(data, degree) else degree - 1
    return _evaluated(data, "enclosure", v, order, degree)


BY_NAME: dict[str, Callable[[ProvedData, Function, bool], Result]] = {
    method.__name__: method for method in (paper, fast, sharp, enclosure)
}


def _affordable(data: ProvedData, order: int) -> bool:
    return is_affordable(len(data.mesh.cells), data.mesh.dimension, order)


def _evaluated(
    data: ProvedData, method: str, v: Function, flux: Flux | int, degree: int | None = None
) -> Result:
    """With this flux or the global one of this order; for a solution of `degree`, if one is given.

    Each system is built once for all quantities, and is freed before the next one is built.
    """
    is_given = isinstance(flux, Flux)
    order = (
        flux if isinstance(flux, int) else lagrange.degree_of(data.mesh.dimension, flux.vectors) - 1
    )
    better, adjoints = _solutions(data, v, degree, order)
    tolerance = TOLERANCE if better is None else LOOSE_TOLERANCE
    fluxes = Equilibrator(data, order, tolerance) if adjoints or not is_given else None
    if isinstance(flux, int):
        assert fluxes is not None
        flux = fluxes.flux(data, better or tied(data.problem, v))
    found = {name: Adjoint(z, fluxes.flux(own, z)) for name, own, z in adjoints if fluxes}
    del fluxes
    witness = Witness(v, flux, better, found)
    return witness, evaluate_with(data, witness, method)


def _solutions(
    data: ProvedData, v: Function, degree: int | None, order: int
) -> tuple[Function | None, list[tuple[str, ProvedData, Function]]]:
    """The better solution, and each quantity's adjoint problem with its solution."""
    if degree is None and not data.problem.quantities:
        return None, []
    system = Galerkin(data.problem, degree or v.degree)
    better = None if degree is None else system.solve_proved(data, order)
    w, adjoints = better or tied(data.problem, v), []
    for quantity in data.problem.quantities:
        if isinstance(found := functional_of(data, quantity, w), Functional):
            adjoints.append(
                (quantity.name, found.adjoint, system.solve_proved(found.adjoint, order))
            )
    return better, adjoints
