"""What stands between the values of a line."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import chain, pairwise

from prngaudit.sources.files.text.numerals import GROUP_SPACES, marks_thousands
from prngaudit.sources.files.text.splitter import FILLER, LIST_MARKS, R_LABELS, WHOLE_LINE, LineSplitter, delimited
from prngaudit.sources.files.text.text import Text
from prngaudit.sources.options import SourceOptions

COMMA_NUMBER = re.compile(r"[-+]?\d+(?:,\d+)?(?:e[-+]?\d+|-)?", re.I)
_UNIT_FLOAT = re.compile(r"-?0(?:,\d+)?|1(?:,0+)?|\d(?:,\d+)?e[-+]?\d+", re.I)
_DECLARED = re.compile(r'"?sep=([^\w"])"?\W*', re.I)  # a first line that Excel reads
_NEARLY_ALL = 0.9  # of the words: the rest may be headings or mistyped
_SEVERAL_A_LINE = 1.5  # on average: nearer to two than to one
_QUOTED = re.compile(r'"[^"]*"')
_LIST_START = re.compile(
    r"\s*+(?:\w++\s*(?:=|<-)\s*+)?(?:[\w.]*+\(|[\[{])[\s\[({]*+(?:[-+.\d'\"]|np\.|nan|(?i:true|false|heads|tails)|[HT]\b|$)"
)


def with_declared_separator(text: Text) -> Text:
    """The text without a first line such as `sep=;`, which states --separator."""
    lines = text.head.lines
    if not lines or not (declared := _DECLARED.fullmatch(lines[0])):
        return text
    options = replace(text.options, separator=text.options.separator or declared[1])
    return text.decoded("", chain([next(text.pieces).replace(lines[0], FILLER, 1)], text.pieces), options=options)


def infer_separator(body: Sequence[str], top: Sequence[str], options: SourceOptions) -> LineSplitter:
    """Infer the splitter from lines of values, and from the first lines of the text, which may hold a header."""
    if options.separator or not body:
        return delimited(options.separator) if options.separator else LineSplitter()
    if 2 * sum(bool(re.match(r"\s*\[\d+,?\]\s+\S", line)) for line in body) > len(body):
        return LineSplitter(format="R console output", ornaments=R_LABELS)
    opener = next((line for line in top if _LIST_START.match(line)), None)
    if opener is not None and not re.search(r"[g-z]{4}", LIST_MARKS.sub("", opener) + LIST_MARKS.sub("", body[-1])):
        return LineSplitter(format="list in brackets", ornaments=LIST_MARKS)
    bare = [_QUOTED.sub("q", line) for line in body]
    for separator in ";\t|":
        if 2 * sum(separator in line for line in bare) >= len(bare):
            return delimited(separator)
    stripped = [line.strip() for line in bare]
    words = [word for line in stripped for word in re.split(" +", line)]
    if 5 * sum("," in line for line in bare) > len(bare) and _commas_part_cells(words, stripped, top, options.decimal):
        return delimited(",")
    for separator in ";\t,":
        is_rare = 5 * sum(separator in line for line in bare) <= len(bare)
        if is_rare and 2 * sum(" " in line for line in stripped) < len(bare) and _has_figures_beside(top, separator):
            return delimited(separator)
    if marks_thousands(stripped, " ") and _has_padded_group(stripped, " "):
        return LineSplitter(separator=WHOLE_LINE)
    return LineSplitter(keeps_groups=any(marks_thousands(words, mark) for mark in GROUP_SPACES))


def _commas_part_cells(words: Sequence[str], lines: Sequence[str], top: Sequence[str], point: str | None) -> bool:
    """Whether the commas are separators. `words` and `lines` have a letter in place of each quoted cell."""
    if point == ",":  # then a number with decimals is quoted if commas part cells too
        return any(re.search(r"q,|,q", line) for line in lines)
    if point == "." and not any(re.search(r"\d,\d{3}\b", word) for word in words):
        return True
    return not _commas_are_in_numbers(words, lines, top)


def _commas_are_in_numbers(words: Sequence[str], lines: Sequence[str], top: Sequence[str]) -> bool:
    most = _NEARLY_ALL * len(words)
    percent = sum(word.endswith("%") for word in words) >= most
    words = [word.removesuffix("%") for word in words]
    plain = sum(bool(COMMA_NUMBER.fullmatch(word)) for word in words) >= most
    if len(words) > _SEVERAL_A_LINE * len(lines):
        return plain or marks_thousands(words, ",")
    if plain and are_unit_floats(words):
        return True
    header = next((line for line in reversed(top) if re.search(r"[^\W\deE]", line)), "")
    if "," in header and ", " not in header:
        return False
    if marks_thousands(words, ","):
        return _has_padded_group(words, ",")
    if plain and percent:
        return not _counts_up(words, ",")
    return plain and (_has_padded_group(words, ",") or any(word.startswith("-0,") for word in words))


def _has_padded_group(numbers: Sequence[str], mark: str) -> bool:
    """Whether a zero follows the mark somewhere.

    12,045 is one number: a second column would have 45, unless the first were padded too.
    """
    if any(re.match(r"0\d", number) for number in numbers):
        return False
    return not _counts_up(numbers, mark) and any(re.search(rf"{mark}0\d", number) for number in numbers)


def are_unit_floats(words: Sequence[str]) -> bool:
    """Whether these are numbers from 0 to 1 with decimal commas, and not pairs of bits."""
    most_are = sum(bool(_UNIT_FLOAT.fullmatch(word)) for word in words) >= _NEARLY_ALL * len(words)
    return most_are and any(re.search(r"0,(?:[2-9]|\d\d)", word) for word in words)


def _counts_up(numbers: Sequence[str], mark: str) -> bool:
    """Whether what stands before the mark is a row number."""
    leads = [number.partition(mark)[0] for number in numbers]
    is_index = len(leads) > 2 and all(map(str.isdigit, leads)) and len(set(leads)) == len(leads)
    return is_index and leads == sorted(leads, key=lambda lead: (len(lead), lead))


def _has_figures_beside(top: Sequence[str], separator: str) -> bool:
    """Whether this is one column of a spreadsheet, whose first rows alone go on: `0.31,,Mean,0.49`."""
    mark = re.escape(separator)
    top = [re.sub('[" ]', "", line) for line in top]
    labelled = rf"^-?\d[\d.]*+(?:,\d++)?{mark}++[^\W\d][^{mark}]*+{mark}"
    gap = rf"\w{mark}{mark}++\w"
    header = rf"[^\W\d][^{mark}]*+{mark}[^\W\d]"
    # Under `U,Mean`, two cells that are not the one number 1,234.5
    pair = rf"(?!\d{{1,3}},\d{{3}}\b)-?\d[\d.]*+{mark}\d"
    is_named = any(re.match(header, above) and re.match(pair, line) for above, line in pairwise(top))
    return is_named or any(re.search(f"{labelled}|{gap}", line) for line in top)
