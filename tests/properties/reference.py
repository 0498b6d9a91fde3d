"""True errors and quantities, by formulas and quadrature that share no code with the package.

Formulas are evaluated by Python and differentiated by a complex step. Of the package only the
convention is used that says where the nodal values of a function lie.
"""

from functools import cache
from itertools import combinations, product
from math import factorial

import numpy as np

from majorant.core.elements.lagrange import nodes

FUNCTIONS = {
    name: getattr(np, name) for name in ("sin", "cos", "exp", "log", "sqrt", "sinh", "cosh", "tanh")
}
FUNCTIONS |= {
    "atan": np.arctan,
    "max": lambda a, b: np.where(np.real(a) > np.real(b), a, b),
    "where": np.where,
    "atan2": lambda y, x: (
        np.arctan2(y.real, x.real)
        + 1j * (x.real * y.imag - y.real * x.imag) / (x.real**2 + y.real**2)
    ),
    "pi": np.pi,
}


@cache
def _compiled(text):
    return compile(str(text).replace("^", "**"), "formula", "eval")


class Formulas:
    """A problem's formulas at points (..., d); each parameter is evaluated when first needed."""

    def __init__(self, parameters, points):
        self.parameters, self.shape = parameters, points.shape[:-1]
        self.known = FUNCTIONS | dict(zip("xyz", np.moveaxis(points, -1, 0), strict=False))

    def __getitem__(self, name):
        if name not in self.known:
            self.known[name] = self(self.parameters[name])
        return self.known[name]

    def __call__(self, text):
        return np.broadcast_to(eval(_compiled(text), {}, self), self.shape)


def gradient(text, parameters, points):
    step = 1e-100
    axes = np.eye(points.shape[-1])
    slopes = [Formulas(parameters, points + 1j * step * axis)(text).imag for axis in axes]
    return np.stack(slopes, axis=-1) / step


@cache
def rule(dimension, count):
    """Gauss–Legendre points of a cube, collapsed onto a simplex."""
    roots, factors = np.polynomial.legendre.leggauss(count)
    cube = np.array(list(product((roots + 1) / 2, repeat=dimension)))
    weights = np.prod(list(product(factors / 2, repeat=dimension)), axis=1)
    rest, columns = np.ones(len(cube)), []
    for column in cube.T:
        weights = weights * rest
        columns.append(rest * column)
        rest = rest * (1 - column)
    return np.column_stack([*columns, rest]), weights * factorial(dimension)


def measures(corners):
    edges = corners[:, 1:] - corners[:, :1]
    heights = np.diagonal(np.linalg.qr(edges.swapaxes(1, 2), mode="r"), axis1=1, axis2=2)
    return np.abs(heights.prod(axis=1)) / factorial(edges.shape[1])


def _divided(pieces, chosen, ends, share):
    """Cut the chosen pieces in two, at this share of one edge each."""
    owner, inside, fraction = (array[chosen] for array in pieces)
    rows = np.arange(len(owner))
    first, second = inside[rows, ends[:, 0]], inside[rows, ends[:, 1]]
    near, far = inside.copy(), inside.copy()
    near[rows, ends[:, 1]] = far[rows, ends[:, 0]] = first + share[:, None] * (second - first)
    return (
        np.tile(owner, 2),
        np.concatenate([near, far]),
        np.concatenate([fraction * share, fraction * (1 - share)]),
    )


def _joined(old, kept, new):
    return tuple(np.concatenate([a[kept], b]) for a, b in zip(old, new, strict=True))


def integrate(density, corners, count, level=None, floor=0.0):
    """∫ density(simplex numbers, barycentric points, points), and an estimate of its error.

    The simplices are first cut along the zeros of the affine function `level`, then bisected
    where two Gauss rules disagree by more than `floor` and 1e-8 of the whole.
    """
    total, vertices = corners.shape[:2]
    sizes, edges = measures(corners), np.array(list(combinations(range(vertices), 2)))
    pieces = np.arange(total), np.tile(np.eye(vertices), (total, 1, 1)), np.ones(total)
    for edge in [] if level is None else [*edges, *edges, *edges]:
        a, b = level(pieces[1] @ corners[pieces[0]])[:, edge].T
        cut = (a * b < 0) & (np.minimum(np.abs(a), np.abs(b)) > 1e-11)
        halves = _divided(pieces, cut, np.tile(edge, (cut.sum(), 1)), a[cut] / (a - b)[cut])
        pieces = _joined(pieces, ~cut, halves)

    def measured(owner, inside, fraction):
        values = []
        for points, weights in (rule(vertices - 1, count + extra) for extra in (0, 2)):
            local = points @ inside
            values.append(density(owner, local, local @ corners[owner]) @ weights)
        share = fraction * sizes[owner]
        return owner, inside, fraction, share * values[1], share * np.abs(values[1] - values[0])

    state, work = measured(*pieces), 0
    for _ in range(100):
        doubt = state[4]
        if doubt.sum() <= 1e-8 * np.abs(state[3]).sum() + floor or work > 100_000:
            break
        worst = doubt >= doubt.max() / 4
        lengths = np.linalg.norm(np.diff(state[1][worst][:, edges], axis=2), axis=(2, 3))
        halves = _divided(
            state[:3], worst, edges[lengths.argmax(axis=1)], np.full(worst.sum(), 0.5)
        )
        state = _joined(state, ~worst, measured(*halves))
        work += len(halves[0]) * (count + 2) ** (vertices - 1)
    return state[3].sum(), state[4].sum()


