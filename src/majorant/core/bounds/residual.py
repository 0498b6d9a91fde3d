"""The upper bound with local constants (Theorem 1 of docs/bounds.md)."""

from dataclasses import dataclass
from functools import cached_property
from math import hypot, sqrt

import numpy as np

from majorant.core.bounds.lifting import lifting_norms
from majorant.core.bounds.norms import Norms, cell_norms
from majorant.core.data_proofs.proved import ProvedData
from majorant.core.elements import lagrange
from majorant.core.elements.fields import Field, Flux
from majorant.core.elements.function import Function
from majorant.support.arrays import EPSILON, Floats, Mask, fold, norm, products, sums
from majorant.support.threads import join_blocks


@dataclass(frozen=True, eq=False)
class Residual:
    """Everything that bounds u − v = e₀ + e₁, cell by cell.

    e₁ solves the homogeneous equation and takes the Dirichlet data that v misses; e₀ is the rest.
    `field` is r = (y − A∇v, c(p − v), α(q − v)). `norms` enclose its norm on each cell, and `dual`
    is their upper bound. `terms` are the η_K, by cause.
    """

    field: Field
    norms: Norms
    terms: dict[str, Floats]
    lifting: Floats
    hall: float

    @property
    def dual(self) -> Floats:
        return self.norms.high

    @cached_property
    def data_terms(self) -> Floats:
        return np.sum(list(self.terms.values()), axis=0)

    @cached_property
    def majorant(self) -> float:
        """M ≥ |||e₀|||."""
        return norm(self.dual + self.data_terms)

    @property
    def radius(self) -> float:
        """|||e₀ − ½r||| ≤ (¼‖r‖² + osc·M)^½."""
        return hypot(norm(self.dual) / 2, sqrt(norm(self.data_terms) * self.majorant))

    def with_lifting(self, majorant: float) -> float:
        """|||e₀ + e₁|||, from a bound of |||e₀|||: the two are orthogonal but for the skew part."""
        lifting = norm(self.lifting)
        return hypot(majorant, lifting, sqrt(2 * min(self.hall, 1) * majorant * lifting))

    @property
    def rounding(self) -> float:
        """The share of M that is due to rounding, which no refinement reduces."""
        return norm(self.terms["rounding"] + self.terms["data_rounding"] + self.norms.rounding)

    @property
    def upper(self) -> float:
        return self.with_lifting(self.majorant)

    @property
    def indicators(self) -> Floats:
        return np.hypot(self.dual + self.data_terms, self.lifting)

    def parts(self) -> dict[str, float]:
        low, high, rounding = self.norms.low, self.norms.high, self.norms.rounding
        cells = {"flux": low, "coefficient_quadrature": high - low - rounding} | self.terms
        cells |= {"data_rounding": cells["data_rounding"] + rounding, "dirichlet": self.lifting}
        return {name: norm(values) for name, values in cells.items()}


def measure_residual(
    data: ProvedData, v: Function, flux: Flux, terms: dict[str, Floats]
) -> Residual:
    """`terms` are those of the flux's `Balance`. v must meet any floating and periodic ties."""
    load, left_out = data.load(v.degree)
    field = Field.flux(flux) - Field.gradient(v, data.skew_sign) + load
    terms = terms | {"neumann": terms["neumann"] + left_out}
    dual = cell_norms(data, field)
    degree = max(v.degree, lagrange.degree_of(data.mesh.dimension, flux.vectors))
    lifting, hall = lifting_norms(data, v), float(data.ellipticity.hall.max())
    rounding = rounding_margin(data, v, degree, dual.high + sum(terms.values()) + lifting)
    # The lifting needs its own margin, since it joins the other terms by squares.
    lifting += rounding * (lifting > 0)
    terms = terms | {"rounding": rounding}
    return Residual(field, dual, terms, lifting, hall)


