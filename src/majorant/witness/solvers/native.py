"""A posed problem in NGSolve's terms: its straight mesh, and its data."""

from functools import lru_cache
from typing import Any

import numpy as np

from majorant.core.expressions.tree import Expression, field
from majorant.core.problem import Piecewise, PosedProblem
from majorant.support.arrays import unique_rows
from majorant.witness.solvers.bridge import (
    CF,
    coefficient_function,
    is_large,
    ngsolve_threads,
    to_broken,
    to_ngsolve,
)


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
        """The problem's boundary data or transfer coefficient, if they name no field."""
        pieces = (data.pieces[i] for i in data.index[self._facets])
        return _by_index([CF(0), *(coefficient_function(g) for g in pieces)])


def _by_index(functions: list[Any]) -> Any:
    if len(functions) == 1:
        return functions[0]
    joined = CF(functions)
    return joined.Reshape(tuple(functions[0].dims)) if functions[0].dim > 1 else joined


@lru_cache(maxsize=1)
def native(problem: PosedProblem) -> NativeProblem:
    """Kept, since one problem is solved several times in a row."""
    return NativeProblem(problem)
