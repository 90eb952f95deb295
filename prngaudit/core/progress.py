"""How long work says how far it has come. Only the command line shows it."""

from collections.abc import Callable

# What is being done, how much is done, and of how much (None where the end is unknown).
Progress = Callable[[str, int, int | None], None]


def silent(doing: str, done: int, total: int | None) -> None:
    """The default: show nothing."""
