"""Polynomials that are given at other points than the evenly spaced nodes of their degree."""

from itertools import permutations

import numpy as np

from majorant.core.elements import lagrange
from majorant.inputs.meshes.precision import rounding
from majorant.support.arrays import Floats, Indices, Mask, apply

# Gauss–Lobatto nodes of degree 5 give less than 10.
_WORST_CONDITION = 100


def common_nodes(coordinates: Floats, degree: int, slack: Floats) -> tuple[Floats, Indices] | None:
    """Return the one set of nodes that all cells have, and each given node's number in it.

    `coordinates` (cells, nodes, d + 1) are barycentric, and each cell's are right to its `slack`.
    The result is None unless the set is symmetric and belongs to a continuous element, which the
    nodes of curved cells are not.
    """
    from scipy.spatial import KDTree

    if not (np.abs(coordinates) < 2).all():
        return None
    count, width = coordinates.shape[1:]
    tree = KDTree(coordinates[slack.argmin()])
    numbers = tree.query(coordinates)[1]
    if (np.sort(numbers, axis=1) != np.arange(count)).any():
        return None
    weights = np.broadcast_to(slack[:, None] ** -2, numbers.shape).ravel()
    totals = [np.bincount(numbers.ravel(), weights * x) for x in coordinates.reshape(-1, width).T]
    nodes: Floats = np.column_stack(totals)
    nodes /= nodes.sum(axis=1, keepdims=True)
    # Exactly symmetric nodes make neighbours agree on their facet, whatever the file's rounding.
    turns = [list(turn) for turn in permutations(range(width))]
    images = [nodes[tree.query(nodes[:, turn])[1]][:, np.argsort(turn)] for turn in turns]
    nodes = np.mean(images, axis=0)
    nodes[nodes < 0.01] = 0
    nodes /= nodes.sum(axis=1, keepdims=True)
    are_met = (np.abs(nodes[numbers] - coordinates).max(axis=(1, 2)) <= slack).all()
    if not are_met or ((nodes == 0).sum(axis=0) != lagrange.node_count(width - 2, degree)).any():
        return None
    is_stable = np.linalg.cond(lagrange.basis(degree, nodes)) < _WORST_CONDITION
    return (nodes, numbers) if is_stable else None


def evenly_spaced(degree: int, nodes: Floats, values: Floats) -> Floats:
    """Return the values at `lagrange.nodes` of the polynomials with these values at `nodes`."""
    return apply(np.linalg.inv(lagrange.basis(degree, nodes)), values)


def lowest_degree(dimension: int, cuts: int, values: Floats, highest: int) -> Floats | None:
    """Return the polynomials of the lowest degree that meet samples to within their rounding.

    `values` (cells, samples) belong to the nodes of degree `cuts`. The result has the values at
    the nodes of its own degree, and is None if no degree up to `highest` fits.
    """
    errors, digits = np.abs(values).max(axis=1), rounding(values)
    if digits > 2.0**-23:
        # Text is rounded in its last digit, whatever its first.
        errors = 10 ** np.floor(np.log10(errors + 1e-300))
    errors = errors * digits / 2 + 1e-13 * np.abs(values).max()
    samples = lagrange.nodes(dimension, cuts)
    for degree in range(1, min(cuts - 1, highest) + 1):
        basis = lagrange.basis(degree, samples)
        fit = _fit(basis, samples > 0, lagrange.lattice(dimension, degree) > 0)
        fitted, growth = apply(fit, values), 1 + np.abs(basis @ fit).sum(axis=1).max()
        if (np.abs(apply(basis, fitted) - values).max(axis=1) <= growth * errors).all():
            return fitted
    return values if cuts <= highest else None


def _fit(basis: Floats, samples: Mask, nodes: Mask) -> Floats:
    """Return the matrix that takes samples to nodal values, by least squares.

    `samples` and `nodes` tell which vertices span each point's edge, face or cell. Each of those is
    fitted to its own samples, vertices first, so that neighbours agree where they meet.
    """
    matrix = np.zeros(basis.T.shape)
    for span in sorted(np.unique(nodes, axis=0), key=np.count_nonzero):
        rows, columns = (samples == span).all(axis=1), (nodes == span).all(axis=1)
        remainder = -basis[rows] @ matrix
        remainder[:, rows] += np.eye(int(rows.sum()))
        matrix[columns] = np.linalg.pinv(basis[rows][:, columns]) @ remainder
    return matrix
