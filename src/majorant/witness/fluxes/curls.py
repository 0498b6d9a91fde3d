"""Improve an equilibrated flux by curls, which change neither its divergence nor its jumps."""

from collections.abc import Callable
from functools import cache

import numpy as np

from majorant.core.data_proofs.proved import ProvedData
from majorant.core.elements import lagrange
from majorant.core.mesh import Mesh, local_simplices
from majorant.support.arrays import Array, apply, find_rows, products
from majorant.support.threads import each_block
from majorant.witness.solvers.linear import conjugate_gradients

# What a patch flux lacks is local, so a few Jacobi-preconditioned steps find most of it.
STEPS = {2: 4, 3: 6}


@cache
def _curls(dimension: int) -> Array:
    """(functions, d, vertices): linear reference fields with no divergence.

    In 2D the curls of the vertex hats and edge bubbles; in 3D those of each edge's Whitney form
    and of two bubbles λₐλ_b∇λ_c on each face. Ascending rows make them agree between neighbours.
    """
    slope, hat = np.vstack([-np.ones(dimension), np.eye(dimension)]), np.eye(dimension + 1)

    def bubble(a: int, b: int) -> Array:
        return np.outer(slope[a], hat[b]) + np.outer(slope[b], hat[a])

    if dimension == 2:
        gradients = [np.outer(s, np.ones(3)) for s in slope] + [
            bubble(*e) for e in local_simplices(2, 2)
        ]
        return np.array([[0, 1], [-1, 0]]) @ np.array(gradients)
    fields = [np.outer(np.cross(slope[a], slope[b]), np.ones(4)) for a, b in local_simplices(3, 2)]
    for a, b, c in local_simplices(3, 3):
        one, two, three = (
            np.cross(bubble(*e), slope[k], axis=0) for *e, k in ((a, b, c), (b, c, a), (c, a, b))
        )
        fields += [one, (two - three) / np.sqrt(3)]
    return np.array(fields)


def _unknowns(data: ProvedData) -> tuple[Array, Array]:
    """Each cell's unknowns, and those that would change the flux through a Neumann facet."""
    mesh, neumann = data.mesh, data.problem.neumann_sides
    facets, vertices = _facet_numbers(mesh), mesh.side_vertices(neumann)
    if mesh.dimension == 2:
        own = facets + len(mesh.points)
        return np.hstack([mesh.cells, own[:, ::-1]]), np.append(vertices, own.ravel()[neumann])
    edges, numbers = mesh.simplices(2)
    own = len(edges) + 2 * facets[:, :, None] + np.arange(2)
    fixed = (
        find_rows(edges, vertices[:, local_simplices(2, 2)].reshape(-1, 2))
        if len(neumann)
        else neumann
    )
    return np.hstack([numbers, own[:, ::-1].reshape(-1, 8)]), np.append(
        fixed, own.reshape(-1, 2)[neumann]
    )


def _facet_numbers(mesh: Mesh) -> Array:
    is_first = mesh.twins < np.arange(len(mesh.twins))
    numbers = np.cumsum(is_first) - 1
    return np.where(is_first, numbers, numbers[mesh.twins]).reshape(mesh.cells.shape)


class CurlCorrection:
    """The curl that brings `reference(block)`, of degree 2, close to the `target`."""

    def __init__(
        self, data: ProvedData, metric: Array, target: Array, reference: Callable[[slice], Array]
    ) -> None:
        self.dimension = dimension = data.mesh.dimension
        self.unknowns, fixed = _unknowns(data)
        self.orientation = np.sign(data.mesh.determinants)[:, None]
        curls = _curls(dimension)
        orthonormal = apply(lagrange.mass_root(dimension, 1), curls)
        flat = orthonormal.reshape(len(curls), -1)
        moments = (curls @ lagrange.mass(dimension, 1, 2)).reshape(len(curls), -1)
        squares = np.einsum("fan,fbn->fab", orthonormal, orthonormal).reshape(len(curls), -1)
        local = np.empty(self.unknowns.shape)

        def gather(work: Callable[[slice], Array]) -> Array:
            each_block(
                lambda block: local.__setitem__(block, work(block)), len(local), 2 * len(curls)
            )
            return np.bincount(self.unknowns.ravel(), local.ravel())

        def weighted(block: slice, fields: Array) -> Array:
            return products(metric[block], fields.reshape(len(fields), dimension, -1)).reshape(
                len(fields), -1
            )

        def gap(block: slice) -> Array:
            wanted = lagrange.elevate(dimension, target[block], 2)
            gaps = wanted.reshape(len(wanted), -1) - reference(block)
            return self.orientation[block] * apply(moments, weighted(block, gaps))

        def product(vector: Array) -> Array:
            return gather(
                lambda block: apply(flat, weighted(block, vector[self.unknowns[block]] @ flat))
            )

        scaling = 1 / gather(lambda block: apply(squares, metric[block].reshape(-1, dimension**2)))
        scaling[fixed] = 0
        self.values, _ = conjugate_gradients(
            product, scaling.__mul__, gather(gap), 1e-6, STEPS[dimension]
        )

    def field(self, block: slice) -> Array:
        curls = lagrange.elevate(self.dimension, _curls(self.dimension), 2)
        return (
            self.orientation[block]
            * self.values[self.unknowns[block]]
            @ curls.reshape(len(curls), -1)
        )
