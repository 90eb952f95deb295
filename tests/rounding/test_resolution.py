"""Floats are made here from known integers, and must give those back, or a coarser span that they fill evenly."""

import numpy as np
import pytest
from scipy import stats

from prngaudit.rounding.uniform.resolution import measure_resolution
from prngaudit.sources.opening import open_source
from prngaudit.sources.options import SourceOptions
from tests.support.saved_uniforms import to_bfloat16

LONG = 2**18 + 1000  # past the sample, so that the end of the input is unknown


def draw(span, count=3000):
    return np.random.default_rng(span % 1000 + count).integers(span, size=count)


def printed(floats, form):
    return np.array([float(format(u, form)) for u in floats.tolist()])


def read(floats, **options):
    with open_source(floats, SourceOptions.parse(**options)) as source:
        return source.read(len(floats)).astype(np.int64), source.reading


@pytest.mark.parametrize("count", [400, 20_000])
@pytest.mark.parametrize(
    ("span", "denominator", "offset", "form"),
    [
        (2**32, 2**32, 0, ".15g"),
        (2**32, 2**32, 0, ".10f"),
        (2**32, 2**32, 0.5, ".15g"),
        (2**32, 2**32, 0.5, ".17g"),
        (2**31, 2**31 - 1, 0, ".17g"),
        (2**31, 2**31 - 1, 0, ".10f"),
        (2**15, 2**15 - 1, 0, ".6f"),
        (2**15, 2**15 - 1, 0, ".6g"),
        (2**15, 2**15, 0, ".6f"),
        (2**15, 2**15, 0, ".5f"),
        (2**24, 2**24, 0, ".8f"),
        (2**24, 2**24, 0, ".9g"),
        (2**24, 2**24, 0, ".17g"),
        (2**48, 2**48, 0, ".15g"),
        (2**48, 2**48, 0, ".16g"),
        (2**48, 2**48, 0, ".17g"),
        (2**53, 2**53, 0, ".17g"),
        (4294967088, 4294967088, 0, ".17g"),
        (4294967088, 4294967088, 0, ".15g"),
        (2147483563, 2147483563, 0.5, ".12f"),
        (714025, 714025, 0, ".7g"),
        (100, 100, 0, ".2f"),
        (1000, 1000, 0.5, ".4f"),
        (6, 6, 0, ".17g"),
    ],
)
def test_the_generators_integers_are_recovered(span, denominator, offset, form, count):
    integers = draw(span, count)
    values, reading = read(printed((integers + offset) / denominator, form))
    assert reading.span == span
    assert (values == integers).all()


