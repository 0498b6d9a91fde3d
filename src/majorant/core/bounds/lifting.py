"""The cost of Dirichlet data g that v misses (Proposition 5 of docs/bounds.md)."""

from dataclasses import replace
from functools import partial
from typing import NoReturn

import numpy as np

from majorant.core.data_proofs.advice import are_at_vertices
from majorant.core.data_proofs.continuity import Limits, facet_edges, vertex_limits
from majorant.core.data_proofs.proved import ProvedData
from majorant.core.elements import lagrange
from majorant.core.elements.function import Function, side_nodes
from majorant.core.elements.quadrature import quadrature
from majorant.core.elements.ties import ties_of
from majorant.core.expressions.derivative import partial_derivative
from majorant.core.expressions.tree import ZERO, Expression, in_order, polynomial_degree
from majorant.core.intervals.enclose import Evaluation, enclose, sample
from majorant.core.intervals.series import times
from majorant.core.intervals.shapes import Shapes
from majorant.core.intervals.singular import root_mean_square, vertex_law
from majorant.core.intervals.subdivision import Pieces, split_if_few, subdivide
from majorant.core.mesh import local_facets, local_simplices
from majorant.core.problem import Piecewise
from majorant.support.arrays import EPSILON, Floats, Indices, apply, find_rows, sums, unique_rows
from majorant.support.errors import InputError
from majorant.support.threads import join_block_tuples


def lifting_norms(data: ProvedData, v: Function) -> Floats:
    """Each cell's norm of (Aᵀ∇z, cz, αz), for a function z that is g − v on the Dirichlet boundary.

    z is a sum of hat functions and of cone extensions from facets and, in 3D, from edges. It is
    periodic with no rise, and constant on floating contacts.
    """
    if not data.problem.is_dirichlet.any():
        return np.zeros(len(data.mesh.cells))
    problem, mesh, dimension = data.problem, data.mesh, data.mesh.dimension
    sides, g = problem.dirichlet_sides, problem.boundary_data.take(problem.is_dirichlet)
    vertices, nodal = mesh.side_vertices(sides), v.values[side_nodes(mesh, v.degree, sides)]
    if (problem, "facets") not in data.shared:
        data.shared[problem, "facets"] = _Given(g, Pieces.of_sides(mesh, sides))
    on_facets = data.shared[problem, "facets"]
    limits = on_facets.limits
    total = np.zeros(len(mesh.cells))
    is_exact = all(piece.is_constant and not piece.number.radius for piece, _ in g.groups())
    if is_exact and (nodal == limits.middle[:, :1]).all():
        return total

    on_boundary = np.zeros(len(mesh.points), dtype=bool)
    missed, radii = np.zeros((2, len(mesh.points)))
    on_boundary[vertices], missed[vertices] = True, limits.middle - v.values[vertices]
    radii[vertices] = limits.radius
    leaders = ties_of(problem, 1).leaders
    on_boundary, missed, radii = on_boundary[leaders], missed[leaders], radii[leaders]
    # z may be any constant away from the boundary; with this one, a shift of v costs nothing.
    missed[~on_boundary] = 0 if problem.absorbs else np.median(missed[on_boundary])
    layer = np.flatnonzero(on_boundary[mesh.cells].any(axis=1))
    gradients = mesh.gradients[layer]
    metric = gradients.swapaxes(1, 2) @ data.ellipticity.centre[layer] @ gradients
    # By differences, since a constant offset has no gradient.
    hats = (missed[mesh.cells[layer]] - missed[mesh.cells[layer, :1]])[:, :, None]
    slope = gradients @ hats
    energy = (slope.swapaxes(1, 2) @ data.ellipticity.centre[layer] @ slope)[:, 0, 0]
    doubt = (radii[mesh.cells[layer]] * np.sqrt(np.einsum("cii->ci", metric))).sum(axis=1)
    total[layer] = np.sqrt(np.abs(energy)) + doubt
    # Root mean squares of z: on each cell, and on any of its facets that is not a Dirichlet one.
    inside, outside = np.zeros((2, len(mesh.cells)))
    inside[layer] = np.sqrt(lagrange.mean_square(dimension, missed[mesh.cells[layer]]))
    inside[layer] += radii[mesh.cells[layer]].max(axis=1)
    outside[layer] = (np.abs(missed) + radii)[mesh.cells[layer]].max(axis=1)

    def add_cones(
        cells: Indices, local: Indices, gram: Floats, doubt: Floats, copies: Indices | int
    ) -> None:
        own = metric[
            np.searchsorted(layer, cells)[:, None, None], local[:, :, None], local[:, None]
        ]
        lengths = np.sqrt(np.einsum("cii->ci", own)).sum(axis=1)
        sizes = np.sqrt(np.abs((gram[:, :-1, :-1] * own).sum(axis=(1, 2)))) + doubt * lengths
        np.add.at(total, cells, copies * sizes)
        heights, n = np.sqrt(gram[:, -1, -1]) + doubt, local.shape[1]
        taper = np.sqrt(n * (n + 1) / ((dimension + 1) * (dimension + 2)))
        np.add.at(inside, cells, copies * heights * taper)
        np.add.at(outside, cells, heights * (n < dimension))

    cells, opposite = np.divmod(sides, dimension + 1)
    gram, doubt = on_facets.remainders(nodal)
    add_cones(cells, local_facets(dimension)[opposite], gram, doubt, 1)
    if dimension == 3:
        edges, numbers = unique_rows(vertices[:, local_facets(2)].reshape(-1, 2))
        facet, edge = np.divmod(np.unique(numbers, return_index=True)[1], 3)
        along = nodal[facet[:, None], lagrange.facet_nodes(2, v.degree)[edge]]
        if (problem, "edges") not in data.shared:
            ends = facet_edges(mesh, sides).taken(3 * facet + 2 - edge)
            data.shared[problem, "edges"] = _Given(g.take(facet), ends)
        gram, doubt = data.shared[problem, "edges"].remainders(along)
        is_given = np.zeros((len(mesh.cells), 4), dtype=int)
        is_given[cells, opposite] = 1
        for pair in local_simplices(3, 2):
            found = find_rows(edges, mesh.cells[layer][:, pair])
            around, found = layer[found >= 0], found[found >= 0]
            # A facet's cone already holds those of its edges; each is needed once in all.
            copies = np.abs(1 - np.delete(is_given[around], pair, axis=1).sum(axis=1))
            add_cones(around, np.tile(pair, (len(around), 1)), gram[found], doubt[found], copies)
    proof = data.ellipticity
    total *= np.sqrt(mesh.volumes * proof.ceiling * (1 + proof.hall**2))
    for c, sizes in ((data.reaction, inside), (data.transfer, outside)):
        total = np.hypot(total, sizes * np.sqrt(sums(c.cells, c.ceiling * c.measures, len(total))))
    return total


