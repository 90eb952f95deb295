import csv
import json

import pytest

from tests.support.streams import sound
from tests.support.systems import shell_words

SMALL = ("--battery", "textbook", "-n", "5000")


@pytest.mark.parametrize(
    ("arguments", "code", "opening"),
    [(("pcg64", *SMALL), 0, "PASS"), (("randu", *SMALL), 1, "FAIL"), (("pcg64", "-n", "99"), 3, "INCONCLUSIVE")],
)
def test_the_verdict_opens_the_report_and_sets_the_exit_code(run_cli, arguments, code, opening):
    done = run_cli("audit", *arguments)
    assert (done.returncode, done.stdout.split(":")[0], done.stderr) == (code, opening, "")


def test_json_has_the_promised_keys(run_cli):
    report = json.loads(run_cli("audit", "mmix", *SMALL, "--seed", "2^60", "--format", "json").stdout)
    assert (report["schema"], report["seed"], report["values"]) == (1, str(2**60), 5000)
    assert report["source"]["span"] == str(2**64)
    assert all({"id", "outcome", "statistic", "p_value", "log10_p"} <= result.keys() for result in report["results"])


def test_the_replay_command_gives_the_same_report(run_cli):
    first = run_cli("audit", "lcg:a=69069,c=1,m=2^32", *SMALL, "--seed", "9", "--bins", "7").stdout
    assert run_cli(*shell_words(first.splitlines()[-1])[1:]).stdout == first


def test_raw_words_come_through_a_pipe(run_process):
    words = sound(5000).astype("<u4").tobytes()
    done = run_process("audit", "-", "--input", "u32", *SMALL, "--format", "json", input=words, text=False)
    assert (done.returncode, json.loads(done.stdout)["values"], done.stderr) == (0, 5000, b"")


def test_compare_exits_0_fits_100_columns_and_writes_markdown(run_cli, tmp_path):
    done = run_cli("compare", "-n", "5000", "--speed", "--also", tmp_path / "c.md")
    assert done.returncode == 0
    assert max(map(len, done.stdout.splitlines())) <= 100
    assert "Values/s" in done.stdout
    assert "| randu " in (tmp_path / "c.md").read_text()


def test_compare_as_csv_has_a_column_for_each_check(run_cli):
    rows = list(csv.DictReader(run_cli("compare", "randu", "pcg64", *SMALL, "--format", "csv").stdout.splitlines()))
    assert [(row["generator"], row["low-bits"]) for row in rows] == [("randu", "fail"), ("pcg64", "pass")]


def test_list_names_generators_checks_and_batteries(run_cli):
    assert {"philox", "chi-square", "deep"} <= set(run_cli("list").stdout.split())


@pytest.mark.parametrize(
    ("arguments", "message"),
    [(("mt1993",), "did you mean 'mt19937'"), (("pcg64", "--format", "jsn"), "did you mean 'json'")],
)
def test_a_mistake_gets_one_line_and_exit_2(run_cli, arguments, message):
    done = run_cli("audit", *arguments)
    assert (done.returncode, done.stdout, done.stderr.count("\n")) == (2, "", 1)
    assert message in done.stderr


def test_output_never_replaces_the_input_and_is_checked_first(run_cli, tmp_path):
    data = tmp_path / "data.txt"
    data.write_text("0.5\n")
    assert "it is the input" in run_cli("audit", data, "-o", data).stderr
    assert "cannot write" in run_cli("audit", "pcg64", "--battery", "deep", "-o", tmp_path / "no/report.md").stderr
    assert [path.name for path in tmp_path.iterdir()] == ["data.txt"]
