"""The ids that an `allow` list may name."""

from collections.abc import Iterable

from prngaudit.battery.sampler_table import OWN_IDS
from prngaudit.battery.seeding.parts import PARTS
from prngaudit.battery.table import CHECKS
from prngaudit.core.errors import InputError, shortened, unknown


def finding_ids(command: str) -> list[str]:
    if command == "matches":
        return []
    if command == "lcg":
        from prngaudit.theory.findings import FINDING_IDS

        return list(FINDING_IDS)
    if command == "seeds":
        return [part.id for part in PARTS]
    return [*(OWN_IDS if command == "sampler" else ()), *(check.id for check in CHECKS)]


def split_ids(given: str | Iterable[str]) -> list[str]:
    if not isinstance(given, Iterable):
        raise InputError(f"allow must be a list of ids, not {shortened(repr(given))}")
    groups = [given] if isinstance(given, str) else given
    return [word.strip().lower() for group in groups for word in str(group).split(",") if word.strip()]


def parse_allow(given: str | Iterable[str], valid: list[str]) -> tuple[str, ...]:
    ids = tuple(dict.fromkeys(split_ids(given)))
    for name in ids:
        if name == "range":
            raise InputError("range cannot be allowed, since a value out of range ends the run: correct the range")
        if name not in valid:
            raise unknown("id in allow,", name, valid)
    return ids
