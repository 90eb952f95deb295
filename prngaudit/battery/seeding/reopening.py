"""One source, opened again for each seed and read on the scale that its first opening settled."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from prngaudit.battery.seeding.refusal import Refusal
from prngaudit.battery.seeding.streams import Stream
from prngaudit.core.errors import AuditError, InputError, SourceError, shortened
from prngaudit.core.numbers import format_power
from prngaudit.core.source import Reading, StrayValue
from prngaudit.generators.build import build
from prngaudit.generators.catalogue import Entry, parse_generator
from prngaudit.sources.adapter import FeedSource, checked_words
from prngaudit.sources.arrays import join_numbers
from prngaudit.sources.code.child import Crash
from prngaudit.sources.code.opening import is_code
from prngaudit.sources.feed import Numbers
from prngaudit.sources.files.inlet import Silence
from prngaudit.sources.options import SourceOptions
from prngaudit.sources.resolve import open_feed, open_source
from prngaudit.sources.scale import Scale

# The range is inferred from the first that is accepted. Edge seeds come last: they may give a stuck stream.
_ORDINARY_SEEDS = (12345, 54322, 123456789, 77, 6, 1, 0)
_TO_INFER = 2**20
_TO_CONFIRM = 2**12


@dataclass(frozen=True, kw_only=True)
class Recipe:
    """How to draw the stream of any seed. It pickles if its source does."""

    source: object
    options: SourceOptions
    reading: Reading
    seed_bits: int | None  # as the source declares it
    entry: Entry | None = None  # for a built-in generator
    scale: Scale | None = None  # for code


def make_recipe(source: object, options: SourceOptions, seed_bits: int | None) -> Recipe:
    if isinstance(source, str) and (entry := parse_generator(source)):
        with open_source(source, replace(options, seed=None)) as opened:
            own = tuple(note for note in opened.reading.notes if note not in entry.start().notes)
        reading = replace(opened.reading, notes=own)
        return Recipe(source=source, options=options, reading=reading, seed_bits=entry.seed_bits, entry=entry)
    if not is_code(source):
        open_feed(source, options).close()  # a misspelt name has a better message
        raise InputError("stored values take no seed: give a generator or code, several sources, or --stride N")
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
    wanted = _TO_CONFIRM if options.bits or options.range else _TO_INFER
    with open_source(source, replace(options, seed=seed), wanted) as opened:
        assert isinstance(opened, FeedSource)
        if opened.seed is None:
            raise InputError(
                f"{opened.reading.name} takes no seed: give it a `seed` argument, name its seeding function with "
                "--seed-symbol, or put {seed} in its command"
            )
    reading = replace(opened.reading, format=opened.reading.format.partition(" with n = ")[0])
    return Recipe(source=source, options=options, reading=reading, seed_bits=opened.seed_bits, scale=opened.scale)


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
        return Stream(name, generator.read(count), recipe.reading, repairs=generator.reading.notes)
    first = None
    try:
        with open_feed(recipe.source, replace(recipe.options, seed=seed), count) as feed:
            first = feed.read(1)
            if not len(first):
                return Refusal(seed, "it gave no values")
            numbers = join_numbers([first, feed.read(count - 1)], feed.name)
        return _scaled(name, numbers, recipe)
    except AuditError as error:
        if first is None and not isinstance(error, Silence | Crash):
            return Refusal(seed, shortened(" ".join(str(error).split()), 300))
        kind = InputError if isinstance(error, InputError) else SourceError
        raise kind(f"with seed {name}: {error}") from error


def _scaled(name: str, numbers: Numbers, recipe: Recipe) -> Stream:
    assert recipe.scale
    try:
        return Stream(name, checked_words(numbers, recipe.scale, recipe.reading, 0), recipe.reading)
    except StrayValue as stray:
        assert stray.before is not None
        return Stream(name, stray.before, recipe.reading, stray)
