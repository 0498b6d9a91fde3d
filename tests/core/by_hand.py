"""Problems and witnesses written down as formulas, and handed straight to the core."""

import sys
from pathlib import Path

import numpy as np

from majorant import Problem
from majorant.core.bounds.evaluate import evaluate_with, prove_data
from majorant.core.bounds.witness import Witness
from majorant.core.data_proofs.projection import Projection
from majorant.core.elements.function import Function
from majorant.core.elements.lagrange import node_count, nodes
from majorant.inputs.posing.pose import pose

sys.path.append(str(Path(__file__).parents[1] / "properties"))
import reference


def proved(n=1, shape="square", **keys):
    return prove_data(pose(Problem(mesh={"shape": shape, "n": n}, **keys)), "sharp")


def ends(left=0, right=0):
    """u is given at x = 0 and x = 1, and the rest is insulated."""
    return {"left": {"dirichlet": left}, "right": {"dirichlet": right}, "default": {"neumann": 0}}


def fed(current):
    """u = 0 at x = 0, this current enters at x = 1, and the rest is insulated."""
    return {"left": {"dirichlet": 0}, "right": {"neumann": current}, "default": {"neumann": 0}}


def _nodal(mesh, formula, degree):
    places = nodes(mesh.dimension, degree) @ mesh.corners()
    return reference.Formulas({}, places)(formula).astype(float)


def function(data, formula, degree=1):
    return Function.from_cells(data.mesh, _nodal(data.mesh, formula, degree))


def flux(data, *components, degree=1):
    """Components left out are zero."""
    padded = [*components, 0, 0, 0][: data.mesh.dimension]
    return np.stack([_nodal(data.mesh, formula, degree) for formula in padded], axis=1)


def bounds(data, method="sharp", v=None, y=None, **others):
    """v and y are zero unless given; an enclosure's better function is v itself unless given."""
    v = function(data, 0) if v is None else v
    if method == "enclosure":
        others = {"better": v} | others
    return evaluate_with(data, Witness(v, flux(data) if y is None else y, **others), method)


def blind(data, name, size, mean):
    """As if quadrature had seen none of these data, knowing bounds of their size and mean only."""
    dimension = data.mesh.dimension - (name != "source")
    count = len(getattr(data, name)(0).values)

    def projection(degree):
        values = np.zeros((count, node_count(dimension, degree)))
        return Projection(values, *np.outer([0, size, mean, 0], np.ones(count)))

    setattr(data, name, projection)
    return data