def energy_norm(
    data: ProvedData, v: Function, cells: Mask | bool = True, tolerance: float | None = None
) -> tuple[float, float, float]:
    """A lower bound, an estimate and an upper bound of |||v||| on these cells."""
    usual = 1e-6 if data.mesh.maps is None else 1e-4
    norms = cell_norms(data, Field.gradient(v, 0), tolerance or usual)
    margin = norm(rounding_margin(data, v, v.degree, 0) * cells)
    low, estimate, high = (norm(x * cells) for x in (norms.low, norms.estimate, norms.high))
    return max(low - margin, 0), estimate, high + margin


def carrying_margin(data: ProvedData, v: Function) -> float:
    """An allowance for what rounding changed of v when it was carried to this finer mesh.

    Its nodal values were rounded, and so were the new points unless they have remainders.
    """
    mesh, proof, values = data.mesh, data.ellipticity, v.on_cells()
    moved = np.abs(mesh.corners()).max(axis=(1, 2)) * np.abs(mesh.gradients).max(axis=(1, 2))
    doubts = np.abs(values).max(axis=1) + np.minimum(moved, 2.0**40) * np.ptp(values, axis=1)
    steepness = np.einsum("cij,cij->c", mesh.gradients, products(proof.centre, mesh.gradients))
    weights = _absorptions(data) + np.sqrt(steepness * mesh.volumes * proof.ceiling)
    return 4 * EPSILON * v.degree**2 * norm(doubts * weights)


def _absorptions(data: ProvedData) -> Floats:
    """A bound of |||1||| on each cell."""
    count, both = len(data.mesh.cells), (data.reaction, data.transfer)
    return np.sqrt(sum(sums(c.cells, c.ceiling * c.measures, count) for c in both))


def rounding_margin(data: ProvedData, v: Function, degree: int, size: Floats | float) -> Floats:
    """An allowance for rounding in norms of ∇v and of terms of this size: estimated, not proved.

    It grows with the sensitivity of A, and with each cell's aspect ratio in the metric of S.
    The size of v itself counts where c or α weigh it, and where adding a periodic rise rounds it.
    The radius of a rise costs the norm of hat functions of that height on the periodic sides.
    """
    mesh, proof = data.mesh, data.ellipticity
    sizes = np.broadcast_to(size, len(mesh.cells))
    weights = _absorptions(data)
    on_pair = np.zeros(len(mesh.points), dtype=bool)
    for pair in data.problem.pairs:
        on_pair[mesh.side_vertices(mesh.boundary[np.append(pair.facets, pair.partners)])] = True
    is_periodic = fold(np.logical_or, on_pair[mesh.cells])

    def work(block: slice) -> Floats:
        gradients, gradient, centre = mesh.gradients[block], v.gradient(block), proof.centre[block]
        steepness = np.einsum("cij,cij->c", gradients, products(centre, gradients))
        energy = (
            np.abs(np.einsum("cij,cij->c", gradient, products(centre, gradient)))
            / gradient.shape[2]
        )
        aspect = data.diameters[block] * np.sqrt(steepness * proof.floor[block])
        magnified = proof.sensitivity[block] + (1 + proof.hall[block]) * aspect
        scale = np.sqrt(mesh.volumes[block] * proof.ceiling[block])
        margin = magnified * (np.sqrt(energy) * scale + sizes[block])
        if not (data.problem.absorbs or data.problem.pairs):
            return margin
        slopes = np.sqrt(steepness) * scale * (1 + proof.hall[block]) * is_periodic[block]
        heights = np.abs(v.on_cells(block)).max(axis=1)
        heights += data.problem.rise_doubt / (8 * EPSILON) * is_periodic[block]
        return margin + heights * (weights[block] + slopes)

    width = mesh.dimension * lagrange.node_count(mesh.dimension, v.degree)
    return 16 * EPSILON * degree**2 * join_blocks(work, len(mesh.cells), width)
