"""L'Ecuyer's MRG32k3a (1999). The state is three words of each of its two recurrences, oldest first."""

from prngaudit.core.arrays import U
from prngaudit.core.jit import kernel
from prngaudit.core.source import Words
from prngaudit.generators.base import KernelGenerator

# As constants of this file, the moduli compile to multiplications instead of divisions.
_M1, _A12, _A13 = U(4294967087), U(1403580), U(810728)
_M2, _A21, _A23 = U(4294944443), U(527612), U(1370589)
COEFFICIENTS = ((-int(_A13), int(_A12), 0), (-int(_A23), 0, int(_A21)))  # of each recurrence's words, oldest first


class Mrg32k3a(KernelGenerator):
    can_jump = True

    def skip(self, count: int) -> None:
        from prngaudit.lcg_theory.recurrence import Recurrence  # flint is slow to load, and few callers jump

        for words, coefficients, m in zip((self._state[:3], self._state[3:]), COEFFICIENTS, (_M1, _M2), strict=True):
            words[:] = Recurrence(coefficients[::-1], int(m)).advance(tuple(words.tolist()), max(count, 0))

    @staticmethod
    @kernel
    def _fill(state: Words, values: Words) -> None:
        x0, x1, x2, y0, y1, y2 = state[0], state[1], state[2], state[3], state[4], state[5]
        for i in range(len(values)):
            x0, x1, x2 = x1, x2, (_A12 * x1 + _A13 * (_M1 - x0)) % _M1
            y0, y1, y2 = y1, y2, (_A21 * y2 + _A23 * (_M2 - y0)) % _M2
            values[i] = x2 - y2 - U(1) + _M1 * U(x2 <= y2)
        state[0], state[1], state[2], state[3], state[4], state[5] = x0, x1, x2, y0, y1, y2
