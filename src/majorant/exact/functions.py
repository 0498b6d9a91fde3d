"""The witness: continuous functions, and fluxes that may be any polynomials."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from flint import arb, fmpq

from majorant.exact.arithmetic import Ball, Matrix, Rational, dot, exact, times
from majorant.exact.errors import OutOfScope, require
from majorant.exact.polynomials import Poly, Vertices, lagrange_basis, nodes
from majorant.exact.problem import Cell, Field, Load, Problem
from majorant.exact.stored import Piecewise


@dataclass
class Function:
    """A piecewise polynomial that is continuous, because each node has one value."""

    degree: int
    values: dict[Vertices, Rational]

    def on(self, face: Vertices) -> Poly:
        own = [self.values[node] for node in nodes(face, self.degree)]
        return dot(own, lagrange_basis(len(face) - 1, self.degree))

    def field(self, cell: Cell, matrix: Matrix) -> Field:
        """Return (matrix ∇φ, φ, φ) on a cell."""
        poly = self.on(cell.vertices)
        traces = [self.on(side.vertices) for side in cell.robin]
        return [*times(matrix, cell.gradient(poly)), poly, *traces]


def read_function(problem: Problem, name: str) -> Function:
    pieces = Piecewise(problem.stored.array(name, len(problem.cells), None), problem.simplices)
    require(pieces.degree > 0, f"{name} has the degree 0")
    values: dict[Vertices, float] = {}
    for k in range(len(problem.cells)):
        for node, value in pieces.values(k).items():
            require(values.setdefault(node, value) == value, f"{name} is not continuous")
    return Function(pieces.degree, {node: exact(value) for node, value in values.items()})


def constant(problem: Problem, value: Rational) -> Function:
    return Function(1, {(vertex,): value for cell in problem.simplices for vertex in cell})


def subtracted(problem: Problem, w: Function, v: Function) -> Function:
    """Interpolate w − v at the nodes of w."""
    local = nodes(range(problem.mesh.dimension + 1), w.degree)
    places = [[fmpq(node.count(i), w.degree) for i in (1, 2, 3)] for node in local]
    values = {}
    for cell in problem.simplices:
        poly = v.on(cell)
        for node, place in zip(nodes(cell, w.degree), places, strict=True):
            if node not in values:
                values[node] = w.values[node] - poly(*place)
    return Function(w.degree, values)


def tied(
    problem: Problem,
    function: Function,
    rises: Sequence[Rational],
    fixed: Iterable[tuple[Vertices, Rational]] = (),
) -> Function:
    """Move nodal values, so that the function has these rises and is constant on each contact.

    The nodes in `fixed` get the values beside them. In a free problem the mean becomes zero.
    """
    degree, values = function.degree, dict(function.values)
    # A tie (a, b, step) asks for value b = value a + step. The node () stands for the value 0.
    ties: list[tuple[Vertices, Vertices, Rational]] = [((), node, value) for node, value in fixed]
    for contact in problem.contacts:
        members = [node for side in contact for node in nodes(side.vertices, degree)]
        ties += [(members[0], node, 0) for node in members]
    for link, rise in zip(problem.links, rises, strict=True):
        pairs = zip(nodes(link.side.vertices, degree), nodes(link.images, degree), strict=True)
        ties += [(a, b, rise) for a, b in pairs]
    given = {node for side in problem.dirichlet for node in nodes(side.vertices, degree)}
    steps = defaultdict(list)
    for a, b, step in ties:
        steps[a].append((b, step))
        steps[b].append((a, -step))
    while steps:
        group = [() if () in steps else next(iter(steps))]
        offsets: dict[Vertices, Rational] = {group[0]: fmpq(0)}
        for a in group:
            for b, step in steps.pop(a):
                if b not in offsets:
                    group.append(b)
                if offsets.setdefault(b, offsets[a] + step) != offsets[a] + step:
                    raise OutOfScope("the boundary conditions do not agree exactly where they meet")
        # Any level gives a true bound. The stored bounds are for this one.
        group.sort(key=lambda node: (len(set(node)), sorted(set(node)), node))
        kept = [group[0], *(node for node in group if node in given)][-1]
        level = 0 if () in offsets else values[kept] - offsets[kept]
        values |= {a: level + offsets[a] for a in group if a}
    if problem.is_free:
        moved = Function(degree, values)
        level = sum(cell.integral(moved.on(cell.vertices)) for cell in problem.cells)
        values = {node: value - level / problem.volume for node, value in values.items()}
    return Function(degree, values)


class Flux:
    """Y = (y, p, q). Every flux is admissible, so one that the file lacks is 0."""

    def __init__(self, problem: Problem, name: str) -> None:
        def read(name: str, *shape: int) -> np.ndarray:
            is_stored = name in problem.stored.arrays
            return problem.stored.array(name, *shape, None) if is_stored else np.zeros((*shape, 1))

        self.problem, cells = problem, problem.simplices
        facets = [side.vertices for side in problem.sides]
        vectors = read(name, len(cells), problem.mesh.dimension)
        self.y = [Piecewise(rows, cells) for rows in vectors.swapaxes(0, 1)]
        self.p = Piecewise(read(f"{name}_inside", len(cells)), cells)
        self.q = Piecewise(read(f"{name}_outside", len(facets)), facets)

    def field(self, k: int) -> Field:
        cell = self.problem.cells[k]
        inside = [part.on(k, cell.vertices) for part in (*self.y, self.p)]
        return inside + [self.q.on(side.number, side.vertices) for side in cell.robin]

    def outflow(self, k: int, i: int, facet: Vertices) -> Poly:
        """Return y·n times the measure on facet i of cell k, with its vertices in this order."""
        normal = self.problem.cells[k].shape.normals[i]
        return dot(normal, [part.on(k, facet) for part in self.y])


def work(problem: Problem, load: Load, function: Function) -> Ball:
    """Return (f, φ) + (g, φ) off the Dirichlet part + Σ Iφ, for φ constant on the contacts."""
    total = arb(0)
    for cell, f in zip(problem.cells, load.f, strict=True):
        total += cell.integral(f * function.on(cell.vertices)) if f != 0 else 0
    for side, g in zip(problem.sides, load.g, strict=True):
        total += side.integral(g * function.on(side.vertices)) if side.kind != "dirichlet" else 0
    levels = [function.on(contact[0].vertices)(0, 0, 0) for contact in problem.contacts]
    return total + dot(load.currents, levels)
