"""Random problems with reaction, Robin, floating and periodic conditions, and exact solutions.

u is a polynomial in each of two regions, drawn from those that meet the linear constraints of the
interface, the contacts and the pairs. The data follow in rational arithmetic, and their formulas
have exactly these values. Call within `localcontext(DIGITS)`.
"""

from dataclasses import dataclass

import numpy as np
from blocks import HALF, Blocks, Frame
from cases import pick
from polynomials import RINGS, fraction_text, integral, random_root, rational, text
from questions import Questions
from spellings import one_of
from sympy import QQ

from majorant.core.mesh import Mesh


@dataclass
class Case:
    """`answers` holds the true value of each quantity, and `energy` is |||u|||."""

    problem: dict
    mesh: Mesh
    method: str
    degree: int
    traits: dict
    rng: np.random.Generator
    frame: Frame
    pieces: dict
    parts: list
    answers: dict
    energy: object


class _Draw:
    def __init__(self, rng):
        self.rng = rng
        self.dimension = d = 3 if rng.random() < 0.1 else 2
        self.space, self.frame = RINGS[d], Frame(rng, d)
        self.shape = pick(rng, box=7, notched=1.5, holed=d == 2)
        self.blocks = Blocks(rng, d, self.shape)
        self.pieces, self.parts = self.blocks.pieces, self.blocks.parts
        self.unit = 2.0 ** int(rng.integers(-10, 11)) if rng.random() < 0.3 else 1.0
        self.contacts, self.pairs, self.transfers, self.strengths = {}, {}, {}, []

    def _matrix(self, kind):
        d, rng = self.dimension, self.rng
        root = np.eye(d) + np.tril(rng.integers(-1, 3, (d, d))) / 2 * (kind in ("matrix", "full"))
        turn = np.triu(rng.choice([-4, -1, 0.5, 2], (d, d)), 1) * (kind in ("hall", "full"))
        return root @ root.T + turn - turn.T

    def coefficient(self):
        rng, s, written = self.rng, self.space.gens, {}
        self.material = pick(rng, scalar=5, matrix=1, hall=2, full=2)
        self.variation = pick(rng, constant=4, regions=4, varying=1.5)
        factor = self.space.one
        if self.variation == "varying":
            factor += one_of(rng, (s[0], s[1] / 2, 2 * s[1] * (1 - s[1])))
        matrix = self._matrix(self.material) * self.unit
        for name, piece in self.pieces.items():
            entries = np.array([[rational(a) for a in row] for row in matrix])
            pulled = self.frame.inverse @ entries @ self.frame.inverse.T
            piece.matrix = np.empty(pulled.shape, dtype=object)
            for place, a in np.ndenumerate(pulled):
                piece.matrix[place] = factor * a
            rows = [[text(factor * a) for a in row] for row in entries]
            written[name] = rows[0][0] if self.material == "scalar" else rows
            if self.variation == "regions":
                contrast = one_of(rng, (3, 0.25, 10, 1 / 64, 1e3, 2.0**-20, 1e6))
                matrix = self._matrix(self.material) * self.unit * contrast
        return written

    def strength(self, power):
        """From 1e-8 to 1e8 times the size of A over this power of the length."""
        rng = self.rng
        exponent = int(rng.integers(-1, 3) if rng.random() < 0.5 else rng.uniform(-9.5, 9.5))
        self.strengths.append(int(np.clip(exponent, -8, 8)))
        return 10.0 ** self.strengths[-1] * self.unit / self.frame.length**power

    def weight(self, size):
        """A non-negative polynomial, which may vanish on lines, and a formula for it."""
        s, shape, written = self.space.gens, self.space.one, "1"
        shapes = {
            "(1 + s1)": 1 + s[1],
            # The package cannot see that this is a polynomial.
            "exp(log(1 + s1))": 1 + s[1],
            "(1 + 9*s0^2)": 1 + 9 * s[0] ** 2,
            "s0": s[0],
            "(1 - s1)": 1 - s[1],
            "s0*s1": s[0] * s[1],
            "(s1 - 0.5)^2": (s[1] - HALF) ** 2,
        }
        if self.rng.random() < 0.35:
            written, shape = one_of(self.rng, shapes.items())
        return shape * rational(size), f"{size!r}*{written}"

    def reaction(self, has_root):
        self.reacts = pick(self.rng, none=6, all=2 * has_root, part=2 * has_root)
        size, written = self.strength(2) if self.reacts != "none" else 0.0, {}
        idle = one_of(self.rng, self.pieces)
        for name, piece in self.pieces.items():
            is_idle = self.reacts == "none" or (self.reacts == "part" and name == idle)
            piece.reaction, written[name] = (self.space.zero, "0") if is_idle else self.weight(size)
        return written

    def side(self, axis, level):
        return [part for part in self.parts if (part.axis, part.level) == (axis, level)]

    def assign_kinds(self, roots):
        """Nothing that holds u constant touches a floating contact."""
        rng = self.rng
        if rng.random() < 0.35:
            axes = range(2 * (self.shape == "notched"), self.dimension)
            for axis in rng.permutation(axes).tolist()[: rng.integers(1, 4)]:
                self.pairs[axis] = self.side(axis, 0), self.side(axis, 1)
                for part in self.side(axis, 0) + self.side(axis, 1):
                    part.kind = "periodic"
        for _ in range(rng.choice(3, p=[0.65, 0.25, 0.1])):
            if free := [p for p in self.parts if not p.kind and not self._meets_contact(p)]:
                first = one_of(rng, free)
                whole = [p for p in free if p in self.side(first.axis, first.level)]
                if 0 < first.level < 1 and rng.random() < 0.5:
                    whole = [p for p in free if 0 < p.level < 1]
                chosen = self.contacts[f"contact{len(self.contacts)}"] = one_of(
                    rng, ([first], whole, whole)
                )
                for part in chosen:
                    part.kind = "floating"
        odds = {"neumann": 2, "robin": 2 * ("robin" in roots), "dirichlet": 2 * ("held" in roots)}
        by_side = {}
        for part in (part for part in self.parts if not part.kind):
            part.kind = pick(rng, **odds)
            if rng.random() < 0.75:
                part.kind = by_side.setdefault((part.axis, part.level), part.kind)
            if part.kind == "dirichlet" and self._meets_contact(part):
                part.kind = pick(rng, **odds | {"dirichlet": 0})

    def assign_transfers(self):
        """A transfer coefficient may vanish on the whole of its part."""
        size = None
        for part in (part for part in self.parts if part.kind == "robin"):
            if size is None or self.rng.random() < 0.2:
                size = self.strength(1)
            part.transfer, self.transfers[part.name] = self.weight(size)

    def _meets_contact(self, part):
        return any(self.meet(part, other) for other in self.parts if other.kind == "floating")

    def meet(self, one, other):
        """Whether two parts share a point, perhaps through a periodic pair."""
        across = 0 in self.pairs and one.axis != 0 != other.axis
        return one.touches(other) or (
            across and (one.axis != other.axis or one.level == other.level)
        )

    def constraints(self, polynomials):
        """What must vanish: jumps at the interface and across pairs, and slopes on contacts."""
        west, east = self.pieces.values()
        u = {id(west): polynomials[0], id(east): polynomials[1]}
        yield (polynomials[0] - polynomials[1]).subs(0, HALF)
        yield (west.flux(polynomials[0], 0) - east.flux(polynomials[1], 0)).subs(0, HALF)
        levels = [[p.trace(u[id(p.piece)]) for p in parts] for parts in self.contacts.values()]
        for axis, (lows, highs) in self.pairs.items():
            levels.append([])
            for low, high in zip(lows, highs, strict=True):
                here, there = u[id(low.piece)], u[id(high.piece)]
                levels[-1].append(high.trace(there) - low.trace(here))
                yield high.trace(high.piece.flux(there, axis)) - low.trace(
                    low.piece.flux(here, axis)
                )
        for traces in levels:
            yield from (trace - traces[0].const() for trace in traces)

    def solution(self, has_root):
        """Of a low degree, so that the bounds are tight; higher if the constraints demand it."""
        degree = one_of(self.rng, (1, 2, 2, 2, 3, 3, 4)[: 7 if self.dimension == 2 else 5])
        while True:
            found = random_root(self.rng, self.constraints, self.dimension, degree, 2)
            if not all(u.is_ground for u in found):
                break
            degree += 1
        pairs = list(zip(self.pieces.values(), found, strict=True))
        volume = sum(integral(self.space.one, box) for piece, _ in pairs for box in piece.boxes)
        mean = sum(integral(u, box) for piece, u in pairs for box in piece.boxes) / volume
        offset = QQ(one_of(self.rng, (0, 0, 0, 20, 293))) if has_root else -mean
        for piece, u in pairs:
            piece.u = u + offset
        return degree

    def source(self, name, reaction):
        piece, gens = self.pieces[name], self.space.gens
        divergence = sum(piece.flux(piece.u, axis).diff(s) for axis, s in enumerate(gens))
        return text(-divergence) + f" + {reaction}*u_{name}" * bool(piece.reaction)

    def condition(self, part):
        u = part.trace(part.piece.u)
        if part.kind == "dirichlet":
            return {"dirichlet": text(u)}
        flux = part.trace(part.piece.flux(part.piece.u, part.axis)) * part.sign
        flux = f"{text(flux)}/{self.frame.stretch_text(part.axis)}"
        if part.kind == "neumann":
            return {"neumann": flux}
        transfer = self.transfers[part.name]
        if part.transfer.is_ground and self.rng.random() < 0.6:
            return {"robin": {"transfer": transfer, "ambient": f"{text(u)} + {flux}/({transfer})"}}
        return {"robin": {"transfer": transfer, "ambient": text(u)}, "neumann": flux}

    def boundary(self):
        """The key `boundary`, with the parts that make up each contact and periodic side."""
        entries, unions = {}, dict(self.contacts)
        for part in (part for part in self.parts if part.kind not in ("floating", "periodic")):
            entries[part.name] = self.condition(part)
        for name, parts in self.contacts.items():
            entries[name] = {"floating": fraction_text(self.current(parts))}
        for axis, sides in self.pairs.items():
            one, other = sides[:: one_of(self.rng, (1, -1))]
            unions |= {f"one{axis}": one, f"other{axis}": other}
            rise = other[0].trace(other[0].piece.u) - one[0].trace(one[0].piece.u)
            entries[f"one{axis}"] = {"periodic": f"other{axis}", "rise": text(rise)}
        return entries, unions

    def current(self, parts):
        return self.frame.volume * sum(
            part.sign * integral(part.piece.flux(part.piece.u, part.axis), face)
            for part in parts
            for face in part.faces
        )


