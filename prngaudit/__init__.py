"""Find out whether a random number generator can be trusted, and why not.

The names in `__all__` are the public interface. They load on first use, so importing the package is cheap.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from prngaudit.core.errors import AuditError, InputError, SourceError
from prngaudit.core.version import VERSION

if TYPE_CHECKING:
    from prngaudit.api.audit import audit as audit
    from prngaudit.api.catalogue import catalogue as catalogue
    from prngaudit.api.compare import compare as compare
    from prngaudit.api.draw import draw as draw
    from prngaudit.api.integrate import integrate as integrate
    from prngaudit.api.lcg import lcg as lcg
    from prngaudit.api.matches import matches as matches
    from prngaudit.api.period import period as period
    from prngaudit.api.sampler import sampler as sampler
    from prngaudit.api.seeds import seeds as seeds
    from prngaudit.api.stream import stream as stream
    from prngaudit.api.suggest import suggest as suggest
    from prngaudit.gate.run import run_gate as run_gate
    from prngaudit.reports.base import Report as Report

__version__ = VERSION

_HOMES = {
    "Report": "reports.base",
    "audit": "api.audit",
    "catalogue": "api.catalogue",
    "compare": "api.compare",
    "draw": "api.draw",
    "integrate": "api.integrate",
    "matches": "api.matches",
    "period": "api.period",
    "sampler": "api.sampler",
    "seeds": "api.seeds",
    "run_gate": "gate.run",
    "stream": "api.stream",
    "lcg": "api.lcg",
    "suggest": "api.suggest",
}
__all__ = ["AuditError", "InputError", "SourceError", *_HOMES]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'prngaudit' has no attribute {name!r}")
    return getattr(import_module(f"prngaudit.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted(__all__)
