"""The report of `gate`."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Literal

from prngaudit.battery.causes import Cause
from prngaudit.core.verdict import EXIT_ERROR, exit_code
from prngaudit.render.document import (
    Brief,
    Bullets,
    CommandBlock,
    Detail,
    Faults,
    Heading,
    Paragraph,
    Part,
    Table,
    Title,
    unfolded,
)
from prngaudit.render.formats import junit, table
from prngaudit.render.report import Report

_VERDICTS = ("error", "fail", "inconclusive", "linear", "pass")
_SHOWN_IDS = 4


@dataclass(frozen=True, kw_only=True)
class GateFinding:
    id: str
    outcome: Literal["fail", "linear"]
    message: str
    allowed: bool = False

    def __str__(self) -> str:
        mark = " (allowed)" if self.allowed else " (linear)" if self.outcome == "linear" else ""
        return f"{self.id}{mark}: {self.message}"


def failing_sentence(findings: tuple[GateFinding, ...]) -> str:
    """The ids, as an `allow` list would name them."""
    return "Found by: " + ", ".join(finding.id + " (allowed)" * finding.allowed for finding in findings) + "."


def unused_sentence(ids: tuple[str, ...]) -> str:
    return f"Allowed, but not found in this run: {', '.join(ids)}. Take what is cured out of `allow`."


@dataclass(frozen=True, kw_only=True)
class GateCheck:
    name: str
    run: str
    verdict: Literal["pass", "linear", "fail", "inconclusive", "error"]  # after `allow` and `fail-on`
    summary: str
    findings: tuple[GateFinding, ...] = ()
    causes: tuple[Cause, ...] = ()  # those that make it fail
    unused_allow: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()  # on how its sources were read: an inferred range, a seed that was not used
    blind_spots: tuple[str, ...] = ()  # what it could not have seen, where it is green
    seed: str | None = None
    alpha: float | None = None  # its share of the gate's; None for an exact check
    replay: str
    report: Mapping[str, Any] | None = None  # the JSON of the command's own report

    @property
    def green(self) -> bool:
        return self.verdict in ("pass", "linear")

    @property
    def verdict_text(self) -> str:
        return self.verdict if self.green else self.verdict.upper()


@dataclass(frozen=True, kw_only=True, repr=False)
class GateReport(Report):
    """A check that crashed counts as inconclusive in `verdict`; `exit_code` tells it apart."""

    command = "gate"

    config: str
    alpha: float
    checks: tuple[GateCheck, ...]

    @property
    def exit_code(self) -> int:
        return self._exit_code("fail")

    def _exit_code(self, fail_on: str) -> int:
        crashed = any(check.verdict == "error" for check in self.checks)
        return EXIT_ERROR if crashed else exit_code(self.verdict, fail_on)

    def _body(self) -> list[Part]:
        counts = Counter[str](check.verdict for check in self.checks)
        tally = ", ".join(f"{counts[verdict]} {verdict}" for verdict in _VERDICTS if verdict in counts)
        rows = [[check.name, check.run, check.verdict_text, _brief(check)] for check in self.checks]
        seeded = f" The seed was {self.seed}." if self.seed else ""
        told = [check for check in self.checks if not check.green or check.findings or check.unused_allow]
        return [
            self._title(f"gate of {self.config} ({tally})"),
            Table(["Check", "Run", "Verdict", "Result"], rows, "llll"),
            *(
                part
                for check in sorted(told, key=lambda check: check.green)
                for part in (Heading(f"{check.verdict_text}: {check.name}"), *_details(check))
            ),
            *_by_sentence("What a pass could not have seen", ((one.name, one.blind_spots) for one in self.checks)),
            *_by_sentence("Notes", ((one.name, one.notes) for one in self.checks)),
            Paragraph(f"Sound code fails the whole gate by chance for at most {self.alpha:g} of seeds.{seeded}"),
        ]

    def _title(self, subject: str) -> Title:
        """A crash with no failure beside it is headed as the exit code has it."""
        is_error = self.verdict != "fail" and self.exit_code == EXIT_ERROR
        return Title(f"ERROR: {subject}") if is_error else Title(subject, self.verdict)

    def _suite(self) -> str:
        return f"gate of {self.config}"

    def _rows(self) -> list[dict[str, Any]]:
        names = ("name", "run", "verdict", "summary", "seed", "alpha", "replay")
        return [{name: getattr(check, name) for name in names} for check in self.checks]

    def _cases(self) -> list[junit.Case]:
        return [
            junit.Case(
                check.name,
                junit.status_of(check.verdict),
                check.summary.split("\n")[0],
                table.render(list(unfolded(_details(check)))),
            )
            for check in self.checks
        ]


def _by_sentence(heading: str, told: Iterable[tuple[str, Iterable[str]]]) -> list[Part]:
    """A section of the sentences that some checks have, each once, after the names of those checks."""
    names: dict[str, list[str]] = {}
    for name, sentences in told:
        for sentence in sentences:
            names.setdefault(sentence, []).append(name)
    items = [f"{', '.join(its_names)}: {sentence}" for sentence, its_names in names.items()]
    return [Heading(heading), Bullets(items)] if items else []


def _brief(check: GateCheck) -> str:
    if check.green:
        return check.summary
    ids = [cause.id for cause in check.causes] or [finding.id for finding in check.findings if not finding.allowed]
    if check.verdict != "fail":
        return "No verdict: see below."
    more = f" and {len(ids) - _SHOWN_IDS} more" if len(ids) > _SHOWN_IDS else ""
    return ", ".join(ids[:_SHOWN_IDS]) + more


def _details(check: GateCheck) -> list[Part]:
    told = Bullets([str(finding) for finding in sorted(check.findings, key=lambda finding: finding.allowed)])
    first, *trace = check.summary.splitlines() or [""]
    parts: list[Part] = [told]
    if check.causes:
        faults = Faults([(cause.message, cause.advice) for cause in check.causes])
        parts = [faults, Brief([Paragraph(failing_sentence(check.findings))]), Detail([told])]
    elif not any(finding.message == check.summary for finding in check.findings):
        parts = [Paragraph(first), Bullets([line.strip() for line in trace]), told]
    if check.unused_allow:
        parts.append(Paragraph(unused_sentence(check.unused_allow)))
    return parts if check.green else [*parts, Paragraph("To replay:"), CommandBlock(check.replay)]