def draw(seed):
    rng = np.random.default_rng([3, seed])
    drawn = _Draw(rng)
    roots = pick(rng, held=2, held_robin=3, robin=3, reaction=1, none=1.5)
    coefficient, reaction = drawn.coefficient(), drawn.reaction(roots != "none")
    drawn.assign_kinds(roots)
    kinds = {part.kind for part in drawn.parts}
    drawn.assign_transfers()
    exchanges = any(part.trace(part.transfer) for part in drawn.parts)
    degree_of_u = drawn.solution(drawn.reacts != "none" or "dirichlet" in kinds or exchanges)
    boundary, unions = drawn.boundary()
    questions = Questions(drawn, unions)
    solutions = {f"u_{name}": text(piece.u) for name, piece in drawn.pieces.items()}
    problem = {
        "parameters": drawn.frame.coordinates() | solutions,
        "coefficient": coefficient,
        "source": {name: drawn.source(name, reaction[name]) for name in drawn.pieces},
        "boundary": boundary,
    }
    if drawn.reacts != "none":
        problem["reaction"] = reaction
    asked, answers, topics = questions.draw()
    if asked:
        problem["quantities"] = asked
    mesh = drawn.blocks.mesh(rng, drawn.frame, unions)
    degree = one_of(rng, (1, 1, 1, 2, 2, 3) if drawn.dimension == 2 else (1, 1, 1, 2))
    traits = {"dimension": drawn.dimension, "degree": degree, "degree_of_u": degree_of_u}
    traits |= {"cells": len(mesh.cells), "shape": drawn.shape, "frame": drawn.frame.kind}
    traits |= {"material": drawn.material, "variation": drawn.variation, "reaction": drawn.reacts}
    traits |= {"conditions": "+".join(sorted(kinds)), "strengths": drawn.strengths}
    traits["quantity"] = "+".join(topics) or "none"
    traits["mild"] = drawn.variation != "regions" and drawn.frame.kind != "stretched"
    method = pick(rng, enclosure=12, sharp=8, fast=4, paper=1)
    energy = questions.energy.sqrt()
    return Case(
        problem,
        mesh,
        method,
        degree,
        traits,
        rng,
        drawn.frame,
        drawn.pieces,
        drawn.parts,
        answers,
        energy,
    )
