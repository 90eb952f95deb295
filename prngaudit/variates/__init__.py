"""The classical ways to turn uniforms into other laws, for `prngaudit.draw` and `prngaudit.sampler`.

A built-in variate is named by a string, such as "exponential:rate=2". These functions build the others.
They load on first use, so that `prngaudit list` stays free of numpy.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from prngaudit.variates.base import Variate as Variate
    from prngaudit.variates.composition import mixture as mixture
    from prngaudit.variates.envelope import rejection as rejection
    from prngaudit.variates.inverse import inverse_cdf as inverse_cdf

_HOMES = {"Variate": "base", "inverse_cdf": "inverse", "mixture": "composition", "rejection": "envelope"}
__all__ = ["Variate", "inverse_cdf", "mixture", "rejection"]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
