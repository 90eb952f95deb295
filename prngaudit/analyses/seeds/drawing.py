"""Draws the streams: from one source under many seeds, from one stream cut up, or from several sources."""

import time
from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import cache, partial
from itertools import chain

import numpy as np

from prngaudit.analyses.seeds.report import Refusal
from prngaudit.analyses.seeds.streams import (
    LONG_STREAMS,
    Bundle,
    Sizes,
    Stream,
    first_out_of_range,
    head_length,
    read_stream,
    sizes_for,
)
from prngaudit.battery.plan import Plan
from prngaudit.core.errors import AuditError, InputError, SourceError, shortened
from prngaudit.core.numbers import Seed, format_power
from prngaudit.core.progress import Progress
from prngaudit.core.source import OutOfRange, Reading, Source
from prngaudit.core.subprocesses import Crash
from prngaudit.generators.catalogue import Entry, build
from prngaudit.sources.arrays import join_numbers
from prngaudit.sources.feed import Feed, Numbers
from prngaudit.sources.files.byte_stream import Silence
from prngaudit.sources.inference.adapter import FeedSource, Scale, checked_words, with_ends_seen
from prngaudit.sources.inference.pacing import Forecast
from prngaudit.sources.opening import Origin, classify, open_feed, open_source
from prngaudit.sources.options import SourceOptions

# The range is inferred from the first that is accepted. Edge seeds come last: they may give a stuck stream.
_ORDINARY_SEEDS = (12345, 54322, 123456789, 77, 6, 1, 0)
_TO_INFER = 2**20
_TO_CONFIRM = 2**12
EDGE_VALUES = 2048  # enough to show a short cycle, or a stream that sticks after a while
_DRAWN_TWICE = 8
_SEEDS_TO_A_TASK = 64
_NEGATIVE_SECONDS = 3
_CLOCK_SLACK = 0.05  # seconds; C's time() may read a clock that lags by some milliseconds
_ABOVE_ROUND = 33  # a modulus such as 10^9+7 lies a little above a round number
_LEAST_NEIGHBOURS = 8
_FREELY_SKIPPED = 4  # times the values that are examined


@dataclass(frozen=True, kw_only=True)
class Recipe:
    """How to draw the stream of any seed. It pickles if its source does."""

    source: object
    options: SourceOptions
    reading: Reading
    seed_bits: int | None  # as the source declares it
    entry: Entry | None = None  # for a built-in generator
    scale: Scale | None = None  # for code
    takes_index: bool = False


def make_recipe(source: object, options: SourceOptions, seed_bits: int | None) -> Recipe:
    origin = classify(source)
    if entry := origin.entry:
        with open_source(source, replace(options, seed=None)) as opened:
            own = tuple(note for note in opened.reading.notes if note not in entry.start().notes)
        reading = replace(opened.reading, notes=own)
        return Recipe(source=source, options=options, reading=reading, seed_bits=entry.seed_bits, entry=entry)
    if origin.is_stored:
        open_feed(source, options).close()  # a misspelt name has a better message
        several = "several sources as separate arguments" if origin.kind == "array" else "several sources"
        raise InputError(f"stored values take no seed: give a generator or code, {several}, or --stride N")
    errors = []
    for seed in dict.fromkeys(seed % 2 ** (seed_bits or 64) for seed in _ORDINARY_SEEDS):
        try:
            return _code_recipe(source, options, seed)
        except (Silence, Crash):
            raise
        except SourceError as error:
            errors.append(f"With seed {seed}: {error}")
    raise SourceError(f"none of the {len(errors)} seeds tried gave a stream. {errors[0]}")


def _code_recipe(source: object, options: SourceOptions, seed: int) -> Recipe:
    with open_feed(source, replace(options, seed=seed), _TO_CONFIRM) as feed:
        if feed.seeds_each_sample:
            raise InputError(
                f"{feed.name} gives one sample for each seed, and no stream. `audit` and `sampler` call it with one "
                "seed after another, which tests its seeding"
            )
    wanted = _TO_CONFIRM if options.bits or options.range else _TO_INFER
    with open_source(source, replace(options, seed=seed), wanted) as opened:
        assert isinstance(opened, FeedSource)
        if opened.seed is None:
            raise InputError(
                f"{opened.reading.name} takes no seed: give it a `seed` argument, name its seeding function with "
                "--seed-symbol, or put {seed} in its command"
            )
    reading = replace(opened.reading, format=opened.reading.format.partition(" with n = ")[0])
    return Recipe(
        source=source,
        options=options,
        reading=reading,
        seed_bits=opened.seed_bits,
        scale=opened.scale,
        takes_index=feed.takes_index,
    )


