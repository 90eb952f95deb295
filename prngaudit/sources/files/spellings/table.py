"""The spellings, in the order in which they are tried.

A decoder gets the text, and judges by its head. It gives None if that is not in its spelling, a feed if it can read the
values itself, or else a plainer text for the decoders after it. What is left at the end is read as a table.
"""

from collections.abc import Callable

from prngaudit.sources.feed import Feed
from prngaudit.sources.files.converters.numbers import TextFeed
from prngaudit.sources.files.json_values import is_json, read_json
from prngaudit.sources.files.spellings.amounts import money, with_unit
from prngaudit.sources.files.spellings.byte_strings import read_base64, separated_hex
from prngaudit.sources.files.spellings.dieharder import read_dieharder
from prngaudit.sources.files.spellings.dumps import read_dump
from prngaudit.sources.files.spellings.labels import labelled_lines, leading_label
from prngaudit.sources.files.spellings.literals import array_literal
from prngaudit.sources.files.spellings.matlab_display import matlab_display
from prngaudit.sources.files.spellings.punctuation import (
    decimal_comma_list,
    exclaimed,
    quoted_line_breaks,
    refuse_printed_dict,
    spaced_percent,
)
from prngaudit.sources.files.table.inference import infer_layout
from prngaudit.sources.files.text.text import Text

Decoder = Callable[[Text], Feed | Text | None]

SPELLINGS: tuple[Decoder, ...] = (
    read_json,  # {"values": [3, 5]}
    read_dump,  # 00000000: 6999 9e90
    read_dieharder,  # type: d
    read_base64,  # aZmekH/ZtE4=
    matlab_display,  # Columns 1 through 8
    quoted_line_breaks,  # 3,"two\nlines"
    array_literal,  # const uint8_t t[] = {3U, 5U};
    exclaimed,  # You rolled a 3!
    labelled_lines,  # t=50 r=7
    leading_label,  # Data: 0.44 0.81
    separated_hex,  # 69:99:9e
    money,  # $51,234.56
    with_unit,  # 51,034 kg
    spaced_percent,  # 44 %
    decimal_comma_list,  # 0,44, 0,81
)
BYTE_SPELLINGS = (read_dump, read_base64)  # --input makes words of their bytes


def read_text(text: Text) -> Feed:
    if not is_json(text):
        refuse_printed_dict(text)
    for decoder in SPELLINGS:
        decoded = decoder(text)
        if isinstance(decoded, Feed):
            return decoded
        text = decoded or text
    return TextFeed(text, infer_layout(text))
