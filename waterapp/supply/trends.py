"""Series that rise or fall through the record, and the level at which drawn years hold them.

Drawing years at random assumes that any of them could come next. That is false of a demand that
has grown or a reservoir that has silted up: a drought would meet the demand of long ago.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from waterapp.optim.problem import Vector

SIGNIFICANT = 2.58
"""The Mann–Kendall score that independent years pass once in a hundred records."""
_LEAST_CHANGE = 0.02
"""As a share of the series' mean size. Weeks and leap days alone move a year's mean nearly so."""
_MOST_YEARS_TESTED = 500
_AS_GOOD = 1.25
"""A plainer shape is preferred while its squared misfit is within this factor of the best."""


@dataclass(frozen=True, eq=False)
class Trend:
    values: Vector
    """Recorded years × places in the year."""
    levels: Vector
    """The trend's value in each recorded year."""
    steady: bool
    """Whether the series is all trend and season, with no good and bad years about them."""

    def moved(self, lenders: NDArray[np.intp], to: NDArray[np.intp] | None) -> Vector:
        """Recorded years at the level of the years `to`, or with none at the mean level.

        Each keeps its departure from the trend, so a dry year keeps its high demand.
        """
        if self.steady:
            return self.values.mean(axis=0) if to is None else self.values[to]
        own = self.levels[lenders, np.newaxis]
        wanted = self.levels.mean() if to is None else self.levels[to, np.newaxis]
        if self.levels.min() > 0 and self.values.min() >= 0:
            return self.values[lenders] * (wanted / own)
        return self.values[lenders] + (wanted - own)


def find_trend(values: Vector, usual: int, score: float = SIGNIFICANT) -> Trend | None:
    """In recorded years × places, of which every year has the first `usual`."""
    years = values[:, :usual]
    means = years.mean(axis=1)
    if np.ptp(means) <= _LEAST_CHANGE * np.abs(years).mean():
        return None
    if _one_way(years.ravel()) or (len(years) > 2 and _one_way(years)):
        return Trend(values, means, steady=True)
    if abs(_mann_kendall(means)) < score:
        return None
    if _one_way(means, slack=_LEAST_CHANGE * np.ptp(means)):
        return Trend(values, means, steady=True)
    shapes = _shapes(means)
    misfits = [((shape - means) ** 2).sum() for shape in shapes]
    levels = next(s for s, m in zip(shapes, misfits, strict=True) if m <= _AS_GOOD * min(misfits))
    large = np.ptp(levels) > _LEAST_CHANGE * np.abs(years).mean()
    return Trend(values, levels, steady=False) if large else None


def _one_way(values: Vector, slack: float = 0.0) -> bool:
    """Whether the rows never fall, or never rise."""
    return any((np.maximum.accumulate(v) - v <= slack).all() for v in (values, -values))


def _mann_kendall(means: Vector) -> float:
    """Rising pairs less falling pairs, in standard deviations of that for years in any order."""
    means = means[:: -(-means.size // _MOST_YEARS_TESTED)]
    n = means.size
    excess = np.triu(np.sign(means - means[:, np.newaxis])).sum()
    return float(excess / np.sqrt(n * (n - 1) * (2 * n + 5) / 18))


def _shapes(means: Vector) -> list[Vector]:
    """The straight line, the single step and the compound growth that fit best."""
    n, years = means.size, np.arange(means.size)
    before = years[1:]
    split = 1 + np.argmax(np.cumsum(means - means.mean())[:-1] ** 2 / (before * (n - before)))
    step = np.where(years < split, means[:split].mean(), means[split:].mean())
    shapes = [np.polyval(np.polyfit(years, means, 1), years), step]
    if means.min() > 0:
        growth = np.exp(np.polyval(np.polyfit(years, np.log(means), 1), years))
        shapes = [s for s in shapes if s.min() > 0] + [growth * means.mean() / growth.mean()]
    return shapes  # type: ignore[return-value]
