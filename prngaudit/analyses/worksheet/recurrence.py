"""An LCG step by step: its values, its cycle, and Floyd's two pointers (Knuth, TAOCP 3.1, exercise 6)."""

from functools import partial

from prngaudit.analyses.lcg.exact import exact_figures
from prngaudit.analyses.worksheet.report import Column, WorksheetReport
from prngaudit.core.errors import InputError
from prngaudit.core.numbers import Seed, format_seed
from prngaudit.core.source import DEFAULT_SEED
from prngaudit.generators.parameters import LcgParameters
from prngaudit.sources.opening import classify

_USUAL_STEPS = 100
_LONGEST_WALK = 10_000


def work_lcg(source: object, seed: Seed | None, n: int | None) -> partial[WorksheetReport]:
    """The report, but for its replay command."""
    entry = classify(source).entry
    if not entry or not isinstance(lcg := entry.parameters, LcgParameters):
        raise InputError("this worksheet is for one LCG: name it, as in minstd or lcg:a=17,c=43,m=100")
    seed = DEFAULT_SEED if seed is None else seed
    start = entry.start(seed)
    (first,), a, c, m = start.state, lcg.a, lcg.c, lcg.m
    exact = exact_figures(entry.name, seed)
    period, tail = (exact.period, exact.tail) if exact and exact.period else (None, None)

    rows, x = [], first
    for i in range(1, (n or min((tail or 0) + (period or _USUAL_STEPS), _USUAL_STEPS)) + 1):
        total = a * x + c
        x = total % m
        rows.append({"i": i, "sum": str(total), "x": str(x), "u": x / m})

    steps = [f"x[1] = ({a} * {first} + {c}) mod {m} = {rows[0]['sum']} mod {m} = {rows[0]['x']}"]
    floyd = []
    if period is None or tail is None:
        result = "The period is unknown, since m could not be factored in time: try `prngaudit lcg --seconds`."
    else:
        meeting = max(-(-tail // period), 1) * period  # the first multiple of the period that is in the cycle
        tortoise = hare = first
        for i in range(1, meeting + 1 if meeting <= _LONGEST_WALK else 0):
            tortoise, hare = lcg.advance(tortoise, 1), lcg.advance(hare, 2)
            floyd.append({"i": i, "tortoise": str(tortoise), "hare": str(hare)})
        steps += _floyd_steps(lcg, first, tail, period, meeting, shown=bool(floyd))
        lead = f"After a tail of {tail:,} value{'s' * (tail > 1)}, the" if tail else "The"
        full = (
            "That is the full period." if period == m else f"The cycle holds {period:,} of the {m:,} possible values."
        )
        result = f"{lead} sequence repeats with period {period:,}. {full}"

    conventions = [f"x[i] = ({a} x[i-1] + {c}) mod {m}, from x[0] = {first}, and u[i] = x[i] / {m}."]
    if lcg.out:
        conventions.append(f"x is the state. The generator returns its bits {lcg.out[0]} down to {lcg.out[1]}.")
    return partial(
        WorksheetReport,
        verdict="pass",
        seed=format_seed(seed),
        title="An LCG, step by step",
        source=entry.name,
        values=len(rows),
        conventions=tuple(conventions),
        columns=(Column("i", "i"), Column("sum", "a x[i-1] + c"), Column("x", "x[i]"), Column("u", "u[i]")),
        working=tuple(rows),
        steps=tuple(steps),
        decision=result,
        notes=start.notes,
        period=period,
        tail=tail,
        floyd=tuple(floyd),
    )


def _floyd_steps(lcg: LcgParameters, first: int, tail: int, period: int, meeting: int, shown: bool) -> list[str]:
    met, entrance = lcg.advance(first, meeting), lcg.advance(first, tail)
    too_long = "" if shown else " That walk is too long to show, so these figures come from number theory."
    return [
        f"The hare takes two steps to the tortoise's one. They first meet at step {meeting:,}, on {met}.{too_long}",
        f"The tortoise starts again, and both take single steps. They meet after {tail:,}, on x[{tail}] = {entrance}, "
        "where the cycle begins.",
        f"From there it takes {period:,} step{'s' * (period > 1)} to come back: x[{tail + period}] = x[{tail}].",
    ]
