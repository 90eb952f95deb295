"""The small arrays that a sampler's pictures are drawn from."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class Histogram:
    """Bar i holds the values above edges[i], up to edges[i + 1]. Values beyond the edges are in no bar."""

    edges: tuple[float, ...]
    observed: tuple[int, ...]
    expected: tuple[float, ...]  # counts
    atoms: tuple[float, ...] | None = None  # the value of each bar, where each holds one value of a discrete law


@dataclass(frozen=True, kw_only=True)
class QuantilePlot:
    """The sample's quantiles against the law's, at the same chances."""

    chances: tuple[float, ...]
    observed: tuple[float, ...]
    expected: tuple[float, ...]


@dataclass(frozen=True, kw_only=True)
class TailCounts:
    """How many values lie beyond each threshold, going outward."""

    thresholds: tuple[float, ...]
    observed: tuple[int, ...]
    expected: tuple[float, ...]


@dataclass(frozen=True, kw_only=True)
class Landings:
    """For shuffles: how often each band of items (the rows) lands in each band of positions, over what is expected."""

    starts: tuple[int, ...]  # the first item, and position, of each band
    ratios: tuple[tuple[float, ...], ...]


@dataclass(frozen=True, kw_only=True)
class Series:
    """`histogram` and `quantiles` are of the first `sample` values; the rest are of all."""

    sample: int = 0
    histogram: Histogram | None = None
    quantiles: QuantilePlot | None = None
    lower_tail: TailCounts | None = None
    upper_tail: TailCounts | None = None
    landings: Landings | None = None
