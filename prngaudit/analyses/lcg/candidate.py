"""One of several generators that `lcg` is asked to judge."""

from dataclasses import dataclass

from prngaudit.core.numbers import Seed


@dataclass(frozen=True, kw_only=True)
class Candidate:
    """A generator that was asked for, or the reason why its row cannot be read."""

    where: str
    name: str | None = None
    spec: str = ""
    seed: Seed | None = None
    fault: str | None = None
