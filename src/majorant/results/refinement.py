"""Certify, mark, refine, until the guarantee meets the tolerance or a limit is reached."""

from dataclasses import dataclass, replace
from functools import partial
from itertools import count
from pathlib import Path
from time import perf_counter
from typing import Any

import numpy as np

from majorant.core.elements.function import Function, numbering
from majorant.core.problem import PosedProblem
from majorant.results.certificate import Certificate
from majorant.results.one_mesh import Progress, certify_posed
from majorant.support.digits import round_up
from majorant.support.errors import InputError
from majorant.support.limits import check_size
from majorant.witness.bisection import ALL_EDGES
from majorant.witness.marking import mark, refined

DEFAULT_MAX_DOFS = {2: 500_000, 3: 100_000}
_HISTORY_KEYS = (
    "dofs",
    "auxiliary_dofs",
    "cells",
    "lower",
    "upper",
    "error",
    "energy",
    "quantity",
    "seconds",
)


def _width(certificate: Certificate) -> float:
    """What a tolerance applies to."""
    return certificate.upper if certificate.quantity is None else certificate.quantity.half_width


@dataclass(frozen=True)
class _Goal:
    tol: float | None
    rtol: float | None

    def allowed(self, certificate: Certificate) -> float:
        """Either tolerance suffices. A relative one refers to a proved lower bound of the size."""
        if certificate.quantity is None:
            size = certificate.energy - certificate.upper
        else:
            size = abs(certificate.quantity.middle) - certificate.quantity.half_width
        return max(self.tol or 0, (self.rtol or 0) * size)


def refine_to_tolerance(
    problem: PosedProblem,
    *,
    method: str = "enclosure",
    order: int = 1,
    solution: Function | None = None,
    tol: float | None = None,
    rtol: float | None = None,
    max_dofs: int | None = None,
    max_seconds: float | None = None,
    steps: Path | None = None,
    progress: Progress | None = None,
    uniform: bool = False,
) -> Certificate:
    """The narrowest step, with the history of all. `steps` is a folder to resume from."""
    goal, started = _Goal(tol, rtol), perf_counter()
    max_dofs = max_dofs or DEFAULT_MAX_DOFS[problem.mesh.dimension]
    history: list[dict[str, Any]] = []
    best, notes = None, []
    for step in count():
        began = perf_counter()
        try:
            latest = _step(problem, method, order, None if step else solution, steps, step)
        except (InputError, MemoryError) as error:
            if best is None:
                raise
            obstacle = f"a finer mesh was refused ({error or 'out of memory'})"
            break
        summary = latest.summary()
        history.append(
            {"step": step} | {key: summary[key] for key in _HISTORY_KEYS if key in summary}
        )
        if progress:
            what = "error ≤" if latest.quantity is None else "quantity ±"
            progress(f"step {step}: {latest.dofs:,} unknowns, {what} {round_up(_width(latest), 3)}")
        obstacle = None
        is_done = _width(latest) <= goal.allowed(latest)
        if is_done or best is None or _width(latest) < _width(best):
            best = latest
        if is_done:
            break
        marks = np.full(latest.cells, ALL_EDGES) if uniform else mark(problem, latest.indicators)
        if not marks.any() or (
            latest.parts["rounding"] > 0.5 * latest.upper > 0 and latest.quantity is None
        ):
            obstacle = "double precision allows no better"
            break
        problem = refined(problem, marks)
        expected = (perf_counter() - began) * len(problem.mesh.cells) / latest.cells
        if numbering(problem.mesh, order).max() >= max_dofs:
            obstacle = f"the next mesh would pass the limit of {max_dofs:,} unknowns"
        elif max_seconds is not None and perf_counter() - started + expected > max_seconds:
            obstacle = f"the next step would pass the limit of {max_seconds:g} seconds"
        if obstacle:
            break
    assert best is not None
    if obstacle:
        notes.append(
            f"The tolerance was not reached: {obstacle}. These are the best bounds so far."
        )
    if solution is not None and best.cells != len(solution.mesh.cells):
        notes.append(
            "The given solution missed the tolerance; these bounds are for a new, refined one."
        )
    seconds = {key: sum(entry["seconds"][key] for entry in history) for key in best.seconds}
    return replace(
        best,
        history=tuple(history),
        converged=not obstacle,
        seconds=seconds,
        notes=(*best.notes, *notes),
    )


def _step(
    problem: PosedProblem,
    method: str,
    order: int,
    solution: Function | None,
    steps: Path | None,
    step: int,
) -> Certificate:
    check_size(len(problem.mesh.cells), problem.mesh.dimension, order, method)
    compute = partial(
        certify_posed, problem, method=method, order=order, solution=solution, polish=False
    )
    if steps is None:
        return compute()
    from majorant.results.checkpoints import step_path, stored_or_computed

    return stored_or_computed(step_path(steps, step, problem, solution, method, order), compute)
