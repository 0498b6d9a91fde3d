"""Certify one solution on one mesh."""

from collections.abc import Callable
from time import perf_counter

import numpy as np

from majorant.core.bounds.evaluate import Bounds, prove_data
from majorant.core.bounds.residual import energy_norm
from majorant.core.bounds.transport import trees
from majorant.core.data_proofs.proved import ProvedData
from majorant.core.elements.function import Function
from majorant.core.problem import PosedProblem
from majorant.results.assumptions import assumptions
from majorant.results.certificate import Certificate, Interval
from majorant.results.own_values import own_values
from majorant.results.true_error import TOLERANCE, cell_errors
from majorant.support.arrays import Indices, norm
from majorant.support.digits import round_up
from majorant.support.errors import InputError
from majorant.support.threads import thread_count
from majorant.witness import methods
from majorant.witness.solvers.galerkin import solve

Progress = Callable[[str], None]
# The slack of quadrature in |||v|||; and in that and the squared true error, without `polish`.
ENERGY, ROUGH_ENERGY, ROUGH_ERROR = 1e-4, 3e-3, 1e-4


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
    if problem.absorbs:
        # A weight that is zero after all would leave the solver with a singular matrix.
        trees(data)
    # The load is the projection that the method's flux will balance.
    projected = order + (method == "enclosure")
    if solution is None:
        data.source(projected), data.neumann(projected)
    proved = perf_counter()
    is_given = solution is not None
    if solution is None:
        report(f"solving with degree {order}")
        solution = solve(problem, order, data, projected)
    solved = perf_counter()
    report(f"bounding the error of {len(solution.values):,} unknowns ({method})")
    witness, bounds = methods.BY_NAME[method](data, solution, polish)
    seconds = {"solve": solved - proved, "bound": perf_counter() - solved + proved - started}

    slack = TOLERANCE if polish else ROUGH_ERROR
    error = None if problem.exact is None else norm(cell_errors(problem, solution, slack))
    least, energy, most = energy_norm(data, solution, tolerance=ENERGY if polish else ROUGH_ENERGY)
    aims = {name: found.indicators for name, found in bounds.quantities.items()}
    indicators = np.linalg.norm(list(aims.values()), axis=0) if aims else bounds.indicators
    return Certificate(
        method=method,
        lower=bounds.lower,
        upper=bounds.upper,
        error=error if error is None or np.isfinite(error) else None,
        energy=energy,
        energy_bounds=Interval(least, most),
        rounding={name: found.rounding for name, found in bounds.quantities.items()},
        quantity=None,
        quantities={name: Interval(x.lower, x.upper) for name, x in bounds.quantities.items()},
        values=own_values(data, solution) if is_given else {},
        aims=aims,
        parts=bounds.parts,
        assumptions=assumptions(data),
        notes=(*problem.notes, *_remarks(bounds, error), *_level(data, is_given)),
        seconds=seconds,
        threads=thread_count(),
        indicators=indicators,
        problem=problem,
        witness=witness,
        forests=forests(data),
    )


def forests(data: ProvedData) -> Indices:
    """Each node's parent, or −1, in each tree of the bounds: hints for the exact checker."""
    parents = np.array([tree.parents[:-1] for tree in trees(data)], dtype=np.int32)
    return np.where(parents == parents.shape[1], -1, parents)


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
    remarks += [
        f"The formula of {name} may be undefined on the intervals of its quantities, as when a "
        "divisor may be 0, so it has no bound yet; ask for a tolerance, or use a finer mesh."
        for name, found in bounds.quantities.items()
        if np.isinf(found.upper)
    ]
    return remarks


def _level(data: ProvedData, is_given: bool) -> list[str]:
    if not data.problem.is_free:
        return []
    notes = []
    if is_given and data.problem.quantities:
        notes.append("For its own values of the quantities, v was shifted to the mean zero too.")
    if data.imbalance:
        notes.append(
            f"The data are proved to balance to {round_up(data.imbalance, 1)}; whatever is left is "
            "taken off the source, evenly."
        )
    return notes
