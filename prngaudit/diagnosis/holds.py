"""How many values a source gave before anything went wrong that a simulation could feel."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

from prngaudit.battery.result import HoldsTo, Result, Run, findings
from prngaudit.checks.block import Block
from prngaudit.checks.registry import Check
from prngaudit.checks.setting import STANDARD
from prngaudit.diagnosis.experiments import Experiments, has_two_ends, leading_digits, low_bits

_FIRST_SIZE = 2**6
_GROWTH = 4


def measure_holds(experiments: Experiments, run: Run, head: Block) -> tuple[HoldsTo, int]:
    """Also gives the number of values in which a None found nothing.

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
        return HoldsTo(top=cap, low=cap), run.values
    battery = replace(experiments.plan.battery, effort=max(experiments.plan.battery.effort, STANDARD))
    experiments, head = (
        replace(experiments, plan=replace(experiments.plan, battery=battery)),
        head.first(min(run.values, cap or run.values)),
    )
    top = low = _holds(experiments, checks, head, leading_digits)
    if has_two_ends(head) and (felt or top is not None):
        low = _holds(experiments, checks, head, low_bits)
    if cap is not None:
        return HoldsTo(top=top or cap, low=low or cap), run.values
    if felt and top is None and low is None:
        # The fault lies in the middle bits or in whole words, where a mask can meet it, or else past the head.
        low = _holds(experiments, felt, head, lambda sample: sample) if has_two_ends(head) else None
        if low is None:
            passed = [point.values for point in run.checkpoints if point.verdict != "fail"]
            top = low = _power_of_two(min(max([len(head), *passed]), run.values - 1))
    return HoldsTo(top=top, low=low), len(head)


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


def _holds(
    experiments: Experiments, checks: Sequence[Check], head: Block, view: Callable[[Block], Block]
) -> int | None:
    """Long strides up to the first failure, then back by halves with only the checks that found it."""
    passed = 0
    for size in _sizes(len(head)):
        if found := experiments.on_words(view(head.first(size)), checks):
            size = _power_of_two(size - 1)
            while size > passed and (
                found := experiments.on_words(view(head.first(size)), experiments.checks_of(found))
            ):
                size //= 2
            return max(size, 1)
        passed = size
    return None


def _sizes(last: int) -> Iterator[int]:
    size = _FIRST_SIZE
    while size < last:
        yield size
        size *= _GROWTH
    yield last


def _power_of_two(count: int) -> int:
    """The greatest that is at most `count`, or 0."""
    return 1 << count.bit_length() >> 1
