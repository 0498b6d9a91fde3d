"""A certificate as labelled lines, for the terminal, `repr` and a notebook.

Bounds are rounded outward, so the digits shown hold too.
"""

import math
from collections.abc import Iterator

from majorant.inputs.problem_file.quantities import UNNAMED
from majorant.results.certificate import Certificate
from majorant.results.wording import error_bounds, format_interval, label, meaning, off_by, remarks
from majorant.support.digits import DIGITS, round_up

Row = tuple[str, str]
ASSUMED = "the mesh is the domain, and a margin covers rounding"
MISSED = "The tolerance was not reached; the bounds still hold."


def answer_rows(certificate: Certificate) -> list[Row]:
    """Return what was asked for: the quantities, or else the error; and then the warnings."""
    asked = list(_quantity_rows(certificate)) or [("Guaranteed", _error(certificate))]
    return [*asked, *(("Warning", text) for text in certificate.warnings)]


def detail_rows(certificate: Certificate) -> Iterator[Row]:
    """Yield how the answer came: the size of the error, the mesh and its parts, and the notes."""
    if certificate.quantities:
        yield "Error", _error(certificate)
    if (share := relative_bound(certificate)) is not None:
        energy = f"{certificate.energy:.{DIGITS}g}"
        yield "Relative", f"at most {round_up(100 * share, 3)}% of the norm of v, {energy}"
    if certificate.error is not None:
        yield "True error", f"{certificate.error:.{DIGITS}g}  (by quadrature, from `exact`)"
    dimension = certificate.problem.mesh.dimension
    cells, measure = ("triangles", "area") if dimension == 2 else ("tetrahedra", "volume")
    steps = f", after {len(certificate.history)} steps" if len(certificate.history) > 1 else ""
    seconds = ", ".join(f"{stage} {time:.2f} s" for stage, time in certificate.seconds.items())
    yield "Mesh", f"{certificate.cells:,} {cells}, {measure} {certificate.measure:.10g}{steps}"
    for part in certificate.boundary:
        yield "Boundary", f"{part.name}: {part.describe(dimension)}"
    yield "Solution", f"degree {certificate.order}, {certificate.dofs:,} unknowns"
    yield "Method", f"{certificate.method}; {seconds}"
    yield from (("Note", text) for text in remarks(certificate))


def relative_bound(certificate: Certificate) -> float | None:
    """Return a bound on the error as a share of the norm of v, if that is proved positive."""
    size = certificate.energy_bounds.lower
    return share if size > 0 and math.isfinite(share := certificate.upper / size) else None


def short_text(certificate: Certificate) -> str:
    """Return the bounds and the warnings, and say how many notes there are."""
    claims = [format_interval(interval, name) for name, interval in certificate.quantities.items()]
    lines = [*claims, error_bounds(certificate)]
    lines += [f"Warning: {text}" for text in certificate.warnings]
    lines += [] if certificate.converged else [MISSED]
    if count := len(remarks(certificate)):
        lines.append(f"see .notes for {count} remark{'s' * (count > 1)}")
    # A name from someone's file may hold control characters.
    lines = [line if line.isprintable() else repr(line)[1:-1] for line in lines]
    if len(lines) == 1:
        return f"<Certificate: {lines[0]}>"
    return "\n  ".join(["<Certificate:", *lines]) + ">"


def _error(certificate: Certificate) -> str:
    return f"{error_bounds(certificate)}  (energy norm)"


def _quantity_rows(certificate: Certificate) -> Iterator[Row]:
    for quantity in certificate.problem.quantities:
        if (interval := certificate.quantities.get(quantity.name)) is None:
            continue
        if quantity.name == UNNAMED:
            yield "Guaranteed", format_interval(interval, f"{label(quantity)} ({quantity.subject})")
        else:
            yield "Guaranteed", f"{format_interval(interval, quantity.name)}  ({meaning(quantity)})"
        if quantity.name in certificate.values:
            yield "", off_by(certificate.values[quantity.name], interval)
