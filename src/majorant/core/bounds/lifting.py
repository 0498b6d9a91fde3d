"""The cost of Dirichlet data g that v misses (Proposition 5 of docs/bounds.md)."""

from functools import partial

import numpy as np

from majorant.core.data_proofs.continuity import corner_values, slope_along
from majorant.core.data_proofs.proved import ProvedData
from majorant.core.elements import lagrange
from majorant.core.elements.function import Function, side_nodes
from majorant.core.elements.quadrature import locate, quadrature
from majorant.core.expressions.derivative import gradient
from majorant.core.expressions.evaluate import evaluate
from majorant.core.expressions.tree import ZERO, Expression
from majorant.core.intervals.enclose import enclose
from majorant.core.intervals.singular import root_mean_square, vertex_law
from majorant.core.intervals.subdivision import RESOLUTION, Pieces, subdivide
from majorant.core.mesh import local_facets, local_simplices
from majorant.core.problem import Piecewise
from majorant.support.arrays import EPSILON, Array, apply, find_rows, unique_rows
from majorant.support.errors import InputError


def lifting_norms(data: ProvedData, v: Function) -> Array:
    """Bounds of ‖Aᵀ∇z‖_{S⁻¹,K} for an H¹ function z that equals g − v on the Dirichlet boundary.

    z is a sum of hat functions and of cone extensions from facets and, in 3D, from edges.
    """
    problem, mesh, dimension = data.problem, data.mesh, data.mesh.dimension
    sides, g = problem.dirichlet_sides, problem.boundary_data.take(problem.is_dirichlet)
    vertices, nodal = mesh.side_vertices(sides), v.values[side_nodes(mesh, v.degree, sides)]
    corners = mesh.points[vertices]
    at_corners = corner_values(g, corners)
    total = np.zeros(len(mesh.cells))
    if all(piece.is_constant for piece, _ in g.groups()) and (nodal == at_corners[:, :1]).all():
        return total

    on_boundary, missed = np.zeros(len(mesh.points), dtype=bool), np.zeros(len(mesh.points))
    on_boundary[vertices], missed[vertices] = True, at_corners - v.values[vertices]
    # z may be any constant away from the boundary; with this one, a shift of v costs nothing.
    missed[~on_boundary] = np.median(missed[on_boundary])
    layer = np.flatnonzero(on_boundary[mesh.cells].any(axis=1))
    gradients = mesh.gradients[layer]
    metric = gradients.swapaxes(1, 2) @ data.ellipticity.centre[layer] @ gradients
    # By differences, since a constant offset has no gradient.
    hats = (missed[mesh.cells[layer]] - missed[mesh.cells[layer, :1]])[:, :, None]
    slope = gradients @ hats
    total[layer] = np.sqrt(np.abs(slope.swapaxes(1, 2) @ data.ellipticity.centre[layer] @ slope))[
        :, 0, 0
    ]

    def add_cones(
        cells: Array, local: Array, gram: Array, doubt: Array, copies: Array | int
    ) -> None:
        own = metric[
            np.searchsorted(layer, cells)[:, None, None], local[:, :, None], local[:, None]
        ]
        lengths = np.sqrt(np.einsum("cii->ci", own)).sum(axis=1)
        sizes = np.sqrt(np.abs((gram * own).sum(axis=(1, 2)))) + doubt * lengths
        np.add.at(total, cells, copies * sizes)

    cells, opposite = np.divmod(sides, dimension + 1)
    add_cones(cells, local_facets(dimension)[opposite], *_remainders(g, corners, nodal), 1)
    if dimension == 3:
        edges, numbers = unique_rows(vertices[:, local_facets(2)].reshape(-1, 2))
        facet, edge = np.divmod(np.unique(numbers, return_index=True)[1], 3)
        along = nodal[facet[:, None], lagrange.facet_nodes(2, v.degree)[edge]]
        gram, doubt = _remainders(g.take(facet), mesh.points[edges], along)
        is_given = np.zeros((len(mesh.cells), 4), dtype=int)
        is_given[cells, opposite] = 1
        for pair in local_simplices(3, 2):
            found = find_rows(edges, mesh.cells[layer][:, pair])
            around, found = layer[found >= 0], found[found >= 0]
            # A facet's cone already holds those of its edges; each is needed once in all.
            copies = np.abs(1 - np.delete(is_given[around], pair, axis=1).sum(axis=1))
            add_cones(around, np.tile(pair, (len(around), 1)), gram[found], doubt[found], copies)
    proof = data.ellipticity
    return total * np.sqrt(mesh.volumes * proof.ceiling * (1 + proof.hall**2))


def _remainders(g: Piecewise[Expression], corners: Array, nodal: Array) -> tuple[Array, Array]:
    """For δ = g − v on each simplex, and νᵢ(x) = δ(x) + Dδ(x)[xᵢ − x] − δ(xᵢ): the means of νᵢνⱼ by
    quadrature, and a bound of the root mean square of what quadrature missed of each νᵢ."""
    count, vertices = corners.shape[:2]
    gram, doubt = np.zeros((count, vertices, vertices)), np.zeros(count)
    fit = lagrange.degree_of(vertices - 1, nodal) + 4
    for expression, members in g.groups():
        measure = partial(_measure, expression, corners, nodal, fit)
        pieces, (products, missed) = subdivide(
            Pieces.whole(members, corners[members]), measure, 3 * (fit + 1) ** 2
        )
        if not np.isfinite(missed).all():
            raise InputError(
                "the Dirichlet data cannot be proved to have finite energy near "
                f"{pieces.place(int(np.isfinite(missed).argmin()))}: they jump there, or their "
                "slope is not proved square integrable; write a kink with abs, min or max, or put "
                "a mesh vertex on it"
            )
        np.add.at(gram, pieces.owner, pieces.fraction[:, None, None] * products)
        np.add.at(doubt, pieces.owner, pieces.fraction * missed**2)
    return gram, np.sqrt(doubt)


