"""Which checks a sampler gets: its own, and a battery's on the probability transform."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

from prngaudit.battery.plan import Plan, parse_ids
from prngaudit.battery.sampler_table import OWN_IDS, SHUFFLE_CHECKS, VALUE_CHECKS
from prngaudit.battery.table import Check
from prngaudit.core.errors import InputError


@dataclass(frozen=True)
class SamplerPlan:
    own: tuple[Check, ...]
    battery: Plan  # its alpha is the whole command's

    @property
    def own_alpha(self) -> float:
        """Half the false-alarm rate, or all or none of it where one side has no checks."""
        return self.battery.alpha * bool(self.own) / (1 + bool(self.battery.checks))


def make_sampler_plan(
    whole: Plan, shuffle: bool, only: str | Iterable[str] | None, skip: str | Iterable[str] | None
) -> SamplerPlan:
    """`whole` is a plan with every check of its battery."""
    wanted, unwanted = parse_ids(only, OWN_IDS), parse_ids(skip, OWN_IDS)
    own = SHUFFLE_CHECKS if shuffle else VALUE_CHECKS
    if absent := set(wanted) - {check.id for check in (*own, *whole.checks)}:
        raise InputError(f"{min(absent)} is not among the checks of this law in the {whole.battery.name} battery")

    def chosen(checks: tuple[Check, ...]) -> tuple[Check, ...]:
        return tuple(check for check in checks if (not wanted or check.id in wanted) and check.id not in unwanted)

    if not chosen((*own, *whole.checks)):
        raise InputError("--only and --skip leave no check to run")
    return SamplerPlan(chosen(own), replace(whole, checks=chosen(whole.checks), only=wanted, skip=unwanted))
