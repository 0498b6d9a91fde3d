"""Right-hand sides on the nodal basis, from the projections of the data that the core uses."""

import numpy as np

from majorant.core.data_proofs.material import Material, skew, symmetric
from majorant.core.data_proofs.projection import projector
from majorant.core.data_proofs.proved import ProvedData
from majorant.core.data_proofs.weights import Weight
from majorant.core.elements import lagrange, maps
from majorant.core.elements.fields import Field, summed
from majorant.core.elements.function import numbering, side_nodes
from majorant.core.elements.quadrature import quadrature
from majorant.core.intervals.subdivision import Pieces
from majorant.core.mesh import Mesh
from majorant.support.arrays import Floats, Indices, apply, products, sums, transposed
from majorant.support.threads import join_blocks


def vectors_of(data: ProvedData, field: Field, block: slice, degree: int) -> Floats:
    """The field's first part on these cells, (cells, d, nodes); of this degree if A varies."""
    mesh, dimension = data.mesh, data.mesh.dimension
    cells, eye = np.arange(*block.indices(len(mesh.cells))), np.eye(dimension)
    terms = [(weights, vectors(cells)) for weights, vectors in field.terms]
    index = data.levels.index[block]
    level, rest = np.flatnonzero(index >= 0), np.flatnonzero(index < 0)
    a = data.levels.matrices[index[level]]
    parts = (
        products(w[0] * eye + w[1] * symmetric(a) + w[2] * skew(a), x[level]) for w, x in terms
    )
    exact = lagrange.combine(dimension, *parts)
    if not len(rest):
        return exact
    degree = max(degree, lagrange.degree_of(dimension, exact))
    found = np.empty((len(cells), dimension, lagrange.node_count(dimension, degree)))
    found[level] = lagrange.elevate(dimension, exact, degree)
    exactness = degree + max(lagrange.degree_of(dimension, x) for _, x in terms) + 3
    exactness += 2 * (mesh.maps is not None)
    points = quadrature(dimension, exactness)[0]
    for material, members in data.materials.take(cells[rest]).groups():
        chosen = rest[members]
        a = pulled_back(mesh, material, cells[chosen], points)
        total = np.zeros((len(chosen), dimension, len(points)))
        for (plain, even, odd), values in terms:
            x = apply(lagrange.basis(lagrange.degree_of(dimension, values), points), values[chosen])
            mixed = (even + odd) / 2 * a + (even - odd) / 2 * a.swapaxes(0, 1)
            total += plain * x + np.einsum("ijcq,cjq->ciq", mixed, x)
        found[chosen] = apply(projector(dimension, degree, exactness), total)
    return found


def pulled_back(mesh: Mesh, material: Material, cells: Indices, points: Floats) -> Floats:
    """A pulled back to the straight cells, (d, d, cells, points)."""
    whole = Pieces.of_cells(mesh, cells)
    a = material.at(whole, points)
    if not whole.are_curved:
        return a
    adjugates, determinants = maps.adjugates(maps.derivatives(mesh, cells, points))
    half = np.einsum("ikcq,klcq->ilcq", adjugates, a)
    return np.einsum("ilcq,jlcq->ijcq", half, adjugates / determinants)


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
        vectors = join_blocks(
            lambda block: vectors_of(data, field, block, degree - 1),
            len(nodes),
            30 * nodes.shape[1],
        )
        along = products(transposed(mesh.gradients[:, :, 1:]), vectors)
        mass = lagrange.mass(dimension, lagrange.degree_of(dimension, vectors), degree - 1)
        moments = np.tensordot(along @ mass, lagrange.derivatives(dimension, degree), 2)
        loads.append((nodes, mesh.volumes[:, None] * moments))
    count = int(nodes.max()) + 1
    return np.sum([sums(rows.ravel(), values.ravel(), count) for rows, values in loads], axis=0)
