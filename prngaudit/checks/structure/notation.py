"""Relations written out so that a reader can check them by hand."""

from collections.abc import Iterable, Sequence

from prngaudit.checks.setting import Setting

_WRITTEN_BITS = 12


def at(offset: int, name: str = "x") -> str:
    return f"{name}[n{offset:+}]" if offset else f"{name}[n]"


def signed_sum(terms: Iterable[tuple[int, str]]) -> str:
    """(9, "a"), (-6, "b"), (1, "c") as 9a - 6b + c."""
    text = "".join(f" {'-' if k < 0 else '+'} {abs(k) if abs(k) > 1 else ''}{name}" for k, name in terms if k)
    return "0" if not text else text[3:] if text[1] == "+" else f"-{text[3:]}"


def xor_text(terms: Sequence[tuple[int, int]]) -> str:
    """Each term is an offset and a bit."""
    written = [f"bit {bit} of {at(offset)}" for offset, bit in terms]
    if len(terms) <= _WRITTEN_BITS:
        return " xor ".join(written)
    return f"the XOR of {len(terms)} bits ({', '.join(written[:2])}, ..., {written[-1]}; the JSON report lists them)"


def places_text(first: int, step: int) -> str:
    """Where a relation holds, if that is not everywhere."""
    return f", for n = {first % step}, {first % step + step}, ..." if step > 1 else ""


def how_often(hits: int, trials: int) -> str:
    """Where a relation was measured, and how often it held there."""
    if hits == trials:
        return f"at all {trials:,} places tried"
    return f"in {100 * hits // trials}% of places ({hits:,} of the {trials:,} tried)"


def sentence(setting: Setting, clause: str, view: str = "") -> str:
    """Says first what x is, where it is a `view` of the values or otherwise not simply the user's value."""
    if meaning := view or setting.integer_text:
        return f"With x as {meaning}, {clause}."
    return f"{clause}." if clause.startswith("x") else f"{clause[0].upper()}{clause[1:]}."
