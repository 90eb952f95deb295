"""What the binary float types can hold."""

import numpy as np
from numpy.typing import NDArray

from prngaudit.core.arrays import Floats, Numbers

EXACT_IN_FLOAT = 2**53


def rounded_to_bits(floats: Numbers, bits: int) -> Floats:
    """The nearest numbers of so many significant bits: 24 for float32, 11 for float16."""
    significands, exponents = np.frexp(floats.astype(np.float64, copy=False))
    rounded: Floats = np.ldexp(np.rint(significands * 2.0**bits), exponents - bits)
    return rounded


def is_whole(floats: Numbers) -> NDArray[np.bool_]:
    """Which floats hold an integer that they cannot have rounded."""
    with np.errstate(invalid="ignore"):  # raw bytes may be a signalling NaN
        wide = floats.astype(np.float64, copy=False)
        whole: NDArray[np.bool_] = (wide == np.rint(wide)) & (np.abs(wide) <= EXACT_IN_FLOAT)
    return whole
