"""Sets of boundary facets, as masks in the order of `mesh.boundary`."""

import numpy as np

from majorant.core.mesh import Mesh
from majorant.inputs.meshes.true_shape import is_bent, side_points
from majorant.inputs.posing.names import find_groups
from majorant.support.arrays import Floats, Indices, Mask, find_rows
from majorant.support.errors import InputError


def point_text(point: Floats, size: float = np.inf) -> str:
    """Write a point with six digits, or with more if it is far from the origin beside `size`."""
    digits = 6 + int(np.log10(max(1, np.abs(point).max() / size)))
    return "(" + ", ".join(f"{value:.{digits}g}" for value in point) + ")"


def outward_normals(mesh: Mesh, sides: Indices) -> Floats:
    """Return the unit normals of the flat facets through the sides' vertices."""
    cells, opposite = np.divmod(sides, mesh.dimension + 1)
    inward = mesh.gradients[cells, :, opposite]
    return -inward / np.linalg.norm(inward, axis=1, keepdims=True)


def midpoints(mesh: Mesh) -> Floats:
    """Return the middle of each boundary facet; that of a curved one lies on it."""
    corners, bent = mesh.points[mesh.side_vertices(mesh.boundary)], is_bent(mesh, mesh.boundary)
    middles = corners[:, 0] + (corners - corners[:, :1]).mean(axis=1)
    middle = np.full((1, mesh.dimension), 1 / mesh.dimension)
    middles[bent] = side_points(mesh, mesh.boundary[bent], middle)[:, 0]
    return middles


def facets_named(mesh: Mesh, key: str, notes: list[str]) -> Mask:
    rows = np.concatenate([part.members for part in find_groups(mesh.parts, key, "boundary part")])
    positions = find_rows(mesh.side_vertices(mesh.boundary), rows)
    inside = np.count_nonzero(positions < 0)
    if inside == len(rows):
        raise InputError(
            f"the part {key!r} has only interior facets, and conditions inside the domain "
            "are not supported"
        )
    if inside:
        notes.append(
            f"The part {key!r} has {inside} interior facets, which are ignored: "
            f"only its {len(rows) - inside} facets on the boundary count."
        )
    mask = np.zeros(len(mesh.boundary), dtype=bool)
    mask[positions[positions >= 0]] = True
    return mask
