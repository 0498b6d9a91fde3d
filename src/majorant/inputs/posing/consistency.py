"""Sampled checks that `exact` solves the problem. The bounds never use it; `error` does."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from majorant.core.elements.quadrature import locate, quadrature
from majorant.core.expressions.derivative import gradient
from majorant.core.expressions.tree import ZERO, Expression, call, fields_in, in_order
from majorant.core.problem import Piecewise, PosedProblem
from majorant.inputs.posing.facets import outward_normals, point_text
from majorant.inputs.posing.manufactured import (
    flux_of,
    generic_points,
    has_nodal_field,
    mismatch,
    sample,
)
from majorant.inputs.posing.regions import combined
from majorant.inputs.posing.spots import Spots
from majorant.support.arrays import Floats, Indices, Mask

TOLERANCE = 1e-6
# One-sided limits are extrapolated from this share of the way towards a point inside.
STEP = 1e-6
BISECTIONS = 45
MAX_SWITCHES = 32
CONSEQUENCE = "The bounds hold for the data as given, but `error` is only the distance to `exact`."
# What may be wrong, the points tried, and where it is wrong.
Finding = tuple[str, Spots, Mask]


def _values(data: Piecewise[tuple[Expression, ...]], spots: Spots) -> Floats:
    """(expressions, spots), each spot with the piece of its cell."""
    values = np.empty((len(data.pieces[0]), len(spots.cells)))
    for expressions, items in data.take(spots.cells).groups():
        values[:, items] = spots[items].values(expressions)
    return values


def _switches(expressions: tuple[Expression, ...]) -> list[tuple[Expression, Expression]]:
    """For each surface where a formula may jump: a level function, and a label of its sides."""
    levels: dict[Expression, bool] = {}
    for part in in_order(expressions):
        if part.operation in ("select", "atan2", "floor"):
            levels[part.arguments[0]] = part.operation == "floor"
        elif part.operation == "max":
            levels[part.arguments[0] - part.arguments[1]] = False
    return [
        (level, call("floor", level if steps else call("atan", level) / 2))
        for level, steps in list(levels.items())[:MAX_SWITCHES]
    ]


@dataclass(frozen=True)
class _Checks:
    """`fields` holds u, then the components of A∇u."""

    problem: PosedProblem
    fields: Piecewise[tuple[Expression, ...]]
    value_floor: float
    flux_floor: float

    def limit(self, spots: Spots, inward: Floats) -> Floats:
        """NaN, which differs from nothing, where round-off spoils the extrapolation."""
        near, middle, far = (_values(self.fields, spots + k * STEP * inward) for k in (1, 2, 3))
        noise = np.abs(near - 2 * middle + far)
        allowed = np.full_like(noise, self.value_floor)
        allowed[1:] = TOLERANCE * np.abs(near[1:]).max(axis=0) + self.flux_floor
        return np.where(noise <= allowed / 10, 2 * near - middle, np.nan)

    def trace(self, sides: Indices, vertices: Indices | None = None) -> tuple[Spots, Floats]:
        """A point on each side, set by the order of its `vertices`, and the limits from inside."""
        mesh = self.problem.mesh
        cells = sides // (mesh.dimension + 1)
        corners = mesh.points[mesh.side_vertices(sides) if vertices is None else vertices]
        points = locate(corners, generic_points(mesh.dimension)[:1])[:, :, 0]
        spots = Spots(mesh, cells, points)
        return spots, self.limit(spots, mesh.corners(cells).mean(axis=1).T - points)

    def normals(self, spots: Spots, sides: Indices) -> Floats:
        """The true outward unit normals, (d, sides), at a spot on each side."""
        normals = spots.stretched(outward_normals(self.problem.mesh, sides).T)
        return normals / np.linalg.norm(normals, axis=0)

    def value_differs(self, one: Floats, other: Floats) -> Mask:
        return np.abs(one[0] - other) > self.value_floor

    def flux_differs(
        self, one: Floats, normals: Floats, other: Floats, slack: Floats | float = 0
    ) -> Mask:
        allowed = TOLERANCE * np.abs(one[1:]).max(axis=0) + self.flux_floor + slack
        return np.abs((one[1:] * normals).sum(axis=0) - other) > allowed

    def jumps(
        self, points: Spots, normals: Floats, one: Floats, other: Floats
    ) -> Iterator[Finding]:
        yield "`exact` jumps", points, self.value_differs(one, other[0])
        wrong = self.flux_differs(one, normals, (other[1:] * normals).sum(axis=0))
        yield "The normal flux A∇u·n of `exact` jumps", points, wrong

    def on_boundary(self) -> Iterator[Finding]:
        problem, mesh = self.problem, self.problem.mesh
        is_plain = problem.is_dirichlet | problem.is_natural
        data = combined(lambda g, alpha: (g, alpha), problem.boundary_data, problem.transfer)
        for (g, transfer), facets in data.groups():
            facets = sample(facets[is_plain[facets]])
            points, inside = self.trace(mesh.boundary[facets])
            normals, fixed = (
                self.normals(points, mesh.boundary[facets]),
                problem.is_dirichlet[facets],
            )
            given, alpha = points.values([g, transfer], normals)
            wrong = fixed & self.value_differs(inside, given)
            yield "`exact` misses the Dirichlet data", points, wrong
            slack = np.abs(alpha) * self.value_floor
            wrong = ~fixed & self.flux_differs(inside, normals, given - alpha * inside[0], slack)
            kind = "Neumann" if transfer is ZERO else "Robin"
            yield f"`exact` misses the {kind} data", points, wrong

    def on_contacts(self) -> Iterator[Finding]:
        mesh = self.problem.mesh
        for contact in self.problem.contacts:
            sides = mesh.boundary[contact.members]
            points, inside = self.trace(sample(sides))
            wrong = self.value_differs(inside, np.fmin.reduce(inside[0]))
            yield "`exact` is not constant on a floating contact", points, wrong
            (rough, _), (fine, size) = (self.current(sides, degree) for degree in (5, 9))
            allowed = 10 * abs(fine - rough) + TOLERANCE * size
            wrong = np.array([abs(fine - contact.current.value) > allowed])
            yield "`exact` misses the current of a floating contact", points, wrong

    def current(self, sides: Indices, degree: int) -> tuple[float, float]:
        """∫ A∇u·n over the sides by a rule of that degree, and the size of the flux there."""
        mesh = self.problem.mesh
        nodes, weights = quadrature(mesh.dimension - 1, degree)
        points = locate(mesh.points[mesh.side_vertices(sides)], nodes)
        repeated = sides.repeat(len(weights))
        spots = Spots(mesh, repeated // (mesh.dimension + 1), points.reshape(len(points), -1))
        flux, areas = _values(self.fields, spots)[1:].reshape(points.shape), mesh.side_areas(sides)
        normals = spots.stretched(outward_normals(mesh, repeated).T).reshape(points.shape)
        size = (np.abs(flux) @ weights + self.flux_floor / TOLERANCE) @ areas
        return float(((flux * normals) @ weights @ areas).sum()), float(size.max())

    def across_pairs(self) -> Iterator[Finding]:
        mesh = self.problem.mesh
        for pair in self.problem.pairs:
            rows = sample(np.arange(len(pair.facets)))
            sides = mesh.boundary[pair.facets[rows]]
            points, one = self.trace(sides)
            _, other = self.trace(mesh.boundary[pair.partners[rows]], pair.images[rows])
            other[0] -= pair.rise.value
            for _, _, wrong in self.jumps(points, self.normals(points, sides), one, other):
                yield "`exact` misses the periodic condition", points, wrong

    def across_facets(self) -> Iterator[Finding]:
        mesh = self.problem.mesh
        sides = np.flatnonzero(mesh.twins > np.arange(len(mesh.twins)))
        own, other = sides // (mesh.dimension + 1), mesh.twins[sides] // (mesh.dimension + 1)
        suspects = [sample(sides[self.fields.index[own] != self.fields.index[other]])]
        for leaf in fields_in(sum(self.fields.pieces, ())):
            if leaf.operation == "cell_field":
                values = mesh.fields[int(leaf.value)][:, 0]
                suspects.append(sample(sides[values[own] != values[other]]))
        labels = {label for piece in self.fields.pieces for _, label in _switches(piece)}
        if labels:
            everywhere = np.arange(len(mesh.cells))
            centres = Spots.in_cells(mesh, everywhere, generic_points(mesh.dimension + 1)[:1])
            crossed = np.zeros(len(sides), dtype=bool)
            for label in labels:
                (values,) = centres.values([label])
                crossed |= values[own] != values[other]
            suspects.append(sample(sides[crossed]))
        sides = np.concatenate(suspects)
        (points, one), (_, beyond) = self.trace(sides), self.trace(mesh.twins[sides])
        yield from self.jumps(points, self.normals(points, sides), one, beyond)

    def inside_cells(self) -> Iterator[Finding]:
        """Bisect for switches between two points of a cell, each near a vertex."""
        mesh = self.problem.mesh
        generic = generic_points(mesh.dimension + 1)
        for expressions, cells in self.fields.groups():
            cells = sample(cells)
            ends = 0.99 * np.eye(len(generic)) + 0.01 * generic
            starts, stops = (Spots.in_cells(mesh, cells, e) for e in (ends, np.roll(ends, 1, 0)))
            for level, label in _switches(expressions):
                (side,) = starts.values([label])
                crossed = np.flatnonzero(side != stops.values([label])[0])
                # The normal of a nodal field's level set is not known.
                if not len(crossed) or has_nodal_field([level]):
                    continue
                points, along = starts[crossed], (stops.points - starts.points)[:, crossed]
                for step in range(1, BISECTIONS):
                    is_short = (points + along / 2**step).values([label])[0] == side[crossed]
                    points = points + is_short * along / 2**step
                normals = np.array(points.values(gradient(level, mesh.dimension)))
                normals /= np.linalg.norm(normals, axis=0)
                one, other = (self.limit(points, sign * along) for sign in (-1, 1))
                yield from self.jumps(points, normals, one, other)


def _source_findings(problem: PosedProblem, exact: Piecewise[Expression]) -> dict[str, Floats]:
    data = combined(
        lambda *all_four: all_four, problem.coefficient, exact, problem.reaction, problem.source
    )
    for (matrix, u, c, f), cells in data.groups():
        if has_nodal_field(sum(matrix, ())):
            continue
        if (point := mismatch(problem.mesh, cells, matrix, u, c, f)) is not None:
            operator = "−div A∇u" if c is ZERO else "−div A∇u + cu"
            return {f"`source` and `exact` disagree: f is not {operator}": point}
    return {}


def exact_notes(problem: PosedProblem, check_source: bool) -> list[str]:
    """A remark on the ways, if any, in which `exact` is seen not to solve the problem."""
    if problem.exact is None:
        return []
    mesh = problem.mesh
    findings = _source_findings(problem, problem.exact) if check_source else {}
    fields = combined(lambda a, u: (u, *flux_of(a, u)), problem.coefficient, problem.exact)
    cells = sample(np.arange(len(mesh.cells)))
    points = Spots.in_cells(mesh, cells, generic_points(mesh.dimension + 1))
    typical = np.nan_to_num(_values(fields, points), posinf=0, neginf=0)
    value_floor = TOLERANCE * np.ptp(typical[0]) + 1e-12 * np.abs(typical[0]).max()
    checks = _Checks(problem, fields, value_floor, TOLERANCE * np.abs(typical[1:]).mean())
    with np.errstate(all="ignore"):
        for check in (
            checks.on_boundary,
            checks.on_contacts,
            checks.across_pairs,
            checks.across_facets,
            checks.inside_cells,
        ):
            for finding, points, wrong in check():
                if wrong.any():
                    findings.setdefault(finding, points.positions[:, wrong.argmax()])
    listed = ". ".join(f"{finding} at {point_text(at)}" for finding, at in findings.items())
    return [f"{listed}. {CONSEQUENCE}"] if findings else []