def draw_seeds(recipe: Recipe, requests: Sequence[tuple[int, int]]) -> list[Stream | Refusal]:
    """For each seed and count. One stream is closed before the next opens, since code may have one global state."""
    return [draw_seed(recipe, seed, count) for seed, count in requests]


def draw_seed(recipe: Recipe, seed: int, count: int) -> Stream | Refusal:
    """An error before the first value is a refusal. A hang, a crash or a later error ends the run."""
    name = format_power(seed)
    if recipe.entry:
        try:
            generator = build(recipe.entry, seed)
        except InputError as error:
            return Refusal(seed, str(error))
        return Stream(name, generator.read(count), recipe.reading, repairs=generator.reading.notes, seed=seed)
    first = None
    try:
        with open_feed(recipe.source, replace(recipe.options, seed=seed), count) as feed:
            first = feed.read(1)
            if not len(first):
                return Refusal(seed, "it gave no values")
            numbers = join_numbers([first, feed.read(count - 1)], feed.name)
        return replace(scaled_stream(name, numbers, recipe), seed=seed)
    except AuditError as error:
        if first is None and not isinstance(error, Silence | Crash):
            return Refusal(seed, shortened(" ".join(str(error).split()), 300))
        kind = InputError if isinstance(error, InputError) else SourceError
        index = f" and index {recipe.options.index}" if recipe.takes_index else ""
        raise kind(f"with seed {name}{index}: {error}") from error


def scaled_stream(name: str, numbers: Numbers, recipe: Recipe) -> Stream:
    """The numbers that code gave, on the scale of its first stream."""
    assert recipe.scale
    try:
        words = checked_words(numbers, recipe.scale, recipe.reading, 0)
        return Stream(name, words, with_ends_seen(recipe.reading, recipe.scale, numbers))
    except OutOfRange as out_of_range:
        assert out_of_range.before is not None
        return Stream(name, out_of_range.before, recipe.reading, out_of_range)


def edge_seeds(bits: int) -> list[int]:
    """0, 1, 2^k and 2^k +- 1, all below 2^bits."""
    return sorted({seed for k in range(bits + 1) for seed in (2**k - 1, 2**k, 2**k + 1) if seed < 2**bits})


