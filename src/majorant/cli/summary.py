"""A certificate for people to read. Bounds are rounded outward, so the printed ones hold too."""

import math
from collections.abc import Iterator

from majorant.inputs.problem_file.quantities import UNNAMED
from majorant.results.certificate import Certificate, Interval
from majorant.results.verification import Verification
from majorant.results.wording import label, meaning, off_by
from majorant.support.digits import DIGITS, interval_digits, round_down, round_up
from majorant.support.errors import WARNING


def format_interval(interval: Interval, name: str) -> str:
    """Write `lower <= name <= upper`, with enough digits to show the width."""
    digits = interval_digits(interval.lower, interval.upper)
    return f"{round_down(interval.lower, digits)} <= {name} <= {round_up(interval.upper, digits)}"


def _quantity_rows(certificate: Certificate) -> Iterator[tuple[str, str]]:
    for quantity in certificate.problem.quantities:
        if (interval := certificate.quantities.get(quantity.name)) is None:
            continue
        if quantity.name == UNNAMED:
            yield "Guaranteed", format_interval(interval, f"{label(quantity)} ({quantity.subject})")
        else:
            yield "Guaranteed", f"{format_interval(interval, quantity.name)}  ({meaning(quantity)})"
        if quantity.name in certificate.values:
            yield "", off_by(certificate.values[quantity.name], interval)


def format_summary(certificate: Certificate) -> str:
    """Return the lines that `majorant certify` prints: the bounds first, then how they came."""
    problem = certificate.problem
    cells, measure = (
        ("triangles", "area") if problem.mesh.dimension == 2 else ("tetrahedra", "volume")
    )
    bounds = f"{round_down(certificate.lower)} <= error <= {round_up(certificate.upper)}"
    rows = [("Guaranteed", f"{bounds}  (energy norm)")]
    rows += _quantity_rows(certificate)
    rows += [("Warning", text) for text in certificate.warnings]
    size = certificate.energy_bounds.lower
    if size > 0 and math.isfinite(share := certificate.upper / size):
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
        *(
            ("Boundary", f"{part.name}: {part.describe(problem.mesh.dimension)}")
            for part in certificate.boundary
        ),
        ("Solution", f"degree {certificate.order}, {certificate.dofs:,} unknowns"),
        ("Method", f"{certificate.method}; {seconds}"),
    ]
    rows += [("Assumption", text) for text in certificate.assumptions]
    rows += [("Note", text) for text in certificate.notes if not text.startswith(WARNING)]
    return _as_lines(rows)


def format_proof(outcome: Verification) -> str:
    """Return the lines that `majorant verify --exact` prints: each claim's own interval first."""
    rows = []
    for claim in outcome.claims:
        if claim.proved is None:
            rows.append(("Not checked", f"{claim.name}: {claim.reason}"))
            continue
        text = (
            f"{round_down(claim.proved[0], 17)} <= {claim.name} <= {round_up(claim.proved[1], 17)}"
        )
        place = "within" if claim.holds else "NOT within"
        rows.append(("Proved", f"{text}  ({place} the stored interval)"))
    return _as_lines(rows + [("Note", text) for text in outcome.notes])


def _as_lines(rows: list[tuple[str, str]]) -> str:
    # A line break in a name from a mesh must not start a line of its own.
    return "\n".join(f"{head:<12}{' '.join(text.splitlines())}" for head, text in rows)
