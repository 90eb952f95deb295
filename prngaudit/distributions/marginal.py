"""What the transforms of discrete and of continuous laws have in common."""

from abc import abstractmethod

from prngaudit.distributions.law import Floats, Law
from prngaudit.distributions.quantiles import Quantiles
from prngaudit.distributions.transform import Transform


class Marginal(Transform):
    """Takes each value alone."""

    law: Law
    quantiles: Quantiles
    visibly_rounded = False  # coarsely enough to move a moment

    @abstractmethod
    def ladder(self, side: int) -> tuple[Floats, Floats]:
        """Thresholds going out into the lower (-1) or upper (1) tail, and the chance of a value beyond each."""

    @abstractmethod
    def beyond(self, x: float, side: int) -> tuple[float, float]:
        """On the safe side: the least chance of a value beyond x, and the most of one at x or beyond."""

    @abstractmethod
    def moment_nodes(self) -> tuple[Floats, Floats]:
        """Values and weights that stand for the law in an integral."""

    def text(self, x: float) -> str:
        """A value, with digits enough to tell it from the law's centre."""
        spread = abs(x - self.quantiles.at_score(0)) or abs(self.quantiles.at_score(1) - x) or abs(x) or 1
        digits = next((digits for digits in range(3, 17) if abs(x) < spread * 10.0 ** (digits - 2)), 17)
        return f"{x:,.0f}" if x == round(x) and abs(x) < 1e15 else f"{x:.{digits}g}"
