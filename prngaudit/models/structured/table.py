"""The checks of each structured kind, in the order that their findings are told. It imports no check."""

from prngaudit.checks.marginal.table import REPLAYS, STREAKS, STREAKY, WAITS
from prngaudit.checks.registry import BIASED, Cause, Check

_ODDS = "The odds are not those that were meant."
_GUESSED = "Some are easier to guess than others, and they clash sooner."
_CLASHES = "Samples that should differ clash, and few enough can be guessed."
_UNFAIR = "Some orders are favoured."


def _check(id: str, title: str, meaning: str, module: str, cause: Cause = "not-uniform") -> Check:
    measure = f"models.structured.{module}:{id.replace('-', '_')}"
    return Check(id, "statistics", id, title, meaning, measure, cause=cause)


_DUPLICATES = _check("duplicates", "Whole samples that come again", _CLASHES, "duplicates", "copies")
_MEMBERS = _check("members", "How often each item is drawn", _ODDS, "decks")
_TEXT = (
    _check("characters", "Each character's share", _GUESSED, "strings"),
    _check("positions", "The characters at each position", _GUESSED, "strings"),
)
_SHUFFLE = (
    _check("orders", "Every order of a few items", _UNFAIR, "shuffles"),
    _check("positions", "Where each item lands", _UNFAIR, "shuffles"),
    _check("fixed-points", "Items that stay in place", _UNFAIR, "shuffles"),
    _check("successors", "Which item follows which", _UNFAIR, "shuffles"),
    *(_DUPLICATES, REPLAYS, STREAKS),
)
_RADIUS = _check("radius", "Distance from the centre", BIASED, "points")
_DIRECTION = _check("direction", "Direction from the centre", BIASED, "points")
_MARGINS = _check("margins", "Each coordinate alone", BIASED, "points")
_COVARIANCE = _check("covariance", "Variances and covariances", BIASED, "points")

KIND_CHECKS = {
    "choice": (
        _check("shares", "Each label's share", _ODDS, "labels"),
        _check("successors", "Which label follows which", STREAKY, "labels", "dependence"),
        *(REPLAYS, STREAKS, WAITS),
    ),
    "string": (*_TEXT, _check("doubles", "Characters that equal the one before", _GUESSED, "strings"), _DUPLICATES),
    "uuid4": (*_TEXT, _DUPLICATES),
    "subset": (_MEMBERS, _check("pairs", "Which items come together", _ODDS, "subsets"), _DUPLICATES, REPLAYS, STREAKS),
    "permutation": (*_SHUFFLE, _check("reshuffles", "Each shuffle against the one before", _UNFAIR, "shuffles")),
    "deal": (_MEMBERS, *_SHUFFLE),
    "sphere": (_DIRECTION, _MARGINS, _COVARIANCE),
    "ball": (_RADIUS, _DIRECTION, _MARGINS, _COVARIANCE),
    "normal": (_COVARIANCE, _MARGINS, _RADIUS, _DIRECTION),
    "parts": (_MARGINS, _COVARIANCE),
}
