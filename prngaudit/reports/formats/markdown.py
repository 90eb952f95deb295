"""A document as GitHub-flavoured Markdown."""

import re

from tabulate import tabulate

from prngaudit.reports.document import Bullets, Command, Facts, Heading, Paragraph, Part, Table, Title
from prngaudit.reports.formats.plain import visible

# Brackets are left alone, as in x[n-1], unless they could open a link, a footnote or a definition.
_MARKUP = re.compile(r"[\\`*_<>|~&#$@]|(?<=\])[(\[:]|^\[|\[(?=\^)|:(?=//|\w+:)|(?<=www)\.|^[-+=](?=[-=]|\s+\S)")
_LIST_NUMBER = re.compile(r"^(\d+)([.)])(?=\s)")


def render(parts: list[Part]) -> str:
    return "\n\n".join(filter(None, map(_part, parts))) + "\n"


def escape(text: str) -> str:
    return _LIST_NUMBER.sub(r"\1\\\2", _MARKUP.sub(r"\\\g<0>", visible(text).strip()))


def _part(part: Part) -> str:
    match part:
        case Title(text, verdict):
            return f"# {verdict.upper()}: {escape(text)}" if verdict else f"# {escape(text)}"
        case Heading(text):
            return f"## {escape(text)}"
        case Paragraph(text):
            return escape(text)
        case Bullets(items):
            return "\n".join(f"- {escape(item)}" for item in items)
        case Facts(items):
            return "\n".join(f"- **{escape(label)}:** {escape(value)}" for label, value in items)
        case Table(headers, rows, align):
            cells = [[escape(cell) for cell in row] for row in rows]
            sides = ["right" if side == "r" else "left" for side in align]
            titles = [escape(header) for header in headers]
            return tabulate(cells, titles, "pipe", disable_numparse=True, colalign=sides) if cells else ""
        case Command(text):
            fence = "`" * max([3, *(len(run) + 1 for run in re.findall("`+", text))])
            return f"{fence}sh\n{visible(text)}\n{fence}"
