"""Random problems with known solutions, each a function of its seed alone.

Everything is drawn on the unit square or cube, with coordinates s0, s1, s2, and then mapped by a
stretch, a rotation, a scale and a shift.
"""

from collections import Counter
from dataclasses import dataclass
from itertools import combinations, permutations, product

import numpy as np

from majorant.core.mesh import Group, Mesh

METHODS = ("enclosure", "sharp", "fast", "paper")
# Each function of t, with its derivative.
PROFILES = {
    "sin({t})": "cos({t})",
    "exp({t}/2)": "exp({t}/2)/2",
    "atan({t})": "1/(1 + {t}^2)",
    "tanh({t})": "1/cosh({t})^2",
    "log(2 + {t}^2)": "2*{t}/(2 + {t}^2)",
    "sqrt(1 + {t}^2)": "{t}/sqrt(1 + {t}^2)",
    "exp(-{t}^2)": "-2*{t}*exp(-{t}^2)",
}
POWERS = {f"{{t}}^{k}": f"{k}*{{t}}^{k - 1}" for k in range(2, 7)}


@dataclass
class Case:
    """`traits` names what was drawn; `rng` goes on to draw the perturbations."""

    problem: dict
    mesh: Mesh
    method: str
    degree: int
    traits: dict
    rng: np.random.Generator


def number(value):
    return f"({float(value)!r})"


def combination(weights, names):
    terms = [f"{number(w)}*{name}" for w, name in zip(weights, names, strict=True) if w]
    return "(" + (" + ".join(terms) or "0") + ")"


def pick(rng, **odds):
    return str(rng.choice(list(odds), p=np.array(list(odds.values())) / sum(odds.values())))


def magnitude(rng, chance, low, high):
    """1, or with this chance a power of ten between the exponents; either end is likely."""
    if rng.random() >= chance:
        return 1.0
    return 10 ** float(np.clip(rng.uniform(1.2 * low, 1.2 * high), low, high))


def rotation(rng, dimension):
    return np.linalg.qr(rng.normal(size=(dimension, dimension)))[0]


def unit_mesh(rng, dimension, shape, halves, grading, jitter):
    """Kuhn's simplices on a grid that has the mid-planes, less a corner or a hole."""
    side = np.linspace(0, 1, halves + 1) ** grading / 2
    ticks, n = np.concatenate([0.5 - side[::-1], 0.5 + side[1:]]), 2 * halves
    grid = np.array(list(product(range(n + 1), repeat=dimension)))
    strides, cells = (n + 1) ** np.arange(dimension)[::-1], []
    for box in grid[(grid < n).all(axis=1)]:
        if shape == "notched" and box[0] >= halves and (box[1:] < halves).all():
            continue
        if shape == "holed" and (box[:2] == 1).all():
            continue
        for order in permutations(strides):
            cells.append(box @ strides + np.cumsum([0, *order]))
    used, cells = np.unique(cells, return_inverse=True)
    cells, grid = cells.reshape(-1, dimension + 1), grid[used]
    points = ticks[grid]
    room = np.minimum(np.diff(ticks, prepend=-1), np.diff(ticks, append=2))[grid]
    pinned = (grid % halves == 0) | ((grid <= 2) & (shape == "holed"))
    points += jitter * room * ~pinned * rng.uniform(-1, 1, points.shape)
    order = rng.permutation(len(points))
    return points[order], np.sort(np.argsort(order)[cells], axis=1)[rng.permutation(len(cells))]


def boundary_parts(rng, points, cells, split):
    """The facets of `contact`, of the other Dirichlet part `ground`, and of `rest`."""
    dimension = points.shape[1]
    counts = Counter(facet for cell in cells.tolist() for facet in combinations(cell, dimension))
    facets = np.array([facet for facet, count in counts.items() if count == 1])
    middles = points[facets].mean(axis=1)
    contact, ground = middles[:, 0] < 1e-9, np.zeros(len(facets), dtype=bool)
    if split == "all":
        ground = ~contact
    elif split == "opposite":
        ground = middles[:, 0] > 1 - 1e-9
    elif split == "scattered":
        ground = ~contact & (rng.random(len(facets)) < 0.5)
    elif split == "facet":
        contact = np.arange(len(facets)) == rng.integers(len(facets))
    masks = {"contact": contact, "ground": ground, "rest": ~contact & ~ground}
    return tuple(Group(name, None, facets[mask]) for name, mask in masks.items() if mask.any())


