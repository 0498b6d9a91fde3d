"""A certificate for people to read. Bounds are rounded outward, so the printed ones hold too."""

import math
from collections.abc import Iterator
from pathlib import Path

from majorant.cli.terminal import labelled
from majorant.inputs.problem_file.quantities import UNNAMED
from majorant.pages.files import CERTIFICATE_FILE
from majorant.results.certificate import Certificate
from majorant.results.wording import (
    error_bounds,
    format_interval,
    label,
    meaning,
    off_by,
    remarks,
    standing_assumptions,
)
from majorant.support.digits import DIGITS, round_up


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


def format_summary(
    certificate: Certificate, verbose: bool = False, folder: Path | None = None
) -> str:
    """Return the lines that `majorant certify` prints: what was asked for, then how it came.

    `verbose` spells out the standing assumptions, and `folder` is where the files were written.
    """
    error = [("Guaranteed", f"{error_bounds(certificate)}  (energy norm)")]
    quantities = list(_quantity_rows(certificate))
    answer = [*(quantities or error), *(("Warning", text) for text in certificate.warnings)]
    rows = [("Error", error[0][1])] if quantities else []
    rows += _size_rows(certificate)
    rows += _setting_rows(certificate)
    rows += [("Note", text) for text in remarks(certificate)]
    standing = standing_assumptions(certificate)
    if verbose:
        rows += [("Assumption", text) for text in standing]
    else:
        gist = "the mesh is the domain, and a margin covers rounding"
        rows.append(("Assumes", f"{gist}; --verbose lists all {len(standing)}"))
    if folder is not None:
        rows.append(("Written", f"{folder / CERTIFICATE_FILE}, with the result files beside it"))
    return f"{labelled(answer)}\n\n{labelled(rows)}"


def _size_rows(certificate: Certificate) -> Iterator[tuple[str, str]]:
    size = certificate.energy_bounds.lower
    if size > 0 and math.isfinite(share := certificate.upper / size):
        energy = f"{certificate.energy:.{DIGITS}g}"
        yield "Relative", f"at most {round_up(100 * share, 3)}% of the norm of v, {energy}"
    if certificate.error is not None:
        yield "True error", f"{certificate.error:.{DIGITS}g}  (by quadrature, from `exact`)"


def _setting_rows(certificate: Certificate) -> Iterator[tuple[str, str]]:
    dimension = certificate.problem.mesh.dimension
    cells, measure = ("triangles", "area") if dimension == 2 else ("tetrahedra", "volume")
    steps = f", after {len(certificate.history)} steps" if len(certificate.history) > 1 else ""
    seconds = ", ".join(f"{stage} {time:.2f} s" for stage, time in certificate.seconds.items())
    yield "Mesh", f"{certificate.cells:,} {cells}, {measure} {certificate.measure:.10g}{steps}"
    for part in certificate.boundary:
        yield "Boundary", f"{part.name}: {part.describe(dimension)}"
    yield "Solution", f"degree {certificate.order}, {certificate.dofs:,} unknowns"
    yield "Method", f"{certificate.method}; {seconds}"
