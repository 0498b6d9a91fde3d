"""Points, normals and sizes on the true shape of a mesh, whether its cells are mapped or not."""

from math import factorial

import numpy as np

from majorant.core.elements import lagrange
from majorant.core.elements.maps import adjugates, derivatives, homogeneous, positions
from majorant.core.elements.quadrature import quadrature
from majorant.core.mesh import Mesh, local_facets
from majorant.inputs.meshes.places import barycentric
from majorant.support.arrays import EPSILON, Floats, Indices, Mask, find_rows

_NEWTON_STEPS = 20
# Far from its cell a map means nothing, so barycentric coordinates are kept above minus this.
_FARTHEST = 0.25
# The degree of the rule for the length or area of a curved facet.
_RULE = {2: 23, 3: 13}


def cell_points(mesh: Mesh, cells: Indices, places: Floats) -> Floats:
    """Return the points (cells, k, d) at barycentric `places`, shared or given for each cell."""
    corners = mesh.corners(cells)
    points = corners[:, :1] + places @ (corners - corners[:, :1])
    if (mapped := mesh.is_mapped[cells]).any():
        points[mapped] = positions(
            mesh, cells[mapped], places[mapped] if places.ndim > 2 else places
        )
    return points


def on_sides(mesh: Mesh, sides: Indices, places: Floats) -> tuple[Indices, Floats]:
    """Return the sides' cells, and in those the `places` (k, d), or (sides, k, d), of the sides."""
    cells, opposite = np.divmod(sides, mesh.dimension + 1)
    return cells, places @ np.eye(mesh.dimension + 1)[local_facets(mesh.dimension)[opposite]]


def side_points(mesh: Mesh, sides: Indices, places: Floats) -> Floats:
    """Return the points (sides, k, d) at barycentric `places` of the sides."""
    corners = mesh.points[mesh.side_vertices(sides)]
    points = corners[:, :1] + places @ (corners - corners[:, :1])
    if (bent := is_bent(mesh, sides)).any():
        own = places[bent] if places.ndim > 2 else places
        points[bent] = positions(mesh, *on_sides(mesh, sides[bent], own))
    return points


