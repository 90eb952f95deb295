"""The text formats of samples that need not be numbers: a line each, cells of a table, a printed list, or JSON."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import islice
from typing import Any

from prngaudit.sources.feed import Feed
from prngaudit.sources.files.converters.samples import (
    TABLE_SUFFIXES,
    TRIED_CELLS,
    are_mostly_samples,
    are_rows_of_numbers,
    cells_at,
    count_samples,
    has_row_in_a_cell,
)
from prngaudit.sources.files.json_values import as_sheet, find_array, is_json, open_array
from prngaudit.sources.files.printed_lists import find_list, is_r_vector, list_items, r_items
from prngaudit.sources.files.raw import ItemFeed
from prngaudit.sources.files.table.sheet import TOP_LINES, Sheet, TextSheet, lower_lines
from prngaudit.sources.files.text.decoding import segments
from prngaudit.sources.files.text.separator import infer_separator, with_declared_separator
from prngaudit.sources.files.text.splitter import FILLER, SPACES, WHOLE_LINE, LineSplitter, delimited, without_comment
from prngaudit.sources.files.text.text import Text
from prngaudit.sources.files.text_formats.labels import labelled_lines
from prngaudit.sources.files.text_formats.punctuation import refuse_printed_dict, whole_rows

_LIST_OF_STRINGS = re.compile(r'\s*+\[\s*+\[?\s*+"[^"\n]*+"\s*+,\s*+"')
_PYTHONS_QUOTE = re.compile(r"""(?:[^"']++|"(?:[^"\\]|\\.)*+")*+'""")
_FENCE = re.compile(r"\s*+```[\w+-]*+\s*+")
_ABOVE_FENCE = 20  # lines
_SPACED_COMMENT = re.compile(r"[ \t\"]*(?:#+|//|%+) ")
_ROW_MARKS = re.compile(r"[,;|\[\](){}\"']")
_ROWS = LineSplitter(format="table", ornaments=_ROW_MARKS)
_SAMPLE_ITEMS = 200
_FEWEST_ROWS, _WIDEST_SHORT_TABLE = 3, 12  # fewer lines, with more cells, are a list and no table
_REGULAR = 0.9  # the share of spaced lines that must have one length, for a word of each to be taken for the sample


def unfenced(text: Text) -> Text:
    """Only what stands inside a Markdown fence, if there is one near the top."""
    if not any(map(_FENCE.fullmatch, text.head.lines[:_ABOVE_FENCE])) or is_json(text):
        return text
    text.remarks.add("Only the lines inside a Markdown fence are read.")
    return text.decoded("", _inside_fences(text.pieces))


def _inside_fences(pieces: Iterator[str]) -> Iterator[str]:
    is_inside = False
    for segment in segments(pieces):
        lines = segment.split("\n")
        for place, line in enumerate(lines):
            is_fence = bool(_FENCE.fullmatch(line))
            is_inside ^= is_fence
            if (is_fence or not is_inside) and (line or place < len(lines) - 1):
                lines[place] = FILLER
        yield "\n".join(lines)


def read_list(text: Text) -> Feed | Sheet | None:
    """Samples in JSON, or in a list as a language prints it. None for any other text."""
    head, rows = text.head.text, text.holds_tuples
    if text.options.separator:
        return None
    if is_json(text) or (_LIST_OF_STRINGS.match(head) and not _PYTHONS_QUOTE.match(head)):
        return _from_json(text)
    if text.options.column is not None:
        return None
    if is_r_vector(text):
        return ItemFeed(text.stream, "R console output", r_items(text), text.remarks)
    if (start := find_list(text, rows)) is not None:
        return ItemFeed(text.stream, "printed list", list_items(text, start, rows), text.remarks)
    return None


def _from_json(text: Text) -> Feed | Sheet:
    array = find_array(text)
    some = list(islice(array.items(), _SAMPLE_ITEMS))
    has_rows_of_text = any(isinstance(item, list) and _has_text(item) for item in some[:1])
    is_table = array.column is not None or text.options.needs_rows or has_rows_of_text or dict in map(type, some)
    if is_table and (sheet := as_sheet(array, text)):
        return sheet
    if text.holds_tuples and not any(map(_has_text, some)):
        return open_array(text, array)
    feed = ItemFeed(text.stream, f"JSON array{array.origin}", iter(array.items()), text.remarks)
    feed.notes += array.notes
    return feed


def _has_text(item: Any) -> bool:
    return any(isinstance(cell, str) for cell in (item if isinstance(item, list) else [item]))


def holds_rows_of_numbers(text: Text) -> bool:
    """Whether the samples are rows whose items are numbers, which the text formats of numbers then read."""
    lines = text.content[:_SAMPLE_ITEMS]
    lines = lines[len(lines) // 4 :]
    if _splitter_of_draws(text, lines):
        return False
    splitter = delimited(text.options.separator) if text.options.separator else _ROWS
    return are_rows_of_numbers(list(map(splitter.cells, lines)))


def _splitter_of_draws(text: Text, lines: Sequence[str]) -> LineSplitter | None:
    """The splitter that leaves a whole row in one cell, as in `17,03 17 22 41 45`, if there is one."""
    expected = text.options.expected_samples
    inferred = _splitter_of_cells(text, lines)
    if inferred.separator == SPACES and expected and expected.row_length != 2:  # `0,6 0,8` is a point, and no `6 0`
        are_cells = 2 * sum("," in line or line.startswith('"') for line in lines) > len(lines)
        inferred = replace(delimited(","), trim=_unquoted) if are_cells and not text.options.separator else inferred
    if inferred.separator in (SPACES, WHOLE_LINE):
        return None
    return inferred if has_row_in_a_cell(list(map(inferred.cells, lines[:TRIED_CELLS])), text.options) else None


def sample_sheet(text: Text, any_columns: bool) -> Sheet:
    """Make a sheet of a text of samples.

    Lines that are samples as they stand are left whole. Others are cut into cells if that brings samples out.

    With `any_columns`, they are cut wherever they seem to have cells.
    """
    text = with_declared_separator(text)
    if text.options.expected_samples:
        text = replace(text, is_sample=lambda cell: count_samples(cell, text.options) > 0)
    if text.options.separator is None and text.is_sample and not _whole_lines(text):
        refuse_printed_dict(text)
        labelled = labelled_lines(text)
        if isinstance(labelled, Sheet):
            return labelled
        text = labelled or text
    splitter = _choose_splitter(text, any_columns)
    if splitter.separator != SPACES and splitter.trim is not str:
        text = text.decoded("", whole_rows(text.pieces))
    splitter = replace(splitter, uncomment=partial(_uncommented, text, splitter))
    return TextSheet(
        text, splitter, lower_lines([line for line in map(splitter.uncomment, _top(text)) if line.strip()])
    )


def _top(text: Text) -> list[str]:
    return list(islice(filter(str.strip, text.head.lines), 20 * TOP_LINES))


def _body(text: Text) -> list[str]:
    return lower_lines([line for line in _top(text) if not _SPACED_COMMENT.match(line)])


def _choose_splitter(text: Text, any_columns: bool) -> LineSplitter:
    body = _body(text)
    options = text.options
    if options.separator is None and (whole := _whole_lines(text)):
        return whole
    splitter = _splitter_of_cells(text, body)
    if options.separator:
        return splitter
    if text.holds_tuples:
        has_brackets = 2 * sum(line.startswith(("[", "(", "{")) for line in body) > len(body)
        is_delimited = not has_brackets and splitter.separator not in (SPACES, WHOLE_LINE)
        return _splitter_of_draws(text, body) or (splitter if is_delimited else _ROWS)
    if (any_columns or _is_declared_table(text)) and splitter.separator not in (SPACES, WHOLE_LINE):
        return splitter
    if _brings_out_samples(list(map(splitter.cells, body[:TRIED_CELLS])), splitter, text):
        return splitter
    return _lines(_unquoted if _is_declared_table(text) else str)


def _splitter_of_cells(text: Text, body: Sequence[str]) -> LineSplitter:
    return replace(infer_separator(body, text.content[:TOP_LINES], text.options), trim=_unquoted)


def _is_declared_table(text: Text) -> bool:
    return text.stream.suffix in TABLE_SUFFIXES or text.options.column is not None or text.options.needs_rows


def _lines(trim: Callable[[str], str]) -> LineSplitter:
    return LineSplitter(format="text, one sample a line", separator=WHOLE_LINE, trim=trim)


def _whole_lines(text: Text) -> LineSplitter | None:
    """A splitter that cuts nothing, if most lines are one sample each: as they stand, or else without their quotes."""
    lines = _body(text)[:TRIED_CELLS]
    if text.holds_tuples:
        return None
    trims: list[Callable[[str], str]] = (
        [_unquoted] if _is_declared_table(text) or text.text_formats else [str, _unquoted]
    )
    for trim in trims:
        if 2 * sum(count_samples(trim(line), text.options) == 1 for line in lines) > len(lines):
            return _lines(trim)
    return None


def _brings_out_samples(rows: Sequence[Sequence[str]], splitter: LineSplitter, text: Text) -> bool:
    """Whether most cells of some column are samples; or, where the lines make no table, nearly all cells."""
    width = len(rows[len(rows) // 2]) if rows else 0
    is_ragged = splitter.separator == SPACES and sum(len(row) == width for row in rows) < _REGULAR * len(rows) - 1
    if is_ragged or (len(rows) < _FEWEST_ROWS and width > _WIDEST_SHORT_TABLE):
        cells = [cell for row in rows for cell in row][:TRIED_CELLS]
        return sum(count_samples(cell, text.options) > 0 for cell in cells) > _REGULAR * len(cells)
    return any(are_mostly_samples(cells_at(rows, place), text.options) for place in range(min(width, TRIED_CELLS)))


def _unquoted(cell: str) -> str:
    """Take off the quotes of CSV, or those with which Excel keeps digits as text: ="007"."""
    cell = cell.strip()
    if not cell.endswith('"'):
        return cell
    quoted = cell.removeprefix("=")
    return quoted[1:-1].replace('""', '"').strip() if len(quoted) > 1 and quoted[0] == '"' else cell


def _uncommented(text: Text, splitter: LineSplitter, line: str) -> str:
    """Return a line without its comment.

    A sample may start with # or hold one, so a comment is only what cannot be a sample or a row.
    """
    content = without_comment(line)
    is_sample = text.is_sample
    if content == line or (is_sample and is_sample(line)):
        return line
    if content.strip():
        follows_sample = is_sample and any(map(is_sample, splitter.cells(content)[-1:]))
        return content if follows_sample or text.holds_tuples else line
    if _SPACED_COMMENT.match(line):
        return content
    # With no space after the mark, it could as well be a wrong sample of a kind that has such marks.
    marked = (other for other in text.head.lines if other[:1] == line[:1] and other != line)
    if not is_sample:
        return line
    cells = (cell for one in [line, *islice(marked, 9)] for cell in splitter.cells(one))
    return line if any(map(is_sample, cells)) else content
