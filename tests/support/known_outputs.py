"""The outputs of known generators, in the forms that `identify` is to name.

The tests run a few, and a benchmark runs many.
"""

import random
from collections.abc import Callable

import numpy as np

import prngaudit
from prngaudit.generators.catalogue import build, entries, parse_generator

Case = Callable[[random.Random, int], list]
AHEAD = 3
PRIMITIVE_LAGS = [(1, 7), (5, 17), (3, 31), (13, 33), (24, 55)]
CATALOGUE_LCGS = [entry.name for entry in entries() if entry.code == "congruential:Lcg"]


def outputs(spec: str, rng: random.Random, count: int) -> list[int]:
    source = build(parse_generator(spec), rng.randrange(1, 2**24, 2))
    source.skip(rng.randrange(2000))
    return [value + source.reading.low for value in source.read(count).tolist()]


def named(*specs: str, convert: Callable = int) -> Case:
    return lambda rng, count: list(map(convert, outputs(rng.choice(specs), rng, count)))


def printed(case: Case, decimals: int = 6) -> Case:
    return lambda rng, count: [round(value, decimals) for value in case(rng, count)]


def lcg_states(rng: random.Random, m: int, c: int, count: int) -> list[int]:
    a, x = rng.randrange(5, m, 8) if m.bit_count() == 1 else rng.randrange(2, m), rng.randrange(1, m, 2)
    return [x := (a * x + c) % m for _ in range(count)]


def whole_lcg(rng: random.Random, count: int) -> list[int]:
    m = rng.randrange(2**20, 2 ** rng.randrange(21, 65))
    return lcg_states(rng, m, rng.choice([0, rng.randrange(m)]), count)


def float_lcg(rng: random.Random, count: int) -> list[float]:
    m = rng.randrange(2**20, 2 ** rng.randrange(21, 49))
    return [x / m for x in lcg_states(rng, m, rng.choice([0, rng.randrange(m)]), count)]


def printed_lcg(rng: random.Random, count: int) -> list[float]:
    m = rng.choice([2**31 - 1, 2**31, 2**32])
    return [round(x / m, 6) for x in lcg_states(rng, m, rng.choice([0, rng.randrange(1, 100, 2)]), count)]


def top_bits(part: int, small_increment: bool = True) -> Case:
    def case(rng: random.Random, count: int) -> list[int]:
        bits = rng.choice([32, 48, 64][part > 2 :])
        c = rng.choice([0, rng.randrange(1, 100, 2)]) if small_increment else rng.randrange(1, 2**bits, 2)
        return [x >> bits - bits // part for x in lcg_states(rng, 2**bits, c, count)]

    return case


def lagged(*tails: str) -> Case:
    def case(rng: random.Random, count: int) -> list[int]:
        short, long = rng.choice(PRIMITIVE_LAGS)
        return outputs(f"lagged:lags={short}/{long},{rng.choice(tails)}", rng, count)

    return case


def python_doubles(rng: random.Random, count: int) -> list[float]:
    own = random.Random(rng.getrandbits(64))
    return [own.random() for _ in range(rng.randrange(1000) + count)][-count:]


def java_doubles(rng: random.Random, count: int) -> list[float]:
    x = outputs("java", rng, 2 * count)
    return [((first >> 6 << 27) + (second >> 5)) / 2**53 for first, second in zip(x[::2], x[1::2], strict=True)]


math_random = named("xorshift128plus:out=v8", convert=lambda x: (x >> 12) / 2**52)
CASES: dict[str, Case] = {
    "Unknown LCG, m from 2^20 to 2^64: whole values": whole_lcg,
    "Unknown LCG, m to 2^48: doubles": float_lcg,
    "Unknown LCG, m near 2^32, c under 100: 6 decimals": printed_lcg,
    "Unknown LCG, m = 2^32 to 2^64, c under 100: top half": top_bits(2),
    "Unknown LCG, m = 2^32 to 2^64, any c: top half": top_bits(2, small_increment=False),
    "Unknown LCG, m = 2^48 or 2^64, c under 100: top quarter": top_bits(4),
    "Unknown lagged, lags to 55: whole values": lagged(
        *("op=add,m=2^32", "op=sub,m=10^9", "op=xor,m=2^32", "op=mul,m=2^64", "op=swb,m=2^24", "op=awc,m=2^32")
    ),
    "Unknown lagged, lags to 55: top 24 of 32 bits": lagged("op=add,m=2^32,out=31..8", "op=sub,m=2^32,out=31..8"),
    "Any LCG of the catalogue": named(*CATALOGUE_LCGS),
    "`java`: `nextDouble`": java_doubles,
    "`msvc`: over `RAND_MAX`, 6 decimals": printed(named("msvc", convert=lambda x: x / 32767)),
    "`lecuyer88`": named("lecuyer88"),
    "`mrg32k3a`": named("mrg32k3a"),
    "`glibc`": named("glibc"),
    "`glibc`: over `RAND_MAX`, 6 decimals": printed(named("glibc", convert=lambda x: x / (2**31 - 1))),
    "`dotnet`": named("dotnet"),
    "`mt19937`": named("mt19937"),
    "`mt19937`: Python's and numpy's doubles": python_doubles,
    "`mt19937`: those doubles, 6 decimals": printed(python_doubles),
    "`mt19937-64`": named("mt19937-64"),
    "`xorshift32`": named("xorshift32"),
    "`xorshift128plus`, `xoroshiro128plus`": named("xorshift128plus", "xoroshiro128plus"),
    "`xorshift128plus`: V8's `Math.random`, before 14.4": math_random,
    "`xorshift128plus`: V8's `Math.random`, from 14.4": named(
        "xorshift128plus:out=v8-sum", convert=lambda x: (x >> 11) / 2**53
    ),
    "`xorshift128plus`, `xoroshiro128plus`: doubles": named(
        "xorshift128plus", "xoroshiro128plus", convert=lambda x: (x >> 11) / 2**53
    ),
    "`xoshiro128starstar`, `xoshiro256starstar`": named("xoshiro128starstar", "xoshiro256starstar"),
    "`xoshiro256starstar`: doubles": named("xoshiro256starstar", convert=lambda x: (x >> 11) / 2**53),
    "`splitmix64`, `mulberry32`": named("splitmix64", "mulberry32"),
}


def predicts(case: Case, seed: int, count: int) -> bool:
    values = case(random.Random(seed), count + AHEAD)
    predicted = prngaudit.identify(values[:count], predict=AHEAD).next or ()
    return list(map(type(values[0]), predicted)) == values[count:]


def sound_sample(seed: int) -> np.ndarray:
    """From 5 to 5,000 values of numpy's SFC64, as whole numbers of any range, doubles or printed floats."""
    rng = np.random.Generator(np.random.SFC64(seed))
    count = round(5 * 1000 ** rng.random())
    kinds = [
        lambda: rng.integers(2 ** int(rng.choice([1, 8, 15, 16, 24, 31, 32, 48, 64])), size=count, dtype=np.uint64),
        lambda: rng.integers(1, int(10 ** rng.uniform(0.5, 12)), size=count),
        lambda: rng.integers(-(2**31), 2**31, size=count),
        lambda: rng.geometric(rng.uniform(0.01, 0.9), size=count),
        lambda: rng.random(count),
        lambda: rng.random(count, np.float32),
        lambda: rng.random(count).round(rng.integers(2, 13)),
    ]
    return kinds[seed % len(kinds)]()
