"""Tries each method in turn, and believes the first candidate that gives all the values."""

from dataclasses import dataclass

from prngaudit.analyses.identify import congruential, lagged, mixers, sums, twister, unknown_lcg, xorshift
from prngaudit.analyses.identify.candidates import Candidate, Confirmed, confirm
from prngaudit.analyses.identify.report import Identified, TooFew, kind_text
from prngaudit.analyses.identify.sample import MOST_CANDIDATES, Sample, from_numbers, from_words
from prngaudit.core.arrays import Floats
from prngaudit.core.progress import Progress, silent
from prngaudit.core.source import Reading, Words
from prngaudit.generators.catalogue import SPEC_PREFIXES

QUICK_VALUES = 4096

# A name is better than bare parameters, so the catalogue comes first, but for the last two, which cost most.
_METHODS = (
    ("the catalogue's LCGs", congruential.search),
    ("the catalogue's lagged generators", lagged.search_catalogue),
    ("the xorshift family", xorshift.search),
    ("mixed counters", mixers.search),
    ("an unknown LCG", unknown_lcg.search),
    ("an unknown lagged generator", lagged.search_unknown),
    ("the Mersenne Twisters", twister.search),
    ("sums of two words, without their low bits", sums.search),
)


@dataclass(frozen=True)
class Outcome:
    """If no candidate gives all the values, `found` is the confirmed one that gives most of them, if any."""

    found: Confirmed | None
    untried: tuple[TooFew, ...] = ()


def search(sample: Sample, quick: bool = False, progress: Progress = silent) -> Outcome:
    """The generator of the sample. `quick` leaves out the searches that may take over a second."""
    outcome = _try_methods(sample, quick, progress)
    if not outcome.found and (loosened := sample.loosened()):
        return _try_methods(loosened, quick, progress)
    return outcome


def _try_methods(sample: Sample, quick: bool, progress: Progress) -> Outcome:
    best: Confirmed | None = None
    needs: dict[str, int] = {}
    tried = 0
    if len(sample) > 1 and sample.values.min() == sample.values.max():
        return Outcome(None)
    for done, (what, method) in enumerate(_METHODS):
        progress(f"Trying {what}", done, len(_METHODS))
        for proposal in method(sample, quick):
            tried += isinstance(proposal, Candidate)
            if tried > MOST_CANDIDATES:
                break
            result = confirm(proposal) if isinstance(proposal, Candidate) else proposal
            if isinstance(result, TooFew):
                needs[result.generator] = max(result.needs, needs.get(result.generator, 0))
            elif result and result.is_whole:
                return Outcome(result)
            elif result and (not best or result.matched > best.matched):
                best = result
    untried = sorted((TooFew(*pair) for pair in needs.items()), key=lambda one: one.needs)
    return Outcome(best, () if best else tuple(untried))


def catalogue_name(found: Confirmed) -> str | None:
    name = found.candidate.entry.name.partition(":")[0]
    return None if name in SPEC_PREFIXES else name


def identify_quickly(values: Words, reading: Reading, floats: Floats | None = None) -> Identified | None:
    """The generator of an audit's first values, with a bounded amount of work.

    `floats` are those values as they were written. They come first, so that `identify` would give the same answer.
    """
    if not (count := min(len(values), QUICK_VALUES)):
        return None
    samples = [from_words(values[:count], reading)]
    if floats is not None:
        samples.insert(0, from_numbers(floats[:count].clip(0, 1), None, reading.name))
    if not (found := next(filter(None, (search(sample, quick=True).found for sample in samples)), None)):
        return None
    name, spec, family = catalogue_name(found), found.candidate.entry.name, found.candidate.family
    summary = (
        f"The first {found.matched:,} values come from {kind_text(name, spec, family)}. "
        "`prngaudit identify` gives its state, and predicts its values."
    )
    return Identified(name=name, spec=spec, family=family, summary=summary)
