"""Sound uniform values, rounded and saved as people do. The tests run a few, and a benchmark runs many."""

import itertools
import json
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np

import prngaudit
from prngaudit.core.errors import InputError

Keep = Callable[[np.ndarray, Path], object]


def printed(form: str, change: Callable[[np.ndarray], np.ndarray] = np.asarray) -> Keep:
    def keep(values, folder):
        (folder / "values.txt").write_text("\n".join([form % value for value in change(values)]))
        return folder / "values.txt"

    return keep


def in_memory(change: Callable[[np.ndarray], object]) -> Keep:
    return lambda values, folder: change(values)


def as_npy(values, folder):
    np.save(folder / "values.npy", values)
    return folder / "values.npy"


def as_json(values, folder):
    (folder / "values.json").write_text(json.dumps(values.tolist()))
    return folder / "values.json"


def as_csv(values, folder):
    (folder / "values.csv").write_text(",value\n" + "".join(f"{row},{x}\n" for row, x in enumerate(values)))
    return folder / "values.csv"


def to_bfloat16(values, half_step):
    words = values.astype(np.float32).view(np.uint32) + np.uint32(half_step)
    return (words & np.uint32(0xFFFF0000)).view(np.float32)


def rescaled(low: float, high: float, keep: Callable[[np.ndarray], np.ndarray]) -> Callable[[np.ndarray], np.ndarray]:
    """Kept on a scale from `low` to `high`, and then mapped back in the type that they were kept in."""
    return lambda x: (keep(low + (high - low) * x.astype(float)) - low) / (high - low)


def reprinted(form: str) -> Callable[[np.ndarray], np.ndarray]:
    return lambda x: np.array([float(form % value) for value in x.tolist()])


