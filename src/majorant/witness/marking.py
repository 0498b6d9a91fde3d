"""Choose the cells to refine, and carry the problem to the finer mesh."""

from dataclasses import replace

import numpy as np

from majorant.core.elements.function import Function
from majorant.core.mesh import Mesh
from majorant.core.problem import PosedProblem, Quantity
from majorant.inputs.posing.branches import with_branches
from majorant.support.arrays import Floats, Indices, Mask
from majorant.witness.bisection import ALL_EDGES, LONGEST_EDGE, Refinement, refine
from majorant.witness.inheritance import carried

# The share of the squared indicators that the marked cells hold.
BULK = 0.5
# A cell this far above the mean needs more than one bisection, and gets them in one step.
URGENT = 40
# With quantities, at least this many cells are marked, or half of them.
FEWEST = 24
# A mapped cell this small beside its coordinates has too few digits left for its midpoints.
RESOLUTION = 2.0**-46
# No cell gets smaller than this share of the domain, so that its powers stay within range.
SMALLEST = 2.0**-160


def is_divisible(mesh: Mesh) -> Mask:
    """The cells that may be refined. Near a vertex of the first mesh, digits never run out."""
    sizes = np.abs(mesh.spans(mesh.cells)).max(axis=(1, 2))
    least = SMALLEST * np.ptp(mesh.points, axis=0).max()
    if mesh.maps is not None:
        return sizes > np.maximum(RESOLUTION * np.abs(mesh.corners()).max(axis=(1, 2)), least)
    if mesh.remainders is None:
        return sizes > least
    return sizes > np.maximum(
        np.abs(mesh.remainders[mesh.cells]).max(axis=(1, 2)) * 2.0**-20, least
    )


def mark(problem: PosedProblem, indicators: Floats) -> Indices:
    """Dörfler's bulk marking. Near ties go together, so that rounding breaks no symmetry."""
    squares = (indicators / (indicators.max() or 1)) ** 2
    ordered = np.sort(squares)[::-1]
    last = np.searchsorted(np.cumsum(ordered), BULK * ordered.sum())
    if problem.quantities:
        # Their steps cost about the same on any small mesh, so small steps only waste time.
        last = max(last, min(FEWEST, len(ordered) // 2))
    is_marked = is_divisible(problem.mesh) & (squares >= ordered[last] * (1 - 1e-3))
    urgent = min(URGENT, len(squares) / 30) if problem.quantities else URGENT
    return is_marked * np.where(squares > urgent * squares.mean(), ALL_EDGES, LONGEST_EDGE)


def refined(problem: PosedProblem, marks: Indices) -> PosedProblem:
    """Every child keeps its parent's data, so it is the same problem whatever picked its parts."""
    return with_branches(on_finer(problem, refine(problem.mesh, marks, problem.pairs)))


def refined_with(
    problem: PosedProblem, marks: Indices, v: Function
) -> tuple[PosedProblem, Function]:
    """`refined`, with v on the finer mesh."""
    step = refine(problem.mesh, marks, problem.pairs)
    return with_branches(on_finer(problem, step)), carried(
        v, step.mesh, step.cell_parents, step.split
    )


def on_finer(problem: PosedProblem, step: Refinement) -> PosedProblem:
    """The problem on the finer mesh, before any further switches are decided there."""
    cells, facets = step.cell_parents, step.boundary_parents
    return replace(
        problem,
        mesh=step.mesh,
        coefficient=problem.coefficient.take(cells),
        reaction=problem.reaction.take(cells),
        source=problem.source.take(cells),
        transfer=problem.transfer.take(facets),
        boundary_data=problem.boundary_data.take(facets),
        is_dirichlet=problem.is_dirichlet[facets],
        contacts=tuple(replace(each, members=each.members[facets]) for each in problem.contacts),
        pairs=step.pairs,
        exact=None if problem.exact is None else problem.exact.take(cells),
        quantities=tuple(_carried(quantity, step) for quantity in problem.quantities),
    )


def _carried(quantity: Quantity, step: Refinement) -> Quantity:
    if quantity.members is None:
        return quantity
    parents = step.cell_parents if quantity.kind in ("mean", "energy") else step.boundary_parents
    return replace(quantity, members=quantity.members[parents])
