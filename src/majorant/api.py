"""`certify`: the one path from a problem to its bounds, for the command, Python and workflows."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from os import PathLike
from pathlib import Path
from time import perf_counter
from typing import Any

from pydantic import ValidationError

from majorant.core.elements.function import Function
from majorant.core.problem import PosedProblem
from majorant.inputs.posing.files import data_files
from majorant.inputs.posing.listing import list_boundary
from majorant.inputs.posing.meshing import build_mesh, planned_size
from majorant.inputs.posing.pose import pose
from majorant.inputs.problem_file import Problem, load_problem
from majorant.inputs.problem_file.messages import explain, located
from majorant.inputs.problem_file.model import NEEDS_TOLERANCE, RefineSection
from majorant.interactive import Certificate, prepare_folder
from majorant.pages.origin import Origin
from majorant.results.certificate import METHODS
from majorant.results.known import known_notes
from majorant.support.errors import InputError
from majorant.support.files import hash_files
from majorant.support.limits import check_size
from majorant.support.threads import use_threads

Progress = Callable[[str], None]
_TOLERANCES = {"tol", "rtol"}


def certify(
    problem: Problem | str | PathLike[str] | Mapping[str, Any],
    *,
    solution: Any = None,
    method: str | None = None,
    tol: float | None = None,
    rtol: float | None = None,
    within: float | None = None,
    max_dofs: int | None = None,
    max_seconds: float | None = None,
    threads: int | None = None,
    out: str | PathLike[str] | None = None,
    progress: Progress | None = None,
) -> Certificate:
    """Bound u − v in the energy norm, or raise `InputError` if no bound can be proved.

    `problem` is a `Problem`, the path of a problem file, or a mapping with its keys. v is
    `solution` (an NGSolve GridFunction, on its own mesh), or the problem's `solution`, or else is
    computed. `method` and the four settings of refinement override the problem's. `within`
    narrows the enclosure until upper ≤ (1 + within)·lower, and leaves v as it is. With `out`,
    that folder receives the result files. `progress` is called with a line for each stage.
    """
    path = Path(problem) if isinstance(problem, str | PathLike) else None
    model = _as_problem(problem)
    method = model.method if method is None else method
    if method not in METHODS:
        raise InputError(f"method: expected one of {', '.join(METHODS)}, not {method!r}")
    if threads is not None and (isinstance(threads, bool) or not hasattr(threads, "__index__")):
        raise InputError(f"threads: expected a whole number, not {threads!r}")
    ratio, started = _ratio(within, method), perf_counter()
    flags = {"tol": tol, "rtol": rtol, "max_dofs": max_dofs, "max_seconds": max_seconds}
    goal = _goal(model, flags, ratio is not None)
    if (is_auto := model.order == "auto") and not _TOLERANCES & goal.keys():
        with located(path):
            raise InputError(NEEDS_TOLERANCE)
    with use_threads(threads):
        with located(path):
            posed, v = _prepare(model, solution, method, progress)
        boundary, mesh = list_boundary(model, posed.mesh)
        posed, v = replace(posed, mesh=mesh), v and replace(v, mesh=mesh)
        origin = _origin(model, path, data_files(model) if solution is None else [])
        if out is not None:
            prepare_folder(out, origin)
        options: dict[str, Any] = {"method": method, "solution": v, "progress": progress}
        options["order"] = None if is_auto else model.degree if v is None else v.degree
        with located(path):
            if _TOLERANCES & goal.keys():
                from majorant.results.refinement import refine_to_tolerance

                steps = None if out is None else Path(out) / "steps"
                certificate = refine_to_tolerance(posed, steps=steps, **goal, **options)
            else:
                from majorant.results.one_mesh import certify_posed

                certificate = certify_posed(posed, **options)
            from majorant.results.narrowing import narrow, width_notes

            if ratio is not None:
                left = goal.get("max_seconds") and max(
                    goal["max_seconds"] + started - perf_counter(), 0
                )
                certificate = narrow(certificate, ratio, goal.get("max_dofs"), left, progress)
        known = known_notes(certificate, model.known_with_margins())
        notes = (
            *posed.notes,
            *certificate.notes,
            *known,
            *([] if ratio else width_notes(certificate)),
        )
        certificate = replace(certificate, notes=tuple(dict.fromkeys(notes)), boundary=boundary)
        is_given = v is not None and (certificate.cells, certificate.order) == (
            len(mesh.cells),
            v.degree,
        )
        result = Certificate._of(certificate, replace(origin, is_given=is_given))
        if out is not None:
            if progress:
                progress(f"writing {out}")
            result.save(out)
    return result


def _as_problem(given: object) -> Problem:
    if isinstance(given, Problem):
        return given
    if isinstance(given, str | PathLike):
        return load_problem(given)
    if isinstance(given, Mapping):
        return Problem(**{str(key): value for key, value in given.items()})
    raise InputError(f"expected a Problem, a path or a mapping, not {type(given).__name__}")


def _ratio(within: object, method: str) -> float | None:
    if within is None:
        return None
    try:
        ratio = RefineSection.model_validate({"tol": within}).tol
    except ValidationError:
        raise InputError(f"within: expected a positive number, not {within!r}") from None
    if method != "enclosure":
        raise InputError(f"within: the method {method} has no lower bound; use `enclosure`")
    return ratio


def _goal(problem: Problem, flags: Mapping[str, float | None], narrows: bool) -> dict[str, Any]:
    """The settings of refinement; none if neither a tolerance nor a ratio is asked for."""
    try:
        given = RefineSection.model_validate(flags).model_dump(exclude_none=True)
    except ValidationError as error:
        raise InputError(explain(error)) from None
    defaults = problem.refine.model_dump(exclude_none=True) if problem.refine else {}
    if _TOLERANCES & given.keys():
        defaults = {key: value for key, value in defaults.items() if key not in _TOLERANCES}
    if narrows or _TOLERANCES & (defaults | given).keys():
        return defaults | given
    if given:
        raise InputError(
            f"{next(iter(given))} only limits a refinement; give tol, rtol or within as well"
        )
    return {}


def _prepare(
    problem: Problem, gridfunction: Any, method: str, progress: Progress | None
) -> tuple[PosedProblem, Function | None]:
    mesh, v, native, notes = None, None, None, list[str]()
    if gridfunction is not None:
        from majorant.inputs.given_solutions.given import OTHER_ORDER
        from majorant.inputs.given_solutions.gridfunction import contents_of, from_gridfunction

        with located("solution"):
            v = from_gridfunction(gridfunction, notes=notes)
        native = contents_of(gridfunction.space.mesh) if problem.fields else None
        if problem.order not in (1, degree := gridfunction.space.globalorder):
            notes.append(OTHER_ORDER.format(problem.order, degree))
        if problem.mesh or problem.solution:
            notes.append("The GridFunction and its mesh were used, not the problem's own.")
    else:
        if size := planned_size(problem):
            check_size(*size, 1 if problem.solution else problem.degree, method)
            if progress and size[0] > 50_000:
                progress(f"meshing about {size[0]:,} cells")
        if problem.mesh or not problem.solution:
            mesh = build_mesh(problem)
        if problem.solution:
            from majorant.inputs.given_solutions.given import given_solution

            v = given_solution(problem, mesh, notes)
    order = problem.degree
    if v is not None:
        mesh, order = v.mesh, v.degree
    assert mesh is not None
    check_size(len(mesh.cells), mesh.dimension, order, method)
    posed = pose(problem, mesh, native)
    v = v and replace(v, mesh=posed.mesh)
    if v is not None and gridfunction is None:
        from majorant.inputs.given_solutions.given import mismatch_warnings

        notes += mismatch_warnings(posed, v)
    return replace(posed, notes=(*posed.notes, *notes)), v


def _origin(problem: Problem, path: Path | None, data: list[Path]) -> Origin:
    """The inputs are hashed now, since the files may be edited during hours of work."""
    # A pipe cannot be read twice.
    files = [file.absolute() for file in (path, *data) if file and file.is_file()]
    return Origin(
        problem.title or (path.stem if path else Origin.title),
        problem.model_dump(mode="json", exclude_none=True),
        hash_files(files),
    )
