"""Choosing for each work between a date and a trigger, by coordinate search."""

from collections.abc import Iterator

import numpy as np

from waterapp.supply.planning.judge import Judge
from waterapp.supply.planning.simulation import Paths
from waterapp.supply.planning.works import Schedule, Sign, Strategy

_LEVELS = {
    "storage": (0.05, 0.15, 0.25, 0.35, 0.45, 0.6),
    "deficit": (0.01, 0.05),
    "dry_years": (3.0, 5.0),
}
_DEMAND_LEVELS = 7
_FINE_STEPS = {"storage": 0.05, "deficit": 0.02, "dry_years": 1.0, "demand": 0.025}


def choose_triggers(judge: Judge, dated: Schedule, paths: Paths) -> Strategy:
    """A work that states a trigger keeps its measure, and is built on that or never. Any other
    may keep its date. `paths` are of the dated plan, and give the range of the demand."""
    works = judge.works
    growth = paths.wanted / np.where(paths.wanted[:, :1] > 0, paths.wanted[:, :1], 1)
    top = float(np.quantile(growth.max(axis=1), 0.95))
    steps = np.linspace(1, top, _DEMAND_LEVELS + 1)[1:].round(2) if top > 1.01 else np.empty(0)
    levels = _LEVELS | {"demand": tuple(dict.fromkeys(steps.tolist()))}

    def choices(at: int, coarse: bool) -> Iterator[int | Sign]:
        """The first round tries every measure at a few levels. Later ones adjust what was taken."""
        yield works.years
        if isinstance(now := judge.best[at], Sign):
            step = _FINE_STEPS[now.measure]
            near = (round(now.value + way * step, 3) for way in (-1, 1))
            yield from (now._replace(value=x) for x in near if x > 0)
        elif now < works.years:
            yield from (k for k in (now - 1, now + 1) if k in works.choices(at))
        if not coarse:
            return
        if own := works.signs[at]:
            yield from (own._replace(value=x) for x in (own.value, *levels[own.measure]))
            return
        yield from (Sign(measure, x) for measure, values in levels.items() for x in values)

    def search() -> None:
        judge.ranks([start])
        before = None
        while judge.best != before:
            coarse, before = before is None, judge.best
            for at in sorted(range(len(works)), key=dated.__getitem__):
                best = judge.best
                if coarse and not works.signs[at] and any(at in each for each in works.needs):
                    continue  # it goes with what needs it
                # What a work needs goes with it, unless that is built by a date in any case.
                unbuilt = [
                    n for n in works.needs[at] if best[n] == works.years or best[n] == best[at]
                ]
                group = {at, *(n for n in unbuilt if not works.signs[n])}
                tried = [
                    tuple(when if w in moving else old for w, old in enumerate(best))
                    for when in choices(at, coarse)
                    for moving in ((group,) if coarse else ({at}, group))
                ]
                judge.ranks([each for each in tried if possible(each)])

    def possible(strategy: Strategy) -> bool:
        dates = [(at, when) for at, when in enumerate(strategy) if isinstance(when, int)]
        in_time = all(when >= works.earliest[at] for at, when in dates)
        return in_time and works.can_stand(works.chosen(strategy))

    start = tuple(
        sign if sign and year < works.years else year
        for sign, year in zip(works.signs, dated, strict=True)
    )
    judge.best = start
    judge.run(search)
    return judge.best
