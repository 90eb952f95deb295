"""`lcg`: the exact theory of one choice of parameters, or of several."""

import re
from collections.abc import Iterable, Sequence

from prngaudit.analyses.lcg.judgement import Questions, judge
from prngaudit.analyses.lcg.report import LcgReport
from prngaudit.analyses.lcg.theory import has_theory
from prngaudit.analyses.registry import LCG
from prngaudit.core.errors import InputError, unknown
from prngaudit.core.numbers import Seed, parse_integer, parse_real, parse_seed
from prngaudit.core.options import public
from prngaudit.core.progress import Progress, silent
from prngaudit.core.source import DEFAULT_SEED
from prngaudit.generators.catalogue import Entry, entries, parse_generator
from prngaudit.generators.parameters import LcgParameters
from prngaudit.lcg_theory.factoring import MAX_MODULUS_BITS
from prngaudit.lcg_theory.spectral import MAX_DIMENSIONS


@public(*LCG.options)
def lcg(
    source: str | None = None,
    *,
    a: int | str | None = None,
    c: int | str | None = None,
    m: int | str | None = None,
    seed: Seed | str | None = None,
    dimensions: int | str | None = None,
    leapfrog: int | str | None = None,
    indices: Sequence[int] | str | None = None,
    stride: int | str | None = None,
    streams: int | str | None = None,
    min_merit: float | str | None = None,
    min_period: int | str | None = None,
    seconds: float | str | None = None,
    progress: Progress = silent,
) -> LcgReport:
    """The exact period, bad seeds, spectral test and porting traps of x -> (a x + c) mod m, and of its relatives.

    Returns
    -------
    Report
        With `verdict`, `period`, `rules`, `spectral` and `min_merit`.

    Examples
    --------
    >>> prngaudit.lcg(a=17, c=43, m=100, seed=27).period
    4
    """
    if source is None:
        source = _spec_of(a, c, m)
    elif (a, c, m) != (None, None, None):
        raise InputError("give a generator or -a, -c and -m, not both")
    if stride is not None and streams is None:
        raise InputError("--stride needs --streams, the number of streams that start that far apart")
    asked = Questions(
        seed=DEFAULT_SEED if seed is None else parse_seed(seed),
        dimensions=None if dimensions is None else parse_integer(dimensions, "--dimensions", 2, MAX_DIMENSIONS),
        leapfrog=None if leapfrog is None else parse_integer(leapfrog, "--leapfrog", 1),
        indices=None if indices is None else _parse_indices(indices),
        stride=None if stride is None else parse_integer(stride, "--stride", 1),
        streams=None if streams is None else parse_integer(streams, "--streams", 2),
        min_merit=None if min_merit is None else parse_real(min_merit, "--min-merit", 0, 1),
        min_period=None if min_period is None else parse_integer(min_period, "--min-period", 1),
        seconds=None if seconds is None else parse_real(seconds, "--seconds", 0),
    )
    return judge(_entry(source), asked, progress)


def _spec_of(a: int | str | None, c: int | str | None, m: int | str | None) -> str:
    if a is None or m is None:
        raise InputError("give -a and -m, as in -a 17 -c 43 -m 100, or a generator such as randu")
    return LcgParameters(parse_integer(a, "a"), parse_integer(0 if c is None else c, "c"), parse_integer(m, "m")).spec


def _parse_indices(given: Sequence[int] | str) -> tuple[int, ...]:
    words = re.split("[/,]", given) if isinstance(given, str) else given
    if not isinstance(words, Iterable):
        words = [words]
    indices = tuple(parse_integer(word, "an index", 0) for word in words)
    if not 2 <= len(indices) <= MAX_DIMENSIONS or len(set(indices)) < len(indices):
        raise InputError(f"--indices takes from 2 to {MAX_DIMENSIONS} different places, as in 0/1/1000/1001")
    return indices


def _entry(source: object) -> Entry:
    if not isinstance(source, str):
        raise InputError("the source must be a name or a spec; give numbers as a=, c= and m=")
    entry = parse_generator(source)
    if entry is None:
        raise unknown("generator", source, (known.name for known in entries() if has_theory(known)))
    if not has_theory(entry):
        raise InputError(
            f"{entry.name} is not an LCG, a combination of LCGs, an MRG or a multiply-with-carry generator: "
            f"try `prngaudit audit {entry.name}`"
        )
    if entry.state_bits > MAX_MODULUS_BITS:
        raise InputError(f"the state has {entry.state_bits:,} bits, and the limit is {MAX_MODULUS_BITS:,}")
    return entry
