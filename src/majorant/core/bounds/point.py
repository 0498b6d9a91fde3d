"""The value of u at a point as a bounded functional (Proposition 6 of docs/bounds.md)."""

from functools import cache, partial

import numpy as np

from majorant.core.bounds.functionals import (
    Functional,
    Term,
    boundary_mean,
    paired,
    unloaded,
    work_on,
)
from majorant.core.bounds.residual import energy_norm
from majorant.core.bounds.surroundings import surroundings
from majorant.core.data_proofs.continuity import vertex_limits
from majorant.core.data_proofs.projection import MEAN, Projection
from majorant.core.data_proofs.proved import ProvedData
from majorant.core.elements.fields import Field, Flux
from majorant.core.elements.function import Function
from majorant.core.expressions.tree import ONE, ZERO, Expression, call, constant
from majorant.core.intervals.places import Place
from majorant.core.intervals.radial import Slope, Tail
from majorant.core.problem import Piecewise
from majorant.support.arrays import Floats, Mask, unique_rows
from majorant.support.errors import InputError

# ψ vanishes at the edge of the ball with this many derivatives.
SMOOTHNESS = 5


def point_value(data: ProvedData, point: Floats, degree: int) -> Functional | tuple[float, float]:
    """The functional; on the Dirichlet boundary, the interval that the data give.

    `degree` only saves work: the functional's weights are first projected to it.
    """
    problem, place = data.problem, Place.of(data.mesh, point)
    place.check_one_sided(data.mesh)
    facets = place.facets(data.mesh)
    if len(given := np.flatnonzero(facets & problem.is_dirichlet)[:1]):
        cell, opposite = divmod(data.mesh.boundary[given[0]], data.mesh.dimension + 1)
        middle = (np.arange(data.mesh.dimension + 1) != opposite) / data.mesh.dimension
        along = place.segments(data.mesh, np.flatnonzero(place.cells == cell), middle)
        found = vertex_limits(problem.boundary_data.take(given), along, 64)
        return found.middle[0, 0] - found.radius[0, 0], found.middle[0, 0] + found.radius[0, 0]
    for contact in problem.contacts:
        if (facets & contact.members).any():
            return boundary_mean(data, contact.members)
    loads = problem.transfer.take(facets).groups() + problem.boundary_data.take(facets).groups()
    try:
        if data.mesh.dimension == 3 and any(g is not ZERO for g, _ in loads):
            raise InputError("in 3D the point lies on a Robin part, or one with Neumann data")
        return _MeanValue(data, place).functional(degree)
    except InputError as error:
        raise InputError(
            f"{error}, so no bound of its value is proved; ask for the mean over a small region "
            "or boundary part instead"
        ) from None


