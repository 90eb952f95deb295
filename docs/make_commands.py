"""Writes commands.md from the registry. `make docs` runs it, and a test fails while the page is out of date."""

import re
import textwrap
from collections import Counter
from collections.abc import Iterable, Sequence
from pathlib import Path

from prngaudit.analyses.options import BATTERY_OPTIONS, FORMAT, OUTPUT, VERBOSE
from prngaudit.analyses.registry import COMMANDS, QUESTIONS, Command
from prngaudit.core.options import Option, flag_of
from prngaudit.sources.options import SOURCE, SOURCE_HELP, SOURCE_OPTIONS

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
_GROUPED = [option for group in _GROUPS.values() for option in group]
_USES = Counter(option for command in COMMANDS.values() for option in command.options)
_OTHER_SHARED = [option for option, uses in _USES.items() if uses > 1 and option not in (SOURCE, *_GROUPED)]
_SHARED = (SOURCE, *_GROUPED, *_OTHER_SHARED)


def _prose(text: str, lead: str = "") -> str:
    escaped = re.sub(r"([*<\[])", r"\\\1", text) if "`" not in text else text
    return textwrap.fill(lead + escaped, 120, subsequent_indent="  " * bool(lead), break_on_hyphens=False)


def _flags(option: Option) -> Sequence[str]:
    return () if option.place == "argument" else option.flags or [flag_of(option.name)]


def _listed(options: Iterable[Option]) -> str:
    items = []
    for option in options:
        usage = f"{', '.join(_flags(option))} {option.metavar}".strip()
        meaning = option.help if option == SOURCE else option.help.replace(SOURCE_HELP, "Any SOURCE.")
        default = f" Default: {option.default}." if option.default else ""
        items.append(_prose(meaning + default, f"- `{usage}`: "))
    return "\n".join(items)


def _shared_by(command: Command) -> str:
    """A line that names the shared options of a command, by their group where it takes a whole one."""
    names = {option.name for option in command.options}
    groups = {title: group for title, group in _GROUPS.items() if names >= {option.name for option in group}}
    covered = [option for group in groups.values() for option in group]
    single = [option for option in command.options if option in _SHARED and option not in covered]
    taken = [f"`{(_flags(option) or [option.metavar])[0]}`" for option in single]
    taken += [f"[{title}](#{title.replace(' ', '-')})" for title in groups]
    return f"Shared: {', '.join(taken)}." if taken else ""


def _section(command: Command) -> list[str]:
    return [
        f"### `{command.name}`",
        _prose(f"{command.summary} {command.details}"),
        "\n".join(f"    prngaudit {line}" for line in command.examples),
        _shared_by(command),
        _listed(option for option in command.options if option not in _SHARED),
    ]


def commands_page() -> str:
    parts = [_OPENING, "## What commands share", _listed([SOURCE, *_OTHER_SHARED])]
    for title, group in _GROUPS.items():
        parts += [f"### {title.capitalize()}", _listed(group)]
    for question, commands in QUESTIONS.items():
        parts += [f"## {question}", *(part for command in commands for part in _section(command))]
    return "\n\n".join(filter(None, parts)) + "\n"


if __name__ == "__main__":
    (Path(__file__).parent / "reference/commands.md").write_text(commands_page(), encoding="utf-8")
