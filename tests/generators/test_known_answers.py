"""Outputs of the real libraries. Each row of the data file names its source."""

import json
import random
from pathlib import Path

import numpy as np
import pytest

from prngaudit.generators.catalogue import build, parse_generator
from prngaudit.generators.seeding import expand

ROWS = [json.loads(line) for line in (Path(__file__).parents[2] / "data/known_answers.jsonl").read_text().splitlines()]
FORMS = {
    "unsigned": lambda value, span: value,
    "int32": lambda value, span: value - 2**32 * (value >= 2**31),
    "top 31 bits": lambda value, span: value >> 17,
    "top 52 bits as a float": lambda value, span: (value >> 12) / 2**52,
    "top 53 bits as a float": lambda value, span: (value >> 11) / 2**53,
    # Visual Basic prints float32.
    "float": lambda value, span: pytest.approx(value / span, abs=1e-7 if span == 2**24 else 1e-15),
}


@pytest.mark.parametrize("row", ROWS, ids=lambda row: f"{row['generator']}-{row['seed']}"[:50])
def test_gives_the_librarys_values(row):
    seed = tuple(row["seed"]) if isinstance(row["seed"], list) else row["seed"]
    source = build(parse_generator(row["generator"]), seed)
    values = source.read(10_000).tolist()
    expected = dict(enumerate(row["first"])) | ({9999: row["output_10000"]} if "output_10000" in row else {})
    for place, value in expected.items():
        assert FORMS[row["form"]](values[place] + source.reading.low, source.reading.span) == value


@pytest.mark.parametrize("name", ["PCG64", "SFC64", "Philox"])
@pytest.mark.parametrize("seed", [0, 42, 2**70, (1, 2, 3)])
def test_numpy_generators_are_seeded_as_numpy_seeds_them(name, seed):
    assert (build(parse_generator(name), seed).read(9) == getattr(np.random, name)(seed).random_raw(9)).all()


def test_a_jump_lands_where_javas_does():
    # jdk.random.Xoshiro256PlusPlus(1, 2, 3, 4) after jump(), which takes 2^128 steps; OpenJDK 17.0.15.
    source = build(parse_generator("xoshiro256plusplus"), (1, 2, 3, 4))
    source.skip(2**128)
    assert source.read(2).tolist() == [17043750140134683703, 2364973248208838314]


def test_the_twister_takes_pythons_state():
    rng = random.Random(3)
    rng.random()
    source = build(parse_generator("mt19937"), rng.getstate()[1])
    assert source.read(700).tolist() == [rng.getrandbits(32) for _ in range(700)]


def test_expansion_is_splitmix64():
    # new java.util.SplittableRandom(0).nextLong(), twice, read as unsigned.
    assert expand(0, [2**64 + 1] * 2).state == (1 + 0xE220A8397B1DCDAF, 1 + 0x6E789E6AA1B965F4)


@pytest.mark.parametrize(
    ("spec", "seed", "expected"),
    [  # Worked by hand.
        ("lcg:a=17,c=43,m=100", 27, [2, 77, 52]),
        ("lcg:a=3,c=0,m=5", 1, [3, 4, 2, 1]),
        ("lcg:a=2,c=2,m=10", 2, [6, 4, 0, 2]),
        ("lcg:a=16807,m=2^31-1", 0, [0, 0]),
        ("lehmer35", 1, [5**5, 5**10, 5**15]),
        ("mmix", 0, [1442695040888963407]),
        ("turbo-pascal", 0, [1, 134775814]),
    ],
)
def test_textbook_examples(spec, seed, expected):
    assert build(parse_generator(spec), seed).read(len(expected)).tolist() == expected
