"""One certificate as a picture, and as a page that prints on one sheet."""

from collections.abc import Iterator
from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path
from typing import NamedTuple

from majorant.inputs.posing.ties import is_nonzero
from majorant.pages.drawing.pictures import draw_cells, draw_solution
from majorant.pages.drawing.progress import draw_run
from majorant.pages.drawing.sheet import Sheet, styled
from majorant.pages.files import CERTIFICATE_FILE, PICTURE_FILE
from majorant.pages.html import write_page
from majorant.results.certificate import Certificate, Interval
from majorant.results.quick_proof import quick_proof
from majorant.results.wording import label, meaning, off_by
from majorant.support.errors import WARNING


class _Claim(NamedTuple):
    """One quantity as the page words it. `off_by` is empty unless the solution was given."""

    label: str
    meaning: str
    interval: Interval
    off_by: str


def _claims(certificate: Certificate) -> Iterator[_Claim]:
    for quantity in certificate.problem.quantities:
        if (interval := certificate.quantities.get(quantity.name)) is not None:
            value = certificate.values.get(quantity.name)
            distance = "" if value is None else off_by(value, interval)
            yield _Claim(label(quantity), meaning(quantity), interval, distance)


def write_certificate(certificate: Certificate, directory: Path, title: str) -> None:
    """Write the picture and the page into `directory`, which must exist."""
    picture = directory / PICTURE_FILE
    with styled():
        sheet = Sheet(3)
        draw_solution(sheet, certificate)
        problem, indicators = certificate.problem, certificate.indicators
        draw_cells(sheet, "Where to refine", problem, indicators, "cell indicator")
        draw_run(sheet, certificate)
        sheet.save(picture)
    write_page(
        directory / CERTIFICATE_FILE,
        "certificate.html",
        c=certificate,
        notes=[note for note in certificate.notes if not note.startswith(WARNING)],
        claims=list(_claims(certificate)),
        has_reaction=is_nonzero(problem.reaction).any(),
        has_transfer=is_nonzero(problem.transfer).any(),
        proof=quick_proof(certificate),
        title=title,
        picture=picture,
        version=version("majorant"),
        built=f"{datetime.now(UTC):%Y-%m-%d %H:%M} UTC",
    )
