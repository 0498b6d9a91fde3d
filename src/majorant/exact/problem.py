"""The stored problem, as exact polynomials on the cells and the boundary facets."""

from dataclasses import dataclass, field
from typing import NamedTuple

from flint import arb, fmpq, fmpq_mat

from majorant.exact.arithmetic import Ball, Matrix, Rational, dot, least, root, times
from majorant.exact.errors import OutOfScope, require
from majorant.exact.expressions import Place, read_table
from majorant.exact.mesh import Mesh, Simplex
from majorant.exact.polynomials import ZERO, Poly, Vertices, barycentric, extremes, mean
from majorant.exact.stored import Piecewise, Stored

# Just below the first positive zero of the Bessel function J₁.
BESSEL_ZERO = fmpq(38317059702, 10**10)

# A field (F, s, t) on one cell: the components of F, then s, then t on each Robin facet.
Field = list[Poly]


@dataclass
class Side:
    """Boundary facet `number`, which is facet i of cell k. `kind` names its condition."""

    number: int
    k: int
    i: int
    vertices: Vertices
    measure: Ball
    kind: str
    alpha: Poly
    least_alpha: Rational

    def integral(self, poly: Poly) -> Ball:
        return self.measure * mean(poly, self.vertices)


@dataclass
class Load:
    """A right-hand side: f on each cell, g on each boundary facet, and I on each contact."""

    f: list[Poly]
    g: list[Poly]
    currents: list[Rational]


class Link(NamedTuple):
    """Two periodic facets. `images` are the partner's vertices in the order of the side's."""

    side: Side
    partner: Side
    images: Vertices
    rise: Rational


@dataclass
class Cell:
    """A cell with its coefficients, and the constants h_K, C_K and T_K of Proposition 3."""

    shape: Simplex
    A: Matrix
    c: Poly
    least_c: Rational
    sides: list[Side] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.vertices, self.volume, d = self.shape.vertices, self.shape.volume, len(self.A)
        self.transposed = list(zip(*self.A, strict=True))
        symmetric = [[(self.A[i][j] + self.A[j][i]) / 2 for j in range(d)] for i in range(d)]
        if not all(entry.is_constant() for row in symmetric for entry in row):
            raise OutOfScope("the symmetric part of the coefficient varies inside a cell")
        self.S = [[entry(0, 0, 0) for entry in row] for row in symmetric]
        minors = (fmpq_mat([row[:n] for row in self.S[:n]]).det() for n in range(1, d + 1))
        require(min(minors) > 0, "the symmetric part of the coefficient is not positive definite")
        self.inverse: Matrix = fmpq_mat(self.S).inv().tolist()
        self.h = root(max(dot(edge, times(self.inverse, edge)) for edge in self.shape.edges))
        self.C = self.h / (BESSEL_ZERO if d == 2 else arb.pi())
        if self.least_c > 0:
            self.C = least(self.C, 1 / root(self.least_c))
        self.T = root((self.C**2 + 2 * self.C * self.h / d) / self.volume)

    @property
    def robin(self) -> list[Side]:
        return [side for side in self.sides if side.alpha != 0]

    def kappa_squared(self) -> Rational:
        """Bound κ² = −½ trace (S⁻¹N)², which holds because N has at most the rank 2."""
        d = range(len(self.A))
        columns = [times(self.inverse, [self.A[i][j] - self.S[i][j] for i in d]) for j in d]
        return extremes(-sum(columns[i][j] * columns[j][i] for i in d for j in d) / 2)[1]

    def integral(self, poly: Poly) -> Rational:
        return self.volume * mean(poly, self.vertices)

    def gradient(self, poly: Poly) -> list[Poly]:
        derivatives = [poly.derivative(i) for i in range(len(self.A))]
        return times(list(zip(*self.shape.slopes[1:], strict=True)), derivatives)

    def inner(self, a: Field, b: Field) -> Ball:
        """Return this cell's share of the inner product of two fields."""
        d = len(self.A)
        inside = dot(a[:d], times(self.inverse, b[:d])) + self.c * a[d] * b[d]
        outside = zip(self.robin, a[d + 1 :], b[d + 1 :], strict=True)
        return arb(self.integral(inside)) + sum(s.integral(s.alpha * x * y) for s, x, y in outside)

    def square(self, a: Field) -> Ball:
        return self.inner(a, a)


