"""A text on its way to a table: its head, which shows how to read it, and what has been settled so far."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

from prngaudit.sources.files.byte_stream import ByteStream
from prngaudit.sources.files.remarks import Remarks
from prngaudit.sources.files.text.decoding import Head, after_lines, read_head
from prngaudit.sources.files.text.numerals import Numerals
from prngaudit.sources.files.text.splitter import without_comment
from prngaudit.sources.options import SourceOptions


@dataclass(frozen=True)
class Text:
    stream: ByteStream
    options: SourceOptions
    remarks: Remarks
    head: Head
    pieces: Iterator[str]  # all of it, and the first holds the whole head
    text_formats: tuple[str, ...] = ()  # the names of those that have been decoded
    numerals: Numerals | None = None  # where a text format settles them
    column: str | None = None  # the label or the array that a text format has chosen
    column_inferred: bool = False
    holds_tuples: bool = False  # a row is one sample, whose parts need not be alike
    empties_lines: bool = False  # a text format has left empty lines where the input has none
    is_sample: Callable[[str], bool] | None = None  # tells a value, where values are not numbers

    @classmethod
    def of(cls, stream: ByteStream, options: SourceOptions, pieces: Iterator[str]) -> Self:
        """The text below the lines that --skip-lines passes over."""
        skipped = options.skip_lines or 0
        head, pieces = read_head(after_lines(pieces, skipped) if skipped else pieces, stream.is_program)
        remarks = Remarks(stream.title, skipped=skipped)
        return cls(stream, options, remarks, head, pieces)

    def decoded(self, text_format: str, pieces: Iterator[str], **settled: Any) -> Self:
        """The text in a plainer text format. `pieces` keep each value on its line, so errors name the right one."""
        head, pieces = read_head(pieces, self.stream.is_program)
        text_formats = (*self.text_formats, text_format) if text_format else self.text_formats
        return replace(self, head=head, pieces=pieces, text_formats=text_formats, **settled)

    @cached_property
    def content(self) -> list[str]:
        """The head's lines, without comments and blank ones."""
        return [line for line in map(without_comment, self.head.lines) if line.strip()]
