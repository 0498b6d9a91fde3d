"""A posed problem in NGSolve's terms: its mesh, deformed to the true shape, and its data."""

from functools import lru_cache
from typing import Any

import ngsolve
import numpy as np

from majorant.core.elements import lagrange
from majorant.core.elements.maps import positions
from majorant.core.expressions.tree import Expression, field
from majorant.core.mesh import Mesh
from majorant.core.problem import Piecewise, PosedProblem
from majorant.support.arrays import unique_rows
from majorant.witness.solvers.basis import Basis
from majorant.witness.solvers.bridge import (
    CF,
    coefficient_function,
    is_large,
    ngsolve_threads,
    to_broken,
    to_ngsolve,
)

# NGSolve has no rational cells. It gets this degree instead, which only a bound's width can show.
ARC_DEGREE = 6


class NativeProblem:
    """The mesh has a region for each mix of the problem's data."""

    def __init__(self, problem: PosedProblem) -> None:
        inside = problem.coefficient, problem.source, problem.reaction
        outside = problem.boundary_data, problem.transfer
        regions, parts = (
            unique_rows(np.column_stack([data.index for data in group]))[1]
            for group in (inside, outside)
        )
        # One cell of each region, and one facet of each part after the Dirichlet one.
        self._cells, self._facets = (np.unique(x, return_index=True)[1] for x in (regions, parts))
        with ngsolve_threads(is_large(problem.mesh, 1)):
            self.mesh = to_ngsolve(problem.mesh, regions, (parts + 1) * ~problem.is_dirichlet)
        self.fields = {
            field(place, values.shape[1] > 1): to_broken(self.mesh, values)
            for place, values in enumerate(problem.mesh.fields)
        }
        if problem.mesh.maps is not None:
            self.deformation = _deformation(problem.mesh, self.mesh)
            self.mesh.SetDeformation(self.deformation)
        shape = (problem.mesh.dimension,) * 2
        matrices = [
            CF(tuple(coefficient_function(a, self.fields) for a in sum(matrix, ())), dims=shape)
            for matrix in problem.coefficient.pieces
        ]
        self.coefficient = _by_index([matrices[i] for i in problem.coefficient.index[self._cells]])

    def on_cells(self, data: Piecewise[Expression]) -> Any:
        """The problem's source or reaction."""
        pieces = (data.pieces[i] for i in data.index[self._cells])
        return _by_index([coefficient_function(g, self.fields) for g in pieces])

    def on_facets(self, data: Piecewise[Expression]) -> Any:
        """The problem's boundary data or transfer coefficient."""
        traces = {leaf: ngsolve.BoundaryFromVolumeCF(g) for leaf, g in self.fields.items()}
        pieces = (data.pieces[i] for i in data.index[self._facets])
        return _by_index([CF(0), *(coefficient_function(g, traces) for g in pieces)])


def _deformation(mesh: Mesh, native_mesh: Any) -> Any:
    assert mesh.maps is not None
    cells, degree = mesh.maps.cells, mesh.maps.degree if mesh.maps.weights is None else ARC_DEGREE
    nodes, corners = lagrange.nodes(mesh.dimension, degree), mesh.corners(cells)
    steps = positions(mesh, cells, nodes) - nodes @ corners
    function = ngsolve.GridFunction(ngsolve.VectorH1(native_mesh, order=degree))
    basis = Basis(mesh, ngsolve.H1(native_mesh, order=degree), degree)
    for axis, component in enumerate(function.components):
        values = np.zeros(basis.count)
        values[basis.nodes[cells]] = steps[:, :, axis]
        component.vec.FV().NumPy()[:] = basis.coefficients(values)
    return function


def _by_index(functions: list[Any]) -> Any:
    if len(functions) == 1:
        return functions[0]
    joined = CF(functions)
    return joined.Reshape(tuple(functions[0].dims)) if functions[0].dim > 1 else joined


@lru_cache(maxsize=1)
def native(problem: PosedProblem) -> NativeProblem:
    """Kept, since one problem is solved several times in a row."""
    return NativeProblem(problem)
