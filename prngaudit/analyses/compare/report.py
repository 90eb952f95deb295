"""The report of `compare`."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

from prngaudit.battery.result import HoldsTo, Result, feels_anything, findings
from prngaudit.core.numbers import BigInt, format_power, listed
from prngaudit.core.source import Reading
from prngaudit.core.verdict import Verdict
from prngaudit.diagnosis.advice import is_built_in, replacement
from prngaudit.render.document import Brief, Bullets, Detail, Heading, Paragraph, Part, Table, Title
from prngaudit.render.formats.junit import Case, status_of
from prngaudit.render.report import Report
from prngaudit.render.results import NOT_PROOF, reading_facts

# The columns of the compact table, each with the checks that it sums up.
TEXTBOOK = {
    "Chi-square": ("chi-square",),
    "KS": ("ks",),
    "Serial": ("serial-pairs", "serial-triples"),
    "Lag": ("lag-correlation",),
    "Period": ("period",),
    "Low bits": ("low-bits",),
}
_MARKS = {"fail": "FAIL", "linear": "linear", "pass": "pass", "skipped": "-"}  # the worst first
_BEST_FIRST = ("pass", "linear", "inconclusive", "fail")
_GRID_COLUMNS = 8
_REASONS = 2  # findings told for each generator; `audit` tells them all
_NAMED = 4


@dataclass(frozen=True, kw_only=True)
class Compared:
    """One generator's row."""

    name: str
    verdict: Verdict
    main_finding: str | None
    seed: str | None
    values: int
    state_bits: int | None
    output_bits: int
    exact_period: BigInt | None = None
    min_merit: float | None = None
    values_per_second: float | None = None
    rank: int | None = None  # 1 is best. This and the next are None in a report of release 0.1
    holds_to: HoldsTo | None = None
    holds_within: int = 0  # the first values in which `holds_to` was looked for
    source: Reading
    results: tuple[Result, ...]

    @property
    def is_measured(self) -> bool:
        return bool(self.holds_to) and self.verdict != "inconclusive" and feels_anything(self.results)


def ranked(rows: Sequence[Compared]) -> tuple[Compared, ...]:
    """In the same order, each ranked by how long the top bits hold, then the low, the verdict and the period."""

    def worth(row: Compared) -> tuple[float, ...]:
        assert row.holds_to
        holds = (math.inf if size is None else size for size in (row.holds_to.top, row.holds_to.low))
        # Where no theory gives the period, the size of the state is the best guide to it.
        return *holds, -_BEST_FIRST.index(row.verdict), row.exact_period or 2 ** (row.state_bits or 0)

    order = sorted(range(len(rows)), key=lambda place: worth(rows[place]), reverse=True)
    return tuple(replace(row, rank=order.index(place) + 1) for place, row in enumerate(rows))


