"""The 15 tests of SP 800-22, each in three steps: its counts, NIST's p-values, and the tails that the verdict uses.

The numbers in the docstrings are the standard's sections. NIST's p-values follow its program, sts 2.1.2, even where
that departs from the exact distribution. The verdict's tails do not, and they hold far out. A long run would
expose these departures:

- The overlapping template's classes come from a Poisson approximation: the first is 0.367879, and 0.364091 in truth.
- The first class of linear complexity has 0.01047, which should be 0.010417.
- The longest run's probabilities are right to only two or three decimals.
- The spectral test divides its variance by 4, where about 3.8 is right.
- The universal test's standard deviation is a few percent too small.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cache
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray
from scipy import special

from prngaudit.analyses.nist import kernels
from prngaudit.analyses.nist.kernels import FAR, LANES, MOST_VISITS, NEAR, Bits
from prngaudit.analyses.nist.spectrum import count_low_peaks
from prngaudit.analyses.nist.tails import Tails, balance_tails, chi_square_tails, class_tails, coin_tails, normal_tails
from prngaudit.core.arrays import Counts, Floats
from prngaudit.stats.chi_square import LEAST_EXPECTED
from prngaudit.stats.classical import pearson_terms
from prngaudit.stats.tails import normal_two_sided

SequenceCounts = NDArray[Any]  # a sequence's counts. Those of several sequences add up to the counts of all


@dataclass(frozen=True)
class NistCheck(ABC):
    """One of the tests, for sequences of n bits."""

    name: ClassVar[str]  # as NIST's program prints it
    id: ClassVar[str]
    subject: ClassVar[str]  # what it looks at, to open a finding
    pools: ClassVar[bool] = True  # whether `tails` holds for the summed counts of many sequences

    n: int
    m: int = 0  # the block or template length, where the user may choose one

    @property
    def needs(self) -> int:
        """The shortest sequence that it applies to."""
        return 100

    @property
    def labels(self) -> list[str]:
        """A label for each of its rows."""
        return [""]

    @abstractmethod
    def count(self, bits: Bits) -> SequenceCounts | None:
        """Return a sequence's counts, or None where the test does not apply to it."""

    @abstractmethod
    def p_values(self, tally: SequenceCounts) -> Any:
        """Return NIST's p-values, one for each row."""

    @abstractmethod
    def tails(self, tally: SequenceCounts) -> list[Tails]:
        """Return the tails that the verdict uses, for each row."""

    def remark(self, tally: SequenceCounts) -> str:
        """Put the counts into words, where a reader can make something of them."""
        return ""


def _chi_square_p(statistic: Any, freedom: float) -> Any:
    return special.chdtrc(freedom, np.maximum(statistic, 0))


def _pearson_p(counts: Counts, probabilities: Any) -> Any:
    expected = counts.sum(-1, keepdims=True) * np.asarray(probabilities)
    return _chi_square_p(pearson_terms(counts, expected).sum(-1), counts.shape[-1] - 1)


