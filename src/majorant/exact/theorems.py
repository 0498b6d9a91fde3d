"""Theorems 1 to 3 of docs/bounds.md. The letters are those of that page."""

from functools import cached_property
from typing import NamedTuple

from flint import arb, fmpq, fmpq_mat

from majorant.exact.arithmetic import Ball, above, below, difference, dot, exact, least, root
from majorant.exact.balance import Balance, Defect, Forest, contact_masses, defect
from majorant.exact.errors import OutOfScope, require
from majorant.exact.expressions import Interval
from majorant.exact.functions import Flux, Function, constant, read_function, subtracted, tied, work
from majorant.exact.lifting import lifting_norm, misfits
from majorant.exact.polynomials import ZERO, mean, nodes
from majorant.exact.problem import Load, Problem
from majorant.exact.workers import Workers


class Residual(NamedTuple):
    """For one function: ‖r‖, the bounds M of |||e₀||| and Z of |||e₁|||, and Theorem 1's bound."""

    norm: Ball
    M: Ball
    Z: Ball
    bound: Ball


def _combined(squares: list[Ball], balance: Balance) -> Ball:
    """Return (Σ (‖r‖_K + η_K)²)^½ from the squares of ‖r‖_K."""
    sums = [root(square) + eta for square, eta in zip(squares, balance.eta, strict=True)]
    return root(dot(sums, sums))


