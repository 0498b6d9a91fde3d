"""Refuse conditions that contradict each other where they meet, or that leave u undetermined."""

from collections.abc import Sequence

import numpy as np

from majorant.core.elements.quadrature import locate
from majorant.core.expressions.evaluate import evaluate
from majorant.core.expressions.tree import ZERO, Expression
from majorant.core.problem import Piecewise, PosedProblem
from majorant.inputs.posing.facets import point_text
from majorant.inputs.posing.manufactured import generic_points
from majorant.support.arrays import Floats, Indices, Mask
from majorant.support.errors import InputError
from majorant.support.graphs import components

# Dirichlet data are only sampled here, to name a plain mistake. The core proves their continuity.
PLAIN_MISTAKE = 1e-3
MEAN_ZERO = "No Dirichlet, Robin or reaction term fixes the level of u, so u has the mean zero."


def is_nonzero(data: Piecewise[Expression]) -> Mask:
    """Return the mask of the items whose formula is not the constant 0."""
    return np.array([piece is not ZERO for piece in data.pieces])[data.index]


def level_notes(problem: PosedProblem) -> list[str]:
    """Refuse a problem that leaves more than one constant free, and remark on one that is free.

    Cells joined only at a vertex or an edge are separate pieces: H¹ does not tie them.
    """
    mesh, width = problem.mesh, problem.mesh.dimension + 1
    if problem.is_dirichlet.all():
        return []
    owners = mesh.boundary // width
    sides = np.flatnonzero(mesh.twins > np.arange(len(mesh.twins)))
    links: list[tuple[Indices, Indices]] = [(sides // width, mesh.twins[sides] // width)]
    links += [(owners[pair.facets], owners[pair.partners]) for pair in problem.pairs]
    links += [(owners[c.members][1:], owners[c.members][:-1]) for c in problem.contacts]
    piece_of = components(len(mesh.cells), *np.concatenate(links, axis=1))
    is_root = is_nonzero(problem.reaction)
    is_root[owners[problem.is_dirichlet | is_nonzero(problem.transfer)]] = True
    if not (is_root.any() or piece_of.any()):
        return [MEAN_ZERO]
    if (is_free := ~np.isin(piece_of, piece_of[is_root])).any():
        cell = int(is_free.argmax())
        raise InputError(
            f"boundary: the mesh has {piece_of.max() + 1} connected pieces, and the one with cell "
            f"{cell} at {point_text(mesh.points[mesh.cells[cell]].mean(axis=0))} has no Dirichlet "
            "or Robin part or reaction, so u is not unique there; give it one, or join the pieces"
        )
    return []


def check_ties(problem: PosedProblem, contact_names: Sequence[str]) -> None:
    """Refuse contacts that touch a fixed part or each other, and rises that no u can have."""
    if not (problem.contacts or problem.pairs):
        return
    mesh = problem.mesh
    vertices = mesh.side_vertices(mesh.boundary)
    starts, ends, rises = _links(problem, vertices)
    classes = components(len(mesh.points), starts, ends)
    holder = np.full(len(mesh.points), -1)
    holder[classes[vertices[problem.is_dirichlet]]] = len(contact_names)
    labels = [*(f"the floating contact {name!r}" for name in contact_names), "a Dirichlet part"]
    for number, contact in enumerate(problem.contacts):
        own = vertices[contact.members].ravel()
        if (other := holder[classes[own[0]]]) >= 0:
            masks = [*(each.members for each in problem.contacts), problem.is_dirichlet]
            shared = np.intersect1d(own, vertices[masks[other]])
            place = f"at {point_text(mesh.points[shared[0]])}" if len(shared) else "periodically"
            raise InputError(
                f"boundary.{contact_names[number]}: this floating contact touches {labels[other]} "
                f"{place}, which shorts them; leave an insulated gap, or make them one part"
            )
        holder[classes[own[0]]] = number
    offsets = _offsets(classes, starts, ends, rises)
    size = np.abs(rises).max()
    if (wrong := np.abs(offsets[ends] - offsets[starts] - rises) > 1e-14 * size).any():
        raise InputError(
            "boundary: the periodic rises contradict each other, or a floating contact that "
            f"touches both sides, at {point_text(mesh.points[ends[wrong.argmax()]])}; "
            "round every loop of tied points they must add up to 0"
        )
    if problem.pairs and problem.is_dirichlet.any():
        _check_dirichlet(problem, vertices, classes, offsets, size)


def _links(problem: PosedProblem, vertices: Indices) -> tuple[Indices, Indices, Floats]:
    """Pairs of vertices at which u is tied, and how much higher it is at the second."""
    starts, ends, rises = [], [], []
    for pair in problem.pairs:
        starts.append(vertices[pair.facets].ravel())
        ends.append(pair.images.ravel())
        rises.append(np.full(pair.images.size, pair.rise.value))
    for contact in problem.contacts:
        ends.append(np.unique(vertices[contact.members]))
        starts.append(np.full_like(ends[-1], ends[-1][0]))
        rises.append(np.zeros(len(ends[-1])))
    return np.concatenate(starts), np.concatenate(ends), np.concatenate(rises)


def _offsets(classes: Indices, starts: Indices, ends: Indices, rises: Floats) -> Floats:
    """u at each vertex less u at the first of its class, along some path of links."""
    offsets = np.full(len(classes), np.nan)
    offsets[np.unique(classes, return_index=True)[1]] = 0
    starts, ends, rises = np.r_[starts, ends], np.r_[ends, starts], np.r_[rises, -rises]
    while (is_next := np.isnan(offsets[ends]) & ~np.isnan(offsets[starts])).any():
        offsets[ends[is_next]] = offsets[starts[is_next]] + rises[is_next]
    return offsets


def _check_dirichlet(
    problem: PosedProblem, vertices: Indices, classes: Indices, offsets: Floats, size: float
) -> None:
    mesh, vertices = problem.mesh, vertices[problem.is_dirichlet]
    samples = np.concatenate([np.eye(mesh.dimension), generic_points(mesh.dimension)])
    points = locate(mesh.points[vertices], samples)
    values = np.empty(points.shape[1:])
    for g, facets in problem.boundary_data.take(problem.is_dirichlet).groups():
        values[facets] = evaluate(g, points[:, facets])
    values[~np.isfinite(values)] = np.nan
    levels = values[:, : mesh.dimension] - offsets[vertices]
    lowest = np.full(len(classes), np.inf)
    np.fmin.at(lowest, classes[vertices], levels)
    excess = (levels - lowest[classes[vertices]]) * (np.bincount(classes)[classes[vertices]] > 1)
    if (wrong := excess > PLAIN_MISTAKE * np.nanmax(np.abs(values), initial=size)).any():
        raise InputError(
            f"boundary: at {point_text(mesh.points[vertices[wrong][0]])} the Dirichlet data miss "
            f"the value that the periodic condition gives by {excess[wrong][0]:.3g}, so no "
            "solution has finite energy; make the data repeat with the same `rise`"
        )