def gradient_of(v):
    """∇v at barycentric points of cells, through monomials in extended precision."""
    dimension, corners = v.mesh.dimension, v.mesh.points[v.mesh.cells]
    places = nodes(dimension, v.degree)[:, 1:].astype(np.longdouble)
    places = np.round(places * v.degree) / v.degree - 0.25
    powers = [p for p in product(range(v.degree + 1), repeat=dimension) if sum(p) <= v.degree]
    matrix = np.prod(places[:, None] ** np.array(powers), axis=2)
    inverse = np.linalg.inv(matrix.astype(float)).astype(np.longdouble)
    inverse += inverse @ (np.eye(len(matrix)) - matrix @ inverse)
    values = v.on_cells().astype(np.longdouble)
    weights = ((values - values[:, :1]) @ inverse.T).astype(float)
    to_cell = np.linalg.inv(corners[:, 1:] - corners[:, :1]).swapaxes(1, 2)
    lower = [p for p in powers if sum(p) < v.degree]
    slopes = np.empty((len(weights), len(lower), dimension))
    for (row, power), axis in product(enumerate(lower), range(dimension)):
        raised = tuple(k + (i == axis) for i, k in enumerate(power))
        slopes[:, row, axis] = raised[axis] * weights[:, powers.index(raised)]

    def at(cells, local):
        table = [np.ones_like(local[..., 1:])]
        for _ in range(v.degree - 1):
            table.append(table[-1] * (local[..., 1:] - 0.25))
        table, monomials = np.stack(table, axis=-1), 1
        for axis, exponents in enumerate(np.transpose(lower)):
            monomials = monomials * table[..., axis, exponents]
        return monomials @ slopes[cells] @ to_cell[cells]

    return at


class Truth:
    """For a problem's mapping with `exact`, whose formulas are written in Python's syntax.

    Data by region are taken from the mesh's groups. The formula `interface`, if the parameters
    have one, is affine and vanishes where the data jump inside cells.
    """

    def __init__(self, problem, mesh):
        self.problem, self.mesh = problem, mesh
        self.parameters = problem.get("parameters", {})
        self.corners = mesh.points[mesh.cells]
        self.level = None
        if "interface" in self.parameters:
            self.level = lambda points: Formulas(self.parameters, points)("interface")

    def _by_region(self, key, cells, compute, shape):
        given, result = self.problem.get(key, 1), np.zeros(shape)
        if not isinstance(given, dict):
            return compute(given, slice(None))
        for region in self.mesh.regions:
            own = np.isin(cells, region.members)
            result[own] = compute(given[region.name], own)
        return result

    def coefficient(self, cells, points):
        def compute(given, own):
            formulas = Formulas(self.parameters, points[own])
            if not isinstance(given, list):
                return formulas(given)[..., None, None] * np.eye(points.shape[-1])
            return np.stack([np.stack([formulas(a) for a in row], -1) for row in given], -2)

        return self._by_region("coefficient", cells, compute, (*points.shape, points.shape[-1]))

    def values(self, cells, points):
        def compute(given, own):
            return Formulas(self.parameters, points[own])(given).real

        return self._by_region("exact", cells, compute, points.shape[:-1])

    def slopes(self, cells, points):
        def compute(given, own):
            return gradient(given, self.parameters, points[own])

        return self._by_region("exact", cells, compute, points.shape)

    def _square(self, cells, points, vectors):
        matrices = self.coefficient(cells, points)
        return (
            np.einsum("...i,...ij,...j", vectors, matrices + matrices.swapaxes(-1, -2), vectors) / 2
        )

    def energy(self):
        """‖∇u‖_S, roughly."""
        points, weights = rule(self.mesh.dimension, 4)
        cells, places = np.arange(len(self.corners)), points @ self.corners
        squares = self._square(cells, places, self.slopes(cells, places))
        return np.sqrt(squares @ weights @ measures(self.corners))

    def error(self, v):
        """An interval round ‖∇(u − v)‖_S, as wide as the quadrature's estimated error."""
        slopes = gradient_of(v)

        def density(cells, local, points):
            return self._square(cells, points, self.slopes(cells, points) - slopes(cells, local))

        floor = (1e-12 * self.energy()) ** 2
        value, doubt = integrate(density, self.corners, v.degree + 3, self.level, floor)
        return np.sqrt(max(value - doubt, 0)), np.sqrt(value + doubt)

    def mean(self, cells):
        corners = self.corners[cells]
        value, doubt = integrate(
            lambda own, _, points: self.values(cells[own], points), corners, 5, self.level
        )
        return np.array([value - doubt, value + doubt]) / measures(corners).sum()

    def current(self, facets):
        """∫ A∇u·n over boundary facets, given as rows of vertices."""
        holds = (self.mesh.cells[None, :, :, None] == facets[:, None, None]).any(axis=3)
        cells = holds.sum(axis=2).argmax(axis=1)
        apex = holds[np.arange(len(facets)), cells].argmin(axis=1)
        corners = self.mesh.points[facets]
        edges = np.concatenate([corners[:, 1:], self.corners[cells, apex, None]], axis=1)
        normals = -np.linalg.inv(edges - corners[:, :1])[:, :, -1]
        normals /= np.linalg.norm(normals, axis=1, keepdims=True)

        def density(own, _, points):
            matrices, slopes = self.coefficient(cells[own], points), self.slopes(cells[own], points)
            return np.einsum("ci,cpij,cpj->cp", normals[own], matrices, slopes)

        value, doubt = integrate(density, corners, 6, self.level)
        return np.array([value - doubt, value + doubt])
