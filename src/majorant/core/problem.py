"""The boundary value problem as the numerical code sees it: no names, no files, no defaults."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Generic, Literal, TypeVar

import numpy as np

from majorant.core.expressions.tree import ZERO, Expression
from majorant.core.mesh import Mesh
from majorant.support.arrays import Floats, Indices, Mask

T = TypeVar("T")
Matrix = tuple[tuple[Expression, ...], ...]


@dataclass(frozen=True, eq=False)
class Piecewise(Generic[T]):
    """Item i (a cell or a boundary facet) has the data `pieces[index[i]]`."""

    pieces: tuple[T, ...]
    index: Indices

    @classmethod
    def uniform(cls, piece: T, count: int) -> Piecewise[T]:
        return cls((piece,), np.zeros(count, dtype=np.int64))

    def take(self, items: Indices | Mask | slice) -> Piecewise[T]:
        return Piecewise(self.pieces, self.index[items])

    def only(self, items: Mask, otherwise: T) -> Piecewise[T]:
        """The same on these items, and `otherwise` on the rest."""
        return Piecewise((otherwise, *self.pieces), np.where(items, self.index + 1, 0))

    def groups(self) -> list[tuple[T, Indices]]:
        """Each piece in use, with the items that have it."""
        counts = np.bincount(self.index)
        order, ends = np.argsort(self.index, kind="stable"), np.cumsum(counts)
        used = np.flatnonzero(counts)
        return [(self.pieces[n], order[ends[n] - counts[n] : ends[n]]) for n in used]


@dataclass(frozen=True, eq=False)
class Quantity:
    """A number to enclose. `name` is its key in the results, and `subject` says where it is taken.

    `members` is a mask of the boundary facets for a `current` or a `boundary_mean`, and of the
    cells for a `mean` or an `energy`. A `point` has its coordinates. In a `formula`, coordinate i
    stands for the problem's quantity i, which must come earlier.
    """

    kind: Literal["current", "mean", "boundary_mean", "energy", "point", "formula"]
    name: str
    subject: str
    members: Mask | None = None
    point: Floats | None = None
    formula: Expression | None = None


@dataclass(frozen=True, eq=False)
class FloatingContact:
    """u is one unknown constant on these boundary facets, and ∫ A∇u·n over them is `current`."""

    members: Mask
    current: Expression


@dataclass(frozen=True, eq=False)
class PeriodicPair:
    """u on the boundary facet `partners[i]` is u on `facets[i]` plus the constant `rise`.

    Both are places in `mesh.boundary`. Row i of `images` holds the vertices of the partner that
    match the ascending vertices of the facet.
    """

    facets: Indices
    partners: Indices
    images: Indices
    rise: Expression


@dataclass(frozen=True, eq=False)
class PosedProblem:
    """−div A∇u + cu = f, with u = g where `is_dirichlet`, and A∇u·n + αu = g on the other facets.

    c is `reaction`, α is `transfer` and g is `boundary_data`. Whatever belongs to facets follows
    the order of `mesh.boundary`. α is zero on Dirichlet facets, and both α and g are zero on those
    of `contacts` and `pairs`. With no Dirichlet facet, c or α, u has the mean zero. Coefficients
    are full d×d matrices. `notes` are remarks for the user about how the input was read.
    """

    mesh: Mesh
    coefficient: Piecewise[Matrix]
    reaction: Piecewise[Expression]
    source: Piecewise[Expression]
    transfer: Piecewise[Expression]
    boundary_data: Piecewise[Expression]
    is_dirichlet: Mask
    contacts: tuple[FloatingContact, ...] = ()
    pairs: tuple[PeriodicPair, ...] = ()
    exact: Piecewise[Expression] | None = None
    quantities: tuple[Quantity, ...] = ()
    notes: tuple[str, ...] = ()

    @property
    def dirichlet_sides(self) -> Indices:
        return self.mesh.boundary[self.is_dirichlet]

    @property
    def neumann_sides(self) -> Indices:
        """All sides of the boundary on which u is not given."""
        return self.mesh.boundary[~self.is_dirichlet]

    @property
    def is_natural(self) -> Mask:
        """The Neumann and Robin facets, on which test functions are free."""
        is_natural = ~self.is_dirichlet
        for contact in self.contacts:
            is_natural[contact.members] = False
        for pair in self.pairs:
            is_natural[pair.facets] = is_natural[pair.partners] = False
        return is_natural

    @property
    def has_ties(self) -> bool:
        return bool(self.contacts or self.pairs)

    @property
    def rise_doubt(self) -> float:
        """How far the rises together may be from their doubles, with which nodes are tied."""
        return sum(pair.rise.number.radius for pair in self.pairs)

    @cached_property
    def absorbs(self) -> bool:
        """Whether there is a reaction or a Robin part."""
        return any(c is not ZERO for c, _ in self.reaction.groups() + self.transfer.groups())

    @property
    def is_free(self) -> bool:
        """Whether only its mean of zero fixes the level of u."""
        return not (self.absorbs or self.is_dirichlet.any())

    @property
    def is_plain(self) -> bool:
        """Whether this is the paper's kind: straight cells, Dirichlet and Neumann parts only."""
        return not (self.absorbs or self.has_ties or self.is_free or self.mesh.maps)
