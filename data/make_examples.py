"""Writes the example inputs beside this file. It uses only `random.random`, whose values Python keeps stable."""

import math
import random
from pathlib import Path


def examples() -> dict[str, list[str]]:
    uniform = random.Random(1).random
    return {
        "uniform.txt": [f"{uniform():.6f}" for _ in range(2000)],
        "randu.txt": [str(pow(65539, n, 2**31)) for n in range(1, 2001)],
        # Seven shares for six faces, and the six gets the spare one.
        "dice.csv": [
            "fair,loaded",
            *(f"{1 + int(6 * uniform())},{min(1 + int(7 * uniform()), 6)}" for _ in range(2000)),
        ],
        "waits.txt": [f"{-math.log(1 - uniform()) / 2:.5f}" for _ in range(2000)],
    }


if __name__ == "__main__":
    for name, lines in examples().items():
        Path(__file__).with_name(name).write_text("\n".join(lines) + "\n", newline="\n")
