"""Proposition 5: Z ≥ ‖Aᵀz‖ for a z that is g − w on the Dirichlet part, made of hats and cones."""

from itertools import combinations
from statistics import median

from flint import arb, fmpq

from majorant.exact.arithmetic import Ball, dot, least, root, times
from majorant.exact.errors import OutOfScope
from majorant.exact.functions import Function, constant, tied
from majorant.exact.polynomials import VARIABLES, ZERO, Poly, Vertices, extremes, mean, restricted
from majorant.exact.problem import Cell, Problem


def misfits(problem: Problem, w: Function) -> dict[Vertices, Poly]:
    """Return δ = g − w on each Dirichlet facet."""
    return {s.vertices: problem.load.g[s.number] - w.on(s.vertices) for s in problem.dirichlet}


def lifting_norm(problem: Problem, w: Function) -> Ball:
    """Return Z for a function that meets the floating and periodic conditions."""
    delta = misfits(problem, w)
    if all(poly == 0 for poly in delta.values()):
        return arb(0)
    corners = [((v,), restricted(poly, f, (v,))(0, 0, 0)) for f, poly in delta.items() for v in f]
    # z may be any constant away from the boundary. A shifted w needs the median.
    levels = {fmpq(0)} if problem.has_weights else {fmpq(0), median(dict(corners).values())}
    hats = (tied(problem, constant(problem, x), [0] * len(problem.links), corners) for x in levels)
    return least(*(_norm(problem, delta, own) for own in hats))


def _norm(problem: Problem, delta: dict[Vertices, Poly], hats: Function) -> Ball:
    rests = {facet: poly - hats.on(facet) for facet, poly in delta.items()}
    for facet in delta:
        for edge in combinations(facet, 2):
            rest = restricted(rests[facet], facet, edge)
            _require_equal(rests.setdefault(edge, rest), rest)
    # The cones must vanish on the contacts, and agree across the periodic pairs.
    for side in (side for contact in problem.contacts for side in contact):
        for edge in combinations(side.vertices, 2):
            _require_equal(rests.get(edge, ZERO), ZERO)
    for side, _, images, _ in problem.links:
        for edge, (a, b) in zip(
            *(combinations(f, 2) for f in (side.vertices, images)), strict=True
        ):
            image = min(a, b), max(a, b)
            _require_equal(rests.get(edge, ZERO), restricted(rests.get(image, ZERO), image, (a, b)))
    return root(sum(_square(cell, hats, rests) for cell in problem.cells))


def _require_equal(a: Poly, b: Poly) -> None:
    if a != b:
        raise OutOfScope("the boundary conditions do not agree exactly where they meet")


def _square(cell: Cell, hats: Function, rests: dict[Vertices, Poly]) -> Ball:
    """Bound (1 + κ²)‖∇z‖²_S + c_max‖z‖² + α_max‖z‖²_Γ on one cell."""
    gradient = cell.gradient(hats.on(cell.vertices))
    cones = _cones(cell.vertices, [s.vertices for s in cell.sides if s.kind == "dirichlet"], rests)
    if not cones and cell.c == 0 and not cell.robin and all(x == 0 for x in gradient):
        return arb(0)
    slope = arb(0)
    for face, rest in cones or [(cell.vertices, ZERO)]:
        derivatives = [ZERO, *(rest.derivative(i) for i in range(len(face) - 1))]
        radial = rest - dot(derivatives[1:], VARIABLES[: len(face) - 1])
        for vertex, derivative in zip(face, derivatives, strict=True):
            direction = cell.shape.slopes[cell.vertices.index(vertex)]
            gradient = [
                x + (radial + derivative) * y for x, y in zip(gradient, direction, strict=True)
            ]
        slope += root(mean(dot(gradient, times(cell.S, gradient)), face))
        # The hats' gradient is constant, and has been counted with the first cone.
        gradient = [ZERO] * len(gradient)
    total = (1 + cell.kappa_squared()) * cell.volume * slope * slope
    total += extremes(cell.c)[1] * cell.volume * _mean_square(cell.vertices, hats, cones)
    for side in cell.robin:
        own = _mean_square(side.vertices, hats, _cones(side.vertices, [], rests))
        total += extremes(side.alpha)[1] * side.measure * own
    return total


def _cones(
    simplex: Vertices, facets: list[Vertices], rests: dict[Vertices, Poly]
) -> list[tuple[Vertices, Poly]]:
    """List the bases and data of the cones on a simplex that has these Dirichlet facets."""
    cones = [(facet, rests[facet]) for facet in facets]
    for edge in combinations(simplex, 2):
        if edge in rests:
            cones.append((edge, (1 - sum(set(edge) <= set(f) for f in facets)) * rests[edge]))
    return [(face, rest) for face, rest in cones if rest != 0]


def _mean_square(simplex: Vertices, hats: Function, cones: list[tuple[Vertices, Poly]]) -> Ball:
    """Bound the mean of z². For a base with n of the m vertices, s² has the mean n(n+1)/m(m+1)."""
    size, m = root(mean(hats.on(simplex) ** 2, simplex)), len(simplex)
    for face, rest in cones:
        size += root(mean(rest**2, face) * len(face) * (len(face) + 1) / (m * (m + 1)))
    return size * size
