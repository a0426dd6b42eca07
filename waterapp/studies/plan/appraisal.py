"""What a strategy came to on the fresh futures."""

from dataclasses import dataclass

import numpy as np

from waterapp.optim.problem import Vector
from waterapp.optim.statistics import Estimate
from waterapp.supply.planning.judge import excess
from waterapp.supply.planning.planner import Found
from waterapp.supply.planning.simulation import Paths
from waterapp.supply.planning.works import Sign, Strategy


@dataclass(frozen=True, eq=False)
class Appraisal:
    when: list[int | Sign | None]
    """For each work: its first calendar year of service, the sign that it waits for, or never."""
    cost: Estimate
    """Present cost."""
    extra: Estimate
    """Over that of the best plan, paired future by future."""
    capital: float
    """The part of the present cost that is capital."""
    service: Vector
    """Futures × works: the calendar year of entering service, or NaN."""
    spent: Vector
    """Capital and other costs × years, not discounted. This and the rest are over the futures."""
    demand: Vector
    """The mean, and the 5th and 95th percentiles × years, in volume a period."""
    supplied: Vector
    """The mean, and the mean demand times the share of it that 95% of futures meet × years."""
    short: list[Estimate]
    """The chance of any deficit in each year."""
    failed: list[Estimate]
    """And of one beyond restrictions."""
    targets: list[list[Estimate]]
    """Targets × years."""
    missed: float = 0.0
    """How far the targets are passed, each as a share of its limit, over all years."""

    @property
    def rank(self) -> tuple[float, float]:
        return self.missed, self.cost.mean


def appraise(strategy: Strategy, paths: Paths, found: Found) -> Appraisal:
    works, lengths = found.stages.works, found.stages.horizon.lengths
    present = paths.present(works.discount)

    def by_year(samples: Vector) -> list[Estimate]:
        return [Estimate.of(column) for column in samples.T]

    demand = paths.wanted.mean(axis=0)
    unmet = np.percentile(paths.deficit / np.where(paths.wanted > 0, paths.wanted, 1), 95, axis=0)

    return Appraisal(
        when=[
            each if isinstance(each, Sign) else works.start + each if each < works.years else None
            for each in strategy
        ],
        cost=_cost(present),
        extra=_cost(present - found.paths[0].present(works.discount)),
        capital=float((paths.capital * works.discount).sum(axis=1).mean()),
        service=np.where(paths.service < works.years, works.start + paths.service, np.nan),
        spent=np.array([paths.capital.mean(axis=0), paths.running.mean(axis=0)]),
        demand=np.vstack([demand, np.percentile(paths.wanted, (5, 95), axis=0)]) / lengths,
        supplied=np.array([demand - paths.deficit.mean(axis=0), demand * (1 - unmet)]) / lengths,
        short=by_year(paths.deficit > 0),  # type: ignore[arg-type]
        failed=by_year(paths.failed),
        targets=[by_year(each) for each in np.moveaxis(paths.targets, 2, 0)],
        missed=float(
            excess(paths.targets.mean(axis=0), found.stages.horizon.project.targets).sum()
        ),
    )


def _cost(samples: Vector) -> Estimate:
    """Without a margin that is only rounding, as where nothing but capital is paid."""
    mean, margin = Estimate.of(samples)
    return Estimate(mean, margin and margin * (margin > 1e-12 * abs(mean)))
