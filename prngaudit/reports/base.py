"""What every report can do."""

from __future__ import annotations

import json
from abc import ABC, abstractmethod
from dataclasses import dataclass
from importlib import import_module
from typing import TYPE_CHECKING, Any, ClassVar

from prngaudit.core.errors import unknown
from prngaudit.core.verdict import Verdict
from prngaudit.core.version import VERSION
from prngaudit.reports.document import Command, Paragraph, Part, Title
from prngaudit.reports.formats import FORMATS, junit
from prngaudit.reports.serial import encode

if TYPE_CHECKING:
    import pandas as pd

SCHEMA = 1


@dataclass(frozen=True, kw_only=True, repr=False)
class Report(ABC):
    """The result of a command. Its fields are the keys of its JSON, and all that a rendering needs."""

    command: ClassVar[str]

    version: str = VERSION
    verdict: Verdict
    seed: str | None = None  # as --seed takes it
    replay: str | None = None  # the shell command that gives this report again; None for a Python object

    @abstractmethod
    def _body(self) -> list[Part]:
        """The report as a reader sees it, opening with a Title."""

    @abstractmethod
    def _rows(self) -> list[dict[str, Any]]:
        """The report's main table, for CSV and pandas."""

    def _document(self) -> list[Part]:
        if self.replay is None:
            return [*self._body(), Paragraph(f"Made by prngaudit {self.version}.")]
        return [*self._body(), Paragraph(f"Made by prngaudit {self.version}. To replay:"), Command(self.replay)]

    def _cases(self) -> list[junit.Case]:
        """The report as test cases, for JUnit: its `results`, and its verdict where they do not show it."""
        replay = f"\n\nTo replay:\n    {self.replay}" if self.replay else ""
        cases = [
            junit.Case(
                result.id,
                junit.status_of(result.outcome),
                result.finding or result.detail,
                f"{result.finding} {result.meaning or ''}{replay}" if result.finding else "",
            )
            for result in getattr(self, "results", ())
        ]
        status = junit.status_of(self.verdict)
        if not any(case.status == status for case in cases):
            reason = getattr(self, "summary", f"The verdict is {self.verdict}.")
            cases.append(junit.Case("verdict", status, reason, self.render()))
        return cases

    def to_dict(self) -> dict[str, Any]:
        """The report as its JSON holds it."""
        return {"schema": SCHEMA, "command": self.command, **encode(self)}

    def to_frame(self) -> pd.DataFrame:
        """The main table, as a pandas DataFrame."""
        import pandas as pd

        return pd.DataFrame(self._rows())

    def render(self, format: str = "table") -> str:
        """The report as text, in any format that --format takes."""
        if format not in FORMATS:
            raise unknown("format", format, FORMATS)
        if format == "json":
            return json.dumps(self.to_dict(), indent=2, allow_nan=False) + "\n"
        if format == "junit":
            title = next(part.text for part in self._body() if isinstance(part, Title))
            return junit.render(title, f"prngaudit.{self.command}", self._cases())
        renderer = import_module(f"prngaudit.reports.formats.{format}")
        return str(renderer.render(self._rows() if format == "csv" else self._document()))

    def __str__(self) -> str:
        return self.render()

    def __repr__(self) -> str:
        return f"<prngaudit {self.command} report: {self.verdict}>"
