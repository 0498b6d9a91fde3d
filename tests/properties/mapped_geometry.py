"""Tiny meshes of two curved layers, and quadrature on them that shares no code with the package.

The layers are 0 < ψ < ½ and ½ < ψ < 1 for a polynomial ψ, so every curved boundary and the
interface are level sets of a formula. Of the package only the convention is used that says where
the nodal values of a polynomial lie.
"""

from functools import cache
from itertools import permutations, product

import numpy as np
from polynomials import RINGS, exponents, rational
from spellings import one_of

from majorant.core.elements.lagrange import nodes
from majorant.core.mesh import Group, Maps, Mesh

SIDES = (("left", "right"), ("front", "back"), ("bottom", "top"))


@cache
def rule(dimension, count):
    """Barycentric points and weights that sum to 1/dimension!, from collapsed Gauss rules."""
    line, weights = np.polynomial.legendre.leggauss(count)
    grid = np.array(list(product((line + 1) / 2, repeat=dimension)))
    weights = np.prod(list(product(weights / 2, repeat=dimension)), axis=1)
    rest = np.cumprod(np.column_stack([np.ones(len(grid)), 1 - grid]), axis=1)
    return np.column_stack([grid * rest[:, :-1], rest[:, -1]]), weights * rest[:, :-1].prod(axis=1)


def basis(size, places):
    """(1 + d, points, nodes): the nodal basis with so many nodes, and its slopes by λ₁ … λ_d."""
    d = places.shape[1] - 1
    degree = next(p for p in range(size) if len(exponents(d, p)) == size)
    powers = np.array(exponents(d, degree))

    def monomials(at, axis=None):
        shifted = 2 * at[:, None, 1:] - 0.5
        if axis is None:
            return (shifted**powers).prod(axis=2)
        lowered = np.maximum(powers - np.eye(d, dtype=int)[axis], 0)
        return 2 * powers[:, axis] * (shifted**lowered).prod(axis=2)

    tables = np.array([monomials(places, axis) for axis in (None, *range(d))])
    return tables @ np.linalg.inv(monomials(nodes(d, degree)))


def at(polynomial, points):
    """A polynomial's values at points (..., d)."""
    values = np.zeros(points.shape[:-1])
    for powers, c in polynomial.items():
        values += float(c) * np.prod([points[..., i] ** k for i, k in enumerate(powers)], axis=0)
    return values


class Samples:
    """The same barycentric `places` in some cells: true `points`, and `tangents` by λ₁ … λ_d."""

    def __init__(self, mesh, cells, places):
        self.cells, self.places, self._bases = cells, places, {}
        corners = mesh.points[mesh.cells[cells]]
        edges = corners[:, 1:] - corners[:, :1]
        self.points = corners[:, :1] + places[:, 1:] @ edges
        self.tangents = edges[:, None].repeat(len(places), axis=1)
        if mesh.maps is not None and (own := np.isin(cells, mesh.maps.cells)).any():
            rows = np.searchsorted(mesh.maps.cells, cells[own])
            table = self._basis(mesh.maps.offsets.shape[2])
            p = np.einsum("kqn,cin->kcqi", table, mesh.maps.offsets[rows])
            weights = mesh.maps.weights
            weights = np.ones((len(rows), table.shape[2])) if weights is None else weights[rows]
            w = np.einsum("kqn,cn->kcq", table, weights)[..., None]
            self.points[own] = corners[own, :1] + p[0] / w[0]
            self.tangents[own] = ((p[1:] * w[0] - p[0] * w[1:]) / w[0] ** 2).transpose(1, 2, 0, 3)
        self.inverses = np.linalg.inv(self.tangents)
        self.jacobians = np.abs(np.linalg.det(self.tangents))

    def _basis(self, size):
        if size not in self._bases:
            self._bases[size] = basis(size, self.places)
        return self._bases[size]

    def values(self, table):
        """Of a polynomial on each cell of the mesh, given as (cells, nodes)."""
        return table[self.cells] @ self._basis(table.shape[1])[0].T

    def gradients(self, table):
        own = table[self.cells] - table[self.cells, :1]
        slopes = np.einsum("kqn,cn->cqk", self._basis(table.shape[1])[1:], own)
        return np.einsum("cqik,cqk->cqi", self.inverses, slopes)


def in_cells(mesh, count):
    """Samples in every cell, with their weights (cells, points)."""
    places, weights = rule(mesh.dimension, count)
    samples = Samples(mesh, np.arange(len(mesh.cells)), places)
    return samples, samples.jacobians * weights


def on_part(mesh, name, count):
    """Yield samples on the part's facets, with their weights and outward unit normals."""
    d, (part,) = mesh.dimension, (group for group in mesh.parts if group.name == name)
    holds = (mesh.cells[None, :, :, None] == part.members[:, None, None]).any(axis=3)
    cells = holds.sum(axis=2).argmax(axis=1)
    opposite = holds[np.arange(len(cells)), cells].argmin(axis=1)
    places, weights = rule(d - 1, count)
    for vertex in np.unique(opposite):
        samples = Samples(mesh, cells[opposite == vertex], np.insert(places, vertex, 0, axis=1))
        inward = samples.inverses @ (np.eye(d)[vertex - 1] if vertex else -np.ones(d))
        sizes = np.linalg.norm(inward, axis=2)
        yield samples, samples.jacobians * sizes * weights, -inward / sizes[..., None]


