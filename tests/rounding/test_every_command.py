"""What one command knows about rounding, every command knows. The values are sound unless a test says otherwise."""

import numpy as np
import pytest
from scipy import stats

import prngaudit

N = 20_000
U = np.random.default_rng(1).random(N)
HEIGHTS = "norm:loc=170,scale=8"
OF_SINGLE_VALUES = "chi-square,repeats,low-bits,coverage"


def to_digits(x, digits):
    return np.array([float(f"{value:.{digits}g}") for value in x.tolist()])


def lehmer(a, m, count, x=1):
    return np.array([x := x * a % m for _ in range(count)]) / m


HABITS = {
    "minutes as hours": lambda u: ((u * 60).round() / 60).round(2),
    "minutes as hours, 2 digits": lambda u: to_digits((u * 60).round() / 60, 2),
    "3 digits of degrees": lambda u: to_digits(u * 360, 3) / 360,
    "3 digits, mostly under 100": lambda u: to_digits(u * 120, 3) / 120,
    "radians, and then turns": lambda u: ((u * 2 * np.pi).round(2) / (2 * np.pi)).round(3),
    "float32 far from 0": lambda u: (np.float32(1000 + 10 * u).astype(float) - 1000) / 10,
}


@pytest.mark.parametrize("habit", HABITS)
def test_audit_and_sampler_excuse_the_same_rounding(habit):
    x = HABITS[habit](U)
    assert prngaudit.audit(x, only=OF_SINGLE_VALUES).verdict == "pass"
    assert prngaudit.sampler(x, dist="uniform", only=f"fit,ties,upper-tail,{OF_SINGLE_VALUES}").verdict == "pass"


@pytest.mark.parametrize("habit", ["minutes as hours", "3 digits of degrees", "radians, and then turns"])
def test_randu_shows_through_the_rounding(habit):
    x = HABITS[habit](lehmer(65539, 2**31, N))
    assert prngaudit.audit(x, only="lattice").verdict == "fail"
    assert prngaudit.sampler(x, dist="uniform", only="lattice").verdict == "fail"


def test_a_bound_on_the_error_is_reported_and_leaves_a_wrong_scale_to_fail():
    centimetres = to_digits(np.random.default_rng(1).normal(0, 10, N), 2) * 2.54
    report = prngaudit.sampler(centimetres, dist="norm:scale=25.4", only="fit,variance,ties")
    assert (report.verdict, report.source.resolution) == ("pass", "steps of up to 2.5, rounded")
    assert prngaudit.sampler(centimetres, dist="norm:scale=26.4", only="variance").verdict == "fail"
    assert prngaudit.sampler(centimetres, dist="norm:scale=25.4", only="fit", rounding="none").verdict == "fail"


def test_audit_refuses_a_conversion_that_it_cannot_undo_unless_the_order_is_at_fault():
    degrees_as_turns = ((U[:5000] * 80).round() / 80).round(2)
    with pytest.raises(prngaudit.InputError, match=r"rise and fall.*--bits.*--rounding"):
        prngaudit.audit(degrees_as_turns)
    assert prngaudit.audit(np.tile(degrees_as_turns[:1000], 5)).verdict == "fail"


def test_audit_names_the_generator_whose_printed_values_reach_1():
    printed = lehmer(16807, 2**31 - 1, 5000).round(6)
    assert printed.max() == 1
    assert prngaudit.audit(printed, only="lattice").identified.name == prngaudit.identify(printed).name == "minstd0"


@pytest.mark.parametrize("keep", [lambda u: (u * 2 * np.pi).round(4) / (2 * np.pi), lambda u: (u * 360).round(2) / 360])
def test_identify_sees_through_rounding_on_another_scale(keep):
    assert prngaudit.identify(keep(lehmer(48271, 2**31 - 1, 300, x=12345))).name == "minstd"


@pytest.mark.parametrize("scale", [1, 1e30])
def test_period_compares_any_floats(scale):
    normals = np.random.default_rng(1).normal(size=1200) * scale
    report = prngaudit.period(np.concatenate([normals[:7], np.tile(normals[7:307], 3)]))
    assert (report.period, report.tail) == (300, 7)
    assert prngaudit.period(normals).verdict == "pass"


def test_period_takes_whole_numbers_of_no_usual_range_but_no_nan():
    assert prngaudit.period(np.tile(np.random.default_rng(1).integers(5000, 6000, 200), 3)).period == 200
    with pytest.raises(prngaudit.InputError, match="Value 3 is nan"):
        prngaudit.period([-1.5, 2.5, np.nan, 0.5])


@pytest.mark.parametrize("test", ["chi-square", "ks"])
@pytest.mark.parametrize("keep", [np.rint, np.floor])
def test_a_worksheet_allows_for_whole_centimetres_but_not_for_a_wrong_mean(test, keep):
    heights = np.random.default_rng(1).normal(170, 8, 5000)
    sheet = prngaudit.worksheet(test, keep(heights), dist=HEIGHTS)
    assert (sheet.verdict, "to whole numbers" in sheet.warnings[-1]) == ("pass", True)
    assert prngaudit.worksheet(test, keep(heights + 2), dist=HEIGHTS).verdict == "fail"


def test_the_classes_of_rounded_values_have_the_probabilities_of_their_intervals():
    heights = np.random.default_rng(1).normal(170, 8, 5000).round()
    rows = prngaudit.worksheet("chi-square", heights, dist=HEIGHTS).working
    edges = np.array([-np.inf, *(float(row["class"].split()[-1]) + 0.5 for row in rows[:-1]), np.inf])
    assert [row["probability"] for row in rows] == pytest.approx(np.diff(stats.norm.cdf(edges, 170, 8)))
    assert [row["observed"] for row in rows] == np.histogram(heights, edges)[0].tolist()


def test_a_worksheet_takes_a_value_that_rounding_carried_past_the_support():
    angles = (U[:300] * 2 * np.pi).round(1)
    assert angles.max() > 2 * np.pi
    assert prngaudit.worksheet("ks", angles, dist=stats.uniform(0, 2 * np.pi)).verdict == "pass"


def test_a_worksheet_that_cannot_allow_for_rounding_warns_of_it():
    sheet = prngaudit.worksheet("serial", U.round(1))
    assert (sheet.verdict, "rounded to 1 decimal" in sheet.warnings[-1]) == ("fail", True)
