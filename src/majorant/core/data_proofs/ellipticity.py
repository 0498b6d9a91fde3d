"""The proof that S is positive definite on every cell, and the constants that it yields."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from majorant.core.data_proofs.material import Material, congruent, row_norm, symmetric, whitening
from majorant.core.elements import lagrange
from majorant.core.intervals.subdivision import Pieces, subdivide
from majorant.core.mesh import Mesh
from majorant.core.problem import Piecewise
from majorant.support.arrays import Floats
from majorant.support.errors import InputError

# Beyond this, rounding the entries of A changes S by too much of its least eigenvalue.
MAX_SENSITIVITY = 1e12


@dataclass(frozen=True, eq=False)
class Ellipticity:
    """On each cell floor·S_K ≤ S ≤ ceiling·S_K, and ‖S^-½ N S^-½‖ ≤ hall for the skew part N.

    S_K = `centre` is S at the centroid, or a multiple of I if the axes of S turn too far for that.
    `transform` whitens it. `sensitivity` is how much a relative change in the entries of A is
    magnified in the metric of S.
    """

    centre: Floats
    transform: Floats
    floor: Floats
    ceiling: Floats
    hall: Floats
    sensitivity: Floats

    @property
    def least_eigenvalue(self) -> float:
        """A lower bound of c, the least eigenvalue of S over the domain."""
        inverses = np.swapaxes(self.transform, 1, 2) @ self.transform
        return float((self.floor / np.linalg.eigvalsh(inverses)[:, -1]).min())


def prove_ellipticity(mesh: Mesh, materials: Piecewise[Material]) -> Ellipticity:
    count, matrix = len(mesh.cells), (mesh.dimension, mesh.dimension)
    result = Ellipticity(*np.empty((2, count, *matrix)), *np.empty((4, count)))
    for material, cells in materials.groups():
        proved = cells if material.atoms else cells[:1]
        part = _prove(material, Pieces.of_cells(mesh, proved))
        if len(cells) == count:
            return Ellipticity(
                *(np.broadcast_to(x, (count, *x.shape[1:])) for x in vars(part).values())
            )
        for field, values in vars(part).items():
            getattr(result, field)[cells] = values
    return result


def _sampled(material: Material, pieces: Pieces) -> tuple[Floats, Floats, Floats]:
    """S at the centroids, its whitening and sensitivity; a refusal if one is not elliptic."""
    with np.errstate(all="ignore"):
        matrices = material.at(pieces, lagrange.nodes(pieces.dimension, 0))[..., 0]
        matrices = matrices.transpose(2, 0, 1)
        transform = whitening(symmetric(matrices))
        sensitivity = row_norm(congruent(np.abs(transform), np.abs(matrices)))
    if not (sensitivity < MAX_SENSITIVITY).all():
        bad = int((sensitivity < MAX_SENSITIVITY).argmin())
        place = f" at {pieces.place(bad)}" if material.atoms else ""
        if not np.isfinite(matrices[bad]).all():
            raise InputError(f"the coefficient is undefined or infinite{place}")
        least = np.linalg.eigvalsh(symmetric(matrices[bad]))[0]
        if least <= 0:
            raise InputError(
                f"the coefficient is not elliptic: its symmetric part has the eigenvalue "
                f"{least:.4g}{place}, and every bound needs them all positive"
            )
        raise InputError(
            f"the coefficient is too close to singular for double precision{place}: the least "
            f"eigenvalue of its symmetric part is {least:.4g}, beside entries of "
            f"{np.abs(matrices[bad]).max():.4g}"
        )
    return symmetric(matrices), transform, sensitivity


def _measure(
    material: Material, centre: Floats, transform: Floats, pieces: Pieces
) -> tuple[Floats, ...]:
    if not pieces.are_whole:
        _sampled(material, pieces)
    local = material.bounds(pieces, 1)
    floor = (1 - local.spread) / row_norm(congruent(local.transform, centre[pieces.owner]))
    ceiling = (1 + local.spread) * row_norm(congruent(transform[pieces.owner], local.middle))
    spread = np.broadcast_to(local.spread, floor.shape)
    # Unproved pieces come first; wide ones are worth a few splits, which a jump never ends.
    slack = np.where(spread < 1 - 1e-13, (local.slack > 0.5) & (pieces.fraction > 0.01), np.inf)
    least = (1 - spread) / row_norm(local.transform @ local.transform.swapaxes(1, 2))
    most, hall = (1 + spread) * row_norm(local.middle), np.broadcast_to(local.hall, floor.shape)
    return slack, np.zeros(len(pieces)), floor, ceiling, hall, least, most


def _prove(material: Material, whole: Pieces) -> Ellipticity:
    centre, transform, sensitivity = _sampled(material, whole)
    pieces, (floors, ceilings, halls, leasts, mosts) = subdivide(
        whole, partial(_measure, material, centre, transform), 30
    )
    if not (floors > 1e-14).all():
        raise InputError(
            "the coefficient cannot be proved elliptic and bounded near "
            f"{pieces.place(int((floors > 1e-14).argmin()))}: it may vanish, change sign or "
            "blow up there, or its formula cancels all its digits; if it jumps, let the mesh "
            "follow the jump. A coefficient that vanishes on an axis, as the factor r of an "
            "axisymmetric problem does, is not supported: pose that problem in 3D"
        )
    floor, ceiling, hall = np.full(len(whole), np.inf), *np.zeros((2, len(whole)))
    np.minimum.at(floor, pieces.owner, floors)
    np.maximum.at(ceiling, pieces.owner, ceilings)
    np.maximum.at(hall, pieces.owner, halls)
    if material.invariants:
        least, most = np.full(len(whole), np.inf), np.zeros(len(whole))
        np.minimum.at(least, pieces.owner, leasts)
        np.maximum.at(most, pieces.owner, mosts)
        turns = most / least < ceiling / floor / 4
        mean = np.sqrt(least[turns]) * np.sqrt(most[turns])
        centre[turns] = mean[:, None, None] * np.eye(whole.dimension)
        transform[turns] = whitening(centre[turns])
        floor[turns], ceiling[turns] = 0.999 * least[turns] / mean, 1.001 * most[turns] / mean
    return Ellipticity(centre, transform, floor, ceiling, hall, sensitivity)
