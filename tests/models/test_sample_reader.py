"""The same shuffles give the same results, however an array holds them."""

import numpy as np
import pandas as pd
import pytest

import prngaudit

ORDERS = np.random.default_rng(1).permuted(np.tile(np.arange(4), (600, 1)), axis=1)


@pytest.mark.parametrize(
    "held", [ORDERS.ravel(), ORDERS.reshape(-1, 1), ORDERS.reshape(-1, 8), pd.DataFrame(ORDERS.ravel())]
)
def test_rows_may_be_flat_joined_or_in_one_column(held):
    expected, found = (prngaudit.sampler(one, dist="permutation:n=4", only="orders") for one in (ORDERS, held))
    assert (found.verdict, found.results) == ("pass", expected.results)
