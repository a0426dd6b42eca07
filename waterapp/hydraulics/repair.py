"""Strengthening a network in the few steady states that bind, where a trial is cheap."""

import math
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.random import Generator

from waterapp.hydraulics.limits import METRES_FOR_VELOCITY
from waterapp.hydraulics.options import Move, Options, moved
from waterapp.hydraulics.readings import Observation, Situation
from waterapp.hydraulics.survey import situation_of
from waterapp.hydraulics.trials import Trials
from waterapp.optim.discrete.catalogue_cache import TOLERANCE, Assessment, CatalogueCache, Choice
from waterapp.optim.discrete.local_search import descend
from waterapp.optim.problem import Vector

_TARGETS, _TRIED = 10, 3
_MOST_MOMENTS = 4
_MOST_REMEMBERED = 5000
_PASSES = 4
_TRADED_VARIABLES, _FEWEST_RIVALS = 60, 10
_MOST_PROGRAMMES = 120
"""Integer programmes are not counted in the budget, and take up to a third of a second each."""


@dataclass(eq=False)
class Binding:
    """A steady state in which a limit binds, with bounds on what `Observer.steady` gives."""

    situation: Situation
    low: Vector
    high: Vector
    known: dict[bytes, float] = field(default_factory=dict)

    def over(self, found: Vector, junctions: int) -> Vector:
        over = self._signed(found, junctions)
        return np.where(over > TOLERANCE, over, 0)

    def margins(self, found: Vector, junctions: int) -> Vector:
        """The excess wherever there is a bound, negative where it is met."""
        return self._signed(found, junctions)[np.isfinite(self.low) | np.isfinite(self.high)]

    def _signed(self, found: Vector, junctions: int) -> Vector:
        over = np.maximum(self.low - found, found - self.high)
        over[junctions:] *= METRES_FOR_VELOCITY
        return over


