"""`prngaudit audit`."""

import sys

import typer

from prngaudit.battery.plan import DEFAULT_ALPHA, DEFAULT_BATTERY
from prngaudit.battery.result import Checkpoint
from prngaudit.cli import battery_options, options
from prngaudit.cli.output import Destination
from prngaudit.cli.progress import terminal_progress
from prngaudit.core.verdict import exit_code
from prngaudit.reports.results import log10_text


def command(
    source: options.Source,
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
    fail_on: battery_options.FailOn = "fail",
    workers: options.Workers = None,
    format: options.Format = None,
    output: options.Output = None,
) -> None:
    """Run one source through a battery of checks, and say what is wrong with it."""
    destination = Destination(format, output, [source])
    from prngaudit.api.audit import audit

    with terminal_progress() as progress:
        report = audit(
            source,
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
            workers=workers,
            progress=progress,
            on_checkpoint=_announce if battery.lower() == "deep" else None,
        )
    destination.write(report)
    raise typer.Exit(exit_code(report.verdict, fail_on))


def _announce(point: Checkpoint) -> None:
    least = "" if point.log10_p is None else f"; least p {log10_text(point.log10_p)} ({point.check})"
    print(f"{point.values:,} values: {point.verdict}{least}", file=sys.stderr, flush=True)
