"""From a problem and a witness to the numbers: the one entry to the trusted core."""

from dataclasses import dataclass

import numpy as np

from majorant.core.bounds.balance import measure_balance
from majorant.core.bounds.enclosure import distances, enclose_error
from majorant.core.bounds.guards import check_underflow, check_witness
from majorant.core.bounds.paper import paper_bound
from majorant.core.bounds.quantity import QuantityBounds, enclose_quantities
from majorant.core.bounds.residual import measure_residual
from majorant.core.bounds.witness import Witness
from majorant.core.data_proofs.proved import ProvedData
from majorant.core.elements.ties import tied
from majorant.core.problem import PosedProblem
from majorant.support.arrays import EPSILON, Floats, norm
from majorant.support.errors import InputError

# Covers the rounding of the last few sums and roots of positive terms.
OUTWARD = 8 * EPSILON
# The relative slack of quadrature that each method aims at.
_TOLERANCES = {"paper": 1e-5, "fast": 0.3, "sharp": 1e-2, "enclosure": 0.1}


@dataclass(frozen=True, eq=False)
class Bounds:
    """lower ≤ |||u − v||| ≤ upper, which `parts` splits by cause and `indicators` by cell.

    `doubts` are the indicators of the witness's own error, which sets the width of an enclosure.
    """

    lower: float
    upper: float
    quantities: dict[str, QuantityBounds]
    parts: dict[str, float]
    indicators: Floats
    doubts: Floats


def prove_data(problem: PosedProblem, method: str) -> ProvedData:
    """A flux must balance the same projection of the data that its bound is evaluated with."""
    if method not in _TOLERANCES:
        raise InputError(f"there is no method {method!r}; choose one of {', '.join(_TOLERANCES)}")
    return ProvedData(problem, min(_TOLERANCES[method], 1e-3 if problem.quantities else 1))


def evaluate(problem: PosedProblem, witness: Witness, method: str) -> Bounds:
    """The bounds that this witness supports. Nothing is solved, and nothing in it is trusted."""
    return evaluate_with(prove_data(problem, method), witness, method)


def evaluate_with(data: ProvedData, witness: Witness, method: str) -> Bounds:
    """`evaluate`, for data already proved."""
    check_witness(data, witness)
    v, w, flux = witness.v, tied(data.problem, witness.best), witness.flux
    residual = measure_residual(data, w, flux, measure_balance(data, flux).terms())
    lower, upper, parts, indicators = 0.0, residual.upper, residual.parts(), residual.indicators
    if witness.better is not None:
        lower, upper, indicators = enclose_error(data, v, w, flux, residual)
    elif method == "paper":
        paper = paper_bound(data, v, flux.vectors)
        upper, parts, indicators = paper.upper, paper.parts, paper.indicators
    elif data.problem.has_ties:
        moved = distances(data, v, w)
        parts["ties"] = norm(moved)
        upper, indicators = upper + parts["ties"], np.hypot(indicators, moved)

    quantities = enclose_quantities(data, w, flux, residual, witness.adjoints)
    formulas = [q.name for q in data.problem.quantities if q.formula is not None]
    widths = [x.upper - x.lower for name, x in quantities.items() if name not in formulas]
    if not np.isfinite([lower, upper, *parts.values(), *widths]).all():
        raise InputError("the bound overflows double precision; rescale the problem's units")
    check_underflow(data, v, upper)
    lower, upper = float(lower * (1 - OUTWARD)), float(upper * (1 + OUTWARD))
    return Bounds(lower, upper, quantities, parts, indicators, residual.indicators)
