"""When two numbers count as the same: exactly, or as far as one of them was printed."""

import numpy as np
from numpy.typing import NDArray

from prngaudit.rounding.printing import Printing
from prngaudit.sources.feed import Numbers


def equal(ours: Numbers, theirs: Numbers) -> NDArray[np.bool_]:
    """Exact, where numpy would compare an integer with a float, or signed with unsigned, as two floats."""
    if ours.dtype.kind == theirs.dtype.kind:
        return np.asarray(ours == theirs)
    return np.asarray(ours.astype(object) == theirs.astype(object), bool)


class Agreement:
    """One way of printing must account for all the values, so a wrong last digit cannot pass as cut, not rounded."""

    def __init__(self, port_ways: list[Printing], reference_ways: list[Printing]) -> None:
        self._rules: list[tuple[Printing | None, bool]] = [
            (None, False),
            *((way, False) for way in reference_ways),
            *((way, True) for way in port_ways),
        ]

    @property
    def precision(self) -> str | None:
        """How closely the values so far have agreed; None for exactly."""
        way, _ = self._rules[0]
        return None if way is None else str(way)

    def run(self, port: Numbers, reference: Numbers) -> int:
        """How many of the leading values agree."""
        return max(self._runs(port, reference))

    def advance(self, port: Numbers, reference: Numbers) -> int:
        """As `run`, and drops the rules that these values refute."""
        runs = self._runs(port, reference)
        self._rules = [rule for rule, run in zip(self._rules, runs, strict=True) if run == max(runs)]
        return max(runs)

    def _runs(self, port: Numbers, reference: Numbers) -> list[int]:
        count = min(len(port), len(reference))
        port, reference = port[:count], reference[:count]
        runs = []
        for way, of_port in self._rules:
            printed, true = (port, reference) if of_port else (reference, port)
            same = way.gives(printed, true) if way and true.dtype.kind == "f" else equal(printed, true)
            runs.append(count if same.all() else int(same.argmin()))
        return runs
