"""Groups of options that several commands take whole, and pass on to their public function."""

from collections.abc import Callable, Mapping
from inspect import Parameter, signature
from typing import Any, TypeVar

from prngaudit.battery.plan import DEFAULT_ALPHA, DEFAULT_BATTERY
from prngaudit.cli import battery_options, options

Command = TypeVar("Command", bound=Callable[..., None])
Group = Mapping[str, tuple[Any, object]]  # for each keyword, its annotation and its default

SOURCE: Group = {
    "seed": (options.Seed, None),
    "bits": (options.Bits, None),
    "range": (options.Range, None),
    "input": (options.Input, None),
    "column": (options.Column, None),
    "seed_symbol": (options.SeedSymbol, None),
    "timeout": (options.Timeout, None),
}
BATTERY: Group = {
    "battery": (battery_options.Battery, DEFAULT_BATTERY),
    "n": (battery_options.Count, None),
    "max_bytes": (battery_options.MaxBytes, None),
    "alpha": (battery_options.Alpha, str(DEFAULT_ALPHA)),
    "bins": (battery_options.Bins, None),
    "lags": (battery_options.Lags, None),
    "only": (battery_options.Only, None),
    "skip": (battery_options.Skip, None),
}


def takes(*groups: Group) -> Callable[[Command], Command]:
    """Show typer these options in place of the command's `**keywords`, save any that the command declares itself."""

    def extend(command: Command) -> Command:
        own = {
            name: parameter.replace(kind=Parameter.KEYWORD_ONLY)
            for name, parameter in signature(command).parameters.items()
            if parameter.kind is not Parameter.VAR_KEYWORD
        }
        shared = {
            name: Parameter(name, Parameter.KEYWORD_ONLY, default=default, annotation=annotation)
            for group in groups
            for name, (annotation, default) in group.items()
        }
        parameters = shared | own
        vars(command)["__signature__"] = signature(command).replace(parameters=list(parameters.values()))
        command.__annotations__ = {name: parameter.annotation for name, parameter in parameters.items()}
        return command

    return extend
