"""Expected values are written into each script."""

import json
import random
import sys

import pytest

import prngaudit
from prngaudit import InputError, SourceError
from prngaudit.sources.code.spec import CodeSpec, parse_code, plugins
from prngaudit.sources.opening import open_feed
from tests.support.systems import posix_only

GLOBAL_STATE = """
    state = 0
    def seed(value):
        global state
        state = value
    def restart(value):
        seed(10 * value)
    def draw():
        global state
        state = (5 * state + 1) % 2**16
        return state
"""


def test_namesakes_in_two_folders_keep_their_own_siblings(script, values):
    for folder, value in (("old", 1), ("new", 2)):
        script(f"VALUE = {value}", f"{folder}/constants_of_rng.py")
        path = script("from constants_of_rng import VALUE\ndef draw(): return VALUE", f"{folder}/rng.py")
        assert values(f"{path}:draw", 1) == [value]


def test_a_dataclass_in_a_package_with_a_dotted_name(script, values):
    script("STEP = 3", "dice_game/__init__.py")
    text = """
        from __future__ import annotations
        from dataclasses import dataclass
        from . import STEP
        @dataclass
        class Rng:
            seed: int
            def roll(self):
                self.seed += STEP
                return self.seed
    """
    assert values(f"{script(text, 'dice_game/rng.py')}:Rng.roll", 2, seed=4) == [7, 10]


def test_a_script_runs_once_until_it_changes(script, values, capsys):
    source = f"{script('print(123); draw = lambda: 1')}:draw"
    assert values(source, 1) + values(source, 1) == [1, 1]
    assert capsys.readouterr() == ("", "123\n")
    script("print(123); draw = lambda: 2")
    assert values(source, 1) == [2]


def test_a_module_in_the_current_folder(script, values, monkeypatch):
    monkeypatch.chdir(script("draw = lambda: 9", "local_rng_module.py").parent)
    assert values("local_rng_module:draw", 1) == [9]


def test_global_state_is_seeded(script, values):
    source = f"{script(GLOBAL_STATE)}:draw"
    assert values(source, 2, seed=2) == values(source, 2, seed=2) == [11, 56]
    assert values(source, 1, seed=2, seed_symbol="restart") == [101]


def test_global_state_is_never_read_as_two_streams(script):
    source = f"{script(GLOBAL_STATE)}:draw"
    with open_feed(source) as first, open_feed(source), pytest.raises(SourceError, match="one global state"):
        first.read(1)
    one, two = prngaudit.compare([source] * 2, battery="textbook", only="chi-square", n=2000, bits=16).generators
    assert one.results == two.results


def test_an_imported_seed_function_is_not_trusted(script):
    with open_feed(f"{script('from random import seed; draw = lambda: 1')}:draw") as feed:
        assert feed.seed is None
        assert "not seeded" in feed.notes[0]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("def draw():\n    return 1 // 0", ["ZeroDivisionError", "line 2, in draw", "return 1 // 0"]),
        ("import sys\ndef draw():\n    yield 1\n    sys.exit(0)", ["sys.exit(0)", "line 4"]),
        ("def draw():\n    raise KeyboardInterrupt", ["raised KeyboardInterrupt", "line 2"]),
        ("import no_such_module_here", ["ModuleNotFoundError", "line 1"]),
        ("def draw(:", ["SyntaxError", "line 1"]),
        ("def drew(): pass", ["did you mean 'drew'"]),
    ],
)
def test_errors_show_the_users_frame_alone(script, run_cli, text, expected):
    done = run_cli("stream", f"{script(text)}:draw", "-n", 5)
    assert (done.returncode, done.stdout) == (2, "")
    assert all(part in done.stderr for part in expected)
    assert all("rng.py" in line for line in done.stderr.splitlines() if "File " in line)


def test_a_hang_ends_the_process(script, run_process):
    path = script("import time\ndef draw():\n    time.sleep(1000)")
    done = run_process("stream", f"{path}:draw", "--timeout", 1)
    assert done.returncode == 2
    assert "silent for 1 s" in done.stderr
    assert "time.sleep(1000)" in done.stderr


def test_prints_stay_out_of_the_report(script, run_process):
    path = script("import os\ndef draw(seed):\n    print('a')\n    os.write(1, b'b')\n    return [1, 2, 1, 2] * 99")
    done = run_process("period", f"{path}:draw", "--format", "json")
    assert json.loads(done.stdout)["period"] == "2"
    assert done.stderr.split() == ["a", "b"]


def test_drive_letters():
    assert parse_code(r"C:\work\rng.py:Rng.next") == CodeSpec("script", r"C:\work\rng.py", "Rng.next")
    assert parse_code(r"C:\work\rng.dll:next") == CodeSpec("library", r"C:\work\rng.dll", "next")
    assert parse_code(r"C:\work\values.txt") is None


@posix_only  # no colons in names
def test_a_file_whose_name_holds_a_colon(script, values, monkeypatch):
    monkeypatch.chdir(script("4\n5\n", "random:random").parent)
    assert values("random:random") == [4, 5]
    assert values(f"{script('draw = lambda: 6', 'a:b.py')}:draw", 1) == [6]


def test_a_script_needs_a_name(script, values):
    with pytest.raises(InputError, match=r"rng\.py:NAME"):
        values(str(script("")))


def test_an_entry_point_extends_the_catalogue(script, values, monkeypatch, request):
    script("Name: acme\nVersion: 1\n", "acme-1.dist-info/METADATA")
    script("[prngaudit.generators]\nAcme = acme_rng:up\nrandu = acme_rng:up\n", "acme-1.dist-info/entry_points.txt")
    monkeypatch.syspath_prepend(script("up = lambda seed: range(seed, 99)", "acme_rng.py").parent)
    plugins.cache_clear()
    request.addfinalizer(plugins.cache_clear)
    assert {"acme", "acme/randu"} <= {generator.name for generator in prngaudit.catalogue().generators}
    assert "acme_rng" not in sys.modules
    assert values("ACME", 2, seed=3) == values("acme/randu", 2, seed=3) == [3, 4]
    assert values("randu", 1) == [65539]


def test_a_script_that_uses_the_global_generator(script, values):
    plain = f"{script('import random; draw = lambda: random.random()', 'plain.py')}:draw"
    assert values(plain, 1) == values(plain, 1) == [random.Random(1).random()]
    own = f"{script('import random; random.seed(42); draw = lambda: random.random()', 'own.py')}:draw"
    assert values(own, 1) == values(own, 1) == [random.Random(42).random()]
    assert values(own, 1, seed=5) == [random.Random(5).random()]
