"""Refuse contacts that are shorted, and pieces on which u is undetermined."""

from collections.abc import Sequence

import numpy as np

from majorant.core.expressions.tree import ZERO, Expression
from majorant.core.problem import Piecewise, PosedProblem
from majorant.inputs.posing.facets import point_text
from majorant.support.arrays import Indices, Mask
from majorant.support.errors import InputError
from majorant.support.graphs import components


def is_nonzero(data: Piecewise[Expression]) -> Mask:
    """Return the mask of the items whose formula is not the constant 0."""
    return np.array([piece is not ZERO for piece in data.pieces])[data.index]


def check_pieces(problem: PosedProblem) -> None:
    """Refuse a mesh of several pieces unless the level of u is fixed on each.

    Cells joined only at a vertex or an edge are separate pieces: H¹ does not tie them.
    """
    mesh, width = problem.mesh, problem.mesh.dimension + 1
    if problem.is_dirichlet.all():
        return
    owners = mesh.boundary // width
    sides = np.flatnonzero(mesh.twins > np.arange(len(mesh.twins)))
    links: list[tuple[Indices, Indices]] = [(sides // width, mesh.twins[sides] // width)]
    links += [(owners[pair.facets], owners[pair.partners]) for pair in problem.pairs]
    links += [(owners[c.members][1:], owners[c.members][:-1]) for c in problem.contacts]
    piece_of = components(len(mesh.cells), *np.concatenate(links, axis=1))
    is_root = is_nonzero(problem.reaction)
    is_root[owners[problem.is_dirichlet | is_nonzero(problem.transfer)]] = True
    is_free = ~np.isin(piece_of, piece_of[is_root])
    if piece_of.any() and is_free.any():
        cell = int(is_free.argmax())
        raise InputError(
            f"boundary: the mesh has {piece_of.max() + 1} connected pieces, and the one with cell "
            f"{cell} at {point_text(mesh.points[mesh.cells[cell]].mean(axis=0))} has no Dirichlet "
            "or Robin part or reaction, so u is not unique there; give it one, or join the pieces"
        )


def check_contacts(problem: PosedProblem, names: Sequence[str]) -> None:
    """Refuse a floating contact that touches a Dirichlet part or another contact, by its name.

    The core refuses these too, and those that touch across periodic sides, but it knows no names.
    """
    if not problem.contacts:
        return
    mesh = problem.mesh
    vertices = mesh.side_vertices(mesh.boundary)
    labels = [*(f"the floating contact {name!r}" for name in names), "a Dirichlet part"]
    holders = np.full(len(mesh.points), -1)
    holders[vertices[problem.is_dirichlet]] = len(names)
    for number, contact in enumerate(problem.contacts):
        own = vertices[contact.members].ravel()
        if len(shared := own[holders[own] >= 0]):
            raise InputError(
                f"boundary.{names[number]}: this floating contact touches "
                f"{labels[holders[shared[0]]]} at {point_text(mesh.points[shared[0]])}, which "
                "shorts them; leave an insulated gap, or make them one part"
            )
        holders[own] = number
