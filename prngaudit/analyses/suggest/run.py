"""`suggest`: a search for good multipliers."""

from prngaudit.analyses.registry import SUGGEST
from prngaudit.analyses.suggest.report import Suggestion, SuggestReport
from prngaudit.cluster.pool import open_pool
from prngaudit.core.errors import InputError
from prngaudit.core.numbers import format_power, parse_integer, parse_real
from prngaudit.core.options import public
from prngaudit.core.pool import worker_count
from prngaudit.core.progress import Progress, silent
from prngaudit.core.source import DEFAULT_SEED
from prngaudit.core.verdict import Verdict
from prngaudit.lcg_theory import spectral
from prngaudit.lcg_theory.factoring import DEFAULT_SECONDS, Factoring, Unfactored
from prngaudit.lcg_theory.multipliers import MultiplierSpace, multiplier_space
from prngaudit.render.replay import replay_command

_MAX_BITS = 256  # the screen squares numbers of this size in floats
_DEFAULT_TOP = 10
_MAX_TOP = 1000


@public(*SUGGEST.options)
def suggest(
    m: int | str,
    *,
    multiplicative: bool = False,
    multiplier_bits: int | str | None = None,
    seconds: float | str | None = None,
    candidates: int | str | None = None,
    top: int | str | None = None,
    seed: int | str | None = None,
    workers: int | str | None = None,
    scheduler: object = None,
    progress: Progress = silent,
) -> SuggestReport:
    """Search for full-period multipliers, ranked by their minimum merit in dimensions 2 to 8.

    The search ends after `seconds` or `candidates`, or when it has seen every multiplier. One `seed` and count of
    candidates always give one result.

    Returns
    -------
    Report
        With `multipliers`, best first.

    Examples
    --------
    >>> prngaudit.suggest(2**8, top=1).period
    256
    """
    m = parse_integer(m, "m", 2)
    if m > 2**_MAX_BITS:
        raise InputError(f"the search takes moduli up to 2^{_MAX_BITS}, and this one has {m.bit_length():,} bits")
    bits = None if multiplier_bits is None else parse_integer(multiplier_bits, "--multiplier-bits", 2)
    limit = None if candidates is None else parse_integer(candidates, "--candidates", 1)
    allowance = DEFAULT_SECONDS if seconds is None else parse_real(seconds, "--seconds", 0)
    kept = _DEFAULT_TOP if top is None else parse_integer(top, "--top", 1, _MAX_TOP)
    seed = DEFAULT_SEED if seed is None else parse_integer(seed, "the seed", 0)
    threads = worker_count(workers, scheduler)

    progress("Factoring", 0, None)
    try:
        space = multiplier_space(m, multiplicative, bits, Factoring(allowance))
    except Unfactored:
        raise InputError(
            f"a full period cannot be proved: m, or p - 1 for a prime p of m, was not factored in {allowance:g} s; "
            "try more --seconds"
        ) from None

    from prngaudit.lcg_theory.search import plan_walk, search  # numba is slow to load, so bad input is refused first

    duration = None if limit and seconds is None else allowance
    with open_pool(threads, scheduler) as pool:
        walk = plan_walk(space, seed)
        found, screened = search(walk, kept, min(limit or space.size, space.size), duration, pool, progress)
    if not found and screened == space.size:
        raise InputError(f"m = {format_power(m)} has no full-period multiplier in {bits} bits")
    ranked = sorted((_recompute(a, space) for a in found), key=lambda entry: (-entry.min_merit, entry.a))
    verdict: Verdict = "pass" if any(entry.verdict == "pass" for entry in ranked) else "fail"
    return SuggestReport(
        verdict=verdict if ranked else "inconclusive",
        seed=str(seed),
        replay=replay_command(
            "suggest",
            m=format_power(m),
            multiplicative=bool(multiplicative),
            multiplier_bits=bits,
            candidates=screened,
            top=None if top is None else kept,
            seed=seed,
        ),
        m=m,
        multiplicative=space.c == 0,
        period=space.period,
        candidates=screened,
        exhaustive=screened == space.size,
        multipliers=tuple(ranked),
    )


def _recompute(a: int, space: MultiplierSpace) -> Suggestion:
    """The screen works in floats, so nothing that it measured is reported."""
    figures = list(spectral.spectrum(a, space.modulus_of(a)))
    return Suggestion(
        a=a,
        c=space.c,
        min_merit=spectral.min_merit(figures),
        weighted_merit=spectral.weighted_merit(figures),
        verdict="fail" if spectral.coarse_rows(figures) else "pass",
        spec=f"lcg:a={a},c={space.c},m={format_power(space.m)}",
    )
