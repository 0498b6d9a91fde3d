"""Netgen's mesher for the built-in shapes, with boundary points put exactly on the sides."""

from typing import Any

import numpy as np

from majorant.inputs.meshes.outlines import clearances, signed_area
from majorant.support.arrays import Floats, Indices
from majorant.support.errors import InputError

# Netgen fails or hangs where a facet is very much longer than the domain beside it is wide.
_LONGEST_FACET = 20


def mesh_loops(loops: list[Floats], maxh: float | None) -> tuple[Floats, Indices, list[Indices]]:
    """Mesh a checked outline and its holes; return points, triangles and each edge's facets."""
    from netgen.geom2d import SplineGeometry

    # Netgen's tolerances are absolute, so it gets the polygon at unit size near the origin.
    origin = loops[0].min(axis=0)
    scale = 2.0 ** np.round(np.log2(np.ptp(loops[0], axis=0).max()))
    maxh = min(maxh / scale, 4.0) if maxh else 4.0
    sizes = _LONGEST_FACET * clearances(loops, maxh * scale / _LONGEST_FACET) / scale
    geometry = SplineGeometry()
    edges: list[tuple[Floats, Floats]] = []
    for number, loop in enumerate(loops):
        corners = [geometry.AppendPoint(*point) for point in (loop - origin) / scale]
        left = int((signed_area(loop) > 0) == (number == 0))
        for tail in range(len(loop)):
            head = (tail + 1) % len(loop)
            edges.append((loop[tail], loop[head]))
            line = ["line", corners[tail], corners[head]]
            geometry.Append(
                line,
                leftdomain=left,
                rightdomain=1 - left,
                bc=len(edges),
                maxh=sizes[len(edges) - 1],
            )
    made = generate(geometry, maxh)

    points = made.Coordinates() * scale + origin
    segments = made.Elements1D().NumPy()
    facets = [segments["nodes"][segments["index"] == tag + 1, :2] - 1 for tag in range(len(edges))]
    for (start, end), rows in zip(edges, facets, strict=True):
        on_edge = np.unique(rows)
        order = on_edge[np.argsort((points[on_edge] - start) @ (end - start))]
        points[order] = np.where(start == end, start, points[order])
        points[order[:1]], points[order[-1:]] = start, end
    return points, made.Elements2D().NumPy()["nodes"][:, :3] - 1, facets


def mesh_box(start: int, notched: bool, maxh: float) -> tuple[Floats, Indices]:
    """Return points and tetrahedra of (start, 1)³, less the positive octant if `notched`."""
    from netgen.occ import Box, OCCGeometry

    solid = Box((start,) * 3, (1, 1, 1))
    if notched:
        solid -= Box((0, 0, 0), (2, 2, 2))
    made = generate(OCCGeometry(solid), min(maxh, 4.0))
    points = made.Coordinates()
    points = np.where(np.abs(points - points.round()) < 1e-12, points.round() + 0.0, points)
    return points, made.Elements3D().NumPy()["nodes"][:, :4] - 1


def generate(geometry: Any, maxh: float, **settings: float) -> Any:
    """Return Netgen's mesh of one of its geometries, the same in every run."""
    from netgen.meshing import NgException

    try:
        # In parallel the mesh would depend on the timing of threads.
        return geometry.GenerateMesh(maxh=maxh, parallel_meshing=False, **settings)
    except NgException as error:
        raise InputError(f"Netgen could not mesh the shape ({error}); try a smaller maxh") from None
