"""Numbers as a page shows them. A missing one is a dash, and a bound is rounded outward."""

import math
from collections.abc import Callable
from functools import wraps
from typing import Any

from majorant.support.digits import interval_digits, round_down, round_up

MISSING = "–"


def _shown(format_value: Callable[..., str]) -> Callable[..., str]:
    @wraps(format_value)
    def shown(value: Any, *arguments: Any) -> str:
        if value is None or math.isnan(value):
            return MISSING
        text = format_value(float(value), *arguments)
        return "−" + text[1:] if text.startswith("-") else text

    return shown


down = _shown(round_down)
up = _shown(round_up)


@_shown
def number(value: float, spec: str = "#.5g") -> str:
    """Format a value rounded to the nearest. A bound needs `down` or `up` instead."""
    return format(value, spec).removesuffix(".").replace("e-0", "e-").replace("e+0", "e+")


@_shown
def count(value: float) -> str:
    return f"{round(value):,}"


def counted(value: int, noun: str) -> str:
    return f"{value:,} {noun}{'' if value == 1 else 's'}"


def interval(lower: float, upper: float) -> tuple[str, str]:
    """Format both ends outward, with enough digits to tell them apart."""
    if math.isnan(lower):
        return MISSING, MISSING
    digits = interval_digits(lower, upper)
    return down(lower, digits), up(upper, digits)


def percent(share: float) -> str:
    """Format a share as a percentage that is rounded up, to follow "at most"."""
    return f"{up(100 * share, 2 if share < 0.99 else 4)}%"


def excess(efficiency: float) -> str:
    """Say by how much a bound exceeds the error, rounded up, as a percentage or a factor."""
    if not math.isfinite(efficiency):
        return "an unknown factor"
    if efficiency < 1.99:
        return percent(efficiency - 1)
    return f"a factor of {up(efficiency, max(3, len(str(math.ceil(efficiency)))))}"
