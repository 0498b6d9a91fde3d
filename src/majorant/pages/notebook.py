"""A certificate as a piece of HTML for a notebook, which styles nothing outside itself."""

from majorant.pages.html import render
from majorant.pages.rows import ASSUMED, MISSED, answer_rows, detail_rows
from majorant.results.certificate import Certificate
from majorant.results.wording import standing_assumptions


def notebook_html(certificate: Certificate, title: str) -> str:
    """Return the lines of the command's summary as a table, with all text escaped."""
    return render(
        "notebook.html",
        title=title,
        answer=answer_rows(certificate) + ([] if certificate.converged else [("Warning", MISSED)]),
        details=list(detail_rows(certificate)),
        assumed=ASSUMED,
        assumptions=standing_assumptions(certificate),
    )
