"""A layered bar, written in several ways: `WAYS` seeds in a row share one bar.

The first way is plain: regions, named parts and the unit box. The others draw their phrases, and
may move, scale or turn the mesh and add an offset to u. Those round the mesh's coordinates and the
data, so each way has a truth of its own doubles. Call within `localcontext(DIGITS)`.
"""

from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from itertools import combinations, permutations, product

import numpy as np
import phrases
from cases import METHODS, pick
from layers import Bar, exactly, plus, series, value_at

from majorant.core.mesh import Group, Mesh

WAYS = 5
INTERFACES = ("1/2", "0.5", "0.75", "0.25 0.5", "0.3", "0.18", "0.7", "1/3 2/3", "0.1 0.6")
MATERIALS = ((5.96e7, 1e-8), (400.0, 0.026), (1.0, 1e16), (1e-12, 230.0), (1.0, 3.0), (0.7, 0.1))
LENGTHS = (49.0, 0.18, 0.3, 3.0, 1000.0, 1e-3, 7e-9, 6.371e6)
MAP = (500000.0, 4000000.0, 312.5)


@dataclass
class Spelling:
    problem: dict
    mesh: Mesh
    method: str
    degree: int
    traits: dict
    bar: Bar
    quantity: Decimal | None


def one_of(rng, options):
    return list(options)[rng.integers(len(options))]


class _Plan:
    """What all ways share.

    The far end is `held` at a value, `fed` a current, or `slanted`; with `walls`, u is given on the
    whole boundary. The last two need a formula for u, so they have no source and no profile.
    """

    def __init__(self, number):
        rng = np.random.default_rng([1, number])
        self.dimension = 3 if rng.random() < 0.07 else 2
        self.end = pick(rng, held=5, fed=2.5, slanted=1.5, walls=0.7)
        is_linear = self.end in ("slanted", "walls")
        self.interfaces = one_of(rng, INTERFACES).split()
        count = len(self.interfaces) + 1
        pair = rng.permutation(one_of(rng, MATERIALS)).tolist()
        self.conductivities = [*pair, pair[0] if rng.random() < 0.5 else 10 * min(pair)][:count]
        self.varies = "nothing"
        if not is_linear:
            self.varies = pick(rng, nothing=12, source=5, end=1.5, coefficient=0.7)
        self.profile = one_of(rng, [p for p in phrases.PROFILES if p != "sine"])
        if self.varies == "source" and rng.random() < 0.15:
            self.profile = "sine"
        self.small = one_of(rng, (1e-2, 1e-4, 1e-4, 1e-8))
        self.has_source = self.varies == "source" or (not is_linear and rng.random() < 0.3)
        heating = self.conductivities if rng.random() < 0.3 else [min(pair)] * count
        self.sources = [k * one_of(rng, (1, 2, 0.3)) * self.has_source for k in heating]
        self.first, self.last = one_of(rng, ((0.0, 1.0), (1.0, 0.0), (20.0, -5.0), (0.1, 0.3)))
        self.feed = min(pair) * one_of(rng, (1, -0.7))
        self.hall = one_of(rng, (0, 0.3, 5)) * (self.end == "walls" and self.dimension == 2)
        self.width, self.slant = one_of(rng, (1, 1, 0.5)), one_of(rng, ("0.2", "1/7", "0.1"))
        self.strips = 3 if self.end == "slanted" else int(rng.integers(1, 3))
        self.degree = one_of(rng, (1, 1, 1, 2, 2, 3))
        if self.dimension == 3:
            self.strips, self.degree = 1, min(self.degree, 2)
        if self.end == "walls":
            self.quantity = pick(rng, mean=1, layer=1)
        else:
            far = 3 * (self.end != "fed")
            self.quantity = pick(rng, near=3, far=far, mean=1.5, layer=1.5, none=1)

    @property
    def is_solved_exactly(self):
        if self.varies == "source":
            return self.degree >= 2 + phrases.DEGREES.get(self.profile, 9)
        return self.varies != "coefficient" and self.degree > self.has_source

    @property
    def has_island(self):
        """Whether only far poorer conductors tie some layer to given values. The stiffness
        matrix then rounds their share away, and v itself is poor."""
        k = self.conductivities
        ties = [max(min(k[: i + 1]), min(k[i:]) * (self.end != "fed")) for i in range(len(k))]
        return self.end != "walls" and max(np.divide(k, ties)) > 1e8


