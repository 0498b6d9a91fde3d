"""The three kinds of file that the library writes: mesh, solution and result."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from math import inf
from typing import Any

from majorant.core.bounds.witness import Adjoint, Witness
from majorant.core.elements.fields import Flux
from majorant.core.elements.function import Function
from majorant.core.elements.lagrange import node_count
from majorant.core.mesh import Mesh
from majorant.core.problem import PosedProblem
from majorant.inputs.posing.boundary_part import BoundaryPart
from majorant.results.certificate import METHODS, Certificate, Interval
from majorant.results.store.layout import indices, optional, reals, texts, typed
from majorant.results.store.problems import pack_mesh, pack_problem, unpack_mesh, unpack_problem
from majorant.results.store.record import Inputs, Record, read_record, write_record
from majorant.support.arrays import Floats
from majorant.support.errors import InputError
from majorant.support.files import FilePath

MAX_DEGREE = 12
Parameters = Mapping[str, Any] | None


@contextmanager
def _reading(path: FilePath, kind: str) -> Iterator[Record]:
    record = read_record(path, kind)
    try:
        yield record
    except InputError as error:
        raise InputError(f"{path}: not a valid {kind}: {error}") from None
    except (KeyError, TypeError, OverflowError) as error:
        raise InputError(
            f"{path}: not a valid {kind}: an attribute is missing or malformed ({error})"
        ) from None


def _problem(record: Record) -> PosedProblem:
    """Version 1 left ties to the core, so they are decided now."""
    problem = unpack_problem(record)
    if record.version > 1:
        return problem
    from majorant.inputs.posing.branches import with_branches

    return with_branches(problem)


def _nodal(record: Record, name: str, mesh: Mesh, least_degree: int, *components: int) -> Floats:
    values = reals(record, name, len(mesh.cells), *components, None)
    counts = [node_count(mesh.dimension, degree) for degree in range(least_degree, MAX_DEGREE + 1)]
    if values.shape[-1] not in counts:
        raise InputError(
            f"the array {name} has {values.shape[-1]} nodes a cell, which is no degree"
        )
    return values


def _function(record: Record, name: str, mesh: Mesh) -> Function:
    return Function.from_cells(mesh, _nodal(record, name, mesh, 1), tolerance=0)


def write_mesh(
    path: FilePath, mesh: Mesh, *, inputs: Inputs = (), parameters: Parameters = None
) -> None:
    arrays, attributes = pack_mesh(mesh)
    attributes["parameters"] = dict(parameters or {})
    write_record(path, "mesh", arrays, attributes, inputs=inputs)


def read_mesh(path: FilePath) -> Mesh:
    with _reading(path, "mesh") as record:
        return unpack_mesh(record)


def write_solution(
    path: FilePath,
    problem: PosedProblem,
    v: Function,
    *,
    inputs: Inputs = (),
    parameters: Parameters = None,
) -> None:
    arrays, attributes = pack_problem(problem)
    attributes["parameters"] = dict(parameters or {})
    write_record(path, "solution", arrays | {"v": v.on_cells()}, attributes, inputs=inputs)


def read_solution(path: FilePath) -> tuple[PosedProblem, Function]:
    with _reading(path, "solution") as record:
        problem = _problem(record)
        return problem, _function(record, "v", problem.mesh)


def write_result(
    path: FilePath,
    certificate: Certificate,
    *,
    title: str = "",
    inputs: Inputs = (),
    parameters: Parameters = None,
    is_given: bool | None = None,
) -> None:
    arrays, attributes = pack_problem(certificate.problem)
    arrays["indicators"] = certificate.indicators
    if certificate.forests is not None:
        arrays["forests"] = certificate.forests
    witness = certificate.witness
    arrays |= {"v": witness.v.on_cells()} | _packed(witness.flux, "flux")
    if witness.better is not None:
        arrays["better"] = witness.better.on_cells()
    for i, quantity in enumerate(certificate.problem.quantities):
        if quantity.name in certificate.aims:
            arrays[f"quantities/{i}/indicators"] = certificate.aims[quantity.name]
        if adjoint := witness.adjoints.get(quantity.name):
            arrays[f"quantities/{i}/adjoint"] = adjoint.function.on_cells()
            arrays |= _packed(adjoint.flux, f"quantities/{i}/adjoint_flux")
    attributes |= {"title": title, "summary": certificate.summary(), "is_given": is_given}
    attributes["parameters"] = dict(parameters or {})
    write_record(path, "result", arrays, attributes, inputs=inputs)


def _packed(flux: Flux, name: str) -> dict[str, Floats]:
    parts = {name: flux.vectors, f"{name}_inside": flux.inside, f"{name}_outside": flux.outside}
    return {key: values for key, values in parts.items() if values is not None}


def _flux(record: Record, name: str, mesh: Mesh) -> Flux:
    inside, outside = (
        reals(record, key, count, None) if key in record.arrays else None
        for key, count in (
            (f"{name}_inside", len(mesh.cells)),
            (f"{name}_outside", len(mesh.boundary)),
        )
    )
    return Flux(_nodal(record, name, mesh, 0, mesh.dimension), inside, outside)


def _witness(record: Record, problem: PosedProblem) -> Witness:
    mesh, adjoints = problem.mesh, {}
    for i, quantity in enumerate(problem.quantities):
        name = f"quantities/{i}/adjoint" if record.version > 1 else "adjoint"
        if name in record.arrays:
            function = _function(record, name, mesh)
            adjoints[quantity.name] = Adjoint(function, _flux(record, f"{name}_flux", mesh))
    better = _function(record, "better", mesh) if "better" in record.arrays else None
    return Witness(_function(record, "v", mesh), _flux(record, "flux", mesh), better, adjoints)


def _interval(stored: Any) -> Interval:
    lower, upper = (optional(typed(stored, dict)[end], float) for end in ("lower", "upper"))
    return Interval(-inf if lower is None else lower, inf if upper is None else upper)


def _numbers(values: Any) -> dict[str, float]:
    return {name: typed(value, float) for name, value in typed(values, dict).items()}


def _boundary_part(entry: Any) -> BoundaryPart:
    name, kind, data = (typed(entry[key], str) for key in ("name", "kind", "data"))
    size = typed(entry["measure"], float), typed(entry["facets"], int)
    return BoundaryPart(name, kind, data, optional(entry["where"], str), *size)


def read_result(path: FilePath) -> Certificate:
    """The certificate as it was stored. Only `verify` shows that its numbers are supported."""
    with _reading(path, "result") as record:
        problem, summary = _problem(record), typed(record.attributes["summary"], dict)
        if summary["method"] not in METHODS:
            raise InputError(f"its method {summary['method']!r:.40} is unknown")
        stated = typed(summary.get("quantities", {}), dict)
        aims = {
            quantity.name: reals(record, name, len(problem.mesh.cells))
            for i, quantity in enumerate(problem.quantities)
            if (name := f"quantities/{i}/indicators") in record.arrays
        }
        energy = typed(summary["energy"], float)
        nodes = len(problem.mesh.cells) + len(problem.contacts)
        return Certificate(
            method=summary["method"],
            lower=typed(summary["lower"], float),
            upper=typed(summary["upper"], float),
            error=optional(summary["error"], float),
            energy=energy,
            quantity=_interval(summary["quantity"]) if "quantity" in summary else None,
            quantities={name: _interval(entry) for name, entry in stated.items()},
            values={name: typed(x["value"], float) for name, x in stated.items() if "value" in x},
            aims=aims,
            own_size=None
            if summary["cells"] == len(problem.mesh.cells)
            else (typed(summary["cells"], int), typed(summary["dofs"], int)),
            parts=_numbers(summary["parts"]),
            assumptions=texts(summary["assumptions"]),
            notes=texts(summary["notes"]),
            seconds=_numbers(summary["seconds"]),
            threads=typed(summary["threads"], int),
            indicators=reals(record, "indicators", len(problem.mesh.cells)),
            problem=problem,
            witness=_witness(record, problem),
            forests=indices(record, "forests", nodes, None, nodes, least=-1)
            if "forests" in record.arrays
            else None,
            history=tuple(typed(step, dict) for step in summary["history"]),
            converged=typed(summary["converged"], bool),
            boundary=tuple(map(_boundary_part, summary.get("boundary", ()))),
            energy_bounds=Interval(**_numbers(summary["energy_bounds"]))
            if "energy_bounds" in summary
            else Interval(energy, inf),
            rounding=_numbers(summary.get("rounding", {})),
        )