@dataclass(frozen=True, kw_only=True, repr=False)
class CompareReport(Report):
    """Its verdict is the worst of its generators'."""

    command = "compare"
    _plots = "analyses.compare.plots:pictures"

    battery: str
    alpha: float
    generators: tuple[Compared, ...]

    @property
    def _best_first(self) -> list[Compared]:
        return sorted(self.generators, key=lambda row: row.rank or 0)

    def _body(self) -> list[Part]:
        return [*self._answer(), *self._textbook(), *self._details(list(self._grids()))]

    def _illustrated_body(self) -> list[Part]:
        """The picture of the grid stands in for the tables of the same checks."""
        *holds, grid = self._pictures()
        textbook = self._textbook() if self._other_checks() else []
        return [
            *self._answer(),
            *holds,
            *textbook,
            Heading("Other checks" if textbook else "Checks"),
            grid,
            *self._details([]),
        ]

    def _answer(self) -> list[Part]:
        counts = Counter(row.verdict for row in self.generators)
        tally = ", ".join(f"{counts[v]} {v}" for v in ("pass", "linear", "fail", "inconclusive") if counts[v])
        return [
            Title(f"{len(self.generators)} generator{'s' * (len(self.generators) > 1)} compared: {tally}"),
            Paragraph(" ".join(self._opening())),
            self._ranking(),
        ]

    def _opening(self) -> Iterator[str]:
        rows = self._best_first
        passed = [row.name for row in rows if row.verdict == "pass"]
        if len(passed) == len(rows):
            yield "No check failed for any of them, so their order means little."
        elif len(passed) > _NAMED:
            yield f"The {len(passed)} that passed are equals, as far as this run can tell."
        elif passed:
            yield f"Only {listed(passed)} passed."
        elif rows[0].rank and rows[0].is_measured and len(rows) > 1:
            yield f"None passed, and {rows[0].name} ranks first."
        else:
            yield "None passed."
        if any(row.is_measured for row in rows):
            yield (
                "Holds is how many values a generator gave, in this run, before a statistical check failed: for code "
                "that uses its top bits (x / m), and for code that uses its low bits (x % k)."
            )
        if all(row.verdict == "fail" and is_built_in(row.source) for row in rows):
            yield replacement(rows[0].source)

    def _ranking(self) -> Table:
        digits = len(str(len(self.generators)))
        columns = {
            "Generator": [f"{row.rank:>{digits}} {row.name}" if row.rank else row.name for row in self._best_first],
            "Verdict": [_MARKS.get(row.verdict, row.verdict) for row in self._best_first],
            "Holds (top)": [_holds_text(row, "top") for row in self._best_first],
            "Holds (low)": [_holds_text(row, "low") for row in self._best_first],
            "Period": [_period_text(row.exact_period) for row in self._best_first],
            "Main finding": [row.main_finding or "" for row in self._best_first],
        }
        return _table(columns, left=("Generator", "Verdict", "Main finding"))

    def _textbook(self) -> list[Part]:
        ran = {result.id for row in self.generators for result in row.results}
        if not (groups := {heading: ids for heading, ids in TEXTBOOK.items() if ran.intersection(ids)}):
            return []
        return [Detail([Heading("Textbook tests")]), Brief([Paragraph("The textbook tests:")]), self._outcomes(groups)]

    def _other_checks(self) -> list[str]:
        summed_up = {id for ids in TEXTBOOK.values() for id in ids}
        return list({r.id: None for row in self.generators for r in row.results if r.id not in summed_up})

    def _grids(self) -> Iterator[Table]:
        checks = self._other_checks()
        for start in range(0, len(checks), _GRID_COLUMNS):
            yield self._outcomes({id.replace("-", " "): (id,) for id in checks[start : start + _GRID_COLUMNS]})

    def _outcomes(self, groups: dict[str, tuple[str, ...]]) -> Table:
        def mark(row: Compared, ids: tuple[str, ...]) -> str:
            outcomes = {result.outcome for result in row.results if result.id in ids}
            return next((mark for outcome, mark in _MARKS.items() if outcome in outcomes), _MARKS["skipped"])

        rows = [[row.name, *(mark(row, ids) for ids in groups.values())] for row in self._best_first]
        return Table(["Generator", *groups], rows, "l" * (len(groups) + 1))

    def _details(self, grids: Sequence[Part]) -> list[Part]:
        timed = any(row.values_per_second for row in self.generators)
        reasons = [
            f"{row.name}: {' '.join(result.finding or '' for result in found[:_REASONS])}"
            for row in self._best_first
            if (found := findings(row.results))
        ]
        read = [row for row in self._best_first if not is_built_in(row.source)]
        return [
            *([Heading("Size and speed"), *self._sizes()] if timed else [Detail(self._sizes(), "Sizes")]),
            *([Detail([Bullets(reasons)], "Why")] if reasons else []),
            *([Detail([*grids, Paragraph("A dash is a check that could not run.")], "Other checks")] if grids else []),
            Detail([Heading("What was tested"), Paragraph(self._method()), Bullets(_readings(self._best_first))]),
            Brief([Bullets(_readings(read))]),
            Brief([Paragraph("`prngaudit audit NAME` says why one fails, and --verbose shows every check.")]),
        ]

    def _sizes(self) -> list[Part]:
        rows = self._best_first
        columns = {
            "Generator": [row.name for row in rows],
            "State bits": [str(row.state_bits or "") for row in rows],
            "Output bits": [str(row.output_bits) for row in rows],
            "Merit": ["" if r.min_merit is None else f"{r.min_merit:.{3 + (r.min_merit < 0.01)}f}" for r in rows],
            "Values/s": [_speed_text(row.values_per_second) for row in rows],
        }
        note = "Merit is the least spectral merit in dimensions 2 to 8: the best multipliers reach about 0.75."
        return [_table(columns, left=("Generator",)), *[Paragraph(note)] * any(columns["Merit"])]

    def _suite(self) -> str:
        return "comparison of generators"

    def _exit_code(self, fail_on: str) -> int:
        return 0

    def _method(self) -> str:
        least, most = (f"{extreme(row.values for row in self.generators):,}" for extreme in (min, max))
        seeds = sorted({row.seed for row in self.generators if row.seed is not None})
        seeded = f", from seed {' or '.join(seeds)}" if seeds else ""
        return (
            f"The {self.battery} battery read {least if least == most else f'{least} to {most}'} values of each "
            f"generator{seeded}. A sound generator shows a finding in at most {self.alpha:g} of runs. "
            f"{NOT_PROOF} A period is exact, by number theory."
        )

    def _cases(self) -> list[Case]:
        return [
            Case(
                row.name,
                status_of(row.verdict),
                row.main_finding or row.verdict,
                "\n".join(f"{result.id}: {result.finding}" for result in findings(row.results)),
            )
            for row in self.generators
        ]

    def _rows(self) -> list[dict[str, Any]]:
        names = ["verdict", "main_finding", "state_bits", "output_bits", "exact_period", "min_merit", "seed", "values"]
        if any(row.values_per_second for row in self.generators):
            names.append("values_per_second")
        return [
            {"generator": row.name}
            | {name: getattr(row, name) for name in names}
            | {"rank": row.rank}
            | {f"holds_to_{bits}": row.holds_to and getattr(row.holds_to, bits) for bits in ("top", "low")}
            | {result.id: result.outcome for result in row.results}
            for row in self.generators
        ]


