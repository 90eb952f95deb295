"""A battery's results, and how its source was read, as parts of a document."""

import math
from abc import abstractmethod
from collections.abc import Sequence
from typing import Any

from prngaudit.battery.causes import Cause
from prngaudit.battery.conclude import LEAST_VALUES
from prngaudit.battery.result import Result, findings
from prngaudit.checks.registry import CHECKS
from prngaudit.core.numbers import format_power, listed
from prngaudit.core.source import Reading
from prngaudit.core.verdict import Verdict
from prngaudit.diagnosis.advice import ADVICE
from prngaudit.render.document import Brief, Bullets, Detail, Facts, Faults, Heading, Paragraph, Part, Table, Title
from prngaudit.render.report import Report

NOT_PROOF = "A pass is no proof: more data may show more, and nothing here certifies a generator for cryptography."
_INFERRED = " (inferred)"
_NAMED_CHECKS = 2
_RARE = 0.25  # bounds the share of sound runs whose pass mentions a result; the checks overlap, so far fewer do
_AS_SMALL = 4  # times the least p-value


def verdict_sentence(
    verdict: Verdict, results: Sequence[Result], values: int, unsettled: Sequence[Result] = (), is_unusual: bool = False
) -> str:
    """The verdict in a sentence. `unsettled` are the borderline results; `is_unusual` announces a milder one."""
    ran = sum(result.outcome != "skipped" for result in results)
    skipped = f" ({len(results) - ran} more could not run)" if ran < len(results) else ""
    checks = f"{ran} check{'s' * (ran != 1)}{skipped}"
    if verdict == "fail":
        failed = sum(result.outcome == "fail" for result in results)
        fine = sum(result.outcome == "linear" for result in results)
        also = f", and {fine} found only fine structure" * bool(fine)
        return f"{failed} of {checks} found a defect that can bias results{also}, in {values:,} values."
    doubts = listed([f"{result.id} (p = {p_text(result)})" for result in unsettled])
    borderline = f"{doubts} {'was' if len(unsettled) == 1 else 'were'} borderline: test more values to settle it."
    if verdict == "linear":
        linear = f"Fine linear structure shows in {values:,} values, but none of {checks} found a defect beyond it."
        return f"{linear} However, {borderline}" if unsettled else linear
    if verdict == "pass" and unsettled:
        return f"None of {checks} failed in {values:,} values, but {borderline}"
    if verdict == "pass" and is_unusual:
        return f"None of {checks} failed in {values:,} values, but one result is unusual."
    if verdict == "pass":
        return f"Nothing was found in {values:,} values by {checks}."
    if values < LEAST_VALUES:
        return f"{values:,} values are too few for a verdict, which takes {LEAST_VALUES}."
    return f"There is no verdict after {values:,} values and {checks}."


def most_unusual(results: Sequence[Result]) -> Result | None:
    """The pass with the least p-value, if a sound source seldom has one so small among this many checks.

    Of several that are about as small, the first is the plainest.
    """
    ran = [result for result in results if result.outcome != "skipped"]
    p_values = {result.id: result.p_value or 0 for result in ran if result.suspicion}
    limit = min(_AS_SMALL * min(p_values.values(), default=0), _RARE / max(len(ran), 1))
    return next((result for result in ran if p_values.get(result.id, 1) <= limit), None)


def suspicion_sentences(result: Result, results: Sequence[Result]) -> list[str]:
    """What an unusual result would have been as a finding, and how often chance alone gives one like it."""
    if not (result.suspicion and result.p_value):
        return []
    ran = sum(other.outcome != "skipped" for other in results)
    odds = f"A sound source does as badly on that check in about 1 run of {_rounded(1 / result.p_value)}"
    if ran > 1 and result.p_value * ran <= _RARE:
        odds += f", and on one of the {ran} in at most 1 run of {_rounded(1 / (result.p_value * ran))}"
    return [f"It may be chance, but with more evidence {result.id} would say: {result.suspicion}", f"{odds}."]


