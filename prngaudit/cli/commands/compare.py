"""`prngaudit compare`."""

from pathlib import Path
from typing import Annotated

import typer

from prngaudit.battery.plan import DEFAULT_ALPHA, DEFAULT_BATTERY
from prngaudit.cli import battery_options, options
from prngaudit.cli.output import Destination
from prngaudit.cli.progress import terminal_progress

Sources = Annotated[
    list[str] | None,
    typer.Argument(
        metavar="[SOURCE]...",
        help=f"{options.SOURCE_HELP} With none: the textbook LCGs, lecuyer88, mt19937 and pcg64.",
        show_default=False,
    ),
]
Speed = Annotated[bool, typer.Option("--speed", help="Add each generator's values a second.")]
Also = Annotated[
    Path | None,
    options.text_option("--also", metavar="PATH", help="Write a second copy, in the format that its suffix names."),
]


def command(
    sources: Sources = None,
    battery: battery_options.Battery = DEFAULT_BATTERY,
    n: battery_options.Count = None,
    max_bytes: battery_options.MaxBytes = None,
    seed: options.Seed = None,
    bits: options.Bits = None,
    range: options.Range = None,
    input: options.Input = None,
    alpha: battery_options.Alpha = str(DEFAULT_ALPHA),
    bins: battery_options.Bins = None,
    lags: battery_options.Lags = None,
    only: battery_options.Only = None,
    skip: battery_options.Skip = None,
    speed: Speed = False,
    workers: options.Workers = None,
    format: options.Format = None,
    output: options.Output = None,
    also: Also = None,
) -> None:
    """Show generators side by side. It exits 0 whatever their verdicts."""
    destinations = [Destination(format, output, sources or ())]
    if also:
        destinations.append(Destination(None, also, sources or ()))
    from prngaudit.api.compare import compare

    with terminal_progress() as progress:
        report = compare(
            sources,
            battery=battery,
            n=n,
            max_bytes=max_bytes,
            seed=seed,
            bits=bits,
            range=range,
            input=input,
            alpha=alpha,
            bins=bins,
            lags=lags,
            only=only,
            skip=skip,
            speed=speed,
            workers=workers,
            progress=progress,
        )
    for destination in destinations:
        destination.write(report)
