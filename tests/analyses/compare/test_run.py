import json
from decimal import Decimal

import numpy as np
import pytest

import prngaudit
from prngaudit.extend import Generator
from tests.support.streams import sound

R250 = "lagged:lags=103/250,op=xor,m=2^32"


def outcomes(row):
    return {result.id: result.outcome for result in row.results}


def rows_of(sources, **options):
    return {row.name: row for row in prngaudit.compare(sources, **options).generators}


@pytest.fixture(scope="module")
def textbook():
    return rows_of(None, battery="textbook", n=2**17)


def test_the_textbook_comparison_shows_the_known_faults(textbook):
    assert outcomes(textbook["randu"])["serial-triples"] == "fail"
    for name in ("numerical-recipes", "delphi", "glibc-type0"):
        assert textbook[name].result("low-bits").figures["periods"][:3] == [2, 4, 8]
    for name in ("mt19937", "pcg64"):
        assert set(outcomes(textbook[name]).values()) == {"pass"}


def test_the_comparison_has_exact_periods_and_merits(textbook):
    # PARI/GP's figures
    assert textbook["rtluniform"].exact_period == 715_827_882
    assert textbook["minstd0"].min_merit == pytest.approx(0.337513, abs=1e-6)
    assert all(row.state_period for row in textbook.values())


def test_values_that_drop_the_top_bit_repeat_sooner_than_the_state(textbook):
    # Bit k of a full-period LCG has the period 2^(k+1), and these return bits 30 to 16.
    assert (textbook["msvc"].exact_period, textbook["msvc"].value_period) == (2**32, 2**31)
    assert (textbook["ansi-c"].exact_period, textbook["ansi-c"].value_period) == (2**31, None)


def test_the_twisters_period_survives_every_format(tmp_path):
    report = prngaudit.compare(["mt19937", "sfc64"], n=200, only="ks")
    assert report.to_frame().exact_period.tolist() == [2**19937 - 1, None]
    stored = json.loads(report.render("json"))["generators"][0]
    assert (stored["exact_period"], Decimal(stored["long_period"])) == (None, 2**19937 - 1)  # int() would refuse it
    assert Decimal(report.render("csv").splitlines()[1].split(",")[-1]) == 2**19937 - 1
    (tmp_path / "r.json").write_text(report.render("json"))
    assert repr(prngaudit.load_report(tmp_path / "r.json").generators[0].long_period).isdigit()
    assert "2^19937-1" in str(report)
    assert ">=2^64" in str(report)


def test_a_cycle_in_a_file_is_its_period():
    (row,) = prngaudit.compare([np.tile(sound(300), 10)], bits=32, only="period").generators
    assert (row.exact_period, row.value_period, row.leading_findings) == (None, 300, ("period",))


def test_one_generator_under_two_names_gets_the_row_that_it_would_alone(textbook):
    alone = rows_of(["turbo-pascal"], battery="textbook", n=2**17)["turbo-pascal"]
    twin = textbook["turbo-pascal"]
    assert (twin.results, twin.source, twin.note) == (alone.results, alone.source, alone.note)


def test_a_plug_in_shows_the_period_that_it_declares():
    class Declared(Generator):
        span, state_bits, period = 2**64, 128, 2**128

        def __init__(self, seed):
            self.bits = np.random.PCG64(seed)

        def read(self, count):
            return self.bits.random_raw(count)

    report = prngaudit.compare({"theirs": "pcg32", "mine": Declared}, n=500, only="ks")
    assert [(row.tier, row.rank, row.exact_period) for row in report.generators] == [(1, 2, 2**64), (1, 1, None)]
    assert "The period of mine is as declared" in report.render("markdown")


def test_a_dict_names_the_rows():
    frame = prngaudit.compare({"mine": sound(500), "theirs": "randu"}, battery="textbook", bits=32).to_frame()
    assert frame[["generator", "verdict"]].values.tolist() == [["mine", "pass"], ["theirs", "fail"]]


def test_generators_that_all_fail_are_ranked_and_keep_their_order():
    names = ["randu", "pcg64", "minstd", "rtluniform", "lecuyer88", "vb6"]
    report = prngaudit.compare(names, n=2**16, only="birthday,lattice,low-bits")
    assert [row.name for row in report.generators] == names
    # By the spacing of their planes, from the spectral test.
    assert report.to_frame()["rank"].tolist() == [5, 1, 3, 6, 2, 4]


def test_no_seed_parts_equal_lcgs_or_joins_them_to_randu():
    # The first three have 2^31 or 2^32 points, so by L'Ecuyer and Simard's rule they hold about equally long.
    names = ["minstd0", "minstd", "delphi", "randu"]
    for seed in (1, 2):
        rows = rows_of(names, n=2**19, only="birthday,lattice", seed=seed)
        assert [row.tier for row in rows.values()] == [1, 1, 1, 2]
        assert all(row.holds_range[0] <= row.holds_to.top <= row.holds_range[1] for row in rows.values())


def test_three_taps_rank_below_fine_planes():
    rows = rows_of([R250, "lecuyer88"], n=2**14, only="lattice,lagged,birthday")
    assert [(row.tier, row.rank) for row in rows.values()] == [(2, 2), (1, 1)]


def test_sound_generators_of_any_width_show_one_bound():
    rows = rows_of({"wide": "pcg64", "narrow": "pcg32", "short": sound(500)}, max_bytes=2**16, only="ks", bits=32)
    assert [(row.values, row.holds_within) for row in rows.values()] == [(2**13, 2**13), (2**14, 2**13), (500, 500)]


@pytest.mark.parametrize(
    ("name", "check", "words"),
    [
        ("xorshift32", "linear-complexity", "32-bit linear state"),
        (R250, "lagged", "lags 103, 250"),
        ("randu", "lattice", "triples on 15 planes"),  # Marsaglia, 1968; its stuck low bit matters less
        ("numerical-recipes", "low-bits", "bit 0 alternates"),
        ("minstd0", "lattice", "pairs on 16,807 lines"),  # y = 16807 x, wrapped round the unit square
        ("lcg:a=17,c=43,m=100", "period", "period 20"),
    ],
)
def test_the_main_finding_is_the_gravest(name, check, words):
    (row,) = prngaudit.compare([name], n=2**17, only="period,lattice,lagged,low-bits,linear-complexity").generators
    assert (row.leading_findings[0], row.main_finding) == (check, words)


def test_an_empty_list_is_not_the_default():
    with pytest.raises(prngaudit.InputError, match="nothing to compare"):
        prngaudit.compare([])


def test_a_source_that_leaves_its_range_at_once_ranks_last():
    rows = rows_of({"broken": [7, *sound(500, 6)], "randu": "randu"}, range=(0, 5), n=2000, only="lattice,birthday")
    assert [(row.tier, row.leading_findings[0]) for row in rows.values()] == [(2, "range"), (1, "lattice")]
