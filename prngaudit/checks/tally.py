"""A streaming check's memory."""

from abc import ABC, abstractmethod
from typing import Self

from prngaudit.checks.block import Block, Counts
from prngaudit.checks.setting import Setting

BLOCK = 2**17  # values; blocks start at its multiples, so a report does not depend on how the stream was read


class Tally(ABC):
    """Counts over blocks, each taken alone. They are integers, so tallies merge to the same sum in any grouping.

    The constructor raises Skip where the check does not apply.
    """

    counts: Counts

    def __init__(self, setting: Setting) -> None:
        self.setting = setting
        self.values = 0

    def add(self, block: Block) -> None:
        self.values += len(block)
        self._count(block)

    @abstractmethod
    def _count(self, block: Block) -> None: ...

    def merge(self, other: Self) -> None:
        self.values += other.values
        self.counts += other.counts
