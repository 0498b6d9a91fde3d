"""The rows of each study, from the config."""

import re
from collections.abc import Iterator, Sequence
from itertools import product
from pathlib import Path

from majorant.inputs.problem_file.messages import located
from majorant.inputs.problem_file.model import Problem
from majorant.study.case import Case, changed, load_source, on_mesh
from majorant.study.config import Benchmark, Entry, GalleryEntry, Rows, StudyConfig, Table
from majorant.study.recipe import Labels
from majorant.study.task import Row, Task
from majorant.support.errors import InputError

PRINTED_REFERENCE_ORDER = 3


def _label(value: float) -> str:
    return repr(value).removesuffix(".0")


def _cases(name: str, rows: Rows) -> Iterator[tuple[int, Case]]:
    problem = load_source(rows)
    return ((n, Case(f"{name}/n{n}", on_mesh(problem, n), name)) for n in rows.meshes)


def _truth(number: int, table: Table, case: Case) -> dict[str, Task]:
    """Return the tasks that tell the true error of this case, by their role."""
    if table.reference is None:
        if case.problem.exact is None:
            raise InputError(f"tables.{number}: with no `exact` solution it needs a `reference`")
        return {"v": case.solution, "error": case.error("exact")}
    problem = changed(on_mesh(case.problem, table.reference.n), order=table.reference.order)
    reference = Case(f"table{number}", problem, case.family).reference(table.reference.method)
    return {"v": case.solution, "error": case.error("reference"), "reference": reference}


def _table_cases(config: StudyConfig) -> Iterator[tuple[Labels, Table, Case]]:
    for number, table in config.tables.items():
        for n, case in _cases(f"table{number}", table):
            yield {"table": number, "n": n, "p1": case.problem.degree}, table, case


def printed_rows(config: StudyConfig) -> Iterator[Row]:
    """Yield a row for each mesh and flux order of the tables that are `as_printed`."""
    for labels, table, case in _table_cases(config):
        if table.as_printed and case.problem.exact is None:
            raise InputError(f"tables.{labels['table']}: `as_printed` needs an `exact` solution")
        for p2 in table.flux_orders_on(labels["n"]) if table.as_printed else ():
            tasks = {"v": case.replica_solution, "majorant": case.replica_majorant(p2)}
            yield Row(labels | {"p2": p2}, tasks)


def corrected_rows(config: StudyConfig) -> Iterator[Row]:
    """Yield a row for each mesh and flux order of every table."""
    for labels, table, case in _table_cases(config):
        truth = _truth(labels["table"], table, case)
        for p2 in table.flux_orders_on(labels["n"]):
            yield Row(labels | {"p2": p2}, truth | {"bound": case.majorant(p2)})


def example2_rows(config: StudyConfig) -> Iterator[Row]:
    """Yield the rows of the printed Example 2, each labelled with its `part` of the evidence."""
    if (example := config.printed_example2) is None:
        return
    cases = list(_cases("example2", example))
    first = Case("example2", cases[0][1].problem, "example2")
    yield Row({"part": "spectrum"}, {"ellipticity": first.ellipticity()})
    for n, case in cases:
        for p2 in example.flux_orders_on(n):
            labels = {"part": "rows", "table": 3, "n": n, "p1": case.problem.degree, "p2": p2}
            yield Row(labels, {"v": case.replica_solution, "majorant": case.replica_majorant(p2)})
    for n in example.reference_meshes:
        problem = changed(on_mesh(first.problem, n), order=PRINTED_REFERENCE_ORDER)
        reference = Case(f"example2/reference-n{n}", problem, "example2").replica_solution
        yield Row({"part": "reference", "n": n, "order": problem.degree}, {"v": reference})


def bounds_rows(config: StudyConfig) -> Iterator[Row]:
    """Yield a row for each method on each mesh of the tables, if the config has `bounds`."""
    for labels, table, case in _table_cases(config) if config.bounds else ():
        truth = _truth(labels["table"], table, case)
        bounds: list[tuple[str, int | None, Task]] = [
            ("paper", p2, case.majorant(p2)) for p2 in table.flux_orders_on(labels["n"])
        ]
        bounds += [(method, None, case.certificate(method)) for method in config.bounds]
        for method, p2, task in bounds:
            yield Row(labels | {"method": method, "p2": p2}, truth | {"bound": task})


