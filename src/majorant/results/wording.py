"""A certificate in words, alike in the terminal and on the page."""

import math
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal

from majorant.core.problem import Quantity
from majorant.inputs.problem_file.quantities import UNNAMED
from majorant.results.certificate import Certificate, Interval
from majorant.support.digits import interval_digits, round_down, round_up
from majorant.support.errors import WARNING

_MEANINGS = {
    "current": "current through {}",
    "mean": "mean over {}",
    "boundary_mean": "mean over the boundary part {}",
    "energy": "energy in {}",
    "point": "u at ({})",
    "formula": "{}",
}


def format_interval(interval: Interval, name: str) -> str:
    """Write `lower <= name <= upper`, rounded outward, with enough digits to show the width."""
    digits = interval_digits(interval.lower, interval.upper)
    return f"{round_down(interval.lower, digits)} <= {name} <= {round_up(interval.upper, digits)}"


def error_bounds(certificate: Certificate) -> str:
    """Write `lower <= error <= upper`, rounded outward."""
    return f"{round_down(certificate.lower)} <= error <= {round_up(certificate.upper)}"


def standing_assumptions(certificate: Certificate) -> list[str]:
    """Return the assumptions of the method, without those that tell how this mesh was read."""
    return [text for text in certificate.assumptions if text not in certificate.problem.mesh.notes]


def remarks(certificate: Certificate) -> list[str]:
    """Return all that is said of this input and this run in particular, but for the warnings."""
    texts = dict.fromkeys((*certificate.problem.mesh.notes, *certificate.notes))
    return [text for text in texts if not text.startswith(WARNING)]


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
    if math.isinf(interval.upper):
        return f"yours is {value:.6g}"
    digits = interval_digits(min(value, interval.lower), max(value, interval.upper))
    shown = f"{value:.{digits}g}"
    low, high = sorted([Decimal(value), Decimal(shown)])
    lower, upper = Decimal(interval.lower), Decimal(interval.upper)
    down, up = Context(2, ROUND_FLOOR), Context(2, ROUND_CEILING)
    least = max(down.subtract(lower, high), down.subtract(low, upper))
    most = round_up(max(up.subtract(upper, low), up.subtract(high, lower)))
    distance = f"{round_down(least)} to {most}" if least > 0 else f"at most {most}"
    return f"your {shown} is off by {distance}"
