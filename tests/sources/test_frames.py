"""A table in memory is read as its file is. What must be read is known by construction."""

import numpy as np
import pandas as pd
import pytest

import prngaudit
from prngaudit.sources.opening import open_feed, open_samples
from prngaudit.sources.options import SourceOptions

WORDS = np.random.default_rng(1).integers(2**64, size=200, dtype=np.uint64)
UNIT = np.random.default_rng(1).random((200, 2))


@pytest.mark.parametrize(
    "table",
    [
        pd.DataFrame({"trial": range(1, 201), "word": WORDS}),
        pd.Series(WORDS).reset_index(),
        np.c_[np.arange(200, dtype=np.uint64), WORDS],
        list(enumerate(WORDS.tolist())),
    ],
)
@pytest.mark.parametrize("opener", [open_feed, open_samples])
def test_a_counter_is_left_out_with_a_note(table, opener):
    feed = opener(table)
    assert feed.read(1000).tolist() == WORDS.tolist()
    assert "Not read, as a counter" in feed.notes[-1]


def test_the_column_can_be_chosen():
    table = pd.DataFrame({"trial": range(200), "word": WORDS})
    assert open_feed(table, SourceOptions(column="trial")).read(1000).tolist() == list(range(200))


def test_sorted_points_stay_whole():
    points = UNIT[UNIT[:, 0].argsort()]
    assert (open_samples(points).read(1000) == points).all()


def test_a_sorted_column_is_not_called_a_counter(tmp_path):
    table = pd.DataFrame({"x": np.sort(UNIT[:, 0]), "y": UNIT[:, 1]})
    table.to_csv(tmp_path / "t.csv", index=False)
    for source in (table, tmp_path / "t.csv"):
        with open_feed(source) as feed:
            assert "keep rising, as times or sorted values do: column x. To test it" in " ".join(feed.notes)
    assert prngaudit.audit(table, column="x", only="trend").verdict == "fail"


DICE = np.random.default_rng(1).integers(1, 7, (200, 3))


@pytest.mark.parametrize(
    ("names", "index"), [([0, 1, 2], False), ([0, 1, 2], True), ([1, 2, 3], True), ([3, 1, 2], True)]
)
@pytest.mark.parametrize("opener", [open_feed, open_samples])
def test_a_name_wins_over_a_number_in_memory_and_in_a_file(names, index, opener, tmp_path):
    table = pd.DataFrame(DICE, columns=names)
    table.to_csv(tmp_path / "t.csv", index=index)
    for source in (table, tmp_path / "t.csv"):
        for name in names:
            with opener(source, SourceOptions(column=str(name))) as feed:
                assert list(map(int, feed.read(1000))) == table[name].tolist()


def test_the_short_report_names_the_column():
    report = prngaudit.audit(pd.DataFrame(DICE), column=1, range=(1, 6), only="ks")
    assert "Column 1 (number 2 from the left)" in " ".join(str(report).split())


@pytest.mark.parametrize("opener", [open_feed, open_samples])
def test_under_a_first_row_in_doubt_a_column_counts_from_1(opener, tmp_path):
    pd.DataFrame(DICE - 1).to_csv(tmp_path / "t.csv", index=False)
    with opener(tmp_path / "t.csv", SourceOptions.parse(column=1)) as feed:
        assert list(map(int, feed.read(10**6))) == [0, *(DICE - 1)[:, 0]]
    for choice, place in (("0", 0), ("3", 2)):  # the one can only be a name, and the other only a number
        with opener(tmp_path / "t.csv", SourceOptions(column=choice)) as feed:
            assert list(map(int, feed.read(1000)))[-200:] == (DICE[:, place] - 1).tolist()


@pytest.mark.parametrize("make", [bytes, bytearray, memoryview])
def test_bytes_have_their_whole_range(make):
    stuck = make(bytes(byte & 127 for byte in np.random.default_rng(1).bytes(2000)))
    assert prngaudit.audit(stuck, only="chi-square").verdict == "fail"
    assert prngaudit.audit(stuck, only="chi-square", bits=7).verdict == "pass"


def test_a_view_of_wider_integers_is_no_bytes():
    feed = open_feed(memoryview(DICE))
    assert (feed.known_range, feed.read(1000).tolist()) == (None, DICE.ravel().tolist())
