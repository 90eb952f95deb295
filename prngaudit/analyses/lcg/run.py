"""`lcg`: the exact theory of one choice of parameters."""

import math
from dataclasses import dataclass, replace

from prngaudit.analyses.lcg.report import LcgReport
from prngaudit.analyses.registry import LCG
from prngaudit.core.errors import InputError, unknown
from prngaudit.core.numbers import Seed, format_power, format_seed, parse_integer, parse_real, parse_seed
from prngaudit.core.options import public
from prngaudit.core.progress import Progress, silent
from prngaudit.core.source import DEFAULT_SEED
from prngaudit.generators.catalogue import Entry, entries, parse_generator
from prngaudit.generators.parameters import CombinedParameters, LcgParameters
from prngaudit.lcg_theory import rules, spectral
from prngaudit.lcg_theory.components import Component, equivalent_lcg, examine, joint_period
from prngaudit.lcg_theory.cycle_lattice import lattice_modulus
from prngaudit.lcg_theory.factoring import (
    DEFAULT_SECONDS,
    MAX_MODULUS_BITS,
    Factoring,
    Unfactored,
    is_power_of_two,
    is_prime,
)
from prngaudit.lcg_theory.period import SeedClass, bit_periods, fixed_points, seed_classes
from prngaudit.lcg_theory.spectral import min_merit, spectrum
from prngaudit.render.replay import replay_command

_SHOWN_CLASSES = 6
_SECONDS = 2.0


@public(*LCG.options)
def lcg(
    source: str | None = None,
    *,
    a: int | str | None = None,
    c: int | str | None = None,
    m: int | str | None = None,
    seed: Seed | str | None = None,
    dimensions: int | str | None = None,
    min_merit: float | str | None = None,
    min_period: int | str | None = None,
    seconds: float | str | None = None,
    progress: Progress = silent,
) -> LcgReport:
    """The exact period, bad seeds, spectral test and porting traps of x -> (a x + c) mod m.

    Returns
    -------
    Report
        With `verdict`, `period`, `rules`, `spectral` and `min_merit`.

    Examples
    --------
    >>> prngaudit.lcg(a=17, c=43, m=100, seed=27).period
    4
    """
    entry = _entry(source, a, c, m)
    seed = DEFAULT_SEED if seed is None else parse_seed(seed)
    asked = spectral.USUAL_DIMENSIONS if dimensions is None else dimensions
    last = parse_integer(asked, "--dimensions", 2, spectral.MAX_DIMENSIONS)
    least_merit = None if min_merit is None else parse_real(min_merit, "--min-merit", 0, 1)
    least_period = None if min_period is None else parse_integer(min_period, "--min-period", 1)
    allowance = None if seconds is None else parse_real(seconds, "--seconds", 0)
    factoring = Factoring(DEFAULT_SECONDS if allowance is None else allowance)
    start = entry.start(seed)

    progress("Factoring", 0, None)
    components = examine_components(entry, start.state, factoring)
    period = joint_period([part.period for part in components])
    longest = joint_period([part.longest_period for part in components])
    applying = _rules(components, period, factoring)
    gaps = [name for name, value in (("period", period), ("longest_period", longest)) if value is None]

    equivalent = equivalent_lcg(components)
    classes: list[SeedClass] = []
    figures: list[spectral.SpectralFigures] = []
    if equivalent:
        a, c, m = equivalent
        try:
            classes = seed_classes(a, c, m, factoring) or []
        except Unfactored:
            gaps.append("short_cycles")
        # The verdict looks at the same dimensions however few are shown.
        for row in spectral.spectrum(a, _lattice_modulus(components), max(last, spectral.MU_DIMENSIONS)):
            figures.append(row)
            progress("Spectral test", row.dimension, last)
    else:
        gaps.append("spectral")
    shown = figures[: last - 1]

    bits, out, output_period = _bits(entry, components[0])
    found = (
        *rules.period_findings(components, applying),
        *rules.spectral_findings(figures),
        *rules.merit_findings(shown, least_merit or 0),
        *rules.length_findings(output_period or period, math.prod(part.m for part in components), least_period or 0),
    )
    return LcgReport(
        verdict="fail" if found else "inconclusive" if gaps else "pass",
        seed=format_seed(seed),
        replay=replay_command(
            "lcg",
            entry.name,
            seed=format_seed(seed),
            dimensions=None if dimensions is None else last,
            min_merit=least_merit,
            min_period=least_period,
            seconds=allowance,
        ),
        source=entry.name,
        notes=start.notes,
        findings=found,
        unknown=tuple(gaps),
        a=equivalent[0] if equivalent else None,
        c=equivalent[1] if equivalent else None,
        m=equivalent[2] if equivalent else None,
        components=components,
        period=period,
        tail=max(part.tail for part in components),
        longest_period=longest,
        rules=applying,
        fixed_points=fixed_points(*equivalent) if equivalent else None,
        bad_seeds=sum(group.seeds for group in classes[:-1]) if classes else None,
        short_cycles=tuple(classes[:-1][:_SHOWN_CLASSES]),
        best_seeds=classes[-1] if classes else None,
        output_bits=out,
        output_period=output_period,
        bit_periods=bits,
        lattice_modulus=_lattice_modulus(components) if equivalent else None,
        spectral=tuple(shown),
        min_merit=spectral.min_merit(shown) if shown else None,
        weighted_merit=spectral.weighted_merit(shown) if shown else None,
    )


