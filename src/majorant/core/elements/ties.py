"""The nodes that floating contacts and periodic pairs tie together."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from majorant.core.elements import lagrange
from majorant.core.elements.function import Function, numbering, side_nodes
from majorant.core.problem import PeriodicPair, PosedProblem
from majorant.support.arrays import Floats, Indices, find_rows
from majorant.support.errors import InputError

# Rises that disagree round a loop by less than this share count as agreeing.
LOOP_TOLERANCE = 1e-14


def partner_nodes(pair: PeriodicPair, degree: int) -> Indices:
    """(facets, nodes): for each node of a facet, the place of its image among the partner's."""
    indices = lagrange.lattice(pair.images.shape[1] - 1, degree)
    turned = indices[:, np.argsort(pair.images, axis=1)].swapaxes(0, 1)
    return find_rows(indices, turned.reshape(-1, indices.shape[1])).reshape(len(turned), -1)


@dataclass(frozen=True, eq=False)
class Ties:
    """A function meets the conditions if each node has its leader's value plus its offset.

    A class of tied nodes is led by its last Dirichlet node, or else by its first node.
    """

    leaders: Indices
    offsets: Floats

    def imposed(self, values: Floats) -> Floats:
        return values[self.leaders] + self.offsets


def ties_of(problem: PosedProblem, degree: int) -> Ties:
    """Refuses conditions that no continuous function meets."""
    mesh, count = problem.mesh, int(numbering(problem.mesh, degree).max()) + 1
    if not problem.has_ties:
        return Ties(np.arange(count), np.zeros(count))
    nodes = side_nodes(mesh, degree, mesh.boundary)
    on_contacts = [np.unique(nodes[contact.members]) for contact in problem.contacts]
    links = [(np.full_like(own, own[0]), own, 0.0) for own in on_contacts]
    for pair in problem.pairs:
        images = np.take_along_axis(nodes[pair.partners], partner_nodes(pair, degree), axis=1)
        links.append((nodes[pair.facets].ravel(), images.ravel(), pair.rise.value))
    tails, heads = (np.concatenate([link[end] for link in links]) for end in (0, 1))
    rises = np.concatenate([np.full(len(own), rise) for own, _, rise in links])

    graph = coo_array((np.ones(len(tails)), (tails, heads)), shape=(count, count))
    classes, labels = connected_components(graph, directed=False)
    given = np.unique(nodes[problem.is_dirichlet])
    leaders = np.empty(classes, dtype=np.int64)
    leaders[labels[::-1]] = np.arange(count)[::-1]
    leaders[labels[given]] = given
    floating = labels[[own[0] for own in on_contacts]]
    if len(np.unique(floating)) < len(floating) or np.isin(floating, labels[given]).any():
        raise InputError(
            "a floating contact touches another one or a Dirichlet part, perhaps across periodic "
            "sides, so its current cannot be prescribed; put a Neumann part between them"
        )

    offsets = np.full(count, np.nan)
    offsets[leaders] = 0
    while np.isnan(offsets).any():
        for known, other, steps in ((tails, heads, rises), (heads, tails, -rises)):
            ready = np.isnan(offsets[other]) & ~np.isnan(offsets[known])
            offsets[other[ready]] = offsets[known[ready]] + steps[ready]
    if np.abs(offsets[heads] - offsets[tails] - rises).max() > LOOP_TOLERANCE * np.abs(rises).max():
        raise InputError(
            "the rises of the periodic sides contradict each other, or a floating contact that "
            "joins those sides, so u would jump and have infinite energy"
        )
    return Ties(leaders[labels], offsets)


def tied(problem: PosedProblem, v: Function) -> Function:
    """v with its values moved to meet the floating and periodic conditions; v itself if it does."""
    if not problem.has_ties:
        return v
    values = ties_of(problem, v.degree).imposed(v.values)
    return v if (values == v.values).all() else Function(v.mesh, v.degree, values)
