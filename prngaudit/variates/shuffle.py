"""The Fisher-Yates shuffle (Knuth, TAOCP 3.4.2, Algorithm P)."""

import numpy as np

from prngaudit.core.jit import kernel
from prngaudit.variates.base import Aim, Floats, Places, Transform, Variate
from prngaudit.variates.parameters import whole

_LONGEST = 10**7


def permutation(n: str) -> Variate:
    length = whole(n, "n", 2, _LONGEST)

    def shuffled(rows: Floats) -> Places:
        orders = np.empty((len(rows), length), np.int64)
        _shuffle(rows, orders)
        return orders

    variate = Transform(Aim(f"permutation:n={length}", lambda: None), shuffled, cost=length - 1, per_draw=length)
    variate.row_length = length
    return variate


@kernel
def _shuffle(uniforms: Floats, orders: Places) -> None:
    length = orders.shape[1]
    for row in range(len(orders)):
        for place in range(length):
            orders[row, place] = place
        for step in range(length - 1):
            last = length - 1 - step
            other = min(int(uniforms[row, step] * (last + 1)), last)
            orders[row, last], orders[row, other] = orders[row, other], orders[row, last]
