"""Times `lcg` and `suggest`: python benchmarks/theory.py [--seconds 30] [--peer search]

The peer is the `search` program of Steele and Vigna's CPRNG. Without it, the baseline is this package's own exact
spectral test, which like CPRNG reduces every dimension of every candidate.
"""

import argparse
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import prngaudit
from prngaudit.lcg_theory.spectral import spectrum

PUBLISHED_MERIT = 0.7567  # L'Ecuyer 1999, for m = 2^64
BASELINE_CANDIDATES = 3000
SHEET_ROWS = 200


def seconds_for(*command: str) -> float:
    started = time.perf_counter()
    if subprocess.run(command, capture_output=True).returncode > 1:  # 1 is only a verdict
        raise SystemExit(f"{' '.join(command)} failed")
    return time.perf_counter() - started


def seconds_for_lcg(source: str) -> float:
    return statistics.median(seconds_for(sys.executable, "-m", "prngaudit", "lcg", source) for _ in range(5))


def seconds_for_sheet() -> float:
    """Multipliers of 32 bits, for a power of two and a prime in turn."""
    rows = [f"{pow(5, 99 + i, 2**32)},{'1,2^32' if i % 2 else '0,2^32-5'}" for i in range(SHEET_ROWS)]
    with tempfile.TemporaryDirectory() as folder:
        sheet = Path(folder, "candidates.csv")
        sheet.write_text("\n".join(["a,c,m", *rows]))
        return seconds_for_lcg(str(sheet))


def baseline_rate(peer: str) -> tuple[str, float]:
    program = shutil.which(peer)
    if program and "MAXDIM" in subprocess.run([program], capture_output=True, text=True, timeout=10).stderr:
        return "CPRNG", BASELINE_CANDIDATES / seconds_for(program, "1", "8", str(2**64), "64", str(BASELINE_CANDIDATES))
    started = time.perf_counter()
    for i in range(BASELINE_CANDIDATES):
        list(spectrum(pow(5, 99 + i, 2**64), 2**64))
    return "the exact test (CPRNG is not on PATH)", BASELINE_CANDIDATES / (time.perf_counter() - started)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=30, help="length of the search on all cores")
    parser.add_argument("--peer", default="search", help="name or path of CPRNG's search program")
    options = parser.parse_args()

    whole = seconds_for_lcg("mmix")
    print(f"lcg mmix, whole process: {whole:.2f} s")
    print(f"a sheet of {SHEET_ROWS} candidates: {seconds_for_sheet() / whole:.1f} times that")
    name, baseline = baseline_rate(options.peer)
    print(f"{name}, one core: {baseline:,.0f} candidates/s")
    prngaudit.suggest("2^64", candidates=1)  # compiles
    for m, workers, seconds in (("2^64", 1, 3), ("2^128", 1, 3), ("2^64", None, options.seconds)):
        started = time.perf_counter()
        report = prngaudit.suggest(m, seconds=seconds, workers=workers)
        rate = report.candidates / (time.perf_counter() - started)
        merit = report.multipliers[0].min_merit
        ratios = f" ({rate / baseline:,.0f} times the baseline)" if m == "2^64" else ""
        print(f"suggest -m {m}, {seconds:g} s, workers {workers or 'all'}: {rate:,.0f}/s{ratios}, merit {merit:.4f}")
    print(f"L'Ecuyer's published merit for 2^64: {PUBLISHED_MERIT}")


if __name__ == "__main__":
    main()
