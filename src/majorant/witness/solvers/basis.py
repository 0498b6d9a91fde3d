"""Between the coefficients of NGSolve's hierarchical H1 basis and the project's nodal values."""

from functools import cache
from typing import Any

import ngsolve
import numpy as np
from scipy.sparse import csr_array

from majorant.core.elements import lagrange
from majorant.core.elements.function import numbering
from majorant.core.mesh import Mesh
from majorant.support.arrays import Floats, Indices, apply, sums
from majorant.witness.solvers.bridge import from_ngsolve, is_large, ngsolve_threads, to_ngsolve


@cache
def _shapes(dimension: int, degree: int) -> tuple[Floats, Floats]:
    """The shape functions at the nodes, and the inverse: alike on all cells, as rows ascend."""
    cell = to_ngsolve(Mesh(np.eye(dimension + 1)[:, 1:], np.arange(dimension + 1)[None]))
    element = ngsolve.H1(cell, order=degree).GetFE(ngsolve.ElementId(0))
    nodes = lagrange.nodes(dimension, degree)
    shapes = np.array([list(element.CalcShape(*node[:-1])) for node in nodes])
    inverse = np.linalg.inv(shapes)
    return shapes * (np.abs(shapes) > 1e-14), inverse * (np.abs(inverse) > 1e-9)


class Basis:
    """For an H1 space on a mesh from `to_ngsolve`. The vertices come first in both numberings."""

    def __init__(self, mesh: Mesh, space: Any, degree: int) -> None:
        self.nodes, self.count = numbering(mesh, degree), space.ndof
        self.shapes, self.inverse = _shapes(mesh.dimension, degree)
        self.dofs: Indices = mesh.cells
        if degree > 1:
            # NGSolve lists a cell's unknowns only one cell at a time; this function shows them all.
            probe = ngsolve.GridFunction(space)
            probe.vec.FV().NumPy()[:] = np.arange(self.count)
            with ngsolve_threads(is_large(mesh, degree)):
                values = from_ngsolve(probe, space.mesh, degree)
            self.dofs = np.rint(apply(self.inverse, values)).astype(np.int64)

    def values(self, coefficients: Floats) -> Floats:
        values = np.empty(self.count)
        values[self.nodes] = apply(self.shapes, coefficients[self.dofs])
        return values

    def coefficients(self, values: Floats) -> Floats:
        coefficients = np.empty(self.count)
        coefficients[self.dofs] = apply(self.inverse, values[self.nodes])
        return coefficients

    def load(self, nodal: Floats) -> Floats:
        """From a functional's values on the nodal basis to those on NGSolve's."""
        shares = (nodal / np.bincount(self.nodes.ravel()))[self.nodes]
        return sums(self.dofs.ravel(), (shares @ self.shapes).ravel(), self.count)

    def matrix(self) -> csr_array:
        """`coefficients` as a sparse matrix."""
        cells, local = np.divmod(np.unique(self.dofs, return_index=True)[1], len(self.shapes))
        entries = self.inverse[local]
        rows, columns = np.nonzero(entries)
        places = rows, self.nodes[cells[rows], columns]
        return csr_array((entries[rows, columns], places), shape=(self.count,) * 2)
