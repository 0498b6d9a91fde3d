"""The three-part fields whose norms make up every bound: on cells, with c, and with α."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from majorant.core.elements import lagrange
from majorant.core.elements.function import Function, side_nodes
from majorant.core.mesh import Mesh
from majorant.support.arrays import Floats, Indices, Mask

# Gives the nodal values of a polynomial on each of these cells, or boundary facets.
Values = Callable[[Indices], Floats]
Scalars = tuple[tuple[float, Values], ...]


@dataclass(frozen=True, eq=False)
class Flux:
    """Polynomials y, p and q, by their values at `lagrange.nodes`, for A∇u ≈ y, cu ≈ cp, αu ≈ αq.

    `vectors` is y, (cells, d, nodes). It need not lie in H(div); its normal jumps widen the bound.
    `inside` is p on every cell, and `outside` is q on every boundary facet, both of a degree below
    y's. They count only where c or α is not 0, and are None if that is nowhere.
    """

    vectors: Floats
    inside: Floats | None = None
    outside: Floats | None = None


@dataclass(frozen=True)
class Field:
    """(F, cs, αt), with the squared norm ‖F‖²_{S⁻¹} + ‖s‖²_c + ‖t‖²_α.

    F is the sum of (w₀ + w₁S + w₂N)·vectors over the `terms` (w, vectors), where S and N are the
    symmetric and the skew part of A. s and t are sums of factor × values over `inside`, `outside`.
    """

    terms: tuple[tuple[tuple[float, ...], Values], ...] = ()
    inside: Scalars = ()
    outside: Scalars = ()

    @classmethod
    def flux(cls, flux: Flux) -> Field:
        scalars = (() if p is None else ((1, p.__getitem__),) for p in (flux.inside, flux.outside))
        return cls((((1, 0, 0), flux.vectors.__getitem__),), *scalars)

    @classmethod
    def gradient(cls, v: Function, skew_sign: int) -> Field:
        """(A∇v, cv, αv) for the sign 1; with S in place of A for 0, and with Aᵀ for −1."""

        def trace(facets: Indices) -> Floats:
            return v.values[side_nodes(v.mesh, v.degree, v.mesh.boundary[facets])]

        return cls((((0, 1, skew_sign), v.gradient),), ((1, v.on_cells),), ((1, trace),))

    def within(self, mesh: Mesh, cells: Mask) -> Field:
        """The same on these cells and their boundary facets, and zero elsewhere."""
        facets = cells[mesh.boundary // (mesh.dimension + 1)]

        def masked(values: Values, mask: Mask) -> Values:
            return lambda items: (values(items).T * mask[items]).T

        return Field(
            tuple((weights, masked(values, cells)) for weights, values in self.terms),
            tuple((factor, masked(values, cells)) for factor, values in self.inside),
            tuple((factor, masked(values, facets)) for factor, values in self.outside),
        )

    def __add__(self, other: Field) -> Field:
        return Field(
            self.terms + other.terms, self.inside + other.inside, self.outside + other.outside
        )

    def __sub__(self, other: Field) -> Field:
        return self + other * -1

    def __mul__(self, scale: float) -> Field:
        return Field(
            tuple((tuple(scale * w for w in weights), values) for weights, values in self.terms),
            tuple((scale * factor, values) for factor, values in self.inside),
            tuple((scale * factor, values) for factor, values in self.outside),
        )


def summed(scalars: Scalars, dimension: int, items: Indices) -> Floats:
    """The nodal values of s or t on these simplices of that dimension."""
    return lagrange.combine(dimension, *(factor * values(items) for factor, values in scalars))
