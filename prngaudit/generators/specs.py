"""Generators written out by their parameters: `lcg:a=17,c=43,m=100` and `combined:a=3/5,m=7/11`."""

from prngaudit.core.errors import InputError, shortened, unknown
from prngaudit.core.numbers import parse_integer
from prngaudit.generators.parameters import CombinedParameters, LcgParameters

_LCG_EXAMPLE = "lcg:a=17,c=43,m=100"
_COMBINED_EXAMPLE = "combined:a=40014/40692,m=2147483563/2147483399"


def parse_lcg(body: str) -> LcgParameters:
    """What follows `lcg:`. The increment is 0 unless it is given."""
    given = _keys(body, ("a", "c", "m", "out"), _LCG_EXAMPLE)
    a, c, m = (parse_integer(given.get(key, "0"), key) for key in "acm")
    return LcgParameters(a, c, m, _bit_range(given["out"]) if "out" in given else None)


def parse_combined(body: str) -> CombinedParameters:
    """What follows `combined:`."""
    given = _keys(body, ("a", "m"), _COMBINED_EXAMPLE)
    multipliers, moduli = (tuple(parse_integer(part, key) for part in given[key].split("/")) for key in "am")
    return CombinedParameters(multipliers, moduli)


def _keys(body: str, valid: tuple[str, ...], example: str) -> dict[str, str]:
    given: dict[str, str] = {}
    for item in filter(str.strip, body.split(",")):
        key, equals, value = item.partition("=")
        key = key.strip().lower()
        if not equals:
            raise InputError(f"{shortened(item)!r} is not key=value: write it as in {example}")
        if key not in valid:
            raise unknown("key", key, valid)
        if key in given:
            raise InputError(f"the key {key} is given twice")
        given[key] = value
    if missing := [key for key in "am" if key not in given]:
        raise InputError(f"{' and '.join(missing)} must be given, as in {example}")
    return given


def _bit_range(text: str) -> tuple[int, int]:
    ends = text.split("..")
    if len(ends) != 2:
        raise InputError(f"out needs the highest and lowest bit, as in out=30..16: {shortened(text)!r}")
    low, high = sorted(parse_integer(end, "out", 0) for end in ends)
    return high, low
