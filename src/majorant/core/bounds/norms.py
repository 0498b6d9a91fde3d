"""Two-sided bounds of the norm of a `Field`. Every norm in the bounds is one of these.

Its main part is ‖a + Sb + Nc‖ in the S⁻¹ norm, for piecewise polynomials a, b and c.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from majorant.core.bounds.sampler import Sampler
from majorant.core.data_proofs.proved import ProvedData
from majorant.core.elements import lagrange
from majorant.core.elements.fields import Field, summed
from majorant.support.arrays import Floats, Indices, norm, products, sums
from majorant.support.threads import join_block_tuples


@dataclass(frozen=True, eq=False)
class Norms:
    """low ≤ the norm on each cell ≤ high. About `rounding` of the gap is from the rounding of A.

    `estimate` is the plain value of quadrature, which is usually far closer than the two bounds.
    """

    low: Floats
    high: Floats
    rounding: Floats
    estimate: Floats


def default_tolerance(data: ProvedData) -> float:
    """This slack is a share of the whole bound, whereas the source's is one of a small part."""
    return max(data.tolerance / 20, 1e-3)


def cell_norms(data: ProvedData, field: Field, tolerance: float | None = None) -> Norms:
    """Exact for constant A; else within about `tolerance` (Proposition 2 of docs/bounds.md)."""
    mesh = data.mesh
    found = np.empty((4, len(mesh.cells)))
    is_level = data.levels.index >= 0
    if is_level.any():
        found[:, is_level] = _constant_norms(data, field, np.flatnonzero(is_level))
    for is_mapped in () if is_level.all() else (False, True):
        others = np.flatnonzero(~is_level & (mesh.is_mapped == is_mapped))
        for material, chosen in data.materials.take(others).groups():
            cells = others[chosen]
            sampler = Sampler(material, field, data, cells, tolerance or default_tolerance(data))
            found[:, cells] = np.sqrt(sampler.run())
    found *= np.sqrt(mesh.volumes)
    for weight, scalars in ((data.reaction, field.inside), (data.transfer, field.outside)):
        if len(weight) and scalars:
            squares = weight.norms(summed(scalars, weight.dimension, weight.members))
            for row, square in zip((0, 3, 1), squares, strict=True):
                found[row] = np.hypot(found[row], np.sqrt(sums(weight.cells, square, len(found.T))))
    return Norms(*found)


def inner_product(
    data: ProvedData, left: Field, right: Field, sizes: tuple[float, float], tolerance: float
) -> tuple[float, float]:
    """Bounds of the inner product, by 4(F, G) = ‖F + G‖² − ‖F − G‖². `sizes` bound their norms."""
    if 0 in sizes:
        return 0.0, 0.0
    left, right = left * (1 / sizes[0]), right * (1 / sizes[1])
    plus, minus = (cell_norms(data, field, tolerance) for field in (left + right, left - right))
    scale = sizes[0] * sizes[1] / 4
    return (
        scale * (norm(plus.low) ** 2 - norm(minus.high) ** 2),
        scale * (norm(plus.high) ** 2 - norm(minus.low) ** 2),
    )


def _constant_norms(data: ProvedData, field: Field, cells: Indices) -> tuple[Floats, ...]:
    """Root mean squares where A is constant: exact, but for the radii of its entries."""
    dimension, levels = data.mesh.dimension, data.levels

    def work(block: slice) -> tuple[Floats, ...]:
        own = levels.index[cells[block]] if len(levels.noises) > 1 else 0
        parts, noises = levels.parts[:, own], levels.noises[own]
        terms = [(weights, vectors(cells[block])) for weights, vectors in field.terms]
        whitened = (products(np.tensordot(w, parts, 1), values) for w, values in terms)
        size = np.sqrt(lagrange.mean_square(dimension, lagrange.combine(dimension, *whitened)))
        if not noises.any():
            return size, size, 0 * size, size
        shift = noises * sum(
            (abs(w[1]) + abs(w[2]))
            * np.sqrt(lagrange.mean_square(dimension, products(parts[1], values)))
            for w, values in terms
        )
        low = np.maximum(size - shift, 0) / np.sqrt(1 + noises)
        high = (size + shift) / np.sqrt(1 - noises)
        return low, high, high - low, size

    width = max(vectors(cells[:1]).size for _, vectors in field.terms)
    return join_block_tuples(work, len(cells), width)
