"""Parameters that depend only on the date and the scenario."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from waterapp.formats.pywr.document import Entry, Untranslatable, shown
from waterapp.formats.pywr.parameters import Parameters, Translator
from waterapp.formats.pywr.steps import leap_day
from waterapp.formats.pywr.values import Array, Value, product, timed
from waterapp.project.supply.limits import DAYS_IN_MONTH

_FIRSTS = np.cumsum([0, *DAYS_IN_MONTH])
_29_FEBRUARY = 59


def _constant(known: Parameters, entry: Entry) -> Value:
    scale, offset = entry.number("scale", 1), entry.number("offset", 0)
    if "value" in entry and not isinstance(entry.get("value"), dict):
        return known.number(entry, "value") * scale + offset
    values = known.tables.numbers(entry, "value" if "value" in entry else "values")
    return float(_sized(values, 1)[0]) * scale + offset


def _sized(values: Array, *sizes: int) -> Array:
    if values.ndim > 1 or values.size not in sizes:
        raise Untranslatable(f"it has {values.size} values, and needs {sizes[0]}")
    return values.ravel()


def _dataframe(known: Parameters, entry: Entry) -> Value:
    member = known.member(entry) if "scenario" in entry else None
    offset, count = entry.whole("timestep_offset", 0), known.steps.count
    values = known.tables.by_step(entry, member)
    name = entry.data.get("column")
    values = values[np.clip(np.arange(count) + offset, 0, count - 1)]
    return timed(values, name=name if isinstance(name, str) else "")


def _array(known: Parameters, entry: Entry) -> Value:
    member = known.member(entry) if "scenario" in entry else 0
    values = np.atleast_1d(known.tables.numbers(entry))
    if len(values) < known.steps.count:
        raise Untranslatable(f"it has {len(values)} values for {known.steps.count} steps")
    return timed(values.reshape(len(values), -1)[: known.steps.count, member])


def _array_by_month(known: Parameters, entry: Entry) -> Value:
    factors = known.tables.numbers(entry, "factors").reshape(-1, 12)[known.member(entry)]
    values = known.tables.numbers(entry)[: known.steps.count]
    return product(timed(_sized(values, known.steps.count)), _months(known, factors))


def _of_scenario(known: Parameters, entry: Entry) -> Value:
    member = known.member(entry)
    return float(np.atleast_1d(known.tables.numbers(entry))[member])


def _wrapper(known: Parameters, entry: Entry) -> Value:
    return known.value(entry.items("parameters")[known.member(entry)])


def _months(known: Parameters, values: Array) -> Value:
    steps = known.steps
    return timed(_sized(values, 12)[steps.month - 1], values if steps.months_agree else None)


def _weeks(known: Parameters, values: Array) -> Value:
    return timed(_sized(values, 52, 53)[np.minimum(known.steps.leap_day // 7, 51)])


def _days(known: Parameters, values: Array) -> Value:
    return timed(_sized(values, 366)[known.steps.leap_day])


def _common_day(known: Parameters) -> Array:
    """From 0 to 364, with 29 February as the 28th."""
    return (known.steps.leap_day - (known.steps.leap_day >= _29_FEBRUARY)).astype(float)


def _profile(
    spread: Callable[[Parameters, Array], Value], known: Parameters, entry: Entry
) -> Value:
    if "scenario" not in entry.type:
        return spread(known, known.tables.numbers(entry))
    member = known.member(entry)
    return spread(known, np.atleast_2d(known.tables.numbers(entry))[member])


def _monthly(known: Parameters, entry: Entry) -> Value:
    day = entry.get("interp_day", default=None)
    values = _sized(known.tables.numbers(entry), 12)
    if day is None:
        return _months(known, values)
    if day not in ("first", "last"):
        raise Untranslatable(f"its interp_day is {shown(day)}")
    days = _FIRSTS[:-1] if day == "first" else _FIRSTS[1:] - 1
    return timed(np.interp(_common_day(known), days, values, period=365))


def _drawdown(known: Parameters, entry: Entry) -> Value:
    """From 1 on the day of the reset to `residual_days` of the year's licence at the next."""
    steps, month, day = known.steps, entry.whole("reset_month", 1), entry.whole("reset_day", 1)
    reset = leap_day(month, day)
    year = steps.year - (steps.leap_day < reset)
    last, following = (
        ((each - 1970) * 12 + month - 1).astype("datetime64[M]").astype("datetime64[D]")
        + np.timedelta64(day - 1, "D")
        for each in (year, year + 1)
    )
    length = (following - last).astype(float)
    # After a reset in January or February, Pywr counts a 29 February in every year.
    gone = (steps.dates - last).astype(float) if month > 2 else (steps.leap_day - reset) % 366
    return timed(1 + (entry.number("residual_days", 0) / length - 1) * gone / length)


