"""The parts that every report is made of. They hold plain text; each renderer escapes it for its own format."""

from collections.abc import Sequence
from dataclasses import dataclass

from prngaudit.core.verdict import Verdict


@dataclass(frozen=True)
class Title:
    """Opens a report: what was examined, and the verdict if there is one."""

    text: str
    verdict: Verdict | None = None


@dataclass(frozen=True)
class Heading:
    text: str


@dataclass(frozen=True)
class Paragraph:
    text: str


@dataclass(frozen=True)
class Bullets:
    items: Sequence[str]


@dataclass(frozen=True)
class Facts:
    """Labels with their values."""

    items: Sequence[tuple[str, str]]


@dataclass(frozen=True)
class Table:
    """`align` has an "l" or an "r" for each column. On a terminal the last column wraps to fit."""

    headers: Sequence[str]
    rows: Sequence[Sequence[str]]
    align: str


@dataclass(frozen=True)
class Command:
    """A shell command, never wrapped, so that it can be copied."""

    text: str


Part = Title | Heading | Paragraph | Bullets | Facts | Table | Command