def _blocks(bits: Bits, size: int) -> Bits:
    """Cut the bits into rows. Those that fill no whole block are left out, as the standard says."""
    return bits[: len(bits) // size * size].reshape(-1, size)


class Frequency(NistCheck):
    """2.1. The number of ones, which is binomial."""

    name = "Frequency"
    id = "frequency"
    subject = "The balance of ones and zeros"

    def count(self, bits: Bits) -> SequenceCounts:
        return np.array([np.count_nonzero(bits), self.n])

    def p_values(self, tally: SequenceCounts) -> float:
        ones, _ = tally
        return math.erfc(abs(2 * ones - self.n) / math.sqrt(2 * self.n))

    def tails(self, tally: SequenceCounts) -> list[Tails]:
        ones, bits = tally.tolist()
        return [coin_tails(ones, bits)]

    def remark(self, tally: SequenceCounts) -> str:
        ones, bits = tally
        return f"{ones / bits:.3%} of the bits are ones"


class BlockFrequency(NistCheck):
    """2.2. The squared excess of ones in blocks of m bits. Its tails are lighter than those of its chi-square."""

    name = "BlockFrequency"
    id = "block-frequency"
    subject = "The balance of ones within blocks"

    @property
    def needs(self) -> int:
        return max(100, self.m)

    def count(self, bits: Bits) -> SequenceCounts:
        excess = 2 * _blocks(bits, self.m).sum(axis=1, dtype=np.int64) - self.m
        return np.array([(excess**2).sum(), len(excess)])

    def p_values(self, tally: SequenceCounts) -> Any:
        squares, blocks = tally
        return _chi_square_p(squares / self.m, blocks)

    def tails(self, tally: SequenceCounts) -> list[Tails]:
        squares, blocks = tally
        return [chi_square_tails(squares / self.m, int(blocks), self.m * blocks)]


class CumulativeSums(NistCheck):
    """2.13. The farthest that the walk gets from its start, and from its end, against Brownian motion."""

    name = "CumulativeSums"
    id = "cumulative-sums"
    subject = "The farthest point of the running sum"
    pools = False

    @property
    def labels(self) -> list[str]:
        return ["forward", "reverse"]

    def count(self, bits: Bits) -> SequenceCounts:
        lowest, highest, last = kernels.walk_extremes(bits)
        return np.array([max(highest, -lowest), max(highest - last, last - lowest)])

    def p_values(self, tally: SequenceCounts) -> list[float]:
        return [self._p(z) for z in tally.tolist()]

    def _p(self, z: int) -> float:
        def band_sum(first: int, offset: int) -> float:
            # NIST's program rounds the limits toward zero, which shows in the sixth decimal of a short sequence.
            k = np.arange(int((first - self.n // z) / 4), (self.n // z - 1) // 4 + 1)
            edges = special.ndtr(np.outer([1, 1], 4 * k + offset) * step + [[step], [-step]])
            return float((edges[0] - edges[1]).sum())

        step = z / math.sqrt(self.n)
        return 1 - band_sum(1, 0) + band_sum(-3, 2)

    def tails(self, tally: SequenceCounts) -> list[Tails]:
        # Both are series with alternating signs, so the first term of each is an upper bound.
        return [
            Tails(
                bad=min(math.log(2) + normal_two_sided(z / math.sqrt(self.n)), 0),
                good=min(math.log(4 / math.pi) - math.pi**2 * self.n / (8 * (z + 1) ** 2), 0),
                roughness=self.n**-0.5,
            )
            for z in tally.tolist()
        ]


class Runs(NistCheck):
    """2.3. The number of runs. NIST's is judged given the ones; the number of changes is exactly binomial."""

    name = "Runs"
    id = "runs"
    subject = "The number of runs"

    def count(self, bits: Bits) -> SequenceCounts:
        return np.array([np.count_nonzero(bits[1:] != bits[:-1]), self.n - 1, np.count_nonzero(bits)])

    def p_values(self, tally: SequenceCounts) -> float:
        changes, _, ones = tally
        proportion = ones / self.n
        if abs(proportion - 0.5) > 2 / math.sqrt(self.n):
            return 0
        spread = 2 * proportion * (1 - proportion)
        return math.erfc(abs(changes + 1 - self.n * spread) / (spread * math.sqrt(2 * self.n)))

    def tails(self, tally: SequenceCounts) -> list[Tails]:
        changes, steps, _ = tally.tolist()
        return [coin_tails(changes, steps)]

    def remark(self, tally: SequenceCounts) -> str:
        changes, steps, _ = tally
        return f"{changes / steps:.3%} of the bits differ from the one before"


class LongestRun(NistCheck):
    """2.4. Blocks in classes by their longest run of ones, with Pearson's chi-square."""

    name = "LongestRun"
    id = "longest-run"
    subject = "The longest run of ones in each block"
    # From this many bits: the block, the run of the first class, and the probabilities in NIST's program.
    _TABLE = (
        (750_000, 10_000, 10, (0.0882, 0.2092, 0.2483, 0.1933, 0.1208, 0.0675, 0.0727)),
        (6272, 128, 4, (0.1174035788, 0.242955959, 0.249363483, 0.17517706, 0.102701071, 0.112398847)),
        (128, 8, 1, (0.21484375, 0.3671875, 0.23046875, 0.1875)),
    )

    @property
    def needs(self) -> int:
        return 128

    @property
    def _classes(self) -> tuple[int, int, tuple[float, ...]]:
        return next(row[1:] for row in self._TABLE if self.n >= row[0])

    def count(self, bits: Bits) -> SequenceCounts:
        size, shortest, probabilities = self._classes
        classes = np.zeros(len(probabilities), np.int64)
        kernels.count_longest_runs(_blocks(bits, size), shortest, classes)
        return classes

    def p_values(self, tally: SequenceCounts) -> Any:
        return _pearson_p(tally, self._classes[2])

    def tails(self, tally: SequenceCounts) -> list[Tails]:
        size, shortest, _ = self._classes
        return [class_tails(tally, longest_run_probabilities(size, shortest, len(tally)))]


@cache
def longest_run_probabilities(size: int, shortest: int, classes: int) -> Floats:
    """Return the exact probability of each class of the longest run.

    By a Markov chain on the current run, which is lost once that passes the class's longest.
    """
    at_most = []
    for longest in range(shortest, shortest + classes - 1):
        step = np.eye(longest + 1, k=1) / 2
        step[:, 0] = 0.5
        at_most.append(np.linalg.matrix_power(step, size)[0].sum())
    return np.diff([0, *at_most, 1])


class Rank(NistCheck):
    """2.5. Matrices of 32 x 32 bits, in classes of full rank, one less, and the rest, with Pearson's chi-square."""

    name = "Rank"
    id = "rank"
    subject = "The rank of 32 x 32 matrices"
    _FULL = math.prod(1 - 2.0**-i for i in range(1, 33))
    _PROBABILITIES = np.array([_FULL, 2 * _FULL * (1 - 2.0**-32), 1 - _FULL * (3 - 2.0**-31)])

    @property
    def needs(self) -> int:
        return 38 * 1024

    def count(self, bits: Bits) -> SequenceCounts:
        classes = np.zeros(3, np.int64)
        kernels.count_ranks(np.packbits(_blocks(bits, 1024), axis=1).view(np.uint32), classes)
        return classes

    def p_values(self, tally: SequenceCounts) -> Any:
        return _pearson_p(tally, self._PROBABILITIES)

    def tails(self, tally: SequenceCounts) -> list[Tails]:
        return [class_tails(tally, self._PROBABILITIES)]

    def remark(self, tally: SequenceCounts) -> str:
        return f"{tally[0] / tally.sum():.1%} have full rank, against {self._FULL:.1%} expected"


class Spectral(NistCheck):
    """2.6. How many of the Fourier transform's peaks lie under the height that 95% should, as a normal count."""

    name = "FFT"
    id = "fft"
    subject = "The number of high peaks in the spectrum"
    _HEIGHT = math.log(20)
    # Parseval's identity ties the peaks together, and takes the second term from the binomial variance.
    _VARIANCE = 0.95 * 0.05 - (0.05 * _HEIGHT) ** 2

    @property
    def needs(self) -> int:
        return 1000

    def count(self, bits: Bits) -> SequenceCounts:
        return np.array([count_low_peaks(bits, self._HEIGHT * self.n), self.n // 2])

    def p_values(self, tally: SequenceCounts) -> float:
        low, _ = tally
        return math.erfc(abs(low - 0.95 * self.n / 2) / math.sqrt(self.n * 0.95 * 0.05 / 2))

    def tails(self, tally: SequenceCounts) -> list[Tails]:
        low, peaks = tally
        deviation = math.sqrt(peaks * self._VARIANCE)
        z = abs(low - 0.95 * peaks) / deviation
        # The peak at frequency 0 is real, and so passes the height more often: allow a tenth of a peak a sequence.
        doubt = 0.1 * peaks / (self.n // 2) / deviation
        least = max(z - doubt, 0) / (1 + z / deviation / 8)  # the count is skewed, which tells in the far tail
        return [normal_tails(least, 1 / deviation, z + doubt - least)]

    def remark(self, tally: SequenceCounts) -> str:
        low, peaks = tally
        return f"{1 - low / peaks:.3%} of the peaks are high, against 5% expected"


class NonOverlappingTemplate(NistCheck):
    """2.7. The occurrences of each template that cannot overlap itself, in each of 8 blocks, as a chi-square."""

    name = "NonOverlappingTemplate"
    id = "non-overlapping-template"
    subject = "The count of a template"
    _BLOCKS = 8

    @property
    def needs(self) -> int:
        return self._BLOCKS * ((LEAST_EXPECTED << self.m) + self.m - 1)

    @property
    def labels(self) -> list[str]:
        return [f"{template:0{self.m}b}" for template in aperiodic_templates(self.m)]

    def count(self, bits: Bits) -> SequenceCounts:
        """Return a row for each template, and a last one for the number of windows."""
        counts = np.zeros((self._BLOCKS, 2**self.m), np.int64)
        for block, row in zip(_blocks(bits, self.n // self._BLOCKS), counts, strict=False):
            kernels.count_windows(block, self.m, row)
        return np.vstack([counts.T[aperiodic_templates(self.m)], counts.sum(axis=1)])

    def _moments(self, windows: Any) -> tuple[Any, Any]:
        """Return the mean and the variance of a template's count in so many windows."""
        return windows / 2**self.m, windows * (1 - (2 * self.m - 1) / 2**self.m) / 2**self.m

    def p_values(self, tally: SequenceCounts) -> Any:
        mean, _ = self._moments(tally[-1])
        _, variance = self._moments(self.n // self._BLOCKS)
        return _chi_square_p(((tally[:-1] - mean) ** 2 / variance).sum(axis=1), self._BLOCKS)

    def tails(self, tally: SequenceCounts) -> list[Tails]:
        mean, variance = self._moments(int(tally[-1, 0]))
        # A skewed count inflates Pearson's statistic on one side, and the deviance on the other.
        pearson = ((tally[:-1] - mean) ** 2).sum(axis=1) / variance
        deviance = 2 * special.kl_div(tally[:-1], mean).sum(axis=1) * mean / variance
        return [chi_square_tails(value, self._BLOCKS, mean) for value in np.minimum(pearson, deviance).tolist()]


@cache
def aperiodic_templates(m: int) -> list[int]:
    """Return the templates of m bits that cannot overlap themselves, in rising order.

    Of more than 148, NIST's program takes 148 at even steps.
    """
    every = [t for t in range(2**m) if all(t >> shift != t % 2 ** (m - shift) for shift in range(1, m))]
    return every[:: max(len(every) // 148, 1)][:148]


class OverlappingTemplate(NistCheck):
    """2.8. Blocks of 1,032 bits in classes by their overlapping runs of m ones, with Pearson's chi-square."""

    name = "OverlappingTemplate"
    id = "overlapping-template"
    subject = "The count of long runs of ones"
    BLOCK = 1032
    CLASSES = 6

    @property
    def needs(self) -> int:
        return self.BLOCK * math.ceil(LEAST_EXPECTED / float(overlapping_probabilities(self.m).min()))

    def count(self, bits: Bits) -> SequenceCounts:
        classes = np.zeros(self.CLASSES, np.int64)
        kernels.count_overlapping(_blocks(bits, self.BLOCK), self.m, classes)
        return classes

    def p_values(self, tally: SequenceCounts) -> Any:
        eta = (self.BLOCK - self.m + 1) / 2 ** (self.m + 1)
        # The Polya-Aeppli distribution: a Poisson number of clumps, each of geometric size.
        first = [
            math.exp(-eta) / 2**u * sum(math.comb(u - 1, k - 1) * eta**k / math.factorial(k) for k in range(1, u + 1))
            for u in range(1, self.CLASSES - 1)
        ]
        return _pearson_p(tally, [math.exp(-eta), *first, 1 - math.exp(-eta) - sum(first)])

    def tails(self, tally: SequenceCounts) -> list[Tails]:
        return [class_tails(tally, overlapping_probabilities(self.m))]


@cache
def overlapping_probabilities(m: int) -> Floats:
    """Return the exact probability of each class of the overlapping template test.

    By a Markov chain on the current run, up to m - 1, and the matches so far.
    """
    state = np.zeros((m, OverlappingTemplate.CLASSES))
    state[0, 0] = 1
    for _ in range(OverlappingTemplate.BLOCK):
        half = state / 2
        state = np.zeros_like(state)
        state[0] = half.sum(axis=0)
        state[1:] += half[:-1]
        state[-1, 1:] += half[-1, :-1]
        state[-1, -1] += half[-1, -1]
    probabilities: Floats = state.sum(axis=0)
    return probabilities


class Universal(NistCheck):
    """2.9. The mean log distance between repeats of a word (Maurer, 1992), which is close to normal."""

    name = "Universal"
    id = "universal"
    subject = "The distance between repeats of a word"
    # For words of 6 to 14 bits, as the standard tabulates them.
    _MEANS = (5.2177052, 6.1962507, 7.1836656, 8.1764248, 9.1723243, 10.170032, 11.168765, 12.16807, 13.167693)
    _VARIANCES = (2.954, 3.125, 3.238, 3.311, 3.356, 3.384, 3.401, 3.41, 3.416)

    @property
    def needs(self) -> int:
        return self._bits_for(6)

    @staticmethod
    def _bits_for(width: int) -> int:
        """Return the bits that words of this width need: 10 of each word to start the table, and 1,000 to score."""
        return 1010 * width * (1 << width)

    @property
    def _width(self) -> int:
        return max(width for width in range(6, 15) if self.n >= self._bits_for(width))

    def count(self, bits: Bits) -> SequenceCounts:
        words = _blocks(bits, self._width)
        unscored = 10 * 2**self._width
        total = kernels.sum_log_distances(words, unscored, np.zeros(2**self._width, np.int64))
        return np.array([total, len(words) - unscored])

    def p_values(self, tally: SequenceCounts) -> float:
        width = self._width
        total, scored = tally
        c = 0.7 - 0.8 / width + (4 + 32 / width) * scored ** (-3 / width) / 15
        deviation = c * math.sqrt(self._VARIANCES[width - 6] / scored)
        return math.erfc(abs(total / scored - self._MEANS[width - 6]) / deviation / math.sqrt(2))

    def tails(self, tally: SequenceCounts) -> list[Tails]:
        width = self._width
        total, scored = tally
        distances = np.arange(1, 40 * 2**width)
        mean = float((np.log2(distances) * (1 - 2.0**-width) ** (distances - 1)).sum()) / 2**width
        # Maurer's c is a fit that falls a few percent short. The true c^2 rises with the width, from 0.35 to 0.39.
        z = abs(total / scored - mean) / math.sqrt(0.392 * self._VARIANCES[width - 6] / scored)
        return [normal_tails(z, 2 * scored**-0.5, 0.07 * z)]


def _cyclic_counts(bits: Bits, m: int) -> Counts:
    """Count the windows of m bits, with the end of the sequence joined to its start."""
    counts = np.zeros(2**m, np.int64)
    kernels.count_windows(np.concatenate([bits, bits[: m - 1]]), m, counts)
    return counts


def _shorter(counts: Counts) -> Counts:
    """Return the counts of windows that are one bit shorter."""
    return counts[::2] + counts[1::2]


class ApproximateEntropy(NistCheck):
    """2.12. The entropy of a bit, given the m before it, as a chi-square on 2^m degrees of freedom."""

    name = "ApproximateEntropy"
    id = "approximate-entropy"
    subject = "The entropy of a bit, given those before it,"

    @property
    def needs(self) -> int:
        return 64 << self.m

    def count(self, bits: Bits) -> SequenceCounts:
        return _cyclic_counts(bits, self.m + 1)

    def p_values(self, tally: SequenceCounts) -> Any:
        phi = [special.xlogy(counts, counts / self.n).sum() for counts in (_shorter(tally), tally)]
        return _chi_square_p(2 * (self.n * math.log(2) - phi[0] + phi[1]), 2**self.m)

    def tails(self, tally: SequenceCounts) -> list[Tails]:
        return [balance_tails(tally[::2] - tally[1::2], _shorter(tally))]


def _cycles_suffice(cycles: int, n: int) -> bool:
    return cycles >= max(0.005 * math.sqrt(n), 500)


def _excursions(bits: Bits) -> tuple[int, Counts, Counts]:
    """Return the walk's cycles, its visits to each state but 0, and each near state's cycles by their visits."""
    visits = np.zeros(2 * FAR + 1, np.int64)
    classes = np.zeros((2 * NEAR + 1, MOST_VISITS + 1), np.int64)
    cycles = kernels.count_excursions(bits, visits, classes, np.zeros(len(classes), np.int64))
    return cycles, np.delete(visits, FAR), np.delete(classes, NEAR, axis=0)


class RandomExcursions(NistCheck):
    """2.14. The walk's cycles in classes by their visits to a state, with Pearson's chi-square. It needs 500 cycles.

    The unfinished last cycle is a little unlike the others, so the counts of many sequences are not pooled.
    """

    name = "RandomExcursions"
    id = "random-excursions"
    subject = "The visits in each cycle of the walk"
    pools = False
    STATES: ClassVar[Counts] = np.array([x for x in range(-NEAR, NEAR + 1) if x])

    @property
    def needs(self) -> int:
        return 1000

    @property
    def labels(self) -> list[str]:
        return [f"state {x:+}" for x in self.STATES]

    def count(self, bits: Bits) -> SequenceCounts | None:
        cycles, _, classes = _excursions(bits)
        return classes if _cycles_suffice(cycles, self.n) else None

    @property
    def _probabilities(self) -> Floats:
        q = 1 / (2 * abs(self.STATES[:, None]))  # of reaching the state in a cycle, and of not coming back to it
        at_least = q * (1 - q) ** np.arange(MOST_VISITS)
        return -np.diff(at_least, prepend=1, append=0)

    def p_values(self, tally: SequenceCounts) -> Any:
        return _pearson_p(tally, self._probabilities)

    def tails(self, tally: SequenceCounts) -> list[Tails]:
        return list(map(class_tails, tally, self._probabilities))


class RandomExcursionsVariant(RandomExcursions):
    """2.15. All the visits to a state. NIST takes them as normal; they are a skewed sum over the cycles."""

    name = "RandomExcursionsVariant"
    id = "random-excursions-variant"
    subject = "The number of visits of the walk"
    STATES = np.array([x for x in range(-FAR, FAR + 1) if x])

    def count(self, bits: Bits) -> SequenceCounts | None:
        cycles, visits, _ = _excursions(bits)
        return np.append(visits, cycles) if _cycles_suffice(cycles, self.n) else None

    def p_values(self, tally: SequenceCounts) -> Any:
        visits, cycles = tally[:-1], tally[-1]
        return special.erfc(abs(visits - cycles) / np.sqrt(2 * cycles * (4 * abs(self.STATES) - 2)))

    def tails(self, tally: SequenceCounts) -> list[Tails]:
        # The signed root of the deviance. A cycle's visits have the generating function (a + b y) / (1 - a y),
        # and the saddle point y for a mean of r visits is the root of a quadratic.
        cycles = int(tally[-1])
        q = 1 / (2 * abs(self.STATES))
        a = 1 - q
        b = 2 * q - 1
        r = tally[:-1] / cycles
        linear = q**2 + r * (a**2 - b)
        y = 2 * r * a / (linear + np.sqrt(linear**2 + 4 * (r * a) ** 2 * b))
        rate = special.xlogy(r, y) - np.log((a + b * y) / (1 - a * y))
        z = np.sqrt(2 * cycles * rate.clip(0))
        roughness = (cycles * q) ** -0.5
        return list(map(normal_tails, z.tolist(), roughness.tolist()))


class Serial(NistCheck):
    """2.11. The first and second differences of psi^2, the chi-square of overlapping windows of m bits."""

    name = "Serial"
    id = "serial"
    subject = "The frequency of overlapping patterns"

    @property
    def needs(self) -> int:
        return max(100, 8 << self.m)

    @property
    def labels(self) -> list[str]:
        return ["first difference", "second difference"]

    def count(self, bits: Bits) -> SequenceCounts:
        return _cyclic_counts(bits, self.m)

    def p_values(self, tally: SequenceCounts) -> list[float]:
        psi = [
            len(c) * int((c * c).sum()) / self.n - self.n for c in (tally, _shorter(tally), _shorter(_shorter(tally)))
        ]
        return [
            _chi_square_p(psi[0] - psi[1], 2 ** (self.m - 1)),
            _chi_square_p(psi[0] - 2 * psi[1] + psi[2], 2 ** (self.m - 2)),
        ]

    def tails(self, tally: SequenceCounts) -> list[Tails]:
        excess, totals = tally[::2] - tally[1::2], _shorter(tally)
        half = len(totals) // 2  # the first bit of a window is its highest
        second = balance_tails(excess[:half] - excess[half:], totals[:half] + totals[half:])
        return [balance_tails(excess, totals), second]


class LinearComplexity(NistCheck):
    """2.10. Blocks of m bits in classes by the length of their shortest LFSR, with Pearson's chi-square."""

    name = "LinearComplexity"
    id = "linear-complexity"
    subject = "The linear complexity of each block"
    _NIST = (0.01047, 0.03125, 0.125, 0.5, 0.25, 0.0625, 0.020833)

    @property
    def needs(self) -> int:
        return 200 * self.m

    def _class_of(self, lengths: Counts) -> Counts:
        """Return the class of each complexity. The standard's T is a whole number, to within 2^-m."""
        return ((-1) ** self.m * (lengths - (self.m + 1) // 2)).clip(-3, 3) + 3  # type: ignore[no-any-return]

    def count(self, bits: Bits) -> SequenceCounts:
        blocks = _blocks(bits, self.m)
        lengths = np.empty(len(blocks), np.int64)
        work = np.empty((3, self.m + 2), np.uint64)
        for start in range(0, len(blocks), LANES):
            kernels.linear_complexities(blocks[start : start + LANES], work, lengths[start : start + LANES])
        return np.bincount(self._class_of(lengths), minlength=7)

    def p_values(self, tally: SequenceCounts) -> Any:
        return _pearson_p(tally, self._NIST)

    @property
    def probabilities(self) -> Floats:
        """The exact probability of each class. 2^min(2m - 2L, 2L - 1) blocks have complexity L (Rueppel, 1986)."""
        lengths = np.arange(self.m + 1)
        exponents = np.minimum(2 * self.m - 2 * lengths, 2 * lengths - 1).clip(0) - self.m
        return np.bincount(self._class_of(lengths), 2.0 ** exponents.clip(-1000)).astype(float)

    def tails(self, tally: SequenceCounts) -> list[Tails]:
        return [class_tails(tally, self.probabilities)]


# In the order of NIST's program.
SUITE: tuple[type[NistCheck], ...] = (
    Frequency,
    BlockFrequency,
    CumulativeSums,
    Runs,
    LongestRun,
    Rank,
    Spectral,
    NonOverlappingTemplate,
    OverlappingTemplate,
    Universal,
    ApproximateEntropy,
    RandomExcursions,
    RandomExcursionsVariant,
    Serial,
    LinearComplexity,
)
