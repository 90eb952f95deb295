"""What the battery asks of a null hypothesis."""

from abc import abstractmethod
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from prngaudit.core.arrays import Counts
from prngaudit.core.source import OutOfRange, Reading, Source, Words

ENDLESS = 2**34  # the count that is planned for where there is no limit


class OwnCounts(Protocol):
    """What a model keeps of the samples, for its own checks to read."""

    @property
    def values(self) -> int:
        """How many it holds, as -n counts."""


class Model:
    """A null hypothesis about one stream of samples. By itself: that they are independent and uniform as they come.

    Any other hypothesis is a `TransformedModel`, which makes such a stream of its samples.
    """

    name = "uniform"  # the key of its own checks in the registry
    limit: int | None = None  # how many integers of `source` the run is to read, where the plan cannot tell
    view: str | None = None  # opens a finding on those integers, where they are not the user's values
    is_uniform = True  # those integers are the user's own values, or their leading digits
    width = 1  # the integers that each sample gives
    noun = "values"  # what the user calls the samples
    excuse: str | None = None  # a sentence on how rounding or coarseness alone may have made a failure
    is_too_coarse = False  # the samples are rounded so much that a pass would show nothing
    out_of_range_meaning = "Code that relies on the range can index out of bounds, or take the logarithm of zero."

    def __init__(self, source: Source, counts: OwnCounts | None = None) -> None:
        self.source = source  # its integers are independent and uniform if the hypothesis holds
        self.counts = counts

    @property
    def should_not_run_out(self) -> bool:
        """Whether code makes the samples. A file or an array is as long as it is."""
        return self.source.is_code

    def describe(self) -> Reading:
        """How the samples were read, with all that has been learnt on the way."""
        return self.source.reading

    def past_the_limit(self) -> "Model":
        """The same hypothesis about the samples that follow the run's, for a second stage."""
        return self

    def first_samples(self) -> NDArray[Any] | None:
        """The first samples, as numbers or rows of numbers, for the diagnosis. None where the integers are those."""
        return None

    def recount(self, places: Counts, row_length: int | None) -> OwnCounts:
        """New counts, of the first samples at these places. Only a model with checks of its own has any."""
        raise NotImplementedError

    def sample_text(self, place: int) -> str | None:
        """One of the first samples as the user knows it, if it is a single number."""
        return None

    def advice_for(self, check: str) -> str | None:
        """What usually lies behind a finding of this check, where the model knows better than the diagnosis."""
        return None


class TransformedModel(Model, Source):
    """Makes uniform integers of the samples a piece at a time, and counts the samples as they pass.

    Those up to the limit go into `counts`. Any that are read past it go into counts of their own.
    """

    out_of_range_meaning = (
        "Code that relies on the distribution's support can index out of bounds, or carry NaN into every result."
    )

    def __init__(self) -> None:
        super().__init__(self)
        self._words = np.empty(0, np.uint64)
        self._out_of_range: OutOfRange | None = None  # it is raised once the words before it have been read

    @property
    @abstractmethod
    def later_counts(self) -> OwnCounts:
        """The counts of the samples past the limit."""

    @abstractmethod
    def _next_work(self) -> Callable[[], Words] | None:
        """Read a piece, and return the work that makes its words. None at the end."""

    def past_the_limit(self) -> Model:
        return Model(self, self.later_counts)

    def read(self, count: int) -> Words:
        pieces = [self._words]
        held = len(self._words)
        while held < count and not self._out_of_range and (work := self._next_work()):
            with ThreadPoolExecutor(1) as shield:  # Ctrl-C cannot reach a thread, so it leaves no tally half updated
                pieces.append(shield.submit(work).result())
            held += len(pieces[-1])
        words = np.concatenate(pieces)
        if self._out_of_range and held < count:
            self._out_of_range.before = words
            raise self._out_of_range
        self._words = words[count:].copy()
        return words[:count]
