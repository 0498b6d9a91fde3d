"""Choose the cells to refine, and carry the problem to the finer mesh."""

from dataclasses import replace

import numpy as np

from majorant.core.problem import PosedProblem
from majorant.inputs.posing.branches import with_branches
from majorant.support.arrays import Array
from majorant.witness.bisection import ALL_EDGES, LONGEST_EDGE, refine

# The share of the squared indicators that the marked cells hold.
BULK = 0.5
# A cell this far above the mean needs more than one bisection, and gets them in one step.
URGENT = 40
# A cell this small beside its coordinates has too few digits left for its midpoints.
RESOLUTION = 2.0**-46


def mark(problem: PosedProblem, indicators: Array) -> Array:
    """Dörfler's bulk marking. Near ties go together, so that rounding breaks no symmetry."""
    corners = problem.mesh.corners()
    is_resolved = np.ptp(corners, axis=1).max(axis=1) > RESOLUTION * np.abs(corners).max(
        axis=(1, 2)
    )
    squares = (indicators / (indicators.max() or 1)) ** 2
    ordered = np.sort(squares)[::-1]
    last = np.searchsorted(np.cumsum(ordered), BULK * ordered.sum())
    is_marked = is_resolved & (squares >= ordered[last] * (1 - 1e-3))
    return is_marked * np.where(squares > URGENT * squares.mean(), ALL_EDGES, LONGEST_EDGE)


def refined(problem: PosedProblem, marks: Array) -> PosedProblem:
    """Every child keeps its parent's data, so it is the same problem whatever picked its parts."""
    step = refine(problem.mesh, marks)
    cells, facets, quantity = step.cell_parents, step.boundary_parents, problem.quantity
    if quantity is not None:
        quantity = replace(
            quantity, members=quantity.members[cells if quantity.kind == "mean" else facets]
        )
    finer = replace(
        problem,
        mesh=step.mesh,
        coefficient=problem.coefficient.take(cells),
        source=problem.source.take(cells),
        boundary_data=problem.boundary_data.take(facets),
        is_dirichlet=problem.is_dirichlet[facets],
        exact=None if problem.exact is None else problem.exact.take(cells),
        quantity=quantity,
    )
    return with_branches(finer)
