"""What a certification returns."""

from dataclasses import asdict, dataclass, field
from math import inf
from typing import Any

from majorant.core.bounds.witness import Witness
from majorant.core.elements.maps import true_volumes
from majorant.core.problem import PosedProblem
from majorant.inputs.posing.boundary_part import BoundaryPart
from majorant.support.arrays import Floats, Indices
from majorant.support.errors import WARNING

METHODS = ("paper", "fast", "sharp", "enclosure")


@dataclass(frozen=True)
class Interval:
    """The true value lies between `lower` and `upper`.

    >>> Interval(1.0, 2.0).half_width
    0.5
    """

    lower: float
    upper: float

    @property
    def middle(self) -> float:
        return (self.lower + self.upper) / 2

    @property
    def half_width(self) -> float:
        return (self.upper - self.lower) / 2


@dataclass(frozen=True, eq=False)
class Certificate:
    """lower ≤ |||u − v||| ≤ upper under `assumptions`, and an interval for each of `quantities`.

    The energy norm is |||e|||² = ∫ S∇e·∇e + ∫ ce² + ∫_Γ αe², with S = (A + Aᵀ)/2. `error` is that
    norm by quadrature, if the problem gives `exact`. `energy` is |||v||| by quadrature, and
    `energy_bounds` enclose it. `parts` splits the upper bound by cause, and `indicators` by cell.

    `quantity` is the interval that the key of that name asks for. By name, `values` holds a given
    solution's own values, `rounding` the half width that rounding alone would leave, and `aims`
    each cell's share of the width.

    `history` holds one summary for each step of a refinement, and `converged` is False if a
    tolerance was asked for and missed. `warnings` repeats the `notes` which say that the problem
    or the solution may not be the one meant. `boundary` lists the parts with their conditions.
    `problem`, `witness` and `forests` are internal evidence, and not part of the stable interface.
    After `within` they live on a finer mesh, and `own_size` holds v's own cells and unknowns.

    >>> from majorant import certify
    >>> plate = {"mesh": {"shape": "square", "n": 8}, "exact": "x*(1 - x)*y*(1 - y)"}
    >>> certificate = certify(plate | {"quantities": {"middle": {"point": [0.5, 0.5]}}})
    >>> certificate.lower <= certificate.error <= certificate.upper
    True
    >>> certificate.quantities["middle"].lower <= 1 / 16 <= certificate.quantities["middle"].upper
    True
    """

    method: str
    lower: float
    upper: float
    warnings: tuple[str, ...] = field(init=False)
    error: float | None
    energy: float
    quantity: Interval | None
    parts: dict[str, float]
    assumptions: tuple[str, ...]
    notes: tuple[str, ...]
    seconds: dict[str, float]
    threads: int
    indicators: Floats = field(repr=False)
    problem: PosedProblem = field(repr=False)
    witness: Witness = field(repr=False)
    history: tuple[dict[str, Any], ...] = field(default=(), repr=False)
    converged: bool = True
    energy_bounds: Interval = Interval(0, inf)
    rounding: dict[str, float] = field(default_factory=dict)
    boundary: tuple[BoundaryPart, ...] = ()
    quantities: dict[str, Interval] = field(default_factory=dict)
    values: dict[str, float] = field(default_factory=dict)
    aims: dict[str, Floats] = field(default_factory=dict, repr=False)
    own_size: tuple[int, int] | None = field(default=None, repr=False)
    forests: Indices | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        # A field, not a property, so that printing a certificate shows them beside the bounds.
        found = tuple(note.removeprefix(WARNING) for note in self.notes if note.startswith(WARNING))
        object.__setattr__(self, "warnings", found)
        named = self.quantities | ({"quantity": self.quantity} if self.quantity else {})
        object.__setattr__(self, "quantities", named)
        object.__setattr__(self, "quantity", named.get("quantity"))

    @property
    def order(self) -> int:
        return self.witness.v.degree

    @property
    def dofs(self) -> int:
        return self.own_size[1] if self.own_size else len(self.witness.v.values)

    @property
    def cells(self) -> int:
        return self.own_size[0] if self.own_size else len(self.problem.mesh.cells)

    @property
    def measure(self) -> float:
        return float(true_volumes(self.problem.mesh).sum())

    def summary(self) -> dict[str, Any]:
        """The object that `majorant certify --json` prints."""
        summary: dict[str, Any] = {"method": self.method, "lower": self.lower, "upper": self.upper}
        summary["warnings"] = list(self.warnings)
        names = ("error", "energy", "order", "dofs", "cells", "measure")
        summary |= {name: getattr(self, name) for name in names}
        summary["auxiliary_dofs"] = len(self.witness.best.values)
        if self.energy_bounds.upper < inf:
            summary["energy_bounds"] = asdict(self.energy_bounds)
        if self.quantity is not None:
            summary["quantity"] = _ends(self.quantity)
        summary["quantities"] = {
            name: _ends(interval) | ({"value": self.values[name]} if name in self.values else {})
            for name, interval in self.quantities.items()
        }
        return summary | {
            "parts": self.parts,
            "rounding": self.rounding,
            "seconds": self.seconds,
            "threads": self.threads,
            "converged": self.converged,
            "boundary": [asdict(part) for part in self.boundary],
            "assumptions": list(self.assumptions),
            "notes": list(self.notes),
            "history": list(self.history),
        }


def _ends(interval: Interval) -> dict[str, float | None]:
    """JSON has no infinity, so an unbounded end is None."""
    return {name: end if abs(end) < inf else None for name, end in asdict(interval).items()}
