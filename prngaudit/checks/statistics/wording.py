"""The measurement of a single count against its binomial law."""

from prngaudit.checks.laws import binomial_two_sided, z_score
from prngaudit.checks.measurement import Measurement


def share_of(count: int, trials: int, chance: float, subject: str, summary: str, label: str) -> Measurement:
    """The finding reads "`subject` in 50.3% of cases, not 50%"."""
    share = count / trials
    digits = next((d for d in range(3, 12) if f"{share:.{d - 1}g}" != f"{chance:.{d - 1}g}"), 3)
    z = z_score(count, trials, chance)
    return Measurement(
        statistic=z,
        log_p=binomial_two_sided(count, trials, chance),
        detail=label,
        finding=f"{subject} in {100 * share:.{digits}g}% of cases, not {100 * chance:.{digits}g}%: "
        f"{count:,} times, against {expected_text(trials * chance)} expected.",
        summary=summary,
    )


def expected_text(expected: float) -> str:
    return f"{expected:,.0f}" if expected >= 100 else f"{expected:.2g}"
