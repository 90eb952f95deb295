"""Options of the commands that run a battery."""

from typing import Annotated

import typer

from prngaudit.battery.plan import BATTERIES
from prngaudit.cli.options import text_option
from prngaudit.core.verdict import FAIL_LEVELS, exit_code


def _known_level(level: str) -> str:
    exit_code("pass", level)
    return level


_SIZES = "; ".join(f"{battery.name}: {battery.size}" for battery in BATTERIES.values())

Battery = Annotated[str, typer.Option("--battery", metavar="NAME", help=f"{_SIZES}.")]
Count = Annotated[
    str | None,
    text_option("-n", "--values", metavar="N", help="Read this many values, in place of the battery's size."),
]
MaxBytes = Annotated[
    str | None, text_option("--max-bytes", metavar="SIZE", help="Or read this much, as in 1MiB or 10GiB.")
]
Alpha = Annotated[str, typer.Option("--alpha", metavar="P", help="The false-alarm rate of the whole run.")]
Bins = Annotated[
    str | None, text_option("--bins", metavar="N", help="Bins of the chi-square. [default: 100, or to suit the data]")
]
Lags = Annotated[str | None, text_option("--lags", metavar="N", help="The greatest lag to correlate. [default: 64]")]
Only = Annotated[
    list[str] | None, text_option("--only", metavar="ID,...", help="Run only these checks; `list` shows the ids.")
]
Skip = Annotated[list[str] | None, text_option("--skip", metavar="ID,...", help="Leave these checks out.")]
FailOn = Annotated[
    str,
    typer.Option(
        "--fail-on", metavar="|".join(FAIL_LEVELS), callback=_known_level, help="With linear, that verdict exits 1 too."
    ),
]
