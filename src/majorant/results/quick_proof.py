"""An exact proof of a fresh result, for the certificate and the report, if it is quick."""

from math import comb
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

from majorant.results.certificate import Certificate
from majorant.results.store.results import write_result
from majorant.results.verification import verify_exactly

# About five seconds on one core. It is a count, so that the outcome is the same on every machine.
MAX_WORK = 170_000
PROVED, PARTLY, OUT_OF_SCOPE = "proved", "partly", "out of scope"
NOT_CONFIRMED, NOT_TRIED = "not confirmed", "not tried"


class QuickProof(NamedTuple):
    """`status` is one of the words above. `names` are the claims that are proved.

    `remarks` say what failed or was out of scope, and how the problem was changed for the proof.
    """

    status: str
    names: tuple[str, ...] = ()
    remarks: tuple[str, ...] = ()


def _work(certificate: Certificate) -> int:
    """Count the nodal values that the checker's passes over the cells go through."""
    d = certificate.problem.mesh.dimension
    passes = 2 + sum(q.kind not in ("point", "formula") for q in certificate.problem.quantities)
    return (
        len(certificate.problem.mesh.cells)
        * d**2
        * comb(certificate.witness.best.degree + d, d)
        * passes
    )


def quick_proof(certificate: Certificate) -> QuickProof:
    """Return what `majorant verify --exact` would say of this result, unless that takes long."""
    if _work(certificate) > MAX_WORK:
        return QuickProof(NOT_TRIED)
    with TemporaryDirectory() as folder:
        write_result(Path(folder) / "result.h5", certificate)
        found = verify_exactly(Path(folder) / "result.h5", jobs=1)
    names = tuple(claim.name for claim in found.claims if claim.holds)
    if found.failures:
        return QuickProof(NOT_CONFIRMED, names, found.failures)
    remarks = tuple(f"Out of scope: {text}." for text in found.out_of_scope) + found.notes
    return QuickProof(PROVED if found else PARTLY if names else OUT_OF_SCOPE, names, remarks)
