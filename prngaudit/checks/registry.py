"""Every check, one row each, in the order that their findings are told. It imports no check, so `list` is quick."""

from dataclasses import dataclass
from functools import partial
from typing import Any, Literal

Family = Literal["textbook", "structure", "statistics"]
Cause = Literal[
    "short-period", "copies", "mapping", "not-uniform", "bit-bias", "drift", "low-bits", "lattice", "recurrence",
    "dependence",
]  # fmt: skip
Log2Sizes = tuple[int, int, int]
PLAIN = 16  # the weight of the checks that a statistician would run first, which are all that a small sample has


@dataclass(frozen=True)
class Check:
    """A sample check reads the first values at once. A streaming check names a `tally`, which is fed block by block."""

    id: str
    family: Family
    column: str  # its heading in a comparison
    title: str
    meaning: str  # what a finding means for a simulation
    measure: str  # "module:function" under prngaudit, taking the sample or the tally
    log2_sizes: Log2Sizes = (20, 20, 22)  # log2 of the first values that it reads, in quick, standard and deep
    tally: str | None = None  # "module:Class"; checks may share one
    every: int = 1  # past its sample size, a streaming check reads one block in this many
    cause: Cause = "dependence"  # what its finding points to, unless a simpler fault explains it
    weight: int = 1  # its share of alpha is in proportion to this


BIASED = "Averages and probabilities computed from these values are biased."
_DEPENDENT = "Anything that takes several values per event will see the dependence."
_REPLAYED = "A simulation that draws this many values only repeats itself."
_PARTS = "Code that takes several choices from the bits of one value gets them wrong."
_CLUMPED = "Sampling without replacement, hashing and random ids meet the wrong number of clashes."
_RARE = "The probabilities of rare events and long waits come out wrong."
_PLANES = "Points made of successive values miss most of space, so integrals and rare events can come out wrong."
_LAGS = "A simulation whose steps line up with the lags, as random walks and lattice models do, can be biased."
_BITWISE = "Those bits follow from earlier ones, so any choice that rests on them is not independent."
VARIANCE = "Sums of successive values have the wrong variance, so error bars are wrong."
_LOW = "Coin flips and array indices made by x % n or x & mask inherit the pattern."
_MAPPED = "Draw again whenever the word falls in the incomplete last part of the range; that removes the bias."
_SIMULATED = "A simulation gets a wrong answer, and its own error bar does not warn of it."
_UNSTEADY = "Results depend on which part of the stream a simulation happens to use."
_STRIDES = "A simulation that takes 2^k values a step, as one on a grid may, meets the same pattern at every step."
_ENDS = "Inverse transforms make their tails from these values, so extreme events are wrong."


def _row(
    family: Family, folder: str, id: str, column: str, title: str, meaning: str, measure: str, *sizes: Any, **rest: Any
) -> Check:
    return Check(id, family, column, title, meaning, f"checks.{folder}.{measure}", *sizes, **rest)


_textbook = partial(_row, "textbook", "textbook")
_search = partial(_row, "structure", "structure")
_sampled = partial(_row, "statistics", "empirical")


def _streamed(
    id: str, column: str, title: str, meaning: str, measure: str, tally: str, every: int = 1, **rest: Any
) -> Check:
    counted_by = f"checks.empirical.{measure.split(':')[0]}:{tally}"
    rest = {"log2_sizes": (21, 22, 23), **rest}
    return _sampled(id, column, title, meaning, measure, tally=counted_by, every=every, **rest)


def _strided(id: str, column: str, title: str, meaning: str, measure: str, cause: Cause) -> Check:
    tally = "checks.structure.strides:Excerpts"
    return _search(id, column, title, meaning, f"strides:{measure}", tally=tally, cause=cause)


