"""What a mesh offers to a problem file: its size, its regions and its parts."""

from typing import Any

import numpy as np

from majorant.core.elements.maps import true_volumes
from majorant.core.mesh import Mesh
from majorant.inputs.meshes.true_shape import extent, mapped_sides, side_measures
from majorant.support.arrays import Indices, find_rows
from majorant.support.errors import WARNING


def describe(mesh: Mesh) -> dict[str, Any]:
    """Return the mesh's size, regions, parts and notes in JSON's types.

    A part's `count` is the sum of its `boundary` and `interior` facets.
    """
    boundary = mesh.side_vertices(mesh.boundary)
    rows = np.concatenate([boundary[:0], *(part.members for part in mesh.parts)])
    places = find_rows(boundary, rows)
    ends = np.cumsum([len(part.members) for part in mesh.parts], dtype=int)
    volumes = true_volumes(mesh)
    in_region = np.zeros(len(mesh.cells), dtype=bool)
    for region in mesh.regions:
        in_region[region.members] = True
    return {
        "dimension": mesh.dimension,
        "points": len(mesh.points),
        "cells": len(mesh.cells),
        "mapped_cells": int(mesh.is_mapped.sum()),
        "measure": float(volumes.sum()),
        "bounding_box": extent(mesh).tolist(),
        "boundary_facets": len(boundary),
        "interior_facets": (mesh.cells.size - len(boundary)) // 2,
        "untagged_cells": int((~in_region).sum()),
        "untagged_boundary_facets": len(boundary) - len(np.unique(places[places >= 0])),
        "regions": [
            {
                "name": region.name,
                "tag": None if region.tag is None else int(region.tag),
                "count": len(region.members),
                "measure": float(volumes[region.members].sum()),
            }
            for region in mesh.regions
        ],
        "parts": [
            {
                "name": part.name,
                "tag": None if part.tag is None else int(part.tag),
                "count": len(part.members),
                "measure": _facet_measure(mesh, part.members),
                "boundary": int((found >= 0).sum()),
                "interior": int((found < 0).sum()),
            }
            for part, found in zip(mesh.parts, np.split(places, ends[:-1]), strict=False)
        ],
        "notes": list(mesh.notes),
    }


def format_description(description: dict[str, Any]) -> str:
    """Return the result of `describe` as the text that `majorant inspect` prints."""
    planar = description["dimension"] == 2
    cells, size, facet_size = (
        ("triangles", "area", "length") if planar else ("tetrahedra", "volume", "area")
    )
    if description["mapped_cells"]:
        cells += f" ({description['mapped_cells']} curved)"
    spans = zip("xyz", *description["bounding_box"], strict=False)
    lines = [
        f"{description['cells']} {cells}, {description['points']} points, "
        f"{size} {description['measure']:.12g}",
        ", ".join(f"{axis} from {low:.6g} to {high:.6g}" for axis, low, high in spans),
        f"{description['boundary_facets']} boundary facets, "
        f"{description['interior_facets']} interior facets",
        "",
        *_table("region", description["regions"], {"count": "cells", "measure": size}),
    ]
    if description["regions"] and description["untagged_cells"]:
        lines.append(f"{description['untagged_cells']} cells are in no region.")
    columns = {"boundary": "boundary facets", "interior": "interior facets", "measure": facet_size}
    lines += ["", *_table("part", description["parts"], columns)]
    if description["untagged_boundary_facets"]:
        lines.append(
            f"{description['untagged_boundary_facets']} boundary facets are in no part; "
            "reach them with `where` or `default`."
        )
    if description["notes"]:
        lines += ["", *(_labelled(note) for note in description["notes"])]
    return "\n".join(lines)


def _labelled(note: str) -> str:
    return note if note.startswith(WARNING) else f"Note: {note}"


def _facet_measure(mesh: Mesh, facets: Indices) -> float:
    curved = 0.0
    if mesh.maps is not None:
        sides = mapped_sides(mesh, facets)
        curved, facets = side_measures(mesh, sides[sides >= 0]).sum(), facets[sides < 0]
    corners = mesh.points[facets]
    edges = corners[:, 1:] - corners[:, :1]
    spans = edges[:, 0] if corners.shape[2] == 2 else np.cross(edges[:, 0], edges[:, 1]) / 2
    return float(np.linalg.norm(spans, axis=1).sum() + curved)


def _table(kind: str, groups: list[dict[str, Any]], columns: dict[str, str]) -> list[str]:
    if not groups:
        return [f"No {kind}s."]
    rows = [[kind, "tag", *columns.values()]]
    rows += [[_entry(group[key]) for key in ("name", "tag", *columns)] for group in groups]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return [
        "  ".join([name.ljust(widths[0]), *map(str.rjust, others, widths[1:])])
        for name, *others in rows
    ]


def _entry(value: object) -> str:
    if isinstance(value, str):
        return value if value.isprintable() and value == value.strip() else repr(value)
    return "-" if value is None else f"{value:.6g}" if isinstance(value, float) else str(value)
