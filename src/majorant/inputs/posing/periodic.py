"""Match the facets of two boundary parts that are shifted copies of each other."""

import numpy as np

from majorant.core.elements import lagrange
from majorant.core.expressions.tree import Expression
from majorant.core.mesh import Mesh
from majorant.core.problem import PeriodicPair
from majorant.inputs.meshes.precision import coordinate_errors
from majorant.inputs.meshes.true_shape import side_points
from majorant.inputs.posing.facets import outward_normals, point_text
from majorant.support.arrays import EPSILON, Floats, Indices, Mask
from majorant.support.errors import InputError

# The mismatch that is forgiven is at most these shares of the largest coordinate, and of the
# shortest edge of the facet.
OF_COORDINATES, OF_EDGE = 2e-5, 0.01
REMESH = (
    "mesh both sides alike: draw the domain as a `geometry`, or in Gmsh use `Periodic Curve` or "
    "`Periodic Surface`"
)


def match_sides(
    mesh: Mesh, parts: dict[str, Mask], rise: Expression, notes: list[str]
) -> PeriodicPair:
    """Pair each facet of the first of two `parts` with its copy in the second, or refuse.

    One shift must take every vertex to its image, to the precision of the coordinates.
    """
    from scipy.spatial import KDTree

    sides = " and ".join(map(repr, parts))
    facets, others = map(np.flatnonzero, parts.values())
    if not (len(facets) and len(others)):
        raise InputError(f"of the sides {sides}, one has no facets")
    vertices = mesh.side_vertices(mesh.boundary[others])
    own, opposite = mesh.points[mesh.side_vertices(mesh.boundary[facets])], mesh.points[vertices]
    tolerance = _tolerance(mesh)
    extents = [np.ptp(corners, axis=(0, 1)) for corners in (own, opposite)]
    if np.abs(extents[0] - extents[1]).max() > 2 * tolerance:
        raise InputError(
            f"the sides {sides} do not match: they extend over {point_text(extents[0])} and "
            f"{point_text(extents[1])}, so no shift takes one to the other; name opposite sides "
            "of the same shape"
        )
    if len(facets) != len(others):
        raise InputError(
            f"the sides {sides} do not match: they have {len(facets)} and {len(others)} facets; "
            + REMESH
        )
    shift = opposite.min(axis=(0, 1)) - own.min(axis=(0, 1))
    nearest = KDTree(opposite.mean(axis=1)).query(own.mean(axis=1) + shift)[1]
    distances = np.abs(opposite[nearest, None] - shift - own[:, :, None]).max(axis=3)
    misses = distances.min(axis=2).max(axis=1)
    shortest = np.linalg.norm(own - np.roll(own, 1, axis=1), axis=2).min(axis=1)
    wrong = misses > np.minimum(tolerance, OF_EDGE * shortest)
    wrong |= np.bincount(nearest)[nearest] > 1
    if wrong.any():
        raise InputError(
            f"the sides {sides} do not match: shifted by {point_text(shift)}, the facet at "
            f"{point_text(own[wrong.argmax()].mean(axis=0))} misses the nearest one by "
            f"{misses[wrong.argmax()]:.2g}; {REMESH}"
        )
    partners = others[nearest]
    normals = [outward_normals(mesh, mesh.boundary[side]) for side in (facets, partners)]
    if ((normals[0] * normals[1]).sum(axis=1) > 0).any():
        raise InputError(f"the sides {sides} face the same way; name opposite sides of the domain")
    images = np.take_along_axis(vertices[nearest], distances.argmin(axis=2), axis=1)
    if mismatch := _mismatch(own, mesh.points[images]):
        notes.append(
            f"The periodic sides {sides} are shifted copies only to {mismatch:.1g}. "
            "Each facet is identified with its partner, vertex by vertex."
        )
    pair = PeriodicPair(facets, partners, images, rise)
    if mesh.maps is not None:
        _check_bends(mesh, pair, tolerance, sides, notes)
    return pair


def partner_places(mesh: Mesh, partners: Indices, images: Indices, places: Floats) -> Floats:
    """Return the barycentric places (facets, k, d) on the partners that match `places` (k, d)."""
    return places @ (images[:, :, None] == mesh.side_vertices(mesh.boundary[partners])[:, None])


def _check_bends(
    mesh: Mesh, pair: PeriodicPair, tolerance: float, sides: str, notes: list[str]
) -> None:
    """Refuse partners that are curved differently between their matching vertices."""
    assert mesh.maps is not None
    places = lagrange.nodes(mesh.dimension - 1, 2 * mesh.maps.degree)
    own = side_points(mesh, mesh.boundary[pair.facets], places)
    images = partner_places(mesh, pair.partners, pair.images, places)
    shifts = side_points(mesh, mesh.boundary[pair.partners], images) - own
    misses = np.abs(shifts - shifts[:, :1]).max(axis=(1, 2))
    if misses.max() > 2 * tolerance:
        raise InputError(
            f"the sides {sides} do not match: the facet at "
            f"{point_text(own[misses.argmax(), 0])} and its partner are curved differently, by "
            f"{misses.max():.2g}; periodic sides must be shifted copies of each other"
        )
    if misses.max() > 64 * EPSILON * np.abs(mesh.points).max():
        notes.append(f"The periodic sides {sides} are curved alike only to {misses.max():.1g}.")


def _tolerance(mesh: Mesh) -> float:
    largest, size = np.abs(mesh.points).max(), np.ptp(mesh.points, axis=0).max()
    # Meshers place the nodes of each side by iterating on its geometry.
    errors = 2 * coordinate_errors(mesh.points).max() + 1e-9 * size + 8 * EPSILON * largest
    return float(min(errors, OF_COORDINATES * largest))


def _mismatch(own: Floats, images: Floats) -> float:
    """The spread of the shifts from points to their images; 0 only if they are exactly equal."""
    shifts = images - own
    # Knuth's two-sum gives what the subtraction lost.
    taken = shifts - images
    lost = (images - (shifts - taken)) - (own + taken)
    return float(np.ptp((shifts - shifts[0, 0]) + (lost - lost[0, 0]), axis=(0, 1)).max())