@pytest.mark.parametrize(("span", "decimals"), [(2**15, 5), (2**15, 6), (2**32, 10), (714025, 8)])
def test_cut_decimals(span, decimals):
    integers = draw(span)
    values, reading = read(np.array([k * 10**decimals // span / 10**decimals for k in integers.tolist()]))
    assert (reading.span, values.tolist()) == (span, integers.tolist())


@pytest.mark.parametrize("form", [".6f", ".6g", ".7g", ".8f", ".10f", ".17g"])
def test_a_grid_rounded_to_float32_and_then_printed(form):
    integers = draw(2**15)
    for narrowed in (integers.astype("f4") / np.float32(32767), integers.astype("f4") * np.float32(1 / 32767)):
        assert (read(printed(narrowed, form))[0] == integers).all()


@pytest.mark.parametrize("form", [".8f", ".9f", ".10f", ".12g", ".15g"])
def test_printed_float32_are_never_read_finer_than_they_are(form):
    narrowed = (draw(2**31, 20_000) / 2**31).astype("f4")  # (float)rand() / RAND_MAX, with glibc's rand
    assert 10**6 <= read(printed(narrowed, form))[1].span <= 2**23


def test_float32_printed_shortest():
    integers = draw(2**24)
    values, reading = read((integers / 2**24).astype(np.float32).astype(str).astype(float))
    assert (reading.span, values.tolist()) == (2**24, integers.tolist())


def test_one_is_a_value_of_its_own_under_rand_max():
    integers = np.append(draw(2**15), [0, 32767])
    assert read(printed(integers / 32767, ".6f"))[0].tolist() == integers.tolist()


def test_a_small_prime_modulus_that_misses_zero():
    integers = draw(100, 5000)
    values, reading = read((integers + 1) / 101)
    assert (reading.span, values.tolist()) == (100, integers.tolist())


def test_a_rounded_constant_for_one_over_m():
    integers = draw(2147483562)  # L'Ecuyer (1988) multiplies by 4.656613e-10
    assert (read(integers * 4.656613e-10)[0] == integers).all()


def test_the_ties_of_a_word_rounded_to_float32_leave_no_bias():
    every = (np.arange(2**25, 2**26, dtype=np.float64)[: 2**16] / 2**26).astype(np.float32)
    values, reading = read(np.concatenate([(draw(2**26) / 2**26).astype(np.float32), every]))
    assert reading.span == 2**23
    assert set(np.unique(values[3000:], return_counts=True)[1][1:-1]) == {8}


@pytest.mark.parametrize(
    ("span", "form", "least"),
    [
        (2**24, ".6f", 10**4),
        (2**24, ".7g", 10**4),
        (2**20, ".6f", 10**3),
        (2**15, ".4f", 10),
        (2**32, ".9f", 10**6),
        (2**53, ".15g", 10**12),
        (2**53, ".16g", 2**40),
    ],
)
def test_digits_that_the_grid_fills_unevenly_are_left_out(span, form, least):
    reading = measure_resolution(printed(draw(span, LONG) / span, form), complete=False)
    assert least <= reading.span < span
    assert "--bits" in reading.notes[0]
    # The non-centrality of a chi-square on all cells at 10^8 values, from the exact counts of points to a cell.
    extra = span / reading.span % 1
    assert 1e8 * extra * (1 - extra) * (reading.span / span) ** 2 < 2 * stats.chi2.std(reading.span - 1)


def test_a_short_table_keeps_all_its_decimals():
    integers = draw(10**6, 1200)
    values, reading = read(integers / 10**6)
    assert (reading.resolution, values.tolist()) == ("6 decimals", integers.tolist())


def test_a_sum_of_floats_is_read_above_its_rounding_errors():
    _, reading = read(sum(draw(m) / m for m in (30269, 30307, 30323)) % 1)  # Wichmann and Hill
    assert 2**30 <= reading.span <= 30269 * 30307 * 30323


def test_declared_bits_are_the_top_bits_of_the_recovered_integers():
    integers = draw(2**15)
    assert (read(printed(integers / 2**15, ".6f"), bits=12)[0] == integers >> 3).all()


def test_coin_flips_as_floats_are_integers():
    flips = draw(2)
    assert (read(flips.astype(float))[0] == flips).all()


def test_two_significant_digits_fill_every_cell_evenly():
    floats = np.random.default_rng(1).random(4_000_000)
    steps = 10.0 ** (1 - np.floor(np.log10(floats)))
    cells, reading = read(np.rint(floats * steps) / steps)
    assert reading.span == 100
    assert stats.chisquare(np.bincount(cells)).pvalue > 1e-4


@pytest.mark.parametrize(
    ("narrow", "bits"),
    [(np.float16, 10), (lambda u: to_bfloat16(u, 0x8000), 7), (lambda u: to_bfloat16(u, 0), 7)],
    ids=["float16", "bfloat16", "bfloat16, cut"],
)
def test_narrow_floats_fill_every_cell_evenly(narrow, bits):
    floats = narrow(np.random.default_rng(1).permutation(2**20) / 2**20)
    cells, reading = read(floats)
    assert reading.span == 2**bits
    # The input is exactly even, so all that is left is the coin that splits ties.
    assert np.bincount(cells) == pytest.approx(2 ** (20 - bits), abs=2 * 2 ** (10 - bits / 2))


@pytest.mark.parametrize("form", ["%s", "%g", "%.6f"])
def test_printed_float16_is_read_as_float16(form):
    narrowed = np.random.default_rng(1).random(200).astype(np.float16)
    cells, reading = read(np.array([float(form % u) for u in narrowed]))
    assert reading.resolution == "10 bits"
    assert np.abs(cells - narrowed * 1024.0).max() <= 1


@pytest.mark.parametrize(
    ("span", "change"),
    [
        (256, np.float16),
        (2048, np.float16),
        (100, np.float16),
        (1000, np.float16),
        (1000, np.float32),
        (10**6, np.float32),
        (714025, lambda u: 1 - (1 - u)),
    ],
)
def test_a_grid_shows_through_a_cast(span, change):
    integers = draw(span, 1200)
    assert read(change(integers / span))[0].tolist() == integers.tolist()


def test_a_last_bit_is_excused_only_where_rounding_explains_it():
    floats = np.random.default_rng(1).random(5000)
    assert read(1 - floats.astype(np.float32))[1].span == 2**23
    faulty = draw(2**24, 5000) & ~draw(2, 5000)
    assert read(faulty / 2**24)[1].span == 2**24


def test_rounding_in_float32_arithmetic_costs_the_digit_that_it_biases():
    floats = np.random.default_rng(1).random(50_000, np.float32)
    assert [read(u.round(6))[1].span for u in (floats, floats.astype(float))] == [10**5, 10**6]


@pytest.mark.parametrize("steps", [3, 4, 20, 100, 255])
def test_the_ends_of_a_grid_have_half_a_share_or_a_whole_one(steps):
    rounded, drawn = np.rint(np.random.default_rng(1).random(50_000) * steps), draw(steps + 1, 50_000)
    assert read(rounded / steps)[0].tolist() == (rounded % steps).tolist()
    assert read(drawn / steps)[0].tolist() == drawn.tolist()


U, V = np.random.default_rng(1).random((2, 20_000))


@pytest.mark.parametrize("floats", [(U + V) % 1, (U + 0.5) % 1, U * 10 % 1, U * 1000 % 1, (1 + U) - 1])
def test_last_bits_that_arithmetic_has_biased_are_left_out(floats):
    words, reading = read(floats)
    assert reading.span >= 2**33
    assert all(stats.binomtest(int((words >> bit & 1).sum()), len(words)).pvalue > 1e-5 for bit in range(12))


@pytest.mark.parametrize(("shift", "span"), [(0, 10), (0.04, 11), (-0.03, 11)])
def test_0_and_1_count_as_one_value_only_if_rounding_can_explain_their_split(shift, span):
    assert read((U + shift).round(1))[1].span == span


def test_a_finer_grid_is_not_taken_for_a_coarser_one_that_covers_it():
    minutes = np.rint(U * 60)  # at two decimals, all of them lie within a digit of some k / 40
    assert read((minutes / 60).round(2))[0].tolist() == (minutes % 60).tolist()


def test_a_pool_of_a_few_values_is_not_taken_for_a_step():
    rng = np.random.default_rng(3)
    for _ in range(20):
        assert read(rng.choice(rng.random(10).round(2), 3000))[1].span >= 50
