import re
from pathlib import Path

from prngaudit.checks.registry import CHECKS


def test_the_manual_describes_every_check():
    manual = (Path(__file__).parents[2] / "docs/reference/checks.md").read_text()
    assert {check.id for check in CHECKS} <= set(re.findall("`(.+?)`", manual))


def test_ids_and_columns_are_distinct():
    assert len({check.id for check in CHECKS}) == len({check.column for check in CHECKS}) == len(CHECKS)
