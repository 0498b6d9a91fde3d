"""Sets of boundary facets, as masks in the order of `mesh.boundary`."""

import numpy as np

from majorant.core.expressions.evaluate import evaluate
from majorant.core.expressions.tree import Expression
from majorant.core.mesh import Mesh
from majorant.inputs.formulas.vocabulary import as_condition
from majorant.inputs.posing.names import find_groups
from majorant.support.arrays import EPSILON, Array, find_rows
from majorant.support.errors import InputError


def point_text(point: Array) -> str:
    return "(" + ", ".join(f"{value:.6g}" for value in point) + ")"


def outward_normals(mesh: Mesh, sides: Array) -> Array:
    cells, opposite = np.divmod(sides, mesh.dimension + 1)
    inward = mesh.gradients[cells, :, opposite]
    return -inward / np.linalg.norm(inward, axis=1, keepdims=True)


def midpoints(mesh: Mesh) -> Array:
    """A coordinate within round-off of a short decimal is that decimal, so `x >= 0.3` is fair."""
    corners = mesh.points[mesh.side_vertices(mesh.boundary)]
    points = corners[:, 0] + (corners - corners[:, :1]).mean(axis=1)
    scale = np.abs(points).max()
    short = np.round(points, 11 - int(np.floor(np.log10(scale))))
    return np.where(np.abs(short - points) <= 8 * EPSILON * scale, short, points)


def facets_where(mesh: Mesh, condition: Expression) -> Array:
    points = midpoints(mesh)
    values = evaluate(as_condition(condition), points.T)
    if np.isnan(values).any():
        raise InputError(f"it is undefined at {point_text(points[np.isnan(values).argmax()])}")
    if not values.any():
        raise InputError(
            "it holds at the midpoint of no boundary facet; the midpoints run from "
            f"{point_text(points.min(axis=0))} to {point_text(points.max(axis=0))}"
        )
    return values > 0


def facets_named(mesh: Mesh, key: str, notes: list[str]) -> Array:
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
