"""A certificate for people to read. Bounds are rounded outward, so the printed ones hold too."""

import math
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal

from majorant.certificate import Certificate, Interval

DIGITS = 5


def _rounded(value: float, digits: int, rounding: str) -> str:
    exact = Context(prec=digits, rounding=rounding).plus(Decimal(value))
    return format(exact, "f" if -5 < exact.adjusted() < digits else "e")


def round_down(value: float, digits: int = DIGITS) -> str:
    return _rounded(value, digits, ROUND_FLOOR)


def round_up(value: float, digits: int = DIGITS) -> str:
    return _rounded(value, digits, ROUND_CEILING)


def format_interval(interval: Interval, name: str) -> str:
    """With enough digits to show the interval's width."""
    size, width = max(abs(interval.lower), abs(interval.upper)), interval.upper - interval.lower
    shared = math.log10(size / width) if width > 0 else 17
    digits = min(max(DIGITS, math.ceil(shared) + 3), 17)
    return f"{round_down(interval.lower, digits)} <= {name} <= {round_up(interval.upper, digits)}"


def format_summary(certificate: Certificate) -> str:
    problem = certificate.problem
    cells, measure = (
        ("triangles", "area") if problem.mesh.dimension == 2 else ("tetrahedra", "volume")
    )
    bounds = f"{round_down(certificate.lower)} <= error <= {round_up(certificate.upper)}"
    rows = [("Guaranteed", f"{bounds}  (energy norm)")]
    if certificate.quantity is not None and problem.quantity is not None:
        name = f"{problem.quantity.kind} ({problem.quantity.name})"
        rows.append(("Guaranteed", format_interval(certificate.quantity, name)))
    if certificate.energy > 0 and math.isfinite(share := certificate.upper / certificate.energy):
        energy = f"{certificate.energy:.{DIGITS}g}"
        rows.append(("Relative", f"at most {round_up(100 * share, 3)}% of the norm of v, {energy}"))
    if certificate.error is not None:
        rows.append(
            ("True error", f"{certificate.error:.{DIGITS}g}  (by quadrature, from `exact`)")
        )
    steps = f", after {len(certificate.history)} steps" if len(certificate.history) > 1 else ""
    seconds = ", ".join(f"{stage} {time:.2f} s" for stage, time in certificate.seconds.items())
    rows += [
        ("Mesh", f"{certificate.cells:,} {cells}, {measure} {certificate.measure:.10g}{steps}"),
        ("Solution", f"degree {certificate.order}, {certificate.dofs:,} unknowns"),
        ("Method", f"{certificate.method}; {seconds}"),
    ]
    rows += [("Assumption", text) for text in certificate.assumptions]
    rows += [("Note", text) for text in certificate.notes]
    # A line break in a name from a mesh must not start a line of its own.
    return "\n".join(f"{label:<12}{' '.join(text.splitlines())}" for label, text in rows)