class _Draw:
    """The formulas of one case. `to_unit` is the derivative of s with respect to x."""

    def __init__(self, rng, to_unit, origin):
        self.rng, self.to_unit, self.dimension = rng, to_unit, len(origin)
        moved = [f"({axis} - {number(at)})" for axis, at in zip("xyz", origin, strict=False)]
        self.parameters = {f"s{i}": combination(row, moved) for i, row in enumerate(to_unit)}
        self.unit_names = list(self.parameters)

    def named(self, text):
        name = f"q{len(self.parameters)}"
        self.parameters[name] = text
        return name

    def ridge(self, profiles, frequency):
        """φ(k·s + b) and the components of its gradient."""
        wave = frequency * self.rng.normal(size=self.dimension)
        shift = self.rng.normal() - wave.sum() / 2
        t = self.named(f"{combination(wave, self.unit_names)} + {number(shift)}")
        profile = str(self.rng.choice(list(profiles)))
        slope = self.named(profiles[profile].format(t=t))
        return self.named(profile.format(t=t)), [
            f"{number(k)}*{slope}" for k in wave @ self.to_unit
        ]

    def smooth(self, kind):
        profiles = POWERS if kind == "polynomial" else PROFILES
        frequency = {"polynomial": 1, "smooth": 2.5 / self.dimension, "wild": 6}[kind]
        (a, da), (b, db) = self.ridge(profiles, frequency), self.ridge({"{t}^2": "2*{t}"}, 1)
        if self.rng.random() < 0.5:
            return f"({a} + {b})", [f"({p} + {q})" for p, q in zip(da, db, strict=True)]
        return f"{a}*{b}", [f"({p}*{b} + {a}*{q})" for p, q in zip(da, db, strict=True)]

    def positive(self, contrast):
        """A field that varies by up to this factor."""
        wave = self.rng.dirichlet(np.ones(self.dimension))
        t = combination(wave, self.unit_names)
        forms = (
            f"exp({number(np.log(contrast))}*{t})",
            f"1 + {number(contrast - 1)}*{t}^2",
            f"1 + {number((min(contrast, 30) - 1) / 2)}*(1 + sin(5*{t}))",
        )
        return self.named(forms[self.rng.integers(3)])

    def matrix(self, anisotropy, hall, factor, varying_hall):
        """factor × (S + h N), where N has norm `hall` in the metric of S."""
        rng, d = self.rng, self.dimension
        axes = rotation(rng, d) if rng.random() < 0.6 else np.eye(d)
        root = axes * anisotropy ** (np.array([0, 1, rng.random()])[:d] / 2)
        turn = rng.normal(size=(d, d))
        turn = root @ (turn - turn.T) @ root.T * hall / np.linalg.norm(turn - turn.T, 2)
        even, odd = root @ root.T, (turn - turn.T) / 2
        h = self.named(rng.choice(["s0*s1", "sin(3*s0 - 2*s1)"]).item()) if varying_hall else "1"
        return [
            [f"{factor}*({number(even[i, j])} + {number(odd[i, j])}*{h})" for j in range(d)]
            for i in range(d)
        ]

    def across(self, west, east, slopes):
        """ψ such that u + (s0 − c)ψ in the east continues the normal flux of u from the west."""
        normal, axes = self.to_unit[0], range(self.dimension)

        def row(matrix, j):
            return combination(normal, [f"({matrix[i][j]})" for i in axes])

        gap = " + ".join(f"({row(west, j)} - {row(east, j)})*{slopes[j]}" for j in axes)
        return self.named(f"({gap})/{combination(normal, [row(east, j) for j in axes])}")


