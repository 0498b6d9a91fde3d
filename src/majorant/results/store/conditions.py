"""Floating contacts and periodic pairs, to and from arrays."""

from collections.abc import Mapping, Sequence

import numpy as np

from majorant.core.expressions.tree import Expression
from majorant.core.mesh import Mesh
from majorant.core.problem import FloatingContact, PeriodicPair, PosedProblem
from majorant.inputs.posing.ties import is_nonzero
from majorant.results.store.layout import indices, mask, typed
from majorant.results.store.quantities import stored_expression
from majorant.results.store.record import Record
from majorant.support.arrays import Array, Indices
from majorant.support.errors import InputError

# Above all that posing accepts, which is twice the rounding of coordinates with six digits.
LARGEST_MISMATCH = 1e-4


def pack_conditions(problem: PosedProblem, rows: Mapping[Expression, int]) -> dict[str, Array]:
    """Return the arrays of the contacts and pairs. `rows` places each expression in the table."""
    arrays: dict[str, Array] = {}
    for i, contact in enumerate(problem.contacts):
        arrays[f"contacts/{i}/members"] = contact.members
        arrays[f"contacts/{i}/current"] = np.array([rows[contact.current]])
    for i, pair in enumerate(problem.pairs):
        arrays[f"pairs/{i}/facets"] = pair.facets
        arrays[f"pairs/{i}/partners"] = pair.partners
        arrays[f"pairs/{i}/images"] = pair.images
        arrays[f"pairs/{i}/rise"] = np.array([rows[pair.rise]])
    return arrays


def unpack_contacts(
    record: Record, mesh: Mesh, nodes: Sequence[Expression]
) -> tuple[FloatingContact, ...]:
    """Read the floating contacts, each of which needs facets and a constant current."""
    contacts = []
    for i in range(typed(record.attributes["problem"]["contacts"], int)):
        members = mask(record, f"contacts/{i}/members", len(mesh.boundary))
        if not members.any():
            raise InputError(f"its floating contact {i} has no facets")
        current = stored_expression(record, f"contacts/{i}/current", nodes, 0)
        contacts.append(FloatingContact(members, current))
    return tuple(contacts)


def unpack_pairs(
    record: Record, mesh: Mesh, nodes: Sequence[Expression]
) -> tuple[PeriodicPair, ...]:
    """Read the periodic pairs, in each of which one shift must take facets to their partners."""
    pairs, count = [], len(mesh.boundary)
    for i in range(typed(record.attributes["problem"]["pairs"], int)):
        facets = indices(record, f"pairs/{i}/facets", count, None)
        partners = indices(record, f"pairs/{i}/partners", count, len(facets))
        images = indices(record, f"pairs/{i}/images", len(mesh.points), len(facets), mesh.dimension)
        if not len(facets):
            raise InputError(f"its periodic pair {i} has no facets")
        if (np.sort(images, axis=1) != mesh.side_vertices(mesh.boundary[partners])).any():
            raise InputError(f"the images of its periodic pair {i} are not the partners' vertices")
        shifts = mesh.points[images] - mesh.points[mesh.side_vertices(mesh.boundary[facets])]
        if np.ptp(shifts, axis=(0, 1)).max() > LARGEST_MISMATCH * np.abs(mesh.points).max():
            raise InputError(f"the sides of its periodic pair {i} do not match by a shift")
        rise = stored_expression(record, f"pairs/{i}/rise", nodes, 0)
        pairs.append(PeriodicPair(facets, partners, images, rise))
    return tuple(pairs)


def check_conditions(problem: PosedProblem) -> None:
    """Refuse a problem in which a facet has two conditions, or data that its kind cannot have."""
    tied: list[Indices] = [np.flatnonzero(contact.members) for contact in problem.contacts]
    tied += [side for pair in problem.pairs for side in (pair.facets, pair.partners)]
    uses = sum(np.bincount(facets, minlength=len(problem.is_dirichlet)) for facets in tied)
    has_transfer = is_nonzero(problem.transfer)
    if (uses + problem.is_dirichlet.astype(int) + has_transfer > 1).any():
        raise InputError("it gives a boundary facet two conditions")
    if (uses * is_nonzero(problem.boundary_data)).any():
        raise InputError("it has boundary data on a floating or periodic facet")
