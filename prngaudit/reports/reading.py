"""How a source was read, in the reader's words."""

from prngaudit.core.numbers import format_power
from prngaudit.core.source import Reading


def reading_facts(reading: Reading, seed: str | None) -> list[tuple[str, str]]:
    def marked(aspect: str, text: str) -> str:
        return f"{text} (inferred)" if aspect in reading.inferred else text

    facts = [("Source", reading.name), ("Read as", marked("format", reading.format))]
    if reading.column is not None:
        facts.append(("Column", marked("column", reading.column)))
    facts.append(("Range", marked("range", range_text(reading))))
    if reading.resolution is not None:
        facts.append(("Resolution", marked("resolution", reading.resolution)))
    if reading.state_bits is not None:
        facts.append(("State", f"{reading.state_bits:,} bits"))
    if seed is not None:
        facts.append(("Seed", seed))
    return facts + [("Note", note) for note in reading.notes]


def range_text(reading: Reading) -> str:
    if reading.fractions:
        return "0 to 1"
    low = f"-{format_power(-reading.low)}" if reading.low < 0 else format_power(reading.low)
    bits = reading.span.bit_length() - 1
    width = f", {bits} bit{'s' * (bits > 1)}" if reading.span == 1 << bits else ""
    return f"{low}..{format_power(reading.low + reading.span - 1)}{width}"
