"""One of the paper's examples as NGSolve objects."""

from typing import Any

import ngsolve
import numpy as np

from majorant.core.elements.lagrange import nodes
from majorant.core.elements.quadrature import locate
from majorant.core.expressions.evaluate import evaluate_all
from majorant.core.expressions.tree import Expression
from majorant.core.problem import PosedProblem
from majorant.study.replica.plain import plain_data
from majorant.support.arrays import Floats
from majorant.witness.solvers.bridge import to_broken, to_ngsolve


class Example:
    """An example has a constant A, which need not be elliptic, one f, and u = 0 all round."""

    def __init__(self, problem: PosedProblem) -> None:
        self.problem = problem
        self.matrix, self.source = plain_data(problem)
        self.symmetric = (self.matrix + self.matrix.T) / 2
        self.mesh = to_ngsolve(problem.mesh)

    def at_nodes(self, expressions: list[Expression], degree: int) -> Floats:
        """Return values at the nodes where FEniCS interpolates: (cells, formulas, nodes)."""
        mesh = self.problem.mesh
        places = locate(mesh.corners(), nodes(mesh.dimension, degree))
        return np.stack(evaluate_all(expressions, places), axis=1)

    def interpolated_source(self, degree: int) -> Any:
        return to_broken(self.mesh, self.at_nodes([self.source], degree)[:, 0])

    def cells(self, order: int) -> Any:
        """Return the measure dx that is exact for polynomials of this degree."""
        shape = ngsolve.TRIG if self.mesh.dim == 2 else ngsolve.TET
        return ngsolve.dx(intrules={shape: ngsolve.IntegrationRule(shape, order)})


def constant_matrix(matrix: Floats) -> Any:
    """Return the matrix as an NGSolve coefficient."""
    return ngsolve.CoefficientFunction(tuple(matrix.ravel()), dims=matrix.shape)
