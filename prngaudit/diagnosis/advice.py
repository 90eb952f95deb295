"""What to do about each cause. A generator is to be replaced only for a fault that is its own."""

from prngaudit.core.source import Reading

ADVICE = (
    "Use PCG64, SFC64 or Philox instead (numpy.random.default_rng gives the first). "
    "For secrets, use the operating system's generator."
)
COPIES = (
    "Seed the workers apart: processes that are forked, or seeded alike, give the same stream, and so does code that "
    "seeds again as it runs. Give each its own seed, once."
)
DOUBLED = (
    "Look for values that were recorded more than once: rows that a join duplicated, or a source that is read faster "
    "than it changes. Workers that are seeded alike and take turns do this too."
)
MIRRORED = (
    "Antithetic values are dependent by design: test only the first of each pair. If they are not meant, find the "
    "code that uses each draw twice."
)
RESAMPLED = (
    "Values that are drawn with replacement from a small pool look like this, as a bootstrap resample does: test the "
    "pool itself. If there is no pool, look for a generator with few states, or code that seeds again for each value."
)
STALE = "Look for a read that returns the old value: a stale buffer, a device that is polled too fast, or a race."
STUCK_COLUMN = (
    "Find why those values do not change: a device or a variable that is stuck, or a column that is no draw at all. "
    "--column chooses the others."
)
SORTED = "Give the values in the order in which they were drawn. A counter or a clock is no random source."
DRIFT = (
    "Find what changes during the run: a device that warms up or wears, state that is carried over, or data that "
    "were joined from different sources."
)
DEBIAS = (
    "Debias the source before use: hash several raw bits into each one that you keep, or use von Neumann's method "
    "if the bits are independent."
)
STUCK_BITS = "Look for a wrong mask, shift or cast in the code, or a dead line in the device."
STUCK_LOW_BITS = (
    "Shift those bits away, or use the top bits. If a float or a shorter word was scaled up to make these values, "
    "draw whole words instead."
)
LOW_BITS_MEANING = "Choices made by a remainder or a mask inherit the pattern."
OUT_OF_RANGE = (
    "If the values should keep to this range, mend the code that maps onto it. If not, correct --range or --bits, "
    "or give their distribution to `prngaudit sampler`, as in --dist uniform:loc=0,scale=100."
)
FINE = "Nothing, for an ordinary simulation. Where values must not be guessed, use the operating system's generator."
_RECOMMENDED = ("pcg", "sfc64", "philox", "numpy", "default_rng")  # in any of the names that ADVICE has for them
_BY_DEFAULT = {
    "copies": COPIES,
    "mapping": "Mend the mapping: draw again whenever a word falls in the incomplete last part of its range.",
    "not-uniform": (
        "`audit` expects every value of the range to be equally likely. If these should follow another distribution, "
        "test them with `prngaudit sampler --dist NAME`; if not, mend the code or the device that makes them."
    ),
    "bit-bias": DEBIAS,
    "drift": DRIFT,
    "dependence": (
        "If code stands between a generator and these values, audit the generator alone: if it passes, that code is "
        "at fault. Read a device less often, or hash its output. If they are a generator's own, replace it."
    ),
}


def is_built_in(reading: Reading) -> bool:
    """Then nothing but the generator, and a known mapping, is behind the values."""
    return reading.state_bits is not None


def by_default(cause: str, reading: Reading) -> str:
    if cause == "short-period":
        return short_period(reading)
    if cause == "low-bits":
        return "Use the top bits: scale the generator's word, as x * k // m does, and never take x % k or a mask."
    if cause not in _BY_DEFAULT or (is_built_in(reading) and cause != "mapping"):
        return replacement(reading)
    return _BY_DEFAULT[cause]


def replacement(reading: Reading) -> str:
    if any(name in f"{reading.name} {reading.format}".lower() for name in _RECOMMENDED):
        return "Replace the generator with one that passes: `prngaudit compare` ranks those that you name."
    return f"Replace the generator. {ADVICE}"


def short_period(reading: Reading) -> str:
    if is_built_in(reading):
        return f"Try another seed, since some are bad. If the cycle stays short, use a larger generator. {ADVICE}"
    return (
        "See whether the code seeds again as it runs, loses its state, or reads a source that has stopped. "
        "If not, the generator's state is too small: use one with at least 128 bits."
    )


def too_even(reading: Reading) -> str:
    if is_built_in(reading):
        return replacement(reading)
    return (
        "Values that are dealt without replacement, or balanced on purpose, look like this, and so does a generator "
        "that returns its whole state. If they must be independent, draw each one afresh from a larger generator."
    )
