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
OLD_SLACK = 1e-5


@dataclass(frozen=True)
class Verification:
    """True if the file supports its numbers; otherwise `failures` says what it does not support.

    `warnings` are the result's own: its bounds may hold for another problem than the one meant.
    """

    failures: tuple[str, ...]
    warnings: tuple[str, ...] = ()

    def __bool__(self) -> bool:
        return not self.failures


def verify(path: str | PathLike[str]) -> Verification:
    """Evaluate the bounds again from the stored problem, mesh, v and y, and compare.

    Raises `InputError` if the file cannot be read as a result.
    """
    from majorant.core.bounds.evaluate import evaluate_with, prove_data
    from majorant.core.data_proofs.proved import ProvedData
    from majorant.inputs.meshes.checks import check_mesh
    from majorant.results.store import read_record, read_result
    from majorant.support.threads import use_threads

    stored = read_result(path)
    try:
        with use_threads(None):
            check_mesh(stored.problem.mesh)
            data = prove_data(stored.problem, stored.method)
            proved = evaluate_with(data, stored.witness, stored.method)
            failures = _failures(stored, proved, False)
            if failures and (is_old := read_record(path, "result").version == 1):
                failures = _failures(stored, proved, True)
            if failures:
                # Another release or machine may have split its cells differently for quadrature.
                data = ProvedData(stored.problem, data.tolerance / 1000)
                again = _failures(
                    stored, evaluate_with(data, stored.witness, stored.method), is_old
                )
                failures = {name: text for name, text in failures.items() if name in again}
    except InputError as error:
        return Verification((f"no bound can be proved from its contents: {error}",))
    return Verification(tuple(failures.values()), stored.warnings)


def _failures(stored: "Certificate", proved: "Bounds", is_old: bool) -> dict[str, str]:
    """The claims that go beyond what is proved, each with its message.

    Format version 1 did not charge the rounding of the data. That much is forgiven, if it is tiny.
    """
    slack = is_old * (OLD_SLACK * stored.upper + 1e-12 * stored.energy)
    # Name, stored value, proved value, +1 if a larger value is the weaker claim, and the slack.
    claims = [
        ("upper", stored.upper, proved.upper, 1, slack),
        ("lower", stored.lower, proved.lower, -1, slack),
    ]
    for name, interval in stored.quantities.items():
        if (found := proved.quantities.get(name)) is None:
            return {name: f"it states the quantity {name!r}, but holds no evidence for it"}
        width = interval.half_width
        slack = OLD_SLACK * width + min(found.rounding, 10 * width) if is_old else 0
        claims.append((f"{name}.lower", interval.lower, found.lower, -1, slack))
        claims.append((f"{name}.upper", interval.upper, found.upper, 1, slack))
    return {
        name: f"it states {name} = {claim:.17g}, but its contents support only {value:.17g}"
        for name, claim, value, sign, slack in claims
        if value != claim
        and not sign * (value - claim) <= slack + RELATIVE_SLACK * min(abs(claim), abs(value))
    }
