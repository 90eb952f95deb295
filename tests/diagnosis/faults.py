"""Each fault is planted in values from PCG64, or is a weak generator's own, so its cause is known by construction."""

import numpy as np
from scipy import signal, stats

import prngaudit

N = 8000
WORDS = {"bits": 32}


def rng():
    return np.random.default_rng(1)


def words(count=N):
    return rng().integers(2**32, size=count, dtype=np.uint64)


def lcg(a, c, m, count=N):
    x = 12345
    return np.array([x := (a * x + c) % m for _ in range(count)], np.uint64)


def forked(values, workers, batch):
    return np.repeat(values[: N // workers].reshape(-1, 1, batch), workers, axis=1).ravel()


def stale(share):
    places = np.where(np.random.default_rng(2).random(N) < share, 0, np.arange(N))
    return words()[np.maximum.accumulate(places)]


def autoregressive(r):
    return signal.lfilter([(1 - r * r) ** 0.5], [1, -r], rng().normal(size=N))


def sticky(changes, count):
    return np.cumsum(rng().random(count) < changes) % 2


def tokens(seeds):
    return [np.random.default_rng(seed).bytes(16).hex() for seed in rng().integers(seeds, size=3000)]


def bags(size, count):
    return rng().permuted(np.tile(np.arange(size), (count, 1)), axis=1).ravel()


def spoiled(values, where, value):
    values[where] = value
    return values


def built_in(spec, count=20_000):
    return np.array(b"".join(prngaudit.stream(spec, seed=12345, n=count, notify=str)).split(), np.uint64)


# The values, how `audit` reads them, the causes, and words that the first cause must say.
OF_UNIFORM_VALUES = {
    "modulo": (lambda: words() % 256 % 100, {"range": "0..99"}, ["mapping"], "8 bits: the values 0 to 55 come 3 times"),
    "wide modulo": (
        lambda: rng().integers(2**64, size=N, dtype=np.uint64) % np.uint64(10**19),
        {"range": (0, 10**19 - 1)},
        ["mapping"],
        "a word r of 64 bits",
    ),
    "short word": (lambda: words() % 2**13 * 10**6 >> 13, {"range": "0..999999"}, ["mapping"], "only 8,192 of the"),
    "rounding": (lambda: np.rint(9 * rng().random(N)) + 1, {"range": "1..10"}, ["mapping"], "1 and 10, come half as"),
    "missing end": (lambda: words() % 11 + 2, {"range": "1..12"}, ["mapping"], ": 1 never comes"),
    "off by one": (lambda: rng().integers(1, 1000, 22_000), {"range": "1..1000"}, ["mapping"], "1,000 never comes"),
    "a gap": (lambda: (x := words(3030) % 100)[x != 37], {"range": "0..99"}, ["not-uniform"], "37 never comes"),
    "a column": (lambda: rng().random((300, 5)) * [1, 1, 1, 0.7, 1], {}, ["not-uniform"], "Column 4 is not uniform"),
    "min-max": (lambda: ((u := rng().random(2000)) - u.min()) / np.ptp(u), {}, ["not-uniform"], "0 or 1 comes 2 times"),
    "antithetic": (lambda: np.r_[(u := rng().random(2000)), 1 - u], {}, ["copies"], "mirror the value 2,000 places"),
    "antithetic dice": (lambda: np.c_[(x := words(999) % 6), 5 - x].ravel(), {"range": "0..5"}, ["copies"], "mirror"),
    "doubled": (lambda: np.repeat(words(1000), 2), WORDS, ["copies"], "recorded more than once"),
    "bootstrap": (lambda: np.random.default_rng(2).choice(words(1000), 1000), WORDS, ["copies"], "exact repeats"),
    "steps": (lambda: words() % 33 * 3, {"range": "0..98"}, ["mapping"], "steps of 3"),
    "narrow floats": (lambda: rng().random(N) * 0.9, {}, ["mapping"], "nothing above 0.89"),
    "out of range": (lambda: spoiled(words() % 6 + 1, 500, 7), {"range": "1..6"}, ["mapping"], "Value 501 is 7"),
    "loaded die": (lambda: np.minimum(words() % 7, 5), {"range": "0..5"}, ["not-uniform"], "5 comes"),
    "bell": (lambda: rng().normal(500, 40, N).round(), {"bits": 10}, ["not-uniform"], "bell-shaped"),
    "slope": (lambda: np.minimum(rng().exponential(30, N), 255).astype(int), {"bits": 8}, ["not-uniform"], "sampler"),
    "forked": (lambda: forked(words() % 500, 4, 5), {"range": "0..499"}, ["copies"], "6,000 of 8,000 values are"),
    "forked dice": (lambda: forked(words() % 6, 2, 8), {"range": "0..5"}, ["copies"], "8 places earlier"),
    "joined": (lambda: np.tile(words(2000), 4), WORDS, ["copies"], "4 copies of the same 2,000"),
    "replay": (lambda: spoiled(words(), slice(5000, 6000), words(1000)), WORDS, ["copies"], "5,000 places earlier"),
    "stale": (lambda: stale(0.02), WORDS, ["copies"], "stale buffer"),
    "long runs": (lambda: np.repeat(rng().random(40), 200), {}, ["copies"], "7,960 of 8,000 values are copies"),
    "stuck die": (lambda: np.c_[words(999) % 6, [5] * 999], {"range": "0..5"}, ["not-uniform"], "2 is stuck at 5"),
    "stuck, and short": (
        lambda: np.c_[words(999) % 5, [5] * 999],
        {"range": "0..5"},
        ["mapping", "not-uniform"],
        "In the columns that are not stuck: An end",
    ),
    "stuck turn": (lambda: spoiled(words(999), slice(2, None, 3), 7), WORDS, ["not-uniform"], "3 is stuck at 7"),
    "sticks late": (
        lambda: spoiled(words(2000), slice(1801, None, 2), 7).reshape(-1, 2),
        WORDS,
        ["copies"],
        "Column 2 sticks at 7, first at value 1,802, for 100 of",
    ),
    "zeros": (lambda: np.r_[rng().random(1900), [0] * 100], {}, ["copies"], "at 0, first at value 1,901, for 100 of"),
    "ones": (lambda: np.r_[rng().random(1900), [1] * 100], {}, ["copies"], "sticks at 1, first"),
    "cycle": (lambda: np.resize(words(777), N), WORDS, ["short-period"], "repeats every 777"),
    "stuck bit": (lambda: words() | 1 << 13, WORDS, ["bit-bias"], "Bit 13 is always 1"),
    "short of a bit": (lambda: words() >> 1, WORDS, ["bit-bias"], "--bits 31"),
    "dead low bits": (lambda: words() >> 8 << 8, WORDS, ["low-bits"], "Bits 0 to 7 are always 0"),
    "biased bits": (lambda: np.packbits(rng().random(8 * N) < 0.53), {"bits": 8}, ["bit-bias"], "Debias"),
    "trend": (lambda: rng().random(N) ** np.linspace(0.6, 1.6, N), {}, ["drift"], "the mean is"),
    "sorted": (lambda: np.sort(words() % 6), {"range": "0..5"}, ["drift"], "sorted, in rising order"),
    "correlated": (lambda: stats.norm.cdf(autoregressive(0.9)), {}, ["dependence"], "Values 1 apart"),
    "sticky bits": (lambda: sticky(0.1, N), {"range": "0..1"}, ["dependence"], "not independent"),
    "correlated bell": (
        lambda: (autoregressive(0.7) * 30 + 500).round(),
        {"bits": 10},
        ["not-uniform", "dependence"],
        "bell-shaped",
    ),
    "an LCG's remainder": (lambda: lcg(69069, 1, 2**32) % 6, {"range": "0..5"}, ["low-bits"], "Use the top bits"),
    "clipped": (lambda: (rng().random(N) * 1.02).clip(0, 1), {}, ["not-uniform"], "greatest value comes too often: 1 "),
    "a default": (lambda: spoiled(rng().random(N), words() % 99 == 0, 0.3), {}, ["not-uniform"], "often: 0.3 comes"),
    "stale bytes": (lambda: stale(0.1) % 256, {"bits": 8}, ["copies"], "stale buffer"),
    "seeded by a clock": (lambda: stale(0.85) / 2**32, {}, ["copies"], "clock"),
    "sticky packed bits": (lambda: np.packbits(sticky(0.45, 8 * N)), {"bits": 8}, ["dependence"], "highest bit first"),
    "sticky bits in bytes": (lambda: sticky(0.16, N), {"bits": 8}, ["bit-bias", "dependence"], "--bits 1"),
    "a coarse grid": (lambda: words() << 22, {"range": (0, 2**54 - 2)}, ["mapping"], "steps of 4,194,304"),
    "no repeats": (lambda: np.cumsum(words() % 5 + 1) % 6, {"range": "0..5"}, ["dependence"], "rule against repeats"),
    "randu": (lambda: lcg(65539, 0, 2**31, 20_000) / 2**31, {}, ["lattice"], ""),
    "a tiny LCG": (lambda: lcg(141, 3, 4096, 20_000) / 4096, {}, ["short-period", "lattice"], "4,096"),
    "xorshift32": (lambda: built_in("xorshift32"), WORDS, ["recurrence"], "obey a recurrence"),
    "r250 as a die": (
        lambda: built_in("lagged:lags=103/250,op=xor,m=2^32") * 6 >> 32,
        {"range": "0..5"},
        ["recurrence"],
        "103",
    ),
    "sound": (lambda: rng().random(N), {}, [], ""),
}

Z = np.random.default_rng(0).standard_normal(20_000)
U = np.random.default_rng(1).random(2000)
CORRELATED = signal.lfilter([0.8], [1, -0.6], Z)  # AR(1), with variance 1

# The values, the distribution that `sampler` holds them to, the causes, and words that the first cause must say.
OF_OTHER_DISTRIBUTIONS = {
    "variance for scale": (
        lambda: Z * 4,
        "norm:scale=2",
        ["wrong-distribution"],
        "A variance was taken for a standard deviation",
    ),
    "rate for scale": (
        lambda: np.random.default_rng(0).exponential(2, 20_000),
        "expon:scale=0.5",
        ["wrong-distribution"],
        "a rate was taken",
    ),
    "heights": (lambda: 170 + 8 * Z[:3000], "norm", ["wrong-distribution"], "and its median were at 170"),
    "whole heights": (lambda: np.rint(170 + 8 * Z[:3000]), "norm", ["wrong-distribution"], "Check the parameters"),
    "rate for scale, by logarithms": (
        lambda: -10 * np.log(U),
        "expon:scale=0.1",
        ["wrong-distribution"],
        "a rate was taken",
    ),
    "joined coins": (lambda: np.tile(U < 0.1, 3), "bernoulli:p=0.1", ["copies"], "share a seed"),
    "sorted and rounded": (lambda: np.sort(Z[:3000].round(1)), "norm", ["drift"], "Sorted"),
    "shifted": (lambda: Z + 0.1, "norm", ["wrong-distribution"], "its loc were 0.1"),
    "clamped": (lambda: Z.clip(-2.5, 2.5), "norm", ["wrong-distribution"], "draw again"),
    "truncated": (lambda: Z[np.abs(Z) < 3], "norm", ["wrong-distribution"], ""),
    "correlated": (lambda: CORRELATED, "norm", ["dependence"], "used twice"),
    "correlated and shifted": (
        lambda: CORRELATED + 3,
        "norm",
        ["wrong-distribution", "dependence"],
        "Check the parameters",
    ),
    "trend": (lambda: Z + np.linspace(-0.2, 0.2, len(Z)), "norm", ["drift"], "changes during the run"),
    "joined": (lambda: np.tile(Z[:500], 40), "norm", ["copies"], "40 copies"),
    "cycle": (lambda: np.resize(Z[:500], 9999), "norm", ["short-period"], "Seed once"),
    "clipped to its support": (lambda: Z[:5000].clip(-2, 2), stats.truncnorm(-2, 2), ["wrong-distribution"], "clipped"),
    "few seeds": (lambda: tokens(2**16), "string:alphabet=0-9a-f,length=32", ["duplicates"], "small state"),
    "a bag": (lambda: bags(7, 200), "choice:0,1,2,3,4,5,6", ["too-even"], "resembles"),
    "another scale": (lambda: rng().gamma(3, 2, N), "gamma:a=3,scale=0.5", ["wrong-distribution"], "times as large."),
    "another shape": (lambda: rng().gamma(9, 1, N), "gamma:a=1", ["wrong-distribution"], "Then check the method"),
    "high included": (lambda: words() % 6 + 1, "randint:low=1,high=6", ["mapping"], "leaves `high` out"),
    "counted from 0": (lambda: rng().geometric(0.3, N) - 1, "geom:p=0.3", ["out-of-range"], "starts to count"),
    "infinity": (lambda: np.append(Z, np.inf), "norm", ["out-of-range"], "logarithm"),
    "antithetic": (lambda: np.r_[Z[:2000], -Z[:2000]], "norm", ["copies"], "Antithetic"),
    "antithetic waits": (lambda: -np.log(np.r_[U, 1 - U]), "expon", ["copies"], "Antithetic"),
    "sorted rows": (lambda: np.sort(Z[:3000].reshape(30, 100)), "norm", ["dependence"], "Sorted"),
    "falling": (lambda: -np.sort(Z[:3000]), "norm", ["drift"], "Sorted"),
    "sorted rows, too wide": (
        lambda: np.sort(Z[:3000].reshape(-1, 3)) * 2,
        "norm",
        ["wrong-distribution", "dependence"],
        "Check the parameters",
    ),
    "missing as -999": (
        lambda: np.where(np.arange(2000) % 400, Z[:2000], -999),
        "norm",
        ["wrong-distribution"],
        "missing data",
    ),
    "missing as -9": (
        lambda: np.where(np.arange(2000) % 400, Z[:2000], -9),
        "norm",
        ["wrong-distribution"],
        "missing data",
    ),
    "zero-inflated": (lambda: np.where(U < 0.1, 0, Z[:2000]), "norm", ["wrong-distribution"], "zero-inflated"),
    "gaps of rounded times": (
        lambda: np.diff(np.cumsum(np.random.default_rng(0).exponential(0.1, 20_000)).round(1)),
        "expon:scale=0.1",
        ["dependence"],
        "before rounding",
    ),
}