class Problem:
    """−div A∇u + cu = f with its boundary conditions. Reading it checks the hypotheses."""

    def __init__(self, stored: Stored) -> None:
        self.stored, self.table = stored, read_table(stored)
        points = stored.array("mesh/points", None, None)
        cells, name = stored.indices("mesh/cells", len(points), None, None), "mesh/remainders"
        remainders = stored.array(name, *points.shape) if name in stored.arrays else 0
        self.mesh = mesh = Mesh(points, cells, remainders)
        self.simplices = [shape.vertices for shape in mesh.cells]
        m, b, d = len(mesh.cells), len(mesh.boundary), mesh.dimension
        self.load = Load([], [], [])
        self.cells: list[Cell] = []
        matrices = self._rows("coefficient", m, d, d)
        rows = matrices, self._rows("reaction", m), self._rows("source", m)
        for k, (shape, A, c, f) in enumerate(zip(mesh.cells, *rows, strict=True)):
            place = self._place(k, shape.vertices)
            matrix = [[place.poly(entry) for entry in row] for row in A]
            self.cells.append(Cell(shape, matrix, *_weight(place, c, "reaction")))
            self.load.f.append(place.poly(f))
        self.sides: list[Side] = []
        dirichlet = stored.members("boundary/is_dirichlet", b)
        data = zip(mesh.boundary, self._rows("transfer", b), self._rows("boundary", b), strict=True)
        for n, ((k, i), alpha, g) in enumerate(data):
            facet, normal = mesh.cells[k].facets[i], mesh.cells[k].normals[i]
            place, kind = self._place(k, facet), "dirichlet" if n in dirichlet else "natural"
            weight = _weight(place, alpha, "transfer coefficient")
            side = Side(n, k, i, facet, root(dot(normal, normal)), kind, *weight)
            require(kind == "natural" or side.alpha == 0, "a facet has two conditions")
            self.sides.append(side)
            self.cells[k].sides.append(side)
            self.load.g.append(place.poly(g))
        self._read_ties()
        self.dirichlet = [side for side in self.sides if side.kind == "dirichlet"]
        self.has_weights = any(cell.c != 0 or cell.robin for cell in self.cells)
        self.is_free = not (self.dirichlet or self.has_weights)
        self.volume = sum(cell.volume for cell in self.cells)

    def _rows(self, name: str, count: int, *shape: int) -> list:
        if self.stored.version == 1 and name in ("reaction", "transfer"):
            return [None] * count
        pieces = self.stored.indices(f"{name}/pieces", len(self.table), None, *shape)
        return pieces[self.stored.indices(f"{name}/index", len(pieces), count)].tolist()

    def _place(self, k: int, face: Vertices) -> Place:
        def mesh_field(number: int) -> Poly:
            rows = self.stored.array(f"mesh/fields/{number}", len(self.simplices), None)
            return Piecewise(rows, self.simplices).on(k, face)

        axes = list(zip(*(self.mesh.points[vertex] for vertex in face), strict=True))
        return Place(self.table, times(axes, barycentric(len(face) - 1)), mesh_field)

    def _read_ties(self) -> None:
        stored, counts, b = self.stored, self.stored.attributes["problem"], len(self.sides)

        def constant(name: str) -> Rational:
            row = stored.indices(name, len(self.table), 1)[0]
            poly = Place(self.table, [], lambda _: barycentric(1)[1]).poly(row)
            require(poly.is_constant(), f"{name} is not a constant")
            return poly(0, 0, 0)

        def claim(n: int, kind: str) -> Side:
            side = self.sides[n]
            is_blank = side.kind == "natural" and side.alpha == 0 and self.load.g[n] == 0
            require(is_blank, "a facet has two conditions")
            side.kind = kind
            return side

        self.contacts: list[list[Side]] = []
        for i in range(counts.get("contacts", 0)):
            members = sorted(stored.members(f"contacts/{i}/members", b))
            require(members, "a floating contact has no facets")
            self.contacts.append([claim(n, "floating") for n in members])
            self.load.currents.append(constant(f"contacts/{i}/current"))
        self.links: list[Link] = []
        self.across = dict(self.mesh.across)
        for i in range(counts.get("pairs", 0)):
            facets = stored.indices(f"pairs/{i}/facets", b, None)
            partners = stored.indices(f"pairs/{i}/partners", b, len(facets))
            images = stored.array(f"pairs/{i}/images", len(facets), None).tolist()
            for n, other, image in zip(facets, partners, map(tuple, images), strict=True):
                side, partner = claim(n, "periodic"), claim(other, "periodic")
                require(tuple(sorted(image)) == partner.vertices, "periodic facets do not match")
                self.links.append(Link(side, partner, image, constant(f"pairs/{i}/rise")))
                back = tuple(side.vertices[image.index(vertex)] for vertex in partner.vertices)
                self.across[side.k, side.i] = partner.k, partner.i, image
                self.across[partner.k, partner.i] = side.k, side.i, back


def _weight(place: Place, row: int | None, name: str) -> tuple[Poly, Rational]:
    """Return c or α with a lower bound, which is proved not to be negative."""
    if row is None:
        return ZERO, fmpq(0)
    poly, low = place.poly(row), place.lowest(row)
    if low < 0:
        raise OutOfScope(f"the {name} cannot be proved non-negative")
    return poly, low
