"""The report of `compare`. Each of its sections has a file in `sections/`."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from prngaudit.analyses.compare.row import Compared
from prngaudit.analyses.compare.sections.findings import findings_section
from prngaudit.analyses.compare.sections.generators import generators
from prngaudit.analyses.compare.sections.method import method
from prngaudit.analyses.compare.sections.ranking import ranking
from prngaudit.analyses.compare.sections.summary import summary
from prngaudit.analyses.compare.sections.textbook import textbook
from prngaudit.battery.result import findings
from prngaudit.core.numbers import counted
from prngaudit.render.document import Brief, Heading, Paragraph, Part, Title
from prngaudit.render.formats.junit import Case, status_of
from prngaudit.render.report import Report

if TYPE_CHECKING:
    import pandas as pd

_HINT = "`prngaudit audit NAME` says why one fails. -o FILE.html writes the full report."


@dataclass(frozen=True, kw_only=True, repr=False)
class CompareReport(Report):
    """Its verdict is the worst of its generators'."""

    command = "compare"
    _plots = "analyses.compare.plots:pictures"

    title: str | None = None
    battery: str
    alpha: float
    generators: tuple[Compared, ...]

    @property
    def _best_first(self) -> list[Compared]:
        """Within a tier they keep the order in which they were given, since no seed changes that."""
        return sorted(self.generators, key=lambda row: row.tier or row.rank or 0)

    def _body(self) -> list[Part]:
        return self._sections()

    def _illustrated_body(self) -> list[Part]:
        from prngaudit.analyses.compare import plots

        rows = self._best_first
        return self._sections(plots.holds(rows), [*plots.lattices(rows), *plots.low_bits(rows)], plots.grid(rows))

    def _sections(
        self, holds: Sequence[Part] = (), portraits: Sequence[Part] = (), grid: Sequence[Part] = ()
    ) -> list[Part]:
        """The report, with these pictures in their places."""
        rows = self._best_first
        return [
            Title(self.title or self._tally()),
            Paragraph(summary(rows)),
            *ranking(rows),
            *holds,
            *generators(rows),
            *textbook(rows),
            *([Heading("Lattices and low bits"), *portraits] if portraits else []),
            *findings_section(rows, grid),
            *method(rows, self.battery, self.alpha),
            Brief([Paragraph(_HINT)]),
        ]

    def _tally(self) -> str:
        counts = Counter(row.verdict for row in self.generators)
        tally = ", ".join(f"{counts[v]} {v}" for v in ("pass", "linear", "fail", "inconclusive") if counts[v])
        return f"{counted(len(self.generators), 'generator')} compared: {tally}"

    def _suite(self) -> str:
        return "comparison of generators"

    def _exit_code(self, fail_on: str) -> int:
        return 0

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

    def to_frame(self) -> "pd.DataFrame":
        """A row for each generator. A frame holds integers of any size, so `exact_period` has every period."""
        import pandas as pd

        frame = super().to_frame()
        if any(row.long_period for row in self.generators):
            periods = [row.state_period for row in self.generators]
            frame["exact_period"] = pd.Series(periods, index=frame.index, dtype=object)
        return frame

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
            # These come last, so that the columns of earlier releases keep their places.
            | {
                name: getattr(row, name)
                for name in ("tier", "value_period", "least_period", "definition", "long_period")
            }
            for row in self.generators
        ]
