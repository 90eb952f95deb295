"""An exact permutation test of two sides' runs, in groups.

Each group has one run of one side, and one or more equally long runs of the other. If the two sides have one
distribution, the lone run is as likely to be any run of its group, whatever happens within a run. So a sum over the
lone runs is a sum of independent terms, each uniform on its group's scores, and its distribution is a convolution.
With two runs to a group this is Fisher's randomisation test of paired differences.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from prngaudit.core.arrays import Counts, Flags, Floats
from prngaudit.stats.tails import LOG_2

_LEVELS = 256  # a group's scores are coarsened to this many at most, which bounds the convolution and costs no power


@dataclass(frozen=True)
class Groups:
    """The runs, group after group. The first run of each group is its lone one."""

    sizes: Counts
    is_source_lone: bool = True

    def __len__(self) -> int:
        return len(self.sizes)

    @cached_property
    def starts(self) -> Counts:
        """The place of each group's first run."""
        return np.cumsum(self.sizes) - self.sizes

    @cached_property
    def is_source(self) -> Flags:
        """For each run, whether it is the source's."""
        is_lone = np.zeros(self.sizes.sum(), bool)
        is_lone[self.starts] = True
        return is_lone if self.is_source_lone else ~is_lone

    @property
    def least_log_p(self) -> float:
        """The strongest evidence that these groups could give."""
        return LOG_2 - float(np.log(self.sizes).sum())

    def part(self, chosen: Flags) -> tuple["Groups", Flags]:
        """Return some of the groups, and which runs they hold."""
        return Groups(sizes=self.sizes[chosen], is_source_lone=self.is_source_lone), np.repeat(chosen, self.sizes)

    def excess(self, scores: Counts) -> tuple[Floats, Floats]:
        """Return how far the source's total lies above its null mean, and the null variance, for each column."""
        values = scores.astype(float)
        sizes = self.sizes[:, None]
        means = np.add.reduceat(values, self.starts) / sizes
        values -= np.repeat(means, self.sizes, axis=0)
        lone = values[self.starts].sum(axis=0)
        variances = np.repeat(1 / self.sizes, self.sizes) @ np.square(values)
        return (lone if self.is_source_lone else -lone), variances

    def z_scores(self, scores: Counts) -> Floats:
        """Return each column's excess in standard deviations, or 0 where no permutation would change it."""
        excess, variances = self.excess(scores)
        z: Floats = excess / np.sqrt(np.where(variances > 0, variances, np.inf))
        return z

    def log_p_greater(self, scores: Counts) -> float:
        """Return the log of the probability of so great a total of the source's scores. Each run has one."""
        scores = scores if self.is_source_lone else -scores
        scores = scores - np.repeat(np.minimum.reduceat(scores, self.starts), self.sizes)
        greatest = int(scores.max())
        if greatest > _LEVELS:
            scores = np.rint(scores * (_LEVELS / greatest)).astype(np.int64)
        # The weights are all positive, so the far tail keeps its digits. They are scaled to stay within a float.
        weights = np.ones(1)
        log_scale = 0.0
        for group in np.split(scores, self.starts[1:]):
            terms = group.tolist()
            width = max(terms, default=0)
            if width:
                wider = np.zeros(len(weights) + width)
                for term in terms:
                    wider[term : term + len(weights)] += weights
                weights = wider / len(terms) ** 0.5
                log_scale -= math.log(len(terms)) / 2
        tail = weights[scores[self.starts].sum() :].sum()
        return min(math.log(tail) + log_scale, 0)

    def log_p_two_sided(self, scores: Counts) -> float:
        """Return the log of twice the tail in which the source's total lies."""
        excess, _ = self.excess(scores[:, None])
        return min(self.log_p_greater(scores if excess[0] >= 0 else -scores) + LOG_2, 0)