class _Frame:
    """x = origin + size × (t, s, r) × axes, where the rows of `axes` are orthogonal integers."""

    def __init__(self, rng, plan, kind):
        d = plan.dimension
        self.kind, self.size, self.origin, self.axes = kind, 1.0, np.zeros(d), np.eye(d)
        if kind != "unit":
            self.axes = np.roll(self.axes, rng.integers(d), axis=1)
            self.size = one_of(rng, LENGTHS)
        if kind == "shifted":
            self.origin = self.size * rng.choice([-0.5, -1, 0.1, 7, 1000], d)
        elif kind == "map":
            self.size, self.origin = one_of(rng, (1.0, 49.0, 0.3, 1000.0)), np.array(MAP[:d])
        elif kind == "turned":
            # Every coordinate must be exact, or the layers would not be plane.
            a, b = one_of(rng, ((1, 1), (3, 4), (2, -1)))
            self.size, self.axes = one_of(rng, (1.0, 49.0, 0.125)), np.eye(d)
            self.axes[:2, :2] = [[a, b], [-b, a]]
            self.origin = np.array(MAP[:d]) * (rng.random() < 0.3)
        self.square = int(self.axes[0] @ self.axes[0])
        self.slope = exactly(self.axes[0]) / (self.square * Decimal(self.size))

    def place(self, unit):
        return self.origin + self.size * unit @ self.axes

    def height(self, point):
        return (exactly(point) - exactly(self.origin)) @ self.slope

    def coordinate(self, row, form):
        span = f"{self.size!r}" if self.square == 1 else f"({self.square}*{self.size!r})"
        return " + ".join(
            form.format(x=x, at=f"({at!r})", span=span, weight="" if w == 1 else f"({w:g})*")
            for x, at, w in zip("xyz", self.origin.tolist(), self.axes[row], strict=False)
            if w
        )


def _mesh(rng, plan, frame, ticks):
    """Kuhn's simplices, a box for each layer and strip; with the layer of each cell."""
    d = plan.dimension
    across = [np.linspace(0, plan.width, plan.strips + 1), [0, 1]][: d - 1]
    unit = np.array(list(product(ticks, *across)))
    shape = [len(ticks), *map(len, across)]
    column = np.unravel_index(np.arange(len(unit)), shape)[0]
    if plan.end == "slanted":
        unit[:, 0] -= (column == len(ticks) - 1) * float(Fraction(plan.slant)) * unit[:, 1]
    strides = [int(np.prod(shape[axis + 1 :])) for axis in range(d)]
    boxes = np.array(list(product(*(range(n - 1) for n in shape)))) @ strides
    cells = np.array([b + np.cumsum([0, *o]) for b in boxes for o in permutations(strides)])
    order = rng.permutation(len(unit))
    cells, column = np.sort(np.argsort(order)[cells], axis=1), column[order]
    layer_of = column[cells].min(axis=1)
    facets = np.array([facet for cell in cells for facet in combinations(cell, d)])
    parts = tuple(
        Group(name, None, facets[(column[facets] == at).all(axis=1)])
        for name, at in (("inlet", 0), ("outlet", len(ticks) - 1))
    )
    regions = tuple(
        Group(f"layer{i}", None, np.flatnonzero(layer_of == i)) for i in range(len(ticks) - 1)
    )
    return Mesh(frame.place(unit[order]), cells, regions, parts), layer_of