def _readings(rows: Sequence[Compared]) -> list[str]:
    """A built-in generator's row says all there is to say of how it was read."""
    told = []
    for row in rows:
        if not is_built_in(row.source):
            facts = [fact for fact in reading_facts(row.source, row.seed) if fact[0] not in ("Source", "Note")]
            told.append(f"{row.name}: {'; '.join(f'{label.lower()} {value}' for label, value in facts)}.")
        told += [f"{row.name}: {note}" for note in row.source.notes]
    return told


def _table(columns: dict[str, list[str]], left: Sequence[str]) -> Table:
    """Without the columns that are empty."""
    shown = {heading: cells for heading, cells in columns.items() if any(cells)}
    align = "".join("l" if heading in left else "r" for heading in shown)
    return Table(list(shown), list(zip(*shown.values(), strict=True)), align)


def _holds_text(row: Compared, bits: str) -> str:
    if not row.is_measured:
        return ""
    size = getattr(row.holds_to, bits)
    size = row.holds_within if size is None else size
    return ">" * (size >= row.holds_within) + _size_text(size)


def _size_text(count: int) -> str:
    """Rounded down, where it would be too long for its column."""
    return f"{count:,}" if count < 10**5 else f"2^{count.bit_length() - 1}"


def _period_text(period: int | None) -> str:
    text = "" if period is None else format_power(period)
    return f"~2^{math.log2(period):.1f}" if period and len(text) > 7 else text


def _speed_text(speed: float | None) -> str:
    if not speed:
        return ""
    return f"{speed / 1e6:,.0f} M" if speed >= 1e7 else f"{speed / 1e6:.2g} M"
