"""A problem with everything that has been proved about its data, each fact computed once."""

from __future__ import annotations

from collections.abc import Callable
from copy import copy
from functools import cached_property
from typing import Any

import numpy as np

from majorant.core.data_proofs.continuity import check_continuity
from majorant.core.data_proofs.ellipticity import prove_ellipticity
from majorant.core.data_proofs.mapping import pulled_back
from majorant.core.data_proofs.material import Levels, materials_of
from majorant.core.data_proofs.projection import MEAN, Projection, project
from majorant.core.data_proofs.weights import Weight
from majorant.core.elements.fields import Field, Flux
from majorant.core.expressions.tree import ONE, ZERO, Expression
from majorant.core.intervals.radial import Tail
from majorant.core.intervals.shapes import with_density
from majorant.core.intervals.subdivision import Pieces
from majorant.core.mesh import local_simplices
from majorant.core.problem import Piecewise, PosedProblem
from majorant.support.arrays import EPSILON, Floats, Mask, fold, products
from majorant.support.errors import InputError
from majorant.support.threads import join_blocks

# Diameter over Poincaré constant, rounded down: j₁,₁ on triangles (Laugesen and Siudeja, 2010)
# and π on any convex set (Payne and Weinberger, 1960; Bebendorf, 2003).
POINCARE_DIVISOR = {2: 3.8317059702, 3: 3.1415926535}
# Data that must balance may miss by this share of their size, as rounded decimals do.
BALANCE_TOLERANCE = 1e-12


