"""Every check, one row each, in the order that their findings are told. It imports no check, so `list` is quick."""

from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from typing import Any, Literal

Family = Literal["textbook", "structure", "statistics"]


@dataclass(frozen=True)
class Check:
    """A sample check reads the first values at once. A streaming check names a `tally`, which is fed block by block."""

    id: str
    family: Family
    column: str  # its heading in a comparison
    title: str
    meaning: str  # what a finding means for a simulation
    measure: str  # "module:function" under prngaudit.checks, taking the sample or the tally
    reach: tuple[int, int, int] = (20, 20, 22)  # log2 of the first values that it reads, in quick, standard and deep
    tally: str | None = None  # "module:Class"; checks may share one
    every: int = 1  # past its reach, a streaming check reads one block in this many


def load(reference: str) -> Callable[..., Any]:
    module, name = reference.split(":")
    found: Callable[..., Any] = getattr(import_module(f"prngaudit.checks.{module}"), name)
    return found


_BIASED = "Averages and probabilities computed from these values are biased."
_DEPENDENT = "Anything that takes several values per event will see the dependence."

CHECKS = (
    Check(
        "period",
        "textbook",
        "period",
        "Period, by Floyd's method",
        "A simulation that draws more than one cycle only repeats itself.",
        "textbook.period:period",
        reach=(22, 22, 23),
    ),
    Check("chi-square", "textbook", "chi2", "Chi-square uniformity", _BIASED, "textbook.cells:uniformity"),
    Check("ks", "textbook", "KS", "Kolmogorov-Smirnov", _BIASED, "textbook.kolmogorov:kolmogorov_smirnov"),
    Check("serial-pairs", "textbook", "pairs", "Non-overlapping pairs", _DEPENDENT, "textbook.cells:pairs"),
    Check("serial-triples", "textbook", "triples", "Non-overlapping triples", _DEPENDENT, "textbook.cells:triples"),
    Check(
        "lag-correlation",
        "textbook",
        "lags",
        "Correlation at each lag",
        "Sums of successive values have the wrong variance, so error bars are wrong.",
        "textbook.correlation:lag_correlation",
    ),
    Check("runs-up-down", "textbook", "up/down", "Runs up and down", _DEPENDENT, "textbook.runs:up_and_down"),
    Check("runs-median", "textbook", "median", "Runs about the median", _DEPENDENT, "textbook.runs:about_the_median"),
    Check(
        "low-bits",
        "textbook",
        "low",
        "Balance, period and dependence of each low bit",
        "Coin flips and array indices made by x % n or x & mask inherit the pattern.",
        "textbook.low_bits:low_bits",
    ),
)
