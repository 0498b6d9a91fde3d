"""Find a point that the user names in the mesh."""

import numpy as np

from majorant.core.expressions.tree import Expression
from majorant.core.mesh import Mesh
from majorant.inputs.meshes.precision import coordinate_errors
from majorant.inputs.meshes.true_shape import cell_points, extent, is_bent, places_in
from majorant.inputs.posing.facets import point_text
from majorant.support.arrays import EPSILON, Floats, Indices, Mask
from majorant.support.errors import InputError
from majorant.support.graphs import components

# A point moves by at most this share of its cell's height.
MOST_MOVED = 0.01
# The formula of a coordinate may lose this many units in the last place of the mesh's.
MOST_ULPS = 64


def known_point(mesh: Mesh, coordinates: list[Expression]) -> Floats:
    """Return the values of these constants, or refuse if they are not known to round-off."""
    radius = max((x.number.radius for x in coordinates), default=0)
    if radius > MOST_ULPS * EPSILON * np.abs(mesh.points).max():
        raise InputError(
            f"rounding leaves a coordinate uncertain by {radius:.1g}; write it as a number, or "
            "without cancellation"
        )
    return np.array([x.value for x in coordinates])


def placed_point(mesh: Mesh, point: Floats, name: str, notes: list[str]) -> Floats:
    """Return the point of the quantity `name`, or refuse it if u has no single value there.

    A point that is on a vertex, an edge or a facet to the precision of the coordinates is put on
    it. A note says so, unless it moves only by round-off.
    """
    if len(point) != mesh.dimension:
        wanted = "[x, y]" if mesh.dimension == 2 else "[x, y, z]"
        raise InputError(
            f"it has {len(point)} coordinates, but a point of this mesh is {wanted}; "
            "write decimals with a point"
        )
    round_off = 8 * EPSILON * np.abs(mesh.points).max()
    with np.errstate(all="ignore"):
        weights = places_in(mesh, np.arange(len(mesh.cells)), np.tile(point, (len(mesh.cells), 1)))
    slopes = np.linalg.norm(mesh.gradients, axis=1)
    slack = np.minimum((round_off + coordinate_errors(mesh.points).max()) * slopes, MOST_MOVED)
    cells = np.flatnonzero((weights >= -slack).all(axis=1))
    if not len(cells):
        nearest = mesh.points[np.abs(mesh.points - point).max(axis=1).argmin()]
        raise InputError(
            f"{point_text(point)} lies outside the domain, which runs from "
            f"{' to '.join(map(point_text, extent(mesh)))} and "
            f"has its nearest vertex at {tuple(nearest.tolist())}; check the units and the digits"
        )
    is_on_side = weights[cells] <= slack[cells]
    _check_one_sided(mesh, cells, is_on_side)
    best = is_on_side.sum(axis=1).argmax()
    corners = mesh.points[mesh.cells[cells[best], ~is_on_side[best]]]
    edges = (corners[1:] - corners[0]).T
    foot = corners[0] + edges @ np.linalg.lstsq(edges, point - corners[0], rcond=None)[0]
    is_kept = (np.abs(foot - point) <= round_off) | (len(corners) > mesh.dimension)
    placed = np.where(edges.any(axis=1), np.where(is_kept, point, foot), corners[0])
    if len(corners) > 1 and _is_on_bent_sides(mesh, cells[best], is_on_side[best]):
        place = weights[cells[best]] * ~is_on_side[best]
        foot = cell_points(mesh, cells[[best]], place[None] / place.sum())[0, 0]
        placed = point if np.abs(foot - point).max() <= round_off else foot
    if (moved := np.abs(placed - point).max()) > round_off:
        notes.append(
            f"The point of {name!r} is moved by {moved:.1g} onto the mesh's "
            f"{('vertex', 'edge', 'facet')[len(corners) - 1]} there, which it meets to the "
            "precision of the coordinates."
        )
    return placed


def _is_on_bent_sides(mesh: Mesh, cell: int, is_on_side: Mask) -> bool:
    return bool(is_bent(mesh, (mesh.dimension + 1) * cell + np.flatnonzero(is_on_side)).any())


def _check_one_sided(mesh: Mesh, cells: Indices, is_on_side: Mask) -> None:
    """The cells round the point must be joined by facets, or u has a value for each group."""
    width = mesh.dimension + 1
    own, opposite = np.nonzero(is_on_side)
    neighbours = mesh.twins[width * cells[own] + opposite] // width
    joined = np.isin(neighbours, cells)
    if components(len(cells), own[joined], np.searchsorted(cells, neighbours[joined])).any():
        raise InputError(
            "it lies on a slit, or where pieces of the domain only touch, so u has several "
            "values there; move it to one side"
        )