def draw(seed):
    rng = np.random.default_rng(seed)
    dimension = 3 if rng.random() < 0.1 else 2
    material = pick(rng, constant=11, varying=4, regions=4, cut=0.15 * (dimension == 2))
    kind = pick(
        rng, polynomial=7, smooth=3, wild=0.7 * (dimension == 2), corner=0.12 * (dimension == 2)
    )
    shape = pick(rng, box=3, notched=2, holed=dimension == 2)
    split = pick(rng, all=4, opposite=3, scattered=2, side=1, facet=1)
    degree = (
        int(
            rng.choice(
                5,
                p=[0.35, 0.3, 0.15, 0.1, 0.1] if dimension == 2 else [0.6, 0.25, 0.09, 0.03, 0.03],
            )
        )
        + 1
    )
    halves = (
        1 if dimension == 3 else 2 if shape == "holed" else int(rng.integers(1, 4 - degree // 3))
    )
    stretch, anisotropy = magnitude(rng, 0.25, 0, 3), magnitude(rng, 0.4, 0, 6)
    contrast, hall = (
        3 * magnitude(rng, 0.7, 0, 5.53),
        magnitude(rng, 0.7, -1, 2) * (rng.random() < 0.7),
    )
    length, conductance, size = (magnitude(rng, 0.3, -12, 12) for _ in range(3))
    frame = rotation(rng, dimension) if rng.random() < 0.4 else np.eye(dimension)
    origin = length * magnitude(rng, 1, 0, 2) * rng.normal(size=dimension) * (rng.random() < 0.2)
    if kind == "corner":
        material, shape, stretch, anisotropy, frame = "constant", "notched", 1.0, 1.0, np.eye(2)
        split, origin = pick(rng, all=1, corner=1), np.full(2, -length / 2)

    grading, jitter = rng.choice([1, 1, 2, 5]), rng.choice([0, 0.2])
    points, cells = unit_mesh(rng, dimension, shape, halves, grading, jitter)
    mapping = length * frame / stretch ** (np.arange(dimension) == rng.integers(dimension))
    is_west = points[cells, 0].mean(axis=1) < 0.5
    regions = tuple(
        Group(n, None, np.flatnonzero(m)) for n, m in (("west", is_west), ("east", ~is_west))
    )
    parts = boundary_parts(rng, points, cells, "opposite" if split == "corner" else split)
    mesh = Mesh(origin + points @ mapping.T, cells, regions, parts)

    formulas = _Draw(rng, np.linalg.inv(mapping), origin)
    factor = number(conductance)
    varying_hall = (
        hall > 0 and kind != "corner" and rng.random() < (0.2, 0.7)[material == "varying"]
    )
    if material == "varying" and (not varying_hall or rng.random() < 0.6):
        # Within a few cells, six decades take much longer to integrate than two.
        contrast = contrast if rng.random() < 0.25 else min(contrast, 10.0)
        factor += "*" + formulas.positive(contrast)
    coefficient = formulas.matrix(anisotropy, hall, factor, varying_hall)
    if kind == "corner":
        coefficient = [[conductance, conductance * hall], [-conductance * hall, conductance]]
        angle = "(atan2(-x - y, y - x) + 3*pi/4)"
        exact = f"((x^2 + y^2)/{number(length**2)})^(1/3)*sin(2/3*{angle})"
    else:
        exact, slopes = formulas.smooth(kind)
    if material in ("regions", "cut"):
        factor = number(conductance * contrast ** rng.choice([-1, 1]))
        if material == "regions":
            east = formulas.matrix(anisotropy ** rng.random(), hall, factor, varying_hall)
            psi = formulas.across(coefficient, east, slopes)
            coefficient = {"west": coefficient, "east": east}
            exact = {"west": exact, "east": f"{exact} + (s0 - 0.5)*{psi}"}
        else:
            formulas.parameters["interface"] = f"s0 - {number(rng.uniform(0.1, 0.9))}"
            ratio = number(min(contrast, 100.0) ** rng.choice([-1, 1]))
            psi = formulas.across(
                coefficient, [[f"{ratio}*{a}" for a in row] for row in coefficient], slopes
            )
            jump = formulas.named(f"where(interface > 0, {ratio}, 1)")
            coefficient = [[f"{jump}*{a}" for a in row] for row in coefficient]
            exact = f"{exact} + max(interface, 0)*{psi}"
    offset = magnitude(rng, 1, 0, 6) * (rng.random() < 0.15)

    def scaled(u):
        return f"{number(size)}*({u} + {number(offset)})"

    problem = {
        "parameters": formulas.parameters,
        "coefficient": coefficient,
        "exact": {k: scaled(u) for k, u in exact.items()}
        if material == "regions"
        else scaled(exact),
        "boundary": {
            part.name: {"neumann" if part.name == "rest" else "dirichlet": "exact"}
            for part in parts
        },
    }
    quantity = pick(
        rng, none=4, mean=1, current=3 * (split in ("opposite", "corner")) + (split == "side")
    )
    if quantity != "none":
        problem["quantity"] = {
            quantity: "contact" if quantity == "current" else pick(rng, all=1, west=1)
        }
    traits = {"dimension": dimension, "material": material, "solution": kind, "shape": shape}
    traits |= {"split": split, "quantity": quantity, "degree": degree, "cells": len(cells)}
    traits |= {"stretch": stretch, "grading": int(grading), "anisotropy": anisotropy, "hall": hall}
    traits |= {"contrast": contrast if material != "constant" else 1, "offset": offset}
    traits |= {"length": length, "conductance": conductance, "size": size}
    traits["mild"] = bool(max(stretch**2, anisotropy, grading**2, hall) < 5 and kind != "wild")
    return Case(problem, mesh, METHODS[seed % 4], degree, traits, rng)
