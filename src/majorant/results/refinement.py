"""Certify, mark, refine, until the guarantee meets the tolerance or a limit is reached."""

from dataclasses import replace
from functools import partial
from itertools import count
from pathlib import Path
from time import perf_counter
from typing import Any

import numpy as np

from majorant.core.elements.function import Function, numbering
from majorant.core.problem import PosedProblem
from majorant.results.certificate import Certificate
from majorant.results.goals import Goal, score, targets_of
from majorant.results.one_mesh import Progress, certify_posed
from majorant.support.digits import round_up
from majorant.support.errors import InputError
from majorant.support.limits import check_size, is_out_of_memory
from majorant.witness.bisection import ALL_EDGES
from majorant.witness.marking import refined
from majorant.witness.planning import Planner, suitable_order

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
    "quantities",
    "seconds",
)


def refine_to_tolerance(
    problem: PosedProblem,
    *,
    method: str = "enclosure",
    order: int | None = 1,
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

    Without an `order`, the first step shows how many digits are asked for, which decides it.
    Want of memory for a finer mesh ends the refinement, or raises unless it `settles_for_memory`.
    """
    goal, started = Goal(tol, rtol), perf_counter()
    max_dofs = max_dofs or DEFAULT_MAX_DOFS[problem.mesh.dimension]
    history: list[dict[str, Any]] = []
    best, notes = None, []
    is_open, order = order is None, order or (solution.degree if solution else 1)
    planner = _planner(problem, method, order)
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
        missed, obstacle = goal.missed(latest), None
        if progress:
            progress(f"step {step}: {latest.dofs:,} unknowns, {_state(latest, goal)}")
        is_better = best is None or score(latest) < score(best)
        if is_better or not missed:
            best = latest
        if not missed:
            break
        aims = [target for target in missed if not goal.is_hopeless(target, is_better)]
        if not aims:
            best = latest if len(missed) < len(goal.missed(best or latest)) else best
            floors = ", ".join(f"{round_up(x.rounding, 1)} for {x.name}" for x in missed)
            obstacle = f"double precision allows no better than about {floors}, because of rounding"
            if any(target.least <= 0 and latest.quantities for target in missed) and not tol:
                obstacle += "; a quantity that may be 0 needs an absolute tolerance"
            break
        if is_open:
            is_open, higher = False, suitable_order(problem, method, goal.miss(aims), max_dofs)
            has_time = max_seconds is None or 4 * (perf_counter() - started) < max_seconds
            if higher > order and has_time:
                order, planner = higher, _planner(problem, method, higher)
                continue
        took, growth = perf_counter() - began, max_dofs / latest.dofs
        if max_seconds is not None:
            growth = min(growth, (max_seconds - (perf_counter() - started)) / took)
        finer = (
            refined(problem, np.full(latest.cells, ALL_EDGES))
            if uniform
            else planner.finer(problem, goal.miss(aims), growth * latest.cells, max_dofs)
        )
        if finer is None:
            obstacle = "double precision allows no smaller cells"
            break
        problem, expected = finer, took * len(finer.mesh.cells) / latest.cells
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


def _planner(problem: PosedProblem, method: str, order: int) -> Planner:
    # The width of a quantity depends on the better solution alone.
    is_better = bool(problem.quantities) and method == "enclosure"
    return Planner(problem.mesh, order, order + is_better)


def _state(certificate: Certificate, goal: Goal) -> str:
    worst = max(targets_of(certificate), key=goal.excess)
    width = round_up(worst.width, 3) if worst.width < np.inf else "no bound"
    return f"{worst.name} {'±' if certificate.quantities else '≤'} {width}"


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
