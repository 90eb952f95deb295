"""Find out whether a random number generator can be trusted, and why not.

The public interface is the `__all__` of this module, of `prngaudit.testing` and of `prngaudit.variates`. Every other
module is private. The names load on first use, so importing the package is cheap.
"""

from typing import TYPE_CHECKING

from prngaudit.core.errors import AuditError, InputError, SourceError
from prngaudit.core.lazy import lazy_names
from prngaudit.core.version import VERSION

if TYPE_CHECKING:
    from prngaudit.api.audit import audit
    from prngaudit.api.catalogue import catalogue
    from prngaudit.api.compare import compare
    from prngaudit.api.draw import draw
    from prngaudit.api.integrate import integrate
    from prngaudit.api.lcg import lcg
    from prngaudit.api.matches import matches
    from prngaudit.api.period import period
    from prngaudit.api.sampler import sampler
    from prngaudit.api.seeds import seeds
    from prngaudit.api.stream import stream
    from prngaudit.api.suggest import suggest
    from prngaudit.gate.run import run_gate
    from prngaudit.reports.base import Report
    from prngaudit.reports.stored import load_report

__version__ = VERSION

__all__ = [
    "AuditError",
    "InputError",
    "Report",
    "SourceError",
    "__version__",
    "audit",
    "catalogue",
    "compare",
    "draw",
    "integrate",
    "lcg",
    "load_report",
    "matches",
    "period",
    "run_gate",
    "sampler",
    "seeds",
    "stream",
    "suggest",
]

_HOMES = {
    "Report": "reports.base",
    "audit": "api.audit",
    "catalogue": "api.catalogue",
    "compare": "api.compare",
    "draw": "api.draw",
    "integrate": "api.integrate",
    "lcg": "api.lcg",
    "load_report": "reports.stored",
    "matches": "api.matches",
    "period": "api.period",
    "run_gate": "gate.run",
    "sampler": "api.sampler",
    "seeds": "api.seeds",
    "stream": "api.stream",
    "suggest": "api.suggest",
}
if not TYPE_CHECKING:  # a type checker that saw `__getattr__` would accept any misspelt name
    __getattr__ = lazy_names(__name__, _HOMES)


def __dir__() -> list[str]:
    return sorted(__all__)
