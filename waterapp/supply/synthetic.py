"""New years of inflow that keep a record's seasons, correlation between sites and droughts.

Annual totals come first. Each site's totals are turned into normal scores, and the scores into
principal components, which are uncorrelated. Each component is the sum of a slow first-order
autoregression and fresh noise, fitted so that its totals over 2 to 8 years vary as much as the
record's do: that, more than the correlation of one year with the next, is what empties a
reservoir. A generated year then takes its seasons from one of the recorded years most like it
(the method of fragments), the same year at every site.
"""

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri

from waterapp.optim.problem import Vector

_LONGEST_DROUGHT_YEARS = 8
_SCORE_GRID = np.linspace(-4, 4, 801)
_GRID_WEIGHTS = np.exp(-(_SCORE_GRID**2) / 2) / np.exp(-(_SCORE_GRID**2) / 2).sum()


class AnnualModel:
    """Fitted to annual totals, with a row for each year and a column for each site."""

    def __init__(self, totals: Vector) -> None:
        self.totals = totals
        years = len(totals)
        scores = np.column_stack([_normal_scores(site) for site in totals.T])
        self._quantiles = [_quantile_curve(site) for site in totals.T]
        left, singular, axes = np.linalg.svd(scores, full_matrices=False)
        components = left * np.sqrt(years)
        self._to_scores = singular[:, np.newaxis] * axes / np.sqrt(years)
        self._recorded_scores = scores
        self._slow_share, self._memory = np.array([_persistence(c) for c in components.T]).T
        # Lall and Sharma's kernel: the √n nearest years, the k-th with a weight of 1/k.
        weights = 1 / np.arange(1, round(np.sqrt(years)) + 1)
        self._neighbour_odds = weights / weights.sum()

    def start(self, rng: np.random.Generator) -> Vector:
        """The slow state before the first year."""
        return rng.standard_normal(self._memory.size)

    def draw(
        self, years: int, slow: Vector, rng: np.random.Generator
    ) -> tuple[Vector, NDArray[np.intp]]:
        """Annual totals, and the recorded year that lends each its seasons. Advances `slow`."""
        path = rng.standard_normal((years, slow.size)) * np.sqrt(1 - self._memory**2)
        path[0] += self._memory * slow
        # The recursion z[t] = memory·z[t-1] + shock[t], in log(years) passes.
        lag, carried = 1, self._memory
        while lag < years:
            path[lag:] += carried * path[:-lag]
            lag, carried = 2 * lag, carried**2
        slow[:] = path[-1]
        fresh = rng.standard_normal(path.shape)
        components = np.sqrt(self._slow_share) * path + np.sqrt(1 - self._slow_share) * fresh
        # Not `@`: a threaded BLAS would keep other cores spinning for a product this small.
        scores = np.einsum("yc,cs->ys", components, self._to_scores)
        pairs = zip(scores.T, self._quantiles, strict=True)
        totals = np.column_stack([np.interp(site, _SCORE_GRID, curve) for site, curve in pairs])

        recorded = self._recorded_scores
        distance = (recorded**2).sum(axis=1) - 2 * np.einsum("ys,rs->yr", scores, recorded)
        rank = rng.choice(self._neighbour_odds.size, size=years, p=self._neighbour_odds)
        return totals, np.argsort(distance, axis=1, kind="stable")[np.arange(years), rank]


def _plotting_scores(count: int) -> Vector:
    """The normal score expected of each rank (Blom's positions)."""
    return ndtri((np.arange(1, count + 1) - 0.375) / (count + 0.25))


def _normal_scores(totals: Vector) -> Vector:
    """Scores with mean 0 and variance 1. Equal totals share one, so a constant site has none."""
    _, group, sizes = np.unique(totals, return_inverse=True, return_counts=True)
    if sizes.size == 1:
        return np.zeros(totals.size)
    scores = (np.bincount(np.sort(group), _plotting_scores(totals.size)) / sizes)[group]
    return (scores - scores.mean()) / scores.std()


def _quantile_curve(totals: Vector) -> Vector:
    """The annual total at each score of the grid: the record's own, with tails beyond it."""
    ordered, scores = np.sort(totals), _plotting_scores(totals.size)
    curve = np.interp(_SCORE_GRID, scores, ordered)
    quarter = max(2, totals.size // 4)
    dry, wet = np.less(_SCORE_GRID, scores[0]), np.greater(_SCORE_GRID, scores[-1])
    beyond_dry, beyond_wet = _SCORE_GRID[dry] - scores[0], _SCORE_GRID[wet] - scores[-1]
    wet_slope = (ordered[-1] - ordered[-1 - quarter]) / (scores[-1] - scores[-1 - quarter])
    curve[wet] += wet_slope * beyond_wet
    dry_span = scores[quarter] - scores[0]
    if ordered[0] > 0:  # a river that never ran dry approaches zero without reaching it
        curve[dry] *= (ordered[quarter] / ordered[0]) ** (beyond_dry / dry_span)
    elif ordered[0] < 0:
        curve[dry] += (ordered[quarter] - ordered[0]) * beyond_dry / dry_span
    mean = _GRID_WEIGHTS @ curve
    if ordered[0] >= 0 and mean > 0:
        return curve * totals.mean() / mean
    return curve + totals.mean() - mean


def _persistence(component: Vector) -> tuple[float, float]:
    """The slow part's share of the variance, and its correlation from one year to the next.

    The model's correlation at a lag of k years is share·memory^k. Each candidate is judged by
    the variance of k-year totals that a record of this length would be expected to show, since
    a short record hides part of its own persistence in its mean.
    """
    years = component.size
    spans = np.arange(2, min(_LONGEST_DROUGHT_YEARS, years // 4) + 1)
    running = np.concatenate([[0], np.cumsum(component)])
    seen = np.array([np.mean((running[k:] - running[:-k]) ** 2) / k**2 for k in spans])
    share, memory = (
        grid.ravel() for grid in np.meshgrid(np.linspace(0, 1, 21), np.linspace(0, 0.85, 18))
    )

    def variance_of_mean(span: int) -> Vector:
        lags = np.arange(1, span)
        return (1 + 2 * share * ((1 - lags / span) * memory[:, np.newaxis] ** lags).sum(1)) / span

    hidden = variance_of_mean(years)
    misfit = np.zeros(share.size)
    for span, variance in zip(spans.tolist(), seen, strict=True):
        expected = (variance_of_mean(span) - hidden) / (1 - hidden)
        misfit += np.log(expected / max(variance, 1e-9)) ** 2 / span
    best = np.argmin(misfit)
    return share[best], memory[best]
