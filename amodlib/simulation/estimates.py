"""Means with confidence intervals, from one long run."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit


@dataclass(frozen=True)
class Estimate:
    """A simulated mean. Its 95% confidence interval reaches `error` to either side."""

    mean: float
    error: float

    def __contains__(self, value: float) -> bool:
        return abs(value - self.mean) <= self.error

    def __format__(self, spec: str) -> str:
        return f"{self.mean:{spec or '.4g'}} ± {self.error:{spec or '.2g'}}"

    def __str__(self) -> str:
        return format(self)


def estimate(name: str, values: Sequence[float], batches: int) -> Estimate:
    """Successive values are correlated, but the means of a few long batches are nearly not."""
    if len(values) < 5 * batches:
        raise ValueError(f"only {len(values)} values of {name} were seen; simulate for longer")
    means = [batch.mean() for batch in np.array_split(np.asarray(values, float), batches)]
    error = stdtrit(batches - 1, 0.975) * np.std(means, ddof=1) / np.sqrt(batches)
    return Estimate(float(np.mean(values)), float(error))