def _blur(pieces: Pieces) -> Array:
    """The least distance that barycentric coordinates resolve well; next to a vertex, any."""
    return RESOLUTION * np.sort(pieces.inside.min(axis=1), axis=1)[:, -2]


def _surroundings(pieces: Pieces, owners: Array) -> Pieces:
    """Shrunken copies of the owners that reach just beyond each piece.

    They overlap, so that g cannot jump unseen exactly where two pieces meet.
    """
    size, least = pieces.fraction ** (1 / pieces.dimension), pieces.inside.min(axis=1)
    margins = np.minimum(least, np.maximum(size / 16, _blur(pieces))[:, None])
    # 1 − Σ least, without cancellation: twice the size if the piece lies upside down.
    exact = pieces.inside[np.arange(len(pieces)), :, least.argmin(axis=1)]
    is_inverted = (exact == exact.max(axis=1, keepdims=True)).sum(axis=1) > 1
    scale, least = size * (1 + is_inverted) + margins.sum(axis=1), least - margins
    inside = least[:, None] + scale[:, None, None] * np.eye(pieces.dimension + 1)
    corners = np.clip(inside @ owners, owners.min(axis=1)[:, None], owners.max(axis=1)[:, None])
    return Pieces(pieces.owner, scale**pieces.dimension, corners, inside)


def _missed(g: Expression, fit: int, pieces: Pieces, owners: Array, sampled: Array) -> Array:
    """The norm of R = g − p + D(g − p)[xᵢ − x] plus the same by quadrature, for a polynomial p.

    p is a Taylor polynomial; or g's value at a vertex where the slope is unbounded, and then
    `sampled` bounds the norm by quadrature of the last term.
    """
    around, dimension = _surroundings(pieces, owners), pieces.dimension
    scale = around.fraction ** (1 / dimension)
    (series,) = enclose([g], around.corners, fit + 1)
    missed = 2 * ((1 + 2 * np.arange(1, fit + 2)[:, None] / scale) * series.padded()).min(axis=0)
    missed[np.isinf(series.radius)] = np.inf
    steep = np.flatnonzero(np.isinf(missed) & around.are_graded)
    if len(steep):
        slopes = sum((slope**2 for slope in gradient(g, owners.shape[2])), ZERO) ** 0.5
        size, exponent = vertex_law(slopes, around[steep])
        size *= np.linalg.norm(np.ptp(owners[steep], axis=1), axis=1)
        size[np.isinf(vertex_law(g, around[steep], continuous=True)[0])] = np.inf
        crowding = np.sqrt(around.fraction / pieces.fraction)[steep]
        rise = size * scale[steep] / (1 + exponent)
        missed[steep] = crowding * root_mean_square(size, exponent, dimension) + 2 * rise
        missed[steep] += sampled[steep]
    return missed


def _measure(
    g: Expression, corners: Array, nodal: Array, fit: int, pieces: Pieces
) -> tuple[Array, ...]:
    dimension, owners, nodal = pieces.dimension, corners[pieces.owner], nodal[pieces.owner]
    degree = lagrange.degree_of(dimension, nodal)
    points, weights = quadrature(dimension, 2 * fit)
    places, inside = locate(pieces.corners, points), points @ pieces.inside
    # Values are taken relative to the first vertex, so that an offset costs no digits.
    nodal = nodal - nodal[:, :1]
    ends = evaluate(g, owners.transpose(2, 0, 1))
    gap = (
        evaluate(g, places)
        - ends[:, :1]
        - (lagrange.basis(degree, inside) @ nodal[:, :, None])[..., 0]
    )
    end_gaps = ends - ends[:, :1] - apply(lagrange.basis(degree, np.eye(dimension + 1)), nodal)
    slopes = np.einsum("enm,pm->pne", lagrange.derivatives(dimension, degree), nodal)
    slopes = lagrange.basis(degree - 1, inside) @ slopes
    edges = (owners[:, 1:] - owners[:, :1]).transpose(1, 2, 0)[..., None]
    given = np.stack([slope_along(g, places, edge) for edge in edges], axis=-1)
    slopes = given - slopes
    at_first = gap - (slopes * inside[..., 1:]).sum(axis=-1)
    values = at_first[..., None] + np.pad(slopes, ((0, 0), (0, 0), (1, 0))) - end_gaps[:, None]
    products = (values * weights[:, None]).swapaxes(1, 2) @ values

    missed = _missed(g, fit, pieces, owners, np.sqrt(np.abs(given).sum(axis=-1) ** 2 @ weights))
    size = np.einsum("pii->p", products)
    missed = np.where(np.isfinite(size), missed, np.inf)
    rounding = 0 if g.is_constant else 8 * EPSILON * np.abs(ends).max(axis=1)
    allowance = 1e-4 * size + (1e4 * rounding) ** 2
    # Below this size the surroundings shrink no further.
    slack = np.where(pieces.fraction > (16 * _blur(pieces)) ** dimension, missed**2, 0)
    return pieces.fraction * slack, pieces.fraction * allowance, products, missed + rounding
