"""How the numbers of a text are written: their base, their decimal and thousands marks, or as the sides of a coin."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import cached_property
from statistics import median

MAX_DIGITS = 1000
GROUP_SPACES = "\xa0\u202f\u2009"
# The letters for 0 and for 1, and the words that they stand for.
_COINS = {
    "th": {"tail": 0, "tails": 0, "head": 1, "heads": 1},
    "ft": {"false": 0, "true": 1},
    "ny": {"no": 0, "yes": 1},
}
COIN_WORD = re.compile(
    rf"\b(?:{'|'.join('|'.join([*words, f'[{letters}]++']) for letters, words in _COINS.items())})\b", re.I | re.A
)
_THOUSANDS_MARKS = ",. '\u2019_" + GROUP_SPACES
_PREFIXES = {16: "0x", 8: "0o", 2: "0b"}
_DECIMAL = re.compile(r"[-+]?(?:(?:\d++\.?\d*|\.\d+)(?:[ed][-+]?\d+)?|nan(?:\(\w*\))?|inf(?:inity)?)", re.I | re.A)
_INTEGER = re.compile(r"[-+]?[0-9]+")
_HEX = re.compile(r"[0-9a-f]+", re.I | re.A)
_HEX_FLOAT = re.compile(r"[-+]?0x[0-9a-f]++\.?[0-9a-f]*p[-+]?\d{1,3}", re.I | re.A)
_COMMA_DECIMAL = re.compile(r"[-+]?\d*,\d+(?:e[-+]?\d+)?", re.I)
_OCTAL_TOPS = {3: "377", 6: "177777", 11: "37777777777", 22: "1" + "7" * 21}  # od's words, by their width
_ENOUGH = 16  # numbers, for a habit of writing to be no accident
# A few cells may be headings or mistyped, so a way of writing need not show in all. It must show in this part of them:
_MOSTLY = 0.8  # one length of gapless digits, or the sides of a coin
_NEARLY_ALL = 0.9  # another base
_ALL_BUT_FAULTS = 0.98  # groups of three, among the cells that have the mark
_ACCIDENT = 1e-6  # a probability too small to be one


@dataclass(frozen=True)
class Numerals:
    base: int = 10
    point: str = "."
    thousands: str = ""
    fractional: bool = False  # most are no integers, so all are read as floats
    run: int = 0  # characters to a value where they run together: 1 for bits and digits, 2 for the bytes of hex
    doubtful: bool = False  # the comma of 1,234 may as well mark thousands
    percent: bool = False
    trailing_minus: bool = False  # as ledgers write 125-. A number with decimals may always have it there
    coin: str = ""  # a key of _COINS

    def __str__(self) -> str:
        if self.coin:
            return f"{max(_COINS[self.coin], key=lambda word: (_COINS[self.coin][word], len(word)))} as 1"
        if self.run:
            return {2: "one bit a character", 10: "one digit a value", 16: "hex, two digits a byte"}[self.base]
        if self.base != 10:
            return {2: "binary", 8: "octal", 16: "hex"}[self.base]
        if self.percent:
            return "percentages"
        if self.point == "," and self.fractional:
            return "decimal commas"
        return "thousands marks" if self.thousands else ""

    @property
    def known_range(self) -> tuple[int, int] | None:
        if self.coin:
            return (0, 1)
        return (0, self.base**self.run - 1) if self.run else None

    def parse(self, cell: object) -> int | float | None:
        """Return the number in a cell, or None. Of values that run together, return the first."""
        if not isinstance(cell, str):
            return self._parse_typed(cell)
        if self.coin or self.run:
            digits = self.as_digits(cell)
            return int(digits[: self.run or 1], self.base) if self._digits.fullmatch(digits) else None
        if len(cell) > MAX_DIGITS:
            return None
        if self.base != 10:
            return int(cell.rstrip("uUlL"), self.base) if self._digits.fullmatch(cell) else None
        if not self.percent:
            return self._parse_decimal(cell)
        number = self._parse_decimal(cell[:-1].rstrip()) if cell.endswith("%") else None
        return None if number is None else float(Decimal(repr(number)).scaleb(-2))  # 0.57, where 57 * 0.01 is not

    def as_digits(self, cell: str) -> str:
        """The sides of a coin as 0 and 1."""
        if not self.coin:
            return cell
        if (word := cell.lower()) in _COINS[self.coin]:
            return str(_COINS[self.coin][word])
        return "" if word.strip(self.coin) else word.translate(str.maketrans(self.coin, "01"))

    def _parse_typed(self, cell: object) -> int | float | None:
        """A number is itself, unless the text around it shows that a spreadsheet took hex or bits for one."""
        if isinstance(cell, bool):
            return int(cell)
        if isinstance(cell, Decimal):
            return Numerals().parse(str(cell))
        if not isinstance(cell, int | float):
            return None
        return cell if self.base == 10 and not self.run else self.parse(str(cell))

    def _parse_decimal(self, cell: str) -> int | float | None:
        if cell.endswith("-") and (self.trailing_minus or self.fractional):
            cell = _with_minus_first(cell)
        if self.thousands and self.thousands in cell:
            if not _grouped(self.thousands).fullmatch(cell):
                return None
            cell = cell.replace(self.thousands, "")
        if self.point == ",":
            cell = "" if "." in cell else cell.replace(",", ".")
        if _INTEGER.fullmatch(cell):
            return int(cell)
        if _DECIMAL.fullmatch(cell):
            return float(cell.lower().replace("d", "e").partition("(")[0])  # Fortran's 1D-3, and C's nan(ind)
        return float.fromhex(cell) if len(cell) < 30 and _HEX_FLOAT.fullmatch(cell) else None

    @cached_property
    def _digits(self) -> re.Pattern[str]:
        digits = f"[{'0123456789abcdef'[: self.base]}]+"
        bare = self.run or self.coin
        return re.compile(digits if bare else f"-?(?:{_PREFIXES[self.base]})?{digits}u?l{{0,2}}", re.I | re.A)


def infer_numerals(
    cells: Sequence[object], declared: tuple[int, int] | None = None, point: str | None = None
) -> Numerals:
    """Infer how numbers are written from what most cells show, so that a mistyped one is an error and changes nothing.

    `declared` is the range of the values and `point` their decimal mark, where those are known.
    """
    if not cells:
        return Numerals()
    texts = [str(cell) for cell in cells if isinstance(cell, str | bool)]
    if gapless := _gapless(list(map(str, cells)), declared):
        return gapless
    if 2 * len(texts) < len(cells):
        return Numerals(point=point or ".", fractional=2 * sum(isinstance(cell, float) for cell in cells) > len(cells))
    if other := _coin(texts) or _percent(texts, point) or _other_base(texts):
        return other
    plain = list(map(_with_minus_first, texts))
    has_trailing_minus = sum(cell.endswith("-") and cell != "-" for cell in texts) > 1
    return replace(_decimal(plain, point), trailing_minus=has_trailing_minus)


def _with_minus_first(cell: str) -> str:
    return f"-{cell[:-1].rstrip()}" if cell.endswith("-") and cell[:1].isdigit() else cell


def may_be_gapless(cells: Sequence[object]) -> bool:
    """Whether these integers keep to so few digits, as 5115125636 does, that each digit must be a value."""
    distinct = sorted({word for word in map(str, cells) if word.isascii() and word.isdigit()})
    lengths = sorted(map(len, distinct)) or [0]
    usual = lengths[len(lengths) // 2]
    if usual < 2 or (usual < 5 and lengths.count(usual) < _MOSTLY * len(lengths)):
        return False
    used = sorted(set("".join(distinct)))
    # A digit that all have in the same place, from either end, is no evidence.
    ends = (distinct, [cell[::-1] for cell in distinct])
    fixed = max(sum(len(set(digits)) == 1 for digits in zip(*end, strict=False)) for end in ends)
    free = sum(lengths)
    if len(distinct) > 1:
        free -= len(distinct) * fixed
    is_interval = 1 < len(used) == int(used[-1]) - int(used[0]) + 1
    return is_interval and (len(used) / 10) ** max(free, 0) < _ACCIDENT


def _gapless(cells: Sequence[str], declared: tuple[int, int] | None) -> Numerals | None:
    """Return numerals of one digit a value, if the range is of single digits and most cells are longer."""
    if not declared or declared[0] < 0 or declared[1] > 9:
        return None
    long = [cell for cell in cells if cell.isdigit() and len(cell.lstrip("0")) > 1]  # 06 is only padded
    is_gapless = 2 * sum(map(len, long)) > sum(map(len, cells)) and 4 * len(long) >= len(cells)
    if not is_gapless:
        return None
    are_bits = declared == (0, 1) and not "".join(long).strip("01")
    return Numerals(base=2 if are_bits else 10, run=1)


def _coin(cells: Sequence[str]) -> Numerals | None:
    words = [cell for cell in cells if cell.isalpha()]
    if 2 * len(words) <= len(cells):
        return None
    tossed = {key: [word for word in words if Numerals(2, coin=key).as_digits(word)] for key in _COINS}
    key = max(tossed, key=lambda key: len(tossed[key]))
    if sum(map(len, tossed[key])) < _MOSTLY * sum(map(len, cells)):
        return None
    coin = Numerals(2, coin=key)
    return replace(coin, run=int(any(len(coin.as_digits(word)) > 1 for word in tossed[key])))


def _percent(cells: Sequence[str], point: str | None) -> Numerals | None:
    numbers = [cell[:-1].rstrip() for cell in cells if cell.endswith("%")]
    if 2 * len(numbers) <= len(cells):
        return None
    return replace(_decimal(numbers, point), percent=True, fractional=True, doubtful=False)


def _other_base(cells: Sequence[str]) -> Numerals | None:
    """Return binary, octal or hex numerals, if the cells' prefixes or their digits show one of those."""
    most = len(cells) * _NEARLY_ALL
    for base, prefix in _PREFIXES.items():
        marked = sum(cell.lower().lstrip("-").startswith(prefix) and "p" not in cell.lower() for cell in cells)
        if 2 * marked > len(cells):
            return Numerals(base)
    digits = [cell for cell in cells if _HEX.fullmatch(cell)]
    if len(digits) < most:
        return None
    width, joined = median(map(len, digits)), "".join(digits)
    bits = [cell for cell in digits if not cell.strip("01")]
    if width > 1 and len(bits) >= most and len(joined) >= _ENOUGH:
        if len(bits) >= _ENOUGH and width < 65 and not any(cell[0] == "0" and len(cell) > 1 for cell in bits):
            return Numerals(2) if len(set(bits)) > 2 else None  # unpadded words: the leading 1 is no random bit
        if 50 * min(joined.count("0"), joined.count("1")) > len(joined):
            return Numerals(2, run=1)
    lettered = sum(not cell.isdigit() and not re.fullmatch(r"\de\d\d?", cell, re.I) for cell in digits)
    if 5 * lettered > len(cells) and (lettered > 1 or width > 7) and re.search(r"\d", joined):
        is_over_64_bits = width > 16  # then it is a string of bytes
        return Numerals(base=16, run=2 if is_over_64_bits else 0)
    top = _OCTAL_TOPS.get(len(digits[0]))
    padded = top and all(len(cell) == len(top) and cell <= top for cell in digits)
    if padded and len(joined) >= 200 and set(joined) == set("01234567"):
        return Numerals(8)
    return None