class Theorems:
    """The bounds that follow from a file's witness. Its w is `better`, or else v."""

    def __init__(self, problem: Problem, workers: Workers) -> None:
        self.problem, self.each_cell = problem, workers.each_cell
        stored = problem.stored
        hints = stored.array("forests", None, None).tolist() if "forests" in stored.arrays else [[]]
        self.forests = [Forest(problem, dict(enumerate(parents))) for parents in hints]
        self.rises = [link.rise for link in problem.links]
        self.v, self.Y = read_function(problem, "v"), Flux(problem, "flux")
        self.has_better = "better" in problem.stored.arrays
        best = read_function(problem, "better") if self.has_better else self.v
        self.w = tied(problem, best, self.rises)
        self.balance, self.defects = self._balance("balance", problem.load, self.Y)
        self.own = own = self._residual(self.w)
        self.R = root(own.norm * own.norm / 4 + self.balance.osc * own.M)

    def _balance(self, label: str, load: Load, flux: Flux) -> tuple[Balance, list[Defect]]:
        defects = self.each_cell(label, lambda k: defect(self.problem, load, flux, k))
        costs = [x.rho_cost + x.facet_cost for x in defects]
        masses = [x.rho_mass + x.facet_mass for x in defects]
        masses += contact_masses(self.problem, load, flux)
        balances = [forest.balance(costs, masses) for forest in self.forests]
        return min(balances, key=lambda balance: balance.osc.upper()), defects

    def _r(self, k: int, function: Function) -> list:
        cell = self.problem.cells[k]
        return difference(self.Y.field(k), function.field(cell, cell.A))

    def _residual(self, function: Function) -> Residual:
        """Theorem 1, for a function that meets the floating and periodic conditions."""
        cells = self.problem.cells
        squares = self.each_cell("residual", lambda k: cells[k].square(self._r(k, function)))
        M, Z = _combined(squares, self.balance), lifting_norm(self.problem, function)
        if len(self.problem.dirichlet) == len(self.problem.sides):
            jumps, rho_term = self._paper
            M = least(M, _combined(squares, jumps) + rho_term)
        kappa = 0 if Z == 0 else root(min(1, max(cell.kappa_squared() for cell in cells)))
        return Residual(root(sum(squares)), M, Z, root(M * M + Z * Z + 2 * kappa * M * Z))

    @cached_property
    def _paper(self) -> tuple[Balance, Ball]:
        """The paper's majorant pays C‖ρ‖ for ρ, which leaves only the jumps to balance."""
        defects, axes = self.defects, zip(*self.problem.mesh.points, strict=True)
        costs, masses = [x.facet_cost for x in defects], [x.facet_mass for x in defects]
        box = sum(1 / (max(axis) - min(axis)) ** 2 for axis in axes)
        matrices = {tuple(map(tuple, cell.S)) for cell in self.problem.cells}
        roots: list = [fmpq_mat(S).charpoly().complex_roots() for S in matrices]
        lowest = min(value.real.lower() for found in roots for value, _ in found)
        rho = root(sum(x.rho_square for x in defects))
        return self.forests[0].balance(costs, masses), rho / (arb.pi() * root(box * lowest))

    def _distance(self, k: int, a: Function, b: Function) -> list:
        cell = self.problem.cells[k]
        return difference(a.field(cell, cell.S), b.field(cell, cell.S))

    def norm_of_v(self) -> Interval:
        cells = self.problem.cells
        squares = self.each_cell("v", lambda k: cells[k].square(self.v.field(cells[k], cells[k].S)))
        return max(0.0, below(root(sum(squares)))), above(root(sum(squares)))

    def error(self) -> Interval:
        """Enclose |||u − v||| by Theorem 2, cut by Theorem 1 and by a test function."""
        problem, cells, v, w = self.problem, self.problem.cells, self.v, self.w

        def centre(k: int) -> Ball:
            parts = zip(self._distance(k, w, v), self._r(k, w), strict=True)
            return cells[k].square([a + r / 2 for a, r in parts])

        middle, radius = root(sum(self.each_cell("error", centre))), self.R + self.own.Z
        moved = tied(problem, v, self.rises) if self.has_better else w
        upper = (self._residual(moved) if self.has_better else self.own).bound
        if problem.contacts or problem.links:
            change = self.each_cell("ties", lambda k: cells[k].square(self._distance(k, moved, v)))
            upper += root(sum(change))
        lower = max(0.0, below(middle - radius), self._tested() if self.has_better else 0.0)
        return lower, above(least(upper, middle + radius))

    def _tested(self) -> float:
        """Return B(u − v, φ)/‖Aᵀφ‖ for φ = w − v, made a test function."""
        problem, degree = self.problem, self.w.degree
        zeros = [(node, 0) for side in problem.dirichlet for node in nodes(side.vertices, degree)]
        phi = tied(problem, subtracted(problem, self.w, self.v), [0] * len(self.rises), zeros)

        def terms(k: int) -> tuple[Ball, Ball]:
            cell = problem.cells[k]
            field = phi.field(cell, cell.transposed)
            return cell.inner(self.v.field(cell, cell.S), field), cell.square(field)

        form, square = map(sum, zip(*self.each_cell("lower bound", terms), strict=True))
        return below((work(problem, problem.load, phi) - form) / root(square))

    def quantity(self, kind: str, members: set[int], adjoint: str) -> Interval:
        """Enclose a current, a mean or an energy, whose adjoint has this name in the file."""
        problem = self.problem
        cells, sides = problem.cells, problem.sides
        require(members, "a quantity has no members")
        load = Load([ZERO] * len(cells), [ZERO] * len(sides), [fmpq(0)] * len(problem.contacts))
        if kind == "current":
            load.g = [side.alpha if side.number in members else ZERO for side in sides]
            value, radius = self._functional(load, adjoint, chi=members, region=set())
            return below(-value - radius), above(-value + radius)
        if kind == "energy":
            value, radius = self._functional(load, adjoint, chi=set(), region=members)
            value -= sum(cells[k].square(self.w.field(cells[k], cells[k].S)) for k in members)
            error = least(self.own.bound, self.own.norm / 2 + self.R + self.own.Z)
            return max(0.0, below(value - radius)), above(value + radius + error * error)
        # The weight must be rational, so it is only near 1/measure; `scale` makes up for that.
        measure = arb(sum(cells[n].volume if kind == "mean" else sides[n].measure for n in members))
        weight = exact(float(1 / measure))
        for n in members:
            (load.f if kind == "mean" else load.g)[n] = ZERO + weight
        value, radius = self._functional(load, adjoint, chi=set(), region=set())
        given = (s.integral(load.g[s.number] * problem.load.g[s.number]) for s in problem.dirichlet)
        value, scale = value + sum(given), weight * measure
        return below((value - radius) / scale), above((value + radius) / scale)

    def _functional(
        self, load: Load, name: str, chi: set[int], region: set[int]
    ) -> tuple[Ball, Ball]:
        """Theorem 3: return the centre and the radius for Q, with L = 2w on `region`."""
        problem, w, own = self.problem, self.w, self.own
        if any(len({side.number in chi for side in contact}) > 1 for contact in problem.contacts):
            raise OutOfScope("a current through some of a floating contact")
        is_stored = name in problem.stored.arrays
        z = read_function(problem, name) if is_stored else constant(problem, fmpq(0))
        rises = [(b.number in chi) - (a.number in chi) for a, b, _, _ in problem.links]
        values = [(side.vertices, int(side.number in chi)) for side in problem.dirichlet]
        z = tied(problem, z, rises, [(n, x) for f, x in values for n in nodes(f, z.degree)])
        flux = Flux(problem, f"{name}_flux")
        balance, _ = self._balance(f"{name}, balance", load, flux)

        def terms(k: int) -> tuple[Ball, Ball]:
            """Return ‖r*‖², and ½(r, r*) + (L, w) − B(w, z)."""
            cell = problem.cells[k]
            field = w.field(cell, cell.S)
            pull = difference(
                [2 * (k in region) * x for x in field], z.field(cell, cell.transposed)
            )
            star = [a + b for a, b in zip(flux.field(k), pull, strict=True)]
            return cell.square(star), cell.inner(self._r(k, w), star) / 2 + cell.inner(pull, field)

        squares, centres = map(list, zip(*self.each_cell(name, terms), strict=True))
        value = sum(centres) + work(problem, load, w) + work(problem, problem.load, z)
        for side in (problem.sides[n] for n in chi if problem.sides[n].kind == "natural"):
            value -= side.integral(problem.load.g[side.number])
        value -= dot(problem.load.currents, [int(c[0].number in chi) for c in problem.contacts])
        radius = self.R * root(sum(squares)) + balance.osc * own.M
        radius += own.Z * _combined(squares, balance)
        for side, delta in zip(problem.dirichlet, misfits(problem, w).values(), strict=True):
            value -= mean(delta * flux.outflow(side.k, side.i, side.vertices), side.vertices)
            radius += abs(balance.drained.get(side.number, 0) * mean(delta, side.vertices))
        return value, radius
