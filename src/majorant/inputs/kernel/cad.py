"""A curved mesh of the solids, or else the plane faces, of a STEP or BREP file."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import ngsolve
import numpy as np
from netgen import occ

from majorant.core.elements import lagrange
from majorant.core.mesh import Mesh
from majorant.inputs.given_solutions.gridfunction import unchecked_mesh
from majorant.inputs.meshes.curved_checks import check_curved, least_jacobians
from majorant.inputs.meshes.mesher import generate
from majorant.inputs.meshes.native_shape import native_positions
from majorant.support.errors import WARNING, InputError
from majorant.support.limits import check_size

# The degree of the cells' maps, by dimension.
DEGREES = {2: 5, 3: 3}
# Cells for each radius of curvature. The next is tried while some cell is nearly folded.
_FINENESS = (2, 3, 5, 8)
_LEAST_JACOBIAN = 0.2


def mesh_of_cad(path: Path, maxh: float | None) -> Mesh:
    """Return the mesh, with named solids and faces (in 2D, faces and edges) as its groups."""
    notes: list[str] = []
    body, dimension, measure = _body(path, notes)
    if maxh:
        cells = (2.3 if dimension == 2 else 4.7) * measure * min(1 / maxh, 1e50) ** dimension
        check_size(int(min(cells, 1e30)), dimension, order=1, method="fast")
    for fineness in _FINENESS:
        made = generate(
            occ.OCCGeometry(body, dim=dimension), maxh or 1e10, curvaturesafety=fineness
        )
        ngmesh = ngsolve.Mesh(made)
        if not ngmesh.ne:
            raise InputError("Netgen made no cells of it; try a smaller maxh, or mend the shape")
        ngmesh.Curve(DEGREES[dimension])
        mesh = unchecked_mesh(ngmesh)
        if mesh.maps is None or least_jacobians(mesh).min() > _LEAST_JACOBIAN:
            break
    check_curved(mesh)
    if len(mesh.regions) != (count := len(body.solids if dimension == 3 else body.faces)):
        raise InputError(f"Netgen meshed {len(mesh.regions)} of its {count} pieces; mend the shape")
    if path.suffix.lower() != ".brep":
        notes.append("Lengths are in millimetres, to which the STEP file's own unit was converted.")
    return replace(mesh, notes=(*mesh.notes, _stand_in(mesh, ngmesh), *notes))


def _body(path: Path, notes: list[str]) -> tuple[Any, int, float]:
    """Return the glued pieces, their dimension, and their volume or area."""
    try:
        shape = occ.OCCGeometry(str(path)).shape
        pieces, dimension = (shape.solids, 3) if len(shape.solids) else (shape.faces, 2)
    except Exception as error:
        raise InputError(f"OpenCASCADE cannot read it ({str(error)[:100]})") from None
    if not len(pieces):
        raise InputError("it has no solids or faces; is it damaged?")
    low, high = (np.array([*corner]) for corner in shape.bounding_box)
    if dimension == 2 and max(abs(low[2]), abs(high[2])) > 1e-6 + 1e-9 * (high - low).max():
        raise InputError(
            "it has no solids, and its faces are not in the plane z = 0; export solids for a 3D "
            "problem, or move the faces into that plane"
        )
    body = occ.Glue(list(pieces)) if len(pieces) > 1 else pieces[0]
    if len(set(shape.faces)) > len({face for piece in pieces for face in piece.faces}):
        notes.append("Faces that bound no solid were left out.")
    measure = sum(abs(piece.mass) for piece in (body.solids if dimension == 3 else body.faces))
    if sum(abs(piece.mass) for piece in pieces) > (1 + 1e-6) * measure:
        notes.append(
            f"{WARNING}Pieces of {path.name} overlap, and each overlap went to one of them; check "
            "the regions with `majorant inspect`, or cut the pieces in the CAD program."
        )
    return body, dimension, measure


def _stand_in(mesh: Mesh, ngmesh: Any) -> str:
    """Say what the cells stand for, and how far a higher degree would move them."""
    kind = "curves" if mesh.dimension == 2 else "surface"
    if mesh.maps is None:
        return f"The straight cells stand for the CAD {kind}, and the bound is for their domain."
    places = lagrange.nodes(mesh.dimension, 7)
    places = places[places.min(axis=1) == 0]
    before = native_positions(ngmesh, places)
    ngmesh.Curve(DEGREES[mesh.dimension] + 3)
    distance = np.linalg.norm(native_positions(ngmesh, places) - before, axis=2).max()
    return (
        f"Curved cells of degree {mesh.maps.degree} stand for the CAD {kind}, and the bound is for "
        f"their domain. They are off by about {distance:.0e}, which a smaller `maxh` reduces and "
        "refinement does not."
    )
