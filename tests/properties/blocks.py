"""A domain of a few boxes in two regions, under an affine map that rounds no coordinate."""

from dataclasses import dataclass
from itertools import permutations, product

import numpy as np
from cases import pick
from layers import exactly
from polynomials import RINGS, decimal, fraction_text, rational
from sympy import QQ
from sympy.polys.matrices import DomainMatrix

from majorant.core.mesh import Group, Mesh

REGIONS = ("west", "east")
HALF = QQ(1, 2)


class Frame:
    """x = origin + mapping·s, with so few binary digits that nothing is rounded."""

    def __init__(self, rng, dimension):
        self.kind = pick(rng, unit=3, scaled=2, stretched=1, sheared=2, turned=1)
        self.length = 1.0 if self.kind == "unit" else 2.0 ** int(rng.integers(-10, 11))
        shape = np.eye(dimension)
        if self.kind == "stretched":
            shape[(rng.integers(dimension),) * 2] = rng.choice([1 / 32, 1 / 4, 3])
        elif self.kind == "sheared":
            shape += np.triu(rng.integers(-2, 3, shape.shape), 1) / 4
        elif self.kind == "turned":
            shape[:2, :2] = [[0.75, -1], [1, 0.75]]
        self.mapping = self.length * shape
        self.origin = self.length * rng.choice([0, 0, -0.5, 3], dimension) * (self.kind != "unit")
        rows = [[rational(a) for a in row] for row in self.mapping]
        matrix = DomainMatrix(rows, shape.shape, QQ)
        self.inverse, self.volume = np.array(matrix.inv().to_list()), abs(matrix.det())

    def place(self, unit):
        return self.origin + np.asarray(unit, dtype=float) @ self.mapping.T

    def to_unit(self, points):
        inverse = np.array([[decimal(a) for a in row] for row in self.inverse])
        return (exactly(points) - exactly(self.origin)) @ inverse.T

    def coordinates(self):
        moved = [f"({x} - ({at!r}))" for x, at in zip("xyz", self.origin.tolist(), strict=False)]
        return {
            f"s{i}": " + ".join(f"{fraction_text(a)}*{moved[j]}" for j, a in enumerate(row) if a)
            for i, row in enumerate(self.inverse)
        }

    def stretch(self, axis):
        """|∇s| of this axis. A face across it has `volume` × this × its unit measure."""
        return decimal(self.inverse[axis] @ self.inverse[axis]).sqrt()

    def stretch_text(self, axis):
        return f"sqrt{fraction_text(self.inverse[axis] @ self.inverse[axis])}"


@dataclass
class Piece:
    """A region's boxes and data. `matrix` is A in unit coordinates."""

    boxes: list
    matrix: np.ndarray = None
    reaction: object = None
    u: object = None

    def flux(self, u, axis):
        terms = zip(self.matrix[axis], u.ring.gens, strict=True)
        return sum((a * u.diff(s) for a, s in terms if a and u), u.ring.zero)


@dataclass
class Part:
    """The faces of one region on the plane s[axis] = level whose normals point along `sign`."""

    name: str
    piece: Piece
    axis: int
    sign: int
    level: object
    faces: list
    kind: str = ""
    transfer: object = None

    def trace(self, p):
        return p.subs(self.axis, self.level) if p else p

    def touches(self, other):
        return any(
            all(a[0] <= b[1] and b[0] <= a[1] for a, b in zip(one, two, strict=True))
            for one, two in product(self.faces, other.faces)
        )


class Blocks:
    """The unit box, less a corner (`notched`) or a `holed` inner box. The regions meet at ½."""

    def __init__(self, rng, dimension, shape):
        choices = [(0, 0.5, 1)] * 3 + [(0, 0.25, 0.5, 1), (0, 0.5, 0.9375, 1)] * (dimension == 2)
        ticks = [choices[rng.integers(len(choices))] for _ in range(dimension)]
        for axis in range(1, dimension):
            if (shape == "box" or axis == 2) and rng.random() < (0.15, 0.65)[dimension - 2]:
                ticks[axis] = (0, 1)
        if shape == "holed":
            ticks = [(0, 0.25, 0.5, 1), (0, 0.25, 0.75, 1)]
        self.ticks = [[rational(t) for t in row] for row in ticks]
        gap = {"box": None, "holed": (1, 1), "notched": (len(ticks[0]) - 2, 0)}[shape]
        self.places = [p for p in product(*(range(len(t) - 1) for t in ticks)) if p[:2] != gap]
        self.pieces, parts = {name: Piece([]) for name in REGIONS}, {}
        for place in self.places:
            box, region = self._box(place), self._region(place)
            self.pieces[region].boxes.append(box)
            for axis, sign in product(range(dimension), (-1, 1)):
                if tuple(k + sign * (i == axis) for i, k in enumerate(place)) in self.places:
                    continue
                level = box[axis][sign > 0]
                side = ("low", "high")[sign > 0] + "_inner" * (0 < level < 1)
                name = f"{region}_{axis}_{side}"
                part = Part(name, self.pieces[region], axis, sign, level, [])
                part.transfer = RINGS[dimension].zero
                face = [*box[:axis], (level, level), *box[axis + 1 :]]
                parts.setdefault(name, part).faces.append(face)
        self.parts = list(parts.values())

    def _box(self, place):
        return [(row[k], row[k + 1]) for row, k in zip(self.ticks, place, strict=True)]

    def _region(self, place):
        return REGIONS[self.ticks[0][place[0]] >= HALF]

    def mesh(self, rng, frame, unions):
        """Kuhn's simplices in shuffled order. `unions` names further groups of parts."""
        d, shape = len(self.ticks), [len(row) for row in self.ticks]
        grid = np.array(list(product(*self.ticks)), dtype=float)
        strides = [int(np.prod(shape[axis + 1 :])) for axis in range(d)]
        paths = [np.cumsum([0, *order]) for order in permutations(strides)]
        cells = [np.dot(place, strides) + path for place in self.places for path in paths]
        used, cells = np.unique(cells, return_inverse=True)
        order = rng.permutation(len(used))
        cells = np.sort(np.argsort(order)[cells.reshape(-1, d + 1)], axis=1)
        unit = grid[used][order]
        facets = np.concatenate([np.delete(cells, k, axis=1) for k in range(d + 1)])

        def members(parts):
            faces = np.array([face for part in parts for face in part.faces], dtype=float)
            holds = (faces[:, None, :, 0] <= unit) & (unit <= faces[:, None, :, 1])
            return facets[holds.all(axis=2)[:, facets].all(axis=2).any(axis=0)]

        named = {part.name: [part] for part in self.parts} | unions
        groups = tuple(Group(name, None, members(parts)) for name, parts in named.items())
        is_east = unit[cells, 0].mean(axis=1) > 0.5
        regions = tuple(Group(n, None, np.flatnonzero(is_east == i)) for i, n in enumerate(REGIONS))
        shifts = rng.integers(-1, 2, unit.shape) / 64 * (rng.random() < 0.5)
        shifts[members(self.parts).ravel()] = 0
        shifts[unit[:, 0] == 0.5, 0] = 0
        return Mesh(frame.place(unit + shifts), cells, regions, groups)