# fmt: off
CHECKS = (
    _textbook("period", "period", "Period, by Floyd's method", _REPLAYED, "period:period", (22, 22, 22),
              cause="short-period"),
    Check("cycle", "structure", "cycle", "Segments that come again, after any tail", _REPLAYED,
          "checks.structure.cycle:cycle", tally="checks.structure.cycle:Windows", cause="short-period"),
    _sampled("coverage", "cover", "Values that stop short of the range", BIASED, "extremes:coverage", (16, 16, 16),
             cause="not-uniform"),
    _search("lattice", "lattice", "Planes that successive values lie on", _PLANES, "lattice:lattice", (16, 16, 16),
            cause="lattice"),
    _search("lagged", "lagged", "Sums, differences and XORs of earlier values", _LAGS, "lagged:lagged", (18, 18, 18),
            cause="recurrence"),
    _search("multiply-with-carry", "mwc", "A multiplier and a carry, at long lags", _LAGS,
            "carry:multiply_with_carry", (16, 17, 17), cause="recurrence"),
    _textbook("chi-square", "chi2", "Chi-square uniformity", BIASED, "chi_square:uniformity", cause="not-uniform",
              weight=PLAIN),
    _textbook("ks", "KS", "Kolmogorov-Smirnov", BIASED, "kolmogorov:kolmogorov_smirnov", cause="not-uniform",
              weight=PLAIN),
    _streamed("moments", "mom", "Mean and spread", BIASED, "trend:moments", "Sums", cause="not-uniform", weight=PLAIN),
    _streamed("trend", "trend", "Trends and change points in mean or spread", _UNSTEADY, "trend:trend", "Sums",
              cause="drift", weight=PLAIN),
    _textbook("serial-pairs", "pairs", "Non-overlapping pairs", _DEPENDENT, "chi_square:pairs"),
    _textbook("serial-triples", "triples", "Non-overlapping triples", _DEPENDENT, "chi_square:triples"),
    _textbook("lag-correlation", "lags", "Correlation at each lag", VARIANCE, "correlation:lag_correlation",
              weight=PLAIN),
    _textbook("runs-up-down", "up/down", "Runs up and down", _DEPENDENT, "runs:up_and_down"),
    _textbook("runs-median", "median", "Runs about the median", _DEPENDENT, "runs:about_the_median"),
    _textbook("low-bits", "low", "Balance, period and dependence of each low bit", _LOW, "low_bits:low_bits",
              cause="low-bits"),
    _search("linear-complexity", "linear", "Recurrences of single bits over GF(2)", _BITWISE,
            "linear_complexity:linear_complexity", (18, 18, 19), cause="recurrence"),
    _search("matrix-rank", "rank", "Relations among bits over GF(2)", _BITWISE, "rank:matrix_rank", (14, 14, 14),
            cause="recurrence"),
    _search("shuffled-lattice", "shuf", "Planes behind a shuffle table", _PLANES, "shuffled:shuffled_lattice",
            (14, 14, 14), cause="lattice"),
    _strided("differences", "diff", "Polynomials at long strides", _STRIDES, "differences", "lattice"),
    _search("faint-lags", "flag", "Sums of three values that are not uniform", _LAGS, "faint_lags:faint_lags",
            (16, 17, 18), cause="recurrence"),
    _strided("parity-period", "xper", "XORs of bits that repeat after 2^k values", _STRIDES, "parity_period",
             "recurrence"),
    _streamed("range-mapping", "map", "Modulo and scaling bias", _MAPPED, "range_mapping:range_mapping",
              "Favoured", 4, cause="mapping"),
    _streamed("ones", "ones", "Count of ones in all bits together", BIASED, "frequency:ones", "Fields",
              cause="bit-bias", weight=PLAIN),
    _streamed("bit-frequency", "bit", "Balance of each bit", BIASED, "frequency:bit_frequency", "Fields",
              cause="bit-bias"),
    _streamed("extremes", "ends", "Missing or overfull ends of the range", _ENDS, "extremes:extremes", "Ends",
              cause="not-uniform"),
    _streamed("echo", "echo", "Values equal to a recent one", _DEPENDENT, "echo:echo", "Echoes", 4, cause="copies"),
    _sampled("repeats", "rep", "Repeats of whole values", _CLUMPED, "collisions:repeats", (22, 22, 22),
             cause="not-uniform"),
    _streamed("byte-frequency", "byte", "Uniformity of each byte", BIASED, "frequency:byte_frequency", "Fields",
              cause="not-uniform"),
    _streamed("field-frequency", "field", "Uniformity of each 16-bit field", BIASED, "frequency:field_frequency",
              "Fields", cause="not-uniform"),
    _streamed("drift", "drift", "Balance of each bit in each segment", BIASED, "frequency:drift", "Segments",
              cause="drift"),
    _streamed("bit-pairs", "bit2", "Each bit against each, at lags 0 and 1", _PARTS, "bit_pairs:bit_pairs",
              "NearPairs", 4),
    _streamed("bit-lags", "blag", "Each bit against each, at lags 2 to 8", _DEPENDENT, "bit_pairs:bit_pairs",
              "FarPairs", 128, log2_sizes=(21, 24, 25)),
    _streamed("bit-autocorrelation", "bcor", "Each bit against itself, at lags 9 to 72", _DEPENDENT,
              "bit_pairs:bit_pairs", "OwnPast", 128),
    _search("bit-triples", "bit3", "XORs of three nearby bits", _BITWISE, "parity:bit_triples", (20, 20, 22)),
    _search("bit-independence", "bic", "Bits that change together at lags 2^k", _BITWISE, "parity:bit_independence",
            (18, 18, 19)),
    _search("parity", "xor", "XORs of any low or top bits", _BITWISE, "parity:field_parity", (18, 20, 21)),
    _strided("strided-parity", "xstr", "XORs of bits at long strides", _STRIDES, "strided_parity", "dependence"),
    _streamed("top-low", "t/l", "Top bits against low bits", _PARTS, "tuples:top_against_low", "TopAndLow", 4,
              cause="not-uniform"),
    _streamed("tuples", "tuple", "Tuples of top digits and of low bits", _DEPENDENT, "tuples:tuples", "Tuples", 64),
    _streamed("gap", "gap", "Gaps between values in an interval", _RARE, "waiting_times:gap", "Gaps", 64),
    _streamed("poker", "poker", "Kinds of card in a hand", _DEPENDENT, "hands:poker", "Poker", 64),
    _streamed("coupon", "coupon", "Waits to collect every kind", _RARE, "waiting_times:coupon_collector",
              "Collections", 64),
    _streamed("permutations", "perm", "Orders of successive values", _DEPENDENT, "hands:permutations", "Patterns", 64),
    _streamed("run-lengths", "runs", "Lengths of rising runs", _DEPENDENT, "waiting_times:run_lengths", "RunsUp", 64),
    _streamed("maximum-of-t", "max", "Maxima of successive values", _RARE, "hands:maximum_of_t", "Maxima", 64),
    _sampled("collisions", "coll", "Collisions of points in a fine grid", _CLUMPED, "collisions:collisions",
             (21, 22, 22)),
    _sampled("birthday", "bday", "Birthday spacings", _PLANES, "birthday:birthday_spacings", (22, 22, 22),
             cause="lattice"),
    _streamed("monte-carlo", "MC", "Monte Carlo integrals with known values", _SIMULATED, "monte_carlo:monte_carlo",
              "Hits", 4),
    _streamed("hamming-weight", "ham", "Dependence between counts of set bits", _DEPENDENT, "hamming:hamming_weight",
              "WeightTuples", 2),
    _streamed("piece-weights", "bham", "Dependence between counts of set bits in bytes", _DEPENDENT,
              "hamming:piece_weights", "PieceWeights", 32, log2_sizes=(19, 21, 23)),
    _streamed("avalanche", "aval", "Bits that differ at lags 2^k", _DEPENDENT, "hamming:avalanche", "Avalanche", 32),
    _sampled("fourier", "FFT", "Spectrum, and every lag", VARIANCE, "fourier:fourier", (18, 20, 21)),
)
# fmt: on
