"""The boundary value problem as the numerical code sees it: no names, no files, no defaults."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Generic, Literal, TypeVar

import numpy as np

from majorant.core.expressions.tree import Expression
from majorant.core.mesh import Mesh
from majorant.support.arrays import Array

T = TypeVar("T")
Matrix = tuple[tuple[Expression, ...], ...]


@dataclass(frozen=True, eq=False)
class Piecewise(Generic[T]):
    """Item i (a cell or a boundary facet) has the data `pieces[index[i]]`."""

    pieces: tuple[T, ...]
    index: Array

    @classmethod
    def uniform(cls, piece: T, count: int) -> Piecewise[T]:
        return cls((piece,), np.zeros(count, dtype=np.int64))

    def take(self, items: Array | slice) -> Piecewise[T]:
        return Piecewise(self.pieces, self.index[items])

    def groups(self) -> list[tuple[T, Array]]:
        """Each piece in use, with the items that have it."""
        counts = np.bincount(self.index)
        order, ends = np.argsort(self.index, kind="stable"), np.cumsum(counts)
        used = np.flatnonzero(counts)
        return [(self.pieces[n], order[ends[n] - counts[n] : ends[n]]) for n in used]


@dataclass(frozen=True, eq=False)
class Quantity:
    """A current through boundary facets, or a mean over cells: `members` is a mask of them."""

    kind: Literal["current", "mean"]
    name: str
    members: Array


@dataclass(frozen=True, eq=False)
class PosedProblem:
    """−div A∇u = f, with u given where `is_dirichlet`, and A∇u·n on the rest of the boundary.

    `boundary_data` and `is_dirichlet` follow the order of `mesh.boundary`. Coefficients are full
    d×d matrices. `notes` are remarks for the user about how the input was read.
    """

    mesh: Mesh
    coefficient: Piecewise[Matrix]
    source: Piecewise[Expression]
    boundary_data: Piecewise[Expression]
    is_dirichlet: Array
    exact: Piecewise[Expression] | None = None
    quantity: Quantity | None = None
    notes: tuple[str, ...] = ()

    @property
    def dirichlet_sides(self) -> Array:
        return self.mesh.boundary[self.is_dirichlet]

    @property
    def neumann_sides(self) -> Array:
        return self.mesh.boundary[~self.is_dirichlet]
