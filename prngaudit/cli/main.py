"""The entry point: runs the command line, and turns every error into one message and exit code 2."""

import sys
import traceback

from prngaudit.cli.process import run_as_process
from prngaudit.core.errors import AuditError
from prngaudit.core.verdict import EXIT_ERROR
from prngaudit.core.version import BANNER
from prngaudit.reports.formats.plain import visible


def main() -> None:
    run_as_process(dispatch)


def _run(arguments: list[str]) -> None:
    """Two command lines have nothing to parse. They do without typer, which takes longer to load than they to run."""
    if arguments == ["--version"]:
        print(BANNER)
    elif arguments == ["list"]:
        from prngaudit.api.catalogue import catalogue
        from prngaudit.cli.output import Destination

        Destination(None, None).write(catalogue())
    else:
        from prngaudit.cli.app import run_app

        run_app(arguments)
    sys.exit(0)


def dispatch() -> None:
    try:
        _run(sys.argv[1:])
    except AuditError as error:
        print("prngaudit:", "\n".join(map(visible, str(error).split("\n"))), file=sys.stderr)
        sys.exit(EXIT_ERROR)
    except Exception:
        # Python would exit 1, which means `fail`.
        traceback.print_exc()
        print("prngaudit: this is a fault in prngaudit, not a verdict on the source", file=sys.stderr)
        sys.exit(EXIT_ERROR)
