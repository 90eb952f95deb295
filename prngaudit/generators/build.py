"""From a catalogue entry and a seed to a running generator."""

from importlib import import_module

from prngaudit.core.numbers import Seed
from prngaudit.core.source import DEFAULT_SEED, Source
from prngaudit.generators.catalogue import Entry


def build(entry: Entry, seed: Seed | None = None) -> Source:
    module, name = entry.code.split(":")
    generator = getattr(import_module(f"prngaudit.generators.{module}"), name)
    source: Source = generator(entry, DEFAULT_SEED if seed is None else seed)
    return source
