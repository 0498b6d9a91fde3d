"""The quantities in a certificate's summary, or in a step of its history."""

from collections.abc import Mapping
from math import inf
from typing import Any

from majorant.inputs.problem_file.quantities import UNNAMED


def intervals_of(step: Mapping[str, Any]) -> dict[str, tuple[float, float]]:
    """Return the ends of each quantity's interval. Format version 1 has only the key `quantity`."""
    found = step.get("quantities") or ({UNNAMED: step[UNNAMED]} if step.get(UNNAMED) else {})
    return {name: (_end(x["lower"], -inf), _end(x["upper"], inf)) for name, x in found.items()}


def _end(stated: float | None, unbounded: float) -> float:
    return unbounded if stated is None else stated


def largest_half_width(step: Mapping[str, Any]) -> float | None:
    """Return the half-width of the widest interval, or None if the step has no quantity."""
    return max(((upper - lower) / 2 for lower, upper in intervals_of(step).values()), default=None)
