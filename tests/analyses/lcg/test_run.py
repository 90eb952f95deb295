import csv
import time
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

import prngaudit
from prngaudit.analyses.lcg.exact import exact_figures
from prngaudit.render.json_codec import decode

# The file's first line names its source.
REFERENCE = list(csv.DictReader((Path(__file__).parents[3] / "data/lcg_reference.csv").read_text().splitlines()[1:]))
HARD = (2**521 - 1) * (2**127 - 1) * (2**255 - 19)  # three well-known primes


def ids(report):
    return [finding.id for finding in report.findings]


@pytest.mark.parametrize("row", REFERENCE, ids=lambda row: row["name"])
def test_reference_figures(row):
    report = prngaudit.lcg(a=row["a"], c=row["c"], m=row["m"])
    assert report.period == int(row["period_from_1"])
    assert [figures.nu2 for figures in report.spectral] == [int(row[f"nu2_{t}"]) for t in range(2, 9)]
    assert report.min_merit == pytest.approx(float(row["min_merit"]), abs=1e-6)
    assert report.weighted_merit == pytest.approx(float(row["weighted_merit"]), abs=1e-6)


@given(st.integers(0, 999), st.integers(0, 999), st.integers(2, 999), st.integers(0, 999))
def test_theory_agrees_with_floyd_and_round_trips(a, c, m, seed):
    spec = f"lcg:a={a},c={c},m={m}"
    report, walked = prngaudit.lcg(spec, seed=seed), prngaudit.period(spec, seed=seed)
    assert walked.method == "state"
    assert (report.period, report.tail) == (walked.period, walked.tail) == (walked.exact_period, walked.exact_tail)
    assert decode(report.to_dict(), type(report)).render() == report.render()


def test_period_falls_back_on_theory():
    report = prngaudit.period("mmix", max_steps=100)
    assert (report.method, report.period, report.tail) == ("exact", 2**64, 0)  # Hull-Dobell
    assert prngaudit.period("lcg:a=21,c=1,m=1000", max_steps=10).verdict == "fail"


def test_reasons_to_fail():
    assert ids(prngaudit.lcg("minstd")) == []
    assert ids(prngaudit.lcg("lcg:a=48271,m=2^31-1", seed=0)) == ["short-period"]
    assert ids(prngaudit.lcg("minstd", min_merit=0.5, min_period="2^31")) == ["min-merit", "min-period"]
    assert ids(prngaudit.lcg(a=1, c=1, m=8)) == ids(prngaudit.lcg(a=0, m=2)) == ["trivial-multiplier"]
    assert ids(prngaudit.lcg("borland", min_period="2^32")) == ["min-period"]  # bit 31 never shows
    assert "spectral-3" in ids(prngaudit.lcg("randu", dimensions=2))


def test_combined_generator():
    report = prngaudit.lcg("lecuyer88")
    assert report.period == 2147483562 * 2147483398 // 2  # L'Ecuyer 1988
    assert all(rule.met for rule in report.rules)
    assert (report.a % 2147483563, report.a % 2147483399) == (40014, 40692)
    assert prngaudit.lcg("combined:a=3/5,m=7/7", seed="1/1").verdict == "inconclusive"
    assert exact_figures("pcg64") is None


def test_porting():
    traps = prngaudit.lcg("minstd0").components[0].porting
    assert (traps.schrage_q, traps.schrage_r, traps.schrage_applies) == (127773, 2836, True)  # Park and Miller
    assert not traps.overflows_double
    traps = prngaudit.lcg("ansi-c").components[0].porting  # 31 bits times 31
    assert (traps.overflows_double, traps.overflows_int64) == (True, False)


def test_factoring_is_bounded():
    started = time.monotonic()
    report = prngaudit.lcg(a=7**999 % HARD, m=HARD, seconds=0.3)
    assert time.monotonic() - started < 60  # unbounded, it would take years
    assert (report.verdict, report.period, len(report.spectral)) == ("inconclusive", None, 7)
    # 2 has order 61 modulo one Mersenne prime and 89 modulo the other.
    assert prngaudit.lcg(a=2, m=(2**61 - 1) * (2**89 - 1)).period == 61 * 89


def test_a_pass_says_what_the_modulus_allows():
    # 16 (2^31 - 2)^(1/3) = 20,643
    for report in (prngaudit.lcg("minstd"), prngaudit.suggest("2^31-1", candidates=200)):
        text = " ".join(str(report).split())
        assert "about 20,600 points" in text
        assert "not the generator" in text
    assert "This pass" not in str(prngaudit.lcg("randu"))
