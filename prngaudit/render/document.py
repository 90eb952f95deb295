"""The parts that every report is made of. They hold plain text; each renderer escapes it for its own format."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, ClassVar

from prngaudit.core.verdict import Verdict

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class Title:
    """Opens a report: what was examined, and the verdict if there is one."""

    text: str
    verdict: Verdict | None = None

    @property
    def line(self) -> str:
        return f"{self.verdict.upper()}: {self.text}" if self.verdict else self.text


@dataclass(frozen=True)
class Heading:
    text: str
    level: int = 2  # the title is 1


@dataclass(frozen=True)
class Paragraph:
    text: str


@dataclass(frozen=True)
class Bullets:
    items: Sequence[str]


@dataclass(frozen=True)
class Faults:
    """A numbered list of what is wrong, each with what to do about it."""

    REMEDY: ClassVar[str] = "What to do:"

    items: Sequence[tuple[str, str]]


@dataclass(frozen=True)
class Facts:
    """Labels with their values."""

    items: Sequence[tuple[str, str]]


@dataclass(frozen=True)
class Table:
    """`align` has an "l" or an "r" for each column. On a terminal the last column wraps to fit.

    Past `most_rows`, the short form leaves out the middle rows, and HTML folds the table away.
    """

    headers: Sequence[str]
    rows: Sequence[Sequence[str]]
    align: str
    most_rows: int | None = None

    @property
    def is_long(self) -> bool:
        return self.most_rows is not None and len(self.rows) > self.most_rows


@dataclass(frozen=True)
class CommandBlock:
    """A shell command, never wrapped, so that it can be copied."""

    text: str


@dataclass(frozen=True)
class Picture:
    """`caption` says what good looks like. Nothing is drawn until a renderer asks."""

    name: str  # users link to the file that is named after it
    title: str
    caption: str
    draw: Callable[["Figure"], None]
    inches: tuple[float, float] = (5.2, 3.3)


@dataclass(frozen=True)
class Detail:
    """Parts that the short form leaves out. HTML folds them away under the heading, if there is one."""

    parts: Sequence["Part"]
    heading: str = ""


@dataclass(frozen=True)
class Brief:
    """Parts that only the short form has: a summary that stands in for some Detail."""

    parts: Sequence["Part"]


Part = Title | Heading | Paragraph | Bullets | Faults | Facts | Table | CommandBlock | Picture | Detail | Brief


def short_form(parts: Iterable[Part]) -> Iterator[Part]:
    """What a terminal shows without --verbose."""
    for part in parts:
        if isinstance(part, Brief):
            yield from short_form(part.parts)
        elif isinstance(part, Table) and part.most_rows and part.is_long:
            head, tail = part.most_rows - part.most_rows // 4, len(part.rows) - part.most_rows // 4
            yield replace(part, rows=[*part.rows[:head], ["..."] * len(part.headers), *part.rows[tail:]])
            yield Paragraph(f"--verbose shows all {len(part.rows):,} rows.")
        elif not isinstance(part, Detail):
            yield part


def unfolded(parts: Iterable[Part]) -> Iterator[Part]:
    """Everything, for a format that cannot fold."""
    for part in parts:
        if isinstance(part, Detail):
            yield from [Heading(part.heading)] if part.heading else ()
            yield from unfolded(part.parts)
        elif not isinstance(part, Brief):
            yield part
