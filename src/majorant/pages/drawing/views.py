"""Which triangle of a surface in space is seen at each pixel."""

import numpy as np

from majorant.core.mesh import geometry
from majorant.support.arrays import Floats, Indices

PIXELS = 900
_PAIRS_AT_ONCE = 500_000


def nearest_triangles(corners: Floats, low: Floats, size: Floats) -> Indices:
    """Return an image of the numbers of the triangles in front, with −1 where there is none.

    `corners` (n, 3, 3) are given as right, up and towards the viewer. The image shows the window
    of that `size` from `low`, with its lowest row first.
    """
    step = size.max() / PIXELS
    counts = np.ceil(size / step).astype(int)
    flat = (corners[..., :2] - low) / step - 0.5
    first = np.ceil(flat.min(axis=1)).astype(int).clip(0)
    spans = (np.floor(flat.max(axis=1)).astype(int).clip(max=counts - 1) + 1 - first).clip(0)
    determinants, gradients = geometry(flat)
    sizes = spans.prod(axis=1) * (np.abs(determinants) > 1e-9)
    ends = np.cumsum(sizes)
    depths, image = np.full(counts.prod(), -np.inf), np.full(counts.prod(), -1)
    # Each triangle is tried against the pixels of its own bounding box.
    for start in range(0, sizes.sum(), _PAIRS_AT_ONCE):
        pairs = np.arange(start, min(start + _PAIRS_AT_ONCE, ends[-1]))
        triangles = ends.searchsorted(pairs, side="right")
        rows, columns = np.divmod(ends[triangles] - 1 - pairs, spans[triangles, 0])
        places = first[triangles] + np.column_stack([columns, rows])
        weights = np.einsum("pd,pdv->pv", places - flat[triangles, 0], gradients[triangles])
        weights[:, 0] += 1
        inside = (weights > -1e-9).all(axis=1)
        triangles, pixels = triangles[inside], places[inside] @ np.array([1, counts[0]])
        heights = np.einsum("pv,pv->p", weights[inside], corners[triangles, :, 2])
        np.maximum.at(depths, pixels, heights)
        in_front = heights == depths[pixels]
        image[pixels[in_front]] = triangles[in_front]
    return image.reshape(counts[::-1])


def borders(image: Indices) -> Indices:
    """Return the flat numbers (2, n) of the pairs of neighbouring pixels that differ."""
    numbers = np.arange(image.size).reshape(image.shape)
    below, left = numbers[:-1][image[:-1] != image[1:]], numbers[:, :-1][np.diff(image) != 0]
    return np.concatenate([[below, below + image.shape[1]], [left, left + 1]], axis=1)
