"""The solution that a problem names, with warnings wherever it may not be the user's own."""

import numpy as np

from majorant.core.elements.function import Function
from majorant.core.mesh import Mesh
from majorant.core.problem import PosedProblem
from majorant.inputs.given_solutions.read import read_saved
from majorant.inputs.given_solutions.writers import degree_notes
from majorant.inputs.meshes.places import name_point
from majorant.inputs.posing.spots import Spots
from majorant.inputs.problem_file.messages import located
from majorant.inputs.problem_file.model import Problem
from majorant.support.errors import WARNING

# Weakly imposed or projected data are met more closely than this share of the solution's range.
PLAIN_MISMATCH = 0.1
OTHER_ORDER = "`order` is {}, but the given solution has degree {}."


def given_solution(problem: Problem, mesh: Mesh | None, notes: list[str]) -> Function:
    """Read the problem's `solution` onto `mesh`, or onto its own, and append remarks to `notes`."""
    assert problem.solution is not None
    path, mesh_file = problem.solution.file, problem.mesh.file if problem.mesh else None
    with located("solution"):
        saved = read_saved(path, problem.solution.field, mesh, mesh_file)
    v = saved.function
    notes += saved.notes
    is_stated = "order" in problem.model_fields_set and problem.order == saved.degree
    if not (is_stated or saved.is_own_degree):
        notes += degree_notes(path, v.mesh.dimension, saved.degree, saved.is_sampled)
    if problem.order not in (1, saved.degree):
        notes.append(OTHER_ORDER.format(problem.order, saved.degree))
    return v


def mismatch_warnings(problem: PosedProblem, v: Function) -> list[str]:
    """Return a warning if v is far from the Dirichlet data at every vertex of some facet.

    This finds a piece of a parallel run that nothing in its file gives away.
    """
    mesh, chosen = problem.mesh, problem.is_dirichlet
    vertices = mesh.side_vertices(mesh.boundary[chosen])
    data, cells = np.empty(vertices.shape), mesh.boundary[chosen] // (mesh.dimension + 1)
    for formula, facets in problem.boundary_data.take(chosen).groups():
        points = mesh.points[vertices[facets].ravel()].T
        spots = Spots(mesh, cells[facets].repeat(mesh.dimension), points)
        data[facets] = spots.values([formula])[0].reshape(-1, mesh.dimension)
    misses = np.nan_to_num(np.abs(v.values[vertices] - data), posinf=0).min(axis=1)
    is_far = misses > PLAIN_MISMATCH * np.ptp(v.values) + 1e-5 * np.abs(v.values).max()
    # A constant v is a first guess, and was not solved for any problem.
    if not is_far.any() or not np.ptp(v.values):
        return []
    place = name_point(mesh.points[vertices[misses.argmax()]].mean(axis=0))
    return [
        f"{WARNING}v misses the Dirichlet data on {np.count_nonzero(is_far):,} of "
        f"{len(is_far):,} facets, by {misses.max():.3g} near {place}. Check that `boundary` is "
        "what you solved with, and that the file holds the whole domain, not one piece of a "
        "parallel run, whose .pvd or .pvtu file you should give."
    ]
