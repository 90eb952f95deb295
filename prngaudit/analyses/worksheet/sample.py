"""The numbers of a worksheet, and the uniforms and classes that a textbook makes of them."""

import io
from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from prngaudit.analyses.worksheet.report import figure
from prngaudit.core.arrays import Floats
from prngaudit.core.errors import InputError
from prngaudit.core.numbers import Seed, format_divisor
from prngaudit.sources.arrays import ArrayFeed
from prngaudit.sources.feed import Feed, Numbers
from prngaudit.sources.files.formats import open_stream
from prngaudit.sources.opening import classify, open_feed
from prngaudit.sources.options import SourceOptions

MOST_VALUES = 10**6
_GENERATED = 100
_FEW_KINDS = 100  # whole numbers of a range up to this are classes of their own, as a die's faces are


@dataclass(frozen=True)
class ValueClasses:
    """Each value's class, and each class's name and probability."""

    of: NDArray[np.intp]
    names: list[str]
    probabilities: Floats
    convention: str


@dataclass(frozen=True, kw_only=True)
class GivenValues:
    name: str
    values: Numbers
    ends: tuple[int, int] | None = None  # of the range of whole numbers, where that is known
    modulus: int | None = None  # for a built-in generator
    seed: Seed | None = None
    notes: tuple[str, ...] = ()

    def __len__(self) -> int:
        return len(self.values)

    @property
    def kinds(self) -> int | None:
        """How many different values there can be, for whole numbers that are to be counted as such."""
        if self.modulus or not self.ends:
            return None
        return span if (span := self.ends[1] - self.ends[0] + 1) <= _FEW_KINDS else None

    @property
    def _scale(self) -> tuple[int, int] | None:
        if self.modulus:
            return 0, self.modulus
        return self.ends and (self.ends[0], self.ends[1] - self.ends[0] + 1)

    @property
    def has_uniforms(self) -> bool:
        in_unit = self.values.dtype.kind == "f" and self.values.min() >= 0 and self.values.max() <= 1
        return bool(self._scale or in_unit)

    @property
    def uniforms(self) -> Floats:
        if scale := self._scale:
            return np.array([(x - scale[0]) / scale[1] for x in self.values.tolist()])
        if not self.has_uniforms:
            low, high = self.values.min().item(), self.values.max().item()
            whole = f"give their range, as in --range {low}..{high}, or " * isinstance(low, int)
            raise InputError(
                f"the values run from {low} to {high}, and are not uniforms from 0 to 1: "
                f"{whole}give chi-square or ks their distribution with --dist"
            )
        return self.values.astype(np.float64)

    @property
    def conventions(self) -> tuple[str, ...]:
        """How the uniforms are made."""
        if not (scale := self._scale):
            return ()
        shifted = f"(x {'-' if scale[0] > 0 else '+'} {abs(scale[0])})" if scale[0] else "x"
        return (f"Each value x gives u = {shifted} / {format_divisor(scale[1])}.",)

    def classes(self, bins: int | None, default: int, closed: str) -> ValueClasses:
        if not (kinds := self.kinds):
            classes = equal_classes(self.uniforms, bins or default, closed)
            return replace(classes, convention=" ".join([*self.conventions, classes.convention]))
        assert self.ends
        if (count := bins or kinds) > kinds:
            raise InputError(f"--bins must be at most {kinds}, which is how many values the range holds")
        edges = [self.ends[0] - (-index * kinds // count) for index in range(count + 1)]
        names = [str(first) if first == end - 1 else f"{first} to {end - 1}" for first, end in pairwise(edges)]
        of = np.array([(x - self.ends[0]) * count // kinds for x in self.values.tolist()], np.intp)
        convention = f"Each whole number from {self.ends[0]} to {self.ends[1]} has probability 1/{kinds}."
        return ValueClasses(of, names, np.diff(edges) / kinds, convention)


def equal_classes(uniforms: Floats, bins: int, closed: str, edges: Floats | None = None) -> ValueClasses:
    """`edges` name the classes, where the uniforms are the transform of other values."""
    cuts = np.arange(bins + 1) / bins  # the nearest doubles, so a typed 0.3 lies on its edge and not beside it
    of = cuts[1:-1].searchsorted(uniforms, "right" if closed == "left" else "left")
    shown = (cuts if edges is None else edges).tolist()
    names = []
    for index, (low, high) in enumerate(pairwise(shown)):
        opening = "[" if np.isfinite(low) and (closed == "left" or index == 0) else "("
        closing = "]" if np.isfinite(high) and (closed == "right" or index == bins - 1) else ")"
        names.append(f"{opening}{figure(low)}, {figure(high)}{closing}")
    side = "above" if closed == "left" else "below"
    convention = f"The classes are closed on the {closed}, so a value on an edge counts in the class {side} it."
    return ValueClasses(of, names, np.full(bins, 1 / bins), convention)


def read_sample(
    source: object, typed: str | Iterable[float] | None, options: SourceOptions, n: int | None
) -> GivenValues:
    origin = classify(source) if typed is None else None
    limit = n or (MOST_VALUES + 1 if not origin or origin.is_stored else _GENERATED)
    with open_feed(origin, options, limit) if origin else _typed_feed(typed, options) as feed:
        values = feed.read(limit)
    if len(values) > MOST_VALUES:
        raise InputError(f"a worksheet takes at most {MOST_VALUES:,} values: give -n, or use `prngaudit audit`")
    if not len(values):
        raise InputError(f"{feed.name} holds no values")
    if not np.isfinite(values).all():
        place = int(np.isfinite(values).argmin())
        raise InputError(f"value {place + 1:,} of {feed.name} is {values[place]}, which no test can use")
    notes = feed.notes
    if len(values) < limit and (n or (origin and origin.is_code)):
        notes += (f"There are only {len(values):,} of the {limit:,} values asked for.",)
    ends = _range_of(values, options, feed)
    modulus = ends[1] + 1 if ends and origin and origin.entry else None
    name = feed.name if origin else "the values given"
    return GivenValues(name=name, values=values, ends=ends, modulus=modulus, seed=feed.seed, notes=notes)


def _typed_feed(typed: str | Iterable[float] | None, options: SourceOptions) -> Feed:
    if not isinstance(typed, str):
        return ArrayFeed(typed if hasattr(typed, "__len__") else list(typed or ()))
    return open_stream(io.BytesIO(f"{typed}\n".encode(errors="replace")), "--values", options)


def _range_of(values: Numbers, options: SourceOptions, feed: Feed) -> tuple[int, int] | None:
    """Never inferred: a few numbers say too little, and the answer must be the one that the exercise expects."""
    ends = options.range or (options.bits and (0, 2**options.bits - 1)) or feed.known_range
    if not isinstance(ends, tuple) or (values.dtype.kind == "f" and not options.range):
        return None
    for place, x in enumerate(values.tolist(), 1):
        if x % 1 or not ends[0] <= x <= ends[1]:
            raise InputError(f"value {place:,} is {x}, which is not a whole number from {ends[0]} to {ends[1]}")
    return ends[0], ends[1]
