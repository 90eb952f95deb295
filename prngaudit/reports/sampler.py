"""The report of `sampler`."""

from dataclasses import dataclass, field
from typing import Any

from prngaudit.battery.result import Result, findings
from prngaudit.battery.sampler_table import OWN_IDS
from prngaudit.core.source import Reading
from prngaudit.reports import results as wording
from prngaudit.reports.base import Report
from prngaudit.reports.document import Facts, Heading, Paragraph, Part, Title
from prngaudit.reports.reading import reading_facts
from prngaudit.reports.sampler_series import Series

_ADVICE = (
    "Check the law's parameters first. Then audit the generator alone: if it passes, the method is at fault. "
    "The samplers of numpy.random.default_rng() are sound replacements."
)


@dataclass(frozen=True, kw_only=True, repr=False)
class SamplerReport(Report):
    command = "sampler"

    source: Reading  # of the sampler; its `span` is that of the uniforms that the battery read
    law: str
    driver: Reading | None = None  # the source of a built-in variate
    uniforms_per_value: float | None = None  # for a built-in variate; a shuffle counts as one value
    battery: str
    alpha: float
    values: int
    ended_early: bool = False  # the sampler ran out before the battery's size
    partial: bool = False  # the user stopped the run
    results: tuple[Result, ...]
    series: Series = field(default_factory=Series)

    @property
    def findings(self) -> list[Result]:
        """The results whose outcome is `fail` or `linear`: those in the sampler's own terms, then the battery's."""
        return findings(self.results)

    def _body(self) -> list[Part]:
        opening = wording.verdict_sentence(self.verdict, self.results, self.values)
        if self.partial:
            opening = f"This report is partial: the run was interrupted. {opening}"
        advice = {"fail": _ADVICE, "pass": wording.NOT_PROOF, "linear": wording.NOT_PROOF}.get(self.verdict)
        return [
            Title(f"{self.source.name} as {self.law}", self.verdict),
            Paragraph(opening),
            *self._finding_parts(),
            *([Paragraph(advice)] if advice else []),
            Heading("What was tested"),
            Facts(self._facts()),
            Heading("Statistics"),
            *wording.statistics_parts(self.results, self.alpha),
        ]

    def _finding_parts(self) -> list[Part]:
        """A wrong law trips much of the battery too. Those sentences would bury the plain ones, so they are named."""
        own = tuple(result for result in self.findings if result.id in (*OWN_IDS, "range"))
        rest = [result.id for result in self.findings if result not in own]
        if not own or not rest:
            return wording.finding_parts(self.results)
        also = f"The battery{', on the transform to uniforms,' * self.source.fractions} agrees: {', '.join(rest)}."
        return [*wording.finding_parts(own), Paragraph(also)]

    def _facts(self) -> list[tuple[str, str]]:
        count = f"{self.values:,}" + (", all that the sampler gave" if self.ended_early else "")
        bits = self.source.span.bit_length() - 1
        facts = [("Law", self.law), ("Values", count)]
        read = f"the first {bits} bits of the transform to uniforms" if self.source.fractions else "the values"
        facts.append(("Battery", f"{self.battery}, on {read}"))
        facts += [fact for fact in reading_facts(self.source, self.seed) if fact[0] != "Range"]
        if self.driver:
            facts.append(("Driven by", self.driver.name))
            facts += [("Note", note) for note in self.driver.notes if note not in self.source.notes]
        if self.uniforms_per_value is not None:
            each = "shuffle" if self.series.landings else "value"
            facts.append(("Uniforms", f"{self.uniforms_per_value:,.4g} for each {each}"))
        return facts

    def _rows(self) -> list[dict[str, Any]]:
        return [wording.result_row(result) for result in self.results]
