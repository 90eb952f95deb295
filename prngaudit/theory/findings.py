"""The reasons for which parameters fail. Their ids are public: a gate's `allow` list names them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from prngaudit.theory.combined import Component, joint_period
from prngaudit.theory.rules import Rule
from prngaudit.theory.spectral import LOWEST_MU, MU_DIMENSIONS, SpectralFigures

FINDING_IDS = (
    "short-period",
    "trivial-multiplier",
    *(f"spectral-{dimension}" for dimension in range(2, MU_DIMENSIONS + 1)),
    "min-merit",
    "min-period",
)


@dataclass(frozen=True)
class Finding:
    id: str
    message: str


def period_findings(components: Sequence[Component], rules: Sequence[Rule]) -> Iterator[Finding]:
    period = joint_period([part.period for part in components])
    longest = joint_period([part.longest_period for part in components])
    single = len(components) == 1
    if period is not None and longest is not None:
        if period < longest:
            allowing = "this m and c allow" if single else "these moduli allow"
            share = f", 1/{longest // period:,} of" if longest % period == 0 and period > 1 else ", short of"
            yield Finding("short-period", f"The period is {period:,}{share} the {longest:,} that {allowing}.")
    elif period == 1:
        yield Finding("short-period", "The period is 1: the state comes to rest.")
    elif single and any(rule.id == "primitive-root" and rule.met is False for rule in rules):
        yield Finding("short-period", "The period is short of m - 1, because a is not a primitive root.")
    for part in components:
        if part.a % part.m < 2:
            # Modulo a small m these can have the longest period, and pass the spectral test too.
            step = "only adds a constant" if part.a % part.m else "gives the same state"
            yield Finding("trivial-multiplier", f"a is {part.a % part.m} modulo {part.m}, so each step {step}.")
            break


def spectral_findings(figures: Sequence[SpectralFigures]) -> Iterator[Finding]:
    for row in figures:
        if row.is_coarse:
            yield Finding(
                f"spectral-{row.dimension}",
                f"In {row.dimension} dimensions the points lie on {'lines' if row.dimension == 2 else 'planes'} "
                f"{row.distance:.3g} apart, with normal {row.vector}: mu is {row.mu:.3g}, under {LOWEST_MU}.",
            )


def merit_findings(figures: Sequence[SpectralFigures], least: float) -> Iterator[Finding]:
    worst = min(figures, key=lambda row: row.merit, default=None)
    if worst and worst.merit < least:
        message = f"The merit is {worst.merit:.6g} in dimension {worst.dimension}, under the {least:g} asked for."
        yield Finding("min-merit", message)


def length_findings(period: int | None, state_count: int, least: int) -> Iterator[Finding]:
    if (period or state_count) < least:
        length = f"{period:,}" if period else f"at most {state_count:,}"
        yield Finding("min-period", f"The values repeat after {length} steps, under the {least:,} asked for.")
