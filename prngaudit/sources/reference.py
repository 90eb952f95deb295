"""The options of a second source, which `matches` and `resembles` hold the first one to."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any, Self

from prngaudit.core.errors import InputError
from prngaudit.sources.opening import Origin
from prngaudit.sources.options import SourceOptions

_OWN = ("input", "column", "seed_symbol")  # the reference has each as --reference-...


@dataclass(frozen=True)
class ReferenceOptions:
    stated: SourceOptions
    revision: str | None  # the reference is then an older copy of the source, so it is read alike unless that is stated

    @classmethod
    def among(cls, arguments: Mapping[str, Any]) -> Self:
        """Take them from a public function's `locals()`."""
        with reference_wording():
            stated = SourceOptions.parse(**{name: arguments[f"reference_{name}"] for name in _OWN})
        return cls(stated, revision=arguments["revision"])

    def of_each(self, options: SourceOptions, source: Origin, reference: Origin) -> tuple[SourceOptions, SourceOptions]:
        """Return the source's options and the reference's."""
        if source.text == reference.text == "-":
            raise InputError("the source and the reference cannot both be standard input")
        own = {name: getattr(self.stated, name) for name in _OWN}
        theirs = replace(
            options, **{name: value for name, value in own.items() if value is not None or not self.revision}
        )
        return _applying(options, source, reference), _applying(theirs, reference, source)

    def arguments(self, source: Origin, reference: Origin) -> list[str]:
        """Return the sources as a command line names them, or nothing if one exists only in Python."""
        texts = [source.text] if self.revision else [source.text, reference.text]
        return [] if None in texts else list(map(str, texts))

    def replay(self) -> dict[str, object]:
        """Return them as `replay_command` takes them."""
        return {"revision": self.revision} | {f"reference_{name}": getattr(self.stated, name) for name in _OWN}


def _applying(options: SourceOptions, origin: Origin, other: Origin) -> SourceOptions:
    """Leave out what is meant for the other side: a width, from a built-in generator; a layout, beside a file."""
    if origin.entry and not other.entry:
        options = replace(options, bits=None, range=None, interval=None)
    if other.kind == "file" and origin.kind != "file":
        return options.without_layout()
    return origin.with_own_layout(options)


@contextmanager
def reference_wording() -> Iterator[None]:
    """Make the errors of reading the reference name its own options."""
    try:
        yield
    except InputError as error:
        raise InputError(re.sub(r"--(?=input|column|seed-symbol)", "--reference-", str(error))) from None
