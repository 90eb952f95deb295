"""Which checks a sampler gets: its own, and a battery's on the probability transform. It imports no check."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

from prngaudit.battery.plan import Plan, parse_ids
from prngaudit.checks.marginal.table import VALUE_CHECKS
from prngaudit.checks.registry import Check
from prngaudit.core.errors import InputError
from prngaudit.models.structured.table import KIND_CHECKS

OWN_IDS = tuple(dict.fromkeys(check.id for checks in (VALUE_CHECKS, *KIND_CHECKS.values()) for check in checks))


@dataclass(frozen=True)
class SamplerPlan:
    own: tuple[Check, ...]
    battery: Plan  # its alpha is the whole command's

    @property
    def own_alpha(self) -> float:
        """Half the false-alarm rate, or all or none of it where one side has no checks."""
        return self.battery.alpha * bool(self.own) / (1 + bool(self.battery.checks))


def make_sampler_plan(
    whole: Plan, kind: str | None, only: str | Iterable[str] | None, skip: str | Iterable[str] | None
) -> SamplerPlan:
    """`whole` is a plan with every check of its battery. `kind` is the name of a structured one."""
    wanted, unwanted = parse_ids(only, OWN_IDS), parse_ids(skip, OWN_IDS)
    own = KIND_CHECKS[kind] if kind else VALUE_CHECKS
    if absent := set(wanted) - {check.id for check in (*own, *whole.checks)}:
        raise InputError(
            f"{min(absent)} is not among the checks of this distribution in the {whole.battery.name} battery"
        )

    def chosen(checks: tuple[Check, ...]) -> tuple[Check, ...]:
        return tuple(check for check in checks if (not wanted or check.id in wanted) and check.id not in unwanted)

    if not chosen((*own, *whole.checks)):
        raise InputError("--only and --skip leave no check to run")
    return SamplerPlan(chosen(own), replace(whole, checks=chosen(whole.checks), only=wanted, skip=unwanted))
