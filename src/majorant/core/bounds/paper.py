"""The paper's majorant, with true constants (O. Mali, Theorem 2.1)."""

from dataclasses import dataclass

import numpy as np

from majorant.core.bounds.balance import measure_balance
from majorant.core.bounds.friedrichs import friedrichs_constant
from majorant.core.bounds.residual import measure_residual
from majorant.core.bounds.transport import transport_norms
from majorant.core.data_proofs.proved import ProvedData
from majorant.core.elements.fields import Flux
from majorant.core.elements.function import Function
from majorant.support.arrays import Floats, norm
from majorant.support.errors import InputError


@dataclass(frozen=True, eq=False)
class PaperBound:
    """upper = dual + constant × equilibrium, where dual = ‖r‖_{S⁻¹} and equilibrium = ‖f + div y‖.

    Normal jumps of y, boundary data that y or v miss, and rounding are added, as in `parts`.
    """

    upper: float
    dual: float
    equilibrium: float
    constant: float
    indicators: Floats
    parts: dict[str, float]


def check_plain(data: ProvedData) -> None:
    if not data.problem.is_plain:
        raise InputError(
            "the method `paper` needs straight cells and a Dirichlet part, and knows no reaction "
            "and no Robin, floating or periodic part; use `enclosure`, `sharp` or `fast`"
        )


def paper_bound(data: ProvedData, v: Function, flux: Floats) -> PaperBound:
    """‖∇(u − v)‖_S ≤ ‖y − A∇v‖_{S⁻¹} + C‖f + div y‖."""
    check_plain(data)
    balance, root = measure_balance(data, Flux(flux)), np.sqrt(data.mesh.volumes)
    source, constant = balance.source, friedrichs_constant(data)
    seen = np.hypot(
        np.hypot(balance.divergence, balance.cell_mass / root), source.oscillation * root
    )
    equilibrium = seen + source.unseen * root
    imbalance = transport_norms(data, balance.side_mass, balance.side_doubt)
    residual = measure_residual(data, v, Flux(flux), balance.side_terms | {"imbalance": imbalance})
    weighted = constant * norm(equilibrium) * (1 + 1e-12)
    return PaperBound(
        upper=residual.with_lifting(residual.majorant + weighted),
        dual=norm(residual.dual),
        equilibrium=norm(equilibrium),
        constant=constant,
        indicators=np.hypot(residual.indicators, constant * equilibrium),
        parts=residual.parts() | {"equilibrium": weighted},
    )
