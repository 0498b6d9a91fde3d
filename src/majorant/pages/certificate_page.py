"""One certificate as a picture, and as a page that states the problem and its bounds."""

import io
from collections.abc import Iterator
from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path
from typing import NamedTuple

from majorant.core.mesh import Group, Mesh
from majorant.inputs.posing.ties import is_nonzero
from majorant.pages.drawing.pictures import draw_cells, draw_solution
from majorant.pages.drawing.progress import draw_run
from majorant.pages.drawing.setting import setting_figure
from majorant.pages.drawing.sheet import Sheet, styled
from majorant.pages.files import CERTIFICATE_FILE, DPI, PANEL_INCHES, PICTURE_FILE
from majorant.pages.html import data_uri, write_page
from majorant.pages.origin import Origin
from majorant.pages.rows import relative_bound
from majorant.pages.statement import data_rows, sides
from majorant.results.certificate import Certificate, Interval
from majorant.results.quick_proof import quick_proof
from majorant.results.wording import label, meaning, off_by, remarks, standing_assumptions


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


def result_sheet(certificate: Certificate) -> Sheet:
    """Return the three panels of a result: v, the indicators, and the bound's history or parts."""
    with styled():
        sheet = Sheet(3)
        draw_solution(sheet, certificate)
        problem, indicators = certificate.problem, certificate.indicators
        draw_cells(sheet, "Where to refine", problem, indicators, "cell indicator")
        draw_run(sheet, certificate)
    return sheet


def _setting(mesh: Mesh, parts: list[Group], shows_regions: bool) -> tuple[str, bool]:
    """The picture of the problem as an address, and whether it needs the width of the page."""
    figure, image = setting_figure(mesh, parts, shows_regions), io.BytesIO()
    figure.savefig(image, format="png", dpi=DPI, bbox_inches="tight", pad_inches=0.08)
    return data_uri("image/png", image.getvalue()), figure.get_figwidth() > 2 * PANEL_INCHES


def write_certificate(certificate: Certificate, directory: Path, origin: Origin) -> None:
    """Write the picture and the page into `directory`, which must exist."""
    picture, problem, stated = directory / PICTURE_FILE, certificate.problem, origin.problem()
    data = list(data_rows(stated, problem.mesh)) if stated else []
    conditions, parts = sides(certificate)
    with styled():
        result_sheet(certificate).save(picture)
        setting, is_wide = _setting(problem.mesh, parts, any(row.colour for row in data))
    write_page(
        directory / CERTIFICATE_FILE,
        "certificate.html",
        c=certificate,
        origin=origin,
        description=stated and stated.description,
        data=data,
        conditions=conditions,
        setting=setting,
        is_wide=is_wide,
        relative=relative_bound(certificate),
        assumptions=standing_assumptions(certificate),
        notes=remarks(certificate),
        claims=list(_claims(certificate)),
        has_reaction=is_nonzero(problem.reaction).any(),
        has_transfer=is_nonzero(problem.transfer).any(),
        proof=quick_proof(certificate),
        title=origin.title,
        picture=picture,
        version=version("majorant"),
        built=f"{datetime.now(UTC):%Y-%m-%d %H:%M} UTC",
    )
