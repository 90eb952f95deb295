"""The checks of a sampler of numbers, one row each, in the order that their findings are told. It imports no check."""

from prngaudit.checks.registry import BIASED, PLAIN, VARIANCE, Cause, Check

_RARE = "The probabilities of extreme events come out wrong."
_TIED = "Values that should be spread out are one value, so the probabilities near it come out wrong."
_REMAINDERS = "Some values never come, or come too often, and x % k or a mask inherits the pattern."
_DRIFT = "Results depend on which part of the run their values came from."
_REPLAYED = "There are fewer independent samples than it seems, so error bars are too small."
STREAKY = "Streaks and waits are not those of independent draws."
_CLUSTERED = "The values may each be right, but extreme ones come together, or apart, too often."


def _check(id: str, title: str, meaning: str, measure: str, cause: Cause = "not-uniform", weight: int = 2) -> Check:
    measure = f"checks.marginal.{measure}"
    return Check(id, "statistics", id, title, meaning, measure, cause=cause, weight=weight)


REPLAYS = _check("replays", "Segments that come again", _REPLAYED, "sequence:replays", "copies", 1)
STREAKS = _check("streaks", "Samples that equal a recent one", STREAKY, "sequence:streaks", "dependence", 1)
WAITS = _check("waits", "Waits between equal samples", STREAKY, "sequence:waits", "dependence", 1)

VALUE_CHECKS = (
    _check("ties", "Clipping, and values that come too often", _TIED, "digits:ties"),
    _check("residues", "Low bits and remainders", _REMAINDERS, "digits:residues", "low-bits", 1),
    _check("mean", "Mean", BIASED, "moments:mean", weight=PLAIN),
    _check("variance", "Variance", BIASED, "moments:variance", weight=PLAIN),
    _check("mean-change", "Trends and change points in the mean", _DRIFT, "order:mean_change", "drift", PLAIN),
    _check("spread-change", "Trends and change points in the spread", _DRIFT, "order:spread_change", "drift", 8),
    _check("neighbours", "Correlation of nearby values", VARIANCE, "order:neighbours", "dependence", PLAIN),
    _check("magnitude", "Dependence in magnitude", _CLUSTERED, "order:magnitude", "dependence"),
    *(REPLAYS, STREAKS, WAITS),
    _check("lower-tail", "The lower tail, at every depth", _RARE, "fit:lower_tail"),
    _check("upper-tail", "The upper tail, at every depth", _RARE, "fit:upper_tail"),
    _check("skewness", "Skewness", BIASED, "moments:skewness"),
    _check("kurtosis", "Kurtosis", BIASED, "moments:kurtosis"),
    _check("fit", "Fit to the distribution", BIASED, "fit:fit", weight=PLAIN),
)
