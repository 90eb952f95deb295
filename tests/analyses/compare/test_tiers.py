from dataclasses import replace

import pytest

from prngaudit.analyses.compare.row import Compared
from prngaudit.analyses.compare.tiers import ranked
from prngaudit.battery.result import HoldsTo, Result
from prngaudit.core.source import Reading


def row(top=None, holds_range=None, verdict="fail", failed="birthday"):
    return Compared(
        name="",
        verdict=verdict,
        main_finding=None,
        seed="1",
        values=2**20,
        state_bits=None,
        output_bits=32,
        holds_to=HoldsTo(top=top, low=top),
        holds_within=2**20,
        holds_range=holds_range,
        source=Reading(name="", format="", span=2**32),
        results=(Result(id=failed, title="", outcome="fail" if verdict == "fail" else "pass"),),
    )


@pytest.mark.parametrize(
    ("rows", "tiers"),
    [
        ([row(verdict="inconclusive"), row(), row(verdict="linear"), row(verdict="pass")], [4, 3, 2, 1]),
        ([row(512, (512, 512)), row(1024, (1024, 1024))], [1, 1]),
        ([row(512, (512, 512)), row(2048, (1024, 2048))], [2, 1]),
        ([row(size, (size, size)) for size in (64, 128, 256, 512)], [2, 2, 1, 1]),
        ([row(512, (512, 1024)), row(1024, (1024, 2048))], [1, 1]),
        ([row(512), row(2048), row(2**14)], [2, 2, 1]),  # unmeasured, each may move by a factor of 2
        ([row(64, (64, 128)), row(128, (128, 512)), row(512, (512, 512))], [1, 1, 1]),  # by way of the second
        ([row(failed="lattice"), row(failed="lagged"), row(2**17)], [1, 2, 3]),
        ([row(failed="lattice"), row(2**19)], [1, 1]),  # another seed might not fail in so few values
        ([row(failed="lagged"), replace(row(2**19), seed=None)], [1, 2]),  # but a file has no other seed
        ([row(failed="repeats"), row(2**20, failed="repeats")], [1, 1]),  # a figure at the end is a lower bound
        ([row(2**20, failed="range"), row(failed="lagged")], [2, 1]),  # unless the stream broke off there
    ],
)
def test_a_tier_ends_only_where_no_ranges_overlap(rows, tiers):
    done = ranked(rows)
    assert [one.tier for one in done] == tiers
    assert [one.tier for one in sorted(done, key=lambda one: one.rank)] == sorted(tiers)
