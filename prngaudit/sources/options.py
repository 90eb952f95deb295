"""What the user has declared about a source."""

from dataclasses import dataclass
from typing import Self

from prngaudit.core.errors import InputError, unknown
from prngaudit.core.numbers import Seed, format_seed, parse_integer, parse_range, parse_seed

# Each --input type, with its numpy dtype.
INPUT_TYPES = {
    f"{kind}{bits}{suffix}": f"{order}{kind}{bits // 8}"
    for suffix, order in (("", "<"), ("be", ">"))
    for kind, bits in (("u", 8), ("u", 16), ("u", 32), ("u", 64), ("f", 32), ("f", 64))
}


@dataclass(frozen=True, kw_only=True)
class SourceOptions:
    seed: Seed | None = None
    bits: int | None = None
    range: tuple[int, int] | None = None
    input: str | None = None

    @classmethod
    def parse(
        cls,
        *,
        seed: str | Seed | list[int] | None = None,
        bits: str | int | None = None,
        range: str | tuple[int, int] | list[int] | None = None,
        input: str | None = None,
    ) -> Self:
        """From values as the command line or a Python caller gives them."""
        if bits is not None and range is not None:
            raise InputError("give --bits or --range, not both")
        width = None if bits is None else parse_integer(bits, "--bits", 1)
        if width is not None and width > 64:
            raise InputError(f"--bits must be at most 64, not {width}")
        word_type = None if input is None else str(input).lower()
        if word_type is not None and word_type not in INPUT_TYPES:
            raise unknown("--input type", word_type, INPUT_TYPES)
        return cls(
            seed=None if seed is None else parse_seed(seed),
            bits=width,
            range=None if range is None else parse_range(range),
            input=word_type,
        )

    def replay(self) -> dict[str, object]:
        """The options as `replay_command` takes them."""
        return {
            "seed": None if self.seed is None else format_seed(self.seed),
            "bits": self.bits,
            "range": None if self.range is None else f"{self.range[0]}..{self.range[1]}",
            "input": self.input,
        }
