"""The global equilibrated flux: the (y, p, q) closest to v's own that balances the projected data.

It takes any v. Continuity is imposed by multipliers on the facets, and everything else is
eliminated cell by cell, which leaves a symmetric positive definite system. That system depends on
S, c and α alone, so it serves the adjoint problems too.
"""

import numpy as np

from majorant.core.data_proofs.proved import ProvedData
from majorant.core.data_proofs.weights import Weight
from majorant.core.elements import lagrange
from majorant.core.elements.fields import Field, Flux
from majorant.core.elements.function import Function
from majorant.core.elements.quadrature import quadrature
from majorant.support.arrays import Floats, apply, products
from majorant.support.threads import each_block, join_blocks
from majorant.witness.fluxes import raviart_thomas
from majorant.witness.fluxes.multipliers import Multipliers
from majorant.witness.solvers.loads import scalars_of

# The jumps left by an iterative solver, relative to those of A∇v. They widen the bound.
TOLERANCE = 1e-6
# For a better solution's flux, where they only widen what is itself a small part of the bound.
LOOSE_TOLERANCE = 1e-4


class Equilibrator:
    """In the Raviart–Thomas space of this order (from 0), which must be at least v's degree − 1.

    On each cell ŷ = particular·(−|K|f) + modes·coefficients. The modes are the solenoidal fields
    and, with a reaction, those whose divergence a change of p takes up.
    """

    def __init__(self, data: ProvedData, order: int, tolerance: float = TOLERANCE) -> None:
        mesh, self.order, self.tolerance = data.mesh, order, tolerance
        self.dimension, self.count = mesh.dimension, len(mesh.cells)
        self.element = element = raviart_thomas.element(self.dimension, order)
        self.modes, self.solenoidal = element.solenoidal, element.solenoidal.shape[1]
        self.to_nodal = np.linalg.inv(lagrange.mass_root(self.dimension, order))
        if len(data.reaction):
            self.modes = np.hstack([self.modes, element.particular @ self.to_nodal])
        self.trace = element.trace @ self.modes
        self.inverses = self._inverses(data)
        totals = _totals(data.transfer, len(mesh.boundary))
        self.multipliers = Multipliers(data, order, self._couplings(), totals)

    def _inverses(self, data: ProvedData) -> Floats:
        """Of each cell's matrix. The modes of p are scaled by √∫c, which is regular as c → 0."""
        size, mass = self.modes.shape[1], lagrange.mass(self.dimension, *[self.order + 1] * 2)
        basis = self.modes.reshape(self.dimension, len(mass), size)
        by_metric = np.einsum("ami,mn,bnj->ijab", basis, mass, basis, optimize=True)
        roots, of_p = np.sqrt(_totals(data.reaction, self.count)), range(self.solenoidal, size)
        result = np.empty((self.count, size, size))

        def work(block: slice) -> None:
            metric = raviart_thomas.metric(data, block).reshape(-1, self.dimension**2)
            matrices = apply(by_metric.reshape(size**2, -1), metric).reshape(-1, size, size)
            if not of_p:
                result[block] = _symmetric_inverses(matrices)
                return
            scales = np.where(np.arange(size) < self.solenoidal, 1, roots[block, None])
            scales = scales[:, :, None] * scales[:, None]
            matrices *= scales
            matrices[:, of_p, of_p] += 1
            result[block] = scales * _symmetric_inverses(matrices)

        each_block(work, self.count, size**2)
        return result

    def _couplings(self) -> Floats:
        """(cells, trace, trace): how multipliers change the outflow."""
        result = np.empty((self.count, len(self.trace), len(self.trace)))

        def work(block: slice) -> None:
            half = apply(self.trace, self.inverses[block]).swapaxes(1, 2)
            result[block] = apply(self.trace, half)

        each_block(work, self.count, result[0].size)
        return result

    def flux(self, data: ProvedData, v: Function) -> Flux:
        """For the problem that this was built for, or for one of its adjoints."""
        mesh, order = data.mesh, self.order
        field = Field.gradient(v, data.skew_sign) - data.load(v.degree)[0]
        p = self._projected(data.reaction, scalars_of(data.reaction, field, self.count, True))
        q = self._projected(
            data.transfer, scalars_of(data.transfer, field, len(mesh.boundary), False)
        )
        f = data.reaction.subtracted(data.source, p, order).values
        g = data.transfer.subtracted(data.neumann, q, order).values
        currents = [contact.current.value for contact in data.problem.contacts]
        source, given = -mesh.volumes[:, None] * f, raviart_thomas.boundary_moments(mesh, g)
        coefficients = self._closest(data, field, source)
        own = self.element.trace @ self.element.particular

        def outflow(block: slice) -> Floats:
            return apply(own, source[block]) + apply(self.trace, coefficients[block])

        def correct(block: slice) -> None:
            load = step[block] @ self.trace
            coefficients[block] -= np.einsum("cij,cj->ci", self.inverses[block], load)

        # With a factorisation more rounds are cheap, and regain the digits lost to stretched cells.
        on_boundary = np.zeros(given.shape)
        for _ in range(3 if self.multipliers.is_factorised else 1):
            current = join_blocks(outflow, self.count, len(own))
            step = self.multipliers.step(current, given, currents, on_boundary, self.tolerance)
            on_boundary += step.reshape(-1, given.shape[1])[mesh.boundary]
            each_block(correct, self.count, self.inverses[0].size)

        if p is not None:
            taken = apply(self.to_nodal, coefficients[:, self.solenoidal :]) / mesh.volumes[:, None]
            p = _raised(data.reaction, p, taken)
        if q is not None:
            means = _totals(data.transfer, len(q)) / mesh.boundary_areas
            lost = apply(np.linalg.inv(self.element.to_facet), -means[:, None] * on_boundary)
            q = _raised(data.transfer, q, lost)
        return Flux(self._vectors(data, source, coefficients), p, q)

    def _projected(self, weight: Weight, values: Floats | None) -> Floats | None:
        if values is None:
            return None
        d, degree = weight.dimension, lagrange.degree_of(weight.dimension, values)
        if degree <= self.order:
            return lagrange.elevate(d, values, self.order)
        masses = (lagrange.mass(d, self.order, k) for k in (self.order, degree))
        return values[:, :1] + apply(np.linalg.solve(*masses), values - values[:, :1])

    def _closest(self, data: ProvedData, field: Field, source: Floats) -> Floats:
        """The coefficients that are best on each cell alone."""
        mass = lagrange.mass(self.dimension, self.order + 1, self.order + 1)
        moments = np.kron(np.eye(self.dimension), mass) @ self.modes

        def work(block: slice) -> Floats:
            particular = apply(self.element.particular, source[block])
            target = raviart_thomas.target(data, field, block, self.order + 1)
            count = len(target)
            gap = lagrange.combine(
                self.dimension, target, -particular.reshape(count, self.dimension, -1)
            )
            load = products(raviart_thomas.metric(data, block), gap).reshape(count, -1) @ moments
            return np.einsum("cij,cj->ci", self.inverses[block], load)

        return join_blocks(work, self.count, self.inverses[0].size)

    def _vectors(self, data: ProvedData, source: Floats, coefficients: Floats) -> Floats:
        result = np.empty((self.count, self.dimension, len(self.modes) // self.dimension))

        def work(block: slice) -> None:
            reference = apply(self.element.particular, source[block])
            reference += apply(self.modes, coefficients[block])
            result[block] = raviart_thomas.to_cells(data, block, reference)

        each_block(work, self.count, result[0].size)
        return result


def _symmetric_inverses(matrices: Floats) -> Floats:
    """The small shift keeps a numerically singular matrix positive."""
    size = matrices.shape[1]
    matrices[:, range(size), range(size)] *= 1 + 1e-14
    inverses = np.linalg.inv(matrices)
    return (inverses + inverses.swapaxes(1, 2)) / 2


def _totals(weight: Weight, count: int) -> Floats:
    """About ∫c on each of all `count` cells or facets."""
    totals = np.zeros(count)
    means = lagrange.mean(weight.dimension, weight.fit(0).values)
    totals[weight.members] = weight.measures * np.maximum(means, 0)
    return totals


def _raised(weight: Weight, values: Floats, taken: Floats) -> Floats:
    """p + s, for the s with which the projection of cs is `taken`."""
    d, order = weight.dimension, lagrange.degree_of(weight.dimension, values)
    c, taken, values = weight.fit(order).values, taken[weight.members], values.copy()
    least = np.abs(c).max(axis=1, keepdims=True) * 1e-6 + 1e-300
    if c.shape[1] == 1:
        values[weight.members] += taken / np.maximum(c, least)
        return values
    fit = lagrange.degree_of(d, c)
    points, weights = quadrature(d, fit + 2 * order)
    basis, samples = lagrange.basis(order, points), apply(lagrange.basis(fit, points), c)
    pairs = (basis[:, :, None] * basis[:, None]).reshape(len(points), -1)
    matrices = ((np.maximum(samples, least) * weights) @ pairs).reshape(len(c), *[len(basis.T)] * 2)
    moments = apply(lagrange.mass(d, order, order), taken)
    values[weight.members] += np.linalg.solve(matrices, moments[:, :, None])[:, :, 0]
    return values
