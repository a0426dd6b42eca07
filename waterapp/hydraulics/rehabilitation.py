"""The search for works on a network that exists.

A run of a real network takes a thousand times as long as one of its steady states. So the search
works in the states that bind, and each design that it arrives at is run in full, which tells it of
further such states (constraint generation). The first sound design is then improved by undoing
some works and repairing anew (ruin and recreate), and by trading many at once.
"""

import math
from collections.abc import Iterator
from contextlib import suppress

import numpy as np
from numpy.random import Generator

from waterapp.hydraulics.energy import DAY
from waterapp.hydraulics.options import Move, Options, moved
from waterapp.hydraulics.readings import Observation, Situation
from waterapp.hydraulics.repair import Repairer
from waterapp.hydraulics.trials import Trials
from waterapp.optim.discrete.cache import Exhausted, Rank
from waterapp.optim.discrete.catalogue_cache import TOLERANCE, Choice

_ROUNDS = 40
_MARGIN = 0.01
"""In m. It grows with each round in which a run misses what its states had promised."""
_PATIENCE, _PATIENCE_A_WORK = 40, 12
_TRIED_IN_RUNS = 4
_WORKS_TO_TRADE, _TRIES_BETWEEN_TRADES = 4, 25


class Rehabilitation:
    """`best` is the choice that has done best in a full run, by excess and then by cost."""

    def __init__(self, trials: Trials, rng: Generator) -> None:
        self._trials, self._rng, self._limits = trials, rng, trials.limits
        self.options = Options(trials)
        self._repairer = Repairer(trials, self.options, self._check_in)
        self._layout = trials.limits.layout
        self.best: Choice = self.options.today
        self.rank: Rank = (math.inf, math.inf)
        self._observed: Observation | None = None
        self._ranks: dict[bytes, Rank] = {}
        self._reserve = 0

    def search(self, reserve: int = 0) -> Choice:
        """`reserve` simulations are left unspent, once a sound design is known."""
        self._reserve = reserve
        try:
            self._repair()
            if not self.rank[0] and self.options.changed(self.best):
                self._improve()
        except Exhausted:
            self._trials.cut_short = not self._trials.monitor.stopping and not reserve
        return self.best

    def matter(self, most: int) -> list[int]:
        """The variables that are changed, were candidates, or lose most energy for their length."""
        tried, sizing = self._repairer.tried, self._trials.sizing
        often = sorted(tried, key=lambda variable: -tried[variable])[: most // 3]
        lossy = self._by_loss(self.best, self._observed) if self._trials.left > 8 else []
        changed = self.options.changed(self.best)
        rest = np.argsort(-sizing.per_variable(sizing.lengths), kind="stable").tolist()
        return list(dict.fromkeys([*changed, *often, *lossy, *rest]))[: max(most, len(changed))]

    def _check_in(self, choice: Choice, simulations: int) -> None:
        trials, sound = self._trials, not self.rank[0]
        if trials.report_is_due:
            sizes = self.options.sizes(choice), self.options.sizes(self.best)
            trials.report(*sizes, self.rank[1] if sound else None)
        left = trials.left - self._reserve if sound else trials.left + trials.overdraft
        if left < simulations or trials.monitor.stopping:
            raise Exhausted

    def _run(
        self, choice: Choice, *, only_if_sound: bool = False
    ) -> tuple[Rank, Observation | None]:
        design = self.options.design(choice)
        observed = self._trials.survey.today
        if not np.array_equal(design, self._trials.sizing.existing):
            self._check_in(choice, self._trials.cost_of_limits)
            [observed] = self._trials.observed([design], in_full=True)
        excess = math.inf
        if observed:
            over = self._limits.over(observed.readings)
            excess = float(over[over > TOLERANCE].sum())
        rank = self._ranks[self.options.key(choice)] = excess, self.options.cost(choice)
        if rank < self.rank and not (only_if_sound and excess):
            self.best, self.rank, self._observed = choice, rank, observed
        return rank, observed

    def _repair(self) -> None:
        options, repairer = self.options, self._repairer
        choice, margin = options.today, 0.0
        rank, observed = self._run(choice)
        if observed is None:
            choice = options.counts - 1
            rank, observed = self._run(choice)
        for _ in range(_ROUNDS):
            if not rank[0] or observed is None:
                break
            repairer.watch(choice, observed, self._limits.missed(observed.readings), margin)
            mended = repairer.repaired(choice)
            if repairer.holds(mended):
                mended = repairer.pruned(mended, options.changed(mended))
            if options.key(mended) not in self._ranks:
                new_rank, new = self._run(mended)
                margin = min(2 * margin + _MARGIN, 0.5) if self._layout.horizon else 0.0
                if new:
                    choice, rank, observed = mended, new_rank, new
                    continue
            if not (step := self._step_by_runs(choice, rank, observed)):
                break
            choice, rank, observed = step
        if self.rank[0]:
            self._enlarge_broadly()

    def _step_by_runs(
        self, choice: Choice, rank: Rank, observed: Observation
    ) -> tuple[Choice, Rank, Observation] | None:
        """For what no steady state shows, such as a tank that drains: the best of a few changes."""
        options, repairer = self.options, self._repairer
        trials = [moved(choice, *move) for move in self._for_tanks(choice, observed)]
        for variable in options.changed(choice)[:_TRIED_IN_RUNS]:
            undone = moved(choice, variable, options.today[variable])
            trials.append(repairer.repaired(undone, [variable]))
        best, most = None, 0.0
        for trial in trials:
            if options.key(trial) not in self._ranks:
                new_rank, new = self._run(trial)
                gain = rank[0] - new_rank[0]
                worth = gain / max(new_rank[1] - rank[1], 1e-3 * rank[1], 1e-9)
                if new and gain > 0.01 * rank[0] and worth > most:
                    best, most = (trial, new_rank, new), worth
                if not new_rank[0]:
                    break
        return best

    def _moments(self, observed: Observation, until: float) -> Iterator[Situation]:
        """A few, spread over the day before a time."""
        assert observed.history
        moments = observed.history.moments
        times = np.linspace(max(until - DAY, 0), until, 6, endpoint=False)
        for at in np.unique(np.searchsorted([each.time for each in moments], times)):
            yield Situation(moments[min(at, len(moments) - 1)])

    def _for_tanks(self, choice: Choice, observed: Observation) -> list[Move]:
        """Works that bring more water to the tanks that miss their limit, or else run lowest."""
        layout, options = self._layout, self.options
        if not (layout.horizon and layout.all_tanks and observed.history):
            return []
        missed = self._limits.missed(observed.readings)
        emptied = [at for at in missed if layout.tanks.start <= at < layout.tanks.stop]
        worst = (emptied or missed)[0]
        if worst < layout.cases.start:
            moment = observed.history.moments[int(observed.history.steps[worst])]
        else:
            state = layout.states[(worst - layout.cases.start) // layout.junctions]
            moment = observed.history.case_moments[state.loading]
        factor = self._trials.sizing.project.unit("length").factor
        fullness = [
            (level / factor - tank.min_level) / (tank.max_level - tank.min_level or 1)
            for tank, level in zip(layout.all_tanks, moment.levels, strict=True)
        ]
        place = worst - layout.tanks.start if emptied else int(np.argmin(fullness))
        gains = np.zeros(options.costs.shape)
        for situation in self._moments(observed, moment.time):
            self._check_in(choice, 1)
            tank = [layout.all_tanks[place].id]
            found = self._trials.influence(options.design(choice), situation, tank)
            if found and found.pipes.size:
                variables, gained = options.gains(choice, found)
                gains[:, variables] += gained[0]
        every = np.arange(len(choice))
        moves = options.best_value(choice, every, gains, _TRIED_IN_RUNS - 1)
        # The best buys may be short pipes that bring little, so the one that brings most is added.
        return moves + options.best_value(choice, every, gains * (gains > gains.max() / 2), 1)

    def _by_loss(self, choice: Choice, observed: Observation | None) -> list[int]:
        """The variables that lose most energy for their length come first."""
        if observed is None:
            return []
        sizing, design = self._trials.sizing, self.options.design(choice)
        situations = [each.situation for each in self._repairer.bindings[:2]]
        losses = np.zeros(len(design))
        for situation in (*situations, *self._moments(observed, self._layout.duration)):
            if found := self._trials.influence(design, situation, []):
                losses += found.dissipated
        return np.argsort(-sizing.per_variable(losses / sizing.lengths), kind="stable").tolist()

    def _enlarge_broadly(self) -> None:
        """The last resort: ever more of the pipes that lose most, at their largest."""
        self._check_in(self.best, 8)
        order, start, count = self._by_loss(self.best, self._observed), self.best, 2
        while self.rank[0] and count < 4 * len(order):
            choice = start.copy()
            choice[order[:count]] = self.options.counts[order[:count]] - 1
            self._run(choice, only_if_sound=True)
            count *= 4
        self._prune_by_runs(self.options.changed(self.best)[::-1] * (not self.rank[0]))

    def _refresh(self) -> None:
        """Take the states from the best design's own run, in which the tanks stand otherwise."""
        today, limits, observed = self._trials.survey.today, self._limits, self._observed
        assert observed
        over = limits.over(observed.readings)
        watched = limits.missed(today.readings) if today else np.argsort(-over)[:20].tolist()
        self._repairer.bindings = []
        self._repairer.watch(self.best, observed, sorted(watched, key=lambda at: -over[at]))

    def _offer(self, choice: Choice) -> bool:
        """Run a choice that the states allow, if it is cheaper. Gives whether it is the best."""
        options = self.options
        for _ in range(3):
            if options.cost(choice) >= self.rank[1] or options.key(choice) in self._ranks:
                break
            rank, observed = self._run(choice)
            if not rank[0] or observed is None:
                return not rank[0]
            self._repairer.watch(choice, observed, self._limits.missed(observed.readings))
            self._repairer.admit(self.best)
            choice = self._repairer.repaired(choice, most=self.rank[1])
        return False

    def _improve(self) -> None:
        options, repairer = self.options, self._repairer
        self._refresh()
        self._offer(repairer.pruned(self.best, options.changed(self.best)))
        # Full runs are kept back for the end, since a state can ask for more than the run does.
        reserve, works = self._reserve, len(options.changed(self.best))
        kept = min(2 * works * self._trials.cost_of_limits, (self._trials.left - reserve) // 3)
        self._reserve, settled = reserve + kept, False
        with suppress(Exhausted):
            failures, tries = 0, 0
            while failures < _PATIENCE + _PATIENCE_A_WORK * works and options.changed(self.best):
                if tries <= 0 and len(options.changed(self.best)) >= _WORKS_TO_TRADE:
                    spare = (self._trials.left - self._reserve) * 2 // 3
                    choice = repairer.traded(self.best, spare, self._rng)
                    tries = _TRIES_BETWEEN_TRADES + failures
                else:
                    choice, tries = self._recreated_for_a_while(), tries - self._tries
                failures = 0 if self._offer(choice) else failures + self._tries
            settled = True
        self._reserve = reserve
        self._trials.cut_short = not settled and not reserve and not self._trials.monitor.stopping
        self._prune_by_runs(options.changed(self.best), singly=True)

    @property
    def _tries(self) -> int:
        """Between full runs, so that the two take about as long."""
        return int(np.clip(self._trials.check_effort / self._trials.steady_effort / 100, 1, 20))

    def _recreated_for_a_while(self) -> Choice:
        choice = self.best
        for _ in range(self._tries):
            other = self._recreated(choice)
            cheaper = self.options.cost(other) < self.options.cost(choice)
            choice = other if cheaper and self.options.key(other) not in self._ranks else choice
        return choice

    def _recreated(self, choice: Choice) -> Choice:
        """Undo or lessen a work and some that serve the same state, and repair otherwise."""
        options, repairer, rng = self.options, self._repairer, self._rng
        if not (changed := options.changed(choice)):
            return choice
        variable = changed[int(len(changed) * rng.random() ** 1.5)]
        state, share = repairer.needed_by.get(variable), rng.choice([0, 0.3, 1])
        akin = [each for each in changed if repairer.needed_by.get(each) is state]
        ruined = choice.copy()
        undone = [each for each in rng.permutation(akin)[:8] if rng.random() < share]
        ruined[undone] = options.today[undone]
        lesser = options.cheaper(choice, variable)
        ruined[variable] = lesser[0] if lesser and rng.random() < 0.4 else options.today[variable]
        banned = [variable] if not undone or rng.random() < 0.5 else []
        mended = repairer.repaired(ruined, banned, rng, 2 * options.cost(choice))
        if np.array_equal(mended, choice) or not repairer.holds(mended):
            return choice
        new = np.flatnonzero(mended != ruined).tolist()
        states = {state, *(repairer.needed_by.get(each) for each in new)}
        near = [x for x in options.changed(mended) if repairer.needed_by.get(x) in states]
        near = (
            near
            if len(near) <= 16
            else [x for x in near if x in new or rng.random() < 12 / len(near)]
        )
        return repairer.pruned(mended, sorted(near, key=lambda each: each in new))

    def _prune_by_runs(self, variables: list[int], *, singly: bool = False) -> None:
        """Undo all these works at once if that is sound, or else each half; then lessen them."""
        options = self.options

        def is_taken(choice: Choice) -> bool:
            return options.key(choice) not in self._ranks and not self._run(choice)[0][0]

        if singly or len(variables) == 1:
            for variable in variables:
                if not is_taken(moved(self.best, variable, options.today[variable])):
                    for option in options.cheaper(self.best, variable):
                        if not is_taken(moved(self.best, variable, option)):
                            break
        elif variables:
            choice = self.best.copy()
            choice[variables] = options.today[variables]
            if not is_taken(choice):
                self._prune_by_runs(variables[: len(variables) // 2])
                self._prune_by_runs(variables[len(variables) // 2 :])
