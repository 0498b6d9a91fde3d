"""Narrow the enclosure of a fixed v by refining only the witness.

v is a piecewise polynomial on every refinement of its mesh, so it is carried along unchanged.
"""

from dataclasses import replace
from time import perf_counter

import numpy as np

from majorant.core.bounds.evaluate import Bounds, prove_data
from majorant.core.bounds.residual import carrying_margin
from majorant.core.elements.function import Function, numbering
from majorant.core.problem import PosedProblem
from majorant.results.assumptions import assumptions
from majorant.results.certificate import Certificate, Interval
from majorant.results.one_mesh import Progress, forests
from majorant.results.refinement import DEFAULT_MAX_DOFS
from majorant.support.arrays import Floats, Indices
from majorant.support.digits import round_down, round_up
from majorant.support.errors import InputError
from majorant.support.limits import check_size, is_affordable
from majorant.witness.bisection import ALL_EDGES, LONGEST_EDGE
from majorant.witness.grading import graded_marks, levels_needed
from majorant.witness.marking import is_divisible, refined_with
from majorant.witness.methods import enclosure_by

# The share of the squared indicators that the marked cells hold at most.
BULK = 0.85
# An enclosure is called wide if its upper end is this many times the lower one.
WIDE = 1.5


def width_notes(certificate: Certificate) -> list[str]:
    """Say so if the enclosure is wide and could be narrowed."""
    lower, upper = certificate.lower, certificate.upper
    if certificate.method != "enclosure" or upper <= max(
        WIDE * lower, 100 * _rounding(certificate)
    ):
        return []
    return [
        "The enclosure of the error is wide. `--within 0.05` (`within=0.05` in Python) narrows it "
        "to 5%, and leaves the solution as it is."
    ]


def narrow(
    start: Certificate,
    within: float,
    max_dofs: int | None = None,
    max_seconds: float | None = None,
    progress: Progress | None = None,
) -> Certificate:
    """The narrowest enclosure of the same v, until upper ≤ (1 + within)·lower or a limit is met.

    `max_dofs` limits the unknowns of the witness.
    """
    problem, v, best, started = start.problem, start.witness.v, start, perf_counter()
    max_dofs = max_dofs or DEFAULT_MAX_DOFS[problem.mesh.dimension]
    obstacle, carried, expected = None, 0, 0.0
    while best.upper > (1 + within) * best.lower:
        began, mesh = perf_counter(), problem.mesh
        degree = v.degree + 1 + is_affordable(4 * len(mesh.cells), mesh.dimension, v.degree + 2)
        if 4 * _rounding(best) > within * best.upper:
            obstacle = "the error is too close to rounding"
        elif numbering(mesh, degree).max() >= max_dofs:
            obstacle = f"the next witness would pass the limit of {max_dofs:,} unknowns"
        elif max_seconds is not None and began - started + expected > max_seconds:
            obstacle = "the next step would pass the time limit"
        if obstacle:
            break
        try:
            check_size(len(mesh.cells), mesh.dimension, degree - 1, "enclosure")
            latest, bounds = _enclosed(start, problem, v, degree, carried)
        except (InputError, MemoryError) as error:
            obstacle = f"a finer mesh was refused ({error or 'out of memory'})"
            break
        if progress:
            ends = f"{round_down(latest.lower, 4)} ≤ error ≤ {round_up(latest.upper, 4)}"
            progress(f"witness of {len(latest.witness.best.values):,} unknowns: {ends}")
        is_met = latest.upper <= (1 + within) * latest.lower
        if is_met or latest.upper - latest.lower < best.upper - best.lower:
            best = latest
        if is_met:
            break
        problem, v, steps = _finer(start, latest, bounds.doubts, within)
        carried += steps
        expected = (perf_counter() - began) * len(problem.mesh.cells) / len(mesh.cells)
        if problem.mesh is mesh:
            obstacle = "double precision allows no smaller cells"
    notes = [f"The ratio was not reached: {obstacle}. These are the best bounds so far."] * bool(
        obstacle
    )
    if best.problem.mesh is not start.problem.mesh:
        notes.append(
            f"The solution is unchanged. The bounds were proved on a finer mesh, of "
            f"{len(best.problem.mesh.cells):,} cells, which the pictures and the files show."
        )
    seconds = start.seconds | {"bound": start.seconds["bound"] + perf_counter() - started}
    converged = start.converged and not obstacle
    return replace(best, notes=(*best.notes, *notes), seconds=seconds, converged=converged)


def _rounding(certificate: Certificate) -> float:
    return certificate.parts["rounding"] + certificate.parts.get("data_rounding", 0)


def _enclosed(
    start: Certificate, problem: PosedProblem, v: Function, degree: int, carried: int
) -> tuple[Certificate, Bounds]:
    """With a witness of this degree, for v after it was `carried` through so many refinements."""
    data = prove_data(problem, "enclosure")
    witness, bounds = enclosure_by(data, v, degree)
    margin, found = carried and carried * carrying_margin(data, v), bounds.quantities
    certificate = replace(
        start,
        lower=max(bounds.lower - margin, 0),
        upper=bounds.upper + margin,
        parts=bounds.parts | {"rounding": bounds.parts["rounding"] + margin},
        assumptions=assumptions(data),
        indicators=bounds.indicators,
        problem=problem,
        witness=witness,
        forests=forests(data),
        quantity=None,
        quantities={name: Interval(x.lower, x.upper) for name, x in found.items()},
        rounding={name: x.rounding for name, x in found.items()},
        aims={name: x.indicators for name, x in found.items()},
        own_size=(start.cells, start.dofs),
    )
    return certificate, bounds


def _finer(
    start: Certificate, latest: Certificate, doubts: Floats, within: float
) -> tuple[PosedProblem, Function, int]:
    """The problem and v on the next mesh, and the number of refinements that led there."""
    problem, v = latest.problem, latest.witness.v
    radius = (latest.upper - latest.lower) / 2
    excess = radius / (within / 2 * max(latest.lower, latest.upper / 30))
    relative = radius / (latest.energy + latest.upper)
    levels = levels_needed(start.problem.mesh, problem.mesh, doubts, relative, excess)
    marks = _marks(doubts, excess) * is_divisible(problem.mesh)
    for done in range(1, max(levels.max(), 1) + 1):
        if marks.any():
            problem, v = refined_with(problem, marks, v)
        marks = graded_marks(problem, levels, done)
    return problem, v, done


def _marks(doubts: Floats, excess: float) -> Indices:
    """The cells above their even share of what is allowed, as far as they hold the bulk."""
    squares = (doubts / (doubts.max() or 1)) ** 2
    ordered = np.sort(squares)[::-1]
    least = ordered[np.searchsorted(np.cumsum(ordered), BULK * ordered.sum())] * (1 - 1e-3)
    allowed = squares.mean() / (1.5 * excess) ** 2
    return (squares >= max(least, allowed)) * np.where(
        squares > 30 * allowed, ALL_EDGES, LONGEST_EDGE
    )
