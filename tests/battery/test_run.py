import numpy as np
import pytest

import prngaudit
from prngaudit.battery import reader
from prngaudit.battery.plan import MAX_BINS, make_plan
from prngaudit.battery.run import run_battery
from prngaudit.battery.tasks import tally_values
from prngaudit.checks.block import BLOCK
from prngaudit.checks.registry import CHECKS
from prngaudit.checks.setting import Setting
from prngaudit.models.base import Model
from tests.support import sound_uniforms
from tests.support.recurrences import lcg
from tests.support.streams import Stored, run, sound

STREAMING = [check.id for check in CHECKS if check.tally]


def test_a_small_calibration():
    trials = [sound_uniforms.trial(*design) for design in sound_uniforms.designs(96, (100, 1000, 20_000))]
    assert sound_uniforms.excesses(trials) == []


@pytest.mark.parametrize(
    ("name", "verdict"),
    [("mt19937", "linear"), ("mrg32k3a", "linear"), ("pcg64", "pass"), ("sfc64", "pass"), ("philox", "pass")],
)
def test_the_verdicts_of_well_known_generators(name, verdict):
    assert prngaudit.audit(name).verdict == verdict


@pytest.mark.parametrize("span", [2, 3, 6, 17, 255, 257, 10**15, 2**63 + 1, 2**64 - 59])
@pytest.mark.parametrize("count", [1, 9, 50, 101, 3000])
def test_any_span_and_any_length_run_clean(span, count):
    assert run(sound(count, span), span).verdict == ("pass" if count >= 100 else "inconclusive")


@pytest.mark.parametrize("span", [2, 6, 2**31 - 1, 2**64])
@pytest.mark.parametrize("pattern", [[0], [-1], [0, -1]])
def test_degenerate_streams_fail_without_a_crash(span, pattern):
    assert run(np.resize(np.array([x % span for x in pattern], np.uint64), 5000), span).verdict == "fail"


def test_the_report_is_the_same_for_any_workers_and_read_size(monkeypatch):
    values = sound(9 * BLOCK + 777, 1000)
    first = run(values, 1000, workers=1, only=STREAMING)
    monkeypatch.setattr(reader, "CHUNK", 2 * BLOCK)
    assert run(values, 1000, workers=3, only=STREAMING) == first


def test_no_more_is_read_than_asked_and_a_short_source_is_said_to_end():
    source = Stored(sound(5000))
    assert run_battery(Model(source), make_plan("textbook", max_bytes="16KiB")).values == source.position == 2048
    assert run_battery(Model(Stored(sound(5000))), make_plan("textbook")).ended_early


