"""Compare published values with the bounds. The values never enter a bound."""

from collections.abc import Mapping
from math import ulp

from majorant.results.certificate import Certificate


def distance_outside(known: tuple[float, float], interval: tuple[float, float]) -> float:
    """Return how far a value with its margin lies from an interval; 0 if within round-off."""
    (value, margin), (lower, upper) = known, interval
    miss = max(lower - value, value - upper) - margin
    return miss if miss > 4 * ulp(value) else 0.0


def known_notes(certificate: Certificate, known: Mapping[str, tuple[float, float]]) -> list[str]:
    """Say where each known value lies, given with its margin.

    By the triangle inequality, the energy norm of u is within `upper` of that of v.
    """
    intervals = {name: (each.lower, each.upper) for name, each in certificate.quantities.items()}
    size = certificate.energy_bounds
    intervals["energy"] = (size.lower - certificate.upper, size.upper + certificate.upper)
    agreeing, notes = [], []
    for name, (value, margin) in known.items():
        text = f"{name} {value:.12g}" + (f" ± {margin:g}" if margin else "")
        if miss := distance_outside((value, margin), intervals[name]):
            notes.append(
                f"The known {text} lies {miss:.2g} outside the bounds: "
                "check its digits, and that it belongs to this problem and this domain."
            )
        else:
            agreeing.append(text)
    if agreeing:
        verb = "agrees" if len(agreeing) == 1 else "agree"
        notes.append(f"The known {', '.join(agreeing)} {verb} with the bounds.")
    return notes
