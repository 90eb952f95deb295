"""What an explanation is shown, and what it answers."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from prngaudit.battery.conclude import LEAST_VALUES
from prngaudit.battery.result import HoldsTo, Result, Run
from prngaudit.checks.registry import CHECKS, OWN_CHECKS, Check
from prngaudit.core.arrays import U
from prngaudit.core.source import Reading
from prngaudit.diagnosis import advice, findings
from prngaudit.diagnosis.batches import independent_count
from prngaudit.diagnosis.experiments import Experiments
from prngaudit.diagnosis.sample import HeadSample, made_of, with_values
from prngaudit.models.base import Model

# An explanation only names a failure, and never causes one, so its thresholds are rough and on the safe side.
CLEAR = 5  # standard errors
_MISFIT = 1e-4  # the probability of rejecting an explanation that is right
_OF_SINGLE_VALUES = ("mapping", "not-uniform", "bit-bias")
_LEADING_BITS = 20  # of a float: fewer than any relation between 31-bit words leaves uneven


def nothing(result: Result) -> bool:
    return False


def everything(result: Result) -> bool:
    return True


@dataclass(frozen=True, kw_only=True)
class Found:
    """An explanation that fits. It explains the findings that are gone once it is removed."""

    id: str
    message: str
    advice: tuple[str, ...]  # in passages, none of which a report gives twice
    without: HeadSample | None = None  # the sample with the fault removed; None where it cannot be
    explains: Callable[[Result], bool] = nothing  # findings that are its own, whatever an experiment shows
    spares: Callable[[Result], bool] = nothing  # findings that are not, though its removal would hide them
    lead: Result | None = None  # the finding that the message tells
    preface: str = "Once the other fault is allowed for: "  # opens a finding that was made on `without`
    scope: str = ""  # opens the messages of later causes, where they are about only a part of the values


@dataclass(frozen=True, kw_only=True)
class Inquiry:
    """A run's findings, at one stage of the diagnosis."""

    experiments: Experiments
    run: Run
    reading: Reading
    holds_to: Callable[[], HoldsTo]
    rng: np.random.Generator
    sample: HeadSample  # with every cause so far removed from it
    left: tuple[Result, ...]  # the findings that no cause explains yet
    named: Mapping[str, Found] = field(default_factory=dict)  # the causes so far

    @property
    def model(self) -> Model:
        return self.experiments.model

    @property
    def is_sampler(self) -> bool:
        return self.model.counts is not None

    @property
    def is_built_in(self) -> bool:
        return advice.is_built_in(self.reading)

    @property
    def noun(self) -> str:
        return self.model.noun

    @property
    def is_whole_run(self) -> bool:
        """Whether the sample holds all that the run tested."""
        return len(self.sample.words) >= self.run.checkpoints[-1].values

    @cached_property
    def has_bits(self) -> bool:
        """Whether the bits of the words are the user's, and worth a cause of their own.

        The low bits of a float matter to no one once its top bits obey a relation.
        """
        if not self.reading.fractions:
            return self.model.is_uniform
        return not self.is_sampler and not any(map(self.is_sharp_relation, self.left))

    def check_of(self, result: Result) -> Check:
        (check,) = self.experiments.checks_of([result])
        return check

    def cause_of(self, result: Result) -> str:
        """What a finding points to by itself. The bits of a transform's words are nothing to the user."""
        cause = findings.cause_of(result, self.check_of(result))
        return "not-uniform" if cause == "bit-bias" and not self.model.is_uniform else cause

    def left_with(self, *causes: str) -> list[Result]:
        """The unexplained findings that point to one of these causes."""
        return [result for result in self.left if self.cause_of(result) in causes]

    def is_own(self, result: Result) -> bool:
        return self.check_of(result).is_own

    def is_users(self, result: Result) -> bool:
        return self.check_of(result) in self.experiments.plan.extra

    def is_search(self, result: Result) -> bool:
        return self.check_of(result).family == "structure"

    def is_relation(self, result: Result) -> bool:
        return findings.is_relation(result, self.check_of(result))

    def is_sharp_relation(self, result: Result) -> bool:
        return self.is_relation(result) and not result.traits.is_loose

    def advice_for(self, cause: str) -> advice.Advice:
        """The usual advice for a cause."""
        if not self.is_sampler:
            return advice.for_a_source(cause, self.reading)
        general = self.model.advice_for(OWN_CHECKS[self.model.name][0].id)  # a kind's first check is its most general
        return (general,) if general and cause == "not-uniform" else advice.for_a_sampler(cause)

    def value_text(self, index: int) -> str | None:
        """One of the sample's values as the user knows it. None for a structured sample."""
        if self.is_sampler and self.sample.places is not None:
            return self.model.sample_text(int(self.sample.places[index]))
        return self.sample.setting.counted_text(int(self.sample.words.values[index]))

    def column_name(self, place: int) -> str:
        names = (self.reading.column or "").split(", ")
        return names[place] if len(names) == self.reading.row_length and "..." not in names else str(place + 1)

    def failing_on(self, sample: HeadSample, results: Iterable[Result]) -> list[Result]:
        """What the checks behind these results find in another sample."""
        return self.experiments.on_sample(sample, self.experiments.checks_of(results))

    @cached_property
    def mixed(self) -> HeadSample | None:
        """A shuffled copy, of so few that they are nearly independent, so that dependence is not taken for a fault of
        single values. None where that leaves too few."""
        count = independent_count(self.sample.leading_words)
        if count < LEAST_VALUES / 4:
            return None
        return self.sample.shuffled(self.rng).first(max(count, LEAST_VALUES))

    def unevenness(self, mixed: HeadSample) -> list[Result]:
        """What shows that shuffled samples do not have the distribution that they should."""
        checks = [check for check in CHECKS if check.cause in _OF_SINGLE_VALUES]
        checks += self.experiments.checks_of(filter(self.is_own, self.left_with("not-uniform")))
        checks += self.experiments.checks_of(filter(self.is_users, self.left))
        spare_bits = mixed.setting.width - _LEADING_BITS
        if (
            mixed.setting.fractions
            and mixed.setting.is_power_of_two
            and spare_bits > 0
            and not (self.has_bits or self.is_sampler)
        ):
            mixed = made_of(with_values(mixed.words, mixed.words.values >> U(spare_bits), 2**_LEADING_BITS))
        return [
            result for result in self.experiments.on_sample(mixed, checks, _MISFIT) if not findings.is_too_even(result)
        ]
