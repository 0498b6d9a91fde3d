"""Check a stored result with the trusted core alone, solving nothing."""

from dataclasses import dataclass
from os import PathLike

from majorant.support.errors import InputError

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
    from majorant.core.bounds.evaluate import evaluate
    from majorant.inputs.meshes.checks import check_mesh
    from majorant.results.store import read_result
    from majorant.support.threads import use_threads

    stored = read_result(path)
    try:
        with use_threads(None):
            check_mesh(stored.problem.mesh)
            proved = evaluate(stored.problem, stored.witness, stored.method)
    except InputError as error:
        return Verification((f"no bound can be proved from its contents: {error}",))
    # Name, stored value, proved value, and +1 if a larger value is the weaker claim.
    claims = [("upper", stored.upper, proved.upper, 1), ("lower", stored.lower, proved.lower, -1)]
    if stored.quantity is not None:
        if proved.quantity is None:
            return Verification(("it states a quantity, but holds no evidence for one",))
        claims.append(("quantity.lower", stored.quantity.lower, proved.quantity[0], -1))
        claims.append(("quantity.upper", stored.quantity.upper, proved.quantity[1], 1))
    return Verification(
        tuple(
            f"it states {name} = {claim:.17g}, but its contents support only {value:.17g}"
            for name, claim, value, sign in claims
            if not sign * (value - claim) <= RELATIVE_SLACK * min(abs(claim), abs(value))
        )
    )
