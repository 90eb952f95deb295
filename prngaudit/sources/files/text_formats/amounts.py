"""Numbers with a currency sign or a unit, whose thousands marks would otherwise part them into columns."""

import re
from collections import Counter
from collections.abc import Sequence
from functools import partial

from prngaudit.sources.files.text.decoding import segments
from prngaudit.sources.files.text.text import Text

_SIGN = r"(?:(?:\b[A-Z]{1,2})?\$|[\xa3\xa5\u20a0-\u20bf])"
_NUMBER = r"-?\d(?:[\d.,]*\d)?(?!\w)"
_MONEY = re.compile(
    rf"(?P<debt>\()?(?P<minus>-?){_SIGN}[ \xa0]?(?P<after>{_NUMBER})(?(debt)\))"
    rf"|(?<![\w.,])(?P<before>{_NUMBER})[ \xa0\u202f]?{_SIGN}(?!\d)"
)
_GROUPED = re.compile(r"-?[1-9]\d{0,2}(?:,\d{3})+(?:\.\d+)?")
_DECIMAL_COMMA = re.compile(r"-?\d{1,3}(?:\.\d{3})*,\d\d")
_WITH_UNIT = re.compile(rf"\s*(?P<before>[^\W\d]+ ?)?(?P<number>{_GROUPED.pattern})(?P<after> ?[^\W\d]+)?\s*")
_SAMPLE_LINES = 500
_NEARLY_ALL = 0.9  # of the lines, or of the values that --dist gives


def money(text: Text) -> Text | None:
    """Decode `$51,234.56`, `($12.00)` for a debt, and `1.200,50 €`."""
    lines = text.content[:_SAMPLE_LINES]
    if not re.search(_SIGN, text.head.text) or 2 * sum(bool(_MONEY.search(line)) for line in lines) <= len(lines):
        return None
    numbers = [found["after"] or found["before"] for line in lines for found in _MONEY.finditer(line)]
    commas = [number for number in numbers if "," in number]
    if all(map(_DECIMAL_COMMA.fullmatch, commas)) and "." in "".join(commas):
        marks = {ord("."): "", ord(","): "."}
    elif commas and all(map(_GROUPED.fullmatch, commas)) and not _has_columns(lines):
        marks = {ord(","): ""}
    else:
        marks = {}
    return text.decoded("money", map(partial(_MONEY.sub, partial(_amount, marks)), segments(text.pieces)))


def _amount(marks: dict[int, str], found: re.Match[str]) -> str:
    """Return an amount as a plain number. Commas that do not fit the file's habit stay, so that the row is refused."""
    number = found["after"] or found["before"]
    fits = "," not in number or (_DECIMAL_COMMA if ord(".") in marks else _GROUPED).fullmatch(number)
    sign = "-" if found["debt"] or found["minus"] else ""
    return sign + (number.translate(marks) if fits else number)


def _has_columns(lines: Sequence[str]) -> bool:
    """Whether the first line is a header with commas. Under `price,count`, $5,100 is two cells."""
    return "," in lines[0] and not re.search(r",\d|, ", lines[0])


def with_unit(text: Text) -> Text | None:
    """`USD 51,034.56` or `51,034 kg`, alone on each line.

    No second cell would be padded as 034 is. Where --dist gives thousands, that settles it, even with no unit.
    """
    lines, expected = text.content[:_SAMPLE_LINES], text.options.expected
    found = [match for match in map(_WITH_UNIT.fullmatch, lines) if match]
    if not found or text.options.column is not None or _has_columns(lines):
        return None
    unit = Counter((match["before"] or "", match["after"] or "") for match in found).most_common(1)[0][0]
    is_padded = any(unit) and any(",0" in match["number"] for match in found)
    before, after = map(re.escape, unit)
    line = re.compile(rf"^[ \t]*{before}({_GROUPED.pattern}|-?\d+(?:\.\d+)?){after}[ \t]*$", re.M)
    is_likely = is_padded or (expected and expected.probability(-999, 999) < _NEARLY_ALL)
    if not is_likely or sum(bool(line.match(one)) for one in lines) < _NEARLY_ALL * len(lines) - 1:
        return None
    plain = partial(line.sub, lambda match: match[1].replace(",", ""))
    name = f"amounts in {''.join(unit).strip()}" if any(unit) else "thousands marks"
    return text.decoded(name, map(plain, segments(text.pieces)))
