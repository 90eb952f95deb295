"""The report of `audit`."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from prngaudit.battery.result import Checkpoint, Result
from prngaudit.battery.snapshots import Snapshots
from prngaudit.core.numbers import format_size
from prngaudit.core.source import Reading
from prngaudit.reports import results as wording
from prngaudit.reports.battery import BatteryReport
from prngaudit.reports.document import Heading, Paragraph, Part, Table
from prngaudit.reports.reading import reading_facts


@dataclass(frozen=True, kw_only=True, repr=False)
class AuditReport(BatteryReport):
    command = "audit"

    source: Reading
    battery: str
    alpha: float
    values: int
    ended_early: bool = False  # the source ran out before the battery's size
    partial: bool = False  # the user stopped the run
    results: tuple[Result, ...]
    checkpoints: tuple[Checkpoint, ...] = ()
    snapshots: Snapshots = field(default_factory=Snapshots)

    def _subject(self) -> str:
        return self.source.name

    def _pictures(self) -> Iterable[Part]:
        from prngaudit.reports.pictures.audit import pictures

        return pictures(self)

    def _facts(self) -> list[tuple[str, str]]:
        size = format_size(self.values * self.source.value_bytes)
        count = f"{self.values:,} ({size})" + (", all that the source gave" if self.ended_early else "")
        return [("Battery", self.battery), ("Values", count), *reading_facts(self.source, self.seed)]

    def _further_parts(self) -> list[Part]:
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
