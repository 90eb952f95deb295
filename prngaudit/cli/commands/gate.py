"""`prngaudit gate`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from prngaudit.cli import options
from prngaudit.cli.options import text_option
from prngaudit.cli.output import Destination, check_writable
from prngaudit.cli.progress import terminal_progress

Config = Annotated[
    Path | None, text_option("--config", metavar="FILE", help="A TOML file. [default: the nearest pyproject.toml]")
]
Only = Annotated[list[str] | None, text_option("--only", metavar="NAME", help="Run only this check. May be repeated.")]
Seed = Annotated[
    str | None,
    text_option("--seed", metavar="N|random", help="Replace the checks' seeds; random picks and prints one."),
]
Alpha = Annotated[
    str | None,
    text_option("--alpha", metavar="P", help="The false-alarm rate of the whole gate. [default: the config's]"),
]
FailOn = Annotated[str | None, text_option("--fail-on", metavar="fail|linear", help="Replace each check's fail-on.")]
Also = Annotated[
    list[Path] | None,
    text_option("--also", metavar="PATH", help="Write a copy: .md, .json, .xml (JUnit) or .csv. May be repeated."),
]


def command(
    config: Config = None,
    only: Only = None,
    seed: Seed = None,
    alpha: Alpha = None,
    fail_on: FailOn = None,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
    format: options.Format = None,
    output: options.Output = None,
    also: Also = None,
) -> None:
    """Run the checks in [tool.prngaudit] of pyproject.toml, for CI.

    Exits 2 if the config is faulty or a check crashed, else 1 if one failed, else 3 if one gave no verdict.
    """
    destinations = [Destination(format, output), *(Destination(None, path) for path in also or ())]
    from prngaudit.gate.run import choose_seed, inputs_of, run_gate

    if written := [destination.path for destination in destinations if destination.path]:
        inputs = inputs_of(config)
        for path in written:
            check_writable(path, inputs)
    chosen = choose_seed(seed)
    if seed and seed.lower() == "random":  # now, in case the job is killed before the report
        print(f"prngaudit: the seed is {chosen}", file=sys.stderr, flush=True)
    with terminal_progress() as progress:
        report = run_gate(
            config,
            only=only,
            seed=chosen,
            alpha=alpha,
            fail_on=fail_on,
            workers=workers,
            scheduler=scheduler,
            progress=progress,
        )
    for destination in destinations:
        destination.write(report)
    raise typer.Exit(report.exit_code)
