"""Marks that have two meanings: the line feed in a quoted cell, the comma in a number, the space before %.

Also those that are no part of a value: the end of a sentence, and the keys of a dict.
"""

import re
from collections.abc import Iterator

from prngaudit.core.errors import InputError, shortened
from prngaudit.sources.files.table.columns import ColumnProfile, are_unlike, value_columns
from prngaudit.sources.files.text.decoding import segments
from prngaudit.sources.files.text.numerals import GROUP_SPACES
from prngaudit.sources.files.text.separator import COMMA_NUMBER, are_unit_floats
from prngaudit.sources.files.text.splitter import FILLER, LineSplitter
from prngaudit.sources.files.text.text import Text

_INSIDE = r'(?:[^"]++|"")*+'
_CELL = rf'(?: *+"{_INSIDE}" *+|[^",;\t\n]*+)'
_OPEN_ROW = re.compile(rf'(?:{_CELL}[,;\t])*+ *+"{_INSIDE}')
_WHOLE_ROW = re.compile(rf"(?:{_CELL}[,;\t])*+{_CELL}")
_ALL_BUT_QUOTES = bytes(set(range(256)) - set(b'"\n'))
_LONGEST_CELL = 100  # lines
_SPACE_BEFORE_PERCENT = re.compile(rf"(?<=\d)[ {GROUP_SPACES}]%(?![ \t]*[^\W\d])")
_LIST_COMMA = re.compile(r",(?=\s|$)")
_THOUSANDS = re.compile(r"-?[1-9]\d{0,2}(?:,\d{3})+")
_PADDED = re.compile(r",0\d|^-0,")  # as no second integer is written
_ZEROS_BETWEEN = re.compile(r"0,\d+(?:,0,\d+)+")
_SENTENCE_END = re.compile(r"(?<=\d)!+[ \t]*$", re.M)
_KEY = re.compile(r"""(?:^|[{,])\s*+(?:np\.\w++\()?['"]?(\d++)['"]?\)?\s*+(?::|=>?)""", re.M)
_BETWEEN_TUPLES = re.compile(r"[])]\s*,\s*[(\[]")
_SAMPLE_LINES = 500
_SEVERAL_A_LINE = 1.5  # on average: nearer to two than to one
_MOSTLY = 0.6  # of the words


def quoted_line_breaks(text: Text) -> Text | None:
    """Join the lines of quoted cells, wherever there may be cells: the first such break may come at any row."""
    if not any(mark in text.head.text for mark in ',;\t"'):
        return None
    return text.decoded("", whole_rows(text.pieces))


def whole_rows(pieces: Iterator[str]) -> Iterator[str]:
    """A row that goes on over several lines is put on its first, and the others are left blank."""
    held: list[str] = []
    for segment in segments(pieces):
        if not held and ('"' not in segment or _is_balanced(segment)):
            yield segment
            continue
        *lines, last = segment.split("\n")
        done: list[str] = []
        lines = [f"{line}\n" for line in lines]
        if last:
            lines.append(last)
        for line in lines:
            held.append(line)
            row = "".join(held).removesuffix("\n")
            if len(held) < _LONGEST_CELL and line.endswith("\n") and _OPEN_ROW.fullmatch(row):
                continue
            # One cell of bare numbers is a column that was pasted into a single cell.
            if len(held) > 1 and _WHOLE_ROW.fullmatch(row) and re.search(r'[^-+.\d\seE"]', row):
                held = [row.replace("\n", " "), "\n" + f"{FILLER}\n" * (len(held) - 1)]
            done += held
            held = []
        yield "".join(done)
    yield "".join(held)


def _is_balanced(segment: str) -> bool:
    """Whether every line has an even number of quotes."""
    return b'"' not in segment.encode(errors="replace").translate(None, _ALL_BUT_QUOTES).replace(b'""', b"")


def spaced_percent(text: Text) -> Text | None:
    if 2 * sum(bool(_SPACE_BEFORE_PERCENT.search(line)) for line in text.content) <= len(text.content):
        return None
    return text.decoded("", (_SPACE_BEFORE_PERCENT.sub("%", piece) for piece in segments(text.pieces)))


