"""Parameters that are worked out from other parameters."""

import itertools
from collections.abc import Callable
from datetime import date
from functools import partial

import numpy as np

from waterapp.formats.pywr import values as v
from waterapp.formats.pywr.control_curves import reading, stock_of
from waterapp.formats.pywr.document import Entry, Untranslatable, shown
from waterapp.formats.pywr.meters import at_first, last_flow
from waterapp.formats.pywr.parameters import Parameters, Translator
from waterapp.formats.pywr.values import Value

_GRAVITY = 9.81
_NO_HEAD = 1e-9
"""Stands for 0, at which a target asks for unlimited flow."""
_SPLINES = {"slinear": 1, "linear": 1, "quadratic": 2, "cubic": 3}


def _at_least(value: Value, limit: Value) -> Value:
    return v.stairs(value, [limit], [0.0, 1.0])


def _below(value: Value, limit: Value) -> Value:
    return v.stairs(value, [limit], [1.0, 0.0])


def _median(*values: Value) -> Value:
    if not all(map(v.is_known, values)):
        raise Untranslatable("a formula cannot take a median")
    columns = np.broadcast_arrays(*(getattr(each, "values", [each]) for each in values))
    return v.timed(np.median(columns, axis=0))


_AGGREGATES: dict[str, Callable[..., Value]] = {
    "sum": v.total,
    "product": v.product,
    "min": v.least,
    "max": v.greatest,
    "mean": lambda *values: v.quotient(v.total(*values), float(len(values))),
    "median": _median,
    "any": lambda *indices: _at_least(v.greatest(*indices), 0.5),
    "all": lambda *indices: _at_least(v.least(*indices), 0.5),
}
_PREDICATES: dict[str, Callable[[Value, Value], Value]] = {
    "LT": _below,
    "GE": _at_least,
    "GT": lambda value, limit: _below(limit, value),
    "LE": lambda value, limit: _at_least(limit, value),
    "EQ": lambda value, limit: v.least(_at_least(value, limit), _at_least(limit, value)),
}
_SIGNS = {"<": "LT", ">": "GT", "=": "EQ", "<=": "LE", ">=": "GE"}


def _aggregated(known: Parameters, entry: Entry) -> Value:
    if (name := str(entry.get("agg_func")).lower()) not in _AGGREGATES:
        raise Untranslatable(f"waterapp has no agg_func {shown(entry.get('agg_func'))}")
    find = known.index if "index" in entry.type else known.value
    return _AGGREGATES[name](*map(find, entry.items("parameters")))


def _limited(limit: Callable[..., Value], sign: float, known: Parameters, entry: Entry) -> Value:
    return limit(v.product(sign, known.of(entry, "parameter")), entry.number("threshold", 0))


def _indexed(known: Parameters, entry: Entry) -> Value:
    index = known.index(entry.get("index_parameter"))
    return v.picked(index, known.each(entry, "params", "parameters"))


def _threshold(watched: Translator, known: Parameters, entry: Entry) -> Value:
    predicate = str(entry.get("predicate", default="LT")).upper()
    if (compare := _PREDICATES.get(_SIGNS.get(predicate, predicate))) is None:
        raise Untranslatable(f"waterapp has no predicate '{predicate}'")
    met = compare(watched(known, entry), known.of(entry, "threshold"))
    if watched is last_flow:
        met = at_first(known, 0.0, met)
    if entry.get("ratchet", default=False):
        if not v.is_known(met):
            raise Untranslatable("its ratchet remembers earlier steps, which a formula cannot")
        met = v.timed(np.maximum.accumulate(v.by_step(met, known.steps.count)))
    return v.picked(met, known.each(entry, "values")) if "values" in entry else met


def _thresholds(watched: Translator, known: Parameters, entry: Entry) -> Value:
    limits = list(itertools.accumulate(known.each(entry, "thresholds"), v.least))
    indices = [float(place) for place in range(len(limits) + 1)]
    return v.stairs(watched(known, entry), limits[::-1], indices[::-1])


def _ordinal(known: Parameters, entry: Entry) -> Value:
    return v.timed(known.steps.edges[:-1].astype(np.int64) + date(1970, 1, 1).toordinal())


def _interpolation(at: Value, keys: tuple[str, str], known: Parameters, entry: Entry) -> Value:
    xs, ys = (known.tables.numbers(entry, key) for key in keys)
    xs, ys = np.sort(xs), ys[np.argsort(xs, kind="stable")]
    options = Entry(entry.get("interp_kwargs", default={}))
    kind, beyond = options.get("kind", default="linear"), options.get("fill_value", default=None)
    stops = options.get("bounds_error", default=True)
    options.get("assume_sorted", "copy", default=None)
    options.finish()
    degree = _SPLINES.get(kind, kind)
    if degree == 1 and beyond != "extrapolate":
        value = v.curve(at, list(zip(xs.tolist(), ys.tolist(), strict=True)))
    elif degree in (1, 2, 3):
        value = _spline(at, xs, ys, degree)
    elif kind in ("previous", "zero"):
        value = v.stairs(at, xs[1:].tolist(), ys.tolist())
    else:
        raise Untranslatable(f"waterapp has no interpolation of the kind {shown(kind)}")
    if beyond is None or beyond == "extrapolate" or stops:
        return value  # beyond its points Pywr would stop
    below, above = map(float, beyond if isinstance(beyond, list) else [beyond] * 2)
    value = value if below == ys[0] else v.stairs(at, [float(xs[0])], [below, value])
    return value if above == ys[-1] else v.stairs(float(xs[-1]), [at], [above, value])


