"""How far a flux is from balancing the source and the boundary data, cell by cell."""

from dataclasses import dataclass

import numpy as np

from majorant.core.bounds.transport import transport_norms
from majorant.core.data_proofs.projection import Projection
from majorant.core.data_proofs.proved import ProvedData
from majorant.core.elements import lagrange
from majorant.core.elements.fields import Flux
from majorant.core.elements.ties import partner_nodes
from majorant.core.mesh import Mesh
from majorant.support.arrays import EPSILON, Floats, Indices, apply, fold, products, sums
from majorant.support.threads import join_block_tuples


def normal_fluxes(mesh: Mesh, flux: Floats, cells: Indices | slice = slice(None)) -> Floats:
    """|F| y·n at the nodes of each side of these cells, (cells, d + 1, facet nodes)."""
    dimension, nodes = mesh.dimension, flux.shape[2]
    along = products(np.swapaxes(mesh.gradients[cells], 1, 2), flux[cells])
    on_facet = lagrange.facet_nodes(dimension, lagrange.degree_of(dimension, flux))
    flat = along.reshape(len(along), (dimension + 1) * nodes)
    picked = flat[:, on_facet + nodes * np.arange(dimension + 1)[:, None]]
    return -dimension * mesh.volumes[cells, None, None] * picked


@dataclass(frozen=True, eq=False)
class Balance:
    """The defects of a flux. `source` is f − cp; with ρ = its projection + div y, on each cell K:

    `divergence` = ‖ρ − mean ρ‖ and `cell_mass` = ∫ρ. `side_terms` are the shares of η_K that the
    sides of K cause. `side_mass` holds their defects' integrals on each cell and then on each
    floating contact, within `side_doubt`, of which `side_rounding` in all is due to rounding.
    """

    data: ProvedData
    source: Projection
    divergence: Floats
    cell_mass: Floats
    side_terms: dict[str, Floats]
    side_mass: Floats
    side_doubt: Floats
    side_rounding: float

    @property
    def masses(self) -> Floats:
        return self.side_mass + np.pad(self.cell_mass, (0, len(self.data.problem.contacts)))

    @property
    def doubts(self) -> Floats:
        inside = self.source.mean_error * self.data.mesh.volumes
        return self.side_doubt + np.pad(inside, (0, len(self.data.problem.contacts)))

    def terms(self) -> dict[str, Floats]:
        """η_K by cause, which bound the defects' work on φ by Σ η_K |||φ|||_K (Proposition 3)."""
        source, poincare, volumes = self.source, self.data.poincare, self.data.mesh.volumes
        weight = poincare * np.sqrt(volumes)
        imbalance = transport_norms(self.data, self.masses, self.doubts)
        # Only a label: this share of the imbalance is put down to the rounding of the data.
        rounding = float(source.rounding @ volumes) + self.side_rounding
        share = min(rounding / ((np.abs(self.masses) + self.doubts).sum() or 1), 1)
        inside = weight * source.rounding
        return {
            "oscillation": weight * source.oscillation,
            "source_quadrature": weight * source.unseen - inside,
            "neumann": self.side_terms["neumann"],
            "divergence": poincare * self.divergence,
            "jumps": self.side_terms["jumps"],
            "imbalance": (1 - share) * imbalance,
            "data_rounding": inside + self.side_terms["data_rounding"] + share * imbalance,
        }


def measure_balance(data: ProvedData, flux: Flux) -> Balance:
    mesh, dimension, y = data.mesh, data.mesh.dimension, flux.vectors
    count, degree, sides = len(y), lagrange.degree_of(dimension, y), dimension + 1
    source = data.net_source(flux, degree - 1)
    slopes = np.hstack(list(lagrange.derivatives(dimension, degree)))
    facet_nodes = lagrange.node_count(dimension - 1, degree)

    def inside(block: slice) -> tuple[Floats, ...]:
        along = products(np.swapaxes(mesh.gradients[block, :, 1:], 1, 2), y[block])
        defect = source.values[block] + apply(slopes, along.reshape(len(along), -1))
        mean, volumes = lagrange.mean(dimension, defect), mesh.volumes[block]
        spread = np.sqrt(lagrange.mean_square(dimension, defect - mean[:, None]) * volumes)
        return spread, mean * volumes, normal_fluxes(mesh, y, block).reshape(-1, facet_nodes)

    divergence, cell_mass, outflow = join_block_tuples(inside, count, y[0].size)

    def across(block: slice) -> tuple[Floats, ...]:
        """Each side of an inner facet takes half its jump."""
        own = slice(block.start * sides, block.stop * sides)
        twins = mesh.twins[own]
        jump = (outflow[own] + outflow.take(twins, axis=0)) * np.where(twins < 0, 0, -0.5)[:, None]
        size = np.sqrt(lagrange.mean_square(dimension - 1, jump))
        mean = lagrange.mean(dimension - 1, jump)
        return tuple(fold(np.add, x.reshape(-1, sides)) for x in (size, mean))

    jumps, side_mass = join_block_tuples(across, count, sides * facet_nodes)

    g, areas, cells = (
        data.net_neumann(flux, degree - 1),
        mesh.boundary_areas,
        mesh.boundary // sides,
    )
    given = areas[:, None] * lagrange.elevate(dimension - 1, g.values, degree)
    defect, contact_mass = _boundary_defects(data, given - outflow[mesh.boundary])
    # Where α is large it pays for a facet's defect at once, and no mass is left to carry.
    weights, is_carried, alpha = data.trace[cells], np.ones(len(cells)), data.transfer
    saving = weights[alpha.members] * np.sqrt(alpha.floor * alpha.measures)
    weights[alpha.members] /= np.maximum(saving, 1)
    is_carried[alpha.members] = saving <= 1

    def total(values: Floats) -> Floats:
        return sums(cells, values, count)

    sizes = np.sqrt(lagrange.mean_square(dimension - 1, defect))
    terms = {
        "neumann": total(weights * areas * (g.oscillation + g.unseen - g.rounding)),
        "jumps": data.trace * jumps + total(weights * sizes),
        "data_rounding": total(weights * areas * g.rounding),
    }
    side_mass += total(is_carried * lagrange.mean(dimension - 1, defect))
    doubt, rounding = (total(is_carried * areas * x) for x in (g.mean_error, g.rounding))
    if data.problem.absorbs:
        # A weak c or α magnifies the rounding of the masses beyond the usual margin.
        lost = 4 * EPSILON * np.abs(outflow).reshape(count, -1).max(axis=1) * degree * sides
        doubt, rounding = doubt + lost, rounding + lost
    radii = [contact.current.number.radius for contact in data.problem.contacts]
    masses, doubts = np.append(side_mass, contact_mass), np.append(doubt, radii)
    return Balance(data, source, divergence, cell_mass, terms, masses, doubts, rounding.sum())


def _boundary_defects(data: ProvedData, defect: Floats) -> tuple[Floats, list[float]]:
    """From |F|(g − αq − y·n), what test functions see of it, and the contacts' masses."""
    problem, dimension = data.problem, data.mesh.dimension - 1
    defect[problem.is_dirichlet] = 0
    for pair in problem.pairs:
        images = pair.partners[:, None], partner_nodes(pair, lagrange.degree_of(dimension, defect))
        defect[pair.facets] = defect[images] = (defect[pair.facets] + defect[images]) / 2
    masses = []
    for contact in problem.contacts:
        masses.append(
            contact.current.value + lagrange.mean(dimension, defect[contact.members]).sum()
        )
        defect[contact.members] = 0
    return defect, masses
