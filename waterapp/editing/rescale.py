"""The numbers of a supply project in another unit of volume, or for another time step.

Each number follows the unit that its field declares, however deep in the project it stands.
"""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce
from operator import mul
from typing import Any

from waterapp.errors import InputError
from waterapp.project.changes import EVERY, children, found_at, with_batch_values
from waterapp.project.fields import FieldSpec, Part, specs
from waterapp.project.json_text import plain
from waterapp.project.paths import Compound, Path, with_value
from waterapp.project.supply.conditions import PeriodNumber
from waterapp.project.supply.elements import Reservoir
from waterapp.project.supply.quantity import (
    Formula,
    FromSeries,
    FromVariable,
    InflowOf,
    LicenceLeft,
    Monthly,
    Product,
    Quotient,
    StorageCurve,
    VolumeOf,
)
from waterapp.project.supply.schema import CUBIC_METRES, SupplyProject
from waterapp.project.supply.targets import Target
from waterapp.project.supply.timeline import Step

DAYS = {"month": 365.25 / 12, "week": 7.0, "day": 1.0}
_MONTH_DAYS = (31, 28.25, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31)
_FOR_EACH_PERIOD = (
    "evaporation", "net_evaporation", "min_volume_penalty", "flood_penalty", "capacity_cost",
)  # fmt: skip
"""Of a reservoir. A link's capacity is a flow, which follows the period, so its cost does not."""
ADDED_UP = {"flow", "depth"}
"""The units of amounts a period, whose series are added up or spread at another step."""
_WITHOUT_UNITS = ("batch", "background", "time", "units")


@dataclass(frozen=True)
class _Powers:
    """Of the change in the size of volumes, and of that in the length of a period."""

    volume: int = 0
    period: int = 0

    def __mul__(self, other: "_Powers") -> "_Powers":
        return _Powers(self.volume + other.volume, self.period + other.period)

    def __truediv__(self, other: "_Powers") -> "_Powers":
        return _Powers(self.volume - other.volume, self.period - other.period)


_POWERS: dict[str | None, _Powers] = {
    "volume": _Powers(1), "flow": _Powers(1, 1), "price": _Powers(-1), "cost": _Powers(0, 1),
    "periods": _Powers(0, -1), "squared_price": _Powers(-2, -1),
}  # fmt: skip


def with_numbers_converted(project: SupplyProject, volume: str, step: Step) -> SupplyProject:
    """A project whose numbers were in `volume` and for a `step`, with them in its own units.

    Series are converted for the volume only: `with_timeline` regroups them by date.
    """
    if (volume, step) == (project.units.volume, project.time.step):
        return project
    scale = _Rescaler(project, volume, step)
    # Variables and series last, once every use has said what they stand for, the batch's too.
    last = ("variables", "series")
    names = [name for name, _ in project if name not in (*_WITHOUT_UNITS, *last)]
    update = {name: scale.top(name, getattr(project, name)) for name in names}
    if project.batch:
        with_batch_values(project, scale.batch_value)
        batch = with_batch_values(project, scale.batch_value)
        jobs = [job.changed(periods=scale.count(job.periods)) for job in batch.jobs]
        update["batch"] = batch.changed(periods=scale.count(batch.periods), jobs=jobs)
    return project.changed(**update, **{n: scale.top(n, getattr(project, n)) for n in last})


