"""Writes commands.md from the registry. `make docs` runs it, and a test fails while the page is out of date."""

import re
import textwrap
from collections.abc import Iterable
from pathlib import Path

from prngaudit.analyses.options import BATTERY_OPTIONS, FORMAT, OUTPUT, VERBOSE
from prngaudit.analyses.registry import QUESTIONS, Command
from prngaudit.core.options import Option, flag_of
from prngaudit.sources.options import SOURCE_OPTIONS

_OPENING = """\
# Commands

This page lists every command and option, as `prngaudit COMMAND --help` does. The guides in the
[README](../../README.md#manual) show how to use them.

A number may be written `2^31-1`, `2**32`, `0x343FD`, `1_000` or `1e6`, and a size `64MiB`. Unless a command says
otherwise, it exits with 0 for `pass` or `linear`, 1 for `fail`, 2 for bad usage or input, and 3 for `inconclusive`."""
_GROUPS = {
    "battery options": BATTERY_OPTIONS,
    "source options": SOURCE_OPTIONS,
    "output options": (FORMAT, OUTPUT, VERBOSE),
}


def _prose(text: str, lead: str = "") -> str:
    escaped = re.sub(r"([*<\[])", r"\\\1", text) if "`" not in text else text
    return textwrap.fill(lead + escaped, 120, subsequent_indent="  " * bool(lead), break_on_hyphens=False)


def _listed(options: Iterable[Option]) -> str:
    items = []
    for option in options:
        flags = "" if option.place == "argument" else ", ".join(option.flags or [flag_of(option.name)])
        default = f" Default: {option.default}." if option.default else ""
        items.append(_prose(option.help + default, f"- `{f'{flags} {option.metavar}'.strip()}`: "))
    return "\n".join(items)


def _section(command: Command) -> list[str]:
    names = {option.name for option in command.options}
    groups = {title: group for title, group in _GROUPS.items() if names >= {option.name for option in group}}
    own = [option for option in command.options if not any(option in group for group in groups.values())]
    links = ", ".join(f"[{title}](#{title.replace(' ', '-')})" for title in groups)
    return [
        f"### `{command.name}`",
        _prose(f"{command.summary} {command.details}"),
        "\n".join(f"    prngaudit {line}" for line in command.examples),
        "Its arguments and options:" if own else "",
        _listed(own),
        f"It {'also ' * bool(own)}takes the {links}." if links else "",
    ]


def commands_page() -> str:
    parts = [_OPENING]
    for question, commands in QUESTIONS.items():
        parts += [f"## {question}", *(part for command in commands for part in _section(command))]
    parts.append("## Options that commands share")
    for title, group in _GROUPS.items():
        parts += [f"### {title.capitalize()}", _listed(group)]
    return "\n\n".join(filter(None, parts)) + "\n"


if __name__ == "__main__":
    (Path(__file__).parent / "reference/commands.md").write_text(commands_page(), encoding="utf-8")
