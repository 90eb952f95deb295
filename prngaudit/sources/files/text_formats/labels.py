"""Values after labels, as programs and serial ports print them. A label is the name of a column."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain, pairwise

from prngaudit.core.errors import InputError, shortened
from prngaudit.sources.files.remarks import RULE_OR_PROMPT, is_prose
from prngaudit.sources.files.table.columns import ColumnProfile, describe_columns, named_columns
from prngaudit.sources.files.table.sheet import CellSheet, Row, Sheet, row_of
from prngaudit.sources.files.text.decoding import lines_of, segments
from prngaudit.sources.files.text.numerals import COIN_WORD, infer_numerals
from prngaudit.sources.files.text.splitter import without_comment
from prngaudit.sources.files.text.text import Text

_CLOCK = re.compile(r"(?:\d{4}-\d\d-\d\d[ T])?(?<!\d)\d\d?:\d\d:\d\d(?:[.,]\d+)?|(?<![\w:.=])\d\d:\d\d(?![\d.])")
_TIME = "time"  # stands in for a clock's reading, whose colons mark no label
_STAMP = re.compile(rf"^\W?{_TIME}Z?\]?(?:\s*->|\s+-)?\s+(?![\s:=])")
_LABEL = re.compile(r"\[?[^\W\d][^,;\t|\"]{0,80}")
_AFTER_VALUE = re.compile(r"(?<=[^\s,;|&])[\s,;|&]++(?=[\"'>]?[^\W\d])")
_UNIT = re.compile(r"(?<=\d)[^\d\s%.,\])]\D{0,9}$")
_DIGITS = re.compile(r"\d+")
_LEADING = re.compile(
    r"(?i)\s*+(?![\da-f]{2}:[\da-f]{2}\b)([^\W\d][^:=]{0,60}[:=]|(?:data|values|numbers)\b)[\s,;]*+(?=\S)"
)
_NAMES_VALUES = re.compile(r"(?i).*\b(data|output|values|numbers|rolls|samples?|results|sequence)\W*")
_SEPARATORS = re.compile(r"[\s;|]+|,(?=\s|$)")
_FEWEST = 3  # values under a label, for it to be more than a title such as `Seed: 42`
_SAMPLE_LINES = 1000
_TOP_LINES = 50
_FEW, _NEARLY_ALL = 0.1, 0.9  # of lines or values: the rest may be titles, footers and faults
_MOST_CHANNELS = 16  # labels that differ only in a number, as A0 and A1 do; more that rise are a running number
_MOST_OF_TEXT = 0.6  # of the characters, for a lone labelled line to be the data

Pairs = list[tuple[str, str]]


@dataclass(frozen=True)
class _Choice:
    counting: frozenset[str]  # labels that hold a running number, as `Roll 17` does, without it
    known: frozenset[str]
    units: dict[str, str]  # by chosen label: what is stuck to each of its values, as in 23C
    is_given: bool
    prefix: re.Pattern[str] | None  # how a line starts, where there is only one label
    wraps: bool  # one label for a list, which may go on in lines that have none


def labelled_lines(text: Text) -> Text | Sheet | None:
    """The values of the chosen labels; or, where whole rows are needed, a sheet with a column for each."""
    lines = [line for line in text.content[:_SAMPLE_LINES] if ":" in line or "=" in line or _DIGITS.search(line)]
    parsed = [pairs for pairs in map(_pairs, lines) if pairs]
    if not parsed:
        return None
    counting = _counting([label for pairs in parsed for label, _ in pairs])
    values: dict[str, list[str]] = defaultdict(list)
    for label, value in chain.from_iterable(parsed):
        values[_name(label, counting)].append(value)
    values = {name: found for name, found in values.items() if len(found) >= _FEWEST or _is_list(found[0])}
    named = [[_name(label, counting) for label, _ in pairs] for pairs in parsed]
    named = [names for names in named if any(name in values for name in names)]
    bare = sum(not is_prose(line) and not _pairs(line) for line in lines)
    are_rare = 4 * len(named) < len(lines) and len(lines) > 20
    if not named or bare > _FEW * len(named) or are_rare:
        return None
    labels = list(values)
    choice = text.options.column
    if choice and choice.casefold() not in map(str.casefold, labels) and _is_tables_column(choice, named, text):
        return None
    units = {name: "" if text.is_sample else _unit(found) for name, found in values.items()}
    if text.options.needs_rows and len(labels) > 1:
        sheet = CellSheet(text.stream, text.options, text.remarks, _records(text, units, counting), "labelled lines")
        sheet.names, sheet.has_gaps = labels, False
        return sheet
    places = named_columns(choice, labels, len(labels)) if choice else _value_labels(values, units, text)
    if not places:
        return None
    wraps = len(labels) == 1 and _is_list(values[labels[0]][0])
    prefix = None
    if len(labels) == 1 and not units[labels[0]]:
        prefix = _prefix_of(labels[0], parsed, counting)
    chosen = _Choice(
        counting=counting,
        known=frozenset(labels),
        units={labels[at]: units[labels[at]] for at in places},
        is_given=bool(choice),
        prefix=prefix,
        wraps=wraps,
    )
    return text.decoded(
        "labelled lines",
        _values_of(text, chosen),
        options=replace(text.options, column=None),
        column=describe_columns(places, labels),
        column_inferred=not choice,
        empties_lines=True,
        holds_tuples=text.holds_tuples or len(places) > 1,
    )


def _prefix_of(name: str, parsed: Sequence[Pairs], counting: frozenset[str]) -> re.Pattern[str]:
    """Return a pattern for the start of the lines that have this label, whatever their running number."""
    first = next(label for label, _ in chain(*parsed) if _name(label, counting) == name)
    pattern = re.escape(first) if first == name else r"\d+".join(map(re.escape, _DIGITS.split(first)))
    return re.compile(rf"^{pattern} ?[:=](?= *\S)", re.M)


def _records(text: Text, units: dict[str, str], counting: frozenset[str]) -> Iterator[Row]:
    """A row for each line, with a cell for each label of `units`."""
    for number, line in enumerate(lines_of(text.pieces, text.stream.title), 1):
        found = {_name(label, counting): value for label, value in _pairs(without_comment(line))}
        if found.keys() & units.keys():
            yield row_of(number, [found.get(name, "").removesuffix(unit) for name, unit in units.items()])
        elif line.strip():
            text.remarks.add("Lines without those labels are passed over", number)


def _is_tables_column(choice: str, labels: Sequence[Sequence[str]], text: Text) -> bool:
    """Whether --column means a table's column, and no label.

    Lines that are all alike are a table too, whose columns may be chosen by number or by a header's name.
    """
    if choice.replace(",", "").isdecimal():
        middle = text.content[len(text.content) // 2]
        return all(line == labels[0] for line in labels) and bool(re.search(r"[:=]\s", middle))
    header = text.content[0]
    return not _pairs(header) and choice.casefold() in re.split(r'[\s,;|"]+', header.casefold())


def _pairs(line: str) -> Pairs:
    """Each label of a line, with the text of its values."""
    label, *parts = re.split("[:=]", _STAMP.sub("", _CLOCK.sub(_TIME, line)) if ":" in line else line)
    pairs = []
    for part in map(str.strip, parts[:-1]):
        if gap := _AFTER_VALUE.search(part):
            pairs.append((label, part[: gap.start()]))
            label = re.split(r"[,;\t|]", part[gap.end() :])[-1]  # what is before a comma is the value's unit
        else:
            label += f":{part}"  # as in INFO:root:512
    pairs += [(label, part.strip(" \t,;|}").removeprefix(">")) for part in parts[-1:]]
    pairs = [(" ".join(label.strip(" \t>\"'{").split()), value) for label, value in pairs]
    return pairs if all(value and _LABEL.fullmatch(label) for label, value in pairs) else []


def _is_list(value: str) -> bool:
    return len(re.findall(r"(?<![\w.])\.?\d", value[:200])) > _FEWEST and not is_prose(value)


def _counting(labels: Sequence[str]) -> frozenset[str]:
    """Return the labels that hold a running number, without it.

    `A0` and `A1`, which keep coming back, are two labels. `Roll 1`, `Roll 2` and so on are one.
    """
    numbers: dict[str, list[tuple[int, ...]]] = defaultdict(list)
    for label in labels:
        numbers[_DIGITS.sub("", label)].append(tuple(map(int, _DIGITS.findall(label))))
    return frozenset(stem for stem, found in numbers.items() if _are_running(found))


def _are_running(numbers: Sequence[tuple[int, ...]]) -> bool:
    are_many = len(set(numbers)) > min(len(numbers) / 2, _MOST_CHANNELS)
    rises = sum(a < b for a, b in pairwise(numbers))
    return are_many and rises >= _NEARLY_ALL * len(numbers) - 1


def _name(label: str, counting: frozenset[str]) -> str:
    stem = _DIGITS.sub("", label)
    return stem.replace("[]", "").replace("()", "").strip(" #_") if stem in counting else label


def _unit(values: Sequence[str]) -> str:
    """Return the unit that is stuck to nearly all of these values, or ""."""
    endings = (_UNIT.search(value[-20:]) for value in values)
    unit, count = Counter(ending[0] if ending else "" for ending in endings).most_common(1)[0]
    return unit if count >= _NEARLY_ALL * len(values) and not unit[:1].isspace() else ""


def _value_labels(values: dict[str, list[str]], units: dict[str, str], text: Text) -> tuple[int, ...]:
    """The one label that has values, other than counters and clocks."""
    labels = list(values)
    places = _sample_labels(values, text.is_sample) if text.is_sample else _number_labels(values, units)
    if len(places) > 1:
        choices = describe_columns(places, labels)
        raise InputError(f"{text.stream.title} has several labels: choose with --column from {choices}, or all")
    if places and (unread := [place for place in range(len(labels)) if place not in places]):
        unread_labels = describe_columns(unread, labels)
        text.remarks.add(f"Not read, as a counter or text: label {unread_labels}. --column chooses otherwise.")
    return places


def _sample_labels(values: dict[str, list[str]], is_sample: Callable[[str], bool]) -> tuple[int, ...]:
    tried = [found[:_TOP_LINES] for found in values.values()]
    fitting = [place for place, found in enumerate(tried) if 2 * sum(map(is_sample, found)) > len(found)]
    return tuple([place for place in fitting if not ColumnProfile.of_cells(tried[place], place).is_index()] or fitting)


def _number_labels(values: dict[str, list[str]], units: dict[str, str]) -> tuple[int, ...]:
    labels = list(values)
    columns = [
        ColumnProfile.of_cells([cell for value in found for cell in _cells(value.removesuffix(units[name]))[:1]], place)
        for place, (name, found) in enumerate(values.items())
    ]
    numeric = [column for column in columns if column.numbers and not column.is_text]
    # A list in brackets, or one with bare commas, is for the decoders after this one.
    numeric = numeric or [column for column in columns if _is_list(values[labels[column.place]][0])]
    varying = [column for column in numeric if not column.is_index()] or numeric
    return tuple(column.place for column in [one for one in varying if not one.is_derived] or varying)


def _cells(values: str) -> list[str]:
    """Cut a label's values into cells.

    A comma with no space after it parts values only where there are many, or they have points.
    """
    cells: list[str] = []
    for cell in _SEPARATORS.split(values.strip("[]() \t\"'")):
        has_several = cell.count(",") > 1 or "." in cell
        cells += cell.split(",") if has_several else [cell]
    return list(filter(None, cells))


def _values_of(text: Text, choice: _Choice) -> Iterator[str]:
    """Yield the text with only the values of the chosen labels.

    Lines with no known label stay as they are: they are a title, a footer or an error.
    """
    number = 1  # of the segment's first line
    carried = ""
    started = False  # a known label has been seen
    for segment in segments(text.pieces):
        plain, count = choice.prefix.subn("", segment) if choice.prefix and not carried else ("", 0)
        if segment.endswith("\n") and count == segment.count("\n") and ":" not in plain and "=" not in plain:
            number, started = number + count, True  # every line has the one label, so none needs parsing
            yield plain
            continue
        lines = (carried + segment).split("\n")
        for place, line in enumerate(lines):
            pairs = [(_name(label, choice.counting), value) for label, value in _pairs(without_comment(line))]
            carried = f"{pairs[-1][0]}:" if pairs else ""  # a long line goes on in the next segment
            is_known = any(name in choice.known for name, _ in pairs)
            if is_known or (pairs and started and choice.is_given):
                started = True
                kept = [value.removesuffix(choice.units[name]) for name, value in pairs if name in choice.units]
                lines[place] = " ".join(kept) + (" " if place == len(lines) - 1 else "")
                if any(name not in choice.known or (choice.is_given and name not in choice.units) for name, _ in pairs):
                    text.remarks.add("Other labels are passed over", number + place)
            elif started and RULE_OR_PROMPT.fullmatch(line.strip()):
                lines[place] = ""
                text.remarks.add("Rules between the labelled lines are passed over", number + place)
            elif not choice.wraps and without_comment(line).strip() and not is_prose(line):
                if started:
                    raise InputError(f"{text.remarks.where(number + place)} has no label: {shortened(line.strip())!r}")
                lines[place] = ""
                text.remarks.add("Lines above the first label are passed over", number + place)
        number += len(lines) - 1
        yield "\n".join(lines)


def leading_label(text: Text) -> Text | None:
    """Drop a label that stands before the first values only.

    `Data: 0.44 0.81`, directly above more such values, or as nearly all of the text. `Range: 1 6` is a title.
    """
    content = text.content
    first = next((at for at, line in enumerate(content[:_TOP_LINES]) if _are_values(line)), None)
    line = max(content[:_TOP_LINES], key=len, default="") if first is None else content[first - 1]
    if first == 0 or not (label := _LEADING.match(line)):
        return None
    if first is None:
        is_data = len(line) - label.end() > _MOST_OF_TEXT * sum(map(len, content))
    else:
        below = [_cells(line) for line in content[first : first + _TOP_LINES] if _are_values(line)]
        is_data = _go_on_below(label[1], _cells(line[label.end() :]), below)
    if not is_data:
        return None
    text.remarks.add(f"The label {shortened(label[1])!r} before the first values is passed over.")
    return text.decoded("", chain([next(text.pieces).replace(line, line[label.end() :], 1)], text.pieces))


def _are_values(line: str) -> bool:
    if re.match(r"\s*[-+]?\.?\d", line):
        return not is_prose(line)
    return bool(cells := _cells(line[:200])[:5]) and all(map(COIN_WORD.fullmatch, cells))


def _go_on_below(label: str, cells: Sequence[str], below: Sequence[Sequence[str]]) -> bool:
    """Whether the cells after a label are values like those in the rows below it."""
    sample = list(chain.from_iterable(below))
    parse = infer_numerals(sample).parse
    others = [number for number in map(parse, sample) if number is not None and abs(number) < 1e300]
    numbers = [number for number in map(parse, cells) if number is not None]
    if not others or not numbers or len(numbers) < len(cells) - len(cells) // 4:
        return False
    are_floats = any(isinstance(number, float) for number in others)
    spread = max(others) - min(others)
    fit = [number for number in numbers if min(others) - spread <= number <= max(others) + spread]
    if 2 * len(fit) <= len(numbers) or are_floats != any(isinstance(number, float) for number in numbers):
        return False
    if name := _NAMES_VALUES.fullmatch(label):  # but `Values: 600` is a count
        return len(cells) > 1 or are_floats or name[1].lower() in ("data", "output")
    is_list_of_faces = not are_floats and all(a < b for a, b in pairwise(numbers))
    width = len(below[0])
    fewest = min(width, max(width // 2, 4))  # the label takes the room of some values
    return 1 < fewest <= len(cells) <= width + 1 and not is_list_of_faces
