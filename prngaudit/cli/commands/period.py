"""`prngaudit period`."""

from typing import Annotated

import typer

from prngaudit.cli import options
from prngaudit.cli.output import Destination
from prngaudit.cli.progress import terminal_progress
from prngaudit.core.verdict import exit_code

MaxSteps = Annotated[
    str | None,
    options.text_option(
        "--max-steps",
        metavar="N",
        help="Give up after this many steps. [default: 2^32 on a state, 2^24 above 64 bits, 2^22 on values]",
    ),
]


def command(
    source: options.Source,
    max_steps: MaxSteps = None,
    seed: options.Seed = None,
    bits: options.Bits = None,
    range: options.Range = None,
    input: options.Input = None,
    format: options.Format = None,
    output: options.Output = None,
) -> None:
    """Find the tail and length of a source's cycle, by Floyd's method."""
    destination = Destination(format, output, [source])
    from prngaudit.api.period import period

    with terminal_progress() as progress:
        report = period(source, max_steps=max_steps, seed=seed, bits=bits, range=range, input=input, progress=progress)
    destination.write(report)
    raise typer.Exit(exit_code(report.verdict))
