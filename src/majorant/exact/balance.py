"""Propositions 3 and 4: what a flux leaves unbalanced is D(φ) ≤ Σ η_K |||φ|||_K."""

from collections import defaultdict
from heapq import heappop, heappush
from typing import NamedTuple

from flint import arb

from majorant.exact.arithmetic import Ball, difference, dot, least, root, times
from majorant.exact.errors import require
from majorant.exact.functions import Flux
from majorant.exact.polynomials import mean
from majorant.exact.problem import Cell, Load, Problem, Side


class Defect(NamedTuple):
    """One cell's share of η_K and of the mass, from ρ and from its facets; and ‖ρ‖² on it."""

    rho_cost: Ball
    rho_mass: Ball
    facet_cost: Ball
    facet_mass: Ball
    rho_square: Ball


class Balance(NamedTuple):
    """η_K for each cell, its norm, and the flux of σ through the Dirichlet facets by number."""

    eta: list[Ball]
    osc: Ball
    drained: dict[int, Ball]


def defect(problem: Problem, load: Load, flux: Flux, k: int) -> Defect:
    cell, d, field = problem.cells[k], problem.mesh.dimension, flux.field(k)
    divergence = sum(cell.gradient(field[axis])[axis] for axis in range(d))
    rho = load.f[k] - cell.c * field[d] + divergence
    rho_mass, rho_square = cell.integral(rho), cell.integral(rho * rho)
    cost, mass, sides = arb(0), arb(0), {side.i: side for side in cell.sides}
    for i, facet in enumerate(cell.shape.facets):
        side = sides.get(i)
        if side and side.kind in ("dirichlet", "floating"):
            continue
        # j|F| is the sum of these polynomials, each times a ball, because |F| is irrational.
        if side and side.kind == "natural":
            data = load.g[side.number] - side.alpha * flux.q.on(side.number, facet)
            terms = [(arb(-1), flux.outflow(k, i, facet)), (side.measure, data)]
        else:
            n, j, image = problem.across[k, i]
            terms = [(arb(-0.5), flux.outflow(k, i, facet) + flux.outflow(n, j, image))]
            if side:
                # Only a mean puts data on periodic facets, and they are constant on each.
                partner = next(other for other in problem.cells[n].sides if other.i == j)
                terms += [(own.measure / 2, load.g[own.number]) for own in (side, partner)]
        size = root(sum(a * b * mean(p * q, facet) for a, p in terms for b, q in terms))
        if side and side.least_alpha * side.measure * cell.T**2 > 1:
            cost += size / root(side.least_alpha * side.measure)
        else:
            cost += size * cell.T
            mass += sum(a * mean(p, facet) for a, p in terms)
    rho_cost = cell.C * root(rho_square - rho_mass**2 / cell.volume)
    return Defect(rho_cost, arb(rho_mass), cost, mass, arb(rho_square))


def contact_masses(problem: Problem, load: Load, flux: Flux) -> list[Ball]:
    def mass(side: Side) -> Ball:
        outflow = mean(flux.outflow(side.k, side.i, side.vertices), side.vertices)
        return side.integral(load.g[side.number]) - outflow

    pairs = zip(load.currents, problem.contacts, strict=True)
    return [current + sum(map(mass, contact)) for current, contact in pairs]


def _price(cell: Cell) -> Ball | None:
    """Return P_K with |mean φ| ≤ P_K |||φ|||_K, if the cell has a c or an α."""
    prices = []
    if cell.c != 0:
        total = cell.integral(cell.c)
        spread = root(cell.integral((cell.c - total / cell.volume) ** 2))
        prices.append(1 / root(total) + cell.C * spread / total)
    if cell.least_c > 0:
        prices.append(1 / root(cell.least_c * cell.volume))
    for side in cell.robin:
        average = mean(side.alpha, side.vertices)
        spread = root(mean((side.alpha - average) ** 2, side.vertices))
        prices.append(1 / root(average * side.measure) + cell.T * (1 + spread / average))
        if side.least_alpha > 0:
            prices.append(1 / root(side.least_alpha * side.measure) + cell.T)
    return least(*prices) if prices else None


def _flow_norm(cell: Cell, outflows: dict[int, Ball]) -> Ball:
    """Return the norm of σ = Σ s_i (x − P_i)/(d|K|), which has the flux s_i through facet i."""
    corners, d = cell.shape.corners, len(cell.A)
    centre = [sum(axis) / (d + 1) for axis in zip(*corners, strict=True)]
    arms = [difference(centre, corner) for corner in corners]
    images = [times(cell.inverse, arm) for arm in arms]
    variance = sum(map(dot, arms, images)) / ((d + 1) * (d + 2))
    flows = outflows.items()
    square = sum(s * t * (dot(arms[i], images[j]) + variance) for i, s in flows for j, t in flows)
    return root(square / cell.volume) / d


class Forest:
    """Cheap paths from each cell and contact to a root. Any paths would give a true bound.

    The contacts are numbered after the cells. `steps` lists each node after its parent, as
    (node, its facet, parent, the parent's facet), with −1 where there is none. A step to a
    node's `hinted` parent is taken before any other, so a hint changes only which paths are found.
    """

    def __init__(self, problem: Problem, hinted: dict[int, int]) -> None:
        self.problem, cells = problem, problem.cells
        neighbours = defaultdict(list)
        for (k, i), (n, j, _) in problem.across.items():
            neighbours[k].append((i, n, j))
        for node, contact in enumerate(problem.contacts, len(cells)):
            for side in contact:
                neighbours[node].append((-1, side.k, side.i))
                neighbours[side.k].append((side.i, node, -1))
        lengths = [float(cell.h**2 / (len(cell.A) ** 2 * cell.volume)) for cell in cells]
        lengths += [0.0] * len(problem.contacts)
        self.prices = [arb(0)] if problem.is_free else [_price(cell) for cell in cells]
        roots = [(float(p**2), k, -1) for k, p in enumerate(self.prices) if p is not None]
        roots += [(lengths[side.k], side.k, side.i) for side in problem.dirichlet]
        heap = sorted((hinted.get(k) != -1, length, k, i, -1, -1) for length, k, i in roots)
        self.steps: dict[int, tuple[int, int, int]] = {}
        while heap:
            _, length, node, i, parent, j = heappop(heap)
            if node not in self.steps:
                self.steps[node] = i, parent, j
                for own, n, its in neighbours[node]:
                    heappush(heap, (hinted.get(n) != node, length + lengths[n], n, its, node, own))
        require(len(self.steps) == len(lengths), "nothing fixes u on a piece of the mesh")

    def balance(self, costs: list[Ball], masses: list[Ball]) -> Balance:
        """Add τ_K to each cell's cost. `masses` are those of the cells, and then the contacts'."""
        cells, eta, masses = self.problem.cells, list(costs), list(masses)
        if self.problem.is_free:
            density = sum(masses) / self.problem.volume
            for k, cell in enumerate(cells):
                masses[k] -= density * cell.volume
        outflows: dict[int, dict[int, Ball]] = defaultdict(dict)
        drained = {}
        for node, (i, parent, j) in reversed(self.steps.items()):
            outflows[node][i] = mass = masses[node]
            if parent >= 0:
                masses[parent] += mass
                outflows[parent][j] = -mass
            elif i >= 0:
                drained[next(side.number for side in cells[node].sides if side.i == i)] = mass
            else:
                eta[node] += self.prices[node] * abs(outflows[node].pop(i))
        eta = [eta[k] + _flow_norm(cell, outflows[k]) for k, cell in enumerate(cells)]
        return Balance(eta, root(dot(eta, eta)), drained)