def _entry(source: str | None, a: int | str | None, c: int | str | None, m: int | str | None) -> Entry:
    if source is None:
        if a is None or m is None:
            raise InputError("give -a and -m, as in -a 17 -c 43 -m 100, or a generator such as randu")
        given = LcgParameters(parse_integer(a, "a"), parse_integer(0 if c is None else c, "c"), parse_integer(m, "m"))
        source = f"lcg:a={given.a},c={given.c},m={format_power(given.m)}"
    elif (a, c, m) != (None, None, None):
        raise InputError("give a generator or -a, -c and -m, not both")
    elif not isinstance(source, str):
        raise InputError("the source must be a name or a spec; give numbers as a=, c= and m=")
    entry = parse_generator(source)
    if entry is None:
        raise unknown("generator", source, (known.name for known in entries() if known.parameters))
    if entry.parameters is None:
        raise InputError(
            f"{entry.name} is neither an LCG nor a combination of them: try `prngaudit audit {entry.name}`"
        )
    if entry.state_bits > MAX_MODULUS_BITS:
        raise InputError(f"the modulus has {entry.state_bits:,} bits, and the limit is {MAX_MODULUS_BITS:,}")
    return entry


def _lattice_modulus(components: tuple[Component, ...]) -> int:
    return math.prod(lattice_modulus(part.a, part.c, part.m, part.state) for part in components)


def _rules(components: tuple[Component, ...], period: int | None, factoring: Factoring) -> tuple[rules.Rule, ...]:
    if len(components) == 1:
        (only,) = components
        return tuple(rules.period_rules(only.a % only.m, only.c % only.m, only.m, only.state, factoring))
    each = []
    for place, part in enumerate(components, 1):
        rule = (rules.primitive_root if is_prime(part.m) else rules.largest_order)(part.a, part.m, factoring)
        each.append(replace(rule, id=f"{rule.id}-{place}", statement=f"Part {place}: {rule.statement}"))
    return (*each, rules.combination_bound(period, [part.m for part in components]))


def _bits(entry: Entry, first: Component) -> tuple[tuple[int, ...], tuple[int, int] | None, int | None]:
    """The period of each bit of the state, the highest and lowest bit returned, and the period of those together."""
    if not isinstance(entry.parameters, LcgParameters):
        return (), None, None
    out = entry.parameters.out
    if not is_power_of_two(first.m):
        return (), out, None
    periods = tuple(bit_periods(first.a, first.c, first.m, first.state))
    return periods, out, max(periods[out[1] : out[0] + 1] if out else periods)


@dataclass(frozen=True)
class ExactFigures:
    """The period and tail of the state, and the minimum merit to dimension 8. None stands for unknown."""

    period: int | None
    tail: int | None
    min_merit: float | None


def exact_figures(spec: str, seed: Seed | None = None) -> ExactFigures | None:
    """None for a source that is neither an LCG nor a combined generator. It gives up factoring after two seconds."""
    entry = parse_generator(spec)
    if entry is None or entry.parameters is None:
        return None
    if entry.state_bits > MAX_MODULUS_BITS:
        return ExactFigures(None, None, None)
    components = examine_components(entry, entry.start(seed).state, Factoring(_SECONDS))
    merit = None
    if equivalent := equivalent_lcg(components):
        merit = min_merit(list(spectrum(equivalent[0], _lattice_modulus(components))))
    period = joint_period([part.period for part in components])
    return ExactFigures(period, max(part.tail for part in components), merit)


def examine_components(entry: Entry, state: tuple[int, ...], factoring: Factoring) -> tuple[Component, ...]:
    """The recurrences of an entry that has parameters, each from its word of the state."""
    assert entry.parameters is not None
    parts = entry.parameters.components if isinstance(entry.parameters, CombinedParameters) else [entry.parameters]
    return tuple(examine(part.a, part.c, part.m, word, factoring) for part, word in zip(parts, state, strict=True))
