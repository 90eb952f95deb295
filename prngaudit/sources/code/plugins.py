"""Generators that installed packages add to the catalogue. Listing them imports none."""

from dataclasses import dataclass
from functools import cache

from prngaudit.generators.catalogue import entries
from prngaudit.sources.code.spec import CodeSpec

ENTRY_POINT_GROUP = "prngaudit.generators"


@dataclass(frozen=True)
class Plugin:
    name: str
    package: str
    spec: CodeSpec


@cache
def plugins() -> dict[str, Plugin]:
    """By name, in lower case. One that would hide another generator is named PACKAGE/NAME."""
    from importlib.metadata import entry_points

    found: dict[str, Plugin] = {}
    built_in = {entry.name for entry in entries()}
    offered = [(point.dist.name if point.dist else "", point) for point in entry_points(group=ENTRY_POINT_GROUP)]
    for package, point in sorted(offered, key=lambda pair: (pair[0], pair[1].name)):
        name = point.name.lower()
        if name in built_in or name in found:
            name = f"{package.lower()}/{name}"
        module, _, attribute = point.value.partition("[")[0].partition(":")
        found[name] = Plugin(name, package, CodeSpec("module", module.strip(), attribute.strip()))
    return found
