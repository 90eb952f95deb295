"""A lattice's vector near a target: LLL, then Babai's nearest plane (1986)."""

from collections.abc import Sequence

import numpy as np
from flint import fmpz_mat

_MOST_PASSES = 12  # of `nearest`, which stops as soon as a pass changes nothing
# The error along each Gram-Schmidt vector has the standard deviation width / sqrt(12). If the vector is this many
# widths long, half of it is over four deviations.
_CLEARANCE = 2.5


def axis_vector(axis: int, dimension: int, length: int = 1) -> list[int]:
    """Return the vector that has `length` at place `axis`, and 0 elsewhere."""
    return [length if place == axis else 0 for place in range(dimension)]


class Lattice:
    """The lattice that some rows of integers span, held as a reduced basis."""

    def __init__(self, basis: Sequence[Sequence[int]]) -> None:
        reduced = fmpz_mat(basis).lll().tolist()
        self._basis = np.array([list(map(int, row)) for row in reduced], dtype=object)
        self._q, self._r = np.linalg.qr(self._basis.T.astype(float))
        self.dimension = len(reduced)

    def resolves(self, width: float) -> bool:
        """Tell whether `nearest` all but surely finds a vector whose entries are each known to within this width."""
        return bool(np.abs(np.diag(self._r)).min() > _CLEARANCE * width)

    def nearest(self, target: Sequence[int]) -> list[int]:
        """Return a vector of the lattice near the target.

        Floats choose the steps and integers take them, so each pass gains a double's digits.
        """
        rest = np.array(target, dtype=object)
        for _ in range(_MOST_PASSES):
            rotated = self._q.T @ rest.astype(float)
            steps = np.zeros(self.dimension, dtype=object)
            for i in reversed(range(self.dimension)):
                steps[i] = round(rotated[i] / self._r[i, i])
                rotated -= float(steps[i]) * self._r[:, i]
            if not steps.any():
                break
            rest -= steps @ self._basis
        return [aim - left for aim, left in zip(target, rest, strict=True)]
