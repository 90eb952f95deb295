"""What every generator must do."""

import numpy as np
import pytest

from prngaudit.generators.catalogue import build, entries, parse_generator
from prngaudit.generators.seeding import seed_for

SPECS = (
    "lcg:a=5^27,c=1,m=2^128",
    "lcg:a=3^40,c=1,m=10^30",
    "combined:a=157/146/142,m=32363/31727/31657",
    "mrg:a=271828183/-314159269,m=2^31-1",
    "mwc:a=0/0/18441034436880161529,b=2^64",
    "lagged:lags=10/24,op=swb,m=2^24",
    "lagged:lags=5/17,op=mul,m=2^64,out=63..32",
    "xorshift128plus:out=v8",
    "xorshift128plus:out=v8-sum",
)
pytestmark = pytest.mark.parametrize("entry", [*entries(), *map(parse_generator, SPECS)], ids=lambda entry: entry.name)


def test_values_are_words_that_fill_the_range(entry):
    source = build(entry)
    values, span = source.read(5000), source.reading.span
    assert values.dtype == np.uint64
    assert len(values) == 5000
    assert int(values.min()) < span // 100
    assert span * 0.99 < int(values.max()) < span


def test_block_sizes_do_not_matter_and_blocks_are_the_callers(entry):
    source, pieces = build(entry, 7), []
    for count in (0, 1, 2, 63, 64, 65, 700):
        block = source.read(count)
        pieces += block.tolist()
        block[:] = 0
    assert pieces == build(entry, 7).read(len(pieces)).tolist()


def test_skipping_is_reading(entry):
    expected, source, place = build(entry).read(2000), build(entry), 0
    for count in (0, 1, 2, 3, 4, 5, 6, 7, 1001):
        source.skip(count)
        assert source.read(2).tolist() == expected[place + count : place + count + 2].tolist()
        place += count + 2
    if source.can_jump and entry.name not in SPECS[:2]:  # those two are slow to read, and jump as any LCG does
        jumped = build(entry)
        jumped.skip(2**20 + 3)
        assert jumped.read(1)[0] == build(entry).read(2**20 + 4)[-1]
        once, twice = build(entry), build(entry)
        once.skip(2**50 + 5)
        twice.skip(2**49 + 2)
        twice.skip(2**49 + 3)
        assert (once.read(5) == twice.read(5)).all()


def test_the_seed_matters_and_defaults_to_one(entry):
    default, one, three = (build(entry, seed).read(20).tolist() for seed in (None, 1, 3))
    assert default == one != three


def test_the_state_as_a_seed_continues_the_stream(entry):
    if entry.seeding in ("numpy", "pcg32"):
        pytest.skip("its seed is not a state")
    source = build(entry, 7)
    source.read(1001)
    resumed = build(entry, seed_for(entry.seeding, source.state))
    assert (resumed.read(700) == source.read(700)).all()


def test_a_walk_leaves_the_stream_alone(entry):
    source = build(entry)
    source.read(10)
    cycle = source.walk_state(1000)
    assert cycle is None or (cycle.length, cycle.steps) == (None, 1000)
    assert (source.read(10) == build(entry).read(20)[10:]).all()
