"""Explanations that lie in the bits of the values: sticky bits, biased or dead ones, and weak low bits."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from prngaudit.battery.result import Result
from prngaudit.checks.block import Block
from prngaudit.core.arrays import Flags, U
from prngaudit.core.numbers import counted, listed
from prngaudit.diagnosis import advice
from prngaudit.diagnosis.case import CLEAR, Found, Inquiry
from prngaudit.diagnosis.distribution import is_of_order
from prngaudit.diagnosis.experiments import has_two_ends, leading_digits, low_bits
from prngaudit.diagnosis.sample import made_of, with_values

Shares = dict[int, float]  # of ones, in each bit that is biased

_MOST_UNPACKED = 2**23  # bits
_LONGEST_BIT_LAG = 7
_NAMED_BITS = 4
_HALVING = (0.2, 0.8)  # the bias of the second bit over that of the top one, where the density slopes


@dataclass(frozen=True, kw_only=True)
class _BitStream:
    """The words read as packed bits, of which each depends on the one `lag` places before it."""

    bits: Flags
    shifts: NDArray[np.uint64]  # of a word's bits, in the order in which they were packed
    lag: int

    @property
    def same(self) -> Flags:
        return np.asarray(self.bits[self.lag :] == self.bits[: -self.lag])

    @property
    def usual(self) -> float:
        """How often independent bits would be the same."""
        ones = float(self.bits.mean())
        return ones**2 + (1 - ones) ** 2


def sticky_bits(case: Inquiry) -> Found | None:
    """A stream of bits that depend on their neighbours, which was packed into words and so makes them uneven."""
    words = case.sample.words
    if not _has_whole_bits(case) or words.setting.width == 1 or not (stream := _find_bit_stream(words)):
        return None
    without = made_of(with_values(words, _made_independent(stream, case.rng)))
    if case.unevenness(without.shuffled(case.rng)):
        return None
    back = "before it" if stream.lag == 1 else f"{stream.lag} places before it"
    ones, usual = float(stream.bits.mean()), stream.usual
    is_biased = abs(usual - 0.5) > CLEAR**2 / len(stream.bits) / (1 - stream.same.mean())
    return Found(
        id="dependence",
        message=f"The bits are not independent. Read as one stream, {'lowest' if stream.shifts[0] == 0 else 'highest'} "
        f"bit first, a bit equals the one {back} in {stream.same.mean():.2%} of places, not {usual:.2%}."
        + (f" They are biased too: {ones:.2%} of them are 1." if is_biased else ""),
        advice=advice.for_the_generator(case.reading) if case.is_built_in else (advice.STICKY_BITS,),
        without=without,
    )


def _has_whole_bits(case: Inquiry) -> bool:
    return case.has_bits and case.sample.setting.is_power_of_two and not case.sample.setting.fractions


def _find_bit_stream(words: Block) -> _BitStream | None:
    """The order and the lag at which bits are most often the same or different, if that is so at every position."""
    width = words.setting.width
    values = words.values[: _MOST_UNPACKED // width]
    table = np.unpackbits(values.astype("<u8").view(np.uint8).reshape(-1, 8), axis=1, count=width, bitorder="little")
    rising = np.arange(width, dtype=np.uint64)
    orders = [(table[:, ::-1].ravel().view(bool), rising[::-1]), (table.ravel().view(bool), rising)]
    lags = range(1, min(_LONGEST_BIT_LAG, width - 1) + 1)
    streams = [_BitStream(bits=bits, shifts=shifts, lag=lag) for bits, shifts in orders for lag in lags]
    usual = streams[0].usual
    best = max(streams, key=lambda stream: abs(np.count_nonzero(stream.same) / (table.size - stream.lag) - usual))
    by_position = best.same[: (len(values) - 1) * width].reshape(-1, width).mean(axis=0)
    common = _common_share(by_position, len(values), usual)
    return None if common is None else best


def _common_share(shares: NDArray[np.float64], trials: int, usual: float) -> float | None:
    """The mean of some shares, each of so many trials, if they are alike and it is clearly not the usual one."""
    count, error, common = len(shares), 0.5 / math.sqrt(trials), float(shares.mean())
    are_alike = (((shares - common) / error) ** 2).sum() < count + CLEAR * math.sqrt(2 * count)
    return common if are_alike and abs(common - usual) * math.sqrt(count) > (CLEAR - 1) * error else None


def _made_independent(stream: _BitStream, rng: np.random.Generator) -> NDArray[np.uint64]:
    """The words, with each bit made even whatever the bit that it depends on was."""
    bits, before = stream.bits.copy(), np.roll(stream.bits, stream.lag)
    for after in (before, ~before):
        bits[after] ^= _flips(bits[after], float(bits[after].mean()), rng)
    words = np.zeros(len(bits) // len(stream.shifts), np.uint64)
    for column, shift in zip(bits.reshape(len(words), -1).T, stream.shifts, strict=True):
        words |= column.astype(np.uint64) << shift
    return words


def _flips(bits: Flags, share: float, rng: np.random.Generator) -> Flags:
    """Just enough of the commoner value, at random, that flipping them makes bits with this share of ones even."""
    return np.asarray((bits == (share > 0.5)) & (rng.random(len(bits), np.float32) < 1 - 0.5 / max(share, 1 - share)))


def biased_bits(case: Inquiry) -> Found | None:
    """Bits that are stuck or biased. They are named only if the values are uniform once those bits are even."""
    if not (case.has_bits and case.sample.setting.is_power_of_two and case.mixed):
        return None
    mixed = case.mixed.words
    shares = _biased_shares(mixed)
    if not shares or _is_slope(shares, mixed) or case.unevenness(made_of(_balanced(mixed, shares, case.rng))):
        return None
    found = _stuck_bits(case, shares) if all(share in (0, 1) for share in shares.values()) else _bias(case, shares)
    without = made_of(_balanced(case.sample.words, shares, case.rng))
    return replace(found, without=without, spares=lambda result: is_of_order(case, result))


def _biased_shares(words: Block) -> Shares:
    """Bits that are biased alike all get their common share."""
    n, width = len(words), words.setting.width
    shares = np.array([np.count_nonzero(words.values & U(1 << bit)) / n for bit in range(width)])
    if (common := _common_share(shares, n, 0.5)) is not None:
        return dict.fromkeys(range(width), common)
    return {bit: float(share) for bit, share in enumerate(shares) if abs(share - 0.5) > CLEAR * 0.5 / math.sqrt(n)}


def _is_slope(shares: Shares, words: Block) -> bool:
    """Whether a density that falls evenly would bias the bits so: the top one, and each next one half as much.

    Floats have no bits, so any bias of theirs is a slope.
    """
    if any(share in (0, 1) for share in shares.values()):
        return False
    top = words.setting.width - 1
    first, second = (math.log(1 / shares.get(bit, 0.5) - 1) for bit in (top, top - 1))
    return words.setting.fractions or (first != 0 and _HALVING[0] < second / first < _HALVING[1])


def _balanced(words: Block, shares: Shares, rng: np.random.Generator) -> Block:
    """The words with every bit made even. Dead top bits are dropped, since noise there would hide all the others."""
    width = words.setting.width
    while width > 1 and shares.get(width - 1) in (0, 1):
        width -= 1
    values = words.values & U(2**width - 1)
    for bit, share in shares.items():
        if bit < width:
            values[_flips(values & U(1 << bit) > 0, share, rng)] ^= U(1 << bit)
    return with_values(words, values, 2**width if width < words.setting.width else None)


def _bias(case: Inquiry, shares: Shares) -> Found:
    words, setting = case.sample.words, case.sample.setting
    if len(shares) == setting.width and len(set(shares.values())) == 1:
        share = int(np.bitwise_count(words.values).sum()) / (setting.width * len(words))
        message = f"The bits are biased: {share:.2%} of them are 1, not half.{setting.bits_caveat}"
        if setting.width == 1:
            message = f"The values are biased: {share:.2%} of them are {setting.counted_text(1)}, not half."
        return Found(id="bit-bias", message=message, advice=(advice.DEBIAS,))
    biased = sorted((bit for bit, share in shares.items() if 0 < share < 1), key=lambda bit: -abs(shares[bit] - 0.5))
    clauses = _stuck_clauses(shares) + [
        f"bit {bit} is 1 in {np.count_nonzero(words.values & U(1 << bit)) / len(words):.2%} of values"
        for bit in biased[:_NAMED_BITS]
    ]
    if len(biased) > _NAMED_BITS:
        clauses.append(f"{len(biased) - _NAMED_BITS} more are biased")
    return Found(
        id="bit-bias", message=f"{listed(clauses).capitalize()}.{setting.bits_caveat}", advice=(advice.DEBIAS,)
    )


def _stuck_bits(case: Inquiry, shares: Shares) -> Found:
    setting, lowest, highest = case.sample.setting, min(shares), max(shares)
    message = f"{listed(_stuck_clauses(shares)).capitalize()}.{setting.bits_caveat}"
    if lowest == 0 and (highest < setting.width / 2 or highest == len(shares) - 1):
        periodic = [result for result in case.left if result.traits.bit_period > 1]
        return (
            _weak(case, periodic[0])
            if periodic
            else Found(id="low-bits", message=message, advice=(advice.STUCK_LOW_BITS,))
        )
    is_narrower = lowest == setting.width - len(shares) and not any(shares.values())
    if is_narrower and not (setting.fractions or setting.low):
        option = f"--dist randint:low=0,high={2**lowest}" if case.is_sampler else f"--bits {lowest}"
        remedy = f"If the source has only {counted(lowest, 'bit')}, say so with {option}."
        return Found(id="bit-bias", message=message, advice=(remedy,))
    return Found(id="bit-bias", message=message, advice=(advice.STUCK_BITS,))


def _stuck_clauses(shares: Shares) -> list[str]:
    stuck = {value: [bit for bit, share in shares.items() if share == value] for value in (0, 1)}
    return [f"{_bits_text(bits)} always {value}" for value, bits in stuck.items() if bits]


def _bits_text(bits: Sequence[int]) -> str:
    if len(bits) > 2 and bits[-1] - bits[0] == len(bits) - 1:
        return f"bits {bits[0]} to {bits[-1]} are"
    return f"bit {bits[0]} is" if len(bits) == 1 else f"bits {listed([str(bit) for bit in bits])} are"


def weak_low_bits(case: Inquiry) -> Found | None:
    """Low bits that repeat, or that fail far sooner than the top ones. They are removed by scaling the values."""
    words, span = case.sample.words, case.sample.setting.span
    periodic = [result for result in case.left if result.traits.bit_period]
    if not case.has_bits or span == 2 or not (periodic or _fail_sooner(case)):
        return None
    twos = span & -span
    if periodic and 1 < twos < span:  # x % k has kept the word's low bits, and only those can be dropped exactly
        return replace(
            _weak(case, periodic[0]), without=made_of(with_values(words, words.values // U(twos), span // twos))
        )
    # Scaling hides a recurrence, but one that comes with a lattice is that generator's, seen in its low bits.
    has_lattice = any(map(case.is_search, case.left_with("lattice")))

    def spares(result: Result) -> bool:
        return case.is_search(result) and (case.cause_of(result) == "lattice" or not has_lattice)

    tried = [result for result in case.left if not spares(result) and result not in periodic]
    standing = {result.id for result in case.failing_on(made_of(leading_digits(words)), tried) if has_two_ends(words)}
    explained = periodic + [result for result in tried if result.id not in standing]
    if not explained:
        return None
    lead = min(explained, key=lambda result: case.cause_of(result) != "low-bits")
    return replace(_weak(case, lead), explains=lambda result: result in explained)


def _fail_sooner(case: Inquiry) -> bool:
    # What was measured on the values as they came says nothing once another cause is known.
    if not (case.named.keys() <= {"low-bits"} and case.holds_to().has_weak_low_bits):
        return False
    checks = [check for check in case.experiments.checks_of(case.left) if check.family != "structure"]
    return bool(case.experiments.on_words(low_bits(case.sample.words), checks))


def _weak(case: Inquiry, lead: Result) -> Found:
    remedy = case.advice_for("low-bits")
    if relation := next((one for one in case.left if case.is_relation(one) and one.traits.planes), None):
        remedy += (f"That does not cure the {case.cause_of(relation)}.",)
    return Found(
        id="low-bits", message=f"The low bits are weak. {lead.finding} {advice.LOW_BITS_MEANING}", advice=remedy
    )
