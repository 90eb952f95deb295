"""How many values a source gave before anything went wrong that a simulation could feel."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

from prngaudit.battery.result import HoldsTo, Result, Run, findings
from prngaudit.checks.block import Block
from prngaudit.checks.registry import Check
from prngaudit.checks.setting import STANDARD
from prngaudit.diagnosis.experiments import Experiments, has_two_ends, leading_digits, low_bits
from prngaudit.diagnosis.sample import with_values

_FIRST_SIZE = 2**6
_GROWTH = 8
_SEGMENT = 4  # times the first figure: room for a later start to hold twice as long, and then to fail


@dataclass(frozen=True, kw_only=True)
class Holds:
    to: HoldsTo
    within: int  # the number of values in which a None found nothing
    top_range: tuple[int, int] | None = None  # the least and the greatest top figure of several starts


def measure_holds(experiments: Experiments, run: Run, head: Block, starts: int = 1) -> Holds:
    """How long the top bits and the low bits hold. The top ones are tried from `starts` places, if the head has room.

    Only the checks that failed the whole run are tried on its first values, so a pass costs nothing. They are tried
    at the standard battery's effort or more, since the quick one caps the points of a test and would flatter a source.
    """
    failed = [result for result in run.results if result.outcome == "fail"]
    cap = _cap(failed)
    felt = [check for check in experiments.checks_of(failed) if check.family != "structure" and not check.is_own]
    # A lattice that the run only saw may yet be felt by a harder try of the checks that are made for one.
    on_lattice = any(_is_coarse_lattice(result, len(head)) for result in findings(run.results))
    suspects = [c for c in experiments.plan.checks if on_lattice and c.cause == "lattice" and c.family != "structure"]
    if not (checks := list(dict.fromkeys(felt + suspects))):
        return Holds(to=HoldsTo(top=cap, low=cap), within=run.values)
    battery = replace(experiments.plan.battery, effort=max(experiments.plan.battery.effort, STANDARD))
    experiments, head = (
        replace(experiments, plan=replace(experiments.plan, battery=battery)),
        head.first(min(run.values, cap or run.values)),
    )
    top, first_to_fail = _first_top_failure(experiments, checks, suspects, head)
    low = top
    if has_two_ends(head) and (felt or top is not None):
        low, _ = _first_failure(experiments, checks, head, low_bits)
    if cap is not None:
        return Holds(to=HoldsTo(top=top or cap, low=low or cap), within=run.values)
    top_range = None
    if top and starts > 1 and starts * _SEGMENT * top <= len(head):
        tops = [top, *(_top_from(experiments, first_to_fail, head, top, start) for start in range(1, starts))]
        top_range = min(tops), max(tops)
    if felt and top is None and low is None:
        # The fault lies in the middle bits or in whole words, where a mask can meet it, or else past the head.
        low = _first_failure(experiments, felt, head, lambda sample: sample)[0] if has_two_ends(head) else None
        if low is None:
            passed = [point.values for point in run.checkpoints if point.verdict != "fail"]
            top = low = _power_of_two(min(max([len(head), *passed]), run.values - 1))
    return Holds(to=HoldsTo(top=top, low=low), within=len(head), top_range=top_range)


def _is_coarse_lattice(result: Result, count: int) -> bool:
    """Whether `count` values could feel it, by L'Ecuyer and Simard's rule of 16 m^(1/3) points.

    The shortest relation on t values of a lattice with m points has a length of about m^(1/t).
    """
    h = result.traits.planes.coefficients if result.traits.planes else ()
    return bool(h and 4 + len(h) * math.log2(math.hypot(*h)) / 3 < math.log2(max(count, 1)))


def _cap(failed: Sequence[Result]) -> int | None:
    """Nothing holds past a value out of range, or once the stream replays itself, whichever bits are used."""
    ends = [result.values for result in failed if result.id == "range"]
    ends += [result.traits.repetition.fresh for result in failed if result.traits.repetition]
    return _power_of_two(min(ends)) if ends else None


def _first_top_failure(
    experiments: Experiments, checks: Sequence[Check], likeliest: Sequence[Check], head: Block
) -> tuple[int | None, list[Check]]:
    """As `_first_failure`, of the leading digits. The other checks are tried only on what the `likeliest` let pass."""
    others = [check for check in checks if check not in likeliest]
    top, failing = _first_failure(experiments, likeliest, head, leading_digits)
    if top is None:
        return _first_failure(experiments, others, head, leading_digits)
    if sooner := _failing(experiments, others, leading_digits(head.first(top))):
        return _step_back(experiments, sooner, head, leading_digits, top // 2, 0), failing + sooner
    return top, failing


def _first_failure(
    experiments: Experiments, checks: Sequence[Check], head: Block, view: Callable[[Block], Block]
) -> tuple[int | None, list[Check]]:
    """How many values hold, and the checks that fail soon after. It strides up to a failure, and then steps back."""
    if not checks:
        return None, []
    passed = 0
    for size in _sizes(len(head)):
        if failing := _failing(experiments, checks, view(head.first(size))):
            return _step_back(experiments, failing, head, view, _power_of_two(size - 1), passed), failing
        passed = size
    return None, []


def _step_back(
    experiments: Experiments,
    checks: Sequence[Check],
    head: Block,
    view: Callable[[Block], Block],
    size: int,
    passed: int,
) -> int:
    """Halves `size` until it holds, or comes down to one that has `passed`. A check that passes is not tried again."""
    while size > passed and (checks := _failing(experiments, checks, view(head.first(size)))):
        size //= 2
    return max(size, 1)


def _top_from(experiments: Experiments, checks: Sequence[Check], head: Block, top: int, start: int) -> int:
    """The top figure of a later segment of the head, which is looked for near the first segment's."""
    length = _SEGMENT * top
    segment = with_values(head, head.values[start * length : (start + 1) * length])
    if failing := _failing(experiments, checks, leading_digits(segment.first(2 * top))):
        return _step_back(experiments, failing, segment, leading_digits, top, 0)
    return 2 * top if _failing(experiments, checks, leading_digits(segment)) else length


def _failing(experiments: Experiments, checks: Sequence[Check], words: Block) -> list[Check]:
    return experiments.checks_of(experiments.on_words(words, checks))


def _sizes(last: int) -> Iterator[int]:
    size = _FIRST_SIZE
    while size < last:
        yield size
        size *= _GROWTH
    yield last


def _power_of_two(count: int) -> int:
    """The greatest that is at most `count`, or 0."""
    return 1 << count.bit_length() >> 1
