"""Quantities in words, alike in the terminal and on the page."""

from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal

from majorant.core.problem import Quantity
from majorant.inputs.problem_file.quantities import UNNAMED
from majorant.results.certificate import Interval
from majorant.support.digits import interval_digits, round_down, round_up

_MEANINGS = {
    "current": "current through {}",
    "mean": "mean over {}",
    "boundary_mean": "mean over the boundary part {}",
    "energy": "energy",
    "point": "u at ({})",
    "formula": "{}",
}


def label(quantity: Quantity) -> str:
    """Return the user's name for the quantity, or its kind if it has none."""
    return quantity.kind.removeprefix("boundary_") if quantity.name == UNNAMED else quantity.name


def meaning(quantity: Quantity) -> str:
    """Say in a few words what the quantity is, such as "current through left"."""
    return _MEANINGS[quantity.kind].format(quantity.subject)


def off_by(value: float, interval: Interval) -> str:
    """Say how far the `value` of a given solution is from the truth, which is in `interval`.

    The distances are rounded outward. They hold for the value, and for the digits shown of it.
    """
    digits = interval_digits(min(value, interval.lower), max(value, interval.upper))
    shown = f"{value:.{digits}g}"
    low, high = sorted([Decimal(value), Decimal(shown)])
    lower, upper = Decimal(interval.lower), Decimal(interval.upper)
    down, up = Context(2, ROUND_FLOOR), Context(2, ROUND_CEILING)
    least = max(down.subtract(lower, high), down.subtract(low, upper))
    most = round_up(max(up.subtract(upper, low), up.subtract(high, lower)))
    distance = f"{round_down(least)} to {most}" if least > 0 else f"at most {most}"
    return f"your {shown} is off by {distance}"
