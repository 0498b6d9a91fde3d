"""The error of v against a given exact solution, by adaptive quadrature: a check, not a bound."""

from dataclasses import replace
from functools import partial

import numpy as np

from majorant.core.data_proofs.material import Material, materials_of, symmetric
from majorant.core.data_proofs.projection import projector
from majorant.core.data_proofs.weights import Weight
from majorant.core.elements import lagrange, maps
from majorant.core.elements.function import Function, numbering, side_nodes
from majorant.core.elements.quadrature import quadrature
from majorant.core.expressions.derivative import gradient
from majorant.core.expressions.tree import Expression
from majorant.core.intervals.enclose import enclose, sample
from majorant.core.intervals.subdivision import Pieces, lowest_sufficient, subdivide
from majorant.core.mesh import geometry
from majorant.core.problem import Piecewise, PosedProblem
from majorant.support.arrays import Floats, apply, squares, sums

# Of the squared error. Intervals steer the splitting, so that no narrow feature is missed.
TOLERANCE = 1e-6


def cell_errors(problem: PosedProblem, v: Function, tolerance: float = TOLERANCE) -> Floats:
    """|||u − v||| on each cell, for u = `problem.exact`, within `tolerance` of its square."""
    assert problem.exact is not None
    mesh, result = problem.mesh, np.zeros(len(problem.mesh.cells))
    for material, region in materials_of(mesh, problem.coefficient).groups():
        exact: Piecewise[Expression] = problem.exact.take(region)
        for u, members in exact.groups():
            whole = replace(Pieces.of_cells(mesh, region[members]), owner=region[members])
            measure = partial(_measure, material, u, v, tolerance)
            fits = range(v.degree + 1, v.degree + 11 - 2 * mesh.dimension)
            fit = lowest_sufficient(fits, whole, partial(partial, measure))
            pieces, (values,) = subdivide(
                whole, partial(measure, fit), 4 * (fit + 1) ** mesh.dimension
            )
            result += np.bincount(pieces.owner, values, len(result))
    for on_boundary in (False, True) if problem.absorbs else ():
        weight = Weight(problem, on_boundary, TOLERANCE)
        nodes = (
            side_nodes(mesh, v.degree, mesh.boundary[weight.members])
            if on_boundary
            else numbering(mesh, v.degree)[weight.members]
        )
        if len(weight):
            found = _weighted(weight, problem.exact.take(weight.cells), v.values[nodes])
            result += sums(weight.cells, found, len(result))
    return np.sqrt(result)


def _weighted(weight: Weight, exact: Piecewise[Expression], nodal: Floats) -> Floats:
    """∫ c(u − v)² on each member of the weight."""
    dimension, degree = weight.dimension, lagrange.degree_of(weight.dimension, nodal)
    fit, result = degree + 9 - 2 * dimension, np.zeros(len(weight))
    points, weights = quadrature(dimension, 2 * fit)

    def measure(c: Expression, u: Expression, pieces: Pieces) -> tuple[Floats, ...]:
        factor, given = sample([c, u], pieces, points)
        own = pieces.restrict(nodal[pieces.owner, None])[:, 0]
        gaps = (given - apply(lagrange.basis(degree, points), own)) ** 2
        shares = weight.measures[pieces.owner] * pieces.fraction
        values = shares * ((factor * gaps) @ weights)
        of_c, of_u = (g.defect(fit) - g.rounding for g in enclose([c, u], pieces, fit + 1))
        scale = shares * (factor @ weights)
        slack = scale * of_u**2 + 0.01 * shares * of_c * (gaps @ weights)
        return slack, TOLERANCE * values + 1e-26 * scale * (given**2 @ weights), values

    for c, members in weight.formulas.groups():
        for u, chosen in exact.take(members).groups():
            whole = weight.whole[members[chosen]]
            pieces, (values,) = subdivide(whole, partial(measure, c, u), 4 * len(weights))
            result += sums(pieces.owner, values, len(result))
    return result


def _measure(
    material: Material, u: Expression, v: Function, tolerance: float, fit: int, pieces: Pieces
) -> tuple[Floats, ...]:
    points, weights = quadrature(pieces.dimension, 2 * fit)
    nodal = pieces.restrict(v.gradient(pieces.owner)).swapaxes(0, 1)
    slopes = apply(lagrange.basis(v.degree - 1, points), nodal)
    density: Floats | float = 1.0
    if pieces.are_curved:
        adjugates, density = maps.adjugates(
            maps.derivatives(v.mesh, pieces.owner, points @ pieces.inside)
        )
        slopes = np.einsum("jipq,jpq->ipq", adjugates / density, slopes)
    gap = np.array(sample(gradient(u, pieces.dimension), pieces, points)) - slopes
    matrices = (
        material.at(pieces, points) if material.atoms else material.constant[:, :, None, None]
    )
    volumes = v.mesh.volumes[pieces.owner] * pieces.fraction
    values = volumes * (density * ((matrices * gap).sum(axis=1) * gap).sum(axis=0) @ weights)

    exact, *atoms = enclose([u, *material.atoms], pieces, fit + 2)
    size = np.abs(symmetric(matrices.mean(axis=3).transpose(2, 0, 1))).max(axis=(1, 2))
    reducible = np.maximum(exact.defect(fit + 1) - exact.rounding, 0)
    missed = squares(geometry(pieces.corners)[1]) * reducible**2
    # Where Taylor's terms grow slowly no feature hides between the samples, and they know better.
    fitted = apply(lagrange.basis(fit, points) @ projector(pieces.dimension, fit, 2 * fit), gap)
    seen = ((gap - fitted) ** 2).sum(axis=0) @ weights
    before_last, last = exact.padded()[-2:]
    slack = volumes * size * np.where(last < 3 * before_last, np.fmin(10 * seen, missed), missed)
    for atom, matrix in zip(atoms, material.matrices, strict=True):
        slack += values * (atom.defect(fit) * np.abs(symmetric(matrix)).max() / size) ** 2
    floor = 1e-24 * volumes * size * (slopes**2).sum(axis=0).mean(axis=1)
    return slack, tolerance * values + floor, values
