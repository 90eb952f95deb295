import contextlib

import pytest
from hypothesis import given
from hypothesis import strategies as st

from prngaudit import InputError
from prngaudit.core.numbers import format_power, parse_integer, parse_range, parse_real, parse_seed, parse_size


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


@pytest.mark.parametrize(
    ("text", "value"),
    [("0.25", 0.25), ("1e-3", 0.001), ("2^-1", 0.5), ("10**-2", 0.01), ("-2^-2", -0.25), ("4^0.5", 2), ("2^4-0x1", 15)],
)
def test_real_numbers_as_people_write_them(text, value):
    assert parse_real(text, "x") == value


@pytest.mark.parametrize("bad", ["", "nan", "inf", "2^", "2^2^2", "0^-1", "9^999", "1/0", True, None, 10**400])
def test_what_is_no_finite_number_is_refused(bad):
    with pytest.raises(InputError, match="x must be a finite number"):
        parse_real(bad, "x")


def test_the_bounds_of_a_real_number_are_included():
    assert (parse_real("1", "x", 0, 1), parse_real("-inf", "x", infinite=True)) == (1, float("-inf"))
    with pytest.raises(InputError, match="from 0 to 1"):
        parse_real(1.01, "x", 0, 1)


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
