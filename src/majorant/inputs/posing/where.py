"""The boundary facets that a `where` picks, and remarks wherever the pick may not be meant."""

from itertools import product

import numpy as np

from majorant.core.expressions.tree import Expression
from majorant.core.mesh import Mesh
from majorant.inputs.formulas.vocabulary import as_condition
from majorant.inputs.meshes.precision import coordinate_errors
from majorant.inputs.meshes.true_shape import is_bent, side_points
from majorant.inputs.posing.facet_values import Reading, Samples
from majorant.inputs.posing.facets import midpoints, outward_normals, point_text
from majorant.support.arrays import EPSILON, Floats, Mask
from majorant.support.errors import WARNING, InputError

# Shares of a facet's cell's least height. Round-off is forgiven up to the first, so that tiny
# facets beside a side stay out of it. A miss within the second is reported; within the third if
# the part is curved, since a mesher's nodes on a polygon's edges are that far from the curve.
MOST_FORGIVEN, NEAR, NEAR_CURVE = 0.1, 0.02, 0.3


def facets_where(mesh: Mesh, condition: Expression, name: str, notes: list[str]) -> Mask:
    """Return the mask of the boundary facets at whose midpoints `condition` holds.

    A facet whose vertices all satisfy an equation, to the precision of the mesh's coordinates,
    satisfies it too. What is doubtful about the part `name` is appended to `notes`.
    """
    condition, facets = as_condition(condition), _Facets(mesh)
    reading = Reading(condition, facets.dense, facets.radii(facets.errors, facets.dense))
    if (undefined := np.isnan(reading.values[0])).any():
        raise InputError(f"it is undefined at {facets.place(undefined)}")
    doubts = _doubts(condition, facets, reading)
    if not reading.picked.any():
        low, high = facets.middles.min(axis=0), facets.middles.max(axis=0)
        raise InputError(
            "it holds at the midpoint of no boundary facet; the midpoints run from "
            f"{point_text(low, facets.size)} to {point_text(high, facets.size)}"
            + "".join(f". It {doubt}" for doubt in doubts[:1])
        )
    if reading.has_idle_equation and not doubts:
        doubts.append("has an equation that holds on no boundary facet; check its numbers")
    plain = Reading(condition, facets.sparse, facets.radii(facets.least, facets.sparse)).picked
    if (dropped := plain & ~reading.picked).any():
        doubts.append(
            f"leaves out {facets.some(dropped)}, where it holds only by the round-off of the "
            "coordinates; to take that side, use == or >= or <="
        )
    subject = f"`where` of the part {name!r}"
    notes += [f"{WARNING}{subject} {doubt}." for doubt in doubts]
    if (added := reading.picked & ~plain).any():
        notes.append(
            f"{subject} takes {facets.some(added)}, where it holds to the precision of the "
            f"mesh's coordinates, {facets.errors.max():.1g}."
        )
    if (chords := reading.chords & reading.picked).any():
        is_curved = facets.is_bent[chords].any()
        notes.append(
            f"{subject} takes {facets.some(chords)}, with only the vertices on its curve or "
            f"surface; the facets {'keep their own shape' if is_curved else 'stay flat'}."
        )
    return reading.picked


class _Facets:
    """The boundary facets' sample points, and the distances that count as small on them."""

    def __init__(self, mesh: Mesh) -> None:
        dimension = mesh.dimension
        corners = mesh.points[mesh.side_vertices(mesh.boundary)].transpose(2, 1, 0)
        self.middles = midpoints(mesh)
        # Points inside find a contact that is shorter than its facet.
        steps = 16 if dimension == 2 else 7
        lattice = [w for w in product(range(1, steps), repeat=dimension) if sum(w) == steps]
        inside = side_points(mesh, mesh.boundary, np.array(lattice) / steps).transpose(2, 1, 0)
        self.is_bent = is_bent(mesh, mesh.boundary)
        points = np.concatenate([self.middles.T[:, None], corners, inside], axis=1)
        normals = outward_normals(mesh, mesh.boundary).T
        self.dense = Samples(points, normals)
        self.sparse = Samples(points[:, : dimension + 1], normals)
        slopes = mesh.gradients[mesh.boundary // (dimension + 1)]
        self.heights = 1 / np.linalg.norm(slopes, axis=1).max(axis=1)
        self.size = float(np.ptp(mesh.points, axis=0).max())
        self.least = np.full(dimension, 8 * EPSILON * np.abs(mesh.points).max())
        self.errors = self.least + coordinate_errors(mesh.points)

    def radii(self, errors: Floats, samples: Samples, at_least: Floats | float = 0.0) -> Floats:
        """Return how far each sample's coordinates may be off, given `errors` along each axis."""
        cap = MOST_FORGIVEN * self.heights
        radii = np.maximum(np.minimum(errors[:, None], cap), at_least)
        radii = np.repeat(radii[:, None], samples.points.shape[1], axis=1)
        # A midpoint that is near a switch by chance does not put its facet on it.
        radii[:, 0] = np.minimum(self.least[:, None], cap)
        return radii

    def place(self, mask: Mask) -> str:
        return point_text(self.middles[mask.argmax()], self.size)

    def some(self, mask: Mask) -> str:
        count = np.count_nonzero(mask)
        return ("the facet" if count == 1 else f"{count:,} facets, one") + f" at {self.place(mask)}"


def _doubts(condition: Expression, facets: _Facets, reading: Reading) -> list[str]:
    """Return each way in which the facets picked differ from what the condition seems to mean."""
    picked, samples = reading.picked, facets.sparse
    share = NEAR_CURVE if reading.chords.any() else NEAR
    near = np.maximum(share * facets.heights, np.minimum(1e-4 * facets.size, facets.heights / 5))
    radii = facets.radii(10 * facets.errors, samples, np.minimum(near, share * facets.size / 4))
    missed = Reading(condition, samples, radii, margins=False).picked & ~picked
    scraped = picked & ~Reading(condition, samples, radii).picked
    cut = (reading.values == ~picked).any(axis=0) & ~missed & ~scraped
    mend = "write its numbers in full, or allow a distance, as in abs(x - 1) < 0.01"
    findings = [
        (missed, "only just fails on {}, so the part ends short of there; " + mend),
        (scraped, "only just holds on {}, so the part may take too much; " + mend),
        (
            cut,
            "cuts through {}. A facet is taken or left whole, by its midpoint, so the part is "
            "not exactly the one described; put mesh nodes where the part ends",
        ),
        (
            reading.doubtful & ~picked,
            "leaves out {}, with the vertices on its curve but the rest far from it; "
            "refine the curve, or name the part in the mesh",
        ),
    ]
    return [text.format(facets.some(mask)) for mask, text in findings if mask.any()]
