"""Problems and witnesses written down as formulas, and handed straight to the core."""

import sys
from pathlib import Path

import numpy as np

from majorant import Problem
from majorant.core.bounds.evaluate import evaluate_with, prove_data
from majorant.core.bounds.witness import Adjoint, Witness
from majorant.core.data_proofs.projection import Projection
from majorant.core.elements.fields import Flux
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


def bounds(data, method="sharp", v=None, y=None, better=None, adjoint=None, adjoint_flux=None):
    """v and y are zero unless given; an enclosure's better function is v itself unless given.

    A flux is an array of vectors, or a `Flux`. The adjoint belongs to the first quantity.
    """
    v = function(data, 0) if v is None else v
    better = (better or v) if method == "enclosure" else None
    adjoints = {}
    if adjoint is not None:
        adjoints[data.problem.quantities[0].name] = Adjoint(adjoint, _whole(adjoint_flux))
    witness = Witness(v, _whole(flux(data) if y is None else y), better, adjoints)
    return evaluate_with(data, witness, method)


def ends_of(found):
    """Of the only quantity."""
    (interval,) = found.quantities.values()
    return interval.lower, interval.upper


def _whole(y):
    return y if isinstance(y, Flux) else Flux(y)


def with_levels(data, y, inside=0, outside=0):
    """The flux with constant p and q."""
    p, q = np.full((len(y), 1), inside), np.full((len(data.mesh.boundary), 1), outside)
    return Flux(y, p.astype(float), q.astype(float))


def blind(data, name, size, mean):
    """As if quadrature had seen none of these data, knowing bounds of their size and mean only."""
    dimension = data.mesh.dimension - (name != "source")
    count = len(getattr(data, name)(0).values)
    is_loaded = ~data.problem.is_dirichlet if name == "neumann" else np.ones(count)

    def projection(degree):
        values = np.zeros((count, node_count(dimension, degree)))
        return Projection(values, *np.outer([0, size, mean, 0], is_loaded))

    setattr(data, name, projection)
    return data
