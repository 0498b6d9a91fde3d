"""A grid of pixels over a 2D mesh, or over a plane section of a 3D one."""

from dataclasses import dataclass

import numpy as np

from majorant.core.elements import lagrange
from majorant.core.mesh import Mesh
from majorant.inputs.meshes.boxes import BoxTree
from majorant.inputs.meshes.true_shape import cell_boxes, places_in
from majorant.support.arrays import Floats, Indices, Mask

PIXELS = 200
# A domain that is thinner than this is drawn stretched.
MAX_ASPECT = 8


@dataclass(frozen=True, eq=False)
class Raster:
    """A grid of pixels at the coordinates `x` and `y`, each located in the mesh.

    `axes` are the coordinates shown, and `cut` is the axis and the place of a section.
    For each pixel that is `inside`, `cells` has its cell and `places` its barycentric coordinates.
    """

    axes: list[int]
    cut: tuple[int, float] | None
    x: Floats
    y: Floats
    inside: Mask
    cells: Indices
    places: Floats

    def image(self, values: Floats) -> np.ma.MaskedArray:
        """Spread one value for each pixel inside into an image that masks the others."""
        image = np.ma.masked_array(np.zeros(self.inside.shape), ~self.inside)
        image[self.inside] = values
        return image

    def polynomials(self, nodal: Floats, places: Floats | None = None) -> Floats:
        """Evaluate polynomials (cells, ..., nodes) at the pixels, or at `places` in their cells."""
        places = self.places if places is None else places
        basis = lagrange.basis(lagrange.degree_of(places.shape[1] - 1, nodal), places)
        return np.einsum("p...n,pn->p...", nodal[self.cells], basis)


def _section(mesh: Mesh) -> tuple[int, float]:
    """Choose a plane across the thinnest direction, through a cell near the domain's centre."""
    axis = 2 - int(np.ptp(mesh.points, axis=0)[::-1].argmin())
    heights = mesh.points[mesh.cells, axis].mean(axis=1)
    centre = np.average(heights, weights=mesh.volumes)
    return axis, float(heights[np.abs(heights - centre).argmin()])


def _rasterise(mesh: Mesh) -> Raster:
    cut = _section(mesh) if mesh.dimension == 3 else None
    axes = [axis for axis in range(mesh.dimension) if cut is None or axis != cut[0]]
    (low, high), candidates = cell_boxes(mesh), np.arange(len(mesh.cells))
    if cut is not None:
        candidates = np.flatnonzero((low[:, cut[0]] <= cut[1]) & (cut[1] <= high[:, cut[0]]))
    low, high = low[candidates][:, axes], high[candidates][:, axes]
    start, size = low.min(axis=0), high.max(axis=0) - low.min(axis=0)
    counts = np.ceil(PIXELS * np.clip(size / np.sqrt(size.prod()), 0.4, 1.6)).astype(int)
    x, y = (start[i] + size[i] * (np.arange(counts[i]) + 0.5) / counts[i] for i in (0, 1))
    points = np.full((len(x) * len(y), mesh.dimension), cut[1] if cut else 0.0)
    points[:, axes] = np.stack(np.meshgrid(x, y), axis=-1).reshape(-1, 2)
    cells, places = np.full(len(points), -1), np.zeros((len(points), mesh.dimension + 1))
    for pixels, boxes in BoxTree(low, high).meeting(points[:, axes], points[:, axes]):
        found = places_in(mesh, candidates[boxes], points[pixels])
        within = found.min(axis=1) > -1e-9
        cells[pixels[within]], places[pixels[within]] = candidates[boxes[within]], found[within]
    inside = cells >= 0
    return Raster(axes, cut, x, y, inside.reshape(len(y), len(x)), cells[inside], places[inside])


def rasterise(mesh: Mesh) -> Raster:
    if "raster" not in mesh.cache:
        mesh.cache["raster"] = _rasterise(mesh)
    return mesh.cache["raster"]
