"""LLL (Lenstra, Lenstra and Lovasz, 1982) on a lattice that is stretched a little at a time.

The lattice holds the vectors (h, h . column mod 1, ...) for whole numbers h. Weighting the remainders by 2^b asks for
a relation that is good to b bits. Raising b in small steps keeps the basis nearly reduced, so doubles are precise
enough, and it tries every level of noise on the way. That is ten times as fast as one exact reduction for each level,
and it releases the GIL. An error of rounding can only lose a candidate: none is believed until it is confirmed.
"""

import numpy as np

from prngaudit.checks.block import Counts, Floats, U
from prngaudit.core.jit import kernel
from prngaudit.core.source import Words

PRECISION = 56  # bits of each fraction that are kept; the rest of an int64 is room for unreduced sums
_BITS_A_STEP = 2
_CLEAR_GAP = 2.0**16  # in squared lengths: a vector this much shorter than the others needs no further stretching
_MOST_SWAPS = 200_000  # in one step; far more than a sound reduction takes


def shortest_relations(columns: Words, bits: int, quality: float) -> Counts:
    """The h of the shortest vector at each weight up to 2^bits. `columns` are fractions in units of 2^-64."""
    count, size = columns.shape
    basis = np.zeros((count + size, count + size), np.int64)
    basis[:count, size:] = np.eye(count, dtype=np.int64) << PRECISION
    basis[count:, :size] = np.eye(size, dtype=np.int64)
    basis[count:, size:] = (columns.T >> U(64 - PRECISION)).astype(np.int64)
    weights = np.array([2.0 ** (b - PRECISION) for b in range(min(bits, PRECISION), 1, -_BITS_A_STEP)[::-1]])
    found = np.zeros((len(weights), size), np.int64)
    axes, shares = np.empty((2, *basis.shape))
    return found[: _reduce(basis, weights, quality, axes, shares, np.empty(len(basis)), found)]


@kernel
def _reduce(
    basis: Counts, weights: Floats, quality: float, axes: Floats, shares: Floats, norms: Floats, found: Counts
) -> int:
    """`axes`, `shares` and `norms` are Gram and Schmidt's vectors, coefficients and squared lengths."""
    rows, size = len(basis), found.shape[1]
    for step in range(len(weights)):
        for i in range(rows):
            for c in range(rows):
                axes[i, c] = basis[i, c] * (1.0 if c < size else weights[step])
            for j in range(i + 1):
                product = 0.0
                for c in range(rows):
                    product += axes[i, c] * axes[j, c]
                if j == i:
                    norms[i] = product
                else:
                    share = shares[i, j] = product / norms[j]
                    for c in range(rows):
                        axes[i, c] -= share * axes[j, c]
        k, swaps = 1, 0
        while k < rows and swaps < _MOST_SWAPS:
            short = False
            for j in range(k - 1, -1, -1):
                if abs(shares[k, j]) > 0.51:
                    times = np.rint(shares[k, j])
                    whole = np.int64(times)
                    for c in range(rows):
                        basis[U(k), c] -= whole * basis[U(j), c]
                    for c in range(j):
                        shares[U(k), c] -= times * shares[U(j), c]
                    shares[k, j] -= times
                if j == k - 1 and norms[k] < (quality - shares[k, j] * shares[k, j]) * norms[j]:
                    short = True
                    break
            if not short:
                k += 1
                continue
            j, share = k - 1, shares[k, k - 1]
            first = norms[k] + share * share * norms[j]
            turned = shares[k, j] = share * norms[j] / first
            norms[k], norms[j] = norms[k] * norms[j] / first, first
            for c in range(rows):
                basis[U(k), c], basis[U(j), c] = basis[U(j), c], basis[U(k), c]
            for c in range(j):
                shares[U(k), c], shares[U(j), c] = shares[U(j), c], shares[U(k), c]
            for i in range(k + 1, rows):
                was = shares[U(i), U(k)]
                now = shares[U(i), U(k)] = shares[U(i), U(j)] - share * was
                shares[U(i), U(j)] = was + turned * now
            k, swaps = max(j, 1), swaps + 1
        for c in range(size):
            found[step, c] = basis[0, c]
        if norms[0] * _CLEAR_GAP < norms[rows - 1] or swaps == _MOST_SWAPS:
            return step + 1
    return len(weights)
