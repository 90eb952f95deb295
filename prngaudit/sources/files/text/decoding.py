"""Bytes as text, in which every line ends with a line feed."""

import codecs
import re
from collections.abc import Callable, Iterator
from itertools import chain
from typing import NamedTuple

from prngaudit.core.errors import InputError
from prngaudit.sources.files.byte_stream import ByteStream

HEAD_CHARACTERS = 2**16  # fixed, so that what is inferred does not depend on how a pipe delivers its bytes
LONGEST_SEGMENT = 2**18  # characters; a longer line is cut between two values
NOT_TEXT = "is not text: for raw words give --input, such as u32"
_CHUNK = 2**18
_PROBE = 512
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
_PROGRAMS_HEAD = re.compile(r"(?:(?:[ \t]*+(?:#.*+)?\n)*+.*+\n){256}")  # lines, other than blank ones and comments
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19\x1c-\x1f]")
# Zero-width spaces, minus signs and dashes, and other line ends.
_LOOKALIKES = str.maketrans("\u2212\u2013\u2010\u2011\u2028\u2029\x85", "----\n\n\n", "\u200b\u200e\u200f")
_LOOKALIKES |= {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}  # full-width ASCII
_COLOUR = re.compile(r"\x1b\[[\d;]{0,20}m")  # a terminal's, as in a program's log
_UNFINISHED = re.compile(r"(?:\r{1,2}|\x1b(?:\[[\d;]{0,20})?)\Z")  # the next bytes may complete it
_LONGEST_UNFINISHED = 22
_END_OF_FILE = "\x1a"  # DOS


def _as_code_page(error: UnicodeError) -> tuple[str, int]:
    """Decode bytes that are no UTF-8 as cp1252.

    Digits are ASCII in every code page, so a wrong guess can only misspell a title.
    """
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error("prngaudit.code_page", _as_code_page)


class NotText(InputError):
    """Binary input in no known format, with no --input to say what its words are."""


class Head(NamedTuple):
    text: str
    lines: list[str]  # with no value cut in two


def decode(stream: ByteStream, verbatim: bool = False) -> Iterator[str]:
    """The text in pieces: `with_plain_marks`, unless `verbatim`."""
    if not is_text(stream):
        raise NotText(f"{stream.title} {NOT_TEXT}")
    wide = _wide_encoding(stream.peek(_PROBE))
    pieces = _pieces(stream, wide)
    stream.is_decoded = True
    stream.wide_encoding = wide[: len("utf-16")].upper() if wide else None
    return pieces if verbatim else map(with_plain_marks, pieces)


def is_text(stream: ByteStream) -> bool:
    start = stream.peek(_PROBE)
    return not is_binary(start.decode(_wide_encoding(start) or "latin-1", "replace"))


def is_binary(text: str) -> bool:
    return bool(_CONTROL.search(text))


def with_plain_marks(text: str) -> str:
    """Characters that look like those of a number become them."""
    return text if text.isascii() else text.translate(_LOOKALIKES)


def read_head(text: Iterator[str], is_program: bool = False) -> tuple[Head, Iterator[str]]:
    """The start of the text, and all of the text again. A program may be slow, so fewer of its lines are waited for."""
    start = ""
    while len(start) <= HEAD_CHARACTERS and (piece := next(text, None)) is not None:
        start += piece
        if is_program and "\n" in piece and (enough := _PROGRAMS_HEAD.match(start, 0, HEAD_CHARACTERS)):
            return Head(enough[0], enough[0].split("\n")[:-1]), chain([start], text)
    lines = start[:HEAD_CHARACTERS].split("\n")
    if len(start) > HEAD_CHARACTERS:
        last = lines.pop()
        if len(last) > HEAD_CHARACTERS // 2:
            lines.append(last[: last_break(last)] or last)
    return Head(start[:HEAD_CHARACTERS], lines), chain([start], text)


def after_lines(text: Iterator[str], count: int) -> Iterator[str]:
    """The text without its first `count` lines."""
    for piece in text:
        *skipped, rest = piece.split("\n", count)
        count -= len(skipped)
        if not count:
            yield rest
            break
    yield from text


def lines_of(text: Iterator[str], title: str) -> Iterator[str]:
    rest = ""
    for piece in text:
        *lines, rest = (rest + piece).split("\n")
        yield from lines
        if len(rest) > LONGEST_SEGMENT:
            raise InputError(f"{title} has a line of over {LONGEST_SEGMENT:,} characters")
    yield rest


def segments(text: Iterator[str], end_of: Callable[[str], int] = len) -> Iterator[str]:
    """Pieces that end with a line, or between two values of a long one. `end_of` may end a piece sooner."""
    rest = ""
    for piece in text:
        rest += piece
        cut = rest.rfind("\n") + 1
        if not cut and len(rest) > LONGEST_SEGMENT:
            cut = last_break(rest) or max(0, *map(rest.rfind, ":-\\")) or len(rest)
        if len(rest) <= 4 * LONGEST_SEGMENT:  # past that, `end_of` may hold back no more
            cut = end_of(rest[:cut])
        if cut:
            yield rest[:cut]
            rest = rest[cut:]
    yield rest


def last_break(line: str) -> int:
    """The place after the last separator, or 0. A comma counts only where it cannot be a decimal one."""
    return max(map(line.rfind, " \t;|")) + 1 or line.rfind(",") + 1


def _wide_encoding(start: bytes) -> str | None:
    """Return the kind of UTF-16 or UTF-32 that these bytes are in, if any."""
    for mark, encoding in _MARKS:
        # Raw words start with a mark of two bytes once in 32,768 files, but have few zero bytes after it.
        if start.startswith(mark) and 16 * start.count(0) >= len(start) - len(mark):
            return encoding
    if b"\0" in start:
        for _, encoding in _MARKS:
            text = start.decode(encoding, "replace")
            if 4 * sum(" " <= letter <= "~" or letter in "\t\r\n" for letter in text) > 3 * len(text):
                return encoding
    return None


def _pieces(stream: ByteStream, wide: str | None) -> Iterator[str]:
    decoder = codecs.getincrementaldecoder(wide or "utf-8")("replace" if wide else "strict")
    held = ""
    for chunk in chain(stream.chunks(_CHUNK), [b""]):
        try:
            text = decoder.decode(chunk, final=not chunk)
        except UnicodeDecodeError:
            decoder.errors, stream.is_code_page = "prngaudit.code_page", True
            text = decoder.decode(chunk, final=not chunk)
        text = held + text
        unfinished = _UNFINISHED.search(text[-_LONGEST_UNFINISHED:]) if chunk else None
        held = unfinished[0] if unfinished else ""
        if text := text[: len(text) - len(held)]:
            yield _with_plain_line_ends(_COLOUR.sub("", text) if "\x1b" in text else text)


def _with_plain_line_ends(text: str) -> str:
    if "\r" in text:  # CR CR LF is what Windows makes of a line that already ends with CR LF
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    text = text.replace("\ufeff", "")  # a byte-order mark, also where files were joined
    return text.replace(_END_OF_FILE, "\n") if _END_OF_FILE in text else text
