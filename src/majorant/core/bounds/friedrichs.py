"""A constant C with ‖φ‖ ≤ C‖∇φ‖_S for all φ that vanish on the Dirichlet boundary."""

import numpy as np

from majorant.core.bounds.transport import trees
from majorant.core.data_proofs.proved import ProvedData
from majorant.support.arrays import norm


def friedrichs_constant(data: ProvedData) -> float:
    """The paper's C_F/√c, with C_F of the bounding box, if u is given on the whole boundary."""
    if not data.problem.is_dirichlet.all():
        return _tree_constant(data)
    friedrichs = 1 / (np.pi * norm(1 / np.ptp(data.mesh.points, axis=0)))
    return float(friedrichs / np.sqrt(data.ellipticity.least_eigenvalue))


def _tree_constant(data: ProvedData) -> float:
    """For any Dirichlet part: Hardy's inequality on the tree (Proposition 4 of docs/bounds.md)."""
    (tree,) = trees(data)
    resistance = tree.unit**2 + np.append(tree.unit**2, 0)[tree.parents[:-1]]
    means = tree.downstream(resistance * tree.upstream(data.mesh.volumes)).max()
    return float(np.sqrt((data.mesh.dimension + 1) * means + data.poincare.max() ** 2))