class _Writer:
    """Draws phrases, and notes whether all were ordinary. The plain way takes the first."""

    def __init__(self, rng, plan, frame, is_plain):
        self.rng, self.plan, self.frame, self.is_plain = rng, plan, frame, is_plain
        self.may_cancel, self.is_ordinary = not is_plain and rng.random() < 0.45, True
        self.axis = "xyz"[np.abs(frame.axes[0]).argmax()]
        form = self.phrase(
            (
                "{weight}({x} - {at})/{span}",
                "{weight}({x} - {at})*(1/{span})",
                "{weight}({x}/{span} - {at}/{span})",
            )
        )
        self.parameters = {"t": frame.coordinate(0, form), "s": frame.coordinate(1, form)}
        self.parameters["L"] = f"{frame.size!r}" + f"*sqrt({frame.square})" * (frame.square > 1)
        self.parameters["a"] = plan.small

    def chance(self, share):
        return not self.is_plain and self.rng.random() < share

    def key(self, options):
        allowed = [o for o in options if self.may_cancel or o[0] != "!"] or list(options)
        chosen = allowed[0] if self.is_plain else one_of(self.rng, allowed)
        self.is_ordinary &= chosen[0] != "!"
        return chosen

    def phrase(self, options):
        return self.key(options).lstrip("!")

    def named(self, name, value):
        self.parameters[name] = (
            f"({value})*({self.phrase(phrases.ONE)})" if self.chance(0.06) else value
        )
        return name

    def line(self, tick):
        """The coordinate of the mesh line t = tick, in a frame that is not turned."""
        return repr(
            float(self.frame.place(tick * np.eye(self.plan.dimension)[0])["xyz".index(self.axis)])
        )

    def steps(self):
        for i, at in enumerate(self.plan.interfaces, 1):
            if self.frame.kind != "turned" and self.chance(0.3):
                self.parameters[f"H{i}"] = f"{self.axis} > {self.line(float(Fraction(at)))}"
            else:
                self.parameters[f"H{i}"] = self.phrase(phrases.STEP).format(at=f"({at})")

    def layered(self, letter, values, forms, finish):
        """The name of the form, and `finish` of the value in each layer."""
        names = [self.named(f"{letter}{i}", value) for i, value in enumerate(values)]
        if not self.chance(0.9):
            return "regions", {f"layer{i}": finish(name) for i, name in enumerate(names)}
        form = self.key(forms)
        return form.lstrip("!"), finish(f"({forms[form](names)})")

    def end(self, is_far):
        """The key of an end in `boundary`, and its `where`."""
        if not self.chance(0.7):
            return ("inlet", "outlet")[is_far], {}
        is_slanted, m = is_far and self.plan.end == "slanted", self.plan.slant
        text = self.phrase(phrases.END).format(
            t=f"t + {m}*s" if is_slanted else "t", at=int(is_far), beyond="<>"[is_far]
        )
        if self.frame.kind != "turned" and self.chance(0.4):
            text = f"{self.axis} == {self.line(is_far)}" + f" - {m}*L*s" * is_slanted
        return ("near", "far")[is_far], {"where": text}

    def linear_solution(self, ticks):
        """u where it is linear in each layer, from the exact places of the mesh lines."""
        for i, tick in enumerate(ticks):
            self.parameters[f"t{i}"] = tick
            if self.frame.kind != "turned":
                at = float(self.frame.origin["xyz".index(self.axis)])
                self.parameters[f"t{i}"] = f"({self.line(tick)} - ({at!r}))/L"
        layers, clamp = range(len(ticks) - 1), self.phrase(phrases.CLAMP)
        self.parameters["R"] = " + ".join(f"(t{i + 1} - t{i})/k{i}" for i in layers)
        if self.plan.end == "slanted":
            return f"u1 + (u1 - u0)/R*(t - t{layers[-1] + 1})/k{layers[-1]}"
        # A clamp in the form of a sum cancels outside its layer, which a small k magnifies.
        self.is_ordinary &= "+" not in clamp
        drops = (f"({clamp.format(low=f't{i}', high=f't{i + 1}')} - t{i})/k{i}" for i in layers)
        return f"u0 + (u1 - u0)/R*({' + '.join(drops)})"


