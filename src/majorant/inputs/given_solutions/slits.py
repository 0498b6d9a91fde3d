"""Signs that merging a file's points has closed a slit."""

import numpy as np

from majorant.core.elements.function import Function, side_nodes
from majorant.inputs.meshes.places import name_point
from majorant.inputs.meshes.precision import rounding


def closed_slit(v: Function) -> str | None:
    """Say where v looks held at a constant along interior facets, or return None if it does not.

    There v has a ridge or a valley whose value is also that of a boundary facet, or of most of the
    interior facets on which v is constant. A slit with other data makes v jump, which is refused.
    """
    mesh, width = v.mesh, v.mesh.dimension + 1
    tolerance = min(rounding(v.values), 1e-9) * np.abs(v.values).max()
    sides = np.flatnonzero(mesh.twins > np.arange(len(mesh.twins)))
    sides = sides[np.ptp(v.values[side_nodes(mesh, v.degree, sides)], axis=1) <= tolerance]
    is_outer = np.zeros(len(mesh.points), dtype=bool)
    is_outer[mesh.side_vertices(mesh.boundary)] = True
    sides = sides[~is_outer[mesh.side_vertices(sides)].all(axis=1)]
    if not len(sides):
        return None
    levels = v.values[mesh.side_vertices(sides)[:, 0]]
    here, there = (v.on_cells(s // width).mean(axis=1) - levels for s in (sides, mesh.twins[sides]))
    is_ridge = (here * there > 0) & (np.minimum(np.abs(here), np.abs(there)) > tolerance)
    outer = v.values[side_nodes(mesh, v.degree, mesh.boundary)]
    held = np.sort(np.append(outer[np.ptp(outer, axis=1) <= tolerance, 0], np.inf))
    is_held = held[np.searchsorted(held, levels - tolerance)] <= levels + tolerance
    is_usual = np.abs(levels - np.median(levels)) <= tolerance
    is_usual &= np.count_nonzero(is_usual & is_ridge) > max(len(sides) / 2, 2)
    found = np.flatnonzero(is_ridge & (is_held | is_usual))
    if not len(found):
        return None
    place = name_point(mesh.points[mesh.side_vertices(sides[found[:1]])[0]].mean(axis=0))
    level = np.round(levels[found[0]] / tolerance) * tolerance + 0.0
    return f"v is {level:.6g} all along {len(found):,} interior facets, for one at {place}"