def hall_rows(config: StudyConfig) -> Iterator[Row]:
    """Yield a row for each Hall ratio, kind of solution and method."""
    if (sweep := config.hall_sweep) is None:
        return
    problem = load_source(sweep)
    if problem.exact is None:
        raise InputError("hall_sweep: the problem needs an `exact` solution")
    kinds = {"galerkin": None, "perturbed": sweep.perturbation}
    for ratio, kind in product(sweep.ratios, kinds):
        with located("hall_sweep"):
            varied = changed(problem, {"h": ratio})
        case = Case(f"hall/h{_label(ratio)}-{kind}", varied, "hall", perturbation=kinds[kind])
        for method in sweep.methods:
            labels = {"ratio": ratio, "solution": kind, "method": method}
            yield Row(labels, {"v": case.solution, "bound": case.certificate(method)})


def _benchmark(benchmark: Benchmark, problem: Problem) -> Labels:
    """Return the credit, and the published and the computed values with their margins."""
    published, computed, kind = problem.known_with_margins(), {}, str(benchmark.known)
    if kind == "computed":
        with located("benchmark.published"):
            stated = changed(problem, known=benchmark.published).known_with_margins()
        published, computed, kind = stated, published, "published"
    if not (published | computed).keys() & problem.all_quantities().keys():
        raise InputError("benchmark: the problem has no quantity with a `known` value")
    return {"kind": kind, "credit": benchmark.credit, "published": published, "computed": computed}


def _variant_rows(
    study: str, entry: Entry, labels: Labels, values: dict[str, float]
) -> Iterator[Row]:
    problem = load_source(entry)
    refine = None
    if entry.refine is not None:
        refine = problem.refine.model_dump() if problem.refine else {}
        refine |= entry.refine.model_dump(exclude_unset=True)
    parameters = {name: value for name, value in values.items() if name != "order"}
    problem = changed(
        problem, parameters, order=values.get("order"), method=entry.method, refine=refine
    )
    case = Case(f"{study}/{labels['name']}", problem, f"{study}/{labels['family']}", may_fail=True)
    if isinstance(entry, GalleryEntry):
        tasks = {"adaptive": case.refinement()}
        tasks["uniform"] = case.refinement(uniform=True, max_dofs=entry.uniform_dofs)
        if entry.benchmark is not None:
            labels = labels | {"benchmark": _benchmark(entry.benchmark, problem)}
    elif problem.refine is not None and (problem.refine.tol or problem.refine.rtol):
        tasks = {"adaptive": case.refinement()}
    else:
        tasks = {"none": case.certificate(problem.method, prove=True)}
    labels = labels | {"title": problem.title or labels["title"]}
    labels |= {"description": problem.description, "known": problem.known_with_margins()}
    for refinement, task in tasks.items():
        yield Row(labels | {"refinement": refinement}, {"bound": task})


def entry_rows(study: str, entries: Sequence[Entry]) -> Iterator[Row]:
    """Yield a row for each run of the entries. One that cannot be read has a message, no tasks."""
    taken: set[str] = set()
    for entry in entries:
        stem = Path(entry.problem).stem
        family = entry.name or re.sub(r"[^\w-]+|^-", "_", stem)[:80] or "problem"
        for combination in product(*entry.sweep.values()):
            values = dict(zip(entry.sweep, combination, strict=True))
            marks = [re.sub(r"\W", "_", key) + _label(value) for key, value in values.items()]
            name = "-".join([family, *marks])
            if name.casefold() in taken:
                raise InputError(f"{study}: two problems are called {name!r}; give one a `name`")
            taken.add(name.casefold())
            variant = ", ".join(f"{key} = {_label(value)}" for key, value in values.items())
            labels = {"name": name, "family": family, "variant": variant, "title": stem}
            labels["problem"] = entry.problem
            try:
                yield from list(_variant_rows(study, entry, labels, values))
            except InputError as error:
                yield Row(labels | {"message": str(error)})


def study_rows(config: StudyConfig) -> dict[str, list[Row]]:
    """Return the rows of each study that the config asks for."""
    studies = {
        "printed": printed_rows(config),
        "corrected": corrected_rows(config),
        "example2": example2_rows(config),
        "bounds": bounds_rows(config),
        "hall": hall_rows(config),
        "gallery": entry_rows("gallery", config.gallery),
        "problems": entry_rows("problems", config.problems),
    }
    return {study: listed for study, rows in studies.items() if (listed := list(rows))}
