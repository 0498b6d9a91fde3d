"""The reaction c on the cells and the transfer α on the boundary: two weights, treated alike."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from majorant.core.data_proofs.projection import Projection, project, projector
from majorant.core.elements import lagrange
from majorant.core.elements.quadrature import quadrature
from majorant.core.expressions.tree import ZERO, Expression, polynomial_degree
from majorant.core.intervals.enclose import enclose, sample
from majorant.core.intervals.shapes import with_density
from majorant.core.intervals.subdivision import Pieces, subdivide
from majorant.core.problem import PosedProblem
from majorant.support.arrays import EPSILON, Floats, apply
from majorant.support.errors import InputError
from majorant.support.threads import join_block_tuples

# By the simplex's dimension: the highest degree of the polynomials that stand for a weight.
_MAX_FIT = {1: 8, 2: 8, 3: 5}


class Weight:
    """A function c that is proved bounded and non-negative, on cells or on boundary facets.

    All arrays are for the `members`, the simplices on which c is not the constant 0. Each has its
    `measure` and lies in one of the `cells`. There floor ≤ c ≤ ceiling. On a mapped simplex, c
    stands for its product with the density of the true measure.
    """

    def __init__(self, problem: PosedProblem, on_boundary: bool, tolerance: float) -> None:
        mesh, given = problem.mesh, problem.transfer if on_boundary else problem.reaction
        self.name = "the transfer coefficient" if on_boundary else "the reaction"
        self.dimension, self.tolerance = mesh.dimension - on_boundary, tolerance
        self.members = np.flatnonzero(np.array([c is not ZERO for c in given.pieces])[given.index])
        if on_boundary:
            sides = mesh.boundary[self.members]
            self.cells, self.measures = sides // (mesh.dimension + 1), mesh.side_areas(sides)
            self.whole = Pieces.of_sides(mesh, sides)
        else:
            self.cells, self.measures = self.members, mesh.volumes[self.members]
            self.whole = Pieces.of_cells(mesh, self.members)
        self.formulas = with_density(given.take(self.members), self.whole)
        least, self.ceiling = np.full(len(self), np.inf), np.zeros(len(self))
        degrees = [0.0]
        for c, chosen in self.formulas.groups():
            pieces, (low, high) = self._ranges(c, self.whole[chosen])
            np.minimum.at(least, pieces.owner, low)
            np.maximum.at(self.ceiling, pieces.owner, high)
            degrees.append(np.inf if (degree := polynomial_degree(c)) is None else degree)
        # A value that is negative only by round-off counts as 0.
        self.floor, self._cut = np.maximum(least, 0), np.maximum(-least, 0)
        self._degree, self._fits = max(degrees), dict[int, Projection]()

    def __len__(self) -> int:
        return len(self.members)

    def _ranges(self, c: Expression, whole: Pieces) -> tuple[Pieces, list[Floats]]:
        pieces, (is_proved, *ends) = subdivide(whole, partial(self._measure, c), 30)
        if not is_proved.all():
            raise InputError(
                f"{self.name} cannot be proved bounded and non-negative near "
                f"{pieces.place(int(is_proved.argmin()))}; if it only touches 0 there, write it "
                "as a product or a square, or as max(…, 0)"
            )
        return pieces, ends

    def _measure(self, c: Expression, pieces: Pieces) -> tuple[Floats, ...]:
        (g,) = enclose([c], pieces, 1)
        seen = sample([c], pieces, lagrange.nodes(pieces.dimension, 0))[0][:, 0]
        if (wrong := np.isnan(seen) | (seen < -8 * g.noise) | (g.high < -8 * g.rounding)).any():
            worst = int(wrong.argmax())
            raise InputError(
                f"{self.name} is {seen[worst]:.4g} at {pieces.place(worst)}, and every bound "
                "needs it to be 0 or more"
            )
        is_proved = (g.low >= -8 * g.rounding) & (g.high < np.inf)
        return np.where(is_proved, 0, np.inf), np.zeros(len(pieces)), 1.0 * is_proved, g.low, g.high

    def fit(self, degree: int) -> Projection:
        """c by polynomials that suit a product with polynomials of this degree."""
        degree = int(min(self._degree, degree + 3, _MAX_FIT[self.dimension]))
        if degree not in self._fits:
            c = project(self.formulas, self.whole, degree, self.tolerance, self.name)
            self._fits[degree] = replace(
                c, unseen=c.unseen + self._cut, mean_error=c.mean_error + self._cut
            )
        return self._fits[degree]

    def norms(self, values: Floats) -> tuple[Floats, Floats, Floats]:
        """A lower bound, an estimate and an upper bound of ∫ c p² on each member."""
        degree = lagrange.degree_of(self.dimension, values)
        c, square = self.fit(degree), lagrange.mean_square(self.dimension, values)
        if self._degree == 0:
            estimate, doubt = c.values[:, 0] * square, c.unseen * square
        else:
            fit = lagrange.degree_of(self.dimension, c.values)
            points, weights = quadrature(self.dimension, fit + 2 * degree)
            p = apply(lagrange.basis(degree, points), values)
            estimate = (apply(lagrange.basis(fit, points), c.values) * p**2) @ weights
            largest = lagrange.largest(self.dimension, values)
            doubt = (c.oscillation + c.unseen) * largest * np.sqrt(square)
        low, estimate, high = self.measures * np.clip(
            [estimate - doubt, estimate, estimate + doubt],
            self.floor * square,
            self.ceiling * square,
        )
        return low, estimate, high

    def subtracted(
        self, data: Callable[[int], Projection], nodal: Floats | None, degree: int
    ) -> Projection:
        """g − cp at this degree or p's, from g's projections. p has these `nodal` values.

        g is taken at c's degree, since the two may be large and all but cancel.
        """
        if nodal is None or not len(self):
            return data(degree)
        values = nodal[self.members]
        own = lagrange.degree_of(self.dimension, values)
        c, degree = self.fit(own), max(degree, own)
        fit = lagrange.degree_of(self.dimension, c.values)
        g = data(max(fit, degree))

        def spread(found: Floats) -> Floats:
            whole = np.zeros((len(g.values), *found.shape[1:]))
            whole[self.members] = found
            return whole

        if fit:
            net, misfit = self._reduced(g.values, spread(c.values), spread(values), degree)
        else:
            net = lagrange.combine(self.dimension, g.values, spread(-c.values * values))
            misfit = np.zeros(len(net))
        size, mean = lagrange.largest(self.dimension, values), lagrange.mean(self.dimension, values)
        rounding = 8 * EPSILON * (fit + own + 1) ** 2 * np.abs(c.values).max(axis=1) * size
        # What the fit of c leaves out is orthogonal to p, if p's degree is no higher.
        mean_error = c.mean_error * np.abs(mean) + (c.unseen + c.oscillation * (own > fit)) * (
            np.sqrt(lagrange.mean_square(self.dimension, values - mean[:, None]))
        )
        return Projection(
            net,
            g.oscillation + misfit,
            g.unseen + spread((c.oscillation + c.unseen) * size + rounding),
            g.mean_error + spread(mean_error + rounding),
            g.rounding + spread(c.rounding * np.abs(mean) + rounding),
        )

    def _reduced(self, g: Floats, c: Floats, p: Floats, degree: int) -> tuple[Floats, ...]:
        """The projection of the polynomial g − cp, and the root mean square of the rest."""
        degrees = [lagrange.degree_of(self.dimension, values) for values in (g, c, p)]
        exactness = 2 * max(degrees[0], degrees[1] + degrees[2])
        points, weights = quadrature(self.dimension, exactness)
        *bases, lower = (lagrange.basis(k, points) for k in (*degrees, degree))

        def work(block: slice) -> tuple[Floats, ...]:
            given, weight, factor = map(apply, bases, (g[block], c[block], p[block]))
            samples = given - weight * factor
            values = apply(projector(self.dimension, degree, exactness), samples)
            return values, np.sqrt((samples - apply(lower, values)) ** 2 @ weights)

        return join_block_tuples(work, len(g), len(weights))

    def absorption(self) -> tuple[Floats, Floats]:
        """Numbers a and b with |mean φ| ≤ a ‖φ‖_c + b × (root mean square of φ − mean φ).

        The mean weighted by c is at most ‖φ‖_c/√∫c, and differs from the plain one by little.
        """
        c = self.fit(0)
        mean = lagrange.mean(self.dimension, c.values)
        least = np.maximum(mean - c.mean_error, self.floor)
        spread = np.sqrt(lagrange.mean_square(self.dimension, c.values - mean[:, None]))
        with np.errstate(divide="ignore", invalid="ignore"):
            deviation = (spread + c.oscillation + c.unseen) / least
            is_level = self.ceiling <= 2 * self.floor
            return (
                1 / np.sqrt(np.where(is_level, self.floor, least) * self.measures),
                np.where(is_level | (least == 0), 0, deviation),
            )
