"""The ball round a point in which a fundamental solution of the equation is known."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from majorant.core.data_proofs.continuity import vertex_limits
from majorant.core.data_proofs.material import skew, symmetric, whitening
from majorant.core.intervals.radial import Ball
from majorant.core.mesh import Mesh, local_simplices
from majorant.core.problem import Piecewise, PosedProblem
from majorant.support.arrays import EPSILON, Floats, Indices, Mask
from majorant.support.errors import InputError

# A point within this many units of its coordinates of a facet's plane lies on it.
ULPS = 8


@dataclass(frozen=True, eq=False)
class Place:
    """The `cells` that hold a point, and for every side of the mesh whether its plane does."""

    point: Floats
    cells: Indices
    is_radial: Mask
    round_off: float

    @classmethod
    def of(cls, mesh: Mesh, point: Floats) -> "Place":
        corners = mesh.corners()
        # Each barycentric coordinate is measured from a vertex at which it vanishes.
        shares = np.einsum("cij,cji->cj", mesh.gradients, point - np.roll(corners, 1, axis=1))
        round_off = ULPS * EPSILON * np.abs(corners).max(axis=(1, 2))
        slack = round_off[:, None] * np.linalg.norm(mesh.gradients, axis=1)
        cells = np.flatnonzero((shares >= -slack).all(axis=1))
        if not len(cells):
            raise InputError("the point lies outside the domain")
        is_radial = np.abs(shares) <= slack * np.abs(shares).sum(axis=1, keepdims=True)
        return cls(point, cells, is_radial.ravel(), round_off[cells].max())

    def facets(self, mesh: Mesh) -> Mask:
        """The boundary facets that hold the point."""
        cells = mesh.boundary // (mesh.dimension + 1)
        return self.is_radial[mesh.boundary] & np.isin(cells, self.cells)

    def check_one_sided(self, mesh: Mesh) -> None:
        twins = mesh.twins.reshape(len(mesh.cells), -1)[self.cells] // (mesh.dimension + 1)
        rows, sides = np.nonzero(np.isin(twins, self.cells))
        links = rows, np.searchsorted(self.cells, twins[rows, sides])
        graph = coo_array((np.ones(len(rows)), links), shape=(len(self.cells),) * 2)
        if connected_components(graph, directed=False)[0] > 1:
            raise InputError("the point lies on a slit, where u has a value on each side")


@dataclass(frozen=True, eq=False)
class Surroundings:
    """A ball, and a mask of `cells` that cover its share of the domain.

    Inside it, coefficient piece i tends to `limits[i]` at the centre. The limit's symmetric part
    times MᵀM is `scales[i]` times the identity, so the flux of a function of |ξ| is radial but for
    the skew part. It crosses no interface and no boundary, since those in the ball are radial too.
    """

    ball: Ball
    cells: Mask
    limits: Floats
    scales: Floats


def surroundings(problem: PosedProblem, place: Place) -> Surroundings:
    mesh, index, sides = problem.mesh, problem.coefficient.index, problem.mesh.dimension + 1
    limits, is_present = _limits(problem, place)
    even, odd = symmetric(limits), skew(limits)
    reference = even[index[place.cells[0]]]
    scales = np.trace(even, axis1=1, axis2=2) / np.trace(reference)
    if (8 * EPSILON * _size(even) < np.abs(even - scales[:, None, None] * reference).T).any():
        raise InputError("materials of different anisotropy meet at the point")

    # Beyond the boundary lies a last piece, with no skew part.
    own = index.repeat(sides)
    other = np.where(mesh.twins < 0, len(limits), index[mesh.twins // sides])
    is_border = (own != other) & is_present[own]
    borders, own, other = np.flatnonzero(is_border), own[is_border], other[is_border]
    turn = _size(odd[own] - np.pad(odd, ((0, 1), (0, 0), (0, 0)))[other])
    is_hall = turn > 8 * EPSILON * _size(odd)[own]
    is_harmless = place.is_radial[borders] & np.append(is_present, True)[other] & ~is_hall
    obstacles = np.append(borders[~is_harmless], mesh.boundary[~problem.is_natural])

    unit = Ball(place.point, whitening(reference[None])[0])
    radius = 0.999 * _distance(unit.local(mesh.points[mesh.side_vertices(obstacles)]))
    if radius <= 1000 * place.round_off * np.abs(unit.matrix).max():
        raise InputError(
            "the point lies on a boundary or an interface across which the skew part of A changes"
            if (is_hall & place.is_radial[borders]).any()
            else "the point lies on a periodic side, or all but on a boundary or an interface"
        )
    ball = Ball(place.point, unit.matrix / radius)
    corners = ball.local(mesh.corners())
    gaps = np.maximum(np.maximum(corners.min(axis=1), -corners.max(axis=1)), 0)
    cells = (np.linalg.norm(gaps, axis=1) < 1.0001) & is_present[index]
    return Surroundings(ball, cells, limits, scales / radius**2)


def _size(matrices: Floats) -> Floats:
    return np.abs(matrices).max(axis=(1, 2))


def _limits(problem: PosedProblem, place: Place) -> tuple[Floats, Mask]:
    """Each piece of A at the point, or zero, and which pieces reach the point."""
    mesh, pieces = problem.mesh, problem.coefficient.pieces
    limits = np.zeros((len(pieces), mesh.dimension, mesh.dimension))
    numbers, first = np.unique(problem.coefficient.index[place.cells], return_index=True)
    for number, cell in zip(numbers, place.cells[first], strict=True):
        entries = sum(pieces[number], ())
        inwards = np.tile([place.point, mesh.corners(cell[None])[0].mean(0)], (len(entries), 1, 1))
        found = vertex_limits(Piecewise(entries, np.arange(len(entries))), inwards)
        if not found.radius[:, 0].max() <= 1e-13 * np.abs(found.middle[:, 0]).max():
            raise InputError(
                "the coefficient jumps inside a cell at the point, or loses its digits"
            )
        limits[number].flat = found.middle[:, 0]
    return limits, np.isin(np.arange(len(pieces)), numbers)


def _distance(simplices: Floats) -> float:
    """From the origin to the nearest simplex: the least over the feet that fall inside a face."""
    nearest = np.linalg.norm(simplices, axis=2).min()
    for size in range(2, simplices.shape[1] + 1):
        faces = simplices[:, local_simplices(simplices.shape[1] - 1, size)]
        faces = faces.reshape(-1, size, simplices.shape[2])
        start, edges = faces[:, 0, :, None], (faces[:, 1:] - faces[:, :1]).swapaxes(1, 2)
        basis, triangle = np.linalg.qr(edges)
        steps = -np.linalg.solve(triangle, basis.swapaxes(1, 2) @ start)
        is_inside = (steps >= 0).all(axis=(1, 2)) & (steps.sum(axis=(1, 2)) <= 1)
        feet = (start + edges @ steps)[is_inside, :, 0]
        nearest = np.linalg.norm(feet, axis=1).min(initial=nearest)
    return float(nearest)