def far_seeds(bits: int, sizes: Sizes) -> list[int]:
    """Seeds that a reduction modulo m brings among the first: for any m to streams^2 / 4, and any m near 10^k."""
    steps = range(1, sizes.streams // 4 + 1 if sizes.cheap_to_open else 0)
    seeds = [*(step * sizes.streams for step in steps), *(10**k + _ABOVE_ROUND for k in range(2, 20))]
    return [seed for seed in seeds if seed < 2**bits]


def draw_by_seed(
    recipe: Recipe, start: int, bits: int, sizes: Sizes, twice: bool, pool: Executor, progress: Progress
) -> Bundle:
    """The neighbouring seeds run from `start`, and wrap at 2^bits. With `twice`, a few seeds are drawn again."""
    neighbours = [(start + step) % 2**bits for step in range(min(sizes.streams, 2**bits))]
    edges, long = edge_seeds(bits), neighbours[:LONG_STREAMS]
    head = head_length(recipe.reading.span)
    each = -(-sizes.values // len(long))
    length = max(each, EDGE_VALUES)
    counts = dict.fromkeys([*neighbours, *far_seeds(bits, sizes)], head)
    counts |= dict.fromkeys(edges, EDGE_VALUES) | dict.fromkeys(long, length)
    drawn = _draw_each(recipe, counts, pool, progress)
    drawn_at = time.time()
    # Where some seeds are refused, as the even ones may be, the next take their places.
    long = [seed for seed in neighbours if isinstance(drawn[seed], Stream)][:LONG_STREAMS]
    longer = {seed: length for seed in long if counts[seed] < length}
    counts |= longer
    drawn |= _draw_each(recipe, longer, pool, progress)
    streams = {seed: stream for seed, stream in sorted(drawn.items()) if isinstance(stream, Stream)}
    if not streams:
        raise SourceError(f"{recipe.reading.name} refused all {len(drawn):,} seeds")

    def accepted_streams(seeds: list[int]) -> list[Stream]:
        return [streams[seed] for seed in seeds if seed in streams]

    @cache
    def alone() -> list[Stream]:
        stream = draw_seed(recipe, (long or list(streams))[-1], max(sizes.values, EDGE_VALUES))
        return [stream] if isinstance(stream, Stream) else []

    if twice and recipe.entry is None:
        wait_for_next_second(drawn_at)
    accepted = [seed for seed in edges if seed in streams] or list(streams)
    repeated = dict.fromkeys([*long[:1], *accepted[:: -max(len(accepted) // _DRAWN_TWICE, 1)]])
    wide_edges = [seed for seed in edges if seed not in long]
    return Bundle(
        noun="seed",
        streams=list(streams.values()),
        neighbours=accepted_streams(neighbours),
        groups=[accepted_streams(long), accepted_streams(wide_edges)],
        again=[(streams[seed], _redraw(recipe, seed, counts[seed])) for seed in repeated if twice and seed in streams],
        alone=alone,
        readings=(recipe.reading,),
        ended_early=any(len(stream.values) < each and not stream.out_of_range for stream in accepted_streams(long)),
        out_of_range=first_out_of_range("seed", streams.values()),
        refusals=tuple(refusal for _, refusal in sorted(drawn.items()) if isinstance(refusal, Refusal)),
        notes=_sign_notes(recipe, streams.get(1), counts[1]),
    )


def wait_for_next_second(drawn_at: float) -> None:
    """Code that mixes time() into its seed repeats itself until then."""
    next_second = int(drawn_at) + 1 + _CLOCK_SLACK
    time.sleep(min(max(next_second - time.time(), 0), 1 + _CLOCK_SLACK))


def _draw_each(
    recipe: Recipe, counts: Mapping[int, int], pool: Executor, progress: Progress
) -> dict[int, Stream | Refusal]:
    requests = list(counts.items())
    size = _SEEDS_TO_A_TASK if recipe.entry else 1
    tasks = [requests[start : start + size] for start in range(0, len(requests), size)]
    # Code takes turns on this thread: its streams may share one global state, and only here does Ctrl-C reach it.
    task = partial(draw_seeds, recipe)
    answers = pool.map(task, tasks) if recipe.entry else map(task, tasks)
    drawn: dict[int, Stream | Refusal] = {}
    forecast, total, last = Forecast(recipe.reading.name), sum(counts.values()), time.monotonic()
    for seed, answer in zip(counts, chain.from_iterable(answers), strict=True):
        drawn[seed], previous, last = answer, last, time.monotonic()
        forecast.add(counts[seed], last - previous, total)
        progress("Drawing from each seed", len(drawn), len(counts))
    return drawn


def _redraw(recipe: Recipe, seed: int, count: int) -> Stream:
    stream = draw_seed(recipe, seed, count)
    if isinstance(stream, Refusal):
        raise SourceError(f"seed {seed} was accepted once, and then refused: {stream.error}")
    return stream


def _sign_notes(recipe: Recipe, one: Stream | None, count: int) -> tuple[str, ...]:
    """Python's own `random` drops the sign, and many sources take no negative seed, so this is no finding."""
    if not recipe.options.timeout:  # a loop that shifts its seed down to 0 never ends on -1
        return ()
    try:
        negative = draw_seed(replace(recipe, options=replace(recipe.options, timeout=_NEGATIVE_SECONDS)), -1, count)
    except AuditError:
        return ("Seed -1 makes it crash or hang. Negative seeds are not judged: keep to those from 0 up.",)
    if one and isinstance(negative, Stream) and np.array_equal(one.values, negative.values):
        return ("Seeds -1 and 1 give the same stream. Negative seeds are not judged: keep to those from 0 up.",)
    return ()


def count_pieces(stride: int, used: int | None, sizes: Sizes, can_jump: bool) -> int:
    """How many streams to cut, of those that are `used`. Without a jump, every value on the way is drawn."""
    most = min(used or sizes.streams, sizes.streams // 2)
    if can_jump:
        return most
    affordable = min(LONG_STREAMS, sizes.skippable // stride + 1)
    return min(max(_FREELY_SKIPPED * sizes.values // stride, affordable), most)


def draw_by_stride(source: Source, stride: int, used: int | None, sizes: Sizes, progress: Progress) -> Bundle:
    """One stream, cut after every `stride` values."""
    name = source.reading.name
    count = count_pieces(stride, used, sizes, source.can_jump)
    if count < 2:
        raise InputError(
            f"{name} cannot jump ahead, and drawing {format_power(stride)} values would take too long: "
            f"--stride may be at most {format_power(sizes.skippable)} for it"
        )
    head = min(stride, head_length(source.reading.span))
    length = min(stride, max(-(-sizes.values // min(count, LONG_STREAMS)), head))
    long = min(count, max(LONG_STREAMS, sizes.values // length))
    opening = read_stream("0", source, max(sizes.values, head))
    position, out_of_range = len(opening.values), opening.out_of_range
    ended = position < max(sizes.values, head)
    pieces: list[Stream] = []
    for number in range(count):
        progress("Cutting the stream", number, count)
        start, wanted = number * stride, length if number < long else head
        values = opening.values[start : start + wanted]
        if len(values) < wanted and not ended:
            try:
                source.skip(start + len(values) - position)
                values = np.concatenate([values, source.read(wanted - len(values))])
            except OutOfRange as met:
                out_of_range = met
            position, ended = start + wanted, len(values) < wanted
        if not len(values):
            break
        pieces.append(Stream(str(number), values, source.reading))
    if len(pieces) < 2 and not out_of_range:
        raise InputError(f"{name} ends within the first stride of {format_power(stride)} values: give a shorter one")
    return Bundle(
        noun="sub-sequence",
        streams=pieces,
        neighbours=pieces if len(pieces) >= _LEAST_NEIGHBOURS else (),
        groups=[pieces[:long]],
        alone=lambda: [replace(opening, name=name)],
        readings=(source.reading,),
        ended_early=not out_of_range and sum(len(piece.values) for piece in pieces[:long]) < long * length,
        out_of_range=out_of_range,
    )


def draw_by_source(
    sources: Sequence[object], options: SourceOptions, plan: Plan, twice: bool, progress: Progress
) -> Bundle:
    """With `twice`, those that take a seed are drawn again, after all the others and the clock's next second."""
    if sum(isinstance(source, str) and source == "-" for source in sources) > 1:
        raise InputError("standard input can be read only once")
    each = -(-min(sizes_for(source, plan, Feed.value_bytes).values for source in sources) // len(sources))
    count = max(each, head_length(2))
    streams: list[Stream] = []
    seeded: list[tuple[Stream, Origin, SourceOptions]] = []
    notes, code_drawn_at = [], 0.0
    for place, origin in enumerate(map(classify, sources)):
        progress("Drawing from each source", place, len(sources))
        own = origin.applicable(options)
        stream, seed = _draw_source(origin, own, count)
        if place and isinstance(seed, int) and _seeds_globals(origin, own):
            own = replace(own, seed=seed + place)
            stream, seed = _draw_source(origin, own, count)
            notes.append(
                f"{origin.name} got seed {seed}: in one program, code never shares a global generator's values."
            )
        streams.append(stream)
        if seed is not None:
            seeded.append((stream, origin, own))
            code_drawn_at = time.time() if origin.is_code else code_drawn_at
    if twice and code_drawn_at:
        wait_for_next_second(code_drawn_at)
    short = [one for one, got in zip(sources, streams, strict=True) if len(got.values) < each and not got.out_of_range]
    again = [(stream, _draw_source(origin, own, count)[0]) for stream, origin, own in seeded if twice]
    return Bundle(
        noun="source",
        streams=streams,
        groups=[streams],
        again=again,
        alone=lambda: streams,
        readings=tuple(stream.reading for stream in streams),
        ended_early=bool(short),
        code_ended=any(classify(source).is_code for source in short),
        out_of_range=first_out_of_range("source", streams),
        notes=tuple(notes),
        is_seeded=bool(seeded),
    )


def _draw_source(origin: Origin, options: SourceOptions, count: int) -> tuple[Stream, Seed | None]:
    """Its stream, and the seed that chose it."""
    with open_source(origin, options, count) as opened:
        return read_stream(opened.reading.name, opened, count), opened.seed


def _seeds_globals(origin: Origin, options: SourceOptions) -> bool:
    if origin.kind not in ("script", "module", "object"):
        return False
    with open_feed(origin, options, 1) as feed:
        return feed.seeds_globals