def _decimal(cells: Sequence[str], point: str | None) -> Numerals:
    if point:
        marks = [mark for mark in _THOUSANDS_MARKS if mark != point]
        thousands = next((mark for mark in marks if any(map(_grouped(mark).fullmatch, cells))), "")
        return Numerals(
            point=point, thousands=thousands, fractional=2 * sum(point in cell for cell in cells) > len(cells)
        )
    thousands = next((mark for mark in _THOUSANDS_MARKS if marks_thousands(cells, mark)), "")
    commas = [cell for cell in cells if _COMMA_DECIMAL.fullmatch(cell.replace(thousands, ""))]
    points = sum("." in cell for cell in cells)
    if thousands == "." or (len(commas) > points and 5 * len(commas) > len(cells)):
        doubtful = not thousands and all(_grouped(",").fullmatch(cell) for cell in commas)
        return Numerals(point=",", thousands=thousands, fractional=bool(commas), doubtful=doubtful)
    return Numerals(thousands=thousands, fractional=2 * points > len(cells) and thousands != ".")


def marks_thousands(cells: Sequence[str], mark: str) -> bool:
    """Whether this mark stands between groups of thousands in these cells."""
    marked = [cell for cell in cells if mark in cell]
    pattern = _grouped(mark)
    if not marked or sum(map(bool, map(pattern.fullmatch, marked))) < _ALL_BUT_FAULTS * len(marked):
        return False
    if mark not in ",.":
        return 5 * len(marked) > len(cells) or len(cells) < _ENOUGH
    other = "." if mark == "," else ","
    if any(cell.count(mark) > 1 or other in cell for cell in marked):
        return True
    # Three fixed decimals would be on every number, and trimmed ones would not end in 0.
    return len(cells) > len(marked) >= _ENOUGH and any(cell.endswith("0") for cell in marked)


def _grouped(mark: str) -> re.Pattern[str]:
    points = ".,".replace(mark, "")
    return re.compile(rf"[-+]?[1-9]\d{{0,2}}(?:{re.escape(mark)}\d{{3}})+(?:[{points}]\d+)?", re.A)
