"""Certify one solution on one mesh."""

from collections.abc import Callable
from time import perf_counter

import numpy as np

from majorant.core.bounds.evaluate import Bounds, prove_data
from majorant.core.bounds.residual import energy_norm
from majorant.core.elements.function import Function
from majorant.core.problem import PosedProblem
from majorant.results.assumptions import assumptions
from majorant.results.certificate import Certificate, Interval
from majorant.results.true_error import cell_errors
from majorant.support.arrays import norm
from majorant.support.errors import InputError
from majorant.support.threads import thread_count
from majorant.witness import methods
from majorant.witness.solvers.galerkin import solve

Progress = Callable[[str], None]


def certify_posed(
    problem: PosedProblem,
    *,
    method: str = "enclosure",
    order: int = 1,
    solution: Function | None = None,
    progress: Progress | None = None,
    polish: bool = True,
) -> Certificate:
    """Bound the error of `solution`, or of the Galerkin solution of degree `order`.

    With `polish`, a small problem may get a second attempt of higher degree. The bound's seconds
    hold the proofs about the data, though these come first so that bad data are never solved with.
    """
    report = progress or (lambda _: None)
    if solution is not None and solution.mesh is not problem.mesh:
        raise InputError("the solution lives on another mesh than the problem")
    started = perf_counter()
    report(f"checking the data on {len(problem.mesh.cells):,} cells")
    data = prove_data(problem, method)
    proved = perf_counter()
    if solution is None:
        report(f"solving with degree {order}")
        try:
            solution = solve(problem, order)
        except InputError:
            # Undefined data are the likely cause, and their own refusal says where.
            data.source(0), data.neumann(0)
            raise
    solved = perf_counter()
    report(f"bounding the error of {len(solution.values):,} unknowns ({method})")
    witness, bounds = methods.BY_NAME[method](data, solution, polish)
    seconds = {"solve": solved - proved, "bound": perf_counter() - solved + proved - started}

    error = None if problem.exact is None else norm(cell_errors(problem, solution))
    least, energy, most = energy_norm(data, solution)
    return Certificate(
        method=method,
        lower=bounds.lower,
        upper=bounds.upper,
        error=error if error is None or np.isfinite(error) else None,
        energy=energy,
        energy_bounds=Interval(least, most),
        rounding={"quantity": bounds.rounding} if bounds.quantity else {},
        quantity=None if bounds.quantity is None else Interval(*bounds.quantity),
        parts=bounds.parts,
        assumptions=assumptions(data),
        notes=(*problem.notes, *_remarks(bounds, error)),
        seconds=seconds,
        threads=thread_count(),
        indicators=bounds.indicators,
        problem=problem,
        witness=witness,
    )


def _remarks(bounds: Bounds, error: float | None) -> list[str]:
    remarks = []
    if error is not None and not np.isfinite(error):
        remarks.append("The gradient of `exact` is undefined somewhere, so no error is reported.")
    elif error is not None and not bounds.lower * (1 - 1e-4) <= error <= bounds.upper * (1 + 1e-4):
        remarks.append(
            "The distance to `exact` lies outside the bounds: check that `exact` solves this "
            "problem, with its source, its boundary data and a continuous normal flux."
        )
    unresolved = bounds.parts["coefficient_quadrature"] + bounds.parts.get("source_quadrature", 0)
    if unresolved > 0.1 * bounds.upper:
        remarks.append(
            "The data jump or vary sharply inside cells, which widens the bound; a mesh that "
            "follows the jump, or a finer one, will narrow it."
        )
    if bounds.parts["data_rounding"] > 0.1 * bounds.upper > 100 * bounds.parts["rounding"]:
        remarks.append(
            "A formula loses many of its digits to rounding, which widens the bound; write it "
            "without subtracting nearly equal terms."
        )
    return remarks
