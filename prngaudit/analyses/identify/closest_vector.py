"""A lattice's vector near a target: LLL, then Babai's nearest plane (1986)."""

from collections.abc import Sequence

import numpy as np
from flint import fmpz_mat

_MOST_PASSES = 12  # each gains about 50 bits, and no entry has 600
# The error along each b* has the deviation width / sqrt(12). At this ratio, half of b* is over four deviations.
_CLEARANCE = 2.5


def diagonal(size: int, value: int) -> list[list[int]]:
    """Return the rows of the identity matrix times `value`, as Python integers."""
    return [[value if row == column else 0 for column in range(size)] for row in range(size)]


class Lattice:
    """A reduced basis, with the Gram-Schmidt vectors b* as its QR decomposition."""

    def __init__(self, basis: Sequence[Sequence[int]]) -> None:
        self.basis = np.array([list(map(int, row)) for row in fmpz_mat(basis).lll().tolist()], dtype=object)
        self._q, self._r = np.linalg.qr(self.basis.T.astype(float))

    def resolves(self, width: float) -> bool:
        """Whether `nearest` all but surely finds a vector whose entries are each known to within this width."""
        return bool(np.abs(np.diag(self._r)).min() > _CLEARANCE * width)

    def nearest(self, target: Sequence[int]) -> list[int]:
        """Return the lattice vector near the target.

        Floats choose the steps and integers take them, so each pass gains a double's digits.
        """
        rest = np.array(target, dtype=object)
        for _ in range(_MOST_PASSES):
            y, u = self._q.T @ rest.astype(float), np.zeros(len(self.basis), dtype=object)
            for i in reversed(range(len(u))):
                u[i] = round(y[i] / self._r[i, i])
                y -= float(u[i]) * self._r[:, i]
            if not u.any():
                break
            rest -= u @ self.basis
        return [aim - left for aim, left in zip(target, rest, strict=True)]
