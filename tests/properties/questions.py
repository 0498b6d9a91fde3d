"""Random quantities of a drawn problem with conditions, each with its true value.

Most are ones that can be bounded. A few are not, such as the current through a part that touches
another on which u is given: they may be refused, but an answer must be true.
"""

from functools import cached_property

from blocks import HALF, REGIONS
from cases import pick
from polynomials import decimal, integral
from spellings import one_of
from sympy import QQ

DARING = 0.04
FORMULAS = {
    "{a} - {b}": lambda a, b: a - b,
    "{a}*{b}": lambda a, b: a * b,
    "{a}/(1 + {b}^2)": lambda a, b: a / (1 + b * b),
    "sqrt({a}^2 + {b}^2 + 1)": lambda a, b: (a * a + b * b + 1).sqrt(),
    "max({a}, 2*{b}) - abs({a})": lambda a, b: max(a, 2 * b) - abs(a),
}


class Questions:
    """Each kind of question gives its topic, its entry in `quantities` and its answer."""

    def __init__(self, drawn, unions):
        self.drawn, self.rng, self.frame, self.one = drawn, drawn.rng, drawn.frame, drawn.space.one
        own = {p.name: [p] for p in drawn.parts if p.kind not in ("floating", "periodic")}
        self.places = own | unions

    def draw(self):
        """The key `quantities`, the true values by name, and the topics."""
        asked, answers, topics = {}, {}, []
        for number in range(one_of(self.rng, (0, 0, 1, 1, 1, 1, 1, 2, 2, 3))):
            kind = pick(self.rng, current=4, mean=1.5, boundary_mean=2, power=1.5, point=1.7)
            topic, asked[f"q{number}"], answers[f"q{number}"] = getattr(self, kind)()
            topics.append(topic)
        if asked and self.rng.random() < 0.25:
            form, a, b = one_of(self.rng, FORMULAS), "q0", list(asked)[-1]
            asked["derived"] = {"formula": form.format(a=a, b=b)}
            answers["derived"] = FORMULAS[form](answers[a], answers[b])
            topics.append("formula")
        return asked, answers, topics

    def _kind(self, name):
        return self.places[name][0].kind

    def _some_places(self):
        kind = one_of(self.rng, sorted({self._kind(name) for name in self.places}))
        first = one_of(self.rng, [name for name in self.places if self._kind(name) == kind])
        more = [one_of(self.rng, self.places) for _ in range(one_of(self.rng, (0, 0, 1, 2)))]
        return list(dict.fromkeys([first, *more]))

    def _parts(self, names):
        return [part for name in names for part in self.places[name]]

    def _held_beside(self, names):
        """The other places on which u is constrained, and which must be measured with these."""
        own = [p for p in self._parts(names) if p.kind in ("dirichlet", "periodic")]
        return [
            name
            for name, parts in self.places.items()
            if name not in names and self._kind(name) in ("dirichlet", "floating")
            if any(self.drawn.meet(a, b) for a in own for b in parts)
        ]

    def current(self):
        names = self._some_places()
        if self.rng.random() > DARING:
            if self._held_beside([n for n in names if self._kind(n) == "periodic"]):
                names = [n for n in names if self._kind(n) != "periodic"]
            while beside := self._held_beside(names):
                names += beside
        if not names:
            return self.current()
        topic = f"current_{self._kind(names[0])}" + "+list" * (len(names) > 1)
        answer = decimal(self.drawn.current(self._parts(names)))
        return topic, {"current": names if len(names) > 1 else names[0]}, answer

    def mean(self):
        name = one_of(self.rng, ("all", *REGIONS))
        pieces = [piece for key, piece in self.drawn.pieces.items() if name in ("all", key)]
        total = sum(integral(piece.u, box) for piece in pieces for box in piece.boxes)
        volume = sum(integral(self.one, box) for piece in pieces for box in piece.boxes)
        return "mean", {"mean": name}, decimal(total / volume)

    def _over(self, parts, density):
        return sum(
            self.frame.stretch(part.axis) * decimal(integral(density(part), face))
            for part in parts
            for face in part.faces
        )

    def boundary_mean(self):
        names = self._some_places()
        parts = self._parts(names)
        answer = self._over(parts, lambda p: p.piece.u) / self._over(parts, lambda _: self.one)
        return "boundary_mean", {"mean": names if len(names) > 1 else names[0]}, answer

    @cached_property
    def energy(self):
        """|||u|||²."""
        robin = [part for part in self.drawn.parts if part.transfer]
        total = self._over(robin, lambda p: p.transfer * p.trace(p.piece.u) ** 2)
        for piece in self.drawn.pieces.values():
            u, gens = piece.u, self.one.ring.gens
            density = sum(piece.flux(u, axis) * u.diff(s) for axis, s in enumerate(gens))
            density += piece.reaction * u * u
            total += decimal(sum(integral(density, box) for box in piece.boxes))
        return total * decimal(self.frame.volume)

    def power(self):
        return "energy", {"energy": "all"}, self.energy

    def _place_of(self, at):
        axes = {
            part.axis
            for part in self.drawn.parts
            for face in part.faces
            if all(a <= s <= b for s, (a, b) in zip(at, face, strict=True))
        }
        inner = "interface" if at[0] == HALF else "inside"
        return (inner, "boundary", "corner", "corner")[len(axes)]

    def point(self):
        """Off the regions' interiors only a scalar coefficient in 2D is sure to be bounded."""
        drawn, rng, place = self.drawn, self.rng, "inside"
        if (drawn.material, drawn.dimension) == ("scalar", 2) or rng.random() < 3 * DARING:
            place = pick(rng, inside=1, interface=2, boundary=2, corner=2)
        shares = (QQ(0), QQ(1), QQ(1, 2), QQ(3, 8), QQ(15, 16))
        while True:
            piece = one_of(rng, drawn.pieces.values())
            at = [a + (b - a) * one_of(rng, shares) for a, b in one_of(rng, piece.boxes)]
            if self._place_of(at) == place:
                answer = decimal(integral(piece.u, [(s, s) for s in at]))
                return f"point_{place}", {"point": self.frame.place(at).tolist()}, answer
