"""The quantities in a certificate's summary, or in a step of its history."""

from collections.abc import Mapping
from typing import Any

from majorant.inputs.problem_file.quantities import UNNAMED


def intervals_of(step: Mapping[str, Any]) -> dict[str, tuple[float, float]]:
    """Return the ends of each quantity's interval. Format version 1 has only the key `quantity`."""
    found = step.get("quantities") or ({UNNAMED: step[UNNAMED]} if step.get(UNNAMED) else {})
    return {
        name: (ends["lower"], ends["upper"]) if isinstance(ends, Mapping) else (ends[0], ends[1])
        for name, ends in found.items()
    }


def largest_half_width(step: Mapping[str, Any]) -> float | None:
    """Return the half-width of the widest interval, or None if the step has no quantity."""
    return max(((upper - lower) / 2 for lower, upper in intervals_of(step).values()), default=None)