class _Given:
    """g on facets or edges. What is proved of it for one v serves all of no higher degree."""

    def __init__(self, g: Piecewise[Expression], whole: Pieces) -> None:
        self.g, self.whole, self.limits = g, whole, vertex_limits(g, whole)
        self.fit, self.tilings = 0, list[tuple[Pieces, list[Floats]]]()
        for expression, members in g.groups():
            is_polynomial = polynomial_degree(expression) is not None
            self.tilings.append(
                (whole[members] if is_polynomial else split_if_few(whole[members]), [])
            )

    def remainders(self, nodal: Floats) -> tuple[Floats, Floats]:
        """The means of νᵢνⱼ on each simplex by quadrature, and a bound of what it missed of each ν.

        For δ = g − v less its linear interpolant, νᵢ(x) = δ(x) + Dδ(x)[xᵢ − x]; the last ν is δ.
        """
        count, vertices = self.whole.frames.shape[:2]
        gram, doubt = np.zeros((count, vertices + 1, vertices + 1)), np.zeros(count)
        fit = max(lagrange.degree_of(vertices - 1, nodal) + 4, self.fit)
        width = 3 * (fit + 1) ** 2
        for number, (expression, _) in enumerate(self.g.groups()):
            pieces, samples = self.tilings[number]
            if fit > self.fit:
                measure = partial(self._measure, expression, nodal, fit)
                pieces, (products, missed, *samples) = subdivide(pieces, measure, width)
                self.tilings[number] = pieces, samples
            else:
                compare = partial(self._compare_again, nodal, pieces, samples)
                products, missed = join_block_tuples(compare, len(pieces), width)
            if not np.isfinite(missed).all():
                _refuse(expression, pieces[~np.isfinite(missed)])
            np.add.at(gram, pieces.owner, pieces.fraction[:, None, None] * products)
            np.add.at(doubt, pieces.owner, pieces.fraction * missed**2)
        self.fit = fit
        return gram, np.sqrt(doubt)

    def _measure(
        self, g: Expression, nodal: Floats, fit: int, pieces: Pieces
    ) -> tuple[Floats, ...]:
        missed, steep = _missed(g, fit, pieces)
        given, slopes, noise, rounding = _samples(
            g, pieces, quadrature(pieces.dimension, 2 * fit)[0]
        )
        ends, owners = self.limits, pieces.owner[steep]
        given[steep] = ends.middle[owners, pieces.inside[steep, 0].argmax(axis=1), None]
        slopes[steep], noise[steep], rounding[steep] = 0, ends.radius[owners].max(axis=1), 0
        samples = given, slopes, missed + noise, rounding
        return *_compare(ends, nodal, fit, pieces, *samples), *samples

    def _compare_again(
        self, nodal: Floats, pieces: Pieces, samples: list[Floats], block: slice
    ) -> tuple[Floats, ...]:
        own = (array[block] for array in samples)
        with np.errstate(all="ignore"):
            return _compare(self.limits, nodal, self.fit, pieces[block], *own)[2:]


