"""Right-hand sides on the nodal basis, from the projections of the data that the core uses."""

import numpy as np

from majorant.core.data_proofs.material import skew, symmetric
from majorant.core.data_proofs.projection import projector
from majorant.core.data_proofs.proved import ProvedData
from majorant.core.data_proofs.weights import Weight
from majorant.core.elements import lagrange
from majorant.core.elements.fields import Field, summed
from majorant.core.elements.function import numbering, side_nodes
from majorant.core.elements.quadrature import quadrature
from majorant.core.intervals.subdivision import Pieces
from majorant.support.arrays import Floats, apply, products, sums, transposed


def vectors_of(data: ProvedData, field: Field, block: slice, degree: int) -> Floats:
    """The field's first part on these cells, (cells, d, nodes); of this degree if A varies."""
    mesh, dimension = data.mesh, data.mesh.dimension
    cells, eye = np.arange(*block.indices(len(mesh.cells))), np.eye(dimension)
    terms = [(weights, vectors(cells)) for weights, vectors in field.terms]
    if not any(material.atoms for material in data.materials.pieces):
        a = np.array([material.constant for material in data.materials.pieces])
        own = data.materials.index[block]
        parts = (
            products((w[0] * eye + w[1] * symmetric(a) + w[2] * skew(a))[own], x) for w, x in terms
        )
        return lagrange.combine(dimension, *parts)
    exactness = degree + max(lagrange.degree_of(dimension, x) for _, x in terms) + 3
    points = quadrature(dimension, exactness)[0]
    total = np.zeros((len(cells), dimension, len(points)))
    for material, chosen in data.materials.take(block).groups():
        a = material.at(Pieces.whole(chosen, mesh.corners(block)[chosen]), points)
        for (plain, even, odd), values in terms:
            x = apply(lagrange.basis(lagrange.degree_of(dimension, values), points), values[chosen])
            mixed = (even + odd) / 2 * a + (even - odd) / 2 * a.swapaxes(0, 1)
            total[chosen] += plain * x + np.einsum("ijcq,cjq->ciq", mixed, x)
    return apply(projector(dimension, degree, exactness), total)


def scalars_of(weight: Weight, field: Field, count: int, is_inside: bool) -> Floats | None:
    """The field's second or third part on all `count` cells or facets, if the weight needs it."""
    scalars = field.inside if is_inside else field.outside
    if not (scalars and len(weight)):
        return None
    return summed(scalars, weight.dimension, np.arange(count))


def nodal_load(data: ProvedData, degree: int, order: int) -> Floats:
    """(f, φ) + (g, φ) + (load, ∇φ) for each nodal function, with f and g projected to `order`."""
    mesh, dimension, field = data.mesh, data.mesh.dimension, data.load(degree)[0]
    nodes, loads = numbering(mesh, degree), []
    for weight, project, measures, numbers in (
        (data.reaction, data.source, mesh.volumes, nodes),
        (data.transfer, data.neumann, mesh.boundary_areas, side_nodes(mesh, degree, mesh.boundary)),
    ):
        extra = scalars_of(weight, field * -1, len(measures), weight is data.reaction)
        values = weight.subtracted(project, extra, order).values
        mass = lagrange.mass(weight.dimension, lagrange.degree_of(weight.dimension, values), degree)
        loads.append((numbers, measures[:, None] * (values @ mass)))
    if field.terms:
        vectors = vectors_of(data, field, slice(None), degree - 1)
        along = products(transposed(mesh.gradients[:, :, 1:]), vectors)
        mass = lagrange.mass(dimension, lagrange.degree_of(dimension, vectors), degree - 1)
        moments = np.tensordot(along @ mass, lagrange.derivatives(dimension, degree), 2)
        loads.append((nodes, mesh.volumes[:, None] * moments))
    count = int(nodes.max()) + 1
    return np.sum([sums(rows.ravel(), values.ravel(), count) for rows, values in loads], axis=0)