@pytest.mark.parametrize(
    ("fault", "check"),
    [
        (lambda tail: tail | (sound(len(tail), 10, seed=2) == 0) * np.uint64(64), "drift"),
        (lambda tail: lcg(6364136223846793005, 1, 2**64, len(tail), 32), "lattice"),
        (lambda tail: np.resize(tail[:5000], len(tail)), "cycle"),
    ],
)
def test_standard_finds_a_fault_in_the_last_hundredth(fault, check):
    values = sound(2**23)
    values[-(2**23) // 100 :] = fault(values[-(2**23) // 100 :])
    assert run(values, battery="standard", only=check).verdict == "fail"


def test_standard_stops_once_it_has_failed():
    assert prngaudit.audit("randu", battery="standard", only="bit-frequency").values == 2**22


def test_a_borderline_sample_is_retried_on_fresh_values():
    values = sound(2**21, 100)
    # 1,370 extra sevens give each half a chi-square of 181 on 99 degrees: borderline, but no failure alone.
    for half in values.reshape(2, -1):
        half[:] = np.random.default_rng(1).permutation(np.arange(2**20) % 100)
        half[np.flatnonzero(half != 7)[:1370]] = 7
    assert run(values[: 2**20], 100, only="chi-square").results[0].detail.endswith("borderline: try more values")
    found = run(values, 100, only="chi-square").results[0]
    assert found.outcome == "fail"
    assert found.detail.endswith("borne out by fresh values")


def test_deep_doubles_until_it_fails():
    values = sound(2**21)
    values[2**19 :] |= np.uint64(4)
    points = run_battery(Model(Stored(values)), make_plan("deep", only="bit-frequency")).checkpoints
    assert [(p.values, p.verdict) for p in points] == [(2**k, "pass") for k in (17, 18, 19)] + [(2**20, "fail")]


@pytest.mark.parametrize(("n", "verdict"), [(None, "pass"), (2**30, "inconclusive")])
def test_an_interrupted_deep_run_is_partial_and_passes_only_if_it_was_endless(n, verdict):
    def interrupt(point):
        if point.values == 2**18:
            raise KeyboardInterrupt

    report = prngaudit.audit("pcg64", battery="deep", n=n, only="bit-frequency", on_checkpoint=interrupt)
    assert (report.partial, report.values, report.verdict) == (True, 2**18, verdict)
    assert "partial" in str(report)


def test_the_most_bins_allowed_are_judged():
    assert run(sound(2**21, 2**31), bins=MAX_BINS, only="chi-square").verdict == "fail"


def test_a_cycle_seen_only_at_the_end_has_no_exact_tail():
    values = np.concatenate([sound(2**22 + 5), np.resize(sound(1000, seed=2), 2**22 + 2**20)])
    found = run(values, battery="standard", only="period").results[0]
    assert (found.figures["period"], found.figures["tail"]) == (1000, None)
    assert "at most" in found.finding


def loaded(count, extra):
    """Exactly even on 0..99, but for `extra` more sevens."""
    values = np.random.default_rng(extra).permutation(np.arange(count) % 100)
    values[np.flatnonzero(values != 7)[:extra]] = 7
    return values


@pytest.mark.parametrize(
    ("later", "n", "expected"),
    [("loaded", None, ("fail", False)), ("sound", None, ("pass", False)), ("loaded", 10**6, ("pass", True))],
)
def test_a_run_of_no_set_size_reads_on_to_settle_a_borderline_result(later, n, expected):
    first = loaded(10**6, 1290)  # a chi-square of 168 on 99 degrees: p is 2e-5
    source = Stored(np.concatenate([first, loaded(10**6, 1290) if later == "loaded" else sound(10**6, 100)]), 100)
    found = run_battery(Model(source), make_plan("textbook", n=n, only="chi-square"))
    assert (found.verdict, found.results[0].borderline) == expected
    assert (found.values, found.ended_early, source.position) == (10**6, False, n or 2 * 10**6)


def test_a_streaming_check_is_settled_too():
    tosses = np.arange(2**23) % 2
    tosses[: 2 * 6500 : 2] = 1  # z is 4.5
    found = run_battery(Model(Stored(np.tile(tosses, 2), 2)), make_plan(only="bit-frequency")).results[0]
    assert (found.outcome, found.values) == ("fail", 2**23)
    assert found.detail.endswith("borne out by fresh values")


@pytest.mark.parametrize("span", [2, 6, 2**32])
@pytest.mark.parametrize("count", [100, 3000])
def test_a_checks_share_of_alpha_does_not_depend_on_the_values(span, count):
    usual, stuck = (
        {result.id: result.threshold for result in run(values, span).results}
        for values in (sound(count, span), np.zeros(count))
    )
    assert stuck["ks"] == usual["ks"]


@pytest.mark.parametrize(("n", "verdict"), [(None, "pass"), (500, "pass"), (501, "inconclusive")])
def test_code_that_ends_before_n_has_no_verdict(n, verdict):
    values = sound(500).tolist()
    assert prngaudit.audit(iter(values), bits=32, n=n, only="ks").verdict == verdict
    assert prngaudit.audit(iter([7] * 500), bits=32, n=n, only="ks").verdict == "fail"
    assert prngaudit.audit(values, bits=32, n=n, only="ks").verdict == "pass"


@pytest.mark.parametrize("is_stored", [True, False])
def test_deep_reads_all_of_an_array_with_every_streaming_check(is_stored):
    count, costly = 20 * BLOCK, ["bit-pairs", "bit-autocorrelation"]
    source = sound(count, 2**40) if is_stored else "pcg64"
    report = prngaudit.audit(source, **({"bits": 40} if is_stored else {}), battery="deep", n=count, only=costly)
    assert [result.values == count for result in report.results] == [is_stored, True]


def test_a_plan_for_stored_values_passes_over_no_block():
    plan, start = make_plan("deep"), 2**30
    for has_an_end in (True, False):
        setting = Setting(span=2**64, count=BLOCK, reads_every_block=plan.for_source(has_an_end).reads_every_block)
        tallies = tally_values(plan, setting, start, sound(BLOCK, 2**64))
        has_read = {name for (name, _), tally in tallies.items() if tally.values}
        passed_over = {check.id for check in CHECKS if check.tally and check.tally not in has_read}
        assert (passed_over == {"range-mapping"}) == has_an_end  # which does not apply to whole words
