import numpy as np
import pytest

import prngaudit
from prngaudit.diagnosis import experiments
from tests.support.streams import block, sound


def holds(source, **options):
    return prngaudit.audit(source, workers=1, **options).holds_to


def test_a_good_lcg_holds_about_as_long_as_published():
    # L'Ecuyer and Simard (2001): birthday spacings fail at about 16 period^(1/3) points, 20,600 here.
    assert 2**12 <= holds("minstd", n=2**17, only="birthday").top <= 2**16


def test_the_ends_of_a_word_are_told_apart():
    low, top = holds(sound(4096) | 1, bits=32), holds(sound(4096) | 1 << 31, bits=32)
    assert (low.top, top.low) == (None, None)
    # 64 equal bits have probability 2^-63, and 8 have 2^-7.
    assert 8 <= low.low <= 32
    assert 8 <= top.top <= 32


def test_it_is_the_power_of_two_before_the_fault_begins():
    values = sound(8192, 6)
    values[1024:] %= 2
    found = holds(values, range=(0, 5), only="chi-square")
    assert (found.top, found.low) == (1024, 1024)


def test_nothing_holds_past_its_period():
    report = prngaudit.audit(np.resize(sound(2048), 7000), bits=32, only="period")
    assert (report.holds_to.top, report.holds_to.low) == (2048, 2048)
    assert "holds to 2,048 values" in " ".join(str(report).split())


def test_a_search_for_structure_does_not_count():
    report = prngaudit.audit("lecuyer88", n=5000)
    assert (report.verdict, report.to_dict()["holds_to"]) == ("fail", {"top": None, "low": None})
    assert "Only a search for structure" in " ".join(str(report).split())


def test_a_pass_runs_no_experiment(monkeypatch):
    monkeypatch.setattr(experiments, "run_on_values", pytest.fail)
    assert prngaudit.audit("pcg64", n=5000).causes == ()


@pytest.mark.parametrize("view", [experiments.leading_digits, experiments.low_bits])
@pytest.mark.parametrize("span", [37, 10**9])
def test_a_view_of_sound_values_is_sound(view, span):
    seen = view(block(sound(20_000, span), span))
    assert prngaudit.audit(seen.values, range=(0, seen.setting.span - 1)).verdict == "pass"
