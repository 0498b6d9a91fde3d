"""To and from NGSolve. Meshes are rebuilt from arrays, and functions cross as nodal values."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from functools import cache
from typing import Any

import netgen.meshing
import ngsolve
import numpy as np

from majorant.core.elements import lagrange
from majorant.core.expressions.evaluate import by_axis, interpret
from majorant.core.expressions.tree import Expression
from majorant.core.mesh import Mesh
from majorant.support.arrays import Array, apply
from majorant.support.limits import memory_errors
from majorant.support.threads import thread_count

CF = ngsolve.CoefficientFunction
_HEAP_BYTES = 100_000_000
LARGE_ENTRIES = 300_000


def _power(base: Any, exponent: float) -> Any:
    """NGSolve's real power fails on a negative base; its integer power is a chain of products."""
    if not exponent.is_integer():
        # Rounding may leave a base just below zero; one far below is refused by the core.
        base = ngsolve.IfPos(base, base, 0)
        return ngsolve.sqrt(base) if exponent == 0.5 else ngsolve.pow(base, exponent)
    if abs(exponent) > 16:
        return ngsolve.pow(base * base, exponent // 2) * (base if exponent % 2 else 1)
    return base ** int(exponent) if exponent > 0 else 1 / base ** int(-exponent)


_OPERATIONS: dict[str, Callable] = {
    name: getattr(ngsolve, name)
    for name in ("exp", "log", "sin", "cos", "atan", "sinh", "cosh", "floor", "atan2")
} | {
    "constant": CF,
    "power": _power,
    "tanh": lambda a: 1 - 2 / (ngsolve.exp(2 * a) + 1),
    "max": lambda a, b: ngsolve.IfPos(a - b, a, b),
    "select": ngsolve.IfPos,
}


def is_large(mesh: Mesh, degree: int) -> bool:
    """Whether the cells' matrices have enough entries to be worth NGSolve's threads."""
    return len(mesh.cells) * lagrange.node_count(mesh.dimension, degree) ** 2 > LARGE_ENTRIES


@contextmanager
def ngsolve_threads(wanted: bool = True) -> Iterator[None]:
    """Run NGSolve on the project's thread count. Its workers spin, so keep NumPy work outside.

    Small work stays serial: on a busy machine, spinning workers make it many times slower.
    The caller's own count is put back afterwards, and a TaskManager of theirs is used as it is.
    """
    count = thread_count() if wanted else 1
    with ExitStack() as stack:
        stack.enter_context(memory_errors())
        if ngsolve.GetNumThreads() == 1:  # No TaskManager is at work.
            stack.callback(ngsolve.SetNumThreads, ngsolve.ngsglobals.numthreads)
            ngsolve.SetNumThreads(count)
            if count > 1:
                stack.enter_context(ngsolve.TaskManager())
        ngsolve.SetHeapSize(_HEAP_BYTES)
        yield


def coefficient_function(
    expression: Expression, fields: Mapping[Expression, Any] | None = None
) -> Any:
    """Compiled to a list of steps, so that shared parts are evaluated once."""
    leaves = by_axis([ngsolve.x, ngsolve.y, ngsolve.z]) | dict(fields or {})
    (function,) = interpret([expression], leaves, _OPERATIONS)
    return function.Compile()


def to_ngsolve(mesh: Mesh, regions: Array | None = None, parts: Array | None = None) -> Any:
    """The same points and cells, in order. Cells and boundary facets get indices, from 0.

    Part 0 is named "dirichlet" and all others "neumann".
    """
    dimension = mesh.dimension
    regions = np.zeros(len(mesh.cells), dtype=int) if regions is None else regions
    parts = np.zeros(len(mesh.boundary), dtype=int) if parts is None else parts
    built = netgen.meshing.Mesh(dim=dimension)
    built.AddPoints(np.ascontiguousarray(np.pad(mesh.points, ((0, 0), (0, 3 - dimension)))))
    for region in range(regions.max() + 1):
        built.AddRegion(f"region{region}", dim=dimension)
    built.AddElements(dim=dimension, index=1, data=np.ascontiguousarray(mesh.cells, dtype=np.int32))
    (built.Elements2D() if dimension == 2 else built.Elements3D()).NumPy()["index"] = regions + 1
    facets = mesh.side_vertices(mesh.boundary).astype(np.int32)
    for part in range(parts.max() + 1):
        index = built.AddRegion("neumann" if part else "dirichlet", dim=dimension - 1)
        if (parts == part).any():
            built.AddElements(dim=dimension - 1, index=index, data=facets[parts == part])
    return ngsolve.Mesh(built)


def from_ngsolve(function: Any, mesh: Any, degree: int) -> Array:
    """Nodal values (cells, nodes), or (cells, components, nodes), on a mesh from `to_ngsolve`."""
    nodes = lagrange.nodes(mesh.dim, degree)
    rule = ngsolve.IntegrationRule([tuple(node[:-1]) for node in nodes], [0.0] * len(nodes))
    values = function(mesh.MapToAllElements(rule, ngsolve.VOL)).reshape(mesh.ne, len(nodes), -1)
    return values[:, :, 0] if function.dim == 1 else np.ascontiguousarray(values.swapaxes(1, 2))


@cache
def _to_modal(dimension: int, degree: int) -> Array:
    """From nodal values to NGSolve's L2 coefficients: alike on all cells, as their rows ascend."""
    cell = to_ngsolve(Mesh(np.eye(dimension + 1)[:, 1:], np.arange(dimension + 1)[None]))
    element = ngsolve.L2(cell, order=degree).GetFE(ngsolve.ElementId(0))
    return np.linalg.inv(
        [list(element.CalcShape(*node[:-1])) for node in lagrange.nodes(dimension, degree)]
    )


def to_broken(mesh: Any, values: Array) -> Any:
    """The inverse of `from_ngsolve`: a discontinuous piecewise polynomial."""
    if values.ndim == 3:
        return CF(tuple(to_broken(mesh, component) for component in values.swapaxes(0, 1)))
    degree = lagrange.degree_of(mesh.dim, values)
    function = ngsolve.GridFunction(ngsolve.L2(mesh, order=degree, all_dofs_together=True))
    function.vec.FV().NumPy()[:] = apply(_to_modal(mesh.dim, degree), values).ravel()
    return function
