import pytest

import prngaudit
from prngaudit.render.json_codec import decode


@pytest.mark.parametrize(("m", "c"), [(256, 1), (256, 0), (251, 0), (243, 1), (175, 0)])
def test_a_small_modulus_gives_the_best_of_all_multipliers(m, c):
    each = [prngaudit.lcg(a=a, c=c, m=m) for a in range(2, m)]
    best = max(report.min_merit for report in each if report.period == report.longest_period)
    found = prngaudit.suggest(m, multiplicative=not c)
    assert found.exhaustive
    assert found.multipliers[0].min_merit == best


@pytest.mark.parametrize("m", ["2^64", "2^128", "2^61-1", "10^12"])
def test_suggestions_hold_up_and_do_not_depend_on_the_workers(m):
    report = prngaudit.suggest(m, candidates=20_000, workers=1, top=3)
    assert report == prngaudit.suggest(m, candidates=20_000, workers=3, top=3) == decode(report.to_dict(), type(report))
    for suggestion in report.multipliers:
        audit = prngaudit.lcg(suggestion.spec)
        assert (audit.verdict, audit.period, audit.min_merit) == ("pass", report.period, suggestion.min_merit)


def test_a_timed_search_replays():
    timed = prngaudit.suggest("2^64", seconds=0.1)
    assert timed == prngaudit.suggest("2^64", candidates=timed.candidates)


def test_multipliers_that_are_too_small_fail():
    report = prngaudit.suggest("2^64", multiplier_bits=8)
    assert report.verdict == "fail"
    assert report.multipliers[0].a == 253  # nu2^2 = a^2 + 1, so the largest that is 1 mod 4


@pytest.mark.parametrize(
    ("m", "c", "bits"), [(1021, 0, None), (1021, 0, 7), (1024, 1, None), (1024, 0, None), (875, 0, 8)]
)
def test_schrages_multipliers_are_all_tried(m, c, bits):
    suited = [prngaudit.lcg(a=a, c=c, m=m) for a in range(2, 2**bits if bits else m) if m % a < m // a]
    expected = {report.a: report.min_merit for report in suited if report.period == report.longest_period}
    found = prngaudit.suggest(m, multiplicative=not c, multiplier_bits=bits, schrage=True, top=1000)
    assert {suggestion.a: suggestion.min_merit for suggestion in found.multipliers} == expected


@pytest.mark.parametrize("dimensions", [2, 10])
def test_the_best_combination_is_that_of_all_pairs(dimensions):
    specs = (f"combined:a={first}/{second},m=23/19" for first in range(2, 23) for second in range(2, 19))
    each = [prngaudit.lcg(spec, dimensions=dimensions) for spec in specs]
    merits = {report.source: report.min_merit for report in each if all(rule.met for rule in report.rules)}
    best = prngaudit.suggest("23/19", dimensions=dimensions).multipliers[0]
    assert best.min_merit == merits[best.spec] == max(merits.values())


def test_a_modulus_without_a_good_multiplier_gets_the_nearest_prime():
    assert prngaudit.suggest(1000).nearest_prime == 997
    assert prngaudit.suggest(997).nearest_prime is prngaudit.suggest("2^64", multiplier_bits=8).nearest_prime is None
    for m in (1001, "1001/13"):
        with pytest.raises(prngaudit.InputError, match=r"nearest prime.* 997"):
            prngaudit.suggest(m)
