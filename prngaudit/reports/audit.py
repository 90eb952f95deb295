"""The report of `audit`."""

from dataclasses import dataclass
from typing import Any

from prngaudit.battery.result import Checkpoint, Result, findings
from prngaudit.core.numbers import format_size
from prngaudit.core.source import Reading
from prngaudit.reports import results as wording
from prngaudit.reports.base import Report
from prngaudit.reports.document import Facts, Heading, Paragraph, Part, Table, Title
from prngaudit.reports.reading import reading_facts


@dataclass(frozen=True, kw_only=True, repr=False)
class AuditReport(Report):
    command = "audit"

    source: Reading
    battery: str
    alpha: float
    values: int
    ended_early: bool = False  # the source ran out before the battery's size
    partial: bool = False  # the user stopped the run
    results: tuple[Result, ...]
    checkpoints: tuple[Checkpoint, ...] = ()

    @property
    def findings(self) -> list[Result]:
        """The results whose outcome is `fail` or `linear`, the most telling first."""
        return findings(self.results)

    def _body(self) -> list[Part]:
        opening = wording.verdict_sentence(self.verdict, self.results, self.values)
        if self.partial:
            opening = f"This report is partial: the run was interrupted. {opening}"
        advice = {"fail": wording.ADVICE, "pass": wording.NOT_PROOF, "linear": wording.NOT_PROOF}.get(self.verdict)
        return [
            Title(self.source.name, self.verdict),
            Paragraph(opening),
            *wording.finding_parts(self.results),
            *([Paragraph(advice)] if advice else []),
            Heading("What was tested"),
            Facts(self._facts()),
            *self._evidence_by_length(),
            Heading("Statistics"),
            *wording.statistics_parts(self.results, self.alpha),
        ]

    def _facts(self) -> list[tuple[str, str]]:
        size = format_size(self.values * self.source.value_bytes)
        count = f"{self.values:,} ({size})" + (", all that the source gave" if self.ended_early else "")
        return [("Battery", self.battery), ("Values", count), *reading_facts(self.source, self.seed)]

    def _evidence_by_length(self) -> list[Part]:
        if self.battery != "deep" or not self.checkpoints:
            return []
        rows = [
            [
                format_size(point.values * self.source.value_bytes),
                f"{point.values:,}",
                point.verdict,
                "" if point.log10_p is None else wording.log10_text(point.log10_p),
                point.check or "",
            ]
            for point in self.checkpoints
        ]
        failed = next((row for row in rows if row[2] == "fail"), None)
        first = [Paragraph(f"The first failure came at {failed[0]}.")] if failed else []
        headers = ["Size", "Values", "Verdict", "Least p", "Check"]
        return [Heading("Evidence by length"), *first, Table(headers, rows, "rrlrl")]

    def _rows(self) -> list[dict[str, Any]]:
        return [wording.result_row(result) for result in self.results]
