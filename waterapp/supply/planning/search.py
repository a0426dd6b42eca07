"""Improving a schedule by variable neighbourhood descent, on exact simulation of whole plans."""

import itertools
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import cast

from waterapp.supply.planning.judge import Judge
from waterapp.supply.planning.works import Built, Schedule, Works

Neighbourhood = Callable[[Works, Schedule], Iterable[Schedule]]
_SPARE = 4
"""A neighbourhood is not even listed if it is so many times the budget that is left."""
_MOST_ADDING = 2


def shifts(works: Works, schedule: Schedule) -> Iterator[Schedule]:
    """A work, or all those of one year, a little sooner or later."""
    chosen = sorted(works.chosen(schedule))
    together = [[at for at in chosen if schedule[at] == year] for year in sorted(set(schedule))]
    for group in [*([at] for at in chosen), *together]:
        for step in (1, -1, 3, -3):
            yield works.moved(schedule, [(at, schedule[at] + step) for at in group])


def exchanges(works: Works, schedule: Schedule) -> Iterator[Schedule]:
    """A work dropped, added, or put in the place of another."""
    chosen = sorted(works.chosen(schedule))
    for at in range(len(works)):
        if at in chosen:
            yield works.moved(schedule, [(at, works.years)])
        else:
            for quarter in range(4):
                yield works.moved(schedule, [(at, works.years * quarter // 4)])
    for one in chosen:
        for other in range(len(works)):
            yield works.moved(schedule, [(one, schedule[other]), (other, schedule[one])])


def _any_years(size: int) -> Callable[[Works, Schedule], Iterator[Schedule]]:
    """So many works at a time, each in any year."""

    def neighbours(works: Works, schedule: Schedule) -> Iterator[Schedule]:
        for group in itertools.combinations(range(len(works)), size):
            for years in itertools.product(*map(works.choices, group)):
                yield works.moved(schedule, zip(group, years, strict=True))

    return neighbours


def descend(judge: Judge, neighbourhoods: list[Neighbourhood]) -> None:
    """From the best so far, going back to the first neighbourhood after every gain.

    One that the budget cannot cover ends the descent, unless it is among the first two.
    """
    works, level = judge.works, 0
    while level < len(neighbourhoods):
        best, most = cast(Schedule, judge.best), judge.evaluations_left
        listed = neighbourhoods[level](works, best)
        if level > 1:
            listed = list(itertools.islice(listed, limit := _SPARE * (most + len(judge.known))))
            if len(listed) == limit:
                return
        fresh = [s for s in dict.fromkeys(listed) if s not in judge.known and works.allows(s)]
        if level > 1 and len(fresh) > most:
            return
        judge.ranks(fresh)
        level = level + 1 if judge.best == best else 0


def improve(judge: Judge, starts: list[Schedule]) -> None:
    """Ever wider neighbourhoods, and at last every plan there is, as far as the budget goes."""
    works = judge.works
    judge.ranks([*starts, works.nothing])
    wider = [_any_years(size) for size in sorted({1, min(2, len(works)), len(works)})]
    descend(judge, [shifts, exchanges, *wider])


def tried_all(judge: Judge) -> bool:
    works = judge.works
    choices = [works.choices(at) for at in range(len(works))]
    return math.prod(map(len, choices)) <= 20 * len(judge.known) and all(
        each in judge.known for each in itertools.product(*choices) if works.allows(each)
    )


def shortlist(judge: Judge, count: int, dated: Sequence[Schedule] = ()) -> list[Schedule]:
    """The best plan, and after it the best that was found for each other choice of works.

    A plan that only adds to a better one is no real alternative, so few of those are taken while
    there are others. With `dated`, the other choices are only theirs, whose dates have had care.
    """
    plans = cast(list[Schedule], list(judge.known))
    found: dict[Built, Schedule] = {}
    for plan in sorted(plans, key=lambda each: (judge.known[each], judge.haste(each))):
        found.setdefault(judge.works.chosen(plan), plan)
    ranked = list(found)[: _SPARE * count]
    if dated:
        fair = {*ranked[:1], *map(judge.works.chosen, dated)}
        ranked = [built for built in found if built in fair]
    adding = [built for at, built in enumerate(ranked) if any(e < built for e in ranked[:at])]
    taken = sorted(ranked, key=lambda built: built in adding[_MOST_ADDING:])[:count]
    return [found[built] for built in ranked if built in taken]


def retimed(judge: Judge, plan: Schedule) -> None:
    """Shift a plan's dates while it gains, keeping its works."""
    works = judge.works
    while True:
        near = [s for s in shifts(works, plan) if works.chosen(s) == works.chosen(plan)]
        near = [plan, *filter(works.allows, near)]
        ranks = judge.ranks(near)
        if (best := near[ranks.index(min(ranks))]) == plan:
            return
        plan = best
