"""The theory of a generator, for the commands that show it beside what they measure."""

from dataclasses import dataclass

from prngaudit.core.numbers import Seed
from prngaudit.generators.catalogue import Entry, parse_generator
from prngaudit.generators.parameters import CombinedParameters
from prngaudit.theory.combined import Component, equivalent_lcg, examine, joint_period
from prngaudit.theory.factoring import MAX_MODULUS_BITS, Factoring
from prngaudit.theory.spectral import lattice_modulus, min_merit, spectrum

_SECONDS = 2.0


@dataclass(frozen=True)
class ExactFigures:
    """The period and tail of the state, and the minimum merit to dimension 8. None stands for unknown."""

    period: int | None
    tail: int | None
    min_merit: float | None


def exact_figures(spec: str, seed: Seed | None = None) -> ExactFigures | None:
    """None for a source that is neither an LCG nor a combined generator. It gives up factoring after two seconds."""
    entry = parse_generator(spec)
    if entry is None or entry.parameters is None:
        return None
    if entry.state_bits > MAX_MODULUS_BITS:
        return ExactFigures(None, None, None)
    components = examine_components(entry, entry.start(seed).state, Factoring(_SECONDS))
    merit = None
    if equivalent := equivalent_lcg(components):
        a, c, m = equivalent
        merit = min_merit(list(spectrum(a, lattice_modulus(c, m))))
    period = joint_period([part.period for part in components])
    return ExactFigures(period, max(part.tail for part in components), merit)


def examine_components(entry: Entry, state: tuple[int, ...], factoring: Factoring) -> tuple[Component, ...]:
    """The recurrences of an entry that has parameters, each from its word of the state."""
    assert entry.parameters is not None
    parts = entry.parameters.components if isinstance(entry.parameters, CombinedParameters) else [entry.parameters]
    return tuple(examine(part.a, part.c, part.m, word, factoring) for part, word in zip(parts, state, strict=True))
