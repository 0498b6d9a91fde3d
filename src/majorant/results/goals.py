"""What a tolerance asks of a certificate, and which cells stand in its way."""

from dataclasses import dataclass
from math import inf, log

import numpy as np

from majorant.results.certificate import Certificate
from majorant.support.arrays import Floats, norm
from majorant.witness.planning import Miss


@dataclass(frozen=True, eq=False)
class Target:
    """What a tolerance applies to: the error bound, or a quantity's half width.

    `rounding` is the share of `width` that no refinement reduces. A relative tolerance refers to
    the size of u or of the quantity, which is at least `least` and at most `most`. The width is
    about the `power` of an energy error, and `indicators` split that error by cell.
    """

    name: str
    width: float
    rounding: float
    least: float
    most: float
    power: int
    indicators: Floats


def targets_of(certificate: Certificate) -> list[Target]:
    """Each quantity, or the error bound if there is none."""
    found = []
    for name, interval in certificate.quantities.items():
        width = interval.half_width
        size, rounding = abs(interval.middle) if width < inf else 0, certificate.rounding[name]
        aim = certificate.aims[name]
        found.append(Target(name, width, rounding, size - width, size + width, 2, aim))
    if found:
        return found
    width, energy, parts = certificate.upper, certificate.energy_bounds, certificate.parts
    rounding = parts["rounding"] + parts.get("data_rounding", 0)
    least, most = energy.lower - width, energy.upper + width
    return [Target("error", width, rounding, least, most, 1, certificate.indicators)]


def score(certificate: Certificate) -> float:
    """Less is better: the logarithm of the product of all widths."""
    return sum(log(min(max(target.width, 1e-300), 1e300)) for target in targets_of(certificate))


@dataclass(frozen=True)
class Goal:
    """An absolute and a relative tolerance, of which either suffices."""

    tol: float | None
    rtol: float | None

    def allowed(self, size: float) -> float:
        return max(self.tol or 0, self.rtol * size if self.rtol else 0)

    def missed(self, certificate: Certificate) -> list[Target]:
        return [x for x in targets_of(certificate) if not x.width <= self.allowed(x.least)]

    def is_hopeless(self, target: Target, is_better: bool) -> bool:
        """Whether rounding bars the way. Its estimate may still fall a little on a finer mesh."""
        if not is_better and target.width < 30 * target.rounding:
            return True
        margin = 1 if target.width < 2 * target.rounding else 4
        return target.rounding > margin * self.allowed(target.most)

    def excess(self, target: Target) -> float:
        """About how many times too large the energy error is."""
        allowed = self.allowed(max(target.least, target.most / 2))
        ratio = target.width / allowed if 0 < allowed < inf else 1e6
        return float(np.clip(ratio, 1, 1e12)) ** (1 / target.power)

    def miss(self, targets: list[Target]) -> Miss:
        """That of the worst target. In the cells' shares, each counts as much as it misses."""
        found = np.linalg.norm(
            [self.excess(x) * x.indicators / (norm(x.indicators) or 1) for x in targets], axis=0
        )
        worst = max(targets, key=self.excess)
        relative = worst.width / worst.most if worst.most < inf else 1
        error, relative = (x ** (1 / worst.power) for x in (worst.width, relative))
        return Miss(error, relative, self.excess(worst), found / (norm(found) or 1))
