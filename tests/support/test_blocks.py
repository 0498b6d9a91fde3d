"""The shortcuts for large meshes give what plain NumPy gives."""

import numpy as np
import pytest

from majorant.support.arrays import products
from majorant.support.threads import BLOCK_NUMBERS, join_block_tuples, use_threads


@pytest.mark.parametrize("count", [0, 3, 700])
@pytest.mark.parametrize(("rows", "inner", "columns"), [(2, 2, 1), (4, 3, 10), (3, 3, 35)])
def test_products_of_stacks(count, rows, inner, columns):
    random = np.random.default_rng(1)
    left = random.normal(size=(count, inner, rows)).swapaxes(1, 2)
    right = random.normal(size=(count, inner, 2 * columns))[:, :, ::2]
    one = random.normal(size=(rows, inner))
    assert products(left, right) == pytest.approx(np.einsum("cij,cjk->cik", left, right))
    assert products(one, right) == pytest.approx(np.einsum("ij,cjk->cik", one, right))


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize("count", [0, 50, 1001])
def test_blocks_are_joined_in_order(count, threads):
    items = np.arange(count)

    def work(block):
        return items[block].repeat(3), np.outer(items[block], [0.5, 2])

    with use_threads(threads):
        joined = join_block_tuples(work, count, BLOCK_NUMBERS // 20)
    for found, expected in zip(joined, work(slice(None)), strict=True):
        np.testing.assert_array_equal(found, expected, strict=True)
