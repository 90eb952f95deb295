import pytest
from hypothesis import given
from hypothesis import strategies as st

import prngaudit
from prngaudit.generators.catalogue import build, parse_generator
from prngaudit.lcg_theory.streams import closest_approach


def ids(report):
    return {finding.id for finding in report.findings}


def value_at(spec, position):
    source = build(parse_generator(spec))
    source.skip(position)
    return int(source.read(1)[0])


@given(st.integers(1, 5000), st.integers(2, 200), st.integers(1, 3000))
def test_the_closest_approach_is_that_of_brute_force(stride, count, cycle):
    stream, lag = closest_approach(stride, count, cycle)
    assert 0 < stream < count and (stream * stride - lag) % cycle == 0
    assert abs(lag) == min(min(j * stride % cycle, -j * stride % cycle) for j in range(1, count))


@pytest.mark.parametrize(
    ("spec", "stride", "count"),
    [
        ("minstd", 343_000, 100),
        ("minstd", (2**31 - 2) // 62, 62),  # stream 31 mirrors stream 0
        ("mmix", 2**54, 1024),
        ("mmix", 2**53 + 1, 1024),
        ("mmix", 2**54 - 1001, 1024),  # only far streams are related
        ("drand48", 2**20, 8),
        ("mrg:a=271828183/-314159269,m=2^31-1", 2**31, 4),  # each stream is a multiple of the last
    ],
)
def test_the_relation_that_is_reported_holds_in_the_streams(spec, stride, count):
    report = prngaudit.lcg(spec, stride=stride, streams=count)
    assert ids(report) == {"stream-spectral"}
    worst, span = report.streams.worst, parse_generator(spec).span
    terms = list(zip(worst.places, worst.figures.vector, strict=True))
    sums = {
        sum(h * value_at(spec, place.stream * stride + place.position + n) for place, h in terms) % span
        for n in range(9)
    }
    assert len(sums) == 1


def test_streams_overlap_just_when_they_do_not_fit():
    assert "overlap" not in ids(prngaudit.lcg("minstd", stride=2_147_483, streams=1000))
    assert "overlap" in ids(prngaudit.lcg("borland", stride=2**30 + 1, streams=2))  # its values repeat after 2^31
    overlap = prngaudit.lcg("minstd", stride=3_000_001, streams=1000).streams.overlap
    assert value_at("minstd", overlap.stream * 3_000_001 + 10**6) == value_at("minstd", overlap.lag + 10**6)


@pytest.mark.parametrize(
    ("spec", "count"), [("mmix", 1024), ("minstd", 3), ("java", 100), ("lecuyer88", 10**6), ("mrg32k3a", 64)]
)
def test_a_chosen_stride_is_long_and_passes(spec, count):
    report = prngaudit.lcg(spec, streams=count)
    assert report.period // (2 * count) <= report.streams.stride <= report.period // count
    assert prngaudit.lcg(spec, streams=count, stride=report.streams.stride).verdict == "pass"


def test_the_stride_is_not_blamed_for_the_generator():
    assert ids(prngaudit.lcg("randu", streams=16)) == ids(prngaudit.lcg("randu"))


@pytest.mark.parametrize(
    ("spec", "step", "expected"),  # the merits of Steele and Vigna's CPRNG agree with these
    [
        ("drand48", 1024, [87204160000, 28627246, 320, 40, 12, 12, 8]),
        ("glibc-type0", 25, [16746280, 1334682, 24060, 4942, 860, 296, 160]),
    ],
)
def test_leapfrog(spec, step, expected):
    report = prngaudit.lcg(spec, leapfrog=step)
    assert [row.nu2 for row in report.spectral] == expected
    assert "short-period" not in ids(report)


@pytest.mark.parametrize("spec", ["lcg:a=33,m=251", "lcg:a=141,c=3,m=256", "mrg:a=1/-3,m=7", "mwc:a=6,b=10"])
def test_the_period_of_a_leapfrog_is_that_of_its_values(spec):
    values = build(parse_generator(spec)).read(12_000).tolist()
    for step in (3, 10, prngaudit.lcg(spec).period):
        kept = values[step - 1 :: step]
        report = prngaudit.lcg(spec, leapfrog=step)
        assert report.period == next(lag for lag in range(1, 300) if kept[lag:] == kept[:-lag])
    assert report.verdict == "fail"


def test_chosen_places():  # L'Ecuyer and Couture 1997, table 2, as LatMRG reproduces it
    report = prngaudit.lcg("minstd0", indices=[j * 131072 + i for j in range(4) for i in range(3)])
    assert [row.nu2 for row in report.spectral][1:] == [408197, 43222, 1596, 513, 472, 176, 50, 50, 47, 44]
    assert ids(prngaudit.lcg("mmix", indices=[*range(6), 2**63])) == {"spectral-7"}
