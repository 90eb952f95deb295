import contextlib

import pytest
from hypothesis import given
from hypothesis import strategies as st

from prngaudit import InputError
from prngaudit.core.numbers import format_power, parse_integer, parse_range, parse_seed, parse_size


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("2^31-1", 2**31 - 1),
        ("2**32", 2**32),
        ("0x343FD", 214013),
        ("0x1e-1", 29),
        ("1_000", 1000),
        ("1e6", 10**6),
        ("2.5e30", 25 * 10**29),
        ("3*2^10 + 1", 3073),
        ("-2^31", -(2**31)),
        ("007", 7),
    ],
)
def test_numbers_as_people_write_them(text, value):
    assert parse_integer(text, "x") == value


@pytest.mark.parametrize("bad", ["", "1.5", "1 2", "2^", "*2", "2^-1", "9^9^9", "9^99999999", "1e9999", "abs(1)", True])
def test_anything_else_is_refused(bad):
    with pytest.raises(InputError, match="x "):
        parse_integer(bad, "x")


@given(st.text("0123456789^*+-_.exb ", max_size=20))
def test_no_text_raises_anything_else(text):
    with contextlib.suppress(InputError):
        assert isinstance(parse_integer(text, "x"), int)


@given(st.integers(0, 200), st.integers(-2000, 2000))
def test_powers_parse_back(exponent, rest):
    assert parse_integer(format_power(2**exponent + rest), "x") == 2**exponent + rest


def test_sizes_ranges_and_seeds():
    assert [parse_size(text, "x") for text in ("1MiB", "1M", "1.5GB", "2^20", "64 b")] == [
        2**20,
        2**20,
        1_500_000_000,
        2**20,
        64,
    ]
    assert parse_range("-5..2^31-2") == (-5, 2**31 - 2)
    assert (parse_seed("1/2/0x10"), parse_seed("7")) == ((1, 2, 16), 7)
    with pytest.raises(InputError, match="lowest first"):
        parse_range("6..1")