def _harmonics(known: Parameters, entry: Entry) -> Value:
    angle = 2 * math.pi * (known.steps.day_of_year - 1) / 365
    waves = zip(entry.items("amplitudes"), entry.items("phases"), strict=True)
    terms = [size * np.cos(n * angle + phase) for n, (size, phase) in enumerate(waves, start=1)]
    return timed(sum(terms, np.full(len(angle), entry.number("mean"))))


def _radial(known: Parameters, entry: Entry) -> Value:
    """SciPy's radial basis functions through the days given, and the nearest of the next years."""
    from scipy.interpolate import Rbf

    days, values = np.array(entry.items("days_of_year"), float), known.tables.numbers(entry)
    options = Entry(entry.get("rbf_kwargs", default={}))
    chosen = {key: options.get(key) for key in ("function", "epsilon", "smooth") if key in options}
    options.finish()
    around = [days[-1] - 365, *days, days[0] + 365, days[1] + 365]
    fitted = Rbf(around, [values[-1], *values, *values[:2]], **chosen)(_common_day(known) + 1)
    limits = entry.number("min_value", -math.inf), entry.number("max_value", math.inf)
    return timed(np.clip(fitted, *limits))


def _discount(known: Parameters, entry: Entry) -> Value:
    return timed((1 + entry.number("rate")) ** (entry.number("base_year") - known.steps.year))


def _binary_step(known: Parameters, entry: Entry) -> Value:
    return entry.number("output", 1) * (entry.number("value", 0) > 0)


def _rectifier(known: Parameters, entry: Entry) -> Value:
    value, low = entry.number("value", 0), entry.number("min_output", 0)
    slope = (entry.number("max_output", 1) - low) / entry.number("upper_bounds", 1)
    return low + slope * value if value > 0 else 0.0


def _logistic(known: Parameters, entry: Entry) -> Value:
    power = -entry.number("growth_rate", 1) * entry.number("value", 0)
    return entry.number("max_output", 1) / (1 + math.exp(power))


TYPES: dict[str, Translator] = {
    "constant": _constant,
    "dataframe": _dataframe,
    "arrayindexed": _array,
    "arrayindexedscenario": _array,
    "arrayindexedscenariomonthlyfactors": _array_by_month,
    "constantscenario": _of_scenario,
    "constantscenarioindex": _of_scenario,
    "scenariowrapper": _wrapper,
    "monthlyprofile": _monthly,
    "weeklyprofile": partial(_profile, _weeks),
    "dailyprofile": partial(_profile, _days),
    "scenariomonthlyprofile": partial(_profile, _months),
    "scenarioweeklyprofile": partial(_profile, _weeks),
    "scenariodailyprofile": partial(_profile, _days),
    "uniformdrawdownprofile": _drawdown,
    "annualharmonicseries": _harmonics,
    "rbfprofile": _radial,
    "discountfactor": _discount,
    "binarystep": _binary_step,
    "rectifier": _rectifier,
    "logistic": _logistic,
}
