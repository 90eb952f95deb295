"""Empty lines and cells are either layout, and change nothing, or missing values, and stop the reading."""

import random
from io import BytesIO

import numpy as np
import pandas
import pytest

from prngaudit.core.errors import InputError
from prngaudit.sources.files.formats import open_stream
from prngaudit.sources.files.items import open_stream_items
from prngaudit.sources.files.text import feed as text_feed
from prngaudit.sources.options import SourceOptions
from tests.support.files import Trickle, read_bytes

draw = random.Random(3)
FLOATS = [draw.random() for _ in range(600)]
LOOT = draw.choices(["gem", "sword", "trap"], k=600)
HANDS = [draw.sample("ABCDEFG", 3) for _ in range(600)]


def numbers(text):
    values, feed = read_bytes(text.encode())
    return values, feed.notes


def items(text, name="data.txt", rows=False):
    with open_stream_items(BytesIO(text.encode()), name, SourceOptions(), rows) as feed:
        return feed.read(10**4).tolist(), feed.notes


READERS = {
    "numbers": (FLOATS, str, numbers),
    "labels": (LOOT, str, items),
    "labels in CSV": (LOOT, str, lambda text: items(text, "a.csv")),
    "hands": (HANDS, " ".join, lambda text: items(text, rows=True)),
}


def blocks(lines, *ends):
    return "\n\n".join("\n".join(lines[a:b]) for a, b in zip((0, *ends), (*ends, None), strict=True))


LAYOUTS = {
    "trailing": lambda lines: "\n".join(lines) + "\n" * 9,
    "CR CR LF": "\r\r\n".join,
    "double spacing": "\n\n".join,
    "equal blocks": lambda lines: blocks(lines, *range(2, 600, 2)),
    "unequal blocks": lambda lines: blocks(lines, 40, 95, 200, 230, 310, 400, 470, 580),
    "double spacing in blocks": lambda lines: blocks(lines, *range(50, 600, 50)).replace("\n", "\n\n"),
}


@pytest.mark.parametrize("reader", READERS)
@pytest.mark.parametrize("layout", LAYOUTS)
def test_layout_changes_no_value(reader, layout):
    values, write, read = READERS[reader]
    found, notes = read(LAYOUTS[layout](list(map(write, values))))
    assert found == values
    assert any("Empty lines" in note for note in notes) == (layout not in ("trailing", "CR CR LF"))


@pytest.mark.parametrize("reader", READERS)
@pytest.mark.parametrize("rate", [0.05, 0.25, 0.9])
@pytest.mark.parametrize("end", ["\n", "\r\r\n"])
def test_scattered_empty_lines_are_refused(reader, rate, end):
    (values, write, read), source = READERS[reader], random.Random(1)
    with pytest.raises(InputError, match="empty lines scattered"):
        read(end.join("" if source.random() < rate else write(value) for value in values))


@pytest.mark.parametrize("compiled", [False, True])
@pytest.mark.parametrize(("width", "index"), [(1, False), (1, True), (3, False), (3, True)])
@pytest.mark.parametrize("place", [0, 302])
def test_one_nan_that_pandas_wrote_is_refused(width, index, place, compiled, monkeypatch):
    monkeypatch.setattr(text_feed, "_WORTH_COMPILING", 0 if compiled else 2**20)
    values = np.array(FLOATS)
    values[place] = np.nan
    text = pandas.DataFrame(values.reshape(-1, width), columns=list("xyz")[:width]).to_csv(index=index)
    with pytest.raises(InputError, match=f"line {place // width + 2} of data has an empty cell"):
        numbers(text)


@pytest.mark.parametrize("index", [False, True])
def test_a_missing_label_is_refused(index):
    with pytest.raises(InputError, match=r"line 12 of a\.csv has an empty cell"):
        items(pandas.Series([*LOOT[:10], None, *LOOT], name="drop").to_csv(index=index), "a.csv")


def test_a_hole_in_a_list_is_refused():
    with pytest.raises(InputError, match="empty cell"):
        numbers(",".join(map(str, [*FLOATS[:9], "", *FLOATS])))


def test_columns_and_blocks_may_end_early():
    full = "".join(f"{a},{b}\n" for a, b in zip(FLOATS[:100:2], FLOATS[1:100:2], strict=True))
    assert numbers(f"{full}0.5,\n0.25,\n")[0] == [*FLOATS[:100], 0.5, 0.25]
    assert numbers(f"{full}0.5,\n,\n{full}")[0] == [*FLOATS[:100], 0.5, *FLOATS[:100]]


def test_line_breaks_in_quoted_cells_are_no_gaps():
    labels = random.Random(1).choices(["gem", "long\nsword"], k=200)
    found, notes = items(pandas.Series(labels).to_csv(index=False, header=False), "a.csv")
    assert (found, notes) == ([label.replace("\n", " ") for label in labels], ())


def test_line_ends_may_be_cut_anywhere():
    values, feed = read_bytes(Trickle("\r\r\n".join(map(str, FLOATS)).encode(), 1))
    assert (values, feed.notes) == (FLOATS, ())


def test_gaps_past_the_values_asked_for_are_not_met():
    text = "\n".join(map(str, FLOATS)) + "".join("\n" * gap + "0.5" for gap in range(1, 9))
    with open_stream(BytesIO(text.encode()), "data", SourceOptions()) as feed:
        assert feed.read(600).tolist() == FLOATS