def _refuse(g: Expression, pieces: Pieces) -> NoReturn:
    """Say whether g jumps: its samples then keep their distance as the pieces shrink."""
    pieces = pieces[np.argsort(pieces.fraction)[:100]]
    points = quadrature(pieces.dimension, 40)[0]
    near, far = (
        np.ptp(sample([g], own, points)[0], axis=1)
        for own in (_surroundings(pieces), _surroundings(pieces, 1000))
    )
    if (jumps := (near > 0.9 * far) & (far > 0)).any():
        raise InputError(
            f"the Dirichlet data jump near {pieces.place(int(jumps.argmax()))}, so the solution "
            "has infinite energy and no bound exists; put a Neumann part there"
        )
    mend = "put a mesh vertex on it" if pieces.dimension == 1 else "let the mesh follow it"
    kink = f", or a condition switches inside a facet; write a kink with abs, min or max, or {mend}"
    raise InputError(
        f"the Dirichlet data cannot be proved to have finite energy near {pieces.place(0)}: their "
        "slope is not proved square integrable there" + kink * (not are_at_vertices(pieces).all())
    )


def _surroundings(pieces: Pieces, margin: float = 1 / 16) -> Pieces:
    """Shrunken copies of the owners that reach just beyond each piece.

    They overlap, so that g cannot jump unseen exactly where two pieces meet.
    """
    size, least = pieces.fraction ** (1 / pieces.dimension), pieces.inside.min(axis=1)
    margins = np.minimum(least, np.maximum(size * margin, pieces.blur)[:, None])
    # 1 − Σ least, without cancellation: twice the size if the piece lies upside down.
    exact = pieces.inside[np.arange(len(pieces)), :, least.argmin(axis=1)]
    is_inverted = (exact == exact.max(axis=1, keepdims=True)).sum(axis=1) > 1
    scale, least = size * (1 + is_inverted) + margins.sum(axis=1), least - margins
    inside = least[:, None] + scale[:, None, None] * np.eye(pieces.dimension + 1)
    return replace(pieces, fraction=scale**pieces.dimension, inside=inside)


def _missed(g: Expression, fit: int, pieces: Pieces) -> tuple[Floats, Indices]:
    """The norm of R = g − p + D(g − p)[xᵢ − x] plus the same by quadrature, for a polynomial p.

    p is a Taylor polynomial. On the `steep` pieces, returned too, the slope is unbounded at a
    vertex: there p is g's limit at that vertex, and quadrature is given p in place of g.
    """
    around, dimension = _surroundings(pieces), pieces.dimension
    scale = around.fraction ** (1 / dimension)
    (series,) = enclose([g], around, fit + 1)
    missed = 2 * ((1 + 2 * np.arange(1, fit + 2)[:, None] / scale) * series.padded()).min(axis=0)
    missed[np.isinf(series.radius)] = np.inf
    steep = np.flatnonzero(np.isinf(missed) & around.are_graded)
    if len(steep):
        leaves, shapes = _leaves(g), Shapes(pieces[steep])
        slopes = sum((partial_derivative(g, leaf) ** 2 for leaf in leaves), ZERO) ** 0.5
        size, exponent = vertex_law(slopes, around[steep])
        size *= dimension * np.linalg.norm(
            [shapes.tangents(x, np.eye(dimension + 1))[1] for x in leaves], axis=0
        )
        size[np.isinf(vertex_law(g, around[steep], continuous=True)[0])] = np.inf
        crowding = np.sqrt(around.fraction / pieces.fraction)[steep]
        rise = size * scale[steep] / (1 + exponent)
        missed[steep] = crowding * root_mean_square(size, exponent, dimension) + rise
    return missed, steep


