"""Check a stored result with the trusted core alone, solving nothing."""

from dataclasses import dataclass
from os import PathLike
from typing import TYPE_CHECKING

from majorant.support.errors import InputError

if TYPE_CHECKING:
    from majorant.core.bounds.evaluate import Bounds
    from majorant.results.certificate import Certificate

# Another machine's BLAS rounds differently.
RELATIVE_SLACK = 1e-9


@dataclass(frozen=True)
class Verification:
    """True if the file supports its numbers; otherwise `failures` says what it does not support."""

    failures: tuple[str, ...]

    def __bool__(self) -> bool:
        return not self.failures


def verify(path: str | PathLike[str]) -> Verification:
    """Evaluate the bounds again from the stored problem, mesh, v and y, and compare.

    Raises `InputError` if the file cannot be read as a result.
    """
    from majorant.core.bounds.evaluate import evaluate_with, prove_data
    from majorant.core.data_proofs.proved import ProvedData
    from majorant.inputs.meshes.checks import check_mesh
    from majorant.results.store import read_result
    from majorant.support.threads import use_threads

    stored = read_result(path)
    try:
        with use_threads(None):
            check_mesh(stored.problem.mesh)
            data = prove_data(stored.problem, stored.method)
            failures = _failures(stored, evaluate_with(data, stored.witness, stored.method))
            if failures:
                # Another release or machine may have split its cells differently for quadrature.
                data = ProvedData(stored.problem, data.tolerance / 1000)
                failures = _failures(stored, evaluate_with(data, stored.witness, stored.method))
    except InputError as error:
        return Verification((f"no bound can be proved from its contents: {error}",))
    return Verification(failures)


def _failures(stored: "Certificate", proved: "Bounds") -> tuple[str, ...]:
    # Name, stored value, proved value, and +1 if a larger value is the weaker claim.
    claims = [("upper", stored.upper, proved.upper, 1), ("lower", stored.lower, proved.lower, -1)]
    for name, interval in stored.quantities.items():
        if name not in proved.quantities:
            return (f"it states the quantity {name!r}, but holds no evidence for it",)
        claims.append((f"{name}.lower", interval.lower, proved.quantities[name].lower, -1))
        claims.append((f"{name}.upper", interval.upper, proved.quantities[name].upper, 1))
    return tuple(
        f"it states {name} = {claim:.17g}, but its contents support only {value:.17g}"
        for name, claim, value, sign in claims
        if value != claim
        and not sign * (value - claim) <= RELATIVE_SLACK * min(abs(claim), abs(value))
    )