SCALES = {"0..100": (0, 100), "0..2 pi": (0, 2 * np.pi), "0..360": (0, 360), "-1..1": (-1, 1), "15..40": (15, 40)}
KEPT = {
    **{form: reprinted(form) for form in ("%g", "%.2f", "%.4f", "%.10g")},
    "float32": np.float32,
    "float32, then double": lambda x: x.astype(np.float32).astype(float),
}
FLOATS = {
    "double": lambda rng, n: rng.random(n),
    "float32": lambda rng, n: rng.random(n, np.float32),
    "double as float32": lambda rng, n: rng.random(n).astype(np.float32),
    "word / 2^32": lambda rng, n: rng.integers(0, 2**32, n) / 2**32,
    "rand() / RAND_MAX": lambda rng, n: rng.integers(0, 2**31, n) / (2**31 - 1),
    "rand() / 32767": lambda rng, n: rng.integers(0, 2**15, n) / (2**15 - 1),
    "64-bit word / 2^64": lambda rng, n: rng.integers(0, 2**64, n, np.uint64) / 2.0**64,
}
FLOAT_FORMS = (*(f"%.{d}f" for d in (1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 12, 15)), "%e", "%.18e", "%g", "%s")
FLOAT_WAYS: dict[str, Keep] = {
    **{form: printed(form) for form in (*FLOAT_FORMS, *(f"%.{d}g" for d in (2, 3, 4, 7, 8, 9, 15, 16)))},
    **{f"round {d}": in_memory(lambda x, d=d: x.round(d)) for d in (2, 4, 5, 6, 7)},
    **{f"cut {d}": in_memory(lambda x, d=d: np.floor(x.astype(float) * 10**d) / 10**d) for d in (2, 4, 6)},
    **{f"round {d}, float32": in_memory(lambda x, d=d: x.round(d).astype(np.float32)) for d in (3, 6)},
    **{f"float32, {form}": printed(form, np.float32) for form in ("%.7g", "%.7f", "%.9g", "%s")},
    **{f"float16, {form}": printed(form, np.float16) for form in ("%.2f", "%.3f", "%.4f", "%.6f", "%g", "%s")},
    "%.3g, float32": in_memory(lambda x: np.array([float(f"{u:.3g}") for u in x.tolist()], np.float32)),
    **{f"round {a}, round {b}": in_memory(lambda x, a=a, b=b: x.round(a).round(b)) for a, b in ((4, 3), (5, 3))},
    **{f"round {a}, %.{b}f": printed(f"%.{b}f", lambda x, a=a: x.round(a)) for a, b in ((3, 2), (4, 2), (6, 5))},
    "round 2, float16": in_memory(lambda x: x.round(2).astype(np.float16)),
    **{f"nearest 1/{m}": in_memory(lambda x, m=m: np.rint(x.astype(float) * m) / m) for m in (20, 64)},
    "float16": in_memory(np.float16),
    "bfloat16": in_memory(lambda x: to_bfloat16(x, 0x8000)),
    "bfloat16, cut": in_memory(lambda x: to_bfloat16(x, 0)),
    **{
        f"{scale} as {way}, scaled back": in_memory(rescaled(*SCALES[scale], KEPT[way]))
        for scale, way in itertools.product(SCALES, KEPT)
    },
    "0..2 pi as %.3f, scaled back, %.6f": printed("%.6f", rescaled(0, 2 * np.pi, reprinted("%.3f"))),
    "0..5 as %.0f, scaled back": in_memory(rescaled(0, 5, np.rint)),
    "1 - u": in_memory(lambda x: 1 - x),
    "npy": as_npy,
    "JSON": as_json,
    "CSV": as_csv,
}
INTEGERS = {
    **{f"{bits}-bit words": lambda rng, n, b=bits: rng.integers(0, 2**b, n, np.uint64) for bits in (8, 16, 31, 32, 64)},
    "signed words": lambda rng, n: rng.integers(-(2**63), 2**63, n),
    "coin": lambda rng, n: rng.integers(0, 2, n),
    **{f"d{faces}": lambda rng, n, f=faces: rng.integers(1, f + 1, n) for faces in (6, 20, 100)},
}
INTEGER_WAYS: dict[str, Keep] = {
    **{form: printed(form) for form in ("%d", "%.18e", "%g", "%.1f", "%.15g")},
    "double, %d": printed("%d", np.float64),
    "double": in_memory(np.float64),
    "float32": in_memory(np.float32),
    "list": in_memory(np.ndarray.tolist),
    "npy": as_npy,
    "JSON": as_json,
    "CSV": as_csv,
}
CASES = {
    f"{source}: {way}": (sources[source], ways[way])
    for sources, ways in ((FLOATS, FLOAT_WAYS), (INTEGERS, INTEGER_WAYS))
    for source, way in itertools.product(sources, ways)
}


class Trial(NamedTuple):
    seed: int
    case: str
    size: int
    verdict: str
    reason: str


def trial(seed: int, case: str, size: int) -> Trial:
    draw, keep = CASES[case]
    with tempfile.TemporaryDirectory() as folder:
        try:
            report = prngaudit.audit(keep(draw(np.random.default_rng(seed), size), Path(folder)), workers=1)
        except InputError as refusal:
            return Trial(seed, case, size, "refused", str(refusal).replace(folder, ""))
    found = ", ".join(result.id for result in report.findings)
    return Trial(seed, case, size, report.verdict, f"{found} (read as {report.source.resolution or 'integers'})")


def designs(runs: int, sizes: dict[int, int], match: str = "", first_seed: int = 0) -> list[tuple[int, str, int]]:
    """Every case in turn, in a shuffled order, each time at a size drawn by its weight."""
    rng = np.random.default_rng(first_seed)
    cases = itertools.cycle(rng.permutation([case for case in CASES if match in case]).tolist())
    drawn = rng.choice(list(sizes), runs, p=np.array(list(sizes.values())) / sum(sizes.values()))
    return [(seed, next(cases), int(size)) for seed, size in enumerate(drawn, first_seed)]
