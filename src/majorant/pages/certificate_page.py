"""One certificate as a picture, and as a page that prints on one sheet."""

from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path

from majorant.pages.drawing.pictures import draw_cells, draw_solution
from majorant.pages.drawing.progress import draw_run
from majorant.pages.drawing.sheet import Sheet, styled
from majorant.pages.files import CERTIFICATE_FILE, PICTURE_FILE
from majorant.pages.html import write_page
from majorant.results.certificate import Certificate
from majorant.support.errors import WARNING


def write_certificate(certificate: Certificate, directory: Path, title: str) -> None:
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
        title=title,
        picture=picture,
        version=version("majorant"),
        built=f"{datetime.now(UTC):%Y-%m-%d %H:%M} UTC",
    )
