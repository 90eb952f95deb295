"""The dumps of xxd, hexdump and od, turned back into their bytes. Their addresses prove that no line is missing."""

import re
import struct
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

from prngaudit.core.errors import InputError, shortened
from prngaudit.sources.feed import Feed
from prngaudit.sources.files.byte_stream import derived_stream
from prngaudit.sources.files.raw import RawFeed
from prngaudit.sources.files.remarks import Footer, is_prose
from prngaudit.sources.files.text.decoding import lines_of
from prngaudit.sources.files.text.text import Text
from prngaudit.sources.options import INPUT_TYPES

_LINE = re.compile(r"\s*([0-9a-f]{6,16})(:?)(\s.*|)", re.I)
_GUTTER = re.compile(r"\s[|>].*")
_XXD_GROUPS = re.compile(r" *([0-9a-f]+(?: [0-9a-f]+)*)", re.I)
_OCTAL_WIDTHS = {1: 3, 2: 6, 4: 11, 8: 22}
_SAMPLE_LINES = 200
_MOST_TITLE_LINES = 5
_NEARLY_ALL = 0.9  # of the lines and their addresses; a damaged dump is still known as one, and then refused
_PIECE = 2**16


@dataclass(frozen=True)
class Dump:
    tool: str
    skip: int
    address_base: int
    base: int = 16  # of the words
    size: int = 1  # bytes to a word; 1 where groups are only bytes in their order
    kind: str = "u"  # numpy's letter
    field: int | None = None  # xxd: the characters between the address and the gutter

    def row(self, text: str) -> bytes:
        """The bytes of a line, given what follows its address."""
        words = (_GUTTER.sub("", text) if self.field is None else text[: self.field]).split()
        if self.base == 16:
            return b"".join([bytes.fromhex(word)[:: 1 if self.size == 1 else -1] for word in words])
        if self.kind == "f":
            return struct.pack(f"<{len(words)}{'f' if self.size == 4 else 'd'}", *map(float, words))
        return b"".join([int(word, self.base).to_bytes(self.size, "little", signed=self.kind == "i") for word in words])


def _find_dump(lines: Sequence[str]) -> Dump | None:
    """Tell from the first lines which tool wrote them, and with what options. None if they are no dump."""
    skip = next((place for place, line in enumerate(lines) if _LINE.fullmatch(line)), len(lines))
    if sum(bool(line.strip()) for line in lines[:skip]) > _MOST_TITLE_LINES:
        return None
    sample = [line for line in lines[skip : skip + _SAMPLE_LINES] if line.strip()]
    while sample and not _LINE.fullmatch(sample[-1]) and is_prose(sample[-1]):
        sample.pop()
    matches = [match for line in sample if (match := _LINE.fullmatch(line))]
    squeezed = sum(line.strip() == "*" for line in sample)
    are_most = len(matches) + squeezed >= _NEARLY_ALL * len(sample)
    address_widths = {len(match[1]) for match in matches}
    if not are_most or len(address_widths) != 1:
        return None
    addresses, texts = [match[1] for match in matches], [match[3] for match in matches]
    if matches[0][2]:
        return _xxd(addresses, texts, skip)
    if addresses[0][0] != "0":
        return None
    # Each step of 16 is spelled 20, 16 or 10; in a short dump, that tells the base where nothing else does.
    steps = {base: step for base in (8, 10, 16) if (step := _step(addresses, base))}
    for base in sorted(steps, key=lambda base: steps[base] != 16):
        if dump := _words_dump(texts, steps[base], skip, base):
            return dump
    return None


def _steps(addresses: Sequence[str], base: int) -> list[int]:
    try:
        return [b - a for a, b in pairwise(int(address, base) for address in addresses)]
    except ValueError:
        return []


def _step(addresses: Sequence[str], base: int) -> int | None:
    """The bytes to a line, if the addresses in this base keep to them."""
    steps = _steps(addresses, base)
    step = max(set(steps[:-1] or steps), key=lambda step: (steps.count(step), -step), default=0)
    if step <= 1:
        return None
    regular = sum(other % step == 0 for other in steps)
    return step if regular >= _NEARLY_ALL * (len(steps) - 1) else None


