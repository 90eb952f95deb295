"""What the reports of `audit`, `sampler` and `seeds` share: each tells the results of a battery."""

from abc import abstractmethod
from typing import Any

from prngaudit.battery.result import Result, findings
from prngaudit.reports import results as wording
from prngaudit.reports.base import Report
from prngaudit.reports.document import Facts, Heading, Paragraph, Part, Title


class BatteryReport(Report):
    # Each subclass declares these as fields, in its own order.
    alpha: float
    values: int
    results: tuple[Result, ...]

    @property
    def findings(self) -> list[Result]:
        """The results whose outcome is `fail` or `linear`, the most telling first."""
        return findings(self.results)

    @abstractmethod
    def _subject(self) -> str:
        """What was tested, for the title."""

    @abstractmethod
    def _facts(self) -> list[tuple[str, str]]:
        """How it was read and tested."""

    def _advice(self) -> str:
        """What to do about a failure."""
        return wording.ADVICE

    def _caveat(self) -> str:
        """What a pass does not show."""
        return wording.NOT_PROOF

    def _finding_parts(self) -> list[Part]:
        return wording.finding_parts(self.results)

    def _further_parts(self) -> list[Part]:
        return []

    def _body(self) -> list[Part]:
        opening = wording.verdict_sentence(self.verdict, self.results, self.values)
        if getattr(self, "partial", False):
            opening = f"This report is partial: the run was interrupted. {opening}"
        closing = self._advice() if self.verdict == "fail" else self._caveat()
        return [
            Title(self._subject(), self.verdict),
            Paragraph(opening),
            *self._finding_parts(),
            *([] if self.verdict == "inconclusive" else [Paragraph(closing)]),
            Heading("What was tested"),
            Facts(self._facts()),
            *self._further_parts(),
            Heading("Statistics"),
            *wording.statistics_parts(self.results, self.alpha),
        ]

    def _rows(self) -> list[dict[str, Any]]:
        return [wording.result_row(result) for result in self.results]
