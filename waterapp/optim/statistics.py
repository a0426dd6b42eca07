"""Means and differences of noisy observations, with their uncertainty."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike


class Estimate(NamedTuple):
    mean: float
    margin: float | None = None
    """Half the width of the 95% confidence interval. None where nothing is random."""

    @classmethod
    def of(cls, samples: ArrayLike) -> "Estimate":
        """From independent samples."""
        values = np.asarray(samples, dtype=float)
        return cls(float(values.mean()), margin(values) if values.size > 1 else None)

    @property
    def ci95(self) -> list[float] | None:
        return None if self.margin is None else [self.mean - self.margin, self.mean + self.margin]

    def to_json(self, key: str) -> dict[str, Any]:
        return {key: self.mean, f"{key}_ci95": self.ci95}


@dataclass(frozen=True)
class Comparison:
    """The cost of an old and a new answer, scored on the same fresh random numbers."""

    before: float | None
    """None where the old answer cannot be scored."""
    after: float
    ci95: tuple[float, float] | None = None
    """Bounds `before - after`. None where nothing is random."""
    p_value: float | None = None
    """Two-sided, for no difference."""

    @property
    def significant(self) -> bool:
        """Whether the new answer is better by more than chance would explain."""
        if self.ci95 is not None:
            return self.ci95[0] > 0
        return self.before is not None and self.after < self.before


def margin(samples: ArrayLike) -> float:
    """Half the width of the 95% confidence interval for the mean of independent samples."""
    from scipy.special import stdtrit  # slow to import, and not needed to open the window

    values = np.asarray(samples, dtype=float)
    return float(stdtrit(values.size - 1, 0.975) * values.std(ddof=1) / np.sqrt(values.size))


def compare(before: ArrayLike, after: ArrayLike) -> Comparison:
    """Student's paired test. The pairs must be independent of one another."""
    from scipy.special import stdtr

    old, new = np.asarray(before, dtype=float), np.asarray(after, dtype=float)
    gains = old - new
    gain, half = float(gains.mean()), margin(gains)
    error = gains.std(ddof=1) / np.sqrt(gains.size)
    p_value = 2 * stdtr(gains.size - 1, -abs(gain) / error) if error > 0 else float(gain == 0)
    interval = (gain - half, gain + half)
    return Comparison(float(old.mean()), float(new.mean()), interval, float(p_value))
