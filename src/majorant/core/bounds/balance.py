"""How far a flux y is from balancing the source and the Neumann data, cell by cell."""

from dataclasses import dataclass

import numpy as np

from majorant.core.bounds.transport import transport_norms
from majorant.core.data_proofs.proved import ProvedData
from majorant.core.elements import lagrange
from majorant.core.mesh import Mesh
from majorant.support.arrays import Floats, Indices, apply, fold, products, squares, sums
from majorant.support.threads import join_block_tuples

# Diameter over Poincaré constant, rounded down: j₁,₁ on triangles (Laugesen and Siudeja, 2010)
# and π on any convex set (Payne and Weinberger, 1960; Bebendorf, 2003).
POINCARE_DIVISOR = {2: 3.8317059702, 3: 3.1415926535}


def poincare_constants(data: ProvedData) -> Floats:
    """‖φ − mean φ‖_K ≤ this × ‖∇φ‖_{S,K}."""
    return data.diameters / POINCARE_DIVISOR[data.mesh.dimension]


def normal_fluxes(mesh: Mesh, flux: Floats, cells: Indices | slice = slice(None)) -> Floats:
    """|F| y·n at the nodes of each side of these cells, (cells, d + 1, facet nodes)."""
    dimension, nodes = mesh.dimension, flux.shape[2]
    along = products(np.swapaxes(mesh.gradients[cells], 1, 2), flux[cells])
    on_facet = lagrange.facet_nodes(dimension, lagrange.degree_of(dimension, flux))
    picked = along.reshape(len(along), -1)[:, on_facet + nodes * np.arange(dimension + 1)[:, None]]
    return -dimension * mesh.volumes[cells, None, None] * picked


@dataclass(frozen=True, eq=False)
class Balance:
    """The defects of y. With ρ = f_h + div y, on each cell K:

    `divergence` = ‖ρ − mean ρ‖ and `cell_mass` = ∫ρ. For J = |F| × (half the normal jump, or the
    Neumann defect), `jumps` sums the root mean squares over K's sides, and `side_mass` the means.
    `neumann` sums those of what the projection of the Neumann data left out, and `side_doubt`
    bounds its means, of which `side_rounding` is the share of rounding.
    """

    data: ProvedData
    degree: int
    divergence: Floats
    cell_mass: Floats
    jumps: Floats
    side_mass: Floats
    neumann: Floats
    side_doubt: Floats
    side_rounding: Floats

    @property
    def masses(self) -> Floats:
        return self.cell_mass + self.side_mass

    @property
    def doubts(self) -> Floats:
        return self.data.source(self.degree).mean_error * self.data.mesh.volumes + self.side_doubt

    @property
    def trace(self) -> Floats:
        """The root mean square of φ − mean_K φ on a side is at most this × ‖∇φ‖_{S,K}."""
        mesh, poincare = self.data.mesh, poincare_constants(self.data)
        return np.sqrt(
            poincare * (poincare + 2 * self.data.diameters / mesh.dimension) / mesh.volumes
        )

    def terms(self) -> dict[str, Floats]:
        """η_K by cause: (f, φ) + (g, φ) − (y, ∇φ) ≤ Σ η_K ‖∇φ‖_{S,K}, by Proposition 3."""
        source, poincare, trace = (
            self.data.source(self.degree),
            poincare_constants(self.data),
            self.trace,
        )
        weight = poincare * np.sqrt(self.data.mesh.volumes)
        imbalance = transport_norms(self.data, self.masses, self.doubts)
        # Only a label: this share of the imbalance is put down to the rounding of the data.
        rounding = source.rounding @ self.data.mesh.volumes + self.side_rounding.sum()
        share = min(rounding / ((np.abs(self.masses) + self.doubts).sum() or 1), 1)
        inside, on_sides = weight * source.rounding, trace * self.side_rounding
        return {
            "oscillation": weight * source.oscillation,
            "source_quadrature": weight * source.unseen - inside,
            "neumann": trace * self.neumann - on_sides,
            "divergence": poincare * self.divergence,
            "jumps": trace * self.jumps,
            "imbalance": (1 - share) * imbalance,
            "data_rounding": inside + on_sides + share * imbalance,
        }


def measure_balance(data: ProvedData, flux: Floats) -> Balance:
    mesh, dimension, count = data.mesh, data.mesh.dimension, len(flux)
    nodal_degree = lagrange.degree_of(dimension, flux)
    degree = nodal_degree - 1
    source = data.source(degree).values
    slopes = np.hstack(list(lagrange.derivatives(dimension, nodal_degree)))

    def inside(block: slice) -> tuple[Floats, ...]:
        along = products(np.swapaxes(mesh.gradients[block, :, 1:], 1, 2), flux[block])
        defect = source[block] + apply(slopes, along.reshape(len(along), -1))
        mean, volumes = lagrange.mean(dimension, defect), mesh.volumes[block]
        spread = np.sqrt(lagrange.mean_square(dimension, defect - mean[:, None]) * volumes)
        return spread, mean * volumes, normal_fluxes(mesh, flux, block).reshape(-1, facet_nodes)

    facet_nodes = lagrange.node_count(dimension - 1, nodal_degree)
    divergence, cell_mass, outflow = join_block_tuples(inside, count, flux[0].size)

    sides, neumann = data.problem.neumann_sides, data.neumann(degree)
    areas = mesh.side_areas(sides)
    # Each boundary side gets the partner whose half jump is the defect of its condition.
    partners = mesh.twins.copy()
    partners[mesh.boundary] = len(outflow) + np.arange(len(mesh.boundary))
    beyond = -outflow[mesh.boundary]
    given = areas[:, None] * lagrange.elevate(dimension - 1, neumann.values, nodal_degree)
    beyond[~data.problem.is_dirichlet] = outflow[sides] - 2 * given
    outflow = np.concatenate([outflow, beyond])

    def across(block: slice) -> tuple[Floats, ...]:
        own = slice(block.start * (dimension + 1), block.stop * (dimension + 1))
        jump = (outflow[own] + outflow.take(partners[own], axis=0)) / -2
        size = np.sqrt(squares(apply(lagrange.mass_root(dimension - 1, nodal_degree), jump)))
        mean = lagrange.mean(dimension - 1, jump)
        return tuple(fold(np.add, x.reshape(-1, dimension + 1)) for x in (size, mean))

    jumps, side_mass = join_block_tuples(across, count, (dimension + 1) * facet_nodes)
    on_neumann = (
        sums(sides // (dimension + 1), areas * density, count)
        for density in (neumann.oscillation + neumann.unseen, neumann.mean_error, neumann.rounding)
    )
    return Balance(data, degree, divergence, cell_mass, jumps, side_mass, *on_neumann)
