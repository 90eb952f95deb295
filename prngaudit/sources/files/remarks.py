"""The notes on what a reader passes over, and the footer that may follow the last value."""

import re
from collections.abc import Sequence

from prngaudit.core.errors import InputError, shortened
from prngaudit.sources.feed import Feed
from prngaudit.sources.files.text.decoding import is_binary

MISSING = re.compile(r"na|n/a|null|none|-|\?|#.*", re.I)
SUMMARY = re.compile(
    r"\b(?:(?:grand |sub)?totals?|sum|mean|average|avg|median|min(?:imum)?|max(?:imum)?|count|std?\.? ?dev|variance)\b",
    re.I,
)
_LONGEST_FOOTER = 30  # lines
TIME_STAMP = re.compile(r"\W?(?:\d{4}[-/]\d\d[-/]\d\d|\d\d?[-/.]\d\d?[-/.]\d{4}|\d\d?:\d\d:\d\d)(?!\d)")
RULE_OR_PROMPT = re.compile(r"[-=_~*+|\s]{3,}|[>$]+|[])}]")
LAST_WORD = re.compile(r"(?:done|end|eof|ok|exit|stop|finished|complete)[.!]?", re.I)  # of a program's output
_WORD = re.compile(r"[^\W\d]{2}")
_NUMBER = re.compile(r"[\[(]?[-+]?\.?\d")


class Remarks:
    """Notes for a feed that may not exist yet."""

    def __init__(self, title: str, unit: str = "line", skipped: int = 0) -> None:
        """Readers count lines from below those that were `skipped`, and the user from the top."""
        self.title, self.unit, self.skipped = title, unit, skipped
        self._notes: dict[str, str] = {}
        self._feed: Feed | None = None

    def attach(self, feed: Feed) -> None:
        self._feed = feed
        feed.notes += self.notes

    def add(self, remark: str, line: int | None = None) -> None:
        """Add a note, unless it is there already. With a line, the remark has no full stop."""
        if remark not in self._notes:
            self._notes[remark] = remark if line is None else f"{remark}, first on {self.place(line)}."
            if self._feed:
                self._feed.notes += (self._notes[remark],)

    def revise(self, topic: str, note: str) -> None:
        """Put a note in the place of the last one on this topic."""
        former, self._notes[topic] = self._notes.get(topic), note
        if self._feed:
            notes = self._feed.notes
            at = notes.index(former) if former in notes else len(notes)
            self._feed.notes = (*notes[:at], note, *notes[at + 1 :])

    @property
    def notes(self) -> tuple[str, ...]:
        return tuple(self._notes.values())

    def place(self, line: int) -> str:
        return f"{self.unit} {line + self.skipped:,}"

    def where(self, line: int) -> str:
        return f"{self.unit} {line + self.skipped} of {self.title}"


class Footer:
    """Lines that hold no values. They are a footer if the input ends with them, and an error if values follow."""

    def __init__(self, remarks: Remarks) -> None:
        self._remarks, self._count = remarks, 0
        self._first: tuple[str, int, InputError] | None = None

    def hold(self, line: str, number: int, error: InputError) -> None:
        """Keep a line as part of a footer. If it cannot be one, raise the error of the first line that was kept."""
        self._first = self._first or (line, number, error)
        self._count += 1
        if not is_prose(line) or self._count > _LONGEST_FOOTER:
            self.refuse()

    def refuse(self) -> None:
        """Raise the error of the first line that was kept, if there is one: a value has followed it."""
        if self._first:
            raise self._first[2] from None

    def close(self) -> None:
        """Note the footer, at the end of the input."""
        if self._first:
            line, number, _ = self._first
            more = self._count - 1
            start = self._remarks.place(number).capitalize() + (f" and {more} more are" if more else " is")
            self._remarks.add(f"{start} read as a footer: {shortened(line.strip())!r}.")


def is_prose(line: str) -> bool:
    """Whether a line is words, a time stamp or a rule, and not a line of values with a fault in it."""
    line = line.strip(' \t",;')
    tokens = [token for token in re.split(r'[\s,;|"]+', line[:1000]) if token]
    if not line or RULE_OR_PROMPT.fullmatch(line):
        return True
    if not tokens or is_binary(line) or "..." in tokens or MISSING.fullmatch(tokens[0]):
        return False
    if TIME_STAMP.match(line) or SUMMARY.match(line):
        return True
    numbers = [token for token in tokens if _NUMBER.match(token)]
    words = [
        token for token in tokens if not _NUMBER.match(token) and _WORD.search(token) and not MISSING.fullmatch(token)
    ]
    if numbers[:1] == tokens[:1]:
        is_count = numbers[0].lstrip("([").isdigit()  # as in `600 values written`
        return len(words) >= len(numbers) if is_count else len(words) > len(numbers)
    return len(numbers) <= len(words) + 1 and (bool(words) or "=" in line or ":" in line)


def is_seed_line(cells: Sequence[str]) -> bool:
    """Whether a row states a seed, as above numpy's test vectors: `seed, 0xb`."""
    return len(cells) == 2 and min(cells)[:1].isdigit() and max(cells).lower().startswith("seed")
