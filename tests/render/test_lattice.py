import numpy as np
import pytest

import prngaudit
from prngaudit.render.lattice import lattice_points


def test_a_small_lattice_is_drawn_whole():
    report = prngaudit.lcg(a=12, m=101, dimensions=2)
    points, log10_side = lattice_points(report.worst_basis)
    drawn = {(x % 101, y % 101) for x, y in np.rint(points * 101).astype(int).tolist()}
    assert (drawn, log10_side) == ({(x, 12 * x % 101) for x in range(101)}, 0)


def test_randus_planes_are_seen_edge_on():
    points, log10_side = lattice_points(prngaudit.lcg("randu").worst_basis)
    across = points[:, 0] * 10**log10_side * 118**0.5  # in gaps between the planes of the normal (9, -6, 1)
    assert across == pytest.approx(np.rint(across), abs=1e-6)
    assert 4 <= len(set(np.rint(across))) <= 6


@pytest.mark.parametrize("spec", ["lcg:a=5^1763,c=1,m=2^4096", "lcg:a=5,c=1,m=2^4096", "lcg:a=1,c=1,m=2"])
def test_any_size_can_be_drawn(spec):
    points, _ = lattice_points(prngaudit.lcg(spec, dimensions=3).worst_basis)
    assert np.isfinite(points).all() and len(points) > 1
