"""Find out whether a random number generator can be trusted, and why not.

The public interface is the `__all__` of this module and of its `testing`, `variates` and `extend`. Every other
module is private. The names load on first use, so importing the package is cheap.
"""

from typing import TYPE_CHECKING

from prngaudit.core.errors import AuditError, InputError, SourceError
from prngaudit.core.lazy import public_name
from prngaudit.core.version import VERSION

if TYPE_CHECKING:
    from prngaudit.analyses.audit.run import audit
    from prngaudit.analyses.compare.run import compare
    from prngaudit.analyses.identify.run import identify
    from prngaudit.analyses.implement.run import implement
    from prngaudit.analyses.lcg.run import lcg
    from prngaudit.analyses.listing.run import catalogue
    from prngaudit.analyses.matches.run import matches
    from prngaudit.analyses.nist.run import nist
    from prngaudit.analyses.period.run import period
    from prngaudit.analyses.resembles.run import resembles
    from prngaudit.analyses.sampler.run import sampler
    from prngaudit.analyses.seeds.run import seeds
    from prngaudit.analyses.stored import load_report
    from prngaudit.analyses.suggest.run import suggest
    from prngaudit.analyses.worksheet.run import worksheet
    from prngaudit.gate.run import run_gate
    from prngaudit.render.report import Report
    from prngaudit.sources.export.stream import stream
    from prngaudit.variates.draw import draw
    from prngaudit.variates.integrate import integrate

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
    "identify",
    "implement",
    "integrate",
    "lcg",
    "load_report",
    "matches",
    "nist",
    "period",
    "resembles",
    "run_gate",
    "sampler",
    "seeds",
    "stream",
    "suggest",
    "worksheet",
]

if not TYPE_CHECKING:  # a type checker that saw `__getattr__` would accept any misspelt name

    def __getattr__(name: str) -> object:
        from prngaudit.analyses.registry import COMMANDS

        functions = (command.function for command in COMMANDS.values())
        return public_name(name, ("render.report:Report", "variates.integrate:integrate", *functions))


def __dir__() -> list[str]:
    return sorted(__all__)
