"""Solutions on quadrilaterals. On a parallelogram, Qk is exactly P2k on its two triangles."""

import numpy as np

from majorant.core.mesh import Mesh
from majorant.inputs.meshes.places import name_point
from majorant.support.arrays import Floats, apply
from majorant.support.errors import InputError

# For each number of nodes, the degree along an edge. Eight nodes are Q2 without x²y².
EDGE_DEGREES = {4: 1, 8: 2, 9: 2}
_SQUARE = np.array([[0, 0], [1, 0], [1, 1], [0, 1]])
# The two triangles of either diagonal.
_HALVES = np.array([[[0, 1, 2], [0, 2, 3]], [[1, 2, 3], [1, 3, 0]]])


def on_triangles(
    mesh: Mesh, positions: Floats, values: Floats, places: Floats, tolerance: float
) -> tuple[Floats, Floats]:
    """Return the positions and values of the same function at `places` of the mesh's triangles.

    `positions` (cells, nodes, 2) and `values` (cells, nodes) list each quadrilateral's corners
    first, in order round it. `places` are barycentric.
    """
    from scipy.spatial import KDTree

    count, degree = values.shape[1], EDGE_DEGREES[values.shape[1]]
    steps = np.array([(i, j) for i in range(degree + 1) for j in range(degree + 1)])
    nodes = steps[(steps != 1).any(axis=1)] if count == 8 else steps
    origins, sides = positions[:, :1], positions[:, [1, 3]] - positions[:, :1]
    distances = np.linalg.norm(
        (origins + nodes / degree @ sides)[:, :, None] - positions[:, None], axis=3
    )
    allowed = np.minimum(2 * tolerance, 0.01 * np.linalg.norm(sides, axis=2).min(axis=1))
    for cell in np.flatnonzero(distances.min(axis=2).max(axis=1) > allowed)[:1]:
        raise InputError(
            f"the solution is on quadrilaterals, and the one at "
            f"{name_point(positions[cell, :4].mean(axis=0))} is not a parallelogram, so the "
            "solution is no polynomial on its triangles; solve on triangles or parallelograms"
        )
    values = np.take_along_axis(values, distances.argmin(axis=2), axis=1)

    def monomials(points: Floats) -> Floats:
        return (points[..., None, :] ** steps[:count]).prod(axis=-1)

    # The mesh has chosen each cell's diagonal.
    centres = positions[:, _HALVES[:, 0]].mean(axis=2)
    diagonals = KDTree(mesh.corners().mean(axis=1)).query(centres)[0].argmin(axis=1)
    matrices = monomials(places @ _SQUARE[_HALVES]) @ np.linalg.inv(monomials(nodes / degree))
    result = np.empty((len(values), 2 * len(places)))
    for diagonal, matrix in enumerate(matrices):
        chosen = diagonals == diagonal
        result[chosen] = apply(matrix.reshape(-1, count), values[chosen])
    corners = positions[np.arange(len(values))[:, None, None], _HALVES[diagonals]]
    return (places @ corners).reshape(-1, len(places), 2), result.reshape(-1, len(places))
