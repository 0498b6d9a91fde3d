"""The rules are exact, with positive weights and interior points, as the proofs assume."""

from math import factorial, prod

import numpy as np
import pytest

from majorant.core.elements.quadrature import quadrature


@pytest.mark.parametrize("dimension", [1, 2, 3])
@pytest.mark.parametrize("degree", [0, 1, 2, 5, 12, 31, 60])
def test_barycentric_monomials(dimension, degree):
    points, weights = quadrature(dimension, degree)
    assert points.min() > 0 and weights.min() > 0
    random = np.random.default_rng(degree)
    for _ in range(30):
        shares = random.dirichlet(np.ones(dimension + 1))
        powers = random.multinomial(random.choice([degree, degree // 2]), shares).tolist()
        mean = prod(map(factorial, [dimension, *powers])) / factorial(dimension + sum(powers))
        assert weights @ (points**powers).prod(axis=1) == pytest.approx(mean, rel=5e-14, abs=0)
