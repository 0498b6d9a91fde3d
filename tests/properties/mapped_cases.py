"""Random problems on mapped cells, with fields, whose solution is known.

u = level + (ψ − ½)·w/k, where k is constant in each layer and A = k·(A₀ + m·t tᵀ). Then u and its
flux are continuous across the curved interface. t is normal to ∇u, so m can be any field.
"""

import numpy as np
from cases import pick
from mapped_geometry import Layers, Samples, at, in_cells, on_part
from polynomials import RINGS, exponents, rational, text
from spellings import one_of

from majorant.inputs.meshes.formats.contents import Block, Contents

HALF = rational(0.5)
# Gauss points along each axis, of the rule and of a coarser one that tells its error.
RULES = {2: (16, 13), 3: (10, 8)}


class Case:
    """`problem` is posed on `mesh`, with arrays in the order of `native`."""

    def __init__(self, seed):
        self.rng = rng = np.random.default_rng([4, seed])
        self.dimension = d = 3 if rng.random() < 0.05 else 2
        self.layers = layers = Layers(rng, d, d == 2 and rng.random() < 0.35)
        self.mesh, self.space, self.length = layers.mesh, RINGS[d], layers.length
        others = np.setdiff1d(np.arange(layers.numbers.shape[1]), layers.corner_columns)
        rows = layers.numbers[:, [*layers.corner_columns, *others]]
        self.native = Contents(layers.nodes, [Block(("triangle", "tetrahedron")[d - 2], rows)])
        self.arrays, self.tables = {}, {}
        self._draw_kinds()
        self._draw_solution()
        self._draw_coefficient()
        self.problem = self._problem()
        self.method = pick(rng, enclosure=3, sharp=2, fast=2)
        self.degree = one_of(rng, (1, 1, 2, 2, 3) if d == 2 else (1, 1, 2))
        self.traits = {
            "dimension": d,
            "degree": self.degree,
            "maps": "rational" if layers.is_rational else f"degree{layers.degree}",
            "material": self.material,
            "fields": "+".join(self.arrays) or "none",
            "conditions": "+".join(sorted(set(self.kinds.values()))),
            "quantity": "+".join(self.topics) or "none",
            "mild": self.contrast < 100,
        }

    def _field(self, name, kind, values=None):
        """Make a positive field if `kind` is `cell` or `nodal`. Returns its name, or else "1"."""
        if kind not in ("cell", "nodal"):
            return "1"
        count = len(self.layers.nodes if kind == "nodal" else self.mesh.cells)
        if values is None:
            values = self.rng.uniform(1, 1.25 if kind == "nodal" else 8, count)
        self.arrays[name] = values
        self.tables[name] = values[self.layers.numbers] if kind == "nodal" else values[:, None]
        return name

    def _draw_kinds(self):
        rng, (*across, (bottom, top)) = self.rng, self.layers.sides
        kinds, special = {}, pick(rng, none=5, floating=1.5, periodic=2)
        if special == "floating":
            kinds[one_of(rng, (bottom, top))] = "floating"
        elif special == "periodic" and not self.layers.is_rational:
            pair = across[0] if self.layers.repeats_sideways else (bottom, top)
            kinds |= dict.fromkeys(pair, "periodic")
        odds = one_of(rng, ((3, 1, 1),) * 5 + ((1, 0, 0),) * 3 + ((0, 1, 1), (0, 1, 0)))
        for name in (name for pair in self.layers.sides for name in pair if name not in kinds):
            may_hold = special != "floating" or name in (bottom, top)
            weights = {"dirichlet": odds[0] * may_hold, "neumann": odds[1] + 1e-9, "robin": odds[2]}
            kinds[name] = pick(rng, **weights)
        self.kinds = kinds

    def _draw_solution(self):
        rng, d, psi = self.rng, self.dimension, self.layers.level
        w = self.space.one * one_of(rng, (1, -2, 3))
        if "periodic" not in self.kinds.values():
            powers = exponents(d, one_of(rng, (0, 0, 1, 1) if d == 2 else (0, 0, 0, 1)))
            rest = self.space({p: rational(rng.integers(-2, 3) / 4) for p in powers})
            for name, level in (("bottom", 0), ("top", 1)):
                rest *= psi - level if self.kinds[name] == "floating" else 1
            w += rest
        self.potential = (psi - HALF) * w
        self.contrast = one_of(rng, (1, 1, 3, 0.25, 1e3))
        self.k = np.array([1, self.contrast]) * one_of(rng, (1, 1, 2.0**-10, 64))
        self.level = 0.0

    def _draw_coefficient(self):
        rng, d, s = self.rng, self.dimension, self.space.gens
        self.material = pick(rng, scalar=5, hall=1.5, full=1.5, varying=0.7, fielded=1.3)
        is_full, has_hall = self.material == "full", self.material in ("hall", "full")
        root = np.eye(d) + np.tril(rng.integers(-1, 3, (d, d))) / 2 * is_full
        turn = np.triu(rng.choice([-2, 0.5, 1], (d, d)), 1) * has_hall
        is_varying = self.material == "varying" and "periodic" not in self.kinds.values()
        factor = self.space.one + s[0] / 4 * int(is_varying)
        self.matrix = [[factor * rational(a) for a in row] for row in root @ root.T + turn - turn.T]
        slopes = [self.potential.diff(x) for x in s]
        self.flux = [sum(a * g for a, g in zip(row, slopes, strict=True)) for row in self.matrix]
        self.across = [-slopes[-1] / 4, *[self.space.zero] * (d - 2), slopes[0] / 4]

    def _written(self, polynomial):
        """A polynomial map reproduces s0, so that a nodal field may stand for it."""
        written = text(polynomial)
        if self.layers.is_rational or "s0" not in written or self.rng.random() > 0.2:
            return written
        name = self._field("abscissa", "nodal", self.layers.nodes[:, 0] / self.length)
        return written.replace("s0", name)

    def _by_layer(self, template):
        """What `template` makes of k, which is a cell field, or a number in each region."""
        if "k" in self.arrays:
            return template("k")
        lower, upper = (template(repr(float(k))) for k in self.k)
        return {"lower": lower, "upper": upper}

    def _problem(self):
        rng, d, length = self.rng, self.dimension, self.length
        if rng.random() < 0.5:
            self._field("k", "cell", self.k[self.layers.is_upper.astype(int)])
        entries = [[text(a) for a in row] for row in self.matrix]
        if self.material == "fielded":
            m = self._field("m", pick(rng, cell=1, nodal=1))
            for i, j in np.ndindex(d, d):
                entries[i][j] += f" + {m}*{text(self.across[i] * self.across[j])}"
        self.reaction = self.transfer = 0.0
        if rng.random() < 0.35:
            self.reaction = float(10.0 ** rng.integers(-2, 4) * self.k[0] / length**2)
        if "robin" in self.kinds.values():
            self.transfer = float(10.0 ** rng.integers(-2, 4) * self.k[0] / length)
        c, alpha = (
            f"{size!r}*" + self._field(name, size and pick(rng, none=2, cell=1, nodal=1))
            for name, size in (("c", self.reaction), ("alpha", self.transfer))
        )
        if self.reaction or self.transfer or "dirichlet" in self.kinds.values():
            self.level = one_of(rng, (0.0, 0.0, 20.0)) / float(self.k[0])
        else:
            self.level = -self._mean_in("all")

        def solution(k, potential):
            return f"({self.level!r} + {potential}/{k})"

        def trace(name):
            k = "k" if "k" in self.arrays else repr(float(self.k[int(name == "top")]))
            return solution(k, self._written(self.potential))

        divergence = sum(y.diff(s) for y, s in zip(self.flux, self.space.gens, strict=True))
        source, potential = f"{self._written(-divergence)}/{length**2!r}", text(self.potential)
        parameters = {f"s{axis}": f"{'xyz'[axis]}/{length!r}" for axis in range(d)}
        problem = {
            "parameters": parameters,
            "coefficient": self._by_layer(lambda k: [[f"{k}*({a})" for a in r] for r in entries]),
            "source": self._by_layer(lambda k: f"{source} + {c}*{solution(k, potential)}"),
            "reaction": c,
            "exact": self._by_layer(lambda k: solution(k, potential)),
            "boundary": self._boundary(alpha, trace),
        }
        self.topics, self.answers = [], {}
        asked = dict(
            self._question(f"q{n}") for n in range(one_of(rng, (0,) * 6 + (1,) * 4 + (2,)))
        )
        return problem | {"fields": self.arrays} | ({"quantities": asked} if asked else {})

    def _boundary(self, alpha, trace):
        """Data on the curved sides are written out or left to `exact`, and on the others left."""
        entries, s = {}, self.space.gens
        slopes = [self.layers.level.diff(x) for x in s]
        along = sum(y * g for y, g in zip(self.flux, slopes, strict=True))
        for name, kind in self.kinds.items():
            is_written = name in ("bottom", "top") and self.rng.random() < 0.5
            flux = f"{'-' * (name == 'bottom')}{text(along)}/{self.length!r}"
            flux += f"/sqrt({text(sum(g * g for g in slopes))})"
            if kind == "dirichlet":
                is_written |= "k" in self.arrays and self.rng.random() < 0.5
                entries[name] = {kind: trace(name) if is_written else "exact"}
            elif kind == "neumann":
                entries[name] = {kind: flux if is_written else "exact"}
            elif kind == "robin":
                entries[name] = {kind: {"transfer": alpha, "ambient": "exact"}}
                if is_written:
                    robin = {"transfer": alpha, "ambient": trace(name)}
                    entries[name] = {kind: robin, "neumann": flux}
            elif kind == "floating":
                entries[name] = {kind: self._current([name])[0]}
            elif name == "left":
                entries[name] = {kind: "right"}
            elif name == "bottom":
                w = float(self.potential.coeff(s[-1]))
                rise = f"{w / 2!r}/{float(self.k[0])!r} + {w / 2!r}/{float(self.k[1])!r}"
                entries[name] = {kind: "top", "rise": rise}
        return entries

    def _question(self, name):
        """Each answer comes with the size of what it sums, to which its rounding is relative."""
        rng, kinds = self.rng, self.kinds
        topic = pick(rng, current=3, mean=2, boundary_mean=2, energy=1.5, point=0.7)
        part = one_of(rng, list(kinds))
        size = abs(self.level) + 1 / self.k.min()
        if topic == "current" and (kinds[part] != "periodic" or "dirichlet" not in kinds.values()):
            held = [other for other in kinds if kinds[other] == "dirichlet"]
            parts = held if part in held else [part]
            topic, asked, answer = (
                f"current_{kinds[part]}",
                {"current": parts},
                self._current(parts),
            )
        elif topic == "boundary_mean":
            # The area element is a square root, which needs a finer rule.
            found = list(on_part(self.mesh, part, 40))
            total = sum((self.u(self.mesh, at_) * weights).sum() for at_, weights, _ in found)
            asked, answer = {"mean": part}, (total / sum(x[1].sum() for x in found), size)
        elif topic == "energy":
            asked, answer = {"energy": "all"}, (self.norm(self.mesh, self.tables)[0] ** 2,) * 2
        elif topic == "point":
            place = rng.dirichlet(np.full(self.dimension + 1, 4.0))[None]
            spot = Samples(self.mesh, rng.integers(len(self.mesh.cells), size=1), place)
            asked = {"point": spot.points.ravel().tolist()}
            answer = self.u(self.mesh, spot).item(), size
        else:
            topic, region = "mean", one_of(rng, ("all", "lower", "upper"))
            asked, answer = {"mean": region}, (self._mean_in(region), size)
        self.topics.append(topic)
        self.answers[name] = answer
        return name, asked

    def _k_at(self, mesh, samples):
        return self.k[np.isin(samples.cells, mesh.regions[1].members).astype(int), None]

    def u(self, mesh, samples):
        potential = at(self.potential, samples.points / self.length)
        return self.level + potential / self._k_at(mesh, samples)

    def _vectors(self, polynomials, samples):
        return np.stack([at(p, samples.points / self.length) for p in polynomials], axis=-1)

    def _mean_in(self, name):
        samples, weights = in_cells(self.mesh, RULES[self.dimension][0])
        if name != "all":
            weights = weights * (self.layers.is_upper == (name == "upper"))[:, None]
        return float((self.u(self.mesh, samples) * weights).sum() / weights.sum())

    def _current(self, names):
        total = size = 0.0
        for name in names:
            for samples, weights, normals in on_part(self.mesh, name, RULES[self.dimension][0]):
                flux = self._vectors(self.flux, samples) / self.length
                total += ((flux * normals).sum(axis=2) * weights).sum()
                size += (np.abs(flux).sum(axis=2) * weights).sum()
        return float(total), float(size)

    def norm(self, mesh, tables, v=None):
        """|||u − v||| and its uncertainty. `tables` are the fields on this mesh, by name."""
        fine, coarse = (self._square(mesh, tables, v, n) ** 0.5 for n in RULES[self.dimension])
        return fine, abs(fine - coarse)

    def _square(self, mesh, tables, v, count):
        def field(name, samples):
            return samples.values(tables[name]) if name in tables else 1

        def error(samples):
            return self.u(mesh, samples) - (0 if v is None else samples.values(v))

        samples, weights = in_cells(mesh, count)
        k, gens = self._k_at(mesh, samples), self.space.gens
        slopes = self._vectors([self.potential.diff(s) for s in gens], samples)
        slopes = slopes / (self.length * k[..., None]) - (0 if v is None else samples.gradients(v))
        rows = np.stack([self._vectors(row, samples) for row in self.matrix], axis=2)
        density = np.einsum("cqi,cqij,cqj->cq", slopes, rows, slopes)
        if "m" in tables:
            density += (
                field("m", samples) * (self._vectors(self.across, samples) * slopes).sum(2) ** 2
            )
        density = k * density + self.reaction * field("c", samples) * error(samples) ** 2
        total = (density * weights).sum()
        for name in (name for name, kind in self.kinds.items() if kind == "robin"):
            for samples, weights, _ in on_part(mesh, name, count):
                alpha = self.transfer * field("alpha", samples)
                total += (alpha * error(samples) ** 2 * weights).sum()
        return total
