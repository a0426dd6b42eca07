"""A batch: variants of one project, kept as data, to be run and compared."""

import json
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, JsonValue, model_validator

from waterapp.project.fields import Name, Number, Part, Whole, spec

Study = Literal["simulate", "optimize"]
Policy = Literal["own", "curves", "values", "all"]


def _finite(value: JsonValue) -> JsonValue:
    try:
        json.dumps(value, allow_nan=False)
    except ValueError:
        raise ValueError("every number must be finite") from None
    return value


Steps = Annotated[tuple[str | Whole, ...], Field(min_length=1)]
"""Keys of the project file. An item of a list goes by its id, its name or its place from 0."""
Value = Annotated[JsonValue, AfterValidator(_finite)]
"""As it would stand in the project file."""


class Change(Part):
    """Sets what `path` leads to, or with `times` multiplies it. No value empties or removes it."""

    path: Steps
    value: Value = None
    times: Number | None = None

    @model_validator(mode="after")
    def _does_one_thing(self) -> Self:
        if self.times is not None and self.value is not None:
            raise ValueError("give 'value' or 'times', not both")
        return self


class Axis(Part):
    """One direction of the grid: the values that a place takes in turn, or factors on it."""

    path: Steps
    values: tuple[Value, ...] = ()
    times: tuple[Number, ...] = ()

    @model_validator(mode="after")
    def _does_one_thing(self) -> Self:
        if bool(self.values) == bool(self.times):
            raise ValueError("give one of 'values' and 'times', with at least one entry")
        return self

    def changes(self) -> list[Change]:
        return [Change(path=self.path, value=value) for value in self.values] + [
            Change(path=self.path, times=factor) for factor in self.times
        ]


_PERIODS = "Simulate so many random periods. With none, the record is replayed."
_POLICY = "What a supply network's optimisation designs. With none, as Optimise would choose."
_METHOD = "The optimiser's method. With none, the best for the problem."
_BUDGET = "Simulated periods, or hydraulic simulations, for each optimisation."


class Job(Part):
    """A setting that is None is the batch's."""

    name: Name = spec(..., "Name")
    study: Study | None = spec(None, "Run")
    seed: Whole | None = spec(None, "Seed", "Takes the place of the batch's seeds.", low=0)
    periods: Whole | None = spec(None, "Periods", _PERIODS, low=1)
    policy: Policy | None = spec(None, "Policy", _POLICY)
    method: Name | None = spec(None, "Method", _METHOD)
    budget: Whole | None = spec(None, "Effort", _BUDGET, low=1)
    changes: tuple[Change, ...] = ()


class Batch(Part):
    """Each job is run at every point of the grid, with every seed."""

    study: Study = spec("simulate", "Run")
    periods: Whole | None = spec(None, "Periods", _PERIODS, low=1)
    policy: Policy | None = spec(None, "Policy", _POLICY)
    method: Name | None = spec(None, "Method", _METHOD)
    budget: Whole | None = spec(None, "Effort", _BUDGET, low=1)
    seeds: tuple[Whole, ...] = spec(
        (), "Seeds", "Every job is run with each of these. With none, with the run's seed.", low=0
    )
    jobs: tuple[Job, ...] = ()
    grid: tuple[Axis, ...] = ()