def _xxd(addresses: Sequence[str], texts: Sequence[str], skip: int) -> Dump | None:
    if not (groups := _XXD_GROUPS.match(texts[0])):
        return None
    words, field = groups[1].split(), groups.end()
    digits = sum(map(len, words))
    # xxd -d writes decimal addresses.
    steps = {base: _steps(addresses, base) for base in (16, 10)}
    base = max(steps, key=lambda base: sum(step in (digits // 2, digits // 8) for step in steps[base]))
    step = steps[base][0] if steps[base] else 0
    if not groups[1].strip("01 ") and len(words[0]) == 8 and step in (0, digits // 8):
        return Dump(tool="xxd -b", skip=skip, address_base=base, base=2, field=field)
    if digits % 2 or step % (digits // 2) or (step < 2 and len(addresses) > 1):
        return None
    plain = Dump(tool="xxd", skip=skip, address_base=base, field=field)
    size = len(words[0]) // 2
    if size not in (2, 4, 8):
        return plain
    # Only the gutter shows whether the groups are little-endian words.
    swapped = Dump(tool="xxd -e", skip=skip, address_base=base, size=size, field=field)
    return swapped if _gutters_matched(swapped, texts) > _gutters_matched(plain, texts) else plain


def _gutters_matched(dump: Dump, texts: Sequence[str]) -> int:
    try:
        shown = ["".join(chr(code) if 32 <= code < 127 else "." for code in dump.row(text)) for text in texts]
    except ValueError:
        return 0
    return sum(text.rstrip().endswith(gutter.rstrip()) for text, gutter in zip(texts, shown, strict=True))


def _words_dump(texts: Sequence[str], step: int, skip: int, address_base: int) -> Dump | None:
    """Tell the size, the base and the kind of the words of od or hexdump, which has `step` bytes to a line."""
    rows = [_GUTTER.sub("", text).split() for text in texts]
    words = [word for row in rows for word in row]
    if (len(rows[0]) < 2 and step not in _OCTAL_WIDTHS) or not rows[0]:
        return None
    # Rows that repeat, or a dump of one short row, leave a step that is not the row's length.
    length = 16 if step % 16 == 0 and step // len(rows[0]) > 8 else step
    is_one_row = len(rows) == 2 and not rows[1]  # its last word may be padded
    size = -(-length // len(rows[0])) if is_one_row else length / len(rows[0])
    if size not in _OCTAL_WIDTHS:
        return None
    size = int(size)
    widths = set(map(len, words))
    letters = set("".join(words).lower())
    tool = "hexdump -C" if "|" in texts[0] else "od or hexdump"
    if widths == {2 * size} and "." not in letters:
        return Dump(tool=tool, skip=skip, address_base=address_base, size=size)
    if widths == {_OCTAL_WIDTHS[size]} and letters <= set("01234567"):
        return Dump(tool=tool, skip=skip, address_base=address_base, base=8, size=size)
    if "." in letters:
        # A table with padded row numbers can look the same, but od aligns its columns.
        aligned = size >= 4 and len(set(map(len, texts[:-2]))) <= 1 and texts[0].startswith("  ")
        return Dump(tool=tool, skip=skip, address_base=address_base, base=10, size=size, kind="f") if aligned else None
    if letters <= set("-0123456789") and step >= 4 and max(widths) >= 2 * size and _fit(words, size):
        return Dump(
            tool=tool, skip=skip, address_base=address_base, base=10, size=size, kind="i" if "-" in letters else "u"
        )
    return None


def _fit(words: Sequence[str], size: int) -> bool:
    return all(re.fullmatch(r"-?\d{1,20}", word) and abs(int(word)) < 256**size for word in words)


def read_dump(text: Text) -> Feed | None:
    """The words that the dump shows, or with --input those that its bytes make."""
    if not (dump := _find_dump(text.head.lines)):
        return None
    shown = "bytes" if dump.size == 1 else f"{8 * dump.size}-bit {'floats' if dump.kind == 'f' else 'words'}"
    base = {2: "binary", 8: "octal", 10: "decimal", 16: "hex"}[dump.base]
    if dump.skip:
        text.remarks.add(
            f"The dump starts on {text.remarks.place(dump.skip + 1)}; what is above it is read as a title."
        )
    return bytes_feed(text, _pieces(dump, text), f"{dump.tool} dump of {shown} in {base}", f"<{dump.kind}{dump.size}")


def bytes_feed(text: Text, pieces: Iterator[bytes], format: str, word_type: str) -> Feed:
    """Make a feed of the bytes that a text encodes. --input overrides `word_type`."""
    if text.options.column is not None:
        raise InputError(f"--column is for a table, and {text.stream.title} holds only bytes: {format}")
    if declared := text.options.input:
        format, word_type = f"{format}, as {declared}", INPUT_TYPES[declared]
    feed = RawFeed(derived_stream(text.stream, pieces), word_type, format)
    text.remarks.attach(feed)
    return feed


def _pieces(dump: Dump, text: Text) -> Iterator[bytes]:
    """Yield the bytes of the dump.

    Each row waits for the next address, which tells how often it repeats, or how much of it is padding.
    """
    row, start, squeezed = b"", None, False
    title = text.stream.title
    footer = Footer(text.remarks)
    for number, line in enumerate(lines_of(text.pieces, title), 1):
        if number <= dump.skip or not line.strip():
            continue
        if line.strip() == "*":
            squeezed = True
            continue
        if not (parsed := _parsed(dump, line)):
            fault = f"{text.remarks.where(number)} is not a line of this {dump.tool} dump: {shortened(line.strip())!r}"
            footer.hold(line, number, InputError(fault))
            if _LINE.fullmatch(line):  # its gutter may look like words
                footer.refuse()
            continue
        footer.refuse()
        address, following = parsed
        length = 0 if start is None else address - start
        if squeezed and row and length > 0 and length % len(row) == 0:
            stride = _PIECE // len(row) + 1
            for left in range(length // len(row), 0, -stride):
                yield row * min(left, stride)
        elif length == len(row) or (not following and 0 < len(row) - length < dump.size):
            yield row[:length]
        else:
            raise InputError(f"the address on {text.remarks.where(number)} does not follow from the line before it")
        row, start, squeezed = following, address, False
    if squeezed:
        raise InputError(f"{title} is cut short: it ends with *, and no address says how often the line repeats")
    footer.close()
    yield row


def _parsed(dump: Dump, line: str) -> tuple[int, bytes] | None:
    try:
        return (int(match[1], dump.address_base), dump.row(match[3])) if (match := _LINE.fullmatch(line)) else None
    except (ValueError, OverflowError):
        return None