def exclaimed(text: Text) -> Text | None:
    lines = text.content[:_SAMPLE_LINES]
    if 2 * sum(bool(_SENTENCE_END.search(line)) for line in lines) <= len(lines):
        return None
    return text.decoded("", (_SENTENCE_END.sub("", piece) for piece in segments(text.pieces)))


def refuse_printed_dict(text: Text) -> None:
    """Refuse a printed dict.

    Its values may be draws or counts. With one entry a line, or one small dict a line, it is a table.
    """
    if "{" not in text.head.text:
        return
    head = "\n".join(text.content)
    if not any(key[0].startswith("{") for key in _KEY.finditer(head)):
        return
    keys = _KEY.findall(head)
    are_many = 3 * len(keys) > len(re.findall(r"(?<![\w.])\d", head))  # over a third of the numbers
    share_lines = len(keys) > _SEVERAL_A_LINE * len(text.content)
    mostly_differ = 2 * len(set(keys)) > len(keys)
    if are_many and share_lines and mostly_differ:
        raise InputError(
            f"{text.stream.title} is a printed dict, whose keys would be read as values: "
            "if its values are the draws, print list(d.values()); if they are counts, print the draws themselves"
        )


def refuse_unlike_tuples(line: str, splitter: LineSplitter, title: str) -> None:
    """Refuse tuples that share a line and hold an index, as [(0, 0.3), (1, 0.8)]: they can only be read whole."""
    rows = [splitter.cells(part) for part in _BETWEEN_TUPLES.split(line)[:_SAMPLE_LINES]]
    columns = [ColumnProfile.of(rows, place) for place in range(len(rows[0]))] if len(rows) > 1 else []
    if len(value_columns(columns)) < len(columns) or are_unlike(columns, named=False):
        raise InputError(f"the tuples of {title} hold an index or unlike values: write one a line, or as CSV")


def decimal_comma_list(text: Text) -> Text | None:
    """Decode `0,44, 0,81` or `1,024, 12,500`, in which only a comma with a space after it parts two values."""
    sample = text.content[:_SAMPLE_LINES]
    lines = [line.strip(" \t[]{}()") for line in sample if not re.search(r"[^\W\deE]|;|\t", line)]
    if text.options.column is not None or 2 * sum(map(len, lines)) < sum(map(len, sample)):
        return None
    tokens = [token for line in lines for token in line.split()]
    words = [token.removesuffix(",") for token in tokens]
    marked = [word for word in words if "," in word]
    is_list = 3 * sum(token.endswith(",") for token in tokens) >= len(tokens) > 0
    is_in_line = is_list and len(tokens) > _SEVERAL_A_LINE * len(lines)
    are_pairs = sum(bool(COMMA_NUMBER.fullmatch(word)) for word in marked) > _MOSTLY * len(words)
    has_thousands = 5 * len(marked) > 3 * len(words) and all(map(_THOUSANDS.fullmatch, marked))
    has_decimals = are_pairs and (are_unit_floats(words) or (is_in_line and any(map(_PADDED.search, marked))))
    if text.options.decimal:
        has_decimals = text.options.decimal == ","
    is_list_of_decimals = is_list and has_decimals and not text.options.whole_range
    if (is_in_line and has_thousands) or is_list_of_decimals:
        unlisted = (_LIST_COMMA.sub(" ", re.sub(r"[][(){}]", " ", piece)) for piece in segments(text.pieces))
        return text.decoded("list", unlisted)
    is_all_zeros = "".join(words).count(",") > 20 and all(map(_ZEROS_BETWEEN.fullmatch, words[:-1] or words))
    is_settled = text.options.whole_range or text.options.bits or text.options.decimal == "."
    if (is_all_zeros or (is_in_line and are_pairs)) and not is_settled:
        raise _ambiguous(" ".join(tokens[:2]), text)
    return None


def _ambiguous(sample: str, text: Text) -> InputError:
    return InputError(
        f"in {text.stream.title}, the commas of {shortened(sample, 24)!r} may mark decimals: "
        "give --separator , if they all part whole numbers, or --decimal , if a space follows those that part numbers"
    )