class Repairer:
    """`check_in` is called before each trial, with the choice and how many simulations it may
    take. It ends the work by raising."""

    def __init__(
        self, trials: Trials, options: Options, check_in: Callable[[Choice, int], None]
    ) -> None:
        self._trials, self._options, self._check_in = trials, options, check_in
        self._limits, self._layout = trials.limits, trials.limits.layout
        self._ids = [junction.id for junction in trials.sizing.project.junctions]
        self.bindings: list[Binding] = []
        self.needed_by: dict[int, Binding] = {}
        """For a variable, the state that last refused to do without it."""
        self._programmes = 0
        self.tried: dict[int, int] = {}
        """How often each variable has been a candidate."""

    def watch(
        self, choice: Choice, observed: Observation, readings: Iterable[int], margin: float = 0.0
    ) -> None:
        """Add the states in which these readings were taken: every case, and a few moments.

        A bound is shifted by what the state alone differs from the run, and if it is missed by the
        margin too. A miss that no probe mends in that state is not one for pipes to mend there.
        """
        layout, limits = self._layout, self._limits
        over, grouped = limits.over(observed.readings), dict[Situation, list[int]]()
        moments = 0
        for at in readings:
            if not layout.days.start <= at < layout.tanks.stop:
                situation = situation_of(layout, observed, at)
                if (
                    situation in grouped
                    or situation.case
                    or (moments := moments + 1) <= _MOST_MOMENTS
                ):
                    grouped.setdefault(situation, []).append(at)
        for situation, places in grouped.items():
            self._check_in(choice, 1)
            [found] = self._trials.steady([self._options.design(choice)], situation)
            if found is None:
                continue
            low, high = self._bounds(situation, len(found))
            met = np.minimum(low, found), np.maximum(high, found)
            low, high = (low, high) if situation.case else met
            for at in (at for at in places if over[at] > TOLERANCE):
                place, shift = self._place(at), over[at] / abs(limits.scales[at]) + margin
                if limits.scales[at] < 0:
                    low[place] = found[place] + shift
                else:
                    high[place] = found[place] - shift
            if (short := low > found + TOLERANCE).any():
                best = self._best_possible(choice, situation, found)
                low = np.where(short & (best < low), np.maximum(low - margin, found), low)
                low = np.where(short & (best < low - TOLERANCE), found - 0.5, low)
            self.bindings = [each for each in self.bindings if each.situation != situation]
            self.bindings.append(Binding(situation, low, high))

    def _best_possible(self, choice: Choice, situation: Situation, found: Vector) -> Vector:
        probes = self._trials.survey.probes or [self._options.table[-1]]
        self._check_in(choice, len(probes))
        return np.max(
            [found, *(x for x in self._trials.steady(probes, situation) if x is not None)], axis=0
        )

    def _bounds(self, situation: Situation, size: int) -> tuple[Vector, Vector]:
        layout, bounds, count = self._layout, self._limits.bounds, self._layout.junctions
        low, high = np.full(size, -np.inf), np.full(size, np.inf)
        if situation.case:
            low[:] = bounds[layout.of_case(layout.states.index(situation.case))]
        elif situation.moment.time > layout.duration and layout.horizon > layout.duration:
            low[:count], high[:count] = bounds[layout.later_lowest], bounds[layout.later_highest]
        else:
            low[:count], high[:count] = bounds[layout.lowest], bounds[layout.highest]
            high[count:] = bounds[layout.speeds]
        return low, high

    def _place(self, at: int) -> int:
        """Of a reading, in what a steady state gives."""
        layout = self._layout
        if layout.speeds.start <= at < layout.speeds.stop:
            return layout.junctions + at - layout.speeds.start
        return (at - layout.cases.start * (at >= layout.cases.start)) % layout.junctions

    def _overs(self, choices: Sequence[Choice], binding: Binding) -> list[Vector]:
        self._check_in(choices[0], len(choices))
        designs = [self._options.design(choice) for choice in choices]
        overs = [
            np.full(len(binding.low), np.inf) if x is None else binding.over(x, len(self._ids))
            for x in self._trials.steady(designs, binding.situation)
        ]
        if len(binding.known) > _MOST_REMEMBERED:
            binding.known.clear()
        for choice, over in zip(choices, overs, strict=True):
            binding.known[self._options.key(choice)] = float(over.sum())
        return overs

    def excess(self, choice: Choice, binding: Binding) -> float:
        known = binding.known.get(self._options.key(choice))
        return float(self._overs([choice], binding)[0].sum()) if known is None else known

    def repaired(
        self, choice: Choice, banned: Collection[int] = (), rng: Generator | None = None,
        most: float = np.inf,
    ) -> Choice:  # fmt: skip
        """As far as enlarging pipes can, within a cost. With `rng`, not always the best buy."""
        for _ in range(_PASSES):
            before = choice
            excesses = [self.excess(choice, binding) for binding in self.bindings]
            order = np.argsort(excesses)[::-1] if rng is None else rng.permutation(len(excesses))
            for binding in (self.bindings[at] for at in order if excesses[at]):
                choice = self._mended(choice, binding, banned, rng, most)
            if choice is before:
                break
        return choice

    def _mended(
        self, choice: Choice, binding: Binding, banned: Collection[int], rng: Generator | None,
        most: float,
    ) -> Choice:  # fmt: skip
        """Again and again, the work that removes most of the excess for its price."""
        options = self._options
        [over] = self._overs([choice], binding)
        while 0 < (total := over.sum()) < np.inf and options.cost(choice) < most:
            forced = [x for x in self._for_speed(choice, over) if x[0] not in banned]
            moves = [*forced, *self._for_pressure(choice, over, binding, banned, rng)]
            if not moves:
                break
            trials = [moved(choice, *move) for move in moves]
            overs = self._overs(trials, binding)
            gains = np.array([total - each.sum() for each in overs])
            extra = np.array([options.cost(trial) for trial in trials]) - options.cost(choice)
            worth = np.where(gains > min(1e-4, total / 2), gains / np.maximum(extra, 1e-9), 0)
            best = int((worth * (rng.lognormal(0, 0.2, len(worth)) if rng else 1)).argmax())
            if not worth[best] and not forced:
                break
            choice, over = trials[best], overs[best]
            self.needed_by[moves[best][0]] = binding
        return choice

    def _for_speed(self, choice: Choice, over: Vector) -> list[Move]:
        """Larger options for the pipe in which the water is too fast by most."""
        options, speeds = self._options, over[len(self._ids) :]
        for pipe in np.argsort(-speeds, kind="stable")[: np.count_nonzero(speeds)]:
            variable = int(self._trials.sizing.variable_of[pipe])
            if larger := range(choice[variable] + 1, options.counts[variable])[:_TRIED]:
                return [(variable, option) for option in larger]
        return []

    def _for_pressure(
        self, choice: Choice, over: Vector, binding: Binding, banned: Collection[int],
        rng: Generator | None,
    ) -> list[Move]:  # fmt: skip
        short = np.flatnonzero(over[: len(self._ids)])
        if not short.size:
            return []
        short = short[np.argsort(-over[short], kind="stable")]
        targets = short[np.unique(np.linspace(0, len(short) - 1, _TARGETS).round().astype(int))]
        self._check_in(choice, 1)
        nodes = [self._ids[at] for at in targets]
        influence = self._trials.influence(self._options.design(choice), binding.situation, nodes)
        if influence is None or not influence.pipes.size:
            return []
        variables, gains = self._options.gains(choice, influence)
        gains = np.minimum(gains, over[targets, None, None]).sum(axis=0)
        gains[:, np.isin(variables, list(banned))] = 0
        if rng:
            gains *= rng.lognormal(0, 0.3, len(variables))
        moves = self._options.best_value(choice, variables, gains, _TRIED)
        for variable, _ in moves:
            self.tried[variable] = self.tried.get(variable, 0) + 1
        return moves

    def holds(self, choice: Choice, variable: int | None = None) -> bool:
        """Whether every state is met. That which last needed the variable is tried first."""
        first = self.needed_by.get(-1 if variable is None else variable)
        for binding in sorted(self.bindings, key=lambda each: each is not first):
            if self.excess(choice, binding):
                if variable is not None:
                    self.needed_by[variable] = binding
                return False
        return True

    def pruned(self, choice: Choice, variables: Iterable[int]) -> Choice:
        """With each of these changes undone, or else made as cheap as the states allow."""
        options = self._options
        for variable in variables:
            if self.holds(undone := moved(choice, variable, options.today[variable]), variable):
                choice = undone
                continue
            for option in options.cheaper(choice, variable):
                if options.costs[option, variable] < options.costs[choice[variable], variable]:
                    if not self.holds(trial := moved(choice, variable, option), variable):
                        break
                    choice = trial
        return choice

    def admit(self, choice: Choice) -> None:
        """Ease the states that refuse a choice which a full run has found sound."""
        for binding in [each for each in self.bindings if self.excess(choice, each)]:
            self._check_in(choice, 1)
            [found] = self._trials.steady([self._options.design(choice)], binding.situation)
            if found is None:
                self.bindings.remove(binding)
                continue
            binding.low = np.minimum(binding.low, found)
            binding.high = np.maximum(binding.high, found)
            binding.known.clear()

    def traded(self, choice: Choice, simulations: int, rng: Generator) -> Choice:
        """A descent of the catalogue search in these states, among the works and their rivals.

        It finds trades of many works at once, which a repair one pipe at a time cannot.
        """
        options, trials = self._options, self._trials
        changed = options.changed(choice)
        rivals = sorted(self.tried.keys() - set(changed), key=lambda at: (-self.tried[at], at))
        free = np.array(
            sorted([*changed, *rivals[: max(_TRADED_VARIABLES - len(changed), _FEWEST_RIVALS)]])
        )

        def whole(part: Choice) -> Choice:
            other = choice.copy()
            other[free] = part
            return other

        def assess(parts: Sequence[Choice]) -> list[Assessment | None]:
            self._check_in(whole(parts[0]), math.ceil(len(parts) * each_costs))
            self._programmes += len(parts) == 1  # a programme's answer is tried alone
            designs = [options.design(whole(part)) for part in parts]
            by_state = [
                [
                    None if found is None else binding.margins(found, len(self._ids))
                    for found in trials.steady(designs, binding.situation)
                ]
                for binding in self.bindings
            ]
            return [
                None if any(x is None for x in each) else Assessment(0.0, np.concatenate(each))
                for each in zip(*by_state, strict=True)
            ]

        def carry_on(_: object = None) -> bool:
            return self._programmes < _MOST_PROGRAMMES

        if not (self.bindings and carry_on()):
            return choice
        each_costs = trials.steady_share * len(self.bindings)
        affordable = int(simulations / each_costs)
        cache = CatalogueCache(
            options.costs[:, free], options.counts[free], assess, affordable, carry_on, batch=16
        )
        cache.run(lambda: descend(cache, choice[free], rng))
        return choice if cache.best_rank[0] else whole(cache.best)