class Layers:
    """A grid whose last axis has two steps, bent. Coordinates are `length` times s0, s1, s2.

    `nodes` and `numbers` (cells, nodes) are the true places of the maps' nodes, each once.
    """

    def __init__(self, rng, dimension, is_rational):
        self.rng, self.dimension, self.is_rational = rng, dimension, is_rational
        self.length = 2.0 ** int(rng.integers(-12, 13)) if rng.random() < 0.3 else 1.0
        self.sides = (SIDES[0], SIDES[2]) if dimension == 2 else SIDES
        self.counts = np.array([rng.integers(1, 4), 2] if dimension == 2 else [1, 1, 2])
        self.degree = 2 if is_rational else one_of(rng, (2, 2, 3, 4)[: 4 if dimension == 2 else 3])
        grid = np.array(list(product(*(range(n + 1) for n in self.counts))))
        self.grid = grid[rng.permutation(len(grid))]
        self.cells = np.sort(list(self._simplices()), axis=1)
        steps = np.rint(self.degree * nodes(dimension, self.degree)).astype(int)
        lattice, numbers = np.unique(
            (steps @ self.grid[self.cells]).reshape(-1, dimension), axis=0, return_inverse=True
        )
        self.numbers = numbers.reshape(len(self.cells), -1)
        self.corner_columns = steps.argmax(axis=0)
        weights = (self._arcs if is_rational else self._shear)(lattice)
        self.nodes *= self.length
        self.mesh = self._mesh(weights)

    def _simplices(self):
        number = {tuple(point): i for i, point in enumerate(self.grid)}
        for start in product(*map(range, self.counts)):
            for order in permutations(np.eye(self.dimension, dtype=int)):
                yield [number[tuple(p)] for p in np.cumsum([start, *order], axis=0)]

    def _shear(self, lattice):
        """The last coordinate gains a polynomial of the others; inner nodes move freely."""
        rng, s = self.rng, RINGS[self.dimension].gens
        shapes = [s[0] * (1 - s[0]), s[0] ** 2 / 2, s[0] * s[-2] / 2, s[0] / 2]
        wave = 2 * s[0] * (1 - s[0]) * (1 - 2 * s[0])
        shape = one_of(rng, shapes + [wave] * 4 * (self.degree > 2))
        self.repeats_sideways = shape == wave
        bend = shape * rational(one_of(rng, (0.25, -0.25, 0.125, -0.0625, 2.0**-20)))
        self.level = s[-1] - bend
        ends = self.degree * self.counts
        self.nodes = lattice / ends
        self.nodes[:, -1] += at(bend, self.nodes)
        is_free = ((lattice > 0) & (lattice < ends)).all(axis=1) & (lattice[:, -1] != self.degree)
        noise = rng.uniform(-1, 1, self.nodes.shape) * one_of(rng, (0, 0.02, 0.08)) / ends
        self.nodes += is_free[:, None] * noise / (self.degree - 1)

    def _arcs(self, lattice):
        """Part of a ring from radius 1 to 2 or √2, in rational quadratic cells."""
        rng, s = self.rng, RINGS[2].gens
        outer, step = one_of(rng, ((4, 0.55), (4, 0.3), (2, 0.25), (4, 0.02)))
        self.level, self.repeats_sideways = (s[0] ** 2 + s[1] ** 2 - 1) / (outer - 1), False
        start = rng.uniform(0, 2 * np.pi)

        def polar(places):
            angles = start + step * places[..., 0]
            radii = np.sqrt(1 + (outer - 1) * places[..., 1] / 2)
            return radii[..., None] * np.stack([np.cos(angles), np.sin(angles)], axis=-1)

        steps = np.rint(2 * nodes(2, 2))
        own, is_arc = lattice[self.numbers], (lattice % 2 == [1, 0]).all(axis=1)[self.numbers]
        weights = np.where(is_arc, np.cos(step / 2), 1.0)
        flat = steps / 2 @ polar(self.grid[self.cells])
        weighted = np.where(is_arc[..., None], polar(own / 2), flat)
        # At the middle of an edge the Bernstein polynomials of its ends are ¼, and its own is ½.
        weights, weighted = (1 + weights) / 2, (flat + weighted) / 2
        self.nodes = np.empty((len(lattice), 2))
        self.nodes[self.numbers] = weighted / weights[..., None]
        return weights

    def _mesh(self, weights):
        points, d = np.empty(self.grid.shape), self.dimension
        points[self.cells] = self.nodes[self.numbers[:, self.corner_columns]]
        offsets = self.nodes[self.numbers] - points[self.cells[:, :1]]
        offsets *= 1 if weights is None else weights[..., None]
        maps = Maps(np.arange(len(self.cells)), offsets.swapaxes(1, 2).copy(), weights)
        self.is_upper = self.grid[self.cells, -1].max(axis=1) == 2
        regions = [("lower", ~self.is_upper), ("upper", self.is_upper)]
        facets = np.concatenate([np.delete(self.cells, i, axis=1) for i in range(d + 1)])
        parts = [
            Group(name, None, np.unique(facets[(self.grid[facets, axis] == end).all(1)], axis=0))
            for axis, names in enumerate(self.sides)
            for name, end in zip(names, (0, self.counts[axis]), strict=True)
        ]
        groups = tuple(Group(name, None, np.flatnonzero(mask)) for name, mask in regions)
        return Mesh(points, self.cells, groups, tuple(parts), maps=maps)
