"""One stream from each of several sources."""

from collections.abc import Sequence

from prngaudit.battery.plan import Plan
from prngaudit.battery.seeding.sizes import head_length, sizes_for
from prngaudit.battery.seeding.streams import Bundle, Stream, first_stray, read_stream
from prngaudit.core.errors import InputError
from prngaudit.core.progress import Progress
from prngaudit.generators.catalogue import names_generator
from prngaudit.sources.feed import Feed
from prngaudit.sources.options import SourceOptions
from prngaudit.sources.resolve import open_source


def draw_by_source(sources: Sequence[object], options: SourceOptions, plan: Plan, progress: Progress) -> Bundle:
    if sum(isinstance(source, str) and source == "-" for source in sources) > 1:
        raise InputError("standard input can be read only once")
    share = -(-min(sizes_for(source, plan, Feed.value_bytes).values for source in sources) // len(sources))
    count = max(share, head_length(2))
    streams: list[Stream] = []
    again = []
    for source in sources:
        progress("Drawing from each source", len(streams), len(sources))
        stream, seeded = _draw(source, options, count)
        streams.append(stream)
        if seeded:
            again.append((stream, _draw(source, options, count)[0]))
    return Bundle(
        noun="source",
        streams=streams,
        groups=[streams],
        again=again,
        alone=lambda: streams,
        readings=tuple(stream.reading for stream in streams),
        ended_early=any(len(stream.values) < share and not stream.stray for stream in streams),
        stray=first_stray("source", streams),
    )


def _draw(source: object, options: SourceOptions, count: int) -> tuple[Stream, bool]:
    """Its stream, and whether a seed chose it. A built-in generator knows its own range."""
    built_in = names_generator(source)
    with open_source(source, SourceOptions(seed=options.seed) if built_in else options, count) as opened:
        return read_stream(opened.reading.name, opened, count), opened.seed is not None
