"""The Raviart–Thomas element, pulled back to the reference cell by y = Jŷ/|K|.

J holds the cell's edges from its first vertex. Then |K| div y = div ŷ and |F| y·n = −d ∇λ̂·ŷ, so
the constraints on a flux are the same on every cell, and only its norm depends on the cell.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np

from majorant.core.data_proofs.proved import ProvedData
from majorant.core.elements import lagrange
from majorant.core.elements.fields import Field
from majorant.core.mesh import Mesh
from majorant.support.arrays import Floats, apply, products, transposed
from majorant.witness.solvers.loads import vectors_of


@dataclass(frozen=True, eq=False)
class Element:
    """Matrices on flattened (d, nodes) values of degree order + 1.

    `particular` takes a source of degree `order` to a field with that divergence. The columns of
    `solenoidal` span the fields with none. `trace` gives |F| y·n on all sides, in the orthonormal
    basis of degree `order`, whose coefficients `to_facet` makes from nodal values.
    """

    particular: Floats
    solenoidal: Floats
    trace: Floats
    to_facet: Floats


@cache
def element(dimension: int, order: int) -> Element:
    nodes = lagrange.nodes(dimension, order + 1)
    lower = lagrange.basis(order, nodes)
    divergence = np.hstack(list(lagrange.derivatives(dimension, order + 1)))
    radial = np.vstack(
        [(nodes[:, [axis]] - 1 / (dimension + 1)) * lower for axis in range(1, dimension + 1)]
    )
    polynomial = np.kron(np.eye(dimension), lower)
    rank = lagrange.node_count(dimension, order - 1) if order else 0
    solenoidal = polynomial @ np.linalg.svd(divergence @ polynomial)[2][rank:].T
    root = np.kron(np.eye(dimension), lagrange.mass_root(dimension, order + 1))
    solenoidal = solenoidal @ np.linalg.inv(np.linalg.qr(root @ solenoidal)[1])

    to_facet = lagrange.mass_root(dimension - 1, order)
    moments = np.linalg.solve(to_facet.T, lagrange.mass(dimension - 1, order, order + 1))
    gradients = np.vstack([-np.ones(dimension), np.eye(dimension)])
    trace = np.vstack(
        [
            np.kron(-dimension * gradient, moments @ np.eye(len(nodes))[on_facet])
            for gradient, on_facet in zip(
                gradients, lagrange.facet_nodes(dimension, order + 1), strict=True
            )
        ]
    )
    return Element(radial @ np.linalg.inv(divergence @ radial), solenoidal, trace, to_facet)


def edges(data: ProvedData, block: slice) -> Floats:
    """J."""
    return transposed(data.mesh.spans(data.mesh.cells[block])[:, 1:])


def metric(data: ProvedData, block: slice) -> Floats:
    """G with ‖y‖²_{S⁻¹,K} = mean of ŷ·Gŷ, for S frozen at the centroid."""
    whitened = products(data.ellipticity.transform[block], edges(data, block))
    return products(transposed(whitened), whitened) / data.mesh.volumes[block, None, None]


def to_cells(data: ProvedData, block: slice, reference: Floats) -> Floats:
    """y (cells, d, nodes) from the flattened ŷ."""
    scaled = edges(data, block) / data.mesh.volumes[block, None, None]
    return products(scaled, reference.reshape(len(reference), data.mesh.dimension, -1))


def target(data: ProvedData, field: Field, block: slice, degree: int) -> Floats:
    """The field's first part pulled back, (cells, d, nodes): projected to `degree` if A varies."""
    mesh, flux = data.mesh, vectors_of(data, field, block, degree)
    return (
        products(transposed(mesh.gradients[block, :, 1:]), flux) * mesh.volumes[block, None, None]
    )


def boundary_moments(mesh: Mesh, values: Floats) -> Floats:
    """|F| g on the boundary facets in the orthonormal basis, from g's nodal values."""
    order = lagrange.degree_of(mesh.dimension - 1, values)
    return mesh.boundary_areas[:, None] * apply(element(mesh.dimension, order).to_facet, values)
