"""A record that reports hold, kept apart so that reading one imports nothing heavy."""

from dataclasses import dataclass

from prngaudit.core.numbers import BigInt


@dataclass(frozen=True)
class Refusal:
    """A seed that the source answered with an error."""

    seed: BigInt
    error: str
