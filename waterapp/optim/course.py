"""Running a descent beside the copies of its model, until the budget is spent or it settles."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from waterapp.optim import plateaus
from waterapp.optim.descent import Descent, Schedule
from waterapp.optim.differences import Estimator
from waterapp.optim.problem import Result, Vector
from waterapp.optim.search import Search

_UPDATES_A_CHECK = 25
_CALM_CHECKS = 3
# Until both are met, a run may not have seen enough of the rare events that carry the cost.
_LEAST_SEASONS, _ROUGHEST_ESTIMATE = 3000, 0.08
_FIRST_SHARE, _RIVAL_SHARE, _RIVAL_AGE = 0.3, 0.2, 1000


@dataclass
class Course:
    """One descent with its copies, which can be left and taken up again."""

    search: Search
    estimator: Estimator
    descent: Descent
    tolerance: float
    difference: float | None
    safety: float
    season: int

    def __post_init__(self) -> None:
        search, copies = self.search, self.estimator.copies
        narrowest = self.difference or (0.03 if search.model.memory else 0.003)
        self.schedule = Schedule(search.budget // (copies * self.season), narrowest)
        self._run = search.begin(copies)
        self._updates = self._calm = self.seasons = 0

    @property
    def settled(self) -> bool:
        return self._calm >= _CALM_CHECKS

    def follow(self, until: float, leader: Descent | None = None) -> None:
        """Go on until it settles, or the search has spent so much. `leader` holds the answer."""
        search, descent, schedule, season = self.search, self.descent, self.schedule, self.season
        leader = leader or descent
        while not self.settled and search.affords(self.estimator.copies, season):
            left = (search.budget - search.spent) // (self.estimator.copies * season)
            block = min(schedule.block, left)
            reading = self.estimator.observe(
                self._run, descent.point, schedule.spread, block, season
            )
            descent.update(*reading, block, schedule.step)
            schedule.time += block
            self.seasons += block
            self._updates += 1
            if (successor := self.estimator.successor()) is not self.estimator:
                self.estimator, self._run = successor, search.begin(successor.copies)
            search.report(descent.point, leader.answer, leader.estimate)
            if self._updates % _UPDATES_A_CHECK == 0:
                self._review()
            if search.spent >= until:
                return

    def _review(self) -> None:
        search, descent, costs = self.search, self.descent, self.descent.evidence.values
        descent.review_pace()
        if self.safety:
            # The error that the run will end with, and not the larger one that it has now.
            error = costs.error(descent.AVERAGED_FROM)[1:]
            descent.evidence.backoff = self.safety * error * (search.spent / search.budget) ** 0.5
        if self.tolerance and self.seasons >= _LEAST_SEASONS:
            size = abs(descent.estimate)
            known = costs.error(descent.AVERAGED_FROM)[0] <= _ROUGHEST_ESTIMATE * size
            settled = known and descent.remaining_gain() <= self.tolerance * size
            self._calm = self._calm + 1 if settled else 0


def followed(search: Search, course_from: Callable[[Vector], Course]) -> Result:
    """Follow a course to its end. Part of the way, one from off any plateau may take its place."""
    course = course_from(search.start)
    if search.roams and not search.model.constrained:
        course.follow(_FIRST_SHARE * search.budget)
        first = course.descent
        report = partial(search.report, first.point, first.answer, first.estimate)
        if (start := plateaus.way_off(search, first, report)) is not None:
            rival = course_from(start)
            # With the long first steps of a new course, it would stray as the first did.
            rival.schedule.time = min(_RIVAL_AGE, course.schedule.time)
            rival.follow(search.spent + _RIVAL_SHARE * search.budget, leader=first)
            if rival.seasons and plateaus.is_better(
                search, rival.descent.answer, first.answer, report
            ):
                course = rival
    course.follow(search.budget)
    return search.result(course.descent.final(), course.descent.estimate, settled=course.settled)