def draw(seed):
    plan, is_plain = _Plan(seed // WAYS), seed % WAYS == 0
    rng = np.random.default_rng([2, seed])
    ticks = [0.0, *(float(Fraction(at)) for at in plan.interfaces), 1.0]
    may_turn = plan.end != "slanted" and all((8 * tick).is_integer() for tick in ticks)
    kind = pick(rng, unit=2, scaled=3, shifted=1.5, map=2, turned=3 * may_turn)
    frame = _Frame(rng, plan, "unit" if is_plain else kind)
    mesh, layer_of = _mesh(rng, plan, frame, ticks)
    heights = [frame.height(frame.place(tick * np.eye(plan.dimension)[0])) for tick in ticks]
    writer = _Writer(rng, plan, frame, is_plain)
    writer.steps()

    power, options = phrases.PROFILES[plan.profile]
    gain = float(f"{plan.small**-power:.0e}")
    shape = Decimal(gain) * phrases.taylor(plan.profile, Decimal(plan.small))
    profile = "0" if plan.varies == "nothing" else f"{gain!r}*({writer.phrase(options)})"

    def matrix(k):
        k += f"*(1 + {profile}/16)" * (plan.varies == "coefficient")
        return [[k, f"{plan.hall}*{k}"], [f"-{plan.hall}*{k}", k]] if plan.hall else k

    def source(f):
        return f + f"*(1 + {profile})" * (plan.varies == "source") + "/L^2"

    problem, forms = {"parameters": writer.parameters}, phrases.LAYERED
    form, problem["coefficient"] = writer.layered(
        "k", plan.conductivities, forms | phrases.LAYERED_IF_POSITIVE, matrix
    )
    if plan.has_source:
        problem["source"] = writer.layered("f", plan.sources, forms, source)[1]

    offset = one_of(rng, (273.15, 273.15, 1e6)) if writer.chance(0.3) else 0.0
    values = []
    for name, value in (("u0", plan.first), ("u1", plan.last)):
        is_sum = bool(offset) and writer.chance(0.5)
        writer.named(name, f"{value!r} + {offset!r}" if is_sum else value + offset)
        values.append(Decimal(value) + Decimal(offset) if is_sum else Decimal(value + offset))
    first, last = values
    near, far, switch = "u0", "u1", None
    if writer.chance(0.5):
        is_exact = heights[0] == 0 and abs(heights[-1] - 1) < 1e-90
        switch = f"({writer.phrase(phrases.AT_ENDS + phrases.AT_EXACT_ENDS * is_exact)})"
        near = far = writer.phrase((f"u0 + (u1 - u0)*{switch}", f"u0*(1 - {switch}) + u1*{switch}"))
    if plan.end == "fed":
        far, last = f"{writer.named('g', plan.feed)}*{switch or 1}/L", Decimal(plan.feed)
    if plan.varies == "end":
        far, last = f"({far})*(1 + {profile})", last * (1 + value_at(shape, heights[-1]))
    if plan.end in ("slanted", "walls"):
        far = writer.linear_solution(ticks)
    (inlet, at_inlet), (outlet, at_outlet) = writer.end(False), writer.end(True)
    problem["boundary"] = {
        inlet: at_inlet | {"dirichlet": near},
        outlet: at_outlet | {"neumann" if plan.end == "fed" else "dirichlet": far},
        "default": {"dirichlet": far} if plan.end == "walls" else {"neumann": 0},
    }

    def by_layer(constants, key, share):
        factor = plus(series(1), shape / share) if plan.varies == key else series(1)
        return [Decimal(constant) * factor for constant in constants]

    bar = Bar(
        mesh.points,
        mesh.cells,
        layer_of,
        exactly(frame.origin),
        frame.slope,
        heights,
        by_layer(plan.conductivities, "coefficient", 16),
        by_layer(plan.sources, "source", 1),
        first,
        last,
        plan.end == "fed",
    )
    asked, answer = {
        "near": ({"current": inlet}, lambda: bar.current(0)),
        "far": ({"current": outlet}, lambda: bar.current(-1)),
        "mean": ({"mean": "all"}, lambda: bar.mean(range(len(ticks) - 1))),
        "layer": ({"mean": "layer1"}, lambda: bar.mean([1])),
        "none": (None, lambda: None),
    }[plan.quantity]
    if asked:
        problem["quantity"] = asked
    traits = {"dimension": plan.dimension, "degree": plan.degree, "end": plan.end}
    traits |= {"varies": plan.varies, "quantity": plan.quantity, "form": form}
    traits |= {"contrast": max(plan.conductivities) / min(plan.conductivities)}
    traits |= {"frame": frame.kind, "offset": offset, "exact": plan.is_solved_exactly}
    style = "plain" if is_plain else "ordinary"
    traits["island"] = bool(plan.has_island)
    traits["style"] = style if writer.is_ordinary else "far-fetched"
    return Spelling(problem, mesh, METHODS[seed % 4], plan.degree, traits, bar, answer())
