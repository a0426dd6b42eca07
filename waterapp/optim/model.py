"""What a method optimises: a model that runs several copies of itself on common random numbers.

`Static`, `FiniteHorizon` and `SteadyState` make a model of a user's plain function.
"""

import copy
import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy.random import Generator, SeedSequence

from waterapp.errors import RunError
from waterapp.optim.problem import Vector, child_seed
from waterapp.running.workers import IN_PROCESS, Workers

Run = Callable[[Vector, int], Vector]
Observation = Callable[[Vector, Generator], Any]
Step = Callable[[Any, Any, Generator], tuple[Any, Any]]


class ModelError(RunError):
    """The model raised an exception or returned something that is not a finite number."""

    def __init__(self, message: str, x: Sequence[float] = ()) -> None:
        super().__init__(message)
        self.x = list(x)
        """The point that caused it."""

    def __reduce__(self) -> tuple[Any, ...]:
        return ModelError, (str(self), self.x)


class Model(ABC):
    """A simulation to optimise. Subclass it to advance all copies in one call, as compiled or
    vectorised code can. The budget counts one for each step of each copy."""

    season: int = 1
    """Steps are asked for in multiples of this, so that each call sees whole years or days."""
    memory: int = 0
    """Roughly how many steps a copy takes to forget its state; 0 if it keeps none."""
    constrained: bool = False
    """Whether a run returns constraints as well as the cost."""
    has_gradient: bool = False
    """If so, each row that a run returns goes on with the gradient of each of its values."""

    def functions(self, columns: int, variables: int) -> int:
        """How many of a row's columns are the cost and the constraints."""
        return columns // (variables + 1) if self.has_gradient else columns

    @abstractmethod
    def begin(self, copies: int, seed: SeedSequence, workers: Workers) -> Run:
        """Start so many copies, all of which meet the random numbers that `seed` gives.

        Returns `run(points, steps)`, which advances each copy under its own row of `points`. That
        returns a row for each: the mean a step of the cost, and then of each constraint.
        """

    def begin_series(self, copies: int, seed: SeedSequence, workers: Workers, common: bool) -> Run:
        """As `begin`, for a run that takes one set of points for each of several stretches.

        Override it where many stretches can be simulated at once. Unless `common`, each copy has
        random numbers of its own.
        """
        runs = (
            [self.begin(copies, seed, workers)]
            if common
            else [self.begin(1, child_seed(seed, each), workers) for each in range(copies)]
        )

        def run_series(series: Vector, steps: int) -> Vector:
            parts = (zip(runs, np.split(points, len(runs)), strict=True) for points in series)
            return np.array([np.concatenate([run(x, steps) for run, x in each]) for each in parts])

        return run_series


class Static(Model):
    """`f(x, rng)` is one noisy observation, and a constraint `g` means E[g(x, rng)] <= 0.

    Each function gets its own generator in the same state. `gradient(x, rng)` observes the
    gradient of `f`, or with constraints a row for `f` and one for each of them.
    """

    def __init__(
        self,
        f: Observation,
        constraints: Sequence[Observation] = (),
        gradient: Observation | None = None,
    ) -> None:
        self._functions = {"the objective": f}
        self._functions |= {f"constraint {index}": g for index, g in enumerate(constraints)}
        self.constrained = bool(constraints)
        if gradient is not None:
            self._functions["the gradient"] = gradient
            self.has_gradient = True

    def begin(self, copies: int, seed: SeedSequence, workers: Workers = IN_PROCESS) -> Run:
        done = 0

        def run(points: Vector, steps: int) -> Vector:
            nonlocal done
            seeds = [child_seed(seed, done + step) for step in range(steps)]
            done += steps
            tasks = [(x, each) for x in points for each in seeds]
            rows = workers.map_in_chunks(self._observe, tasks)
            return np.array(rows).reshape(len(points), steps, -1).mean(axis=1)

        return run

    def _observe(self, task: tuple[Vector, SeedSequence]) -> list[float]:
        x, seed = task
        row: list[float] = []
        for name, function in self._functions.items():
            row += _numbers(name, x, guarded(name, x, function, x.copy(), generator(seed)))
        return row


