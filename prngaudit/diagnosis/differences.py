"""The causes behind the findings of `resembles`: what kind of thing differs from the reference."""

from collections.abc import Sequence
from functools import partial
from operator import is_not

from prngaudit.battery.causes import Cause
from prngaudit.battery.result import Result, findings

# A difference in single values also shows in pairs and waits, about as plainly. A finding that is this many times
# plainer than a simpler one is not its echo.
_PLAINER = 4
_OF_MANY_EVENTS = ("many-values", "many-combinations", "many-successors")
_IF_MEANT = "If the change is meant, make the new code the reference."
# Each cause, the simplest first, with its checks and its advice.
_CAUSES = {
    "wrong-distribution": (
        ("values", "ranges", "remainders", "many-values"),
        f"Follow that case through both versions: check the weights, the bounds, and any cap or rounding. {_IF_MEANT}",
    ),
    "joint-distribution": (
        ("fields", "many-combinations"),
        "The values go together differently. Look for parts that shared a draw and are now drawn apart, or the "
        f"reverse. {_IF_MEANT}",
    ),
    "dependence": (
        ("successors", "many-successors", "waits", "repeats", "drift"),
        "The samples follow each other differently. Check the state that one leaves for the next: how a counter "
        f"starts, when it is reset, and < against <= at its limit. {_IF_MEANT}",
    ),
}


def explain_differences(results: Sequence[Result]) -> tuple[Cause, ...]:
    """Group the findings, the plainest cause first. The first check of each cause is the one that tells it."""
    groups: dict[str, list[Result]] = {}
    for cause, (checks, _) in _CAUSES.items():
        found = [result for result in findings(tuple(results)) if result.id in checks]
        if not found:
            continue
        found.sort(key=partial(is_not, _teller(found)))
        simpler = max(groups.values(), key=_greatest_contrast, default=None)
        if simpler and _contrast(found[0]) <= _PLAINER * _greatest_contrast(simpler):
            simpler += found
        else:
            groups[cause] = found
    return tuple(
        Cause(id=cause, message=group[0].finding or "", advice=_CAUSES[cause][1], checks=tuple(one.id for one in group))
        for cause, group in reversed(groups.items())
    )


def _teller(found: Sequence[Result]) -> Result:
    """Return the simplest finding, unless another is far plainer. One event says more than a set of them."""
    teller, *others = [result for result in found if result.id not in _OF_MANY_EVENTS] or found
    for result in others:
        if _contrast(result) > _PLAINER * _contrast(teller):
            teller = result
    return teller


def _greatest_contrast(results: Sequence[Result]) -> float:
    return max(map(_contrast, results))


def _contrast(result: Result) -> float:
    return result.traits.difference.contrast if result.traits.difference else 0
