"""The functions that a bound is evaluated from. None of them has to be trusted."""

from dataclasses import dataclass, field

from majorant.core.elements.fields import Flux
from majorant.core.elements.function import Function


@dataclass(frozen=True, eq=False)
class Adjoint:
    """An approximate solution of a quantity's adjoint problem, and its flux."""

    function: Function
    flux: Flux


@dataclass(frozen=True, eq=False)
class Witness:
    """The approximation v, and whatever the method computed to bound its error.

    `flux` belongs to `better` where that is given (an enclosure), otherwise to v. `adjoints` has
    an entry for each quantity that needs one, by its name.
    """

    v: Function
    flux: Flux
    better: Function | None = None
    adjoints: dict[str, Adjoint] = field(default_factory=dict)

    @property
    def best(self) -> Function:
        """The function that `flux` belongs to."""
        return self.v if self.better is None else self.better
