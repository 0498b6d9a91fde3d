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
from majorant.support.limits import check_size, is_out_of_memory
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
    "energy_bounds",
    "quantity",
    "seconds",
)


@dataclass(frozen=True)
class _Target:
    """What a tolerance applies to: the error bound, or a quantity's half width.

    `rounding` is the share of `width` that no refinement reduces. A relative tolerance refers to
    the size of u or of the quantity, which is at least `least` and at most `most`.
    """

    width: float
    rounding: float
    least: float
    most: float

    @classmethod
    def of(cls, certificate: Certificate) -> "_Target":
        if (quantity := certificate.quantity) is not None:
            size, width = abs(quantity.middle), quantity.half_width
            return cls(width, certificate.rounding.get("quantity", 0), size - width, size + width)
        width, energy = certificate.upper, certificate.energy_bounds
        rounding = certificate.parts["rounding"] + certificate.parts.get("data_rounding", 0)
        return cls(width, rounding, energy.lower - width, energy.upper + width)


@dataclass(frozen=True)
class _Goal:
    tol: float | None
    rtol: float | None

    def allowed(self, size: float) -> float:
        """Either tolerance suffices."""
        return max(self.tol or 0, self.rtol * size if self.rtol else 0)

    def is_met(self, target: _Target) -> bool:
        return target.width <= self.allowed(target.least)

    def is_hopeless(self, target: _Target, is_better: bool) -> bool:
        """Whether rounding bars the way. Its estimate may still fall a little on a finer mesh."""
        if not is_better and target.width < 30 * target.rounding:
            return True
        margin = 1 if target.width < 2 * target.rounding else 4
        return target.rounding > margin * self.allowed(target.most)


def _width(certificate: Certificate) -> float:
    return _Target.of(certificate).width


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
    settles_for_memory: bool = True,
) -> Certificate:
    """The narrowest step, with the history of all. `steps` is a folder to resume from.

    Want of memory for a finer mesh ends the refinement, or raises unless it `settles_for_memory`.
    """
    goal, started = _Goal(tol, rtol), perf_counter()
    max_dofs = max_dofs or DEFAULT_MAX_DOFS[problem.mesh.dimension]
    history: list[dict[str, Any]] = []
    best, notes = None, []
    for step in count():
        began = perf_counter()
        try:
            latest = _step(problem, method, order, None if step else solution, steps, step)
        except (InputError, MemoryError) as error:
            if best is None or (is_out_of_memory(error) and not settles_for_memory):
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
        target = _Target.of(latest)
        is_better = best is None or target.width < _width(best)
        if is_better or goal.is_met(target):
            best = latest
        if goal.is_met(target):
            break
        if goal.is_hopeless(target, is_better):
            obstacle = (
                "double precision allows no better than about "
                f"{round_up(target.rounding, 1)}, because of rounding"
            )
            break
        marks = np.full(latest.cells, ALL_EDGES) if uniform else mark(problem, latest.indicators)
        if not marks.any():
            obstacle = "double precision allows no smaller cells"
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
