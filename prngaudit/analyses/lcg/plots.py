"""The picture of `lcg`."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from prngaudit.analyses.lcg.report import LcgReport
from prngaudit.lcg_theory.spectral import LOWEST_MU, SpectralFigures, coarse_rows
from prngaudit.render.canvas import BARS, EXPECTED, FLAW, legend_above
from prngaudit.render.document import Picture

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_GOOD_MERIT = 0.7
_LABELLED_BARS = 9


def pictures(report: LcgReport) -> list[Picture]:
    return [_merit(report.spectral)] if report.spectral else []


def _merit(spectral: Sequence[SpectralFigures]) -> Picture:
    def draw(figure: Figure) -> None:
        axes = figure.add_subplot()
        for coarse, name, colour, hatch in ((False, "merit", BARS, ""), (True, f"mu under {LOWEST_MU}", FLAW, "//")):
            if rows := [row for row in spectral if (row in coarse_rows(spectral)) == coarse]:
                heights = [row.merit for row in rows]
                bars = axes.bar([row.dimension for row in rows], heights, color=colour, hatch=hatch, label=name)
                if len(spectral) <= _LABELLED_BARS:
                    backing = {"facecolor": "white", "linewidth": 0, "pad": 0.5}
                    axes.bar_label(bars, [f"{height:.2g}" for height in heights], padding=3, fontsize=9, bbox=backing)
        axes.axhline(_GOOD_MERIT, color=EXPECTED, linestyle="--", linewidth=1, label="a good multiplier")
        axes.set(xlabel="dimension", ylabel="merit", ylim=(0, 1.08))
        axes.locator_params(axis="x", integer=True, min_n_ticks=1)
        legend_above(axes)

    caption = (
        "How close together the planes are in each dimension, where 1 is the best that any lattice can do. The "
        f"shortest bar counts: a good multiplier keeps it near {_GOOD_MERIT}, and a hatched one fails Knuth's test."
    )
    return Picture("merit", "Merit by dimension", caption, draw)
