"""The kind of problem that the paper treats."""

import numpy as np

from majorant.core.expressions.tree import ZERO, Expression
from majorant.core.problem import PosedProblem
from majorant.support.arrays import Floats
from majorant.support.errors import InputError


def plain_data(problem: PosedProblem) -> tuple[Floats, Expression]:
    """Return A and f. The problem is refused unless A is constant and u = 0 all round."""
    (matrix, _), *more_matrices = problem.coefficient.groups()
    (source, _), *more_sources = problem.source.groups()
    is_constant = all(entry.is_constant for row in matrix for entry in row)
    vanishes = all(data is ZERO for data, _ in problem.boundary_data.groups())
    if (
        more_matrices
        or more_sources
        or not (is_constant and vanishes and problem.is_dirichlet.all())
    ):
        raise InputError(
            "this study needs a constant coefficient, one source, and u = 0 on the whole boundary"
        )
    return np.array([[entry.value for entry in row] for row in matrix]), source