class _MeanValue:
    """Θu(x₀) = (m, u) + (f − cu, ψ) + (g − αu, ψ) + (F, ∇u), with F = −(A − A₀)ᵀ∇ψ and Θ = ∫m."""

    def __init__(self, data: ProvedData, place: Place) -> None:
        self.data, self.place, self.near = data, place, surroundings(data.problem, place)
        mesh, problem, ball = data.mesh, data.problem, self.near.ball
        self.psi = Tail(ball, mesh.dimension / 2 - 1, SMOOTHNESS)
        height = 4 * SMOOTHNESS * (SMOOTHNESS + 1) * self.psi.coefficient(SMOOTHNESS + 1)
        bump = call("max", ONE - ball.square, ZERO) ** (SMOOTHNESS - 1)
        pieces = tuple(bump * (height * scale) for scale in self.near.scales)
        self.bump = cache(partial(self.inside, Piecewise(pieces, self.near.sectors.index), None))
        self.facets: Mask = self.near.cells[mesh.boundary // (mesh.dimension + 1)]
        self.facets &= problem.is_natural & place.is_radial[mesh.boundary]
        self.slopes = cache(self._slopes)

    def inside(
        self,
        g: Piecewise[Expression],
        factor: Tail | None,
        degree: int,
        tolerance: float | None = None,
    ) -> Projection:
        near = g.only(self.near.cells, ZERO)
        return self.data.integrand(near, False, degree, "the data at the point", tolerance, factor)

    def outside(
        self, g: Piecewise[Expression], degree: int, tolerance: float | None = None
    ) -> Projection:
        near = g.only(self.facets, ZERO)
        return self.data.integrand(near, True, degree, "the data at the point", tolerance, self.psi)

    def _slopes(self, degree: int) -> list[Projection]:
        """The components of F; none if A is constant round the point. −ψ′ is the next tail."""
        coefficient, axes = self.near.sectors, range(self.data.mesh.dimension)
        if self.near.is_constant:
            return []

        def product(i: int, j: int) -> Projection:
            changes = tuple(
                ZERO if a[j][i].is_constant else (a[j][i] - limit[j, i]) * (self.psi.nu or 1)
                for a, limit in zip(coefficient.pieces, self.near.limits, strict=True)
            )
            factor = Slope(self.near.ball, self.psi.nu + 1, SMOOTHNESS - 1, j)
            return self.inside(Piecewise(changes, coefficient.index), factor, degree)

        return [sum((product(i, j) for j in axes[1:]), product(i, 0)) for i in axes]

    def load(self, degree: int) -> tuple[Field, Floats | float]:
        if not (slopes := self.slopes(degree)):
            return Field(), 0.0
        proof, vectors = self.data.ellipticity, np.stack([f.values for f in slopes], axis=1)
        missed = np.column_stack([f.oscillation + f.unseen for f in slopes])
        sizes = (missed * np.linalg.norm(proof.transform, axis=1)).sum(axis=1)
        return Field.flux(Flux(vectors)), sizes * np.sqrt(self.data.mesh.volumes / proof.floor)

    def functional(self, degree: int) -> Functional:
        problem, mesh = self.data.problem, self.data.mesh
        c, alpha = (
            Piecewise(tuple(-g for g in weight.pieces), weight.index)
            for weight in (problem.reaction, problem.transfer)
        )
        adjoint = self.data.adjoint(
            unloaded(problem),
            source=lambda k: self.bump(k) + self.inside(c, self.psi, k),
            neumann=partial(self.outside, alpha),
        )
        adjoint.load = self.load
        try:
            self.slopes(degree)
        except InputError:
            raise InputError(
                "the coefficient jumps at the point, or has no bounded slope"
            ) from None
        m = self.bump(degree)
        total, doubt = m.integral(mesh.volumes, mesh.dimension)
        doubt += 1e-12 * total
        if not total > 2 * doubt:
            raise InputError("the point is too close to a boundary or an interface for this mesh")
        divisor = total - doubt, total + doubt
        return Functional(adjoint, partial(self.terms, adjoint), self.facets & False, divisor, True)

    def terms(self, adjoint: ProvedData, w: Function, error: float) -> tuple[float, list[Term]]:
        """For u − w(x₀), which solves the problem with f − c·w(x₀) and g − α·w(x₀)."""
        problem, mesh, d = self.data.problem, self.data.mesh, self.data.mesh.dimension
        offset = self.place.value_of(w)
        # Whatever the data fail to balance is taken off the source.
        level = constant(0, self.data.imbalance and self.data.imbalance / self.data.measure()[0])
        f = _shifted(problem.source, problem.reaction, offset, level)
        g = _shifted(problem.boundary_data, problem.transfer, offset, ZERO)
        ones = np.ones((len(mesh.cells), 1)), np.ones((len(mesh.boundary), 1))
        # A width is about the product of two errors, of which the adjoint's is rarely the smaller.
        size = energy_norm(self.data, w, True, 0.1)[2] + error
        tolerance = float(np.clip(0.1 * (error / (size or 1)) ** 1.5, 1e-12, 1e-4))
        terms = [
            paired(self.inside(f, self.psi, MEAN, tolerance), ones[0], mesh.volumes, d),
            paired(self.outside(g, MEAN, tolerance), ones[1], mesh.boundary_areas, d - 1),
            *work_on(adjoint, w, offset),
        ]
        for axis, slope in enumerate(self.slopes(w.degree)):
            terms.append(paired(slope, w.gradient()[:, axis], mesh.volumes, d))
        return offset, terms


def _shifted(
    data: Piecewise[Expression], weight: Piecewise[Expression], offset: float, extra: Expression
) -> Piecewise[Expression]:
    pairs, index = unique_rows(np.column_stack([data.index, weight.index]))
    pieces = tuple(data.pieces[i] - weight.pieces[j] * offset + extra for i, j in pairs)
    return Piecewise(pieces, index)
