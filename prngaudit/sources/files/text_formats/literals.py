"""An array in source code: its declaration, comments, casts and suffixes, in C, Rust, Java and their like."""

import re
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

from prngaudit.core.errors import InputError, shortened, unknown
from prngaudit.sources.files.text.decoding import LONGEST_SEGMENT, segments
from prngaudit.sources.files.text.text import Text

_COMMENT = re.compile(r"/\*(?s:.*?)(?:\*/|\Z)|//.*|#(?!N/A).*")
_CAST = r"\((?:unsigned |signed )?[a-z_]\w{0,20}\)[ \t]*|(?<![\w.])[a-z_][\w.]{0,20}(?=\()| as [uif]\w+|\.to\w+\(\)"
_ELEMENT = rf"(?:(?:{_CAST})\(?)?[\"']?(?:[-+]?\.?\d[\w.+'-]{{0,80}}+|true|false)[\"']?(?:\(\)| as \w+)?"
_INTO = rf"(?:\s*+[\[{{(]){{0,8}}\s*+{_ELEMENT}"
# A bracket that two elements follow. Neither t[600] nor [u8; 600] has a comma.
_OPENING = re.compile(rf"[\[{{(](?={_INTO}[\s\]}})]{{0,200}}+,{_INTO})", re.I)
_BRACKET = re.compile(r"[][{}()]")
_CASTS = re.compile(_CAST, re.I)
_TYPE_SUFFIX = r"_?[ui](?:8|16|32|64|128|size)|[ul]{1,3}|n"
_NUMBER = re.compile(
    rf"(?<![\w.])(?:(?P<based>0x[\da-f]++(?:[_'][\da-f]++)*+|0[bo][0-7]++(?:[_'][0-7]++)*+)(?:{_TYPE_SUFFIX})?"
    rf"|(?P<decimal>(?=\.?\d)\d*+(?:[_']\d++)*+(?:\.[\d_]*+)?(?:e[-+]?\d++)?)"
    rf"(?:{_TYPE_SUFFIX}|(?P<float>_?f(?:32|64)|[fdm]))?)(?![\w.])",
    re.I | re.A,
)
_TYPES = re.compile(r"\[[^][]*\]|<[^<>]*>|(?<!:):(?!:).*")
_KEYWORDS = ("PROGMEM", "const", "new")
_OVER_OUTSIDE = 1.5  # an array has at least this many elements for each number outside it
_MOSTLY = 0.8  # of the elements, which must end as 3f does for that to be a suffix and no hex digit
_NEGLIGIBLE = 8  # elements, as the arguments of a call or the dimensions of the array


def array_literal(text: Text) -> Text | None:
    """Decode the largest array in source code, or the one that --column names."""
    if not _OPENING.search(text.head.text) and "/*" not in text.head.text and "//" not in text.head.text:
        return None
    sizes: Counter[str] = Counter()
    starts: Counter[str] = Counter()
    bodies: dict[str, str] = {}
    digits_outside = 0
    for name, piece, is_start in _parts(iter([text.head.text]), text, is_whole=False):
        if name is None:
            digits_outside += len(re.findall(r"\d+", piece))
        else:
            sizes[name] += piece.count(",") + 1
            starts[name] += is_start
            bodies[name] = bodies.get(name, "") + piece
    name, size = (sizes.most_common(1) or [("", 0)])[0]
    if starts[name] != 1 or size < _OVER_OUTSIDE * digits_outside:
        return None  # rows in brackets, one after another, or a table with a list in a cell
    choice, body = text.options.column, bodies[name]
    plain = _element_cleaner(name, body, size)
    rivals = [other for other in sizes if other == name or sizes[other] > _NEGLIGIBLE]
    is_alone = not name and len(rivals) == 1 and not digits_outside
    if is_alone and plain(body) == body and "/*" not in text.head.text:
        return None  # a bare list, which the table reader streams faster
    is_named = choice is not None and choice.isidentifier() and choice != "all"
    if len(rivals) > 1 and not is_named:
        if choice == "all":
            return None
        choices = shortened(", ".join(filter(None, rivals)), 100)
        raise InputError(f"{text.stream.title} holds several arrays: choose with --column from {choices}")
    name = str(choice) if is_named else name
    pieces = _elements(text, name)
    return text.decoded(
        "array literal",
        map(plain, pieces) if is_named or plain(body) != body else pieces,
        options=replace(text.options, column=None if is_named else choice),
        column=name if is_named else None,
        empties_lines=True,
    )


