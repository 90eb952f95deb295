"""The typer application: parses a command line and shows the help."""

from importlib import import_module
from typing import Annotated

import typer

from prngaudit.core.version import BANNER

# Each is the function `command` in the module of that name, which imports nothing heavy until it runs.
COMMANDS: tuple[str, ...] = (
    "compare",
    "audit",
    "lcg",
    "suggest",
    "period",
    "seeds",
    "sampler",
    "draw",
    "matches",
    "gate",
    "show",
    "stream",
    "list",
)


def _show_version(asked: bool) -> None:
    if asked:
        print(BANNER)
        raise typer.Exit


def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version and exit.")
    ] = False,
) -> None:
    """Find out whether a random number generator can be trusted, and why not.

    Start with `prngaudit compare` or `prngaudit audit randu`. Numbers may be written 2^31-1, 0x343FD, 1_000 or 1e6.

    Exit codes: 0 pass or linear, 1 fail, 2 bad usage or input, 3 inconclusive.
    """


def run_app(arguments: list[str]) -> None:
    app = typer.Typer(
        add_completion=False,
        no_args_is_help=True,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    )
    app.callback()(_root)
    # Each option costs typer about a millisecond to build, so only those that this run can use are built.
    for name in arguments[:1] if arguments and arguments[0] in COMMANDS else COMMANDS:
        command = import_module(f"prngaudit.cli.commands.{name}").command
        app.command(name, help=command.__doc__)(command if name in arguments else _without_options)
    app(arguments, prog_name="prngaudit")


def _without_options() -> None:
    """Stands for a command that the arguments do not name, in the list that the help shows."""