def _samples(g: Expression, pieces: Pieces, points: Floats) -> tuple[Floats, ...]:
    """g and its slopes along the owner's edges, with bounds of their effect on νᵢ by rounding.

    The first bound is proved; the second is the share of it that splitting cannot reduce.
    """
    leaves, evaluation = _leaves(g), Evaluation(pieces, 1)
    parts = [g, *(partial_derivative(g, leaf) for leaf in leaves)]
    values, *slopes = evaluation.sample(parts, points)
    own, *of_slopes = evaluation.enclose(parts)
    along = np.zeros((*values.shape, pieces.dimension))
    noise, rounding = np.fmin(own.noise, np.inf), own.rounding
    for leaf, slope, series in zip(leaves, slopes, of_slopes, strict=True):
        steps, size, error = evaluation.shapes.tangents(leaf, points)
        # A derivative across the facet need not exist.
        along += np.where(steps == 0, 0, slope[..., None] * steps)
        products = times(np.fmin(series.largest, np.inf), 2 * (error + EPSILON * size))
        noise = noise + times(np.fmin(series.noise, np.inf), 2 * size) + products
        rounding = (
            rounding + times(series.rounding, 2 * size) + np.where(products < np.inf, products, 0)
        )
    return np.array(values), along, noise, rounding


def _leaves(g: Expression) -> list[Expression]:
    """What varies along a facet."""
    return [part for part in in_order([g]) if part.operation in ("coordinate", "nodal_field")]


def _compare(
    limits: Limits, nodal: Floats, fit: int, pieces: Pieces, *samples: Floats
) -> tuple[Floats, ...]:
    """The slack and the allowance of each piece, its means of νᵢνⱼ, and what they missed."""
    dimension, nodal, ends = pieces.dimension, nodal[pieces.owner], limits.middle[pieces.owner]
    degree = lagrange.degree_of(dimension, nodal)
    points, weights = quadrature(dimension, 2 * fit)
    inside = points @ pieces.inside
    given, given_slopes, missed, rounding = samples
    at_ends = limits.radius[pieces.owner].max(axis=1)

    # Values are taken relative to the first vertex, so that an offset costs no digits.
    nodal = nodal - nodal[:, :1]
    gap = given - ends[:, :1] - (lagrange.basis(degree, inside) @ nodal[:, :, None])[..., 0]
    end_gaps = ends - ends[:, :1] - apply(lagrange.basis(degree, np.eye(dimension + 1)), nodal)
    slopes = np.einsum("enm,pm->pne", lagrange.derivatives(dimension, degree), nodal)
    slopes = given_slopes - lagrange.basis(degree - 1, inside) @ slopes
    at_first = gap - (slopes * inside[..., 1:]).sum(axis=-1)
    values = at_first[..., None] + np.pad(slopes, ((0, 0), (0, 0), (1, 0))) - end_gaps[:, None]
    values = np.dstack([values, (values * inside).sum(axis=-1)])
    products = (values * weights[:, None]).swapaxes(1, 2) @ values

    size = np.einsum("pii->p", products[:, :-1, :-1])
    missed = np.where(np.isfinite(size), missed, np.inf)
    allowance = 1e-4 * size + (4 * rounding + 8e4 * EPSILON * np.abs(ends).max(axis=1)) ** 2
    # Below this size the surroundings shrink no further.
    slack = np.where(pieces.fraction > (16 * pieces.blur) ** dimension, missed**2, 0)
    return pieces.fraction * slack, pieces.fraction * allowance, products, missed + at_ends
