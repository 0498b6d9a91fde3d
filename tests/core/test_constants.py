"""The constants, against eigenvalues that are known or computed here."""

from itertools import product
from math import pi, sqrt

import numpy as np
import pytest
from by_hand import bounds, ends, fed, flux, function, proved, reference
from scipy.linalg import eigh

from majorant import Problem
from majorant.core.bounds.evaluate import prove_data
from majorant.core.bounds.friedrichs import friedrichs_constant
from majorant.core.bounds.transport import transport_norms, trees
from majorant.core.mesh import Mesh
from majorant.inputs.posing.pose import pose


def rayleigh_constants(corners, matrix):
    """The best Poincaré and trace constants among polynomials of degree 5 on one simplex."""
    d = len(matrix)
    powers = np.array([p for p in product(range(6), repeat=d) if 0 < sum(p) <= 5])

    def basis(points):
        return np.prod((points[:, None, 1:] - 0.25) ** powers, axis=2)

    points, weights = reference.rule(d, 7)
    slopes = np.stack([basis(points + 1e-30j * step).imag * 1e30 for step in np.eye(d + 1)[1:]], -1)
    slopes = slopes @ np.linalg.inv(corners[1:] - corners[0]).T
    stiffness = np.einsum("p,pai,pbi->ab", weights, slopes @ matrix, slopes)

    def constant(places, shares):
        values = basis(places) - weights @ basis(points)
        return sqrt(eigh(values.T * shares @ values, stiffness, eigvals_only=True)[-1])

    facet, shares = reference.rule(d - 1, 7)
    trace = max(constant(np.insert(facet, i, 0, axis=1), shares) for i in range(d + 1))
    return constant(points, weights), trace / sqrt(reference.measures(corners[None])[0])


@pytest.mark.parametrize("dimension", [2, 3])
def test_poincare_and_trace_constants_hold_and_are_nearly_attained(dimension):
    rng, ratios = np.random.default_rng(dimension), []
    for trial in range(12):
        corners = rng.normal(size=(dimension + 1, dimension))
        # Needles come closest to the constants.
        corners[0] *= 30 ** (trial % 2)
        root = rng.normal(size=(dimension, dimension))
        matrix = root @ root.T + 0.01 * np.eye(dimension)
        mesh = Mesh(corners, np.arange(dimension + 1)[None])
        problem = Problem(mesh={"shape": "square", "n": 1}, coefficient=matrix.tolist())
        data = prove_data(pose(problem, mesh), "sharp")
        ours = data.poincare[0], data.trace[0]
        ratios.append(np.divide(rayleigh_constants(corners, matrix), ours))
    poincare, trace = np.max(ratios, axis=0)
    assert {2: 0.98, 3: 0.65}[dimension] < poincare <= 1
    assert 0.4 < trace <= 1


@pytest.mark.parametrize(
    ("keys", "eigenvalue", "loss"),
    [
        ({}, 2 * pi**2, 1 + 1e-12),
        ({"coefficient": [[4, 7], [-7, 4]]}, 8 * pi**2, 1 + 1e-12),
        ({"shape": "cube"}, 3 * pi**2, 1 + 1e-12),
        ({"shape": "lshape"}, 9.63972384402, 1.4),
        ({"boundary": ends()}, pi**2, 6),
        ({"boundary": fed(0)}, pi**2 / 4, 6),
        ({"boundary": fed(0), "coefficient": [[1e-6, 0], [0, 1]]}, 1e-6 * pi**2 / 4, 6),
        ({"boundary": fed(0), "shape": "cube"}, pi**2 / 4, 12),
    ],
)
def test_friedrichs_constant(keys, eigenvalue, loss):
    assert 1 - 1e-12 <= friedrichs_constant(proved(4, **keys)) * sqrt(eigenvalue) <= loss


def test_the_papers_bound_uses_the_least_eigenvalue_of_the_symmetric_part():
    """Example 1's matrix has the eigenvalue 2, but its symmetric part has 2.5 − √½."""
    upper = bounds(proved(coefficient=[[2, 1], [0, 3]], source=1), "paper").upper
    assert upper == pytest.approx(1 / (pi * sqrt(2 * (2.5 - sqrt(0.5)))), rel=1e-9)


def test_sums_along_the_tree_agree_with_walking_it():
    (tree,) = trees(proved(5, "lshape", boundary=fed(0)))
    values = np.random.default_rng(0).normal(size=tree.count)
    upstream, downstream = np.zeros((2, tree.count))
    for start in range(tree.count):
        cell = start
        while cell < tree.count:
            upstream[cell] += values[start]
            downstream[start] += values[cell]
            cell = tree.parents[cell]
    assert tree.upstream(values) == pytest.approx(upstream)
    assert tree.downstream(values) == pytest.approx(downstream)


def test_transport_bounds_the_field_that_it_stands_for():
    """A mass is cancelled two cells on, so that one cell passes it and one only takes it in."""
    data = proved(3, boundary=fed(0))
    (tree,), mesh = trees(data), data.mesh
    start = int(mesh.corners()[:, :, 0].sum(axis=1).argmax())
    path = [start, tree.parents[start], tree.parents[tree.parents[start]]]
    masses = np.bincount([path[0], path[2]], [1, -1], tree.count)
    found = transport_norms(data, masses, 0 * masses)
    points, weights = reference.rule(2, 3)
    for place, cell in enumerate(path):
        field = 0
        for other, sign in [(place + 1, 1), (place - 1, -1)]:
            if 0 <= other < 3:
                (apex,) = np.setdiff1d(mesh.cells[cell], mesh.cells[path[other]])
                field += sign * (points @ mesh.corners()[cell] - mesh.points[apex]) * 9
        assert found[cell] >= sqrt((field**2).sum(axis=1) @ weights / 18) > 0


def test_the_tree_constant_of_two_triangles():
    """h² = 2 and w² = 1; the far cell has the volume ½ upstream, and the near one 1."""
    expected = sqrt(2 / 3.8317059702**2 + 3 * ((1 + 1) / 2 + 1))
    assert friedrichs_constant(proved(boundary=fed(0))) == pytest.approx(expected)


def test_a_shift_of_v_costs_nothing():
    data = proved(4, boundary=ends(0, 1))
    assert bounds(data, v=function(data, "x + 8"), y=flux(data, 1)).upper < 1e-12
