"""Prove what a result file states, and say for each claim what came of it."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from math import inf
from os import PathLike

from flint import ctx

from majorant.exact.errors import Invalid, OutOfScope, require
from majorant.exact.expressions import Interval, formula
from majorant.exact.problem import Problem
from majorant.exact.stored import Stored
from majorant.exact.theorems import Theorems
from majorant.exact.workers import Workers

PRECISION = 256
ERROR, NORM = "|||u - v|||", "|||v|||"


@dataclass(frozen=True)
class Claim:
    """An interval that a file states, and the one that is proved, or else the `reason` for none."""

    name: str
    stated: Interval
    proved: Interval | None
    reason: str = ""

    @property
    def holds(self) -> bool:
        lower, upper = self.stated
        return self.proved is not None and lower <= self.proved[0] and self.proved[1] <= upper


def prove(
    path: str | PathLike[str], jobs: int = 1, progress: Callable[[str], None] | None = None
) -> list[Claim]:
    """Return the claims of a result file: the error, the norm of v, and each quantity.

    Raises `Invalid` if the file breaks a hypothesis, and `OutOfScope` if it is not covered.
    """
    try:
        with ctx.workprec(PRECISION):
            problem = Problem(Stored(path))
            return list(_claims(Theorems(problem, Workers(len(problem.cells), jobs, progress))))
    except RecursionError:
        raise OutOfScope("an expression is nested too deeply") from None
    except (LookupError, TypeError, ValueError, AttributeError, OverflowError) as error:
        raise Invalid(f"an array or an attribute is malformed ({error!r:.80})") from error


def _ends(entry: dict[str, float | None]) -> Interval:
    lower, upper = entry["lower"], entry["upper"]
    return -inf if lower is None else lower + 0, inf if upper is None else upper + 0


def _claims(theorems: Theorems) -> Iterator[Claim]:
    problem, stored = theorems.problem, theorems.problem.stored
    summary, asked = stored.attributes["summary"], stored.attributes["problem"]
    yield Claim(ERROR, _ends(summary), theorems.error())
    if "energy_bounds" in summary:
        yield Claim(NORM, _ends(summary["energy_bounds"]), theorems.norm_of_v())
    only = [asked["quantity"] | {"name": "quantity"}] if asked.get("quantity") else []
    quantities = only if stored.version == 1 else asked["quantities"]
    # The summary repeats the quantity of that name under a key of its own.
    stated = list(summary.get("quantities", {}).items())
    stated += [("quantity", summary["quantity"])] if "quantity" in summary else []
    names = [quantity["name"] for quantity in quantities]
    require({name for name, _ in stated} <= set(names), "it states a quantity that it lacks")
    earlier: list[Interval | None] = []
    for i, (name, kind) in enumerate((q["name"], q["kind"]) for q in quantities):
        members, adjoint, reason = f"quantities/{i}/members", f"quantities/{i}/adjoint", ""
        if stored.version == 1:
            members, adjoint = "quantity/members", "adjoint"
        try:
            if kind == "formula":
                row = stored.indices(f"quantities/{i}/formula", len(problem.table), 1)[0]
                proved = formula(problem.table, row, earlier)
            elif kind in ("current", "boundary_mean", "mean", "energy"):
                count = len(problem.cells if kind in ("mean", "energy") else problem.sides)
                proved = theorems.quantity(kind, stored.members(members, count), adjoint)
            else:
                raise OutOfScope(f"a {kind} value")
        except OutOfScope as why:
            proved, reason = None, str(why)
        earlier.append(proved)
        for ends in dict.fromkeys(_ends(entry) for key, entry in stated if key == name):
            yield Claim(name, ends, proved, reason)
