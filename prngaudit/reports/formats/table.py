"""A document as plain text for a terminal of 100 columns."""

import textwrap

from tabulate import tabulate

from prngaudit.reports.document import Bullets, Command, Facts, Heading, Paragraph, Part, Table, Title
from prngaudit.reports.formats.plain import visible

WIDTH = 100
_NARROWEST_WRAP = 24


def render(parts: list[Part]) -> str:
    return "\n\n".join(filter(None, map(_part, parts))) + "\n"


def _part(part: Part) -> str:
    match part:
        case Title(text, verdict):
            return _wrap(f"{verdict.upper()}: {text}" if verdict else text)
        case Heading(text):
            return f"{_wrap(text)}\n{'=' * min(len(text), WIDTH)}"
        case Paragraph(text):
            return _wrap(text)
        case Bullets(items):
            return "\n".join(_wrap(item, "- ") for item in items)
        case Facts(items):
            width = max((len(label) for label, _ in items), default=0) + 2
            return "\n".join(_wrap(value, visible(label).ljust(width)) for label, value in items)
        case Table():
            return _table(part)
        case Command(text):
            return f"    {visible(text)}"


def _wrap(text: str, lead: str = "", width: int = WIDTH) -> str:
    indent = " " * len(lead)
    return textwrap.fill(
        visible(text),
        width,
        initial_indent=lead,
        subsequent_indent=indent,
        break_long_words=False,
        break_on_hyphens=False,
    )


def _table(table: Table) -> str:
    headers, *rows = ([visible(cell) for cell in row] for row in (table.headers, *table.rows))
    if not rows:
        return ""
    # tabulate puts two spaces between columns, and pads each header by two more.
    taken = sum(max(len(headers[i]) + 2, *(len(row[i]) for row in rows)) + 2 for i in range(len(headers) - 1))
    wrapped = [[*row[:-1], _wrap(row[-1], width=max(WIDTH - taken, _NARROWEST_WRAP))] for row in rows]
    align = ["right" if side == "r" else "left" for side in table.align]
    text = tabulate(wrapped, headers, disable_numparse=True, colalign=align)
    return "\n".join(line.rstrip() for line in text.splitlines())