def _spline(at: Value, xs: v.Array, ys: v.Array, degree: int) -> Value:
    """A polynomial in the distance from the last knot, whose coefficients step at each knot."""
    from scipy.interpolate import PPoly, make_interp_spline

    pieces = PPoly.from_spline(make_interp_spline(xs, ys, degree))
    real = np.diff(pieces.x) > 0
    knots = pieces.x[:-1][real]
    distance = v.total(at, v.stairs(at, knots[1:].tolist(), (-knots).tolist()))
    rows = pieces.c[::-1][:, real].tolist()
    return v.polynomial(distance, [v.stairs(at, knots[1:].tolist(), row) for row in rows])


def _polynomial(known: Parameters, entry: Entry) -> Value:
    if "storage_node" not in entry and "parameter" not in entry:
        raise Untranslatable("it reads a flow as the step is being solved, which a formula cannot")
    at = (reading if "storage_node" in entry else _parameter)(known, entry)
    coefficients = np.atleast_1d(known.tables.numbers(entry, "coefficients")).tolist()
    return v.polynomial(_moved(at, entry, ""), coefficients)


def _polynomial_of_two(known: Parameters, entry: Entry) -> Value:
    other = _moved(known.of(entry, "parameter"), entry, "parameter_")
    rows = [v.polynomial(other, list(map(float, row))) for row in entry.items("coefficients")]
    return v.polynomial(_moved(reading(known, entry), entry, "storage_"), rows)


def _moved(value: Value, entry: Entry, prefix: str) -> Value:
    scale, offset = entry.number(f"{prefix}scale", 1), entry.number(f"{prefix}offset", 0)
    return v.total(v.product(value, scale), offset)


def _integral(known: Parameters, entry: Entry) -> Value:
    xs, ys = (np.atleast_1d(known.tables.numbers(entry, key)) for key in "xy")
    areas = np.cumsum(np.diff(xs, prepend=0) * ys)
    points = zip(xs.tolist(), areas.tolist(), strict=True)
    return v.curve(known.of(entry, "parameter"), [(0.0, 0.0), *points])


def _hydropower_target(known: Parameters, entry: Entry) -> Value:
    """The flow that makes the target's power at the present head."""
    head: Value = entry.number("turbine_elevation", 0)
    if "water_elevation_parameter" in entry:
        head = v.total(known.of(entry, "water_elevation_parameter"), v.negative(head))
    power = _GRAVITY * entry.number("density", 1000) * entry.number("efficiency", 1)
    power *= entry.number("flow_unit_conversion", 1) * entry.number("energy_unit_conversion", 1e-6)
    flow = v.quotient(v.quotient(known.of(entry, "target"), power), v.greatest(head, _NO_HEAD))
    if "max_flow" in entry:
        flow = v.least(flow, known.of(entry, "max_flow"))
    if "min_flow" in entry:
        flow = v.greatest(flow, known.of(entry, "min_flow"))
    lowest = entry.number("min_head", 0)
    return v.stairs(head, [lowest], [0.0, flow]) if lowest > 0 else flow


def _parameter(known: Parameters, entry: Entry) -> Value:
    return known.of(entry, "parameter")


def _volume(known: Parameters, entry: Entry) -> Value:
    return stock_of(known, entry).volume


TYPES: dict[str, Translator] = {
    "aggregated": _aggregated,
    "aggregatedindex": _aggregated,
    "indexedarray": _indexed,
    "division": lambda k, e: v.quotient(k.of(e, "numerator"), k.of(e, "denominator")),
    "negative": lambda k, e: v.negative(_parameter(k, e)),
    "max": partial(_limited, v.greatest, 1.0),
    "min": partial(_limited, v.least, 1.0),
    "negativemax": partial(_limited, v.greatest, -1.0),
    "negativemin": partial(_limited, v.least, -1.0),
    "offset": lambda k, e: v.total(_parameter(k, e), e.number("offset", 0)),
    "scaledprofile": lambda k, e: v.product(k.of(e, "scale"), k.of(e, "profile")),
    "storagethreshold": partial(_threshold, _volume),
    "parameterthreshold": partial(_threshold, _parameter),
    "currentyearthreshold": partial(_threshold, lambda k, e: v.timed(k.steps.year)),
    "currentordinaldaythreshold": partial(_threshold, _ordinal),
    "multiplethresholdparameterindex": partial(_thresholds, _parameter),
    "multiplethresholdindex": partial(_thresholds, last_flow),
    "nodethreshold": partial(_threshold, last_flow),
    "interpolatedflow": lambda k, e: _interpolation(last_flow(k, e), ("flows", "values"), k, e),
    "interpolated": lambda k, e: _interpolation(_parameter(k, e), ("x", "y"), k, e),
    "interpolatedvolume": lambda k, e: _interpolation(_volume(k, e), ("volumes", "values"), k, e),
    "polynomial1d": _polynomial,
    "polynomial2dstorage": _polynomial_of_two,
    "piecewiseintegral": _integral,
    "hydropowertarget": _hydropower_target,
}
