"""What the command prints for people to read."""

from pathlib import Path

from majorant.cli.terminal import labelled
from majorant.pages.files import CERTIFICATE_FILE
from majorant.pages.rows import ASSUMED, answer_rows, detail_rows
from majorant.results.certificate import Certificate
from majorant.results.verification import Verification
from majorant.results.wording import standing_assumptions
from majorant.support.digits import round_down, round_up


def format_summary(
    certificate: Certificate, verbose: bool = False, folder: Path | None = None
) -> str:
    """Return the lines that `majorant certify` prints: what was asked for, then how it came.

    `verbose` spells out the standing assumptions, and `folder` is where the files were written.
    """
    rows, standing = list(detail_rows(certificate)), standing_assumptions(certificate)
    if verbose:
        rows += [("Assumption", text) for text in standing]
    else:
        rows.append(("Assumes", f"{ASSUMED}; --verbose lists all {len(standing)}"))
    if folder is not None:
        rows.append(("Written", f"{folder / CERTIFICATE_FILE}, with the result files beside it"))
    return f"{labelled(answer_rows(certificate))}\n\n{labelled(rows)}"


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
    return labelled(rows + [("Note", text) for text in outcome.notes])
