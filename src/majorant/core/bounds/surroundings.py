"""The ball round a point in which a fundamental solution of the equation is known."""

from dataclasses import dataclass

import numpy as np

from majorant.core.data_proofs.continuity import vertex_limits
from majorant.core.data_proofs.material import skew, symmetric, whitening
from majorant.core.elements import lagrange
from majorant.core.expressions.tree import fields_in, polynomial_degree
from majorant.core.intervals.enclose import enclose, sample
from majorant.core.intervals.places import Place
from majorant.core.intervals.radial import Ball
from majorant.core.intervals.subdivision import Pieces
from majorant.core.problem import Matrix, Piecewise, PosedProblem
from majorant.support.arrays import EPSILON, Floats, Mask
from majorant.support.errors import InputError


@dataclass(frozen=True, eq=False)
class Surroundings:
    """A ball, and a mask of `cells` that cover its share of the domain.

    There, piece i of `sectors` is A, and tends to `limits[i]` at the centre. The limit's symmetric
    part times MᵀM is `scales[i]` times the identity, so the flux of a function of |ξ| is radial but
    for the skew part. It crosses no interface and no boundary, as those in the ball are radial too.
    """

    ball: Ball
    cells: Mask
    sectors: Piecewise[Matrix]
    limits: Floats
    scales: Floats

    @property
    def is_constant(self) -> bool:
        """Whether A equals its limits throughout."""
        return all(polynomial_degree(a) == 0 for m in self.sectors.pieces for a in sum(m, ()))


def surroundings(problem: PosedProblem, place: Place) -> Surroundings:
    mesh, sides = problem.mesh, problem.mesh.dimension + 1
    sectors, limits = _sectors(problem, place)
    levelled = limits / _units(limits[0])
    even, odd, index = symmetric(levelled), skew(levelled), sectors.index
    scales = np.trace(even, axis1=1, axis2=2) / np.trace(even[0])
    if (_size(even - scales[:, None, None] * even[0]) > 8 * EPSILON * _size(even)).any():
        raise InputError("materials of different anisotropy meet at the point")

    # Beyond the boundary lies a last sector, with no skew part.
    own, other = (
        index.repeat(sides),
        np.where(mesh.twins < 0, len(limits), index[mesh.twins // sides]),
    )
    borders = np.flatnonzero((own != other) & (own >= 0))
    own, other = own[borders], other[borders]
    turn = _size(odd[own] - np.pad(odd, ((0, 1), (0, 0), (0, 0)))[other])
    is_radial = place.is_radial[borders] & (other >= 0)
    is_hall = is_radial & (turn > 8 * EPSILON * _size(odd)[own])
    obstacles = np.append(borders[~is_radial | is_hall], mesh.boundary[~problem.is_natural])

    unit = Ball(place.point, whitening(symmetric(limits[:1]))[0])
    least = 1000 * place.round_off * np.abs(unit.matrix).max()
    radius = _distance(unit, Pieces.of_sides(mesh, obstacles), least)
    if radius <= least:
        raise InputError(
            "the point lies on a boundary or an interface across which the skew part of A changes"
            if is_hall.any()
            else "the point lies on a periodic side or a curve, or only just misses a border"
        )
    ball = Ball(place.point, unit.matrix / radius)
    cells = index >= 0
    cells[cells] = ~(
        enclose([ball.square], Pieces.of_cells(mesh, np.flatnonzero(cells)), 1)[0].low >= 1
    )
    near = Surroundings(ball, cells, sectors, limits, scales / radius**2)
    has_fields = fields_in(a for matrix in sectors.pieces for a in sum(matrix, ()))
    if not near.is_constant and (has_fields or mesh.is_mapped[cells].any()):
        raise InputError(
            "the coefficient varies inside cells near the point that are curved or have fields"
        )
    return near


def _units(matrix: Floats) -> Floats:
    """The size √(aᵢᵢaⱼⱼ) by which each entry is judged: a tiny one may rule a thin domain."""
    roots = np.sqrt(np.abs(np.diagonal(matrix)))
    return np.outer(roots, roots)


def _size(matrices: Floats) -> Floats:
    return np.abs(matrices).max(axis=(1, 2))


def _sectors(problem: PosedProblem, place: Place) -> tuple[Piecewise[Matrix], Floats]:
    """The materials that reach the point, with their limits there. Other cells get the index −1.

    Cells have one material if they have one formula and the same values of its cell fields.
    """
    mesh, coefficient = problem.mesh, problem.coefficient
    named = fields_in(a for matrix in coefficient.pieces for a in sum(matrix, ()))
    columns = [mesh.fields[int(k.value)] for k in named if k.operation == "cell_field"]
    keys, index = np.column_stack([coefficient.index, *columns]), np.full(len(mesh.cells), -1)
    matrices: list[Matrix] = []
    limits = []
    for row, cell in enumerate(place.cells):
        if index[cell] >= 0:
            continue
        index[(keys == keys[cell]).all(axis=1)] = len(matrices)
        matrices.append(coefficient.pieces[coefficient.index[cell]])
        entries = sum(matrices[-1], ())
        inwards = place.segments(
            mesh, np.full(len(entries), row), lagrange.nodes(mesh.dimension, 0)
        )
        found = vertex_limits(Piecewise(entries, np.arange(len(entries))), inwards)
        limit, radii = (x[:, 0].reshape(mesh.dimension, -1) for x in (found.middle, found.radius))
        if not (radii < 1e-12 * np.maximum(np.abs(limit), _units(limit))).all():
            raise InputError("the coefficient jumps at the point, or loses its digits")
        limits.append(limit)
    return Piecewise(tuple(matrices), index), np.array(limits)


def _distance(ball: Ball, pieces: Pieces, least: float) -> float:
    """A lower bound of |ξ| on the facets: within about a tenth of it, or 0 below `least`."""
    nearest = seen = np.inf
    while len(pieces):
        lows = enclose([ball.square], pieces, 1)[0].low
        points = lagrange.nodes(pieces.dimension, 3)
        seen = min(seen, sample([ball.square], pieces, points)[0].min())
        if seen <= least**2:
            return 0.0
        is_settled = (lows >= 0.8 * seen) | (len(pieces) > 100_000)
        nearest, pieces = lows[is_settled].min(initial=nearest), pieces[~is_settled].split()
    return 0.999 * float(np.sqrt(max(nearest, 0)))
