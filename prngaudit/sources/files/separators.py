"""What separates the values of a line."""

import re
from collections.abc import Sequence

from prngaudit.sources.files.layout import LIST_MARKS, R_LABELS, SPACES, WHOLE_LINE, Layout
from prngaudit.sources.files.numerals import GROUP_SPACES, Numerals, marks_thousands

_NAMES = {",": "CSV", ";": "CSV with semicolons", "\t": "TSV", "|": "table with bars"}
_QUOTED = re.compile(r'"[^"]*"')
_LIST_START = re.compile(r"\s*(?:\w+\s*(?:=|<-)\s*)?(?:[\w.]*\(|[\[{])[\s\[({]*(?:[-+.\d'\"]|np\.|nan|$)")
_COMMA_NUMBER = re.compile(r"[-+]?\d+(?:,\d+)?(?:e[-+]?\d+)?", re.I)
_FRACTION = re.compile(r"-?0(?:,\d+)?|1(?:,0+)?|\d(?:,\d+)?e[-+]?\d+", re.I)


def delimited(separator: str) -> Layout:
    return Layout(format=_NAMES.get(separator, "CSV"), separator=separator)


def infer_separator(body: Sequence[str], top: Sequence[str]) -> Layout:
    """From lines of values, and the first lines of the text, which may hold a header."""
    if 2 * sum(bool(re.match(r"\s*\[\d+,?\]\s+\S", line)) for line in body) > len(body):
        return Layout(format="R console output", ornaments=R_LABELS)
    opener = next((line for line in top if _LIST_START.match(line)), None)
    if opener is not None and not re.search(r"[g-z]{4}", LIST_MARKS.sub("", opener) + LIST_MARKS.sub("", body[-1])):
        return Layout(format="list in brackets", ornaments=LIST_MARKS)
    bare = [_QUOTED.sub("q", line) for line in body]
    for separator in ";\t|":
        if 2 * sum(separator in line for line in bare) >= len(bare):
            return delimited(separator)
    stripped = [line.strip() for line in bare]
    words = [word for line in stripped for word in re.split(" +", line)]
    if 5 * sum("," in line for line in bare) > len(bare) and not _commas_are_in_numbers(words, stripped, top):
        return delimited(",")
    if marks_thousands(stripped, " ") and _has_padded_group(stripped, " "):
        return Layout(separator=WHOLE_LINE)
    mark = next((mark for mark in GROUP_SPACES if marks_thousands(words, mark)), "")
    return Layout(separator=SPACES, numerals=Numerals(thousands=mark))


def _commas_are_in_numbers(words: Sequence[str], lines: Sequence[str], top: Sequence[str]) -> bool:
    most = 0.9 * len(words)
    plain = sum(bool(_COMMA_NUMBER.fullmatch(word)) for word in words) >= most
    if len(words) > 1.5 * len(lines):
        return plain or marks_thousands(words, ",")
    fractions = sum(bool(_FRACTION.fullmatch(word)) for word in words) >= most
    if plain and fractions and any(re.search(r"0,(?:[2-9]|\d\d)", word) for word in words):
        return True
    header = next((line for line in reversed(top) if re.search(r"[^\W\deE]", line)), "")
    if "," in header and ", " not in header:
        return False
    if marks_thousands(words, ","):
        return _has_padded_group(words, ",")
    return plain and (_has_padded_group(words, ",") or any(word.startswith("-0,") for word in words))


def _has_padded_group(numbers: Sequence[str], mark: str) -> bool:
    """12,045 is one number: a second column would have 45, unless the first were padded too."""
    if any(re.match(r"0\d", number) for number in numbers):
        return False
    leads = [number.partition(mark)[0] for number in numbers]
    is_index = len(leads) > 2 and all(map(str.isdigit, leads)) and len(set(leads)) == len(leads)
    is_index = is_index and leads == sorted(leads, key=lambda lead: (len(lead), lead))
    return not is_index and any(re.search(rf"{mark}0\d", number) for number in numbers)
