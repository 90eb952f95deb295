"""What a method proposes, and its confirmation on the values that it did not use."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from prngaudit.analyses.identify.forms import Form
from prngaudit.analyses.identify.report import Family, TooFew
from prngaudit.analyses.identify.sample import EVIDENCE_BITS
from prngaudit.core.numbers import Seed
from prngaudit.core.source import Words
from prngaudit.generators.base import Generator
from prngaudit.generators.catalogue import Entry, build, parse_generator
from prngaudit.generators.seeding import seed_for

_FIRST_BLOCK = 32  # most candidates are wrong, and show it at once
_RECENT = 256  # values that show how the user's were printed


@dataclass(frozen=True, kw_only=True)
class Candidate:
    """After the first `offset` outputs, the generator was in `state`. The search saw `used` values."""

    family: Family
    entry: Entry
    form: Form
    state: tuple[int, ...]
    offset: int
    used: int
    variants: int = 1  # if later values helped to choose it: how many different streams it was chosen from
    notes: tuple[str, ...] = ()


Proposals = Iterator[Candidate | TooFew]


@dataclass(frozen=True)
class Confirmed:
    candidate: Candidate
    matched: int  # values, up to the first that it does not give
    generator: Generator  # it stands after the last value, if all matched
    recent: Words  # the outputs behind the last values

    @property
    def is_whole(self) -> bool:
        return self.matched == len(self.candidate.form.sample)

    @property
    def seed(self) -> Seed:
        return seed_for(self.candidate.entry.seeding, self.generator.state)


def entry_of(spec: str) -> Entry:
    entry = parse_generator(spec)
    assert entry is not None
    return entry


def read_outputs(generator: Generator, count: int) -> Words:
    """Return the next outputs as the library gives them, and not counted from the lowest."""
    outputs = generator.read(count)
    outputs += generator.reading.low
    return outputs


def start(entry: Entry, state: tuple[int, ...]) -> Generator:
    generator = build(entry, seed_for(entry.seeding, state))
    assert isinstance(generator, Generator)
    return generator


def confirm(candidate: Candidate) -> Confirmed | TooFew | None:
    """Run a candidate beside the values. Those that its search left must give EVIDENCE_BITS before any differs."""
    entry, form, sample = candidate.entry, candidate.form, candidate.form.sample
    generator = start(entry, candidate.state)
    generator.skip(-candidate.offset % form.outputs)
    matched = -(-candidate.offset // form.outputs)
    outputs = read_outputs(generator, 0)
    for size in (_FIRST_BLOCK, len(sample)):
        block = read_outputs(generator, min(size, len(sample) - matched) * form.outputs)
        same = form.matches(block, matched)
        matched += len(same) if same.all() else int(same.argmin())
        outputs = np.concatenate([outputs, block])
        if not same.all():
            break
    evidence = sample.evidence[candidate.used : matched].sum() - math.log2(candidate.variants)
    fresh = sample.values[candidate.used : matched]
    if len(fresh) > 2 and (fresh == fresh[0]).all():
        return None  # any generator that can come to rest would give a run of one value
    if evidence >= EVIDENCE_BITS:
        return Confirmed(candidate, matched, generator, outputs[-_RECENT * form.outputs :])
    if matched == len(sample):
        return TooFew(label(entry), matched + math.ceil(sample.fresh * (1 - evidence / EVIDENCE_BITS)))
    return None


def label(entry: Entry) -> str:
    """Return what the report calls the search for this generator."""
    kind = entry.name.partition(":")[0]
    return {"lcg": "an unknown LCG", "lagged": "an unknown lagged generator"}.get(kind, kind)