def _element_cleaner(name: str, body: str, size: int) -> Callable[[str], str]:
    """Return a function that makes plain numbers of the elements, judging by the `size` of them in `body`."""
    is_mixed = bool(re.search(r"\b0x", body, re.I) and re.search(r"(?<![\w.])[1-9]\d+\b", body))
    has_floats = "." in body or len(re.findall(r"\d(?:[fd]|_?f32|_?f64)\b", body, re.I)) >= _MOSTLY * size
    # In C and Java, 017 is 15. With an 8 or a 9 in it, it is only padded.
    has_octal = bool(name) and body.startswith("{") and not re.search(r"(?<![\w.])0\d*[89]|[a-f.]", body, re.I)
    return partial(_plain, has_floats=has_floats, as_decimal=is_mixed, has_octal=has_octal)


def _elements(text: Text, chosen: str) -> Iterator[str]:
    """The chosen array in its brackets, and only the line ends of all else."""
    number, is_found = 1, False
    others: dict[str, None] = {}
    for name, piece, _ in _parts(text.pieces, text, is_whole=True):
        is_chosen = name is not None and name.casefold() == chosen.casefold()
        if name is None and is_found and (outside := re.search(r"^[ \t]*[-+]?\.?\d[-+.,\de \t]*$", piece, re.M)):
            where = text.remarks.where(number + piece.count("\n", 0, outside.start()))
            raise InputError(f"{where} has numbers outside the array: {shortened(outside[0].strip())!r}")
        if name is None and re.search(r"\w", piece):
            text.remarks.add("The code around the array is passed over.")
        elif name is not None and not is_chosen:
            others[name] = None
            text.remarks.add("Other arrays are passed over", number)
        is_found |= is_chosen
        number += piece.count("\n")
        yield piece if is_chosen else "\n" * piece.count("\n")
    if not is_found:
        raise unknown("array", chosen, filter(None, others))


def _parts(pieces: Iterator[str], text: Text, is_whole: bool) -> Iterator[tuple[str | None, str, bool]]:
    """All of the code in order: the name of the array that a piece is of, or None; and whether it starts the array."""
    name = ""
    depth = 0  # of the open brackets
    outside = ""  # code that is held back for the next segment
    for segment in segments(pieces, _before_open_comment):
        code = _COMMENT.sub(lambda comment: " " + "\n" * comment[0].count("\n"), segment)
        if is_whole and code != segment:
            text.remarks.add("Comments are passed over.")
        code, outside, at = outside + code, "", 0
        while at < len(code):
            is_start = not depth
            if is_start:
                if not (opening := _OPENING.search(code, at)):
                    outside = code[at:]  # the elements that would show an opening may be still to come
                    break
                before = code[at : opening.start()]
                yield None, before, False
                name, at = _declared_name(before), opening.start()
            end = len(code)
            for bracket in _BRACKET.finditer(code, at):
                depth += 1 if bracket[0] in "[{(" else -1
                if not depth:
                    end = bracket.end()
                    break
            yield name, code[at:end], is_start
            at = end
        if len(outside) > LONGEST_SEGMENT:
            yield None, outside, False
            outside = ""
    if depth and is_whole:
        raise InputError(f"{text.stream.title} is cut short: its list has no closing bracket")
    yield None, outside, False


def _before_open_comment(segment: str) -> int:
    start = segment.rfind("/*")
    return len(segment) if start < 0 or "*/" in segment[start:] else segment.rfind("\n", 0, start) + 1


def _declared_name(code: str) -> str:
    """The last word before the equals sign that is no type. A running number, as in `Row 17:`, is no part of it."""
    line = code.rstrip().rpartition("\n")[2][-200:]
    left = re.split(r"=|<-", line.replace(":=", "="))
    if len(left) == 1 and "\n" in code[len(code.rstrip()) :]:
        return ""  # a title, on a line of its own
    words = re.findall(r"[^\W\d]\w*", _TYPES.sub("", left[max(len(left) - 2, 0)]))
    return next((word for word in reversed(words) if word not in _KEYWORDS), "")


def _plain(elements: str, has_floats: bool, as_decimal: bool, has_octal: bool) -> str:
    def number(match: re.Match[str]) -> str:
        if match["float"] and not has_floats:
            return match[0]  # 3d and 4f32 are hex
        digits = (match["based"] or match["decimal"]).replace("_", "").replace("'", "")
        if has_octal and re.fullmatch("0[0-7]{1,22}", digits):
            return str(int(digits, 8))
        return str(int(digits, 16)) if as_decimal and digits[:2].lower() == "0x" and len(digits) < 40 else digits

    return _NUMBER.sub(number, _CASTS.sub("", elements))
