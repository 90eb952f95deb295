"""A battery's results as parts of a document, for every report that holds some."""

import math
from collections.abc import Sequence
from typing import Any

from prngaudit.battery.judge import LEAST_VALUES
from prngaudit.battery.result import Result, findings
from prngaudit.core.verdict import Verdict
from prngaudit.reports.document import Bullets, Paragraph, Part, Table

ADVICE = (
    "Use PCG64, SFC64 or Philox instead (numpy.random.default_rng gives the first). "
    "For secrets, use the operating system's generator."
)
NOT_PROOF = "A pass is no proof: more data may show more, and nothing here certifies a generator for cryptography."


def verdict_sentence(verdict: Verdict, results: Sequence[Result], values: int) -> str:
    ran = sum(result.outcome != "skipped" for result in results)
    skipped = f" ({len(results) - ran} more could not run)" if ran < len(results) else ""
    checks = f"{ran} check{'s' * (ran != 1)}{skipped}"
    if verdict == "fail":
        failed = sum(result.outcome == "fail" for result in results)
        return f"{failed} of {checks} found a defect that can bias results, in {values:,} values."
    if verdict == "linear":
        return f"Exact linear structure shows in {values:,} values, but none of {checks} found a defect beyond it."
    if verdict == "pass":
        return f"Nothing was found in {values:,} values by {checks}."
    if values < LEAST_VALUES:
        return f"{values:,} values are too few for a verdict, which takes {LEAST_VALUES}. The statistics follow."
    return f"There is no verdict after {values:,} values and {checks}."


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


def p_text(result: Result) -> str:
    return "" if result.log10_p is None else log10_text(result.log10_p)


def log10_text(log10_p: float) -> str:
    if log10_p < -300:
        return "<1e-300"
    return f"{10**log10_p:.4f}" if log10_p > -3 else f"{10**log10_p:.1e}"
