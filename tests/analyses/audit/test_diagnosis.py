"""Each fault is planted in values from PCG64, so the right cause is known by construction."""

import numpy as np
import pytest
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


def spoiled(values, where, value):
    values[where] = value
    return values


# The values, how they are read, the causes, and words that the first cause must say.
FAULTS = {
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
    "off by one": (lambda: rng().integers(1, 1000, 20_000), {"range": "1..1000"}, ["mapping"], "1,000 never comes"),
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
    "sticky bits": (lambda: np.cumsum(rng().random(N) < 0.1) % 2, {"range": "0..1"}, ["dependence"], "not independent"),
    "correlated bell": (
        lambda: (autoregressive(0.7) * 30 + 500).round(),
        {"bits": 10},
        ["not-uniform", "dependence"],
        "bell-shaped",
    ),
    "an LCG's remainder": (lambda: lcg(69069, 1, 2**32) % 6, {"range": "0..5"}, ["low-bits"], "Use the top bits"),
}


def audited(values, **options):
    report = prngaudit.audit(values, workers=1, **options)
    assert report.verdict == "fail"
    assert sorted(id for cause in report.causes for id in cause.checks) == sorted(r.id for r in report.findings)
    return report


@pytest.mark.parametrize("fault", FAULTS)
def test_a_fault_outside_the_generator_is_named_and_the_generator_is_not_blamed(fault):
    make, options, ids, said = FAULTS[fault]
    report = audited(make(), **options)
    assert [cause.id for cause in report.causes] == ids
    assert said in f"{report.causes[0].message} {report.causes[0].advice}"
    assert "PCG64" not in report.render(verbose=True)


def test_a_bad_generator_shows_through_a_sound_mapping_and_a_faulty_one():
    randu = lcg(65539, 0, 2**31, 20_000)
    sound = audited(randu * 1000 >> 31, range="0..999")
    assert [cause.id for cause in sound.causes] == ["lattice"]
    assert "Replace the generator" in sound.causes[0].advice
    faulty = audited(np.rint(randu / 2**31 * 99), range="0..99")
    assert [cause.id for cause in faulty.causes] == ["mapping", "lattice"]


def test_a_known_generator_is_named_first():
    report = audited(lcg(16807, 0, 2**31 - 1, 500), range="1..2^31-2")  # Park and Miller's
    assert report.identified.name == "minstd0"
    assert "minstd0" in str(report).split("\n\n")[1]
    assert audited("minstd0", n=500).identified is None  # the user named it


def test_randu_has_two_faults_and_its_report_fits_a_screen():
    report = audited("randu", n=20_000)
    checks = {cause.id: cause.checks for cause in report.causes}
    assert list(checks) == ["low-bits", "lattice"]
    assert "bit-frequency" in checks["low-bits"]  # every value is odd
    assert "birthday" in checks["lattice"]
    lines = str(report).splitlines()
    assert len(lines) <= 30
    assert max(map(len, lines)) <= 80
    assert "serial-pairs" in report.render(verbose=True)


def test_a_fine_recurrence_needs_nothing_done():
    report = prngaudit.audit("xoroshiro128plus", n=5000)
    assert (report.verdict, [cause.id for cause in report.causes]) == ("linear", ["recurrence"])
    assert report.causes[0].advice.startswith("Nothing")


def test_a_source_that_goes_bad_late_has_drifted(monkeypatch):
    monkeypatch.setattr("prngaudit.analyses.audit.diagnosis._SAMPLE", 2**16)
    values = words(2**19)
    values[-(2**17) :] |= np.uint64(1 << 9)
    (cause,) = audited(values, bits=32, only="drift,bit-frequency").causes
    assert (cause.id, "goes bad late" in cause.message) == ("drift", True)


def test_rows_that_are_sets_are_sent_to_sampler():
    lottery = np.sort(rng().permuted(np.tile(np.arange(1, 50), (500, 1)), axis=1)[:, :6])
    (cause,) = audited(lottery, range="1..49").causes
    assert "subset:n=49,k=6" in cause.advice


def test_the_library_that_failed_is_not_recommended():
    def numpy_lcg():
        yield from lcg(69069, 1, 2**32).tolist()

    advice = audited(numpy_lcg, bits=32, only="lattice,ks", n=N).causes[0].advice
    assert "Replace" in advice
    assert "numpy" not in advice
