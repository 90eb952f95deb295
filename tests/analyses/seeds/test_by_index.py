"""Each fault is planted in how a sound generator is keyed, so the keys that collide follow from the formula."""

import sys

import numpy as np
import pytest

import prngaudit
from prngaudit import SourceError
from prngaudit.sources.opening import open_feed
from prngaudit.sources.options import SourceOptions

SMALL = {"n": 2048, "battery": "textbook", "timeout": 0, "bits": 64, "seed_bits": 20}


def keyed(mix):
    return lambda seed, index, n: np.random.SFC64(mix(seed, index)).random_raw(n)


@pytest.mark.parametrize(
    ("mix", "streams", "keys"),
    [
        (lambda seed, index: seed + index, 2, "(seed 0, index 1) and (seed 1, index 0)"),
        (lambda seed, index: seed ^ index, None, "(seed 0, index 0), (seed 1, index 1)"),
        (lambda seed, index: seed, None, "(seed 0, index 0), (seed 0, index 1)"),
        (lambda seed, index: 1000 * seed + index, None, "(seed 0, index 1000) and (seed 1, index 0)"),
        (lambda seed, index: 777 * seed + index, None, "(seed 1, index "),
        (lambda seed, index: seed + 100 * index, 4, "(seed 0, index 1) and (seed 100, index 0)"),
        (lambda seed, index: [seed, index % 2**16], 10**5, "(seed 0, index 0) and (seed 0, index 2^16)"),
    ],
)
def test_keys_that_give_one_stream_are_named(mix, streams, keys):
    report = prngaudit.seeds(keyed(mix), streams=streams, only="same-stream", **SMALL)
    (cause,) = report.causes
    assert keys in cause.message
    assert "spawn_key" in cause.advice


@pytest.mark.parametrize(("streams", "verdict"), [(8, "pass"), (9, "fail")])
def test_only_the_indices_that_are_used_count(streams, verdict):
    report = prngaudit.seeds(keyed(lambda seed, index: 8 * seed + index), streams=streams, **SMALL)
    assert (report.verdict, report.indices) == (verdict, streams)


def test_an_index_that_reaches_the_first_value_unmixed():
    def stream(seed, index, n):
        values = np.random.SFC64([seed, index]).random_raw(n)
        values[0] = (int(np.random.SFC64([seed, 0, 1]).random_raw()) + 12345 * index) % 2**64
        return values

    (finding,) = prngaudit.seeds(stream, only="first-values", **SMALL).findings
    assert "moves by 12,345" in finding.finding
    assert "index" in finding.finding


@pytest.mark.parametrize(
    "source",
    [
        lambda seed, index: np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(index,))),
        lambda seed, index: np.random.Generator(np.random.PCG64(seed).jumped(index)),
    ],
)
def test_numpys_own_recipes_pass(source):
    assert prngaudit.seeds(source, **SMALL).verdict == "pass"


def test_refused_indices_are_noted_unless_all_are():
    def mix(seed, index):
        return [seed, range(limit)[index]]

    limit = 4
    report = prngaudit.seeds(keyed(mix), only="same-stream", **SMALL)
    assert report.verdict == "pass"
    assert "(seed 0, index 4)" in report.notes[0]
    limit = 1
    with pytest.raises(SourceError, match="every index but 0"):
        prngaudit.seeds(keyed(mix), only="same-stream", **SMALL)


def test_a_program_takes_the_index():
    line = f"cmd:'{sys.executable}' -S -c 'print({{seed}}); print({{index}})'"
    with open_feed(line, SourceOptions(seed=5, index=7)) as feed:
        assert (feed.read(2).tolist(), feed.takes_index) == ([5, 7], True)
