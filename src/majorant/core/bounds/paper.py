"""The paper's majorant, with true constants (O. Mali, Theorem 2.1)."""

from dataclasses import dataclass

import numpy as np

from majorant.core.bounds.balance import measure_balance
from majorant.core.bounds.friedrichs import friedrichs_constant
from majorant.core.bounds.residual import measure_residual
from majorant.core.bounds.transport import transport_norms
from majorant.core.data_proofs.proved import ProvedData
from majorant.core.elements.function import Function
from majorant.support.arrays import Floats, norm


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


def paper_bound(data: ProvedData, v: Function, flux: Floats) -> PaperBound:
    """‖∇(u − v)‖_S ≤ ‖y − A∇v‖_{S⁻¹} + C‖f + div y‖."""
    balance, root = measure_balance(data, flux), np.sqrt(data.mesh.volumes)
    source, constant = data.source(balance.degree), friedrichs_constant(data)
    seen = np.hypot(
        np.hypot(balance.divergence, balance.cell_mass / root), source.oscillation * root
    )
    equilibrium = seen + source.unseen * root
    jumps = {
        "neumann": balance.trace * (balance.neumann - balance.side_rounding),
        "data_rounding": balance.trace * balance.side_rounding,
        "jumps": balance.trace * balance.jumps,
        "imbalance": transport_norms(data, balance.side_mass, balance.side_doubt),
    }
    residual = measure_residual(data, v, flux, jumps)
    weighted = constant * norm(equilibrium) * (1 + 1e-12)
    return PaperBound(
        upper=residual.with_lifting(residual.majorant + weighted),
        dual=norm(residual.dual),
        equilibrium=norm(equilibrium),
        constant=constant,
        indicators=np.hypot(residual.indicators, constant * equilibrium),
        parts=residual.parts() | {"equilibrium": weighted},
    )
