from functools import partial
from itertools import pairwise

import pytest

from prngaudit.battery import run as run_module
from prngaudit.battery.plan import make_plan
from prngaudit.battery.spread import Spread, segment_places
from prngaudit.checks.block import BLOCK, Block
from prngaudit.checks.setting import Setting
from prngaudit.checks.structure import strides
from prngaudit.core.pool import open_threads
from prngaudit.models.base import Model
from prngaudit.sources.opening import open_source
from tests.support.streams import sound


@pytest.mark.parametrize("threads", [1, 256])
@pytest.mark.parametrize("limit", [1000, 2**24 + 5, 2**37])
def test_segments_cover_the_stream_and_end_at_each_checkpoint(threads, limit):
    plan = make_plan("deep")
    places = list(segment_places(plan, limit, threads))
    assert (places[0][0].start, places[-1][0].stop) == (0, limit)
    assert all(one.stop == following.start for (one, _), (following, _) in pairwise(places))
    assert [place.stop for place, resamples in places if resamples] == list(plan.checkpoints(limit))


def test_the_workers_run_the_later_sample_checks_with_the_same_result(monkeypatch):
    plan, reopen = make_plan("deep", n=2**24, only="drift,coverage,lattice"), partial(open_source, "pcg64")
    alone, starts, evaluate = run_module.run_battery(Model(reopen()), plan), [], run_module.evaluate_sample

    def evaluate_here(check, sample):
        starts.append(sample.start)
        return evaluate(check, sample)

    monkeypatch.setattr(run_module, "evaluate_sample", evaluate_here)
    with open_threads(2) as pool:
        assert run_module.run_battery(Model(reopen()), plan, spread=Spread(pool, reopen)) == alone
    assert max(starts) < 2**22


def test_excerpts_that_a_worker_thins_merge_to_the_same(monkeypatch):
    monkeypatch.setattr(strides, "_MOST_WINDOWS", 2**10)
    values, setting = sound(8 * BLOCK), Setting(span=2**32, count=BLOCK)

    def merged(tallies):
        total = next(tallies)
        for more in tallies:
            total.merge(more)
        return total

    def blocks(places):
        for start in (place * BLOCK for place in places):
            (tally := strides.Excerpts(setting)).add(Block(values[start : start + BLOCK], setting, start))
            yield tally

    late = merged(blocks(range(6, 8)))
    assert late.stride == 1024
    assert (merged(iter([merged(blocks(range(6))), late])).windows(1) == merged(blocks(range(8))).windows(1)).all()