def _rounded(runs: float) -> str:
    """Down to two significant digits."""
    unit = 10 ** max(math.floor(math.log10(runs)) - 1, 0)
    return f"{int(runs // unit) * unit:,}"


def finding_parts(results: tuple[Result, ...]) -> list[Part]:
    """Each finding in a sentence. What it means is said once, however many checks share it."""
    told: set[str | None] = set()
    sentences = []
    for result in findings(results):
        meaning = "" if result.meaning in told or not result.meaning else f" {result.meaning}"
        told.add(result.meaning)
        sentences.append(f"{result.id}: {result.finding}{meaning}")
    return [Bullets(sentences)] if sentences else []


def statistics_parts(results: Sequence[Result], alpha: float) -> list[Part]:
    rows = [
        [result.id, outcome_text(result), number_text(result.statistic), p_text(result), result.detail]
        for result in results
    ]
    return [
        Table(["Check", "Outcome", "Statistic", "p", "Detail"], rows, "llrrl"),
        Paragraph(
            f"A sound source shows a finding in at most {alpha:g} of runs, all checks together, "
            "so one small p-value is not yet a failure."
        ),
    ]


def result_row(result: Result) -> dict[str, Any]:
    names = ("id", "outcome", "statistic", "p_value", "log10_p", "values", "detail", "finding")
    return {name: getattr(result, name) for name in names}


def outcome_text(result: Result) -> str:
    return "FAIL" if result.outcome == "fail" else result.outcome


def number_text(value: float | None) -> str:
    if value is None or not math.isfinite(value):
        return ""
    if 1e4 <= abs(value) < 1e12:
        return f"{value:,.0f}"
    return f"{value:.2f}".rstrip("0").rstrip(".") if 10 <= abs(value) < 1e4 else f"{value:.4g}"


def two_digits(count: float) -> str:
    """A rough count, as in 2,400."""
    return f"{float(f'{count:.2g}'):,.0f}"


def p_text(result: Result) -> str:
    return "" if result.log10_p is None else log10_text(result.log10_p)


def log10_text(log10_p: float) -> str:
    if log10_p < -300:
        return "<1e-300"
    return f"{10**log10_p:.4f}" if log10_p > -3 else f"{10**log10_p:.1e}"


def reading_facts(reading: Reading, seed: str | None) -> list[tuple[str, str]]:
    def marked(aspect: str, text: str) -> str:
        return text + _INFERRED if aspect in reading.inferred else text

    facts = [("Source", reading.name), ("Read as", marked("format", reading.format))]
    if reading.layout is not None:
        facts.append(("Layout", reading.layout + _INFERRED))
    if reading.column is not None:
        facts.append(("Column", marked("column", reading.column)))
    facts.append(("Range", marked("range", range_text(reading))))
    if reading.resolution is not None:
        facts.append(("Resolution", marked("resolution", reading.resolution)))
    if reading.state_bits is not None:
        facts.append(("State", f"{reading.state_bits:,} bits"))
    if reading.declared_period is not None:
        facts.append(("Declared period", format_power(reading.declared_period)))
    if seed is not None:
        facts.append(("Seed", seed))
    return facts + [("Note", note) for note in reading.notes]


def range_text(reading: Reading) -> str:
    if reading.fractions:
        return "0 to 1"
    low = f"-{format_power(-reading.low)}" if reading.low < 0 else format_power(reading.low)
    bits = reading.span.bit_length() - 1
    width = f", {bits} bit{'s' * (bits > 1)}" if reading.span == 1 << bits else ""
    return f"{low}..{format_power(reading.low + reading.span - 1)}{width}"