def is_bent(mesh: Mesh, sides: Indices) -> Mask:
    """Say which sides the map of their cell moves by more than round-off."""
    bent = mesh.is_mapped[sides // (mesh.dimension + 1)]
    if mesh.maps is not None:
        nodes, mapped = lagrange.nodes(mesh.dimension - 1, mesh.maps.degree + 1), sides[bent]
        corners = mesh.points[mesh.side_vertices(mapped)]
        misses = positions(mesh, *on_sides(mesh, mapped, nodes)) - nodes @ corners
        bent[bent] = np.abs(misses).max(axis=(1, 2)) > 16 * EPSILON * np.abs(mesh.points).max()
    return bent


def side_vectors(mesh: Mesh, sides: Indices, places: Floats) -> Floats:
    """Return outward normals (sides, k, d) at `places`, whose mean length is the side's measure."""
    cells, opposite = np.divmod(sides, mesh.dimension + 1)
    scale = np.abs(mesh.determinants[cells, None]) / factorial(mesh.dimension - 1)
    straight = -scale * mesh.gradients[cells, :, opposite]
    vectors = straight[:, None].repeat(places.shape[-2], axis=1)
    if (bent := is_bent(mesh, sides)).any():
        cofactors = adjugates(derivatives(mesh, *on_sides(mesh, sides[bent], places)))[0]
        vectors[bent] = np.einsum("ijsk,si->skj", cofactors, straight[bent])
    return vectors


def side_normals(mesh: Mesh, sides: Indices, places: Floats) -> Floats:
    """Return the outward unit normals (sides, k, d) at barycentric `places` (k, d) of the sides."""
    vectors = side_vectors(mesh, sides, places)
    return vectors / np.linalg.norm(vectors, axis=2, keepdims=True)


def side_measures(mesh: Mesh, sides: Indices) -> Floats:
    """Return the length or area of each side. That of a curved one is by quadrature."""
    measures, bent = mesh.side_areas(sides), is_bent(mesh, sides)
    places, weights = quadrature(mesh.dimension - 1, _RULE[mesh.dimension])
    measures[bent] = np.linalg.norm(side_vectors(mesh, sides[bent], places), axis=2) @ weights
    return measures


def true_fluxes(mesh: Mesh, cells: Indices, places: Floats, fluxes: Floats) -> Floats:
    """Return the true vectors (cells, k, d) of a flux's values at `places` of the straight cells.

    This is the Piola map, which keeps the current through every surface.
    """
    if not (mapped := mesh.is_mapped[cells]).any():
        return fluxes
    slopes = derivatives(mesh, cells[mapped], places[mapped] if places.ndim > 2 else places)
    found = fluxes.copy()
    found[mapped] = np.einsum("ijck,ckj->cki", slopes / adjugates(slopes)[1], fluxes[mapped])
    return found


def mapped_sides(mesh: Mesh, facets: Indices) -> Indices:
    """Return for each ascending row of vertices its side of a mapped cell, or −1 if it has none."""
    width = mesh.dimension + 1
    sides = (width * np.flatnonzero(mesh.is_mapped)[:, None] + np.arange(width)).ravel()
    sides = sides[(mesh.twins[sides] < sides) | ~mesh.is_mapped[mesh.twins[sides] // width]]
    return np.append(sides, -1)[find_rows(mesh.side_vertices(sides), facets)]


def extent(mesh: Mesh) -> Floats:
    """Return the lowest and the highest corner of the box round the domain, by sampling."""
    bent = mesh.boundary[is_bent(mesh, mesh.boundary)]
    samples = side_points(mesh, bent, lagrange.nodes(mesh.dimension - 1, 8))
    points = np.concatenate([mesh.points, samples.reshape(-1, mesh.dimension)])
    return np.array([points.min(axis=0), points.max(axis=0)])


def cell_boxes(mesh: Mesh) -> tuple[Floats, Floats]:
    """Return the lowest and the highest corner of a box that holds each cell."""
    corners = mesh.corners()
    low, high = corners.min(axis=1), corners.max(axis=1)
    if mesh.maps is not None:
        cells = mesh.maps.cells
        offsets, weights = homogeneous(mesh, cells)
        edges = (corners[cells] - corners[cells, :1]).swapaxes(1, 2)
        straight = edges @ lagrange.nodes(mesh.dimension, mesh.maps.degree).T
        # The factor covers the weights, which are near 1.
        bulges = 1.5 * lagrange.largest(mesh.dimension, offsets / weights[:, None] - straight)
        low[cells] -= bulges
        high[cells] += bulges
    return low, high


def places_in(mesh: Mesh, cells: Indices, points: Floats) -> Floats:
    """Return the barycentric coordinates (cells, d + 1) that each cell's map takes to its point.

    If the point is outside its cell, then one of them is negative.
    """
    places = barycentric(mesh, cells, points[:, None])[:, 0]
    active = np.flatnonzero(mesh.is_mapped[cells])
    allowed = 4 * EPSILON * np.abs(mesh.points).max()
    for _ in range(_NEWTON_STEPS):
        if not len(active):
            return places
        own, guess = cells[active], places[active].clip(min=-_FARTHEST)
        guess /= guess.sum(axis=1, keepdims=True)
        misses = points[active] - positions(mesh, own, guess[:, None])[:, 0]
        inverses, determinants = adjugates(derivatives(mesh, own, guess[:, None])[..., 0])
        steps = np.einsum("ijc,cj->ci", inverses / np.maximum(determinants, 1e-3), misses)
        moved = guess + np.einsum("ci,civ->cv", steps, mesh.gradients[own])
        # A point that is pushed far out twice running is outside.
        is_out = np.maximum(moved, places[active]).min(axis=1) < -2 * _FARTHEST
        places[active] = moved
        active = active[(np.abs(misses).max(axis=1) > allowed) & ~is_out]
    misses = points[active] - positions(mesh, cells[active], places[active, None])[:, 0]
    places[active[~(np.abs(misses).max(axis=1) <= 1000 * allowed)]] = -1
    return places
