"""The checks of a sampler in its own terms, in the order that their findings are told. It imports no check."""

from prngaudit.battery.table import BIASED, VARIANCE, Check

_RARE = "The chances of extreme events come out wrong."
_CLUSTERED = "The values may each be right, but extreme ones come together, or apart, too often."
_UNFAIR = "Some orders are favoured. Use Fisher-Yates: swap item i with one chosen evenly from 0 to i, both included."


def _check(id: str, title: str, meaning: str, measure: str) -> Check:
    return Check(id, "statistics", id, title, meaning, f"sampler.{measure}")


VALUE_CHECKS = (
    _check("mean", "Mean", BIASED, "moments:mean"),
    _check("variance", "Variance", BIASED, "moments:variance"),
    _check("neighbours", "Correlation of nearby values", VARIANCE, "dependence:neighbours"),
    _check("magnitude", "Dependence in magnitude", _CLUSTERED, "dependence:magnitude"),
    _check("lower-tail", "The lower tail, at every depth", _RARE, "tails:lower_tail"),
    _check("upper-tail", "The upper tail, at every depth", _RARE, "tails:upper_tail"),
    _check("skewness", "Skewness", BIASED, "moments:skewness"),
    _check("kurtosis", "Kurtosis", BIASED, "moments:kurtosis"),
    _check("fit", "Fit to the law", BIASED, "shape:fit"),
)
SHUFFLE_CHECKS = (
    _check("orders", "Every order of a few items", _UNFAIR, "shuffles:orders"),
    _check("positions", "Where each item lands", _UNFAIR, "shuffles:positions"),
    _check("fixed-points", "Items that stay in place", _UNFAIR, "shuffles:fixed_points"),
    _check("successors", "Which item follows which", _UNFAIR, "shuffles:successors"),
)
OWN_IDS = tuple(check.id for check in (*VALUE_CHECKS, *SHUFFLE_CHECKS))
