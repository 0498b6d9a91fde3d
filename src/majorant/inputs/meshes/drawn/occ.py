"""Points and cells for a layout, from Netgen and its OpenCASCADE kernel."""

from dataclasses import dataclass
from math import log2
from typing import Any

import numpy as np
from netgen import occ
from netgen.meshing import IdentificationType
from scipy.spatial import KDTree

from majorant.inputs.meshes.drawn.layout import Layout, Outline
from majorant.inputs.meshes.drawn.plane import beside, owners_beside
from majorant.inputs.meshes.mesher import generate
from majorant.inputs.meshes.outlines import encloses
from majorant.support.arrays import Floats, Indices
from majorant.support.errors import InputError

# The kernel merges what is within 1e-7, so it gets the drawing at about this size.
_KERNEL_SIZE = 64
_GRADING = {2: 0.5, 3: 0.6}


@dataclass(frozen=True)
class _Frame:
    """The kernel's coordinates: their origin, and their unit, which is a power of two."""

    origin: Floats
    unit: float

    def vector(self, offset: Floats) -> tuple[float, ...]:
        return (*(offset / self.unit).tolist(), 0.0)[:3]

    def point(self, place: Floats) -> Any:
        return occ.Pnt(*self.vector(place - self.origin))

    def centres(self, shapes: list[Any]) -> Floats:
        """Return the centres of mass of the kernel's shapes, in the drawing's coordinates."""
        centres = np.array([[shape.center[i] for i in range(len(self.origin))] for shape in shapes])
        return centres * self.unit + self.origin


def netgen_cells(layout: Layout, maxh: float, aspect: float) -> tuple[Floats, Indices]:
    """Mesh the layout with cells of size `maxh`, or `aspect` times the width of a thin place.

    The points are right only up to rounding, and nothing is checked.
    """
    drawing, dimension = layout.drawing, layout.drawing.dimension
    frame = _Frame(drawing.bounds[0], 2.0 ** round(log2(drawing.size / _KERNEL_SIZE)))
    try:
        body = _faces(layout, layout.outline, frame) if layout.outline else _solids(layout, frame)
        _identify(list(body.edges if dimension == 2 else body.faces), layout, frame)
        geometry = occ.OCCGeometry(body, dim=dimension)
    except (occ.OCCException, RuntimeError) as error:
        raise InputError(f"OpenCASCADE could not join the shapes ({error})") from None
    made = generate(
        geometry, maxh / frame.unit, grading=_GRADING[dimension], closeedgefac=1 / aspect
    )
    elements = made.Elements2D() if dimension == 2 else made.Elements3D()
    if not len(elements):
        raise InputError("Netgen made no cells")
    cells = elements.NumPy()["nodes"][:, : dimension + 1].astype(np.int64) - 1
    return made.Coordinates()[:, :dimension] * frame.unit + frame.origin, cells


def _faces(layout: Layout, outline: Outline, frame: _Frame) -> Any:
    """Cut a sheet along the outline, and keep the faces that belong to the domain."""
    drawing, arcs = layout.drawing, layout.arcs
    vertices = [occ.Vertex(frame.point(vertex)) for vertex in outline.vertices]
    edges = [occ.Edge(vertices[tail], vertices[head]) for tail, head in outline.segments]
    sheet = occ.WorkPlane().RectangleC(8 * _KERNEL_SIZE, 8 * _KERNEL_SIZE).Face()
    ends = outline.vertices[outline.segments]
    is_solid = drawing.is_solid[owners_beside(ends, arcs, 4 * drawing.rounding, drawing)]
    centres = ends.mean(axis=1)
    if arcs:
        triples = zip(arcs.ends[:, 0], arcs.midpoints, arcs.ends[:, 1], strict=True)
        bows = [occ.ArcOfCircle(*map(frame.point, triple)) for triple in triples]
        edges, centres = edges + bows, np.concatenate([centres, frame.centres(bows)])
        # The chords are clear of all else, so they bound the same faces.
        ends = np.concatenate([ends, arcs.ends])
    midpoints, probes = KDTree(centres), beside(ends, 4 * drawing.rounding)
    kept = []
    for face in occ.Glue([sheet, *edges]).faces:
        misses, segments = midpoints.query(frame.centres(list(face.edges)))
        # The kernel's own test of a point can err near an edge.
        (is_left,) = encloses(ends[segments], probes[0, segments[:1]])
        is_margin = misses.max() > drawing.size / 2
        if not is_margin and is_solid[0 if is_left else 1, segments[0]]:
            kept.append(face)
    return occ.Glue(kept)


def _solids(layout: Layout, frame: _Frame) -> Any:
    """Glue what is left of each box. The holes leave their outlines on the faces they touch."""
    drawing = layout.drawing
    corners = np.array([shape.corners for shape in drawing.shapes])
    boxes = [occ.Box(*map(frame.point, box)) for box in corners]
    solids, hole_faces = [], []
    for number in np.flatnonzero(layout.measures):
        low, high = corners[number]
        overlaps = ((corners[:, 0] < high) & (low < corners[:, 1])).all(axis=1)
        piece = boxes[number]
        for later in np.flatnonzero(overlaps[number + 1 :]) + number + 1:
            piece = piece - boxes[later]
        if drawing.is_solid[number]:
            solids += piece.solids
        else:
            hole_faces += piece.faces
    body = _imprinted(solids, hole_faces)
    # A vertex that one pair of sides puts on an edge must then reach the other sides too.
    for shift in [*layout.translations, *layout.translations[:-1]]:
        axis, faces = int(shift.argmax()), list(body.faces)
        heights = frame.centres(faces)[:, axis]
        images = [
            faces[number].Move(occ.Vec(*frame.vector(sign * shift)))
            for sign, level in zip((1, -1), layout.levels[axis][[0, -1]], strict=True)
            for number in np.flatnonzero(np.abs(heights - level) < drawing.narrowest / 100)
        ]
        body = _imprinted(list(body.solids), images)
    return body


def _imprinted(solids: list[Any], faces: list[Any]) -> Any:
    """Glue the solids, and cut their faces along the outlines of the given faces."""
    body = occ.Glue(solids)
    return occ.Glue(list(occ.Glue([*body.solids, *faces]).solids)) if faces else body


def _identify(facets: list[Any], layout: Layout, frame: _Frame) -> None:
    """Make Netgen copy the mesh of each edge (2D) or face (3D) of a periodic side."""
    facets = list(dict.fromkeys(facets))
    centres = frame.centres(facets)
    for number, shift in enumerate(layout.translations):
        move = occ.gp_Trsf.Translation(occ.Vec(*frame.vector(shift)))
        # A frame and the face within it share a centre; Netgen skips pairs that differ.
        images = KDTree(centres).query_ball_point(centres + shift, layout.drawing.narrowest / 100)
        for facet, others in zip(facets, images, strict=True):
            for other in others:
                facet.Identify(facets[other], f"pair{number}", IdentificationType.PERIODIC, move)