class BatteryReport(Report):
    """Opens with the causes or the pass, and keeps the checks' own results for --verbose and the files."""

    # Each subclass declares these as fields, in its own order.
    alpha: float
    values: int
    results: tuple[Result, ...]
    causes: tuple[Cause, ...] = ()  # empty in a report of release 0.1, whose findings are then listed one by one
    borderline: tuple[str, ...] = ()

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

    def _brief_facts(self) -> list[tuple[str, str]]:
        """Those that the short form keeps: the column, and what was inferred or noted, since it may be misread."""
        return [fact for fact in self._facts() if fact[0] in ("Column", "Note") or fact[1].endswith(_INFERRED)]

    def _headline(self) -> list[str]:
        """Sentences that must be read before all else, such as what a pass relies on."""
        return []

    def _tally_sentence(self, unsettled: list[Result]) -> str:
        """The verdict, with how much was tested. The `unsettled` results were borderline."""
        unusual = self._unusual_result(unsettled)
        tally = verdict_sentence(self.verdict, self.results, self.values, unsettled, unusual is not None)
        return " ".join([tally, *suspicion_sentences(unusual, self.results)]) if unusual else tally

    def _consequences(self) -> list[str]:
        """Sentences that follow the causes, or the pass: how much it matters."""
        return []

    def _next_step(self) -> list[str]:
        """Sentences on what to do when there is no verdict."""
        return []

    def _advice(self) -> str:
        """What to do about a failure, in a report without causes."""
        return ADVICE

    def _caveat(self) -> str:
        """What a pass does not show."""
        return NOT_PROOF

    def _finding_parts(self) -> list[Part]:
        return finding_parts(self.results)

    def _further_parts(self) -> list[Part]:
        return []

    def _body(self) -> list[Part]:
        statistics = statistics_parts(self.results, self.alpha)
        return [
            Title(self._subject(), self.verdict),
            *self._answer(),
            Brief([Facts(self._brief_facts())]),
            Detail([Heading("What was tested"), Facts(self._facts())]),
            *self._further_parts(),
            *([Detail(self._finding_parts(), "Every finding")] if self.causes else []),
            *([Heading("Statistics"), *statistics] if self._is_textbook() else [Detail(statistics, "Statistics")]),
        ]

    def _answer(self) -> list[Part]:
        opening = ["This report is partial: the run was interrupted."] * getattr(self, "partial", False)
        if self.verdict == "inconclusive" and getattr(self, "ended_early", False) and self.values >= LEAST_VALUES:
            opening.append(f"The source ended after {self.values:,} values, before the run was done.")
        opening += self._headline()
        closing = self._consequences()
        unsettled = [result for result in self.results if result.id in self.borderline]
        # A failure opens with its causes. Anything else opens with the verdict, so that they cannot be taken for one.
        tally = closing if self.verdict == "fail" and self.causes else opening
        tally.append(self._tally_sentence(unsettled))
        if self.verdict == "fail" and not self.causes:
            closing.append(self._advice())
        elif self.verdict == "inconclusive":
            opening += self._next_step()
        elif self.verdict != "fail":
            closing.append(self._caveat())
        faults = Faults([(f"{cause.message} {_found_by(cause)}", cause.advice) for cause in self.causes])
        switch = "--verbose" if self.replay else "`render(verbose=True)`"
        hint = [] if self._is_textbook() or self.verdict == "pass" else [f"{switch} shows every check's result."]
        return [
            *_paragraph(opening),
            *([faults] if self.causes else self._finding_parts()),
            *_paragraph(closing),
            Brief(_paragraph(hint)),
        ]

    def _unusual_result(self, unsettled: Sequence[Result]) -> Result | None:
        """The result that a pass must mention: a borderline one, or a rare one where the source has no more values."""
        if self.verdict != "pass":
            return None
        return most_unusual(self.results) if unsettled or getattr(self, "ended_early", False) else None

    def _is_textbook(self) -> bool:
        """Whoever runs the classical checks alone has come for their figures."""
        families = {check.family for check in CHECKS if any(check.id == result.id for result in self.results)}
        return families == {"textbook"}

    def _rows(self) -> list[dict[str, Any]]:
        return [result_row(result) for result in self.results]


def _paragraph(sentences: Sequence[str]) -> list[Part]:
    return [Paragraph(" ".join(sentences))] if sentences else []


def _found_by(cause: Cause) -> str:
    named = list(cause.checks)
    if len(named) > _NAMED_CHECKS + 1:
        named[_NAMED_CHECKS:] = [f"{len(named) - _NAMED_CHECKS} more"]
    return f"(Found by {listed(named)}.)"