class ProvedData:
    """Refuses data for which no bound can be proved.

    `tolerance` is the relative slack that quadrature aims at. It affects cost and sharpness only.
    The equation is B(u, φ) = (f, φ) + (g, φ) + Σ Iφ + (load, ∇φ). Only adjoint problems have a
    load, and their B has Aᵀ, which `skew_sign` says. On mapped cells everything here is
    pulled back to the straight ones, but for `materials`.
    """

    def __init__(self, problem: PosedProblem, tolerance: float = 1e-5) -> None:
        self.problem, self.mesh, self.tolerance = problem, problem.mesh, tolerance
        self.materials = materials_of(self.mesh, problem.coefficient)
        self.ellipticity = pulled_back(self.mesh, prove_ellipticity(self.mesh, self.materials))
        self.levels = Levels.of(self.mesh, self.materials)
        self.reaction, self.transfer = (Weight(problem, side, tolerance) for side in (False, True))
        check_continuity(problem)
        self.skew_sign = 1
        # For what depends on the operator alone, and so serves the adjoint problems too.
        self.shared: dict[Any, Any] = {}
        self._projections: dict[tuple[str, int], Projection] = {}
        self._given: dict[str, Callable[[int], Projection]] = {}
        self.load: Callable[[int], tuple[Field, Floats | float]] = lambda _: (Field(), 0.0)
        self.imbalance = self._check_balance() if problem.is_free else 0.0

    def adjoint(self, problem: PosedProblem, **given: Callable[[int], Projection]) -> ProvedData:
        """The transposed operator with this problem's data, or a `source` and `neumann` given.

        Its `load` may be set to a function of the degree, which returns a polynomial field and
        each cell's norm of what that leaves out.
        """
        self.trace  # noqa: B018 (Computed now, so that all adjoints share it.)
        other = copy(self)
        other.problem, other.skew_sign, other._projections, other._given = problem, -1, {}, given
        return other

    def source(self, degree: int) -> Projection:
        """f on the cells. In a free problem, less the constant that makes all data balance."""
        f = self.raw_source(degree)
        if not self.problem.is_free:
            return f
        if ("levelled", degree) not in self._projections:
            total, doubt, _ = self._total(f, self.neumann(degree))
            low, high = self.measure()
            radius = (doubt + abs(total) * (1 - low / high)) / low
            level = self.density(degree).scaled(-total / high, radius, self.mesh.dimension)
            self._projections["levelled", degree] = f + level
        return self._projections["levelled", degree]

    def raw_source(self, degree: int) -> Projection:
        return self._projection("source", degree)

    def density(self, degree: int, on_boundary: bool = False) -> Projection:
        """The function 1, closely: on mapped simplices that is the density of the true measure."""
        if ("density", degree, on_boundary) not in self.shared:
            ones = Piecewise.uniform(
                ONE, len(self.mesh.boundary if on_boundary else self.mesh.cells)
            )
            found = self.integrand(ones, on_boundary, degree, "the map of a cell", 1e-9)
            self.shared["density", degree, on_boundary] = found
        return self.shared["density", degree, on_boundary]

    def measure(
        self, members: Mask | bool = True, on_boundary: bool = False
    ) -> tuple[float, float]:
        """Bounds of the true measure of these cells or boundary facets."""
        sizes = (self.mesh.boundary_areas if on_boundary else self.mesh.volumes) * members
        total, doubt = self.density(0, on_boundary).integral(
            sizes, self.mesh.dimension - on_boundary
        )
        return total - doubt, total + doubt

    def integrand(
        self,
        g: Piecewise[Expression],
        on_boundary: bool,
        degree: int,
        name: str,
        tolerance: float | None = None,
        factor: Tail | None = None,
    ) -> Projection:
        """g on all cells or boundary facets, times the density of their true measure."""
        mesh = self.mesh
        whole = Pieces.of_sides(mesh, mesh.boundary) if on_boundary else Pieces.of_cells(mesh)
        tolerance = tolerance or self.tolerance
        return project(with_density(g, whole), whole, degree, tolerance, name, factor)

    def neumann(self, degree: int) -> Projection:
        """A∇u·n + αu on all boundary facets, and zero on the Dirichlet ones."""
        return self._projection("neumann", degree)

    def dirichlet(self, degree: int) -> Projection:
        """u on `problem.dirichlet_sides`."""
        return self._projection("dirichlet", degree)

    def net_source(self, flux: Flux, degree: int) -> Projection:
        """f − cp."""
        return self.reaction.subtracted(self.source, flux.inside, degree)

    def net_neumann(self, flux: Flux, degree: int) -> Projection:
        """g − αq on all boundary facets."""
        return self.transfer.subtracted(self.neumann, flux.outside, degree)

    def _projection(self, kind: str, degree: int) -> Projection:
        if (kind, degree) not in self._projections:
            given = self._given.get(kind)
            found = given(degree) if given else self._projected(kind, degree, self.tolerance)
            self._projections[kind, degree] = found
        return self._projections[kind, degree]

    def _projected(self, kind: str, degree: int, tolerance: float) -> Projection:
        problem, g, is_given = self.problem, self.problem.boundary_data, self.problem.is_dirichlet
        if kind == "source":
            return self.integrand(problem.source, False, degree, "the source", tolerance)
        if kind == "neumann":
            natural = g.only(~is_given, ZERO)
            return self.integrand(natural, True, degree, "the Neumann data", tolerance)
        whole = Pieces.of_sides(self.mesh, problem.dirichlet_sides)
        return project(g.take(is_given), whole, degree, tolerance, "the Dirichlet data")

    def _total(self, f: Projection, g: Projection) -> tuple[float, float, float]:
        """∫f + ∫g + ΣI, a bound of its error, and about the size of its terms."""
        mesh, currents = self.mesh, [contact.current.number for contact in self.problem.contacts]
        rows = [(i.value, i.radius + EPSILON * abs(i.value), abs(i.value)) for i in currents]
        for found, sizes, n in ((f, mesh.volumes, 0), (g, mesh.boundary_areas, 1)):
            size = float(sizes @ (np.abs(found.values).max(axis=1) + found.oscillation))
            rows.append((*found.integral(sizes, mesh.dimension - n), size))
        total, doubt, size = np.sum(rows, axis=0).tolist()
        return total, doubt, size

    def _check_balance(self) -> float:
        """A bound of |∫f + ∫g + ΣI|, which must vanish when nothing fixes the level of u."""
        total, doubt, size = self._total(
            *(self._projected(x, MEAN, 1e-12) for x in ("source", "neumann"))
        )
        if abs(total) > doubt + BALANCE_TOLERANCE * size:
            raise InputError(
                f"the data cannot balance: the source, the Neumann data and the floating currents "
                f"add up to {total:.6g}, and with no Dirichlet part, Robin part or reaction they "
                "must add up to 0; mend them, or add one of those"
            )
        return float(abs(total) + doubt)

    @cached_property
    def diameters(self) -> Floats:
        """h_K: each cell's diameter in the metric of the inverse of a matrix below S."""
        pairs = local_simplices(self.mesh.dimension, 2)

        def work(block: slice) -> Floats:
            corners = self.mesh.spans(self.mesh.cells[block]).swapaxes(1, 2)
            edges = corners[:, :, pairs[:, 1]] - corners[:, :, pairs[:, 0]]
            lengths = fold(np.add, products(self.ellipticity.transform[block], edges) ** 2)
            return np.sqrt(fold(np.maximum, lengths) / self.ellipticity.floor[block])

        return join_blocks(work, len(self.mesh.cells), 3 * len(pairs))

    @cached_property
    def poincare(self) -> Floats:
        """C_K, with ‖φ − mean φ‖_K ≤ C_K |||φ|||_K: by the gradient, or by the reaction."""
        constants, c = self.diameters / POINCARE_DIVISOR[self.mesh.dimension], self.reaction
        constants[c.cells] /= np.maximum(constants[c.cells] * np.sqrt(c.floor), 1)
        return constants

    @cached_property
    def trace(self) -> Floats:
        """The root mean square of φ − mean_K φ on a side of K is at most this × |||φ|||_K."""
        reach = self.poincare + 2 * self.diameters / self.mesh.dimension
        return np.sqrt(self.poincare * reach / self.mesh.volumes)
