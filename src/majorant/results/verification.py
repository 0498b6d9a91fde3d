"""Check a stored result, solving nothing: with the trusted core, or in exact arithmetic."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from math import inf
from os import PathLike
from typing import TYPE_CHECKING

from majorant.support.errors import InputError

if TYPE_CHECKING:
    from majorant.core.bounds.evaluate import Bounds
    from majorant.core.data_proofs.proved import ProvedData
    from majorant.exact.proof import Claim
    from majorant.results.certificate import Certificate

# Another machine's BLAS rounds differently.
RELATIVE_SLACK = 1e-9
OLD_SLACK = 1e-5
# The slacks of quadrature with which results bound |||v|||, and last a finer one.
ENERGY_TOLERANCES = (1e-4, 3e-3, None, 1e-8)
ROUNDED = (
    "Some constants, such as a quotient or pi, are no doubles. The proof is for the problem that "
    "has the stored doubles in their place."
)


@dataclass(frozen=True)
class Verification:
    """True if the file supports all its numbers; `failures` says what it does not support.

    An exact check also fills the rest. `out_of_scope` says what it could not decide, which makes
    this False as well. `claims` holds each stated interval beside the proved one, and `notes` say
    how the problem that was proved differs from the one that was stated.

    `warnings` are the result's own: its bounds may hold for another problem than the one meant.
    """

    failures: tuple[str, ...]
    out_of_scope: tuple[str, ...] = ()
    claims: tuple["Claim", ...] = ()
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    def __bool__(self) -> bool:
        return not (self.failures or self.out_of_scope)


def verify(
    path: str | PathLike[str],
    *,
    exact: bool = False,
    progress: Callable[[str], None] | None = None,
) -> Verification:
    """Evaluate the bounds again from the stored problem, mesh, v and y, and compare.

    With `exact`, an independent checker does so in exact arithmetic, and calls `progress` with a
    line every few seconds. Raises `InputError` if the file cannot be read as a result.
    """
    from majorant.results.store import read_result
    from majorant.support.threads import available_threads

    if exact:
        outcome = verify_exactly(path, available_threads(), progress)
        # A file that fails may be one that cannot be read as a certificate.
        return replace(outcome, warnings=read_result(path).warnings) if outcome.claims else outcome
    return _verify_with_core(path)


def verify_exactly(
    path: str | PathLike[str], jobs: int, progress: Callable[[str], None] | None = None
) -> Verification:
    """Return what the exact checker makes of a result file, using up to `jobs` processes."""
    import numpy as np

    from majorant.exact.errors import Invalid, OutOfScope
    from majorant.exact.proof import prove
    from majorant.results.store import read_record

    # This refuses a damaged or foreign file by name. The proof reads the file for itself.
    radii = read_record(path, "result").arrays.get("expressions/radius", 0)
    try:
        claims = tuple(prove(path, jobs, progress))
    except Invalid as error:
        return Verification((f"no bound can be proved from its contents: {error}",))
    except OutOfScope as error:
        return Verification((), (str(error),))
    failures = tuple(
        f"it states [{claim.stated[0]:.17g}, {claim.stated[1]:.17g}] for {claim.name}, but only "
        f"[{claim.proved[0]:.17g}, {claim.proved[1]:.17g}] is proved"
        for claim in claims
        if claim.proved is not None and not claim.holds
    )
    reasons = dict.fromkeys(claim.reason for claim in claims if claim.proved is None)
    out_of_scope = tuple(
        f"{reason} ({', '.join(claim.name for claim in claims if claim.reason == reason)})"
        for reason in reasons
    )
    return Verification(failures, out_of_scope, claims, (ROUNDED,) if np.any(radii) else ())


def _verify_with_core(path: str | PathLike[str]) -> Verification:
    from majorant.core.bounds.evaluate import evaluate_with, prove_data
    from majorant.core.data_proofs.proved import ProvedData
    from majorant.inputs.meshes.checks import check_mesh
    from majorant.results.certificate import Interval
    from majorant.results.store import read_record, read_result
    from majorant.support.threads import use_threads

    stored = read_result(path)
    try:
        with use_threads(None):
            check_mesh(stored.problem.mesh)
            data = prove_data(stored.problem, stored.method)
            proved = evaluate_with(data, stored.witness, stored.method)
            failures = _failures(stored, data, proved, False)
            if failures and (is_old := read_record(path, "result").version == 1):
                failures = _failures(stored, data, proved, True)
            if failures:
                # Another release or machine may have split its cells differently for quadrature.
                finer = ProvedData(stored.problem, data.tolerance / 1000)
                again = _failures(
                    stored, finer, evaluate_with(finer, stored.witness, stored.method), is_old
                )
                failures = {name: text for name, text in failures.items() if name in again}
            # If a file states no bounds of |||v|||, its `energy` is read as their lower end.
            if stored.energy_bounds != Interval(stored.energy, inf):
                failures |= _energy_failures(stored, data)
    except InputError as error:
        return Verification((f"no bound can be proved from its contents: {error}",))
    return Verification(tuple(failures.values()), warnings=stored.warnings)


def _energy_failures(stored: "Certificate", data: "ProvedData") -> dict[str, str]:
    """The ends of `energy_bounds` that no quadrature supports, each with its message."""
    from majorant.core.bounds.residual import energy_norm
    from majorant.core.data_proofs.proved import ProvedData

    stated, least, most = stored.energy_bounds, 0.0, inf
    for tolerance in ENERGY_TOLERANCES:
        if tolerance == ENERGY_TOLERANCES[-1]:
            data = ProvedData(stored.problem, data.tolerance / 1000)
        low, _, high = energy_norm(data, stored.witness.v, tolerance=tolerance)
        least, most = max(least, low), min(most, high)
        slack = RELATIVE_SLACK * most
        failures = _unsupported(
            [
                ("energy_bounds.lower", stated.lower, least, -1, slack),
                ("energy_bounds.upper", stated.upper, most, 1, slack),
            ]
        )
        if not failures:
            break
    return failures


def _failures(
    stored: "Certificate", data: "ProvedData", proved: "Bounds", is_old: bool
) -> dict[str, str]:
    """The claims that go beyond what is proved, each with its message.

    Format version 1 did not charge the rounding of the data. That much is forgiven, if it is tiny.
    """
    from majorant.core.bounds.residual import energy_norm

    # Only proved numbers set the slack, so that a file cannot choose its own.
    size = energy_norm(data, stored.witness.v)[2] if is_old else 0
    slack = is_old * (OLD_SLACK * proved.upper + 1e-12 * size)
    claims = [
        ("upper", stored.upper, proved.upper, 1, slack + RELATIVE_SLACK * proved.upper),
        ("lower", stored.lower, proved.lower, -1, slack + RELATIVE_SLACK * proved.lower),
    ]
    for name, interval in stored.quantities.items():
        if (found := proved.quantities.get(name)) is None:
            return {name: f"it states the quantity {name!r}, but holds no evidence for it"}
        # An end is judged by the width, since an offset in u may be far larger.
        width = (found.upper - found.lower) / 2 if found.upper - found.lower < inf else 0
        slack = RELATIVE_SLACK * width + found.rounding / 2
        if is_old:
            slack += OLD_SLACK * width + min(found.rounding, 10 * interval.half_width)
            slack += RELATIVE_SLACK * min(abs(found.lower), abs(found.upper)) if width else 0
        claims.append((f"{name}.lower", interval.lower, found.lower, -1, slack))
        claims.append((f"{name}.upper", interval.upper, found.upper, 1, slack))
    return _unsupported(claims)


def _unsupported(claims: list[tuple[str, float, float, int, float]]) -> dict[str, str]:
    """Each has a name, the stored and the proved value, +1 if larger is weaker, and the slack."""
    return {
        name: f"it states {name} = {claim:.17g}, but its contents support only {value:.17g}"
        for name, claim, value, sign, slack in claims
        if value != claim and not sign * (value - claim) <= slack
    }
