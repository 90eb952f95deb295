import csv
import io

import openpyxl
import pytest

import prngaudit
from prngaudit.render.formats import FORMATS
from prngaudit.testing import assert_lcg

EXPECTED = [(65539, 0, 2**31, "fail"), (48271, 0, 2**31 - 1, "pass"), (1664525, 1013904223, 2**32, "pass")]
SHEETS = {
    "plain": "name,a,c,m\nold,65539,0,2147483648\nnew,48271,0,2147483647\nnr,1664525,1013904223,4294967296\n",
    "european": "Name;A;C;M\r\nold;65.539;0,00;2^31\r\nnew;4,8271E+04;;2^31-1\r\nnr;0x19660D;1 013 904 223;2**32\r\n",
    "typeset": (
        "Candidates\n\nSource\tmodulus m\tmultiplier (a)\tIncrement\tremark\nold\t2³¹\t65,539\t0\tIBM\n"
        "new\t2³¹ \N{MINUS SIGN} 1\t48,271\t0\t\nnr\t2³²\t1,664,525\t1,013,904,223\tfast\n"
    ),
    "no headings": "65539,0,2^31\n48271,0,2^31-1\n1664525,1013904223,2^32\n",
}


def judged(report):
    return [(one.a, one.c, one.m, one.verdict) for one in report.generators]


@pytest.mark.parametrize("kind", SHEETS)
def test_a_sheet_as_people_save_it(kind, tmp_path):
    (tmp_path / "sheet.csv").write_bytes(SHEETS[kind].encode("utf-8-sig"))
    report = prngaudit.lcg(tmp_path / "sheet.csv")
    assert (judged(report), report.refused, report.verdict) == (EXPECTED, (), "fail")


def test_a_workbook_with_seeds_and_output_bits(tmp_path):
    book = openpyxl.Workbook()
    for row in [("a", "m", "seed", "out"), (48271, 2**31 - 1, 0, None), (69069, 2**32, 1, "31..16"), (5.0**27, 2**64)]:
        book.active.append(row)
    book.save(tmp_path / "book.xlsx")
    report = prngaudit.lcg(tmp_path / "book.xlsx")
    assert [(one.period, one.output_bits) for one in report.generators] == [(1, None), (2**30, (31, 16))]
    assert ["rounded" in refusal.message for refusal in report.refused] == [True]


@pytest.mark.parametrize("row", ["x,16z07,0,101", "x,,0,101", "x,6.36414E+18,1,2^64", "x,3,0,1", "x,3,0,2^5000"])
def test_a_bad_row_is_named_and_the_others_are_judged(row, tmp_path):
    (tmp_path / "sheet.csv").write_text(f"name,a,c,m\nold,16807,0,2^31-1\n{row}\nnew,48271,0,2^31-1\n")
    report = prngaudit.lcg(tmp_path / "sheet.csv")
    assert ([one.name for one in report.generators], report.verdict) == (["old", "new"], "inconclusive")
    assert [(refusal.name, "line 3" in refusal.where) for refusal in report.refused] == [("x", True)]
    with pytest.raises(AssertionError, match="line 3"):
        assert_lcg(tmp_path / "sheet.csv")


def test_several_names_in_every_format(tmp_path):
    names = ["randu", "mrg32k3a", "lecuyer88", "mwc:a=698769069,b=2^32"]
    report = prngaudit.lcg(*names, "pcg64", streams=4, stride=10**6 + 3)
    assert report.generators == tuple(prngaudit.lcg(name, streams=4, stride=10**6 + 3) for name in names)
    (tmp_path / "report.json").write_text(report.render("json"))
    stored = prngaudit.load_report(tmp_path / "report.json")
    for format in FORMATS:
        assert all(name in stored.render(format) for name in ("randu", "mrg32k3a", "pcg64"))
    rows = list(csv.DictReader(io.StringIO(report.render("csv"))))
    assert [row["verdict"] for row in rows] == [*(one.verdict for one in report.generators), "error"]


def test_a_gate_allows_findings_by_their_ids():
    with pytest.raises(AssertionError, match="msvc"):
        assert_lcg("minstd", "msvc")
    (shared,) = (finding for finding in prngaudit.lcg("randu", "msvc").findings if finding.id == "spectral-5")
    assert "randu" in shared.message and "msvc" in shared.message
    assert_lcg("minstd", "msvc", allow=["spectral-5"])
