"""The report of `suggest`."""

from dataclasses import asdict, dataclass
from typing import Any, ClassVar

from prngaudit.analyses.lcg.wording import caveat
from prngaudit.core.numbers import BigInt, format_power
from prngaudit.core.verdict import Verdict
from prngaudit.lcg_theory.factoring import is_power_of_two
from prngaudit.lcg_theory.spectral import LOWEST_MU, USUAL_DIMENSIONS
from prngaudit.render.document import Bullets, Facts, Paragraph, Part, Table, Title
from prngaudit.render.report import Report


@dataclass(frozen=True)
class Suggestion:
    a: BigInt
    c: BigInt
    min_merit: float
    weighted_merit: float
    verdict: Verdict  # the one that `lcg` gives it
    spec: str


@dataclass(frozen=True, kw_only=True, repr=False)
class SuggestReport(Report):
    """The verdict is `fail` if every multiplier listed fails, and `inconclusive` if none was found in the time."""

    command: ClassVar[str] = "suggest"

    m: BigInt
    multiplicative: bool
    period: BigInt
    candidates: BigInt  # how many were screened
    exhaustive: bool
    multipliers: tuple[Suggestion, ...]

    def _rows(self) -> list[dict[str, Any]]:
        return [asdict(suggestion) for suggestion in self.multipliers]

    def _body(self) -> list[Part]:
        rows = [[f"{s.min_merit:.6f}", f"{s.weighted_merit:.6f}", s.verdict, s.spec] for s in self.multipliers]
        return [
            Title(f"multipliers for m = {format_power(self.m)}", self.verdict),
            Bullets(self._summary()),
            Table(["min merit", "weighted", "verdict", "generator"], rows, "rrll"),
            Paragraph(caveat(self.verdict, self.period, is_power_of_two(self.m))),
            Facts([("Modulus", format_power(self.m)), ("Seed", f"{self.seed}, which orders the candidates")]),
        ]

    def _summary(self) -> list[str]:
        searched = f"all {self.candidates:,}" if self.exhaustive else f"{self.candidates:,}"
        if not self.multipliers:
            return [f"None of the {self.candidates:,} candidates screened has the full period. Try more."]
        best = self.multipliers[0]
        seeds = "any seed coprime to m" if self.multiplicative else "any seed"
        said = [
            f"The best of {searched} candidates is a = {best.a}, with a minimum merit of {best.min_merit:.4f} "
            f"in dimensions 2 to {USUAL_DIMENSIONS}, where 1 is ideal.",
            f"Each has period {format_power(self.period)} from {seeds}."
            + ("" if self.multiplicative else " Any other increment coprime to m does as well as 1."),
        ]
        if self.verdict == "fail":
            said.insert(
                0,
                f"No useful multiplier was found: each of these fails the spectral test, with mu under {LOWEST_MU}. "
                "Allow more multiplier bits or candidates, or take a prime or a power of two as m.",
            )
        return said