class _Rescaler:
    def __init__(self, project: SupplyProject, volume: str, step: Step) -> None:
        self._size = CUBIC_METRES[volume] / CUBIC_METRES[project.units.volume]
        self._length = DAYS[project.time.step] / DAYS[step]
        old, new = (
            _MONTH_DAYS if s == "month" else [DAYS[s]] * 12 for s in (step, project.time.step)
        )
        self._by_month = [after / before for before, after in zip(old, new, strict=True)]
        self._series: dict[str, float] = {}
        self._variables: dict[str, float] = {}
        quantities = [use.quantity for use in project.uses()]
        self._uses = Counter(q for q in quantities if isinstance(q, FromVariable))
        self._added_up = {
            use.quantity.series
            for use in project.uses()
            if isinstance(use.quantity, FromSeries) and use.field.unit in ADDED_UP
        }
        self._in_use = {q.series for q in quantities if isinstance(q, FromSeries)}

    def top(self, key: str, value: Any) -> Any:
        """The value of one of the project's own keys."""
        if key == "series":
            factors = {name: self._series.get(name, self._size) for name in value}
            return {name: tuple(_tidy(x * factors[name]) for x in value[name]) for name in value}
        if key == "variables":
            return {
                name: variable.changed(
                    **{key: v and _tidy(v * self._variables.get(name, 1)) for key, v in variable}
                )
                for name, variable in value.items()
            }
        return value if key in _WITHOUT_UNITS else self._value(value, _Powers())

    def count(self, periods: int | None) -> int | None:
        return periods and max(1, round(periods / self._length))

    def batch_value(self, variant: SupplyProject, path: Path) -> Any:
        """What a job has set at `path`, converted."""
        if path == ("time", "periods"):
            return self.count(variant.time.periods)
        key, holder = str(path[0]), found_at(variant, path[:1])
        if len(path) == 1 or not isinstance(holder, tuple | dict):
            return plain(found_at(self.top(key, holder), path[1:]))
        every = path[1] == EVERY and EVERY not in children(holder)
        items = holder if every else [found_at(holder, path[1:2])]
        item = next((each for each in items if found_at(each, path[2:]) is not None), None)
        if item is None:
            return None
        return plain(found_at(self.top(key, {path[1]: item})[path[1]], path[2:]))

    def _factor(self, powers: _Powers, month: int | None = None) -> float:
        length = self._length if month is None else self._by_month[month]
        return float(self._size**powers.volume * length**powers.period)

    def _value(self, value: Any, powers: _Powers, field: FieldSpec | None = None) -> Any:
        """Anything that a field can hold, such that it comes to `powers` times what it did."""
        if type(value) in (float, int):
            if (factor := self._factor(powers)) == 1:
                return value
            return _tidy(value * factor) if type(value) is float else round(value * factor)
        if isinstance(value, tuple):
            return tuple(self._value(item, powers, field) for item in value)
        if isinstance(value, dict):
            return {key: self._value(item, powers, field) for key, item in value.items()}
        if isinstance(value, FromVariable):
            return self._variable(value, self._factor(powers))
        if isinstance(value, FromSeries):
            return self._from_series(value, powers)
        if isinstance(value, Monthly):
            return self._monthly(value, powers)
        if isinstance(value, Formula):
            return self._formula(value, powers)
        if isinstance(value, Compound) and field:
            for path, inner, item in list(value.parts(field)):
                value = with_value(value, path, self._value(item, _of(inner.unit), inner))
            return value
        return self._part(value) if isinstance(value, Part) else value

    def _part(self, part: Part) -> Part:
        fields, update = specs(part), {}
        for name, value in part:
            field = fields.get(name)
            powers = _of(field.unit if field else None)
            if isinstance(part, Target) and name == "max":
                powers = _of(part.dimension)
            elif isinstance(part, Reservoir) and name in _FOR_EACH_PERIOD:
                powers *= _Powers(0, 1)
            elif isinstance(part, PeriodNumber) and name == "value":
                powers = _of("periods")
            update[name] = self._value(value, powers, field)
            if type(value) is int and field and name in ("delay", "return_delay", "window"):
                update[name] = int(min(max(update[name], field.low or 0), field.high or math.inf))
        if isinstance(part, Reservoir) and part.shape:
            volume = _of("volume")
            update["shape"] = tuple((self._value(x, volume), *rest) for x, *rest in part.shape)
        if isinstance(part, Reservoir) and part.shape:
            volume = _of("volume")
            update["shape"] = tuple((self._value(v, volume), *rest) for v, *rest in part.shape)
        if self._length != 1:
            if isinstance(part, Reservoir):
                update["evaporation"] = self._compounded(part.evaporation, update["evaporation"])
            elif isinstance(part, PeriodNumber) and isinstance(part.value, float):
                before = part.operator not in ("<=", ">")  # it names a period's start, not its end
                update["value"] = float(round((part.value - before) / self._length) + before)
        return part.model_copy(update=update)

    def _compounded(self, share: Any, in_proportion: Any) -> Any:
        """A share lost each period, such that as much is left after the same time."""

        def over(value: float, length: float) -> float:
            return _tidy(1 - (1 - value) ** length) if 0 < value <= 1 else value

        if isinstance(share, float):
            return over(share, self._length)
        if isinstance(share, Monthly) and not (share.has_variables or share.shift):
            return share.changed(monthly=tuple(map(over, plain(share.monthly), self._by_month)))
        return in_proportion

    def _variable(self, use: FromVariable, factor: float) -> FromVariable:
        if self._variables.setdefault(use.variable, factor) != factor:
            raise InputError(
                f"the variable '{use.variable}' stands for things of different units, so it"
                " cannot be converted."
            )
        return use

    def _from_series(self, use: FromSeries, powers: _Powers) -> FromSeries:
        """A series that serves as two things is converted for the first, and scaled for others."""
        own = self._series.setdefault(use.series, self._size**powers.volume)
        added_up = use.series in self._added_up or use.series not in self._in_use
        wanted = self._factor(powers / _Powers(0, int(added_up)))
        return use.changed(scale=_tidy(use.scale * wanted / own))

    def _monthly(self, profile: Monthly, powers: _Powers) -> Monthly:
        """Each month by its own length, unless it shares a variable with something else."""
        entries: list[float | FromVariable] = []
        for month, entry in enumerate(profile.monthly):
            if isinstance(entry, FromVariable):
                alone = self._uses[entry] == 1
                entries.append(
                    self._variable(entry, self._factor(powers, month if alone else None))
                )
            else:
                entries.append(_tidy(entry * self._factor(powers, month)))
        return profile.changed(monthly=entries, shift=self._value(profile.shift, powers))

    def _formula(self, formula: Formula, powers: _Powers) -> Formula:
        if isinstance(formula, VolumeOf | InflowOf | LicenceLeft):
            factor = self._factor(powers / _natural(formula))
            return formula if factor == 1 else Product(product=(formula, _tidy(factor)))
        if isinstance(formula, StorageCurve):
            volume = _of("volume")
            points = [(self._value(x, volume), self._value(y, powers)) for x, y in formula.curve]
            return formula.changed(curve=points, of=self._value(formula.of, volume))
        first, *others = formula.operands
        if isinstance(formula, Product | Quotient):
            rest = _natural_product(others)
            own = powers / rest if isinstance(formula, Product) else powers * rest
            operands = [self._value(first, own), *(self._value(q, _natural(q)) for q in others)]
        else:
            operands = [self._value(each, powers) for each in formula.operands]
        return formula.changed(**{formula.key: operands})


def _of(unit: str | None) -> _Powers:
    return _POWERS.get(unit, _Powers())


def _natural(quantity: Any) -> _Powers:
    """How a quantity changes of itself, through the volumes and inflows that it reads."""
    if isinstance(quantity, VolumeOf | InflowOf | LicenceLeft):
        return _of("flow" if isinstance(quantity, InflowOf) else "volume")
    if isinstance(quantity, Product):
        return _natural_product(quantity.operands)
    if isinstance(quantity, Quotient):
        return _natural(quantity.quotient[0]) / _natural(quantity.quotient[1])
    if isinstance(quantity, Formula) and not isinstance(quantity, StorageCurve):
        return next((p for p in map(_natural, quantity.operands) if p != _Powers()), _Powers())
    return _Powers()


def _natural_product(factors: Sequence[Any]) -> _Powers:
    return reduce(mul, map(_natural, factors), _Powers())


def _tidy(value: float) -> float:
    return float(f"{value:.12g}")
