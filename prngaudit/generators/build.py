"""From a catalogue entry and a seed to a running generator."""

from importlib import import_module

from prngaudit.core.numbers import Seed
from prngaudit.core.source import DEFAULT_SEED, Source
from prngaudit.generators.catalogue import Entry, Kind

# Module and class. They load on use, so that numpy's generators do not wait for numba.
_CLASSES: dict[Kind, tuple[str, str]] = {
    "lcg": ("congruential", "Lcg"),
    "combined": ("congruential", "Combined"),
    "additive": ("additive", "Additive"),
    "mrg": ("mrg", "Mrg32k3a"),
    "twister": ("numpy_bits", "Twister"),
    "permuted": ("numpy_bits", "Pcg64"),
    "chaotic": ("numpy_bits", "Sfc64"),
    "counter": ("numpy_bits", "Philox"),
}


def build(entry: Entry, seed: Seed | None = None) -> Source:
    module, name = _CLASSES[entry.kind]
    generator = getattr(import_module(f"prngaudit.generators.{module}"), name)
    source: Source = generator(entry, DEFAULT_SEED if seed is None else seed)
    return source
