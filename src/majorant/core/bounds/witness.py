"""The functions that a bound is evaluated from. None of them has to be trusted."""

from dataclasses import dataclass

from majorant.core.elements.function import Function
from majorant.support.arrays import Array


@dataclass(frozen=True, eq=False)
class Witness:
    """The approximation v, and whatever the method computed to bound its error.

    A flux is an array (cells, d, nodes): a vector polynomial in each cell by its values at
    `lagrange.nodes`. It need not lie in H(div); its normal jumps widen the bound. `flux` belongs
    to `better` where that is given (an enclosure), otherwise to v. A quantity needs `adjoint` and
    `adjoint_flux`.
    """

    v: Function
    flux: Array
    better: Function | None = None
    adjoint: Function | None = None
    adjoint_flux: Array | None = None

    @property
    def best(self) -> Function:
        """The function that `flux` belongs to."""
        return self.v if self.better is None else self.better