class SteadyState(Model):
    """The long-run mean cost of a model that keeps a state, optimised while it runs.

    `step(x, state, rng)` returns the step's cost and the next state. If `constrained`, the cost
    is a sequence: the cost, then each constraint's value. Each copy starts from a deep copy of
    `state`. `memory` is roughly the number of steps in which a state is forgotten. With
    `gradient`, that sequence goes on with the gradient of each of its values.
    """

    def __init__(
        self,
        step: Step,
        state: Any,
        *,
        memory: int = 20,
        constrained: bool = False,
        gradient: bool = False,
    ) -> None:
        self._step, self._state = step, state
        self.memory, self.constrained, self.has_gradient = max(1, memory), constrained, gradient

    def through(self, argument: Callable[[Vector], Any]) -> "SteadyState":
        """The same model, whose step gets `argument(x)` in place of x."""
        model = copy.copy(self)
        model._step = partial(_step_through, self._step, argument)
        return model

    def begin(self, copies: int, seed: SeedSequence, workers: Workers = IN_PROCESS) -> Run:
        states = [copy.deepcopy(self._state) for _ in range(copies)]
        done = 0

        def run(points: Vector, steps: int) -> Vector:
            nonlocal done
            # A generator for each step, so that a copy which draws more stays in step.
            seeds = [child_seed(seed, done + step) for step in range(steps)]
            done += steps
            tasks = [(x, state, seeds) for x, state in zip(points, states, strict=True)]
            means, states[:] = zip(*workers.map_in_chunks(self._advance, tasks), strict=True)
            return np.array(means)

        return run

    def _advance(self, task: tuple[Vector, Any, list[SeedSequence]]) -> tuple[Vector, Any]:
        x, state, seeds = task
        rows = []
        for seed in seeds:
            outcome = guarded("the step", x, self._step, x.copy(), state, generator(seed))
            if not isinstance(outcome, tuple) or len(outcome) != 2:
                raise _failure(f"the step returned {outcome!r} instead of (cost, state)", x)
            cost, state = outcome
            rows.append(_numbers("the step", x, cost))
        return np.mean(rows, axis=0), state


class FiniteHorizon(Model):
    """The mean cost of a step over `periods` steps from `state`; `step` is as for SteadyState.

    The budget counts whole runs.
    """

    def __init__(
        self,
        step: Step,
        state: Any,
        periods: int,
        *,
        constrained: bool = False,
        gradient: bool = False,
    ) -> None:
        if periods < 1:
            raise ValueError("periods must be at least 1")
        self._steady, self._periods = SteadyState(step, state), periods
        self.constrained, self.has_gradient = constrained, gradient

    def through(self, argument: Callable[[Vector], Any]) -> "FiniteHorizon":
        """The same model, whose step gets `argument(x)` in place of x."""
        model = copy.copy(self)
        model._steady = self._steady.through(argument)
        return model

    def begin(self, copies: int, seed: SeedSequence, workers: Workers = IN_PROCESS) -> Run:
        def whole_run(x: Vector, rng: Generator) -> Vector:
            run = self._steady.begin(1, SeedSequence(int(rng.integers(2**63))))
            return run(x[np.newaxis], self._periods)[0]

        return Static(whole_run).begin(copies, seed, workers)


def _step_through(
    step: Step, argument: Callable[[Vector], Any], x: Vector, state: Any, rng: Generator
) -> tuple[Any, Any]:
    return step(argument(x), state, rng)


def generator(seed: SeedSequence) -> Generator:
    return Generator(np.random.PCG64(seed))


def guarded(name: str, x: Vector, function: Callable[..., Any], *arguments: Any) -> Any:
    """Call a user's function, and name the point `x` if it raises."""
    try:
        return function(*arguments)
    except ModelError:
        raise
    except Exception as error:
        raise _failure(f"{name} raised {type(error).__name__}: {error}", x) from error


def require_finite(rows: Vector, points: Vector) -> Vector:
    """What a run returned, with a row for each point."""
    rows = np.asarray(rows, dtype=float).reshape(len(points), -1)
    if not np.isfinite(rows).all():
        x = points[np.argmin(np.isfinite(rows).all(axis=1))]
        raise _failure("the model returned NaN or infinity", x)
    return rows


def _numbers(name: str, x: Vector, value: Any) -> list[float]:
    try:
        numbers = [value] if isinstance(value, float) else np.asarray(value, float).ravel().tolist()
    except (TypeError, ValueError):
        numbers = []
    if not numbers or not all(map(math.isfinite, numbers)):
        raise _failure(f"{name} returned {value!r}, which is NaN or not a finite number", x)
    return numbers


def _failure(what: str, x: Vector) -> ModelError:
    return ModelError(f"At x = {x.tolist()}, {what}.", x.tolist())
