"""The entry point: registers the commands, and turns every error into one message and exit code 2."""

import sys
import traceback
from importlib import import_module
from typing import Annotated

import typer

from prngaudit.cli.process import run_as_process
from prngaudit.core.errors import AuditError
from prngaudit.core.verdict import EXIT_ERROR
from prngaudit.core.version import VERSION
from prngaudit.reports.formats.plain import visible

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
    "stream",
    "list",
)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"prngaudit {VERSION}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version and exit.")
    ] = False,
) -> None:
    """Find out whether a random number generator can be trusted, and why not.

    Exit codes: 0 pass or linear, 1 fail, 2 bad usage or input, 3 inconclusive.
    """


def build_app(commands: tuple[str, ...] = COMMANDS) -> typer.Typer:
    app = typer.Typer(
        add_completion=False,
        no_args_is_help=True,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    )
    app.callback()(_root)
    for name in commands:
        app.command(name)(import_module(f"prngaudit.cli.commands.{name}").command)
    return app


def main() -> None:
    run_as_process(dispatch)


def dispatch() -> None:
    first = sys.argv[1] if len(sys.argv) > 1 else ""
    # Building a command costs typer some milliseconds, so only what this run can use is built.
    needed = () if first == "--version" else (first,) if first in COMMANDS else COMMANDS
    try:
        build_app(needed)(prog_name="prngaudit")
    except AuditError as error:
        print("prngaudit:", "\n".join(map(visible, str(error).split("\n"))), file=sys.stderr)
        sys.exit(EXIT_ERROR)
    except Exception:
        # Python would exit 1, which means `fail`.
        traceback.print_exc()
        print("prngaudit: this is a fault in prngaudit, not a verdict on the source", file=sys.stderr)
        sys.exit(EXIT_ERROR)
